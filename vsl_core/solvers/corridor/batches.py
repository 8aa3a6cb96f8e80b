"""The loops around a model's `march`: whole runs, gradients, trials of changes, and one hold of a closed loop.

Runs go in groups of eight. Costs are sums of vehicles, still to be multiplied by dt.
"""

import sys
from typing import Any, NamedTuple

import numpy as np
from numba.extending import overload

from vsl_core.arrays import Array, Indices, Levels
from vsl_core.solvers.compiling import kernel_using, routine
from vsl_core.solvers.corridor import boundaries, first_order, metanet, simd
from vsl_core.solvers.corridor import model as model_module
from vsl_core.solvers.corridor.model import CorridorModel, MetanetModel
from vsl_core.solvers.corridor.simd import WIDTH, Vector, add_to, copy_rows, get, new_vectors, put, vector

SOURCES = (sys.modules[__name__], first_order, metanet, boundaries, model_module, simd)
kernel = kernel_using(*SOURCES)

NO_BAR = 1e300
_STANDARD_ERRORS = 1.0
_WORK_ROWS_PER_CELL = 8
_SAME_STATE = 1e-4
"""In vehicles and, under METANET, units of speed."""


class Runs(NamedTuple):
    """What a plan is judged on. Arrays have a table for each group."""

    model: CorridorModel
    errors: Array
    starts: Array
    alike: bool
    """Whether all lanes are one and the same run, so that each can take another plan."""


def _march(model: CorridorModel, *arguments: Any) -> Vector:
    """`march` of the model's own module. This and `_march_back` exist only in kernels."""


def _march_back(model: CorridorModel, *arguments: Any) -> None: ...


def _physics(model_type: Any) -> Any:
    return metanet if model_type.instance_class is MetanetModel else first_order


def _on_its_day(kind: Any, march: Any) -> Any:
    """The first of the arguments is a group's errors, whose last row names its day."""
    return lambda model, *arguments: march(kind(model[0], model.days[int(arguments[0][-1, 0])], *model[2:]), *arguments)


@overload(_march, strict=False)
def _chosen_march(model: Any, *arguments: Any) -> Any:
    return _on_its_day(model.instance_class, _physics(model).march)


@overload(_march_back, strict=False)
def _chosen_march_back(model: Any, *arguments: Any) -> Any:
    return _on_its_day(model.instance_class, _physics(model).march_back)


@kernel
def _new_work(model: CorridorModel) -> Array:
    return new_vectors(1, _WORK_ROWS_PER_CELL * (model.cells + 2))[0]


@kernel
def advance(runs: Runs, controls: Array, first: int, last: int, history: Array, flows: Array, sums: Array) -> None:
    """Run each group on from its start, which is updated, through `history`, which must hold the steps.

    Add to each group's `sums` the cost, each station's vehicles, and what left each station's cell.
    """
    model, work, count = runs.model, _new_work(runs.model), len(runs.model.stretches)
    for group in range(len(runs.starts)):
        copy_rows(runs.starts[group], history[0])
        add_to(sums[group], 0, _march(model, runs.errors[group], controls[group], first, last, history, flows, work))
        copy_rows(history[last - first], runs.starts[group])
        for k in range(count):
            for step in range(last - first):
                add_to(sums[group], 1 + k, get(history[step], model.stretches[k].station))
                add_to(sums[group], 1 + count + k, get(flows[step], model.stretches[k].station))


@kernel
def record(runs: Runs, edges: Indices, plan: Array) -> tuple[Array, Array]:
    """The state at each edge, group after group; and for each group, the cost up to each edge."""
    model, groups, work = runs.model, len(runs.starts), _new_work(runs.model)
    flows, controls = new_vectors(1, model.contents), new_vectors(1, plan.shape[1])[0]
    states, costs = new_vectors(groups * edges.size, runs.starts.shape[1]), new_vectors(groups, edges.size)
    for group in range(groups):
        copy_rows(runs.starts[group], states[group * edges.size])
        for k in range(edges.size - 1):
            later = group * edges.size + k + 1
            copy_rows(states[later - 1], states[later])
            _in_every_lane(plan[k], controls)
            cost = _march(
                model, runs.errors[group], controls, edges[k], edges[k + 1], states[later : later + 1], flows, work
            )
            put(costs[group], k + 1, get(costs[group], k) + cost)
    return states, costs


