"""The trade-off between a plan's cost and how much its limit varies."""

import numpy as np

from vsl_core.errors import InputError
from vsl_core.models.plan import total_variation
from vsl_core.models.road.problem import RoadProblem
from vsl_core.monitor import CancelHook, Monitor, ProgressHook
from vsl_core.policies.control.continuous import continuous_optimum
from vsl_core.result import Tradeoff
from vsl_core.scenario.schema import Scenario

_BUDGET_SHARES = (0, 0.02, 0.05, 0.1, 0.2, 0.35, 0.6)
"""The budgets that are tried, as shares of the total variation of the best plan with no budget."""


def tradeoff(scenario: Scenario, *, progress: ProgressHook | None = None, cancel: CancelHook | None = None) -> Tradeoff:
    """Return the least cost found under each of several budgets of total variation, for a single road.

    The budgets run from zero, which is a fixed limit, to all that the best plan uses.
    """
    if scenario.is_corridor:
        raise InputError("the study of variation budgets is for the paper's single road; a corridor has its sign rules")
    problem, monitor = RoadProblem(scenario), Monitor(progress, cancel)
    # One time limit covers all the budgets.
    monitor.start_time_limit(scenario.search.time_limit)
    effort = scenario.search.effort / 4
    parts = len(_BUDGET_SHARES) + 1
    with monitor.part(0, 1 / parts):
        unconstrained = continuous_optimum(problem, None, 2 * effort, monitor)
    optima = [unconstrained]
    for done, share in enumerate(_BUDGET_SHARES, start=1):
        with monitor.part(done / parts, (done + 1) / parts):
            seeds = (unconstrained.point, optima[-1].point)
            optima.append(
                continuous_optimum(problem, share * total_variation(unconstrained.point), effort, monitor, seeds)
            )
    # The search gives driven speeds as shares of the fastest. Drivers exceed the posted limit by the overspeed.
    to_limit_units = problem.model.fastest / (1 + scenario.road.overspeed)
    points = sorted((total_variation(optimum.point) * to_limit_units, optimum.history[-1]) for optimum in optima)
    variations, costs = zip(*points, strict=True)
    return Tradeoff(variations=variations, costs=tuple(np.minimum.accumulate(problem.in_cost_units(costs))))
