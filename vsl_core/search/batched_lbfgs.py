"""Many quasi-Newton descents at once, within bounds.

Each iteration makes one trial for each plan, with no line search. A trial that fails still shows the curvature, which
lets a descent follow the kinks of the exact cost, at which L-BFGS-B stops.
"""

from typing import NamedTuple

import numpy as np

from vsl_core.arrays import Array
from vsl_core.search.monitor import Monitor
from vsl_core.solvers.compiling import kernel, routine
from vsl_core.solvers.exact import Exact

_MEMORY = 6


class _Descents(NamedTuple):
    """A row for each."""

    plans: Array
    costs: Array
    gradients: Array
    moves: Array
    """The last few trials' moves, in a ring; `changes` has what each did to the gradient."""
    changes: Array
    weights: Array
    """One over each move times its change, or 0 where that showed no curvature."""
    scales: Array
    """The inverse curvature in the directions that no move has tried."""
    trust: Array
    """The share of the full step that is taken."""
    low: float
    high: float


def descend_all(solver: Exact, plans: Array, iterations: int, monitor: Monitor) -> tuple[Array, Array]:
    """The cost and the plan at which each row ends."""
    low, high, (count, steps) = solver.model.slowest, solver.model.fastest, plans.shape
    costs, gradients = solver.costs_and_gradients(plans)
    memory = np.zeros((count, _MEMORY, steps)), np.zeros((count, _MEMORY, steps)), np.zeros((count, _MEMORY))
    scales = 0.1 * (high - low) / np.maximum(np.abs(gradients).max(axis=1), 1e-30)
    descents = _Descents(plans.copy(), costs, gradients, *memory, scales, np.ones(count), low, high)
    trials, free = np.empty_like(plans), np.empty_like(plans)
    for turn in range(iterations):
        if monitor.stopped():
            break
        _propose(descents, turn, trials, free)
        _learn(descents, turn, trials, free, *solver.costs_and_gradients(trials))
    return descents.costs, descents.plans


@routine
def _dot(first: Array, second: Array) -> float:
    total = 0.0
    for n in range(first.size):
        total += first[n] * second[n]
    return total


@kernel
def _propose(descents: _Descents, turn: int, trials: Array, free: Array) -> None:
    """The two loops of L-BFGS. `free` gets 0 for each speed that its gradient holds against a bound, and else 1."""
    low, high, shares, steps = descents.low, descents.high, np.empty(_MEMORY), trials.shape[1]
    oldest = max(turn - _MEMORY, 0)
    for p in range(len(trials)):
        plan, gradient, step = descents.plans[p], descents.gradients[p], trials[p]
        for n in range(steps):
            free[p, n] = 0.0 if (plan[n] <= low) & (gradient[n] > 0) | (plan[n] >= high) & (gradient[n] < 0) else 1.0
            step[n] = gradient[n] * free[p, n]
        for past in range(turn - 1, oldest - 1, -1):
            k = past % _MEMORY
            share, change = descents.weights[p, k] * _dot(descents.moves[p, k], step), descents.changes[p, k]
            shares[k] = share
            for n in range(steps):
                step[n] -= share * change[n]
        scale, trust = descents.scales[p], descents.trust[p]
        for n in range(steps):
            step[n] *= scale * free[p, n]
        for past in range(oldest, turn):
            k = past % _MEMORY
            share, move = shares[k] - descents.weights[p, k] * _dot(descents.changes[p, k], step), descents.moves[p, k]
            for n in range(steps):
                step[n] += share * move[n]
        for n in range(steps):
            step[n] = min(max(plan[n] - trust * step[n] * free[p, n], low), high)


@kernel
def _learn(descents: _Descents, turn: int, trials: Array, free: Array, costs: Array, gradients: Array) -> None:
    """Remember each trial's curvature, and move on where it was better."""
    k, steps = turn % _MEMORY, trials.shape[1]
    for p in range(len(trials)):
        plan, gradient = descents.plans[p], descents.gradients[p]
        move, change = descents.moves[p, k], descents.changes[p, k]
        for n in range(steps):
            move[n] = trials[p, n] - plan[n]
        for n in range(steps):
            change[n] = (gradients[p, n] - gradient[n]) * free[p, n]
        curvature = _dot(move, change)
        descents.weights[p, k] = 1 / curvature if curvature > 1e-30 else 0.0
        if costs[p] >= descents.costs[p]:
            descents.trust[p] /= 2
            continue
        descents.costs[p], descents.trust[p] = costs[p], min(2 * descents.trust[p], 1.0)
        if curvature > 1e-30:
            descents.scales[p] = curvature / _dot(change, change)
        for n in range(steps):
            plan[n], gradient[n] = trials[p, n], gradients[p, n]
