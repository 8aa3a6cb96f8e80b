"""The loops around `march`: whole runs, gradients, trials of changed plans, and one hold of a closed loop.

Runs go in groups of eight, one in each slot of a vector. A period is the steps between two `edges`, during which the
controls are constant. Costs are sums of vehicles over the steps, still to be multiplied by dt.
"""

import sys
from typing import NamedTuple

import numpy as np

from vsl_core.arrays import Array, Indices, Levels
from vsl_core.compiling.decorators import kernel_using, routine
from vsl_core.models import forecast_errors
from vsl_core.models.corridor import (
    boundaries,
    breakdown,
    cell_transmission,
    first_order,
    marching,
    metanet,
    metanet_adjoint,
    simd,
)
from vsl_core.models.corridor import model as model_module
from vsl_core.models.corridor.marching import march, march_back
from vsl_core.models.corridor.model import CorridorModel
from vsl_core.models.corridor.simd import WIDTH, add_to, copy_rows, get, new_vectors, put, vector

_EQUATIONS = (first_order, cell_transmission, breakdown, metanet, metanet_adjoint, boundaries, forecast_errors)
SOURCES = (sys.modules[__name__], marching, *_EQUATIONS, model_module, simd)
kernel = kernel_using(*SOURCES)

NO_BAR = 1e300
"""A bar is the change of cost above which `try_plans` gives a plan up. With this one, it never does.

As a change of cost, it marks a plan that was given up.
"""
_STANDARD_ERRORS_TO_GIVE_UP = 1.0
_WORK_ROWS_PER_CELL = 8
_SAME_STATE_TOLERANCE = 1e-4
"""Two states count as the same if their rows differ by less in sum: in vehicles and, under METANET, units of speed."""


class Runs(NamedTuple):
    """The runs on which a plan is judged. `errors` and the `starts` states have a table of vectors for each group."""

    model: CorridorModel
    errors: Array
    starts: Array
    alike: bool
    """Whether all slots are one and the same run, so that each can take another plan."""


@kernel
def _new_work(model: CorridorModel) -> Array:
    return new_vectors(1, _WORK_ROWS_PER_CELL * (model.cells + 2))[0]


@kernel
def advance(
    runs: Runs,
    run_in_slot: Indices,
    controls: Array,
    first: int,
    last: int,
    history: Array,
    flows: Array,
    watched: Indices,
    sums: Array,
) -> None:
    """Run each group from step `first` to `last`, and replace its state in `runs.starts` with the final one.

    `controls` has a row for each run, and `run_in_slot` the run in each slot of each group. `history` and `flows`
    receive each step's state and flows, and must be long enough. `sums` has a column for each run, and is added to: one
    row for the cost, then one for the vehicles in each of the state's `watched` rows, then one for what left each.
    """
    model, work = runs.model, _new_work(runs.model)
    shown, totals = new_vectors(1, controls.shape[1])[0], new_vectors(1, len(sums))[0]
    for group in range(len(runs.starts)):
        group_runs = run_in_slot[group * WIDTH : (group + 1) * WIDTH]
        for slot in range(WIDTH):
            for control in range(len(shown)):
                shown[control, slot] = controls[group_runs[slot], control]
        copy_rows(runs.starts[group], history[0])
        put(totals, 0, march(model, runs.errors[group], shown, first, last, history, flows, work))
        copy_rows(history[last - first], runs.starts[group])
        for k, row in enumerate(watched):
            vehicles = left = vector(0.0)
            for step in range(last - first):
                vehicles += get(history[step], row)
                left += get(flows[step], row)
            put(totals, 1 + k, vehicles)
            put(totals, 1 + watched.size + k, left)
        for slot in range(WIDTH):
            if slot == 0 or group_runs[slot] != group_runs[slot - 1]:  # Spare slots repeat the run before them.
                for row in range(len(sums)):
                    sums[row, group_runs[slot]] += totals[row, slot]


@kernel
def record(runs: Runs, edges: Indices, plan: Array) -> tuple[Array, Array]:
    """Run a plan, and return the state at each edge and the cost up to each edge.

    The states have the shape (groups * edges, rows, WIDTH), group after group, and the costs (groups, edges, WIDTH).
    """
    groups = len(runs.starts)
    states, costs = new_vectors(groups * edges.size, runs.starts.shape[1]), new_vectors(groups, edges.size)
    for group in range(groups):
        copy_rows(runs.starts[group], states[group * edges.size])
    # With a plain 0, Numba would compile the callee a second time for that constant.
    record_again(runs, (states, costs), edges, plan, np.int64(0))
    return states, costs


@kernel
def record_again(
    runs: Runs, recorded: tuple[Array, Array], edges: Indices, plan: Array, first_period: np.int64
) -> None:
    """Bring what `record` gave up to date, for a plan that is the recorded one until `first_period`."""
    model, (states, costs), work = runs.model, recorded, _new_work(runs.model)
    flows, controls = new_vectors(1, model.contents), new_vectors(1, plan.shape[1])[0]
    for group in range(len(runs.starts)):
        for k in range(first_period, edges.size - 1):
            later = group * edges.size + k + 1
            copy_rows(states[later - 1], states[later])
            _in_every_slot(plan[k], controls)
            cost = march(
                model, runs.errors[group], controls, edges[k], edges[k + 1], states[later : later + 1], flows, work
            )
            put(costs[group], k + 1, get(costs[group], k) + cost)


