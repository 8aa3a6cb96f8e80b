"""What a saving rests on: the same policy, with one assumption changed at a time."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vsl_core.analysis import simulate
from vsl_core.findings import Expectation
from vsl_core.models.choice import problem_for
from vsl_core.models.forecast_errors import ForecastErrors
from vsl_core.monitor import Monitor
from vsl_core.policies import POLICIES
from vsl_core.policies.base import plan_from_law
from vsl_core.result import BASELINE, RampTotals, Result
from vsl_core.scenario.schema import Scenario
from vsl_core.solving import solve
from vsl_core.studies.doubt import Doubt
from vsl_core.studies.expectation import expectation
from vsl_core.studies.stress import judged_runs, stress_costs, stress_errors
from vsl_core.studies.variations import Variation

QUICK_EFFORT = 0.2
"""The share of the scenario's search effort with which a policy plans again under a changed assumption."""
_LEAST_QUICK_EFFORT = 0.1
"""That share is not taken below this effort, unless the scenario's own effort is lower."""
_CHOOSING_RUNS = range(48)
"""The runs that choose between the old plan and the new one."""
_SLOW_POLICY_RUNS = 3


class Trial(NamedTuple):
    """What a policy achieves with one assumption changed."""

    expectation: Expectation
    on_ramps: RampTotals | None
    """The waiting on the ramps on the changed forecast, or None if there are none or the forecast was not run."""


def sensitivity_runs(scenario: Scenario, policy: str) -> Sequence[int]:
    """Return the numbers of the stress runs on which a changed assumption is tried.

    These are all runs, except that a slow policy gets one light, one middling and one heavy day.
    """
    stress, runs = scenario.stress, judged_runs(scenario, policy)
    if len(runs) == stress.runs:
        return runs
    return ForecastErrors.drawn(stress, stress.runs, stress.seed).representative(_SLOW_POLICY_RUNS).tolist()


def _with_quick_search(scenario: Scenario) -> Scenario:
    stated = scenario.search.effort
    effort = min(max(QUICK_EFFORT * stated, _LEAST_QUICK_EFFORT), stated)
    return scenario.model_copy(update={"search": scenario.search.model_copy(update={"effort": effort})})


def run_trial(scenario: Scenario, result: Result, today: Result, variation: Variation, monitor: Monitor) -> Trial:
    """Return the expected saving of the result's policy, and its ramp waits, with one assumption changed.

    `today` is the result of the baseline, which stays as it is.
    """
    changed = _with_quick_search(variation.applied(scenario))
    runs = sensitivity_runs(scenario, result.policy)

    # A slow controller needs nothing of its result, and runs on the forecast only where ramp waits are the point.
    skips_forecast = len(runs) < scenario.stress.runs and variation.assumption != "controls"
    plan = result if skips_forecast else carried_over(scenario, result, changed, monitor)
    # The changes that an agency would plan for are all about the signs.
    replans = variation.replans and _may_use_signs(scenario, result.policy)
    needs_new_plan = replans or (variation.settings and _never_acts(scenario, result, monitor))
    # A controller with no gains to tune plans for itself, and a user's own plan is not ours to change.
    was_searched = result.gains or result.history
    if needs_new_plan and was_searched:
        plan = _better_of(changed, plan, solve(changed, result.policy, cancel=monitor.stopped), monitor=monitor)

    costs = stress_costs(changed, plan, runs, monitor)
    # A choice between signs and meters, or a new lowest limit, is for the new policy. Today's runs as it always did.
    road_today = scenario if variation.replans else changed
    baseline = stress_costs(road_today, carried_over(scenario, today, road_today, monitor), runs, monitor)

    metrics_are_stale = skips_forecast and variation.settings
    return Trial(
        expectation(result.policy, costs, baseline, Doubt.of(changed, runs)),
        None if metrics_are_stale else plan.metrics.on_ramps,
    )


def _may_use_signs(scenario: Scenario, policy: str) -> bool:
    """Return false for a law that runs only the meters."""
    law = POLICIES[policy].law
    return law is None or law(problem_for(scenario)).may_use_signs


def _never_acts(scenario: Scenario, result: Result, monitor: Monitor) -> bool:
    """Return whether every sign and meter keeps one value throughout.

    A law that is idle on the forecast may still act on a heavy day, so other days must also cost the same without it.
    """
    if np.ptp(result.controls, axis=0).any():
        return False
    if not POLICIES[result.policy].law:
        return True
    at_rest = problem_for(scenario).replay_costs(result.controls, stress_errors(scenario, _CHOOSING_RUNS))
    return np.allclose(stress_costs(scenario, result, _CHOOSING_RUNS, monitor.unstoppable()), at_rest, rtol=1e-9)


def carried_over(scenario: Scenario, result: Result, changed: Scenario, monitor: Monitor) -> Result:
    """Return the result on the changed scenario of the same gains, or of the same timetable as far as it is allowed."""
    policy = POLICIES[result.policy]
    if result.policy == BASELINE:
        return solve(changed, BASELINE)
    if policy.law:
        problem = problem_for(changed)
        return problem.score(result.policy, plan_from_law(policy.law(problem), result.gains or {}), 0.0)
    if policy.planner:
        return solve(changed, result.policy, cancel=monitor.stopped)
    steps = np.minimum(np.floor(changed.times / scenario.dt + 1e-6).astype(int), scenario.steps - 1)
    limits = np.maximum(result.speed[steps], changed.control.vmin)
    rates = result.controls[steps, scenario.sign_count :]
    may_use_signs = changed.control.use != "meters"
    may_use_meters = changed.control.use != "signs" and changed.meter_count > 0
    return simulate(changed, limits if may_use_signs and limits.size else None, rates if may_use_meters else None)


def _better_of(scenario: Scenario, *plans: Result, monitor: Monitor) -> Result:
    """Return the plan with the least mean cost, on runs other than those that will judge it.

    A new plan has had only a quick search, so the old one may still win.
    """
    other_stress = scenario.stress.model_copy(update={"seed": scenario.stress.seed + 1, "days": scenario.search.days})
    other = scenario.model_copy(update={"stress": other_stress})
    return min(plans, key=lambda plan: stress_costs(other, plan, _CHOOSING_RUNS, monitor.unstoppable()).mean())
