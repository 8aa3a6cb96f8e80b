"""What to do: the simplest policy that real signs and meters can run, and that none other is surely better than."""

from collections.abc import Mapping

import numpy as np

from vsl_core.findings import Advice, Expectation, Recommendation
from vsl_core.models.sign_rules import can_be_shown
from vsl_core.policies import POLICIES, SIMPLEST_FIRST
from vsl_core.reporting.summary.expectations import odds
from vsl_core.reporting.summary.formats import number, share_range, whole_percent
from vsl_core.result import BASELINE, CorridorResult, Result, Results, StressResult
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.warnings import POOR_FIT, has_note, why_no_limit_helps, why_no_limit_protects
from vsl_core.studies.expectation import expectation, margin
from vsl_core.studies.stress import judged_runs
from vsl_core.text import counted

MIN_SAVING = 0.02
"""The least share of no control's cost that a policy must save to be worth acting on."""
_SECOND_LOOK_FACTOR = 4
"""A slow policy that gets further stress runs ends with up to this many times its first number."""
_NEGLIGIBLE_SHARE = 0.005
"""Expected costs within this share of no control's are alike, however sure their difference."""


def recommend(scenario: Scenario, results: Results, tests: Mapping[str, StressResult]) -> Advice:
    """Return the advice that these results and their stress tests support, as yet without sensitivities.

    `results` and `tests` are by policy name, and both need an entry for `fixed_max`, which is no control.
    """
    expectations = {name: expectation(name, test.costs, tests[BASELINE].costs) for name, test in tests.items()}
    runnable = [name for name in SIMPLEST_FIRST if name in tests and can_be_shown(scenario, results[name])]
    rivals = [name for name in runnable if name != BASELINE]
    chosen = _choose(rivals, expectations, tests)
    ceiling = _saving_ceiling(tests[BASELINE], expectations[BASELINE].expected_cost)
    contender: str | None
    if chosen == BASELINE:
        contender = max(rivals, key=lambda name: expectations[name].saving, default=None)
        nearest = expectations[contender] if contender else None
        sentence = f"Keep the fixed limit: {_why_keep(scenario, nearest, ceiling)}."
        if nearest is not None and nearest.saving_share < _NEGLIGIBLE_SHARE and "robust_plan" in rivals:
            contender = "robust_plan"  # Where nothing comes near, it shows best what other assumptions would bring.
    else:
        contender = chosen
        sentence = _what_to_do(scenario, results[chosen], expectations[chosen], ceiling)
    if has_note(scenario, POOR_FIT):
        sentence += f" {POOR_FIT}, so do not act on this."
    return Advice(
        recommendation=Recommendation(
            **dict(expectations[chosen]), ceiling_share=ceiling, sentence=sentence, contender=contender
        ),
        expectations=dict(sorted(expectations.items(), key=lambda item: item[1].expected_cost)),
        references=tuple(name for name in tests if name not in runnable),
        results=dict(results),
        stress=dict(tests),
    )


def _choose(rivals: list[str], expectations: Mapping[str, Expectation], tests: Mapping[str, StressResult]) -> str:
    """Return the first of `rivals` that clearly saves and that no other such policy beats; no control if none saves."""
    clear = [name for name in rivals if is_clear(expectations[name])]
    for name in clear:
        if not any(_beats(tests[other], tests[name], tests[BASELINE]) for other in clear):
            return name
    # Policies with different numbers of runs can beat each other in a circle. Then the surest saving wins.
    return max(clear, key=lambda name: expectations[name].saving_share_range[0], default=BASELINE)


def _saving_ceiling(baseline: StressResult, baseline_cost: float) -> float | None:
    """Return the largest share of no control's expected cost that any policy could save, or None if it is unknown."""
    if baseline.lower_bounds is not None and baseline_cost > 0:
        return max(1 - float(baseline.lower_bounds.mean()) / baseline_cost, 0.0)
    return None


def is_clear(expected: Expectation) -> bool:
    """Return whether the saving is beyond sampling error and at least MIN_SAVING."""
    return expected.saving_share >= MIN_SAVING and expected.saving_range[0] > 0


