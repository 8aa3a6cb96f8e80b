"""What a saving rests on: the same policy, with one assumption changed at a time."""

from collections.abc import Sequence

import numpy as np

from vsl_core.analysis import simulate
from vsl_core.findings import Expectation, Recommendation, Sensitivity
from vsl_core.models.forecast_errors import ForecastErrors
from vsl_core.monitor import Monitor
from vsl_core.policies import POLICIES
from vsl_core.reporting.summary.formats import whole_percent
from vsl_core.result import BASELINE, CorridorResult, Result
from vsl_core.scenario.schema import Scenario
from vsl_core.solving import solve
from vsl_core.studies.expectation import expectation
from vsl_core.studies.recommendation import MIN_SAVING, is_clear
from vsl_core.studies.stress import judged_runs, stress_costs
from vsl_core.studies.variations import NO_DROP, Variation
from vsl_core.text import counted

QUICK_EFFORT = 0.2
"""The share of the scenario's search effort with which a policy plans again under a changed assumption."""
_CHOOSING_RUNS = range(48)
"""The runs that choose between the old plan and the new one."""
_SLOW_POLICY_RUNS = 3
_HALVED = 0.5


def sensitivity_runs(scenario: Scenario, policy: str) -> Sequence[int]:
    """Return the numbers of the stress runs on which a changed assumption is tried.

    These are all runs, except that a slow policy gets one light, one middling and one heavy day.
    """
    stress, runs = scenario.stress, judged_runs(scenario, policy)
    if len(runs) == stress.runs:
        return runs
    return ForecastErrors.drawn(stress, stress.runs, stress.seed).representative(_SLOW_POLICY_RUNS).tolist()


def sensitivity(scenario: Scenario, result: Result, variation: Variation, monitor: Monitor) -> Sensitivity:
    """Return the expected saving of the result's policy, and its ramp waits, with one assumption changed."""
    changed = variation.applied(scenario)
    runs = sensitivity_runs(scenario, result.policy)
    effort = max(QUICK_EFFORT * changed.search.effort, 0.1)
    changed = changed.model_copy(update={"search": changed.search.model_copy(update={"effort": effort})})

    # A slow controller needs nothing of its result, and runs on the forecast only where ramp waits are the point.
    skips_forecast = len(runs) < scenario.stress.runs and variation.assumption != "controls"
    plan = result if skips_forecast else _carried_over(scenario, result, changed, monitor)
    needs_new_plan = variation.replans or (variation.settings and _never_acts(result))
    # A controller with no gains to tune plans for itself, and a user's own plan is not ours to change.
    was_searched = result.gains or result.history
    if needs_new_plan and was_searched:
        plan = _better(changed, plan, solve(changed, result.policy, cancel=monitor.stopped), monitor=monitor)

    no_control = solve(changed, BASELINE)
    costs = stress_costs(changed, plan, runs, monitor)
    baseline = stress_costs(changed, no_control, runs, monitor)

    ramp_delay: float | None = None
    longest_ramp_wait: float | None = None
    metrics_are_stale = skips_forecast and variation.settings
    if isinstance(plan, CorridorResult) and plan.metrics.ramp_delays and not metrics_are_stale:
        ramp_delay = sum(plan.metrics.ramp_delays.values())
        longest_ramp_wait = plan.metrics.longest_ramp_wait
    return Sensitivity(
        assumption=variation.assumption,
        change=variation.change,
        expectation=expectation(result.policy, costs, baseline),
        ramp_delay=ramp_delay,
        longest_ramp_wait=longest_ramp_wait,
    )


def _never_acts(result: Result) -> bool:
    """Return whether every sign and meter keeps one value throughout."""
    return not (
        result.total_variation or (isinstance(result, CorridorResult) and np.ptp(result.metering, axis=0).any())
    )


def _carried_over(scenario: Scenario, result: Result, changed: Scenario, monitor: Monitor) -> Result:
    """Return the result on the changed scenario of the same gains, or of the same timetable as far as it is allowed."""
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
    """Return the plan with the least mean cost, on runs other than those that will judge it.

    A new plan has had only a quick search, so the old one may still win.
    """
    other_stress = scenario.stress.model_copy(update={"seed": scenario.stress.seed + 1, "days": scenario.search.days})
    other = scenario.model_copy(update={"stress": other_stress})
    return min(plans, key=lambda plan: stress_costs(other, plan, _CHOOSING_RUNS, monitor.undivided()).mean())


