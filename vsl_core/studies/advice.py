"""From a scenario to a recommendation, with what it rests on."""

from collections.abc import Iterable, Sequence

from vsl_core.errors import InputError
from vsl_core.findings import Advice, Sensitivity
from vsl_core.monitor import CancelHook, Monitor, ProgressHook
from vsl_core.policies import applicable, checked_policy
from vsl_core.result import BASELINE, Result, Results, StressResult
from vsl_core.scenario.schema import Scenario
from vsl_core.solving import solve
from vsl_core.studies.recommendation import more_runs, recommend
from vsl_core.studies.sensitivity import caveat, sensitivity
from vsl_core.studies.stress import joined, judged_runs, stress_runs
from vsl_core.studies.variations import variations

CANDIDATES = ("fixed_min", "manual", "sign_plan", "robust_plan", "feedback", "speed_matching", "predictive")
"""The policies that `advise` compares with no control, unless it is given others."""


def advise(
    scenario: Scenario,
    policies: Iterable[str] | None = None,
    *,
    progress: ProgressHook | None = None,
    cancel: CancelHook | None = None,
) -> Advice:
    """Run the policies, by default all that real signs and meters can run, and judge them on the stress runs.

    When cancelled, the advice rests on the plans and the runs so far, and has no sensitivities.
    """
    if not scenario.unit.real:
        raise InputError('advice is about real signs, so it needs units "metric" or "us"', "units")
    monitor = Monitor(progress, cancel)
    if policies is None:
        policies = applicable(scenario, CANDIDATES)
    elif isinstance(policies, str):
        policies = [policies]
    names = list(dict.fromkeys([BASELINE, *policies]))

    def solved_and_stressed(name: str) -> tuple[Result, StressResult]:
        result = solve(scenario, name, cancel=monitor.stopped)
        return result, stress_runs(scenario, result, judged_runs(scenario, name), Monitor(cancel=monitor.stopped))

    with monitor.part(0, 0.6):
        order = sorted(
            names, key=lambda name: -_simulations_needed(scenario, name)
        )  # The longest first, so that no core waits.
        finished = dict(zip(order, monitor.each(solved_and_stressed, order), strict=True))
    results = {name: finished[name][0] for name in names}
    tests = {name: finished[name][1] for name in names}
    advice = _after_second_look(scenario, results, tests, monitor)
    with monitor.part(0.75, 1):
        return with_sensitivities(scenario, advice, monitor)


def _simulations_needed(scenario: Scenario, name: str) -> float:
    """Return about how many simulations it takes to plan with this policy and to judge it."""
    policy = checked_policy(scenario, name)
    return policy.runs(scenario) + policy.replay_runs(scenario) * len(judged_runs(scenario, name))


def judge(scenario: Scenario, results: Results, monitor: Monitor) -> Advice:
    """Return the advice among results that are already solved, without sensitivities.

    The result of no control is added if it is missing.
    """
    results = {BASELINE: results.get(BASELINE) or solve(scenario, BASELINE), **results}
    tests = {}
    for done, (name, result) in enumerate(results.items()):
        with monitor.part(done / len(results), (done + 1) / len(results)):
            tests[name] = stress_runs(scenario, result, judged_runs(scenario, name), monitor)
    return _after_second_look(scenario, results, tests, monitor)


def _after_second_look(
    scenario: Scenario, results: Results, tests: dict[str, StressResult], monitor: Monitor
) -> Advice:
    """Return the advice, after further stress runs for any slow policy that seems to be ahead on too few."""
    for name, runs in more_runs(scenario, recommend(scenario, results, tests)).items():
        if not monitor.stopped():
            further = stress_runs(scenario, results[name], runs, Monitor(cancel=monitor.stopped))
            tests = tests | {name: joined([tests[name], further])}
    return recommend(scenario, results, tests)


def with_sensitivities(scenario: Scenario, advice: Advice, monitor: Monitor) -> Advice:
    """Return the advice with its contender tried under changed assumptions; unchanged if it has none or is stopped."""
    contender = advice.recommendation.contender
    if contender is None or monitor.stopped():
        return advice
    without_progress = Monitor(cancel=monitor.stopped)
    sensitivities = monitor.each(
        lambda variation: sensitivity(scenario, advice.results[contender], variation, without_progress),
        variations(scenario, contender),
    )
    return advice if monitor.stopped() else resting_on(advice, sensitivities)


def resting_on(advice: Advice, sensitivities: Sequence[Sensitivity]) -> Advice:
    """Return the advice with these sensitivities, and with the caveat that sums them up."""
    return advice.model_copy(
        update={"sensitivities": tuple(sensitivities), "caveat": caveat(advice.recommendation, sensitivities)}
    )
