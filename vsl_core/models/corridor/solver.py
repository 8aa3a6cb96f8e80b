"""The corridor's solver: one plan on the forecast, or its mean over runs with errors."""

import numpy as np

from vsl_core.arrays import Array, Indices, Levels
from vsl_core.models.base import Solver
from vsl_core.models.corridor import batches
from vsl_core.models.corridor.model import ABSENT, AVERAGING_WEIGHT, DISCHARGE, PER_SCALE, CorridorModel, MetanetModel
from vsl_core.models.corridor.simd import WIDTH
from vsl_core.models.forecast_errors import ForecastErrors

LONGEST_PERIOD = 64
"""The most steps whose history a kernel keeps at a time."""
# Nominal seconds of one step of eight runs: for the step, for each cell and for each stretch.
_FIRST_ORDER_SECONDS, _METANET_SECONDS = (10e-9, 2.5e-9, 6e-9), (100e-9, 25e-9, 10e-9)


def corridor_seconds(is_metanet: bool, steps: int, cells: int, stretches: int) -> float:
    """Return a fixed estimate of the processor time of one run, if all eight slots of the vectors are in use."""
    per_step, per_cell, per_stretch = _METANET_SECONDS if is_metanet else _FIRST_ORDER_SECONDS
    return steps * (per_step + per_cell * cells + per_stretch * stretches) / WIDTH


def _in_slots(rows: Array) -> Array:
    """Rearrange (runs, values) as (groups, values, WIDTH), which kernels take. The last run fills any spare slots."""
    groups = (len(rows) + WIDTH - 1) // WIDTH
    padded = rows[np.minimum(np.arange(groups * WIDTH), len(rows) - 1)]
    return np.ascontiguousarray(padded.reshape(groups, WIDTH, rows.shape[1]).swapaxes(1, 2), dtype=float)


def runs_of(model: CorridorModel, errors: ForecastErrors, states: Array | None = None) -> batches.Runs:
    """Return runs with these errors, laid out for the kernels. All eight of a group take the day of its first run.

    They start from `states`, which has a row for each run, or else from the scenario's initial state.
    """
    days = np.zeros(errors.runs, int) if errors.days is None else np.repeat(errors.days[::WIDTH], WIDTH)[: errors.runs]
    starts = initial_states(model, errors, days) if states is None else states
    table = np.column_stack([errors.demand, errors.capacity, days, errors.kernel_seeds, _refit_rows(model, errors)])
    return batches.Runs(model, _in_slots(table.astype(float)), _in_slots(starts), errors.runs == 1)


def _refit_rows(model: CorridorModel, errors: ForecastErrors) -> Array:
    """Return each run's row of `model.refits`, with its error of capacity applied to the bottlenecks."""
    rows = model.refits[errors.refits(len(model.refits) - 1)]
    # `draws` counts rows of a run's errors, of which a refit has only those from AVERAGING_WEIGHT on.
    draws = model.stretches["draws"][model.stretches["breakdown"] != ABSENT] - AVERAGING_WEIGHT
    rows[:, draws + PER_SCALE] /= errors.capacity[:, None]
    rows[:, draws + DISCHARGE] *= errors.capacity[:, None]
    return rows


def initial_states(model: CorridorModel, errors: ForecastErrors, days: Indices) -> Array:
    """Return each run's initial state as a row. No cell starts above the jam density that the run's error leaves."""
    stretches = model.stretches
    states = model.starts[days]
    cell_counts = stretches["end"] - stretches["first"]
    jam_vehicles = np.repeat(stretches["jam"] * stretches["lanes"] * stretches["cell_length"], cell_counts)
    cells = states[:, 1 : 1 + model.cells]
    np.minimum(cells, errors.capacity[:, None] * jam_vehicles, out=cells)
    return states


def slot_costs(runs: batches.Runs, edges: Indices, plan: Array) -> Array:
    """Return the time spent under one plan in each run, with the spare slots of the last group at the end.

    The groups run one at a time to save memory, since `record` keeps their states at every edge.
    """
    if len(runs.starts) == 1:
        return batches.record(runs, edges, plan)[1][0, -1] * runs.model.dt
    groups = (
        batches.Runs(runs.model, runs.errors[k : k + 1], runs.starts[k : k + 1], runs.alike)
        for k in range(len(runs.starts))
    )
    return np.concatenate([batches.record(group, edges, plan)[1][0, -1] for group in groups]) * runs.model.dt


class CorridorSolver(Solver):
    """Gives a plan's mean cost over the runs of `errors`, which must be one run or a multiple of eight.

    With one run, the eight slots of a vector can try eight plans at once. `start` is the state at a plan's first edge,
    if that is not the scenario's initial state.
    """

    def __init__(self, model: CorridorModel, errors: ForecastErrors | None = None, start: Array | None = None) -> None:
        errors = errors or ForecastErrors.none()
        assert errors.runs == 1 or errors.runs % WIDTH == 0
        self.model = model
        self.steps = len(model.signals)
        self._run_count = errors.runs
        self.runs = runs_of(model, errors, None if start is None else np.tile(start, (errors.runs, 1)))

    @property
    def nominal_seconds(self) -> float:
        model = self.model
        one_run = corridor_seconds(isinstance(model, MetanetModel), self.steps, model.cells, len(model.stretches))
        return one_run * self._run_count

    def held_cost(self, edges: Indices, plan: Array) -> float:
        return float(slot_costs(self.runs, edges, plan).mean())

    def held_gradient(self, edges: Indices, plan: Array) -> tuple[float, Array]:
        # Long holds are cut into periods whose history a kernel can keep, and their derivatives are summed again.
        too_long = np.diff(edges).max() > LONGEST_PERIOD
        short_edges = np.union1d(edges, np.arange(edges[0], edges[-1], LONGEST_PERIOD)) if too_long else edges
        controls = plan[np.searchsorted(edges, short_edges[:-1], side="right") - 1]
        states, costs = batches.record(self.runs, short_edges, controls)
        derivatives = (
            batches.gradient(self.runs, states, short_edges, controls).mean(axis=2) * self.model.dt / len(costs)
        )
        return float(costs[:, -1].mean()) * self.model.dt, np.add.reduceat(
            derivatives, np.searchsorted(short_edges, edges[:-1])
        )

    def try_levels(
        self, edges: Indices, values: Array, base: Levels, plans: Levels, spans: Indices
    ) -> tuple[Array, Indices]:
        recorded = batches.record(self.runs, edges, values[np.arange(len(values)), base])
        bars = np.full(len(plans), batches.NO_BAR)
        changes, reaches, _ = batches.try_plans(self.runs, recorded, edges, values, plans, spans, bars)
        return changes * self.model.dt, reaches