@kernel
def gradient(runs: Runs, recorded: Array, edges: Indices, plan: Array) -> Array:
    """Return the cost's derivative by each entry of the plan, summed over the groups: (periods, controls, WIDTH).

    `recorded` has the states from `record`. Each period is run again from its state, so that its history fits the
    processor's cache.
    """
    model, longest_period, state_rows, work = runs.model, 0, recorded.shape[1], _new_work(runs.model)
    for period in range(edges.size - 1):
        longest_period = max(longest_period, edges[period + 1] - edges[period])
    history, flows = new_vectors(longest_period + 1, state_rows), new_vectors(longest_period, model.contents)
    derivatives, controls = new_vectors(len(plan), plan.shape[1]), new_vectors(1, plan.shape[1])[0]
    for group in range(len(runs.starts)):
        errors, adjoint = runs.errors[group], new_vectors(1, state_rows)[0]
        for period in range(edges.size - 2, -1, -1):
            copy_rows(recorded[group * edges.size + period], history[0])
            _in_every_slot(plan[period], controls)
            first, last = edges[period], edges[period + 1]
            march(model, errors, controls, first, last, history, flows, work)
            march_back(model, errors, controls, first, last, history, flows, work, adjoint, derivatives[period])
    return derivatives


@kernel
def try_plans(
    runs: Runs, recorded: tuple[Array, Array], edges: Indices, values: Array, plans: Levels, spans: Indices, bars: Array
) -> tuple[Array, Indices, int]:
    """Return each plan's mean change of cost, the period by which its effect has died away, and the steps run in all.

    `recorded` is what `record` gave for the base plan. `plans` holds indices into each control's row of `values`, and
    differs from the base only in the periods of `spans` (first, last + 1).

    If the runs are all alike, eight plans that start near each other share a batch; otherwise a batch is one plan. A
    batch runs until its state is the recorded one again. After each group of runs, a plan is given up if its change
    seems to lie above its entry of `bars`. Its change is then NO_BAR.
    """
    model, (states, costs), periods, steps = runs.model, recorded, edges.size - 1, 0
    work, flows, state = _new_work(model), new_vectors(1, model.contents), new_vectors(1, states.shape[1])
    controls, change, gap = new_vectors(1, plans.shape[2])[0], new_vectors(1, 1)[0], new_vectors(1, 1)[0]
    changes, reaches, order = np.zeros(len(plans)), np.zeros(len(plans), np.int64), ordered(spans[:, 0])
    batch, plans_per_batch = np.empty(WIDTH, np.int64), WIDTH if runs.alike else 1
    for first in range(0, len(plans), plans_per_batch):
        for slot in range(WIDTH):
            batch[slot] = order[min(first + slot % plans_per_batch, len(plans) - 1)]
        total = squares = 0.0
        for group in range(len(runs.starts)):
            period, unsettled = spans[batch[0], 0], True
            copy_rows(states[group * edges.size + period], state[0])
            put(change, 0, 0.0)
            while period < periods and unsettled:
                for slot in range(WIDTH):
                    for control in range(len(controls)):
                        controls[control, slot] = values[control, plans[batch[slot], period, control]]
                cost = march(model, runs.errors[group], controls, edges[period], edges[period + 1], state, flows, work)
                add_to(change, 0, cost - (get(costs[group], period + 1) - get(costs[group], period)))
                _measure_gap(state[0], states[group * edges.size + period + 1], gap)
                steps, period, unsettled = steps + edges[period + 1] - edges[period], period + 1, False
                for slot in range(WIDTH):
                    plan = batch[slot]
                    differs = period < spans[plan, 1] or gap[0, slot] > _SAME_STATE_TOLERANCE
                    reaches[plan] = max(reaches[plan], min(period + 1, periods) if differs else spans[plan, 1])
                    unsettled |= differs
            # If the runs are alike, each slot has one plan's whole change. Otherwise it has one run's part of the mean.
            for slot in range(min(WIDTH, len(plans) - first) if runs.alike else WIDTH):
                changes[batch[slot]] += change[0, slot] * plans_per_batch / (WIDTH * len(runs.starts))
                total, squares = total + change[0, slot], squares + change[0, slot] ** 2
            if group + 1 < len(runs.starts) and _seems_above(total, squares, (group + 1) * WIDTH, bars[batch[0]]):
                changes[batch[0]] = NO_BAR
                break
    return changes, reaches, steps


@routine
def _seems_above(total: float, squares: float, count: int, bar: float) -> bool:
    """Whether the mean of some values, given by their sum and the sum of their squares, is likely above the bar."""
    mean = total / count
    return mean - bar >= _STANDARD_ERRORS_TO_GIVE_UP * np.sqrt(max(squares / count - mean * mean, 0.0) / count)


@kernel
def ordered(keys: np.ndarray) -> Indices:
    """Return a stable argsort of a few keys. This insertion sort compiles in a fraction of the time of NumPy's."""
    order = np.empty(keys.size, np.int64)
    for k in range(keys.size):
        place = k
        while place and keys[order[place - 1]] > keys[k]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = k
    return order


@routine
def _in_every_slot(shown: Array, controls: Array) -> None:
    """Set each control to its value in `shown`, for all eight runs."""
    for control in range(shown.size):
        put(controls, control, shown[control])


@routine
def _measure_gap(state: Array, other: Array, gap: Array) -> None:
    """Write the sum of the absolute differences between two states into gap[0]."""
    total = vector(0.0)
    for row in range(len(state)):
        difference = get(state, row) - get(other, row)
        total += max(difference, 0.0 - difference)  # Vectors have no `abs` and no unary minus.
    put(gap, 0, total)
