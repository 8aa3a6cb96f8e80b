"""The best plan that can be found.

On a single road that is for the problem as the paper states it, variation budget included. On a corridor it is the
sign plan searched further, with no regard for how often it changes.
"""

import math

from vsl_core.models.plan import Plan, total_variation
from vsl_core.models.problem import Problem
from vsl_core.models.road.problem import RoadProblem
from vsl_core.monitor import CANCELLED, Monitor
from vsl_core.policies.base import Policy, check_rules, plan_from_descent, plan_from_search, search_runs
from vsl_core.policies.control.continuous import continuous_optimum
from vsl_core.policies.control.timetables import best_timetable, refined
from vsl_core.policies.fixed import FIXED_MAX, FIXED_MIN
from vsl_core.policies.gradient import gradient_descent
from vsl_core.policies.instantaneous import INSTANTANEOUS
from vsl_core.scenario.policy_sections import Gradient

_GRADIENT_SECONDS = 0.2
"""The gradient descent that seeds the search has as many iterations as simulations fit in these nominal seconds."""


def _plan(problem: Problem, monitor: Monitor) -> Plan:
    monitor.start_time_limit(problem.scenario.search.time_limit)
    return _on_a_road(problem, monitor) if isinstance(problem, RoadProblem) else _on_a_corridor(problem, monitor)


def _on_a_corridor(problem: Problem, monitor: Monitor) -> Plan:
    with monitor.part(0, 0.65):
        timetable = best_timetable(problem, monitor)
    with monitor.part(0.65, 1):
        return plan_from_search(problem, refined(problem, timetable, monitor))


def _on_a_road(problem: RoadProblem, monitor: Monitor) -> Plan:
    """Return the best plan of a wide search, or that of a simple policy within the budget if it costs less."""
    settings, budget = problem.scenario.search, problem.scenario.control.tv_budget
    iterations = min(Gradient().iterations, math.ceil(_GRADIENT_SECONDS / problem.solver.nominal_seconds))
    with monitor.part(0, 0.1):
        seed = gradient_descent(problem, Gradient(iterations=iterations), monitor).point
    with monitor.part(0.1, 1):
        winner = continuous_optimum(problem, problem.unit_budget, settings.effort, monitor, (seed,))
    plan = plan_from_descent(problem, winner)
    if plan.stop_reason == CANCELLED:
        return plan
    # The search ran on rounded data, so the final choice is made with the scenario's own model.
    baselines = [policy.plan(problem, monitor).controls[:, 0] for policy in (FIXED_MAX, FIXED_MIN, INSTANTANEOUS)]
    feasible = [speed for speed in baselines if budget is None or total_variation(speed) <= budget]
    best = min([*feasible, plan.controls[:, 0]], key=problem.cost)
    return Plan(best[:, None], plan.stop_reason, plan.history)


OPTIMIZED = Policy(
    name="optimized",
    label="Optimised",
    summary="The best plan found, however often it changes. On a single road it obeys no sign rules.",
    color="#3d6fe0",
    dash="13px,3px",
    advice="Run the Optimised timetable on {devices}",
    plan=_plan,
    uses=("search",),
    check=lambda scenario: check_rules(scenario) if scenario.is_corridor else None,
    runs=search_runs(single_road=5_000, corridor=120_000),
)
