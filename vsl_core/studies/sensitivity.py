"""What a saving rests on: the same policy, with one assumption changed at a time."""

from collections.abc import Sequence

import numpy as np

from vsl_core.analysis import simulate
from vsl_core.findings import Expectation, Recommendation, Sensitivity
from vsl_core.policies import POLICIES
from vsl_core.result import CorridorResult, Result
from vsl_core.scenario.schema import Scenario
from vsl_core.search.monitor import Monitor
from vsl_core.solvers.forecast_errors import ForecastErrors
from vsl_core.solving import solve
from vsl_core.studies.expectation import expectation
from vsl_core.studies.recommendation import WORTHWHILE, is_clear
from vsl_core.studies.stress import judged_runs, stress_costs
from vsl_core.studies.variations import NO_DROP, Variation
from vsl_core.summary import BASELINE, whole_percent
from vsl_core.text import counted

QUICK_EFFORT = 0.2
_CHOOSING_RUNS = range(48)
_COSTLY_RUNS = 3
_HALVED = 0.5


def sensitivity_runs(scenario: Scenario, policy: str) -> Sequence[int]:
    """A policy whose runs are costly gets a light, a middling and a heavy day."""
    stress, runs = scenario.stress, judged_runs(scenario, policy)
    if len(runs) == stress.runs:
        return runs
    return ForecastErrors.drawn(stress, stress.runs, stress.seed).representative(_COSTLY_RUNS).tolist()


def sensitivity(scenario: Scenario, result: Result, variation: Variation, monitor: Monitor) -> Sensitivity:
    changed, runs = variation.applied(scenario), sensitivity_runs(scenario, result.policy)
    effort = max(QUICK_EFFORT * changed.search.effort, 0.1)
    changed = changed.model_copy(update={"search": changed.search.model_copy(update={"effort": effort})})
    # A costly controller needs nothing of its result, and runs on the forecast only where ramp waits are the point.
    spared = len(runs) < scenario.stress.runs and variation.assumption != "controls"
    plan = result if spared else _carried_over(scenario, result, changed, monitor)
    # A controller with no gains to tune plans for itself, and a user's own plan is not ours to change.
    if (variation.replans or (variation.settings and _never_acts(result))) and (result.gains or result.history):
        plan = _better(changed, plan, solve(changed, result.policy, cancel=monitor.stopped), monitor=monitor)
    costs, baseline = (stress_costs(changed, each, runs, monitor) for each in (plan, solve(changed, BASELINE)))
    metrics = plan.metrics if isinstance(plan, CorridorResult) and plan.metrics.ramp_delays else None
    metrics = None if spared and variation.settings else metrics
    return Sensitivity(
        assumption=variation.assumption,
        change=variation.change,
        expectation=expectation(result.policy, costs, baseline),
        ramp_delay=metrics and sum(metrics.ramp_delays.values()),
        longest_ramp_wait=metrics and metrics.longest_ramp_wait,
    )


def _never_acts(result: Result) -> bool:
    return not (
        result.total_variation or (isinstance(result, CorridorResult) and np.ptp(result.metering, axis=0).any())
    )


def _carried_over(scenario: Scenario, result: Result, changed: Scenario, monitor: Monitor) -> Result:
    """The same gains, or the same timetable as far as the changed scenario allows it."""
    if POLICIES[result.policy].controller:
        gains = changed.feedback.model_copy(update=result.gains or {})
        return solve(changed.model_copy(update={"feedback": gains}), result.policy, cancel=monitor.stopped)
    steps = np.minimum(np.floor(changed.times / scenario.dt + 1e-6).astype(int), scenario.steps - 1)
    limits = np.maximum(result.speed[steps], changed.control.vmin)
    if not isinstance(result, CorridorResult):
        return simulate(changed, limits)
    use = changed.control.use
    return simulate(changed, None if use == "meters" else limits, None if use == "signs" else result.metering[steps])


def _better(scenario: Scenario, *plans: Result, monitor: Monitor) -> Result:
    """On runs other than those that judge it. The new plan had only a quick search, so the old one may still win."""
    other = scenario.model_copy(
        update={
            "stress": scenario.stress.model_copy(
                update={"seed": scenario.stress.seed + 1, "days": scenario.search.days}
            )
        }
    )
    return min(plans, key=lambda plan: stress_costs(other, plan, _CHOOSING_RUNS, monitor.undivided()).mean())


def caveat(recommendation: Recommendation, found: Sequence[Sensitivity]) -> str:
    """Which changes would undo the saving; or, where the advice is to keep the limit, which would bring one."""
    tried = [each for each in found if each.assumption not in ("none", "controls", "fit", "day")]
    if not tried:
        return ""
    assumed = found[0].expectation.saving_share
    if recommendation.policy == BASELINE:
        helpful = [
            f"{each.change} ({whole_percent(each.expectation.saving_share)})"
            for each in tried
            if _helps(each.expectation, assumed)
        ]
        label = POLICIES[tried[0].expectation.policy].label
        return f"{label} would pay if {_either(helpful)}." if helpful else "No change that was tried brings a saving."
    gone = [each for each in tried if each.expectation.saving_share < WORTHWHILE]
    # Of several changes to one assumption that undo it, the mildest says most.
    mildest = {each.assumption: each for each in sorted(gone, key=lambda each: each.expectation.saving_share)}
    undoing = [each.change for each in gone if each.assumption == "demand" or each is mildest[each.assumption]]
    halving = [each.change for each in tried if WORTHWHILE <= each.expectation.saving_share < _HALVED * assumed]
    sentences = [f"The saving is gone if {_either(undoing)}."] * bool(undoing)
    sentences += [f"{'It' if undoing else 'The saving'} is less than half if {_either(halving)}."] * bool(halving)
    return " ".join(
        [*(sentences or ["Every change that was tried leaves more than half of the saving."]), *_by_day(found)]
    )


def _by_day(found: Sequence[Sensitivity]) -> list[str]:
    days, exact = (
        [each.expectation.saving_share for each in found if each.assumption == kind] for kind in ("day", "fit")
    )
    if not days:
        return []
    lasting = [each.expectation.saving_share for each in found if each.change == NO_DROP]
    exits = [
        f"Even with no drop it saves {whole_percent(share)}, by keeping queues clear of exits; see which of those the "
        "fit only imputed."
        for share in lasting
        if share >= WORTHWHILE
    ]
    measured = counted(len(days), "measured day")
    return [
        f"Over the {measured} it saves from {whole_percent(min(days))} to {whole_percent(max(days))}.",
        _as_fitted(exact[0], found[0].expectation.saving_share),
        *exits,
    ]


def _as_fitted(exact: float, assumed: float) -> str:
    if exact < _HALVED * assumed:
        return (
            f"On the flows exactly as fitted it is only {whole_percent(exact)}: most of the saving is on simulated "
            "days that go worse than the measured ones did, so do not count on more."
        )
    return f"On the flows exactly as fitted it is {whole_percent(exact)}; the figure given has errors added."


def _helps(found: Expectation, assumed: float) -> bool:
    return found.saving_share >= max(assumed, 0) + WORTHWHILE and (found.is_rough or is_clear(found))


def _either(changes: Sequence[str]) -> str:
    return ", if ".join(changes[:-1]) + ", or if " * (len(changes) > 1) + "".join(changes[-1:])