@kernel
def gradient(runs: Runs, recorded: Array, edges: Indices, plan: Array) -> Array:
    """Summed over the groups. Each period is run again from its recorded state, so its history stays in the cache."""
    model, longest, size, work = runs.model, 0, recorded.shape[1], _new_work(runs.model)
    for k in range(edges.size - 1):
        longest = max(longest, edges[k + 1] - edges[k])
    history, flows = new_vectors(longest + 1, size), new_vectors(longest, model.contents)
    slopes, controls = new_vectors(len(plan), plan.shape[1]), new_vectors(1, plan.shape[1])[0]
    for group in range(len(runs.starts)):
        errors, prices = runs.errors[group], new_vectors(1, size)[0]
        for k in range(edges.size - 2, -1, -1):
            copy_rows(recorded[group * edges.size + k], history[0])
            _in_every_lane(plan[k], controls)
            _march(model, errors, controls, edges[k], edges[k + 1], history, flows, work)
            _march_back(model, errors, controls, edges[k], edges[k + 1], history, prices, slopes[k], work)
    return slopes


@kernel
def try_plans(
    runs: Runs, recorded: tuple[Array, Array], edges: Indices, values: Array, plans: Levels, spans: Indices, bars: Array
) -> tuple[Array, Indices, int]:
    """Each plan's mean change of cost from the recorded one, the period that it reaches, and all the steps run.

    Plans that start together share a batch, which runs until it has come back to the recorded state. Over several
    groups of runs, a plan is given up once its change seems to lie above its bar, and then counts as infinitely bad.
    """
    model, (states, costs), periods, steps = runs.model, recorded, edges.size - 1, 0
    work, flows, state = _new_work(model), new_vectors(1, model.contents), new_vectors(1, states.shape[1])
    controls, change, gap = new_vectors(1, plans.shape[2])[0], new_vectors(1, 1)[0], new_vectors(1, 1)[0]
    changes, reaches, order = np.zeros(len(plans)), np.zeros(len(plans), np.int64), ordered(spans[:, 0])
    batch, size = np.empty(WIDTH, np.int64), WIDTH if runs.alike else 1
    for first in range(0, len(plans), size):
        for lane in range(WIDTH):
            batch[lane] = order[min(first + lane % size, len(plans) - 1)]
        total = squares = 0.0
        for group in range(len(runs.starts)):
            k, unsettled = spans[batch[0], 0], True
            copy_rows(states[group * edges.size + k], state[0])
            put(change, 0, 0.0)
            while k < periods and unsettled:
                for lane in range(WIDTH):
                    for control in range(len(controls)):
                        controls[control, lane] = values[control, plans[batch[lane], k, control]]
                cost = _march(model, runs.errors[group], controls, edges[k], edges[k + 1], state, flows, work)
                add_to(change, 0, cost - (get(costs[group], k + 1) - get(costs[group], k)))
                _measure_gap(state[0], states[group * edges.size + k + 1], gap)
                steps, k, unsettled = steps + edges[k + 1] - edges[k], k + 1, False
                for lane in range(WIDTH):
                    plan = batch[lane]
                    differs = k < spans[plan, 1] or gap[0, lane] > _SAME_STATE
                    reaches[plan] = max(reaches[plan], min(k + 1, periods) if differs else spans[plan, 1])
                    unsettled |= differs
            for lane in range(min(WIDTH, len(plans) - first) if runs.alike else WIDTH):
                changes[batch[lane]] += change[0, lane] * size / (WIDTH * len(runs.starts))
                total, squares = total + change[0, lane], squares + change[0, lane] ** 2
            if group + 1 < len(runs.starts) and _seems_above(total, squares, (group + 1) * WIDTH, bars[batch[0]]):
                changes[batch[0]] = NO_BAR
                break
    return changes, reaches, steps


@routine
def _seems_above(total: float, squares: float, count: int, bar: float) -> bool:
    """Whether the mean of some values, given by their sum and the sum of their squares, is likely above the bar."""
    mean = total / count
    return mean - bar >= _STANDARD_ERRORS * np.sqrt(max(squares / count - mean * mean, 0.0) / count)


@kernel
def ordered(keys: np.ndarray) -> Indices:
    """A stable argsort of a few keys, which compiles in a fraction of the time of NumPy's."""
    order = np.empty(keys.size, np.int64)
    for k in range(keys.size):
        place = k
        while place and keys[order[place - 1]] > keys[k]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = k
    return order


@routine
def _in_every_lane(shown: Array, controls: Array) -> None:
    for control in range(shown.size):
        put(controls, control, shown[control])


@routine
def _measure_gap(state: Array, other: Array, gap: Array) -> None:
    total = vector(0.0)
    for row in range(len(state)):
        difference = get(state, row) - get(other, row)
        total += max(difference, 0.0 - difference)
    put(gap, 0, total)
