"""The recommendation in words: what to do and what it saves, or why to keep the fixed limit."""

from collections.abc import Container

import numpy as np

from vsl_core.findings import Expectation
from vsl_core.policies import POLICIES
from vsl_core.reporting.summary.expectations import against, kept, odds
from vsl_core.reporting.summary.formats import ceiling_percent, number, share_range, whole_percent
from vsl_core.result import BASELINE, Result
from vsl_core.scenario.notes import POOR_FIT, UNKNOWN_DROP, drop_is_unknown, failed_its_check
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.untried import unmetered_ramps
from vsl_core.scenario.warnings import why_no_limit_helps, why_no_limit_protects
from vsl_core.studies.recommendation import MIN_SAVING, Choice, is_clear
from vsl_core.text import counted

_FIELD_SAVINGS = {"signs alone": 0.05, "local metering": 0.10, "coordinated control": 0.15}
"""Our rule of thumb for the most that field trials of each kind of control save, as a share of the time spent."""


def recommendation_sentence(scenario: Scenario, choice: Choice, chosen: Result, devices: str) -> str:
    """Return the sentences that state the choice. `devices` names what the `chosen` result acts on, as "the signs"."""
    nearest = choice.expectations[choice.runner_up] if choice.runner_up else None
    if failed_its_check(scenario.calibration):
        return _no_advice(scenario, nearest)
    if choice.policy != scenario.baseline:
        expected = choice.expectations[choice.policy]
        sentence = _what_to_do(scenario, expected, devices, choice.ceiling_share)
        return sentence + _best_law(choice) + _caution(scenario, expected, chosen)
    sentence = f"Keep {kept(scenario.baseline)}: {_why_keep(scenario, nearest, choice.ceiling_share)}."
    sentence += _best_reference(choice)
    if unmetered_ramps(scenario):
        sentence += " That leaves open what meters would gain on the ramps that are not counted."
    return sentence


def _no_advice(scenario: Scenario, nearest: Expectation | None) -> str:
    """Return the sentences for a model that failed its check. `nearest` is the policy that saves most in it."""
    sentences = [f"No advice can be given. {POOR_FIT}, so it speaks neither for control nor for the fixed limit."]
    if drop_is_unknown(scenario.calibration):
        sentences.append(f"{UNKNOWN_DROP}.")
    if nearest and nearest.saving_share >= MIN_SAVING:
        label, share = POLICIES[nearest.policy].label, whole_percent(nearest.saving_share)
        sentences.append(f"In the model {label} saves {share}, but do not act on that.")
    return " ".join(sentences)


def _caution(scenario: Scenario, expected: Expectation, chosen: Result) -> str:
    """Return a sentence if the saving is more than field trials of such control report."""
    if scenario.objective != "time_spent":
        return ""
    acting = (np.ptp(chosen.controls, axis=0) > 0) | bool(chosen.gains)
    meters = acting[scenario.sign_count :].sum() if scenario.control.use != "signs" else 0
    kind = ("signs alone", "local metering", "coordinated control")[min(meters, 2)]
    if round(expected.saving_share, 2) <= _FIELD_SAVINGS[kind]:
        return ""
    return f" Treat that with caution: on real roads, {kind} seldom saved over {whole_percent(_FIELD_SAVINGS[kind])}."


def _what_to_do(scenario: Scenario, expected: Expectation, devices: str, ceiling: float | None) -> str:
    """Return the sentences that recommend the policy of this expectation.

    `ceiling` is the largest share that any policy could save.
    """
    share = f"{whole_percent(expected.saving_share)}, likely {share_range(expected.saving_share_range)}"
    gain = f"cuts the tracking cost by {share}"
    if scenario.objective == "time_spent":
        saving = float(f"{expected.saving:.2g}")
        gain = f"saves about {counted(saving, 'vehicle-hour', written=number(saving, 2))} a day ({share})"
    if scenario.baseline != BASELINE:
        gain += f" against {against(scenario.baseline)}"
    action = POLICIES[expected.policy].advice.format(devices=devices) or "Switch the control off"
    sentence = f"{action}: it {gain}, and loses on {odds(expected)}."
    if ceiling is not None and scenario.solver != "metanet":  # METANET's bound lies too far off to say anything.
        max_saving = ceiling_percent(ceiling)
        limit = max_saving if scenario.has_true_bound else f"about {max_saving}"
        sentence += f" No policy could be expected to save more than {limit}."
    return sentence


def _best_law(choice: Choice) -> str:
    """Return a sentence on the law that saves most, if one clearly saves and the advice is for something else."""
    best = _best_clear_saving(choice, [name for name in choice.expectations if POLICIES[name].law])
    if POLICIES[choice.policy].law or best is None:
        return ""
    label, share = POLICIES[best.policy].label, whole_percent(best.saving_share)
    return f" The best control law, {label}, saves {share} and loses on {odds(best)}."


def _best_reference(choice: Choice) -> str:
    """Return a sentence on a plan that clearly saves but breaks a rule, so that keeping the limit hides no gain."""
    best = _best_clear_saving(choice, choice.references)
    if best is None:
        return ""
    label, share = POLICIES[best.policy].label, whole_percent(best.saving_share)
    return f" {label} would save {share}, but is left out because it breaks a rule of the signs or meters."


def _best_clear_saving(choice: Choice, names: Container[str]) -> Expectation | None:
    """Return the expectation with the least cost among those of these policies that clearly save, if any does."""
    clear = (expected for name, expected in choice.expectations.items() if name in names and is_clear(expected))
    return next(clear, None)  # The expectations are in order of rising cost.


def _why_keep(scenario: Scenario, nearest: Expectation | None, ceiling: float | None) -> str:
    """Return the clause that says why to keep the fixed limit.

    `nearest` is the expectation of the best policy that real signs can run, and `ceiling` the largest share that
    any policy could save.
    """
    if scenario.baseline == BASELINE and (reason := why_no_limit_helps(scenario)):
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
    runs = "the fit" if scenario.chance.model_error else counted(nearest.runs, "stress run")
    return (
        f"{label} seems to save {whole_percent(nearest.saving_share)}, but {runs} cannot tell that "
        f"from nothing ({share_range(nearest.saving_share_range)})"
    )
