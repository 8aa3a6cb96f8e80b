"""The loops around a model's `march`: whole runs, gradients, trials of changes, and one hold of a closed loop.

`errors` has a table for each group of eight runs. Costs are sums of vehicles, still to be multiplied by dt.
"""

from collections.abc import Callable
from functools import cache
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from vsl_core.arrays import Array, Indices
from vsl_core.solvers.compiling import kernel_using, routine
from vsl_core.solvers.corridor import boundaries, simd
from vsl_core.solvers.corridor import model as model_module
from vsl_core.solvers.corridor.model import CorridorModel
from vsl_core.solvers.corridor.simd import WIDTH, add_to, copy_rows, get, new_vectors, put, vector

_WORK_ROWS_PER_CELL = 8
_SAME_STATE = 1e-4
"""In vehicles and, under METANET, units of speed."""


class Kernels(NamedTuple):
    advance: Callable[..., Any]
    record: Callable[..., Any]
    gradient: Callable[..., Any]
    try_changes: Callable[..., Any]


@cache
def kernels_for(physics: ModuleType) -> Kernels:
    """Each model has its own, so that only the one in use is compiled."""
    kernel = kernel_using(physics, boundaries, model_module, simd)
    march, march_back = physics.march, physics.march_back

    @kernel
    def advance(
        model: CorridorModel,
        errors: Array,
        controls: Array,
        first: int,
        last: int,
        states: Array,
        history: Array,
        flows: Array,
        sums: Array,
    ) -> None:
        """Run each group on from its state, through `history`, which must hold the steps.

        Add to each group's `sums` the cost, each station's vehicles, and what left each station's cell.
        """
        work, count = new_vectors(1, _WORK_ROWS_PER_CELL * (model.cells + 2))[0], len(model.stretches)
        for group in range(len(states)):
            copy_rows(states[group], history[0])
            add_to(sums[group], 0, march(model, errors[group], controls[group], first, last, history, flows, work))
            copy_rows(history[last - first], states[group])
            _add_stations(model, history, flows, last - first, sums[group, 1 : 1 + count], sums[group, 1 + count :])

    @kernel
    def record(
        model: CorridorModel, errors: Array, start: Array, edges: Indices, controls: Array
    ) -> tuple[Array, Array]:
        """For one group: the state at each edge, and the cost up to it."""
        work, flows = new_vectors(1, _WORK_ROWS_PER_CELL * (model.cells + 2))[0], new_vectors(1, model.contents)
        states, costs = new_vectors(edges.size, len(start)), new_vectors(1, edges.size)[0]
        copy_rows(start, states[0])
        for k in range(edges.size - 1):
            copy_rows(states[k], states[k + 1])
            cost = march(model, errors, controls[k], edges[k], edges[k + 1], states[k + 1 : k + 2], flows, work)
            put(costs, k + 1, get(costs, k) + cost)
        return states, costs

    @kernel
    def gradient(model: CorridorModel, errors: Array, recorded: Array, edges: Indices, controls: Array) -> Array:
        """For one group, from its recorded states. Each period is run again, so that its history stays in the cache."""
        longest, size = 0, recorded.shape[1]
        for k in range(edges.size - 1):
            longest = max(longest, edges[k + 1] - edges[k])
        work, prices = new_vectors(1, _WORK_ROWS_PER_CELL * (model.cells + 2))[0], new_vectors(1, size)[0]
        history, flows = new_vectors(longest + 1, size), new_vectors(longest, model.contents)
        slopes = new_vectors(edges.size - 1, controls.shape[1])
        for k in range(edges.size - 2, -1, -1):
            copy_rows(recorded[k], history[0])
            march(model, errors, controls[k], edges[k], edges[k + 1], history, flows, work)
            march_back(model, errors, controls[k], edges[k], edges[k + 1], history, prices, slopes[k], work)
        return slopes

    @kernel
    def try_changes(
        model: CorridorModel,
        errors: Array,
        recorded: Array,
        costs: Array,
        edges: Indices,
        values: Array,
        plans: np.ndarray,
        spans: Indices,
        batches: Indices,
        changes: Array,
        reaches: Indices,
    ) -> None:
        """For one group: add each plan's change of cost from the recorded one, and raise the period that it reaches.

        A row of `batches` names the plan in each lane. A batch stops when it has come back to the recorded state.
        """
        work, flows = new_vectors(1, _WORK_ROWS_PER_CELL * (model.cells + 2))[0], new_vectors(1, model.contents)
        state, controls = new_vectors(1, recorded.shape[1]), new_vectors(1, plans.shape[2])[0]
        change, gap = new_vectors(1, 1)[0], new_vectors(1, 1)[0]
        for batch in batches:
            k, unsettled = edges.size, WIDTH
            for plan in batch:
                k = min(k, spans[plan, 0])
            copy_rows(recorded[k], state[0])
            put(change, 0, 0.0)
            while k < edges.size - 1 and unsettled:
                for lane in range(WIDTH):
                    for control in range(len(controls)):
                        controls[control, lane] = values[control, plans[batch[lane], k, control]]
                cost = march(model, errors, controls, edges[k], edges[k + 1], state, flows, work)
                add_to(change, 0, cost - (get(costs, k + 1) - get(costs, k)))
                _measure_gap(state[0], recorded[k + 1], gap)
                k, unsettled = k + 1, 0
                for lane in range(WIDTH):
                    if k < spans[batch[lane], 1] or gap[0, lane] > _SAME_STATE:
                        unsettled += 1
                        reaches[batch[lane]] = max(reaches[batch[lane]], min(k + 1, edges.size - 1))
            for lane in range(WIDTH):
                changes[batch[lane]] += change[0, lane]

    return Kernels(advance, record, gradient, try_changes)


@routine
def _add_stations(
    model: CorridorModel, history: Array, flows: Array, steps: int, vehicles: Array, passed: Array
) -> None:
    for k in range(len(model.stretches)):
        cell = model.stretches[k].station
        for step in range(steps):
            add_to(vehicles, k, get(history[step], cell))
            add_to(passed, k, get(flows[step], cell))


@routine
def _measure_gap(state: Array, other: Array, gap: Array) -> None:
    total = vector(0.0)
    for row in range(len(state)):
        difference = get(state, row) - get(other, row)
        total += max(difference, 0.0 - difference)
    put(gap, 0, total)
