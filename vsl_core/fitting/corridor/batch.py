"""Eight runs at once, each with its own day, road and corrections to the flows: their losses and gradients."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from vsl_core.arrays import Array, Indices
from vsl_core.detectors.measurements import QUEUED_SHARE
from vsl_core.detectors.written_times import HOUR
from vsl_core.fitting.corridor import kernel
from vsl_core.fitting.corridor.kernel import JOINING, PASSED, PRESENT, STAYING, WAITING
from vsl_core.fitting.corridor.loss import Loss
from vsl_core.fitting.corridor.setup import RoadParameters, Setup
from vsl_core.models.corridor.simd import WIDTH, new_vectors

_KNOT_SECONDS = 900
_MAX_EXIT_SHARE = 0.9
_OPEN_EXIT_FACTOR = 1.5
"""An exit with no queue may pass this multiple of the last stretch's guessed capacity, so it holds nothing back."""
_CORRECTION_WEIGHT, _ROUGHNESS_WEIGHT = 6.0, 6.0
"""The penalties on the size of the corrections, and on their change from one knot to the next."""


class Flows(NamedTuple):
    """The flows at the road's ends and ramps, in veh/h, indexed by interval, stretch and run."""

    joining: Array
    """The flow that joins at the stretch's start. For the first stretch, it is the road's inflow."""
    leaving_share: Array
    """The share that takes the off-ramp at the stretch's end."""
    exit_capacity: Array
    """The flow that may leave the last stretch. It has no axis of stretches."""


def new_states(setup: Setup) -> Array:
    """Allocate the kernel's states: the vehicles at the entry, in the cells and on the ramps at every step."""
    intervals, stretches = setup.days.flow.shape[:2]
    return new_vectors(intervals * setup.steps + 1, 1 + int(setup.cell_counts.sum()) + stretches)


