"""What calmer signs cost."""

import numpy as np

from vsl_core.control.continuous import continuous_optimum
from vsl_core.errors import InputError
from vsl_core.result import Tradeoff
from vsl_core.scenario.schema import Scenario
from vsl_core.search.monitor import CancelHook, Monitor, ProgressHook
from vsl_core.search.variation import total_variation
from vsl_core.solvers.problem import RoadProblem

_BUDGET_SHARES = (0, 0.02, 0.05, 0.1, 0.2, 0.35, 0.6)


def tradeoff(scenario: Scenario, *, progress: ProgressHook | None = None, cancel: CancelHook | None = None) -> Tradeoff:
    """The optimised cost under variation budgets from none at all to all that the best plan uses."""
    if scenario.is_corridor:
        raise InputError("the study of variation budgets is for the paper's single road; a corridor has its sign rules")
    problem, monitor = RoadProblem(scenario), Monitor(progress, cancel)
    monitor.allow(scenario.search.time_limit)
    effort, parts = scenario.search.effort / 4, len(_BUDGET_SHARES) + 1
    with monitor.part(0, 1 / parts):
        free = continuous_optimum(problem, None, 2 * effort, monitor)
    found = [free]
    for done, share in enumerate(_BUDGET_SHARES, start=1):
        with monitor.part(done / parts, (done + 1) / parts):
            seeds = (free.point, found[-1].point)
            found.append(continuous_optimum(problem, share * total_variation(free.point), effort, monitor, seeds))
    scale = problem.model.fastest / (1 + scenario.road.overspeed)
    points = sorted((total_variation(each.point) * scale, each.history[-1]) for each in found)
    variations, costs = zip(*points, strict=True)
    return Tradeoff(variations=variations, costs=tuple(np.minimum.accumulate(problem.in_cost_units(costs))))
