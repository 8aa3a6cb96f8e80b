"""Many L-BFGS descents at once, within bounds.

Each iteration makes one trial for each plan, with no line search. A trial that fails still shows the curvature, which
lets a descent follow the kinks of the exact cost, at which L-BFGS-B stops.
"""

from typing import NamedTuple

import numpy as np

from vsl_core.arrays import Array
from vsl_core.compiling.decorators import kernel, routine
from vsl_core.models.road.exact import Exact
from vsl_core.monitor import Monitor

_MEMORY = 6
"""The number of past trials from which the curvature is estimated."""


class _Descents(NamedTuple):
    """The state of all descents. Each array has a row for each descent."""

    plans: Array
    costs: Array
    gradients: Array
    moves: Array
    """The last few trials' moves, in a ring; `changes` has what each did to the gradient."""
    changes: Array
    weights: Array
    """For each move, 1 / dot(move, change), or 0 if that product shows no positive curvature."""
    scales: Array
    """The inverse curvature in the directions that no move has tried."""
    trust: Array
    """The share of the full step that is taken."""
    low: float
    high: float


def descend_all(solver: Exact, plans: Array, iterations: int, monitor: Monitor) -> tuple[Array, Array]:
    """Descend from each row of `plans`, a speed for each step, and return the costs and the plans at which they end."""
    low, high = solver.model.slowest, solver.model.fastest
    count, steps = plans.shape
    costs, gradients = solver.costs_and_gradients(plans)
    moves, changes = np.zeros((count, _MEMORY, steps)), np.zeros((count, _MEMORY, steps))
    weights = np.zeros((count, _MEMORY))
    scales = 0.1 * (high - low) / np.maximum(np.abs(gradients).max(axis=1), 1e-30)
    descents = _Descents(plans.copy(), costs, gradients, moves, changes, weights, scales, np.ones(count), low, high)
    trials, free = np.empty_like(plans), np.empty_like(plans)
    for iteration in range(iterations):
        if monitor.stopped():
            break
        _propose(descents, iteration, trials, free)
        _learn(descents, iteration, trials, free, *solver.costs_and_gradients(trials))
    return descents.costs, descents.plans


@routine
def _dot(first: Array, second: Array) -> float:
    total = 0.0
    for n in range(first.size):
        total += first[n] * second[n]
    return total


@kernel
def _propose(descents: _Descents, iteration: int, trials: Array, free: Array) -> None:
    """Write each descent's next trial plan into `trials`, by the two-loop recursion of L-BFGS.

    `free` gets 0 for each speed that its gradient holds against a bound, and 1 for the others.
    """
    low, high = descents.low, descents.high
    steps = trials.shape[1]
    alphas = np.empty(_MEMORY)
    oldest = max(iteration - _MEMORY, 0)
    for row in range(len(trials)):
        # The row of `trials` first holds the search direction. The last loop turns it into the trial plan.
        plan, gradient, direction = descents.plans[row], descents.gradients[row], trials[row]
        for n in range(steps):
            # Unlike `and` and `or`, `&` and `|` need no branch, which helps the compiler to vectorise the loop.
            free[row, n] = 0.0 if (plan[n] <= low) & (gradient[n] > 0) | (plan[n] >= high) & (gradient[n] < 0) else 1.0
            direction[n] = gradient[n] * free[row, n]
        for past in range(iteration - 1, oldest - 1, -1):
            slot = past % _MEMORY
            factor = descents.weights[row, slot] * _dot(descents.moves[row, slot], direction)
            change = descents.changes[row, slot]
            alphas[slot] = factor
            for n in range(steps):
                direction[n] -= factor * change[n]
        scale, trust = descents.scales[row], descents.trust[row]
        for n in range(steps):
            direction[n] *= scale * free[row, n]
        for past in range(oldest, iteration):
            slot = past % _MEMORY
            factor = alphas[slot] - descents.weights[row, slot] * _dot(descents.changes[row, slot], direction)
            move = descents.moves[row, slot]
            for n in range(steps):
                direction[n] += factor * move[n]
        for n in range(steps):
            direction[n] = min(max(plan[n] - trust * direction[n] * free[row, n], low), high)


@kernel
def _learn(descents: _Descents, iteration: int, trials: Array, free: Array, costs: Array, gradients: Array) -> None:
    """Store the curvature that each trial showed, and move to the trial where it was better.

    `costs` and `gradients` are those of the trials. A failed trial halves the next step; a good one doubles it, up to a
    full step.
    """
    slot = iteration % _MEMORY
    steps = trials.shape[1]
    for row in range(len(trials)):
        plan, gradient = descents.plans[row], descents.gradients[row]
        move, change = descents.moves[row, slot], descents.changes[row, slot]
        for n in range(steps):
            move[n] = trials[row, n] - plan[n]
        for n in range(steps):
            change[n] = (gradients[row, n] - gradient[n]) * free[row, n]
        curvature = _dot(move, change)
        descents.weights[row, slot] = 1 / curvature if curvature > 1e-30 else 0.0
        if costs[row] >= descents.costs[row]:
            descents.trust[row] /= 2
            continue
        descents.costs[row] = costs[row]
        descents.trust[row] = min(2 * descents.trust[row], 1.0)
        if curvature > 1e-30:
            descents.scales[row] = curvature / _dot(change, change)
        for n in range(steps):
            plan[n], gradient[n] = trials[row, n], gradients[row, n]