class Batch:
    """Simulates and scores eight runs side by side.

    Corrections to the measured flows are shares of the mean flow, given at knots in time and linear between them. Their
    `shape` is (knots, stretches + 1, runs): a column for the inflow, for the ramps before each later stretch, and for
    the exit.
    """

    def __init__(self, setup: Setup, day_of_run: Indices, states: Array | None = None) -> None:
        """Batches that take turns can share their `states`, which are most of their memory."""
        self._days = days = setup.days.of(day_of_run)
        self._loss = Loss(setup, days)
        self._dt = setup.interval / HOUR / setup.steps
        intervals, stretches = days.flow.shape[:2]
        cells = np.r_[0, np.cumsum(setup.cell_counts)] + 1
        self._grid = kernel.Grid(cells, cells[:-1] + (setup.cell_counts - 1) // 2, setup.steps)
        self._dx = (setup.lengths / setup.cell_counts)[:, None]
        self._states = new_states(setup) if states is None else states
        self._start = np.column_stack([setup.start_contents(day) for day in day_of_run])

        knot_spacing = max(int(np.ceil(_KNOT_SECONDS / setup.interval)), 1)
        knots = np.arange(0, intervals - 1 + knot_spacing, knot_spacing)
        self._interpolation = np.maximum(1 - np.abs(np.arange(intervals)[:, None] - knots) / knot_spacing, 0)
        self.shape = knots.size, stretches + 1, WIDTH
        mean_flow = days.flow.mean(axis=0)
        ramp_scale = np.where(setup.has_ramp[:, None], mean_flow, 0.0)
        self._scale = np.vstack([mean_flow[:1], ramp_scale[1:], mean_flow[-1:]])
        self._upstream_flow = gaussian_filter1d(days.flow[:, :-1], 1, axis=0)
        self._exit_is_queued = days.speed[:, -1] < (QUEUED_SHARE + 0.1) * setup.guess.free_speed[-1]
        self._open_exit = _OPEN_EXIT_FACTOR * setup.guess.capacity[-1]

    def flows(self, corrections: Array) -> Flows:
        return self._flows_and_imputed(corrections)[0]

    def _flows_and_imputed(self, corrections: Array) -> tuple[Flows, Array]:
        """Return the corrected flows, and the net flow in veh/h that joins uncounted before each stretch."""
        days = self._days
        change = np.tensordot(self._interpolation, corrections * self._scale, 1)
        imputed = days.imbalance + change[:, :-1]
        joining = days.counted_on + np.maximum(imputed, 0)
        joining[:, 0] = np.maximum(days.flow[:, 0] + change[:, 0], 0)
        leaving = days.counted_off - np.minimum(imputed, 0)
        shares = np.zeros_like(imputed)
        shares[:, :-1] = np.minimum(leaving[:, 1:] / self._upstream_flow, _MAX_EXIT_SHARE)
        exit_capacity = np.where(self._exit_is_queued, np.maximum(days.flow[:, -1] + change[:, -1], 1), self._open_exit)
        return Flows(joining, shares, exit_capacity), imputed

    def simulate(self, road: RoadParameters, corrections: Array) -> tuple[Array, Array, Array]:
        """Return the density (veh/km), flow (veh/h) and vehicles waiting to enter, by interval, station and run."""
        return self._run(*self._kernel_tables(road, self.flows(corrections)))

    def _kernel_tables(self, road: RoadParameters, flows: Flows) -> tuple[Array, Array]:
        """Return the road and the flows as the kernel's tables, in vehicles and steps."""
        dt, dx = self._dt, self._dx
        road_table = np.array(
            [road.free_speed * dt / dx, road.wave * dt / dx, road.jam_density * dx, road.capacity * dt, road.drop]
        )
        flow_table = np.array([flows.joining * dt, 1 - flows.leaving_share]).swapaxes(0, 1).copy()
        flow_table[:, STAYING, -1] = flows.exit_capacity * dt
        return road_table, flow_table

    def _run(self, road_table: Array, flow_table: Array) -> tuple[Array, Array, Array]:
        sums = np.zeros((len(flow_table), 3, *road_table.shape[1:]))
        self._states[0, 1 : len(self._start) + 1] = self._start
        kernel.run(self._grid, road_table, flow_table, self._states, sums)
        sums /= self._grid.steps
        return sums[:, PRESENT] / self._dx, sums[:, PASSED] / self._dt, sums[:, WAITING]

    def loss_and_gradients(
        self, road: RoadParameters, corrections: Array, guidance: float | Array, blur: float
    ) -> tuple[Array, RoadParameters, Array]:
        """Return each run's loss, and its gradients with respect to the road and to the corrections.

        `guidance` weighs the errors of density (see `Loss`), and `blur` softens the capacities (see `kernel.run_back`).
        A name `by_x` is the derivative of the loss with respect to x.
        """
        dt, dx = self._dt, self._dx
        free, capacity, wave, drop = road
        flows, imputed = self._flows_and_imputed(corrections)
        road_table, flow_table = self._kernel_tables(road, flows)
        loss, gradients = self._loss(*self._run(road_table, flow_table), guidance)

        seeds = np.stack([gradients.density / dx, gradients.flow / dt, gradients.waiting], axis=1) / self._grid.steps
        by_road_table, by_flow_table = np.zeros_like(road_table), np.zeros_like(flow_table)
        kernel.run_back(self._grid, road_table, flow_table, self._states, seeds, blur, by_road_table, by_flow_table)
        # The chain rule, back through `_kernel_tables` and then through `_flows_and_imputed`.
        by_jam = by_road_table[kernel.JAM_CONTENT] * dx
        by_road = RoadParameters(
            by_road_table[kernel.COURANT] * dt / dx - by_jam * capacity / free**2,
            by_road_table[kernel.CAPACITY] * dt + by_jam * (1 / free + 1 / wave),
            by_road_table[kernel.WAVE] * dt / dx - by_jam * capacity / wave**2,
            0 * drop,
        )
        by_joining = by_flow_table[:, JOINING] * dt
        by_leaving = (
            by_flow_table[:, STAYING, :-1] / self._upstream_flow * (flows.leaving_share[:, :-1] < _MAX_EXIT_SHARE)
        )
        by_ramps = np.where(imputed[:, 1:] > 0, by_joining[:, 1:], by_leaving)
        by_exit = by_flow_table[:, STAYING, -1] * dt * self._exit_is_queued
        by_change = np.concatenate([by_joining[:, :1], by_ramps, by_exit[:, None]], axis=1)

        per_correction = 1 / (self.shape[0] * self.shape[1])
        differences = np.diff(corrections, axis=0)
        loss += per_correction * (
            _CORRECTION_WEIGHT * (corrections**2).sum(axis=(0, 1))
            + _ROUGHNESS_WEIGHT * (differences**2).sum(axis=(0, 1))
        )
        curvature = np.diff(differences, axis=0, prepend=0, append=0)
        by_penalty = _CORRECTION_WEIGHT * corrections - _ROUGHNESS_WEIGHT * curvature
        by_corrections = np.tensordot(self._interpolation.T, by_change, 1) * self._scale
        return loss, by_road, by_corrections + 2 * per_correction * by_penalty