def caveat(recommendation: Recommendation, sensitivities: Sequence[Sensitivity]) -> str:
    """Return sentences on which changes would undo the saving, or would bring one if the advice is to keep the limit.

    The first sensitivity must be that of the unchanged scenario.
    """
    trials = [trial for trial in sensitivities if trial.assumption not in ("none", "controls", "fit", "day")]
    if not trials:
        return ""
    assumed_share = sensitivities[0].expectation.saving_share
    if recommendation.policy == BASELINE:
        return _what_would_help(trials, assumed_share)
    return " ".join([*_what_would_undo(trials, assumed_share), *_by_day(sensitivities)])


def _what_would_help(trials: Sequence[Sensitivity], assumed_share: float) -> str:
    """Return a sentence on the changes under which a policy would pay that now saves only `assumed_share`."""
    helpful = [
        f"{trial.change} ({whole_percent(trial.expectation.saving_share)})"
        for trial in trials
        if _helps(trial.expectation, assumed_share)
    ]
    if not helpful:
        return "No change that was tried brings a saving."
    return f"{POLICIES[trials[0].expectation.policy].label} would pay if {_joined_conditions(helpful)}."


def _what_would_undo(trials: Sequence[Sensitivity], assumed_share: float) -> list[str]:
    """Return sentences on the changes that take away all, or more than half, of the saving `assumed_share`."""
    gone = [trial for trial in trials if trial.expectation.saving_share < MIN_SAVING]
    # Of several changes to one assumption that undo it, the mildest says most.
    mildest = {trial.assumption: trial for trial in sorted(gone, key=lambda trial: trial.expectation.saving_share)}
    undoing = [trial.change for trial in gone if trial.assumption == "demand" or trial is mildest[trial.assumption]]
    halving = [
        trial.change for trial in trials if MIN_SAVING <= trial.expectation.saving_share < _HALVED * assumed_share
    ]
    sentences = []
    if undoing:
        sentences.append(f"The saving is gone if {_joined_conditions(undoing)}.")
    if halving:
        subject = "It" if undoing else "The saving"
        sentences.append(f"{subject} is less than half if {_joined_conditions(halving)}.")
    return sentences or ["Every change that was tried leaves more than half of the saving."]


def _by_day(sensitivities: Sequence[Sensitivity]) -> list[str]:
    """Return sentences on the saving over a fitted corridor's measured days; none for any other road."""
    day_shares = [trial.expectation.saving_share for trial in sensitivities if trial.assumption == "day"]
    as_fitted_shares = [trial.expectation.saving_share for trial in sensitivities if trial.assumption == "fit"]
    if not day_shares:
        return []
    no_drop_shares = [trial.expectation.saving_share for trial in sensitivities if trial.change == NO_DROP]
    exit_warnings = [
        f"Even with no drop it saves {whole_percent(share)}, by keeping queues clear of exits. Check whether "
        "the flows at those exits were measured, or only imputed by the fit."
        for share in no_drop_shares
        if share >= MIN_SAVING
    ]
    measured = counted(len(day_shares), "measured day")
    return [
        f"Over the {measured} it saves from {whole_percent(min(day_shares))} to {whole_percent(max(day_shares))}.",
        _as_fitted(as_fitted_shares[0], sensitivities[0].expectation.saving_share),
        *exit_warnings,
    ]


def _as_fitted(fitted_share: float, assumed_share: float) -> str:
    """Return a sentence that sets the saving on the flows exactly as fitted beside the saving with errors added."""
    if fitted_share < _HALVED * assumed_share:
        return (
            f"On the flows exactly as fitted it is only {whole_percent(fitted_share)}: most of the saving is on "
            "simulated days that go worse than the measured ones did, so do not count on more."
        )
    return (
        f"On the flows exactly as fitted it is {whole_percent(fitted_share)}; the expected saving is for days with "
        "forecast errors added."
    )


def _helps(expected: Expectation, assumed_share: float) -> bool:
    """Return whether a change raises the saving by MIN_SAVING, and clearly so where there are enough runs to tell."""
    return expected.saving_share >= max(assumed_share, 0) + MIN_SAVING and (expected.is_rough or is_clear(expected))


def _joined_conditions(changes: Sequence[str]) -> str:
    """Return one or more changes as "A, if B, or if C", to follow the word "if"."""
    if len(changes) == 1:
        return changes[0]
    return f"{', if '.join(changes[:-1])}, or if {changes[-1]}"
