"""Eight days at once, each with a road and with corrections to its flows: their losses, and the slopes of those."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from vsl_core.arrays import Array, Indices
from vsl_core.detectors.measurements import QUEUED_SHARE
from vsl_core.detectors.times.written import HOUR
from vsl_core.fitting.corridor import kernel
from vsl_core.fitting.corridor.kernel import JOINING, PASSED, PRESENT, STAYING, WAITING
from vsl_core.fitting.corridor.loss import Loss
from vsl_core.fitting.corridor.setup import RoadParameters, Setup
from vsl_core.solvers.corridor.simd import WIDTH, new_vectors

_KNOT_SECONDS = 900
_LARGEST_SHARE = 0.9
_OPEN_EXIT = 1.5
_CORRECTION, _ROUGHNESS = 6.0, 6.0


class Flows(NamedTuple):
    """In veh/h, for each interval, stretch and lane."""

    joining: Array
    """At the stretch's start; for the first, the road's inflow."""
    leaving_share: Array
    """At its end."""
    exit_capacity: Array


def new_states(setup: Setup) -> Array:
    """Room for the entry, the cells and the ramps at every step."""
    intervals, count = setup.days.flow.shape[:2]
    return new_vectors(intervals * setup.steps + 1, 1 + int(setup.cell_counts.sum()) + count)


class Batch:
    """Corrections are shares of the mean flow. Each knot has one for the inflow, each later stretch, and the exit."""

    def __init__(self, setup: Setup, day_of_lane: Indices, states: Array | None = None) -> None:
        """Batches that take turns can share their `states`, which are most of their memory."""
        self._days = days = setup.days.of(day_of_lane)
        self._loss, self._dt = Loss(setup, days), setup.interval / HOUR / setup.steps
        intervals, count = days.flow.shape[:2]
        cells = np.r_[0, np.cumsum(setup.cell_counts)] + 1
        self._grid = kernel.Grid(cells, cells[:-1] + (setup.cell_counts - 1) // 2, setup.steps)
        self._dx = (setup.lengths / setup.cell_counts)[:, None]
        self._states = new_states(setup) if states is None else states
        self._start = np.column_stack([setup.start_contents(day) for day in day_of_lane])

        each = max(int(np.ceil(_KNOT_SECONDS / setup.interval)), 1)
        knots = np.arange(0, intervals - 1 + each, each)
        self._spread = np.maximum(1 - np.abs(np.arange(intervals)[:, None] - knots) / each, 0)
        self.shape = knots.size, count + 1, WIDTH
        level = days.flow.mean(axis=0)
        self._scale = np.vstack([level[:1], (level * setup.has_ramp[:, None])[1:], level[-1:]])
        self._upstream = gaussian_filter1d(days.flow[:, :-1], 1, axis=0)
        self._is_held = days.speed[:, -1] < (QUEUED_SHARE + 0.1) * setup.guess.free_speed[-1]
        self._open_exit = _OPEN_EXIT * setup.guess.capacity[-1]

    def flows(self, corrections: Array) -> Flows:
        return self._flows(corrections)[0]

    def _flows(self, corrections: Array) -> tuple[Flows, Array]:
        """And the flow that is imputed before each stretch."""
        days, change = self._days, np.tensordot(self._spread, corrections * self._scale, 1)
        imputed = days.imbalance + change[:, :-1]
        joining, shares = days.counted_on + np.maximum(imputed, 0), np.zeros_like(imputed)
        joining[:, 0] = np.maximum(days.flow[:, 0] + change[:, 0], 0)
        shares[:, :-1] = np.minimum((days.counted_off - np.minimum(imputed, 0))[:, 1:] / self._upstream, _LARGEST_SHARE)
        exit_capacity = np.where(self._is_held, np.maximum(days.flow[:, -1] + change[:, -1], 1), self._open_exit)
        return Flows(joining, shares, exit_capacity), imputed

    def simulate(self, road: RoadParameters, corrections: Array) -> tuple[Array, Array, Array]:
        """Each station's density and flow, and the vehicles that wait before its stretch."""
        return self._run(*self._in_steps(road, self.flows(corrections)))

    def _in_steps(self, road: RoadParameters, flows: Flows) -> tuple[Array, Array]:
        dt, dx = self._dt, self._dx
        table = np.array(
            [road.free_speed * dt / dx, road.wave * dt / dx, road.jam_density * dx, road.capacity * dt, road.drop]
        )
        given = np.array([flows.joining * dt, 1 - flows.leaving_share]).swapaxes(0, 1).copy()
        given[:, STAYING, -1] = flows.exit_capacity * dt
        return table, given

    def _run(self, table: Array, given: Array) -> tuple[Array, Array, Array]:
        sums = np.zeros((len(given), 3, *table.shape[1:]))
        self._states[0, 1 : len(self._start) + 1] = self._start
        kernel.run(self._grid, table, given, self._states, sums)
        sums /= self._grid.steps
        return sums[:, PRESENT] / self._dx, sums[:, PASSED] / self._dt, sums[:, WAITING]

    def slopes(
        self, road: RoadParameters, corrections: Array, guidance: float | Array, blur: float
    ) -> tuple[Array, RoadParameters, Array]:
        """Each lane's loss, and its slopes by the road and by the corrections."""
        (flows, imputed), dt, dx, (free, capacity, wave, drop) = self._flows(corrections), self._dt, self._dx, road
        table, given = self._in_steps(road, flows)
        loss, by = self._loss(*self._run(table, given), guidance)

        seeds = np.stack([by.density / dx, by.flow / dt, by.waiting], axis=1) / self._grid.steps
        by_table, by_given = np.zeros_like(table), np.zeros_like(given)
        kernel.run_back(self._grid, table, given, self._states, seeds, blur, by_table, by_given)
        by_jam = by_table[kernel.FULL] * dx
        by_road = RoadParameters(
            by_table[kernel.COURANT] * dt / dx - by_jam * capacity / free**2,
            by_table[kernel.MOST] * dt + by_jam * (1 / free + 1 / wave),
            by_table[kernel.WAVE] * dt / dx - by_jam * capacity / wave**2,
            0 * drop,
        )
        by_joining = by_given[:, JOINING] * dt
        by_leaving = by_given[:, STAYING, :-1] / self._upstream * (flows.leaving_share[:, :-1] < _LARGEST_SHARE)
        by_ramps = np.where(imputed[:, 1:] > 0, by_joining[:, 1:], by_leaving)
        by_exit = by_given[:, STAYING, -1] * dt * self._is_held
        by_change = np.concatenate([by_joining[:, :1], by_ramps, by_exit[:, None]], axis=1)

        share, bends = 1 / (self.shape[0] * self.shape[1]), np.diff(corrections, axis=0)
        loss += share * (_CORRECTION * (corrections**2).sum(axis=(0, 1)) + _ROUGHNESS * (bends**2).sum(axis=(0, 1)))
        by_penalty = _CORRECTION * corrections - _ROUGHNESS * np.diff(bends, axis=0, prepend=0, append=0)
        return loss, by_road, np.tensordot(self._spread.T, by_change, 1) * self._scale + 2 * share * by_penalty
