"""The corridor's solver: one plan on the forecast, or its mean over runs with errors."""

import numpy as np

from vsl_core.arrays import Array, Indices, Levels
from vsl_core.solvers.base import Solver
from vsl_core.solvers.corridor import first_order, metanet
from vsl_core.solvers.corridor.batches import Kernels, kernels_for
from vsl_core.solvers.corridor.model import CorridorModel
from vsl_core.solvers.corridor.simd import WIDTH
from vsl_core.solvers.errors import Errors

LONGEST_PERIOD = 64
"""In steps. A kernel keeps the history of no more at a time."""
# Nominal seconds of one step of eight runs: for the step, for each cell and for each stretch.
_FIRST_ORDER_SECONDS, _METANET_SECONDS = (10e-9, 2.5e-9, 6e-9), (100e-9, 25e-9, 10e-9)


def corridor_seconds(is_metanet: bool, steps: int, cells: int, stretches: int) -> float:
    """The nominal time of one run, when all lanes are in use."""
    each_step, each_cell, each_stretch = _METANET_SECONDS if is_metanet else _FIRST_ORDER_SECONDS
    return steps * (each_step + each_cell * cells + each_stretch * stretches) / WIDTH


def has_speeds(model: CorridorModel) -> bool:
    return model.initial.size > model.contents


def kernels_of(model: CorridorModel) -> Kernels:
    return kernels_for(metanet if has_speeds(model) else first_order)


def in_lanes(rows: Array) -> Array:
    """A row for each run, as a table of vectors for each group of runs. The last run fills any spare lanes."""
    padded = rows[np.minimum(np.arange(-(-len(rows) // WIDTH) * WIDTH), len(rows) - 1)]
    return np.ascontiguousarray(padded.reshape(len(padded) // WIDTH, WIDTH, rows.shape[1]).swapaxes(1, 2), dtype=float)


def in_rows(tables: Array, runs: int) -> Array:
    """The reverse of `in_lanes`."""
    return tables.swapaxes(1, 2).reshape(len(tables) * WIDTH, -1)[:runs]


def lane_errors(errors: Errors) -> Array:
    return in_lanes(np.column_stack([errors.demand, errors.capacity]))


def initial_states(model: CorridorModel, errors: Errors) -> Array:
    """A row for each run. Where an error lowers the jam density below a cell's, the cell starts just full."""
    stretches, states = model.stretches, np.tile(model.initial, (errors.runs, 1))
    full = np.repeat(
        stretches["jam"] * stretches["lanes"] * stretches["cell_length"], stretches["end"] - stretches["first"]
    )
    cells = states[:, 1 : 1 + model.cells]
    np.minimum(cells, errors.capacity[:, None] * full, out=cells)
    return states


class CorridorSolver(Solver):
    """With no errors, eight plans share the lanes. With errors, in whole groups of eight, the runs do.

    `start` is the state at a plan's first edge, if that is not the scenario's own start.
    """

    def __init__(self, model: CorridorModel, errors: Errors | None = None, start: Array | None = None) -> None:
        self.model, self.steps, self._kernels = model, len(model.signals), kernels_of(model)
        errors = errors or Errors.none()
        assert errors.runs == 1 or errors.runs % WIDTH == 0
        self._runs, self._errors, self.batch = errors.runs, lane_errors(errors), WIDTH if errors.runs == 1 else 1
        self._starts = in_lanes(initial_states(model, errors) if start is None else np.tile(start, (errors.runs, 1)))

    @property
    def nominal_seconds(self) -> float:
        return (
            corridor_seconds(has_speeds(self.model), self.steps, self.model.cells, len(self.model.stretches))
            * self._runs
        )

    def held_cost(self, edges: Indices, plan: Array) -> float:
        controls = _in_every_lane(plan)
        costs = [self._record(group, edges, controls)[1][-1] for group in range(len(self._errors))]
        return float(np.mean(costs)) * self.model.dt

    def held_gradient(self, edges: Indices, plan: Array) -> tuple[float, Array]:
        short = np.union1d(edges, np.arange(edges[0], edges[-1], LONGEST_PERIOD)) if _has_long(edges) else edges
        controls = _in_every_lane(plan[np.searchsorted(edges, short[:-1], side="right") - 1])
        cost, slopes = 0.0, np.zeros(controls.shape[:2])
        for group, errors in enumerate(self._errors):
            states, costs = self._record(group, short, controls)
            cost += costs[-1].sum()
            slopes += self._kernels.gradient(self.model, errors, states, short, controls).sum(axis=2)
        weight = self.model.dt / (len(self._errors) * WIDTH)
        return cost * weight, np.add.reduceat(slopes, np.searchsorted(short, edges[:-1])) * weight

    def try_levels(
        self, edges: Indices, values: Array, base: Levels, plans: Levels, spans: Indices
    ) -> tuple[Array, Indices]:
        # Plans that start together share a batch, which runs from the earliest start.
        order = np.argsort(spans[:, 0], kind="stable")
        lanes = np.repeat(order, WIDTH) if self._runs > 1 else np.append(order, order[-1:].repeat(-order.size % WIDTH))
        controls, batches = _in_every_lane(values[np.arange(len(values)), base]), lanes.reshape(-1, WIDTH)
        changes, reaches = np.zeros(len(plans)), spans[:, 1].copy()
        for group, errors in enumerate(self._errors):
            recorded = self._record(group, edges, controls)
            self._kernels.try_changes(
                self.model, errors, *recorded, edges, values, plans, spans, batches, changes, reaches
            )
        return changes * (self.model.dt / len(self._errors)) / np.bincount(lanes, minlength=len(plans)), reaches

    def _record(self, group: int, edges: Indices, controls: Array) -> tuple[Array, Array]:
        return self._kernels.record(self.model, self._errors[group], self._starts[group], edges, controls)


def _in_every_lane(plan: Array) -> Array:
    return np.repeat(plan[:, :, None], WIDTH, axis=2)


def _has_long(edges: Indices) -> bool:
    return bool((edges[1:] - edges[:-1]).max() > LONGEST_PERIOD)