def more_runs(scenario: Scenario, advice: Advice) -> dict[str, range]:
    """Return the numbers of the further stress runs that slow policies deserve, by policy.

    A policy gets them once, if it had fewer runs than the recommended one and is ahead of it by MIN_SAVING on those.
    """
    chosen_costs = advice.stress[advice.recommendation.policy].costs
    min_lead = MIN_SAVING * advice.expectations[BASELINE].expected_cost
    further = {}
    for name, test in advice.stress.items():
        runs = test.costs.size
        had_first_look_only = runs == len(judged_runs(scenario, name))
        if had_first_look_only and runs < chosen_costs.size and (chosen_costs[:runs] - test.costs).mean() >= min_lead:
            further[name] = range(runs, min(_SECOND_LOOK_FACTOR * runs, scenario.stress.runs))
    return further


def _beats(test: StressResult, other: StressResult, baseline: StressResult) -> bool:
    """Return whether `test` costs less than `other` on their common runs, surely and by more than a trifle."""
    runs = min(test.costs.size, other.costs.size)
    lead = other.costs[:runs] - test.costs[:runs]
    return bool(lead.mean() > max(margin(lead), _NEGLIGIBLE_SHARE * baseline.costs.mean()))


def _what_to_do(scenario: Scenario, result: Result, expected: Expectation, ceiling: float | None) -> str:
    """Return the sentences that recommend this result's policy.

    `ceiling` is the share that none could save more than.
    """
    share = f"{whole_percent(expected.saving_share)}, likely {share_range(expected.saving_share_range)}"
    gain = f"cuts the tracking cost by {share}"
    if scenario.objective == "time_spent":
        saving = float(f"{expected.saving:.2g}")
        gain = f"saves about {counted(saving, 'vehicle-hour', written=number(saving, 2))} a day ({share})"
    action = POLICIES[result.policy].advice.format(devices=_devices(scenario, result))
    sentence = f"{action}: it {gain}, and loses on {odds(expected)}."
    if ceiling is not None and scenario.solver != "metanet":  # METANET's bound lies too far off to say anything.
        max_saving = whole_percent(float(np.ceil(ceiling * 100 - 1e-9)) / 100)
        limit = max_saving if scenario.has_true_bound else f"about {max_saving}"
        sentence += f" No policy could be expected to save more than {limit}."
    return sentence


def _devices(scenario: Scenario, result: Result) -> str:
    """Return the words for the controls that act under this result, such as "the signs and meters"."""
    if not isinstance(result, CorridorResult):
        return "the sign"
    use, layout = scenario.control.use, scenario.layout
    if result.gains is not None:
        signs = any(result.gains.get(name) for name in ("integral", "proportional"))
        meters = bool(result.gains.get("meter_gain"))
    elif POLICIES[result.policy].controller:
        signs = bool(layout.signs) and use != "meters"
        meters = bool(layout.meters) and use != "signs" and result.policy != "speed_matching"
    else:
        signs = bool((result.speed < scenario.control.vmax).any())
        meters = bool((result.metering < layout.ramp_capacity[layout.meters]).any())
    if signs and meters:
        return "the signs and meters"
    return "the meters" if meters else "the signs"


def _why_keep(scenario: Scenario, nearest: Expectation | None, ceiling: float | None) -> str:
    """Return the clause that says why to keep the fixed limit.

    `nearest` is the expectation of the best policy that real signs can run, and `ceiling` the share that none could
    save more than.
    """
    if reason := why_no_limit_helps(scenario):
        return reason
    if ceiling is not None and ceiling < MIN_SAVING:
        return f"even perfect control would save less than {whole_percent(MIN_SAVING)}"
    if nearest is None:
        return "none of these policies is one that real signs or meters can run here"
    if reason := why_no_limit_protects(scenario):
        return reason
    label = POLICIES[nearest.policy].label
    if nearest.saving_share < 5e-4:
        return "on days that differ from the forecast, no policy does better"
    if nearest.saving_share < MIN_SAVING:
        share = min(nearest.saving_share, MIN_SAVING - 1e-3)  # So that it does not round up to the threshold.
        return f"the best policy, {label}, saves only {share:.1%}, and under {MIN_SAVING:.0%} is not worth acting on"
    runs = counted(nearest.runs, "stress run")
    return (
        f"{label} seems to save {whole_percent(nearest.saving_share)}, but {runs} cannot tell that "
        f"from nothing ({share_range(nearest.saving_share_range)})"
    )
