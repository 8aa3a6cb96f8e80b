"""Running a policy on a scenario."""

import time
from functools import cache

from vsl_core.policies import POLICIES, checked_policy
from vsl_core.result import Result
from vsl_core.scenario.files import load_scenario
from vsl_core.scenario.schema import Scenario
from vsl_core.scoring.road import score
from vsl_core.search.monitor import CancelHook, Monitor, ProgressHook
from vsl_core.solvers.problem import Problem


def solve(
    scenario: Scenario, policy: str, *, progress: ProgressHook | None = None, cancel: CancelHook | None = None
) -> Result:
    """Find a policy's plan and simulate it.

    `progress` gets the share done. When `cancel` returns true, a search ends with its best plan so far and the stop
    reason "cancelled". Both may be called from other threads.
    """
    chosen = checked_policy(scenario, policy)
    warm_up()
    started, monitor = time.perf_counter(), Monitor(progress, cancel)
    problem = Problem(scenario)
    plan = chosen.plan(problem, monitor)
    result = score(problem, policy, plan, time.perf_counter() - started)
    monitor.report(1)
    return result


@cache
def warm_up() -> None:
    """Compile every kernel, or load it from disk, so that no later time includes that."""
    tiny: dict[str, object] = {
        "numerics.cells": 2,
        "search.effort": 0.1,
        "random.samples": 1,
        "gradient.iterations": 2,
        "duration": 5.0,
    }
    for variant in ({"control.tv_budget": 1.0}, {"road.diagram": "capped"}, {"numerics.solver": "exact"}):
        problem = Problem(load_scenario("test2", tiny | variant))
        for name in ("instantaneous", "random", "gradient", "sign_plan"):
            score(problem, name, POLICIES[name].plan(problem, Monitor()), 0.0)
