"""The single road's best plan when no sign rules hold."""

import numpy as np

from vsl_core.arrays import Array
from vsl_core.models.road.exact import Exact
from vsl_core.models.road.model import NO_BOTTLENECK, Model
from vsl_core.models.road.problem import RoadProblem
from vsl_core.monitor import Monitor
from vsl_core.search.continuous.descent import Descent
from vsl_core.search.continuous.genetic import breed
from vsl_core.search.continuous.multistart import tournament

_CONSTANT_SEEDS = 5
_SHARE_OF_CAPACITY = 0.98


def wanted_outflow(problem: RoadProblem, model: Model) -> Array:
    """Return the outflow to aim for in each step, in the units of `model`.

    When tracking, that is the target. To save time, it is just under the bottleneck's capacity, and unbounded while the
    exit is open.
    """
    if model.tracking:
        return model.target
    return np.where(model.exit_capacity < NO_BOTTLENECK, _SHARE_OF_CAPACITY * model.exit_capacity, 1e30)


def continuous_optimum(
    problem: RoadProblem, budget: float | None, effort: float, monitor: Monitor, extra_seeds: tuple[Array, ...] = ()
) -> Descent:
    """Return the best plan found, with one speed for each step, in the units of the problem's unit solver.

    `budget` bounds its total variation, or is None. The search starts from constant limits, the instantaneous policy's
    plan and `extra_seeds`.
    """
    solver = problem.unit_solver
    levels = np.linspace(solver.model.fastest, solver.model.slowest, _CONSTANT_SEEDS)
    seeds = [*(np.full(problem.steps, level) for level in levels), solver.track(wanted_outflow(problem, solver.model))]
    rng = np.random.default_rng(problem.scenario.search.seed)
    if isinstance(solver, Exact) and budget is None:
        return breed(solver, [*seeds, *extra_seeds], rng, effort, monitor)
    return tournament(solver, budget, [*seeds, *extra_seeds], rng, effort, monitor)
