"""What a saving rests on, in words: each changed assumption, and the caveat that sums them up."""

from collections.abc import Sequence

from vsl_core.findings import Expectation, Recommendation, Sensitivity
from vsl_core.policies import POLICIES
from vsl_core.reporting.summary.formats import short_percent, whole_percent
from vsl_core.result import BASELINE
from vsl_core.scenario.schema import Scenario
from vsl_core.studies.recommendation import MIN_SAVING, is_clear
from vsl_core.studies.variations import Variation
from vsl_core.text import counted

_NO_DROP = "there is no capacity drop"
_HALVED = 0.5


def change_in_words(scenario: Scenario, variation: Variation) -> str:
    """Return what the variation changes in this scenario, as a clause that can follow "if"."""
    value = variation.value
    match variation.assumption:
        case "drop" if scenario.solver == "metanet":
            return f"{_NO_DROP} (the first-order model, with the same capacity)"
        case "drop":
            return f"the capacity drop is {short_percent(value)}" if value else _NO_DROP
        case "discharge":
            return f"queues discharge {abs(value):.0%} {'more' if value > 0 else 'less'}"
        case "ramp loss":
            return "a joining vehicle costs a bottleneck no more than any other"
        case "averaging":
            return f"a bottleneck feels the flow over {3600 * value:.0f} s"
        case "compliance":
            return f"drivers exceed the signs by {short_percent(value)}"
        case "lowest limit":
            return f"the lowest limit allowed is {value:g} {scenario.unit.speed}".strip()
        case "demand":
            return f"demand is {abs(value):.0%} {'higher' if value > 0 else 'lower'}"
        case "controls":
            return f"only the {value} are used"
        case "fit":
            return "the days are exactly as fitted"
        case "errors":
            return f"days differ more than those measured, by {value:.0%} in demand"
        case "day":
            clause = f"the day is like {value:%a %d %b %Y}"
            return f"{clause}, planned for" if value in (scenario.search.days or scenario.days) else clause
        case "none":
            return "all is as assumed"


def caveat(recommendation: Recommendation, sensitivities: Sequence[Sensitivity], baseline: str = BASELINE) -> str:
    """Return sentences on which changes would undo the saving, or would bring one if the advice is to keep the limit.

    The first sensitivity must be that of the unchanged scenario.
    """
    trials = [trial for trial in sensitivities if trial.assumption not in ("none", "controls", "fit", "day")]
    if not trials:
        return ""
    assumed_share = sensitivities[0].expectation.saving_share
    if recommendation.policy == baseline:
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
    return f"{POLICIES[trials[0].expectation.policy].label} would pay if {joined_conditions(helpful)}."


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
        sentences.append(f"The saving is gone if {joined_conditions(undoing)}.")
    if halving:
        subject = "It" if undoing else "The saving"
        sentences.append(f"{subject} is less than half if {joined_conditions(halving)}.")
    return sentences or ["Every change that was tried leaves more than half of the saving."]


def _by_day(sensitivities: Sequence[Sensitivity]) -> list[str]:
    """Return sentences on the saving over a fitted corridor's measured days; none for any other road."""
    day_shares = [trial.expectation.saving_share for trial in sensitivities if trial.assumption == "day"]
    as_fitted_shares = [trial.expectation.saving_share for trial in sensitivities if trial.assumption == "fit"]
    if not day_shares:
        return []
    no_drop_shares = [trial.expectation.saving_share for trial in sensitivities if trial.change == _NO_DROP]
    exit_warnings = [
        f"Even with no drop it saves {whole_percent(share)}, by keeping queues clear of exits. Check whether "
        "the flows at those exits were measured, or only imputed by the fit."
        for share in no_drop_shares
        if share >= MIN_SAVING
    ]
    measured = counted(len(day_shares), "measured day")
    # The first sensitivity changes nothing. The one named "fit" leaves out the errors of demand and capacity.
    with_errors_share = sensitivities[0].expectation.saving_share
    return [
        f"Over the {measured} it saves from {whole_percent(min(day_shares))} to {whole_percent(max(day_shares))}.",
        _as_fitted(as_fitted_shares[0], with_errors_share),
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


def joined_conditions(changes: Sequence[str]) -> str:
    """Return one or more changes as "A, if B, or if C", to follow the word "if"."""
    if len(changes) == 1:
        return changes[0]
    return f"{', if '.join(changes[:-1])}, or if {changes[-1]}"
