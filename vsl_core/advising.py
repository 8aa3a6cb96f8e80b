"""From a scenario to advice. The studies give its numbers and reporting its sentences; here the two are joined."""

from collections.abc import Iterable, Mapping, Sequence

from vsl_core.errors import InputError
from vsl_core.findings import Advice, Recommendation, Sensitivity
from vsl_core.monitor import CancelHook, Monitor, ProgressHook
from vsl_core.policies import applicable, checked_baseline
from vsl_core.reporting.presentation import presentation_of
from vsl_core.reporting.summary.assumptions import caveat, change_in_words
from vsl_core.reporting.summary.recommendation import recommendation_sentence
from vsl_core.result import BASELINE, Result, Results, StressResult
from vsl_core.scenario.notes import failed_its_check
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.untried import what_was_not_tried
from vsl_core.solving import solve
from vsl_core.studies.candidates import CANDIDATES, solve_and_stress, stress_each, with_second_look
from vsl_core.studies.recommendation import choose
from vsl_core.studies.sensitivity import run_trial
from vsl_core.studies.variations import Variation, variations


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
    names = list(dict.fromkeys([BASELINE, checked_baseline(scenario), *policies]))
    with monitor.part(0, 0.6):
        results, tests = solve_and_stress(scenario, names, monitor)
    advice = recommend(scenario, results, with_second_look(scenario, results, tests, monitor))
    with monitor.part(0.75, 1):
        return with_sensitivities(scenario, advice, monitor)


def judge(scenario: Scenario, results: Results, monitor: Monitor) -> Advice:
    """Return the advice among results that are already solved, without sensitivities.

    The results of no control and of the baseline are added if they are missing.
    """
    results = {
        name: results.get(name) or solve(scenario, name) for name in (BASELINE, checked_baseline(scenario))
    } | dict(results)
    tests = stress_each(scenario, results, monitor)
    return recommend(scenario, results, with_second_look(scenario, results, tests, monitor))


def recommend(scenario: Scenario, results: Results, tests: Mapping[str, StressResult]) -> Advice:
    """Return the advice that these results and their stress tests support, as yet without sensitivities.

    `results` and `tests` are by policy name, and both need an entry for no control and one for the baseline.
    """
    choice = choose(scenario, results, tests)
    devices = presentation_of(scenario).devices_in_use(results[choice.policy])
    recommendation = Recommendation(
        **dict(choice.expectations[choice.policy]),
        ceiling_share=choice.ceiling_share,
        sentence=recommendation_sentence(scenario, choice, results[choice.policy], devices),
        contender=choice.contender,
        is_confident=not failed_its_check(scenario.calibration),
        not_tried=what_was_not_tried(scenario),
    )
    return Advice(
        recommendation=recommendation,
        expectations=choice.expectations,
        references=choice.references,
        results=dict(results),
        stress=dict(tests),
        baseline=scenario.baseline,
    )


def sensitivity(
    scenario: Scenario, result: Result, today: Result, variation: Variation, monitor: Monitor
) -> Sensitivity:
    """Return the expected saving of the result's policy over `today`'s under the variation, and its words."""
    expectation, on_ramps = run_trial(scenario, result, today, variation, monitor)
    return Sensitivity(
        assumption=variation.assumption,
        change=change_in_words(scenario, variation),
        expectation=expectation,
        ramp_delay=on_ramps.delay if on_ramps else None,
        longest_ramp_wait=on_ramps.longest_wait if on_ramps else None,
    )


def with_sensitivities(scenario: Scenario, advice: Advice, monitor: Monitor) -> Advice:
    """Return the advice with its contender tried under changed assumptions; unchanged if it has none or is stopped."""
    contender = advice.recommendation.contender
    if contender is None or monitor.stopped():
        return advice
    without_progress = Monitor(cancel=monitor.stopped)
    sensitivities = monitor.each(
        lambda variation: sensitivity(
            scenario, advice.results[contender], advice.results[advice.baseline], variation, without_progress
        ),
        variations(scenario, contender),
    )
    return advice if monitor.stopped() else resting_on(advice, sensitivities)


def resting_on(advice: Advice, sensitivities: Sequence[Sensitivity]) -> Advice:
    """Return the advice with these sensitivities, and with the caveat that sums them up."""
    return advice.model_copy(
        update={
            "sensitivities": tuple(sensitivities),
            "caveat": caveat(advice.recommendation, sensitivities, advice.baseline),
        }
    )
