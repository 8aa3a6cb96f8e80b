"""The corridor's solver: one plan on the forecast, or its mean over runs with errors."""

import numpy as np

from vsl_core.arrays import Array, Indices, Levels
from vsl_core.solvers.base import Solver
from vsl_core.solvers.corridor import batches
from vsl_core.solvers.corridor.model import CorridorModel, MetanetModel
from vsl_core.solvers.corridor.simd import WIDTH
from vsl_core.solvers.forecast_errors import ForecastErrors

LONGEST_PERIOD = 64
"""In steps. A kernel keeps the history of no more at a time."""
# Nominal seconds of one step of eight runs: for the step, for each cell and for each stretch.
_FIRST_ORDER_SECONDS, _METANET_SECONDS = (10e-9, 2.5e-9, 6e-9), (100e-9, 25e-9, 10e-9)


def corridor_seconds(is_metanet: bool, steps: int, cells: int, stretches: int) -> float:
    """The nominal time of one run, when all lanes are in use."""
    each_step, each_cell, each_stretch = _METANET_SECONDS if is_metanet else _FIRST_ORDER_SECONDS
    return steps * (each_step + each_cell * cells + each_stretch * stretches) / WIDTH


def in_lanes(rows: Array) -> Array:
    """A row for each run, as a table of vectors for each group of runs. The last run fills any spare lanes."""
    padded = rows[np.minimum(np.arange(-(-len(rows) // WIDTH) * WIDTH), len(rows) - 1)]
    return np.ascontiguousarray(padded.reshape(len(padded) // WIDTH, WIDTH, rows.shape[1]).swapaxes(1, 2), dtype=float)


def in_rows(tables: Array, runs: int) -> Array:
    """The reverse of `in_lanes`."""
    return tables.swapaxes(1, 2).reshape(len(tables) * WIDTH, -1)[:runs]


def runs_of(model: CorridorModel, errors: ForecastErrors, states: Array | None = None) -> batches.Runs:
    """From the scenario's own start, or from these states, with a row for each run. A group has its first run's day."""
    days = np.zeros(errors.runs, int) if errors.days is None else np.repeat(errors.days[::WIDTH], WIDTH)[: errors.runs]
    starts = initial_states(model, errors, days) if states is None else states
    table = np.column_stack([errors.demand, errors.capacity, days.astype(float)])
    return batches.Runs(model, in_lanes(table), in_lanes(starts), errors.runs == 1)


def initial_states(model: CorridorModel, errors: ForecastErrors, days: Indices) -> Array:
    """A row for each run. Where an error lowers the jam density below a cell's, the cell starts just full."""
    stretches, states = model.stretches, model.starts[days]
    full = np.repeat(
        stretches["jam"] * stretches["lanes"] * stretches["cell_length"], stretches["end"] - stretches["first"]
    )
    cells = states[:, 1 : 1 + model.cells]
    np.minimum(cells, errors.capacity[:, None] * full, out=cells)
    return states


def lane_costs(runs: batches.Runs, edges: Indices, plan: Array) -> Array:
    """Of one plan in each lane. One group at a time, since a record holds its states at every edge."""
    if len(runs.starts) == 1:
        return batches.record(runs, edges, plan)[1][0, -1] * runs.model.dt
    groups = (
        batches.Runs(runs.model, runs.errors[k : k + 1], runs.starts[k : k + 1], runs.alike)
        for k in range(len(runs.starts))
    )
    return np.concatenate([batches.record(group, edges, plan)[1][0, -1] for group in groups]) * runs.model.dt


class CorridorSolver(Solver):
    """With one run, eight plans share the lanes. With more, in whole groups of eight, the runs do.

    `start` is the state at a plan's first edge, if that is not the scenario's own start.
    """

    def __init__(self, model: CorridorModel, errors: ForecastErrors | None = None, start: Array | None = None) -> None:
        errors = errors or ForecastErrors.none()
        assert errors.runs == 1 or errors.runs % WIDTH == 0
        self.model, self.steps, self._count = model, len(model.signals), errors.runs
        self.runs = runs_of(model, errors, None if start is None else np.tile(start, (errors.runs, 1)))

    @property
    def nominal_seconds(self) -> float:
        return (
            corridor_seconds(
                isinstance(self.model, MetanetModel), self.steps, self.model.cells, len(self.model.stretches)
            )
            * self._count
        )

    def held_cost(self, edges: Indices, plan: Array) -> float:
        return float(lane_costs(self.runs, edges, plan).mean())

    def held_gradient(self, edges: Indices, plan: Array) -> tuple[float, Array]:
        too_long = np.diff(edges).max() > LONGEST_PERIOD
        short = np.union1d(edges, np.arange(edges[0], edges[-1], LONGEST_PERIOD)) if too_long else edges
        controls = plan[np.searchsorted(edges, short[:-1], side="right") - 1]
        states, costs = batches.record(self.runs, short, controls)
        slopes = batches.gradient(self.runs, states, short, controls).mean(axis=2) * self.model.dt / len(costs)
        return float(costs[:, -1].mean()) * self.model.dt, np.add.reduceat(slopes, np.searchsorted(short, edges[:-1]))

    def try_levels(
        self, edges: Indices, values: Array, base: Levels, plans: Levels, spans: Indices
    ) -> tuple[Array, Indices]:
        recorded = batches.record(self.runs, edges, values[np.arange(len(values)), base])
        bars = np.full(len(plans), batches.NO_BAR)
        changes, reaches, _ = batches.try_plans(self.runs, recorded, edges, values, plans, spans, bars)
        return changes * self.model.dt, reaches
