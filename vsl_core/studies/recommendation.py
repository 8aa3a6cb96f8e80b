"""What to do: the simplest policy that real signs and meters can run, and that none other is surely better than."""

from collections.abc import Mapping

import numpy as np

from vsl_core.findings import Advice, Expectation, Recommendation
from vsl_core.policies import POLICIES, SIMPLEST_FIRST
from vsl_core.result import CorridorResult, Result, StressResult
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.signs import can_be_shown
from vsl_core.scenario.warnings import POOR_FIT, has_note, why_no_limit_helps, why_no_limit_protects
from vsl_core.studies.expectation import expectation, margin
from vsl_core.studies.stress import judged_runs
from vsl_core.summary import BASELINE, Results, number, odds, share_range, whole_percent
from vsl_core.text import counted

WORTHWHILE = 0.02
_SECOND_LOOK = 4
_SAME = 0.005
"""Expected costs within this share of no control's are alike, however sure their difference."""


def recommend(scenario: Scenario, results: Results, tests: Mapping[str, StressResult]) -> Advice:
    """Both must hold no control. The advice has no sensitivities yet."""
    found = {name: expectation(name, test.costs, tests[BASELINE].costs) for name, test in tests.items()}
    runnable = [name for name in SIMPLEST_FIRST if name in tests and can_be_shown(scenario, results[name])]
    rivals = [name for name in runnable if name != BASELINE]
    clear = [name for name in rivals if is_clear(found[name])]
    unbeaten = [
        name for name in clear if not any(_beats(tests[other], tests[name], tests[BASELINE]) for other in clear)
    ]
    nearest = max(
        clear or rivals,
        key=lambda name: found[name].saving_share_range[0] if clear else found[name].saving,
        default=None,
    )
    chosen = unbeaten[0] if unbeaten else nearest if clear and nearest else BASELINE
    bounds, usual = tests[BASELINE].lower_bounds, found[BASELINE].expected_cost
    ceiling = max(1 - float(bounds.mean()) / usual, 0.0) if bounds is not None and usual > 0 else None
    if chosen == BASELINE:
        sentence = f"Keep the fixed limit: {_why_keep(scenario, found[nearest] if nearest else None, ceiling)}."
    else:
        sentence = _what_to_do(scenario, results[chosen], found[chosen], ceiling)
    sentence += f" {POOR_FIT}, so do not act on this." * has_note(scenario, POOR_FIT)
    contender = nearest if chosen == BASELINE else chosen
    if chosen == BASELINE and nearest and found[nearest].saving_share < _SAME and "robust_plan" in rivals:
        contender = "robust_plan"  # Where nothing comes near, it shows best what other assumptions would bring.
    return Advice(
        recommendation=Recommendation(
            **dict(found[chosen]), ceiling_share=ceiling, sentence=sentence, contender=contender
        ),
        expectations=dict(sorted(found.items(), key=lambda item: item[1].expected_cost)),
        references=tuple(name for name in tests if name not in runnable),
        results=dict(results),
        stress=dict(tests),
    )


def is_clear(found: Expectation) -> bool:
    """Of the noise, and of what is too little to act on."""
    return found.saving_share >= WORTHWHILE and found.saving_range[0] > 0


def more_runs(scenario: Scenario, advice: Advice) -> dict[str, range]:
    """Further runs for each costly policy that seems well ahead of the recommended one, but not surely on so few."""
    chosen, usual, wanted = (
        advice.stress[advice.recommendation.policy].costs,
        advice.expectations[BASELINE].expected_cost,
        {},
    )
    for name, test in advice.stress.items():
        runs, few = test.costs.size, len(judged_runs(scenario, name))
        if runs == few < chosen.size and (chosen[:runs] - test.costs).mean() >= WORTHWHILE * usual:
            wanted[name] = range(few, min(_SECOND_LOOK * few, scenario.stress.runs))
    return wanted


def _beats(test: StressResult, other: StressResult, baseline: StressResult) -> bool:
    runs = min(test.costs.size, other.costs.size)
    lead = other.costs[:runs] - test.costs[:runs]
    return bool(lead.mean() > max(margin(lead), _SAME * baseline.costs.mean()))


def _what_to_do(scenario: Scenario, result: Result, found: Expectation, ceiling: float | None) -> str:
    share = f"{whole_percent(found.saving_share)}, likely {share_range(found.saving_share_range)}"
    gain = f"cuts the tracking cost by {share}"
    if scenario.objective == "time_spent":
        saving = float(f"{found.saving:.2g}")
        gain = f"saves about {counted(saving, 'vehicle-hour', written=number(saving, 2))} a day ({share})"
    action = POLICIES[result.policy].advice.format(devices=_devices(scenario, result))
    sentence = f"{action}: it {gain}, and loses on {odds(found)}."
    if ceiling is not None and scenario.solver != "metanet":  # METANET's bound lies too far off to say anything.
        most = whole_percent(float(np.ceil(ceiling * 100 - 1e-9)) / 100)
        limit = most if scenario.has_true_bound else f"about {most}"
        sentence += f" No policy could be expected to save more than {limit}."
    return sentence


def _devices(scenario: Scenario, result: Result) -> str:
    if not isinstance(result, CorridorResult):
        return "the sign"
    use, layout = scenario.control.use, scenario.layout
    if result.gains is not None:
        signs, meters = (
            any(result.gains.get(name) for name in ("integral", "proportional")),
            bool(result.gains.get("meter_gain")),
        )
    elif POLICIES[result.policy].controller:
        signs = bool(layout.signs) and use != "meters"
        meters = bool(layout.meters) and use != "signs" and result.policy != "speed_matching"
    else:
        signs = bool((result.speed < scenario.control.vmax).any())
        meters = bool((result.metering < layout.ramp_capacity[layout.meters]).any())
    return "the signs and meters" if signs and meters else "the meters" if meters else "the signs"


def _why_keep(scenario: Scenario, nearest: Expectation | None, ceiling: float | None) -> str:
    if reason := why_no_limit_helps(scenario):
        return reason
    if ceiling is not None and ceiling < WORTHWHILE:
        return f"even perfect control would save less than {whole_percent(WORTHWHILE)}"
    if nearest is None:
        return "none of these policies is one that real signs or meters can run here"
    if reason := why_no_limit_protects(scenario):
        return reason
    label = POLICIES[nearest.policy].label
    if nearest.saving_share < 5e-4:
        return "on days that differ from the forecast, no policy does better"
    if nearest.saving_share < WORTHWHILE:
        share = min(nearest.saving_share, WORTHWHILE - 1e-3)  # So that it does not round up to the threshold.
        return f"the best policy, {label}, saves only {share:.1%}, and under {WORTHWHILE:.0%} is not worth acting on"
    runs = counted(nearest.runs, "stress run")
    return (
        f"{label} seems to save {whole_percent(nearest.saving_share)}, but {runs} cannot tell that "
        f"from nothing ({share_range(nearest.saving_share_range)})"
    )
