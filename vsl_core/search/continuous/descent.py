"""Local descent: projected gradient steps, and quasi-Newton where only bounds constrain."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
import scipy
from threadpoolctl import ThreadpoolController

from vsl_core.arrays import Array
from vsl_core.monitor import Monitor
from vsl_core.search.continuous.plans import Space

CONVERGED = "converged"
NO_DESCENT = "no descent"
ITERATION_LIMIT = "iteration limit"

_PATIENCE = 25
"""The number of iterations over which the projected descent measures its progress."""
_RECENT_COSTS = 10
"""How many costs the line search looks back on, and the quasi-Newton test of convergence."""
_MAX_BACKTRACKS = 12
_MAX_BACKTRACKS_NEAR_BREAKDOWN = 5
_SUFFICIENT_DECREASE = 1e-4
"""The share of the decrease promised by the gradient that a step must achieve (the Armijo condition)."""


class Descent(NamedTuple):
    """The result of a search: the best plan as `point`, how its cost fell, and why the search ended."""

    point: np.ndarray
    history: list[float]
    """The best cost at the start and after each iteration."""
    stop_reason: str


def projected_descent(
    space: Space,
    start: Array,
    iterations: int,
    tolerance: float,
    monitor: Monitor,
    *,
    evaluate: Callable[[Array], tuple[float, Array]] | None = None,
    report: bool = False,
) -> Descent:
    """Return the best plan seen by a projected gradient descent from `start`.

    This is Algorithm 1 of Delle Monache, Piccoli and Rossi (2017), with Barzilai-Borwein steps and a backtracking line
    search. A step need only beat the worst of the last few costs, which lets it cross the narrow valleys of this
    problem. The descent has converged when the best cost falls by less than the share `tolerance` in 25 steps.

    `evaluate` gives a point's cost and gradient in place of the space's own. With `report`, the monitor is told of
    progress.
    """
    evaluate = evaluate or space.cost_and_gradient
    point = best = start
    cost, gradient = evaluate(point)
    history, recent_costs = [cost], [cost]
    unit_step = (space.high - space.low) / max(np.abs(gradient).max(), 1e-30)
    step = 0.1 * unit_step
    for iteration in range(iterations):
        for _ in range(_MAX_BACKTRACKS_NEAR_BREAKDOWN if space.has_cliffs else _MAX_BACKTRACKS):
            if monitor.stopped():
                return Descent(best, history, str(monitor.interruption))
            trial = space.project(point - step * gradient)
            move = trial - point
            if np.abs(move).max() < 1e-10:
                return Descent(best, history, CONVERGED)
            trial_cost, trial_gradient = evaluate(trial)
            if trial_cost < max(recent_costs[-_RECENT_COSTS:]) + _SUFFICIENT_DECREASE * min(_dot(gradient, move), 0):
                break
            step /= 3
        else:
            return Descent(best, history, NO_DESCENT)
        gradient_change = trial_gradient - gradient
        curvature = _dot(move, gradient_change)
        # The Barzilai-Borwein step is the inverse of the curvature along the last move. With none, the step grows.
        step = min(_dot(move, move) / curvature if curvature > 0 else 4 * step, 1e4 * unit_step)
        point, gradient = trial, trial_gradient
        recent_costs.append(trial_cost)
        if trial_cost < history[-1]:
            best = trial
        history.append(min(trial_cost, history[-1]))
        gain = history[max(len(history) - 1 - _PATIENCE, 0)] - history[-1]
        if len(history) > _PATIENCE and gain <= tolerance * history[-1]:
            return Descent(best, history, CONVERGED)
        if report:
            monitor.report((iteration + 1) / iterations)
    return Descent(best, history, ITERATION_LIMIT)


def _dot(first: Array, second: Array) -> float:
    """Return the dot product without BLAS, which would start threads for long vectors."""
    return float(np.einsum("i,i", first, second))


def quasi_newton(space: Space, start: Array, iterations: int, tolerance: float, monitor: Monitor) -> Descent:
    """Return the best plan seen by L-BFGS-B from `start`, within the bounds of the space.

    It has converged when the best cost falls by less than the share `tolerance` over the last few iterations.
    """
    history = [space.cost(start)]
    best, lowest = start, history[0]
    # L-BFGS-B's first step and its tolerances assume a cost and a curvature near 1.
    scale = start.size / max(history[0], 1e-30)

    def evaluate(point: Array) -> tuple[float, Array]:
        nonlocal best, lowest
        if monitor.stopped():  # With no slope, a line search ends at once.
            return 0.0, np.zeros_like(point)
        cost, gradient = space.cost_and_gradient(point)
        if cost < lowest:
            best, lowest = point.copy(), cost
        return cost * scale, gradient * scale

    def after_iteration(intermediate_result: object) -> None:
        history.append(lowest)
        if monitor.stopped() or (
            len(history) > _RECENT_COSTS and history[-_RECENT_COSTS] - lowest <= tolerance * lowest
        ):
            raise StopIteration

    options = {"maxiter": iterations, "maxfun": 2 * iterations, "maxcor": 8, "ftol": 0, "gtol": 0}
    bounds = scipy.optimize.Bounds(space.low, space.high)
    # On vectors this small BLAS threads only spin, and their number would change the rounding.
    with _thread_pools().limit(limits=1, user_api="blas"):
        scipy.optimize.minimize(
            evaluate, start, jac=True, method="L-BFGS-B", bounds=bounds, callback=after_iteration, options=options
        )
    finished = ITERATION_LIMIT if len(history) > iterations else CONVERGED
    return Descent(best, [*history, lowest], monitor.interruption or finished)


@cache
def _thread_pools() -> ThreadpoolController:
    """Return the controller of BLAS threads.

    It is made late, as it sees only libraries that SciPy has already loaded.
    """
    return ThreadpoolController()
