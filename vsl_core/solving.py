"""Running a policy on a scenario."""

from functools import cache

import numpy as np

from vsl_core.compiling.compile_clock import working_time
from vsl_core.models.choice import problem_for
from vsl_core.models.forecast_errors import ForecastErrors
from vsl_core.monitor import CancelHook, Monitor, ProgressHook
from vsl_core.policies import POLICIES, checked_policy
from vsl_core.result import Result
from vsl_core.scenario.documents import from_document, to_document, with_settings
from vsl_core.scenario.files import opening_scenario, preset
from vsl_core.scenario.schema import Scenario


def solve(
    scenario: Scenario, policy: str, *, progress: ProgressHook | None = None, cancel: CancelHook | None = None
) -> Result:
    """Find a policy's plan and simulate it.

    `progress` gets the share done. When `cancel` returns true, a search ends with its best plan so far and the stop
    reason "cancelled". Both may be called from other threads.
    """
    chosen = checked_policy(scenario, policy)
    started = working_time()
    monitor = Monitor(progress, cancel)
    problem = problem_for(scenario)
    plan = chosen.plan(problem, monitor)
    result = problem.score(policy, plan, working_time() - started)
    monitor.report(1)
    return result


def warm_up_paper() -> None:
    """Compile or load the kernels of the opening page. All others are compiled when first called."""
    tiny = {"duration": 2.0, "random.samples": 1, "gradient.iterations": 2}
    scenario = from_document(with_settings(to_document(opening_scenario()), tiny))
    for name in ("fixed_max", "instantaneous", "random", "gradient"):
        solve(scenario, name)


def warm_up(corridor_model: str | None = None) -> None:
    """Compile or load all of a corridor model's kernels, or the single road's, for work that is to be timed."""
    if corridor_model:
        _warm_up_corridor(corridor_model)
    else:
        _warm_up_road()


@cache
def _warm_up_corridor(model: str) -> None:
    problem = problem_for(preset("hegyi", {"road.model": model, "duration": "20 min", "search.effort": 0.1}))
    problem.score("robust_plan", POLICIES["robust_plan"].plan(problem, Monitor()), 0.0)


@cache
def _warm_up_road() -> None:
    tiny: dict[str, object] = {
        "numerics.cells": 2,
        "search.effort": 0.1,
        "random.samples": 1,
        "gradient.iterations": 2,
        "duration": 5.0,
    }
    for variant in ({"control.tv_budget": 1.0}, {"road.diagram": "capped"}, {"numerics.solver": "exact"}):
        problem = problem_for(preset("test2", tiny | variant))
        for name in ("instantaneous", "random", "gradient", "optimized", "sign_plan"):
            problem.score(name, POLICIES[name].plan(problem, Monitor()), 0.0)
    problem_for(preset("test2")).drive(ForecastErrors.none()).advance(1, np.ones((1, 1)))
