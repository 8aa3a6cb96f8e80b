"""The best plan that can be found for the problem as the paper states it, variation budget included."""

import math

import numpy as np

from vsl_core.arrays import Array
from vsl_core.policies.base import Plan, Policy, plan_from_descent
from vsl_core.policies.fixed import FIXED_MAX, FIXED_MIN
from vsl_core.policies.gradient import gradient_descent
from vsl_core.policies.instantaneous import INSTANTANEOUS, wanted_outflow
from vsl_core.scenario.sections import Gradient
from vsl_core.search.descent import Descent
from vsl_core.search.monitor import Monitor
from vsl_core.search.multistart import tournament
from vsl_core.search.variation import total_variation
from vsl_core.solvers.problem import Problem

_CONSTANT_SEEDS = 5
_GRADIENT_SECONDS = 0.2


def continuous_optimum(
    problem: Problem, budget: float | None, effort: float, monitor: Monitor, extra_seeds: tuple[Array, ...] = ()
) -> Descent:
    """The tournament's winner on the unit solver."""
    solver = problem.unit_solver
    levels = np.linspace(solver.model.fastest, solver.model.slowest, _CONSTANT_SEEDS)
    seeds = [*(np.full(problem.steps, level) for level in levels), solver.track(wanted_outflow(problem, solver.model))]
    rng = np.random.default_rng(problem.scenario.search.seed)
    return tournament(solver, budget, [*seeds, *extra_seeds], rng, effort, monitor)


def _plan(problem: Problem, monitor: Monitor) -> Plan:
    settings, budget = problem.scenario.search, problem.scenario.control.tv_budget
    monitor.allow(settings.time_limit)
    iterations = min(Gradient().iterations, math.ceil(_GRADIENT_SECONDS / problem.solver.nominal_seconds))
    with monitor.part(0, 0.1):
        seed = gradient_descent(problem, Gradient(iterations=iterations), monitor).point
    with monitor.part(0.1, 1):
        winner = continuous_optimum(problem, problem.unit_budget, settings.effort, monitor, (seed,))
    found = plan_from_descent(problem, winner)
    # The search ran on rounded data, so let the true model have the last word.
    baselines = [policy.plan(problem, monitor).speed for policy in (FIXED_MAX, FIXED_MIN, INSTANTANEOUS)]
    feasible = [speed for speed in baselines if budget is None or total_variation(speed) <= budget]
    return Plan(min([*feasible, found.speed], key=problem.cost), found.stop_reason, found.history)


OPTIMIZED = Policy(
    name="optimized",
    label="Optimised",
    summary="The best plan from many starts, each refined from coarse to fine.",
    color="#3d6fe0",
    plan=_plan,
    uses=("search",),
    runs=lambda scenario: 5_000 * scenario.search.effort,
)
