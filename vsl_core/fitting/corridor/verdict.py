"""Whether a fit is good enough to judge control."""

from typing import NamedTuple

from vsl_core.fitting.corridor.check import GEH_LIMIT, Score
from vsl_core.fitting.corridor.choices import Choice
from vsl_core.fitting.survey import Survey
from vsl_core.fitting.survey.words import speed_text
from vsl_core.scenario.notes import POOR_FIT
from vsl_core.text import counted

_GOOD_KMH, _POOR_KMH = 10.0, 16.0
"""A speed error up to the first passes, and one above the second fails. Between them it is compared with a guess."""
_MAX_RATIO_TO_GUESS = 1.25
"""On a road whose days are all alike, their mean is a guess that no model beats by much."""
_MIN_GEH_SHARE = 0.85
_MAX_DELAY_ERROR_SHARE = 0.15
_NEGLIGIBLE_DELAY = 10.0
"""An error of the delay below this many vehicle-hours passes, whatever its share."""


class Verdict(NamedTuple):
    is_fit: bool
    sentence: str


def judge(survey: Survey, fitted: Score, checked: Score | None, choice: Choice) -> Verdict:
    """Return whether the model is fit to judge control, and why.

    It must pass on both the fitted and the checked days.
    """
    faults = []
    queued = survey.mainline.queued[..., choice.slots]
    if choice.checked and queued[:, choice.fitted].any() and not queued[:, choice.checked].any():
        faults.append("no checked day has a queue, so nothing tests how it breaks down")
    for days, score in (("checked", checked), ("fitted", fitted)):
        faults += [f"on the {days} days, {fault}" for fault in (_faults(survey, score) if score else ())]
    if checked is None:
        faults.append("no other day has checked it")
    if faults or checked is None:
        return Verdict(False, f"{POOR_FIT}: {'; '.join(faults[:2])}.")
    guess = (
        f", against {speed_text(survey, checked.guess_error)} for the mean of the other days"
        if checked.guess_error
        else ""
    )
    error = f"On the checked days its speeds are off by {speed_text(survey, checked.speed_error)}{guess}"
    return Verdict(True, f"This model is fit to judge control. {error}, and its flows and delay are close.")


def _faults(survey: Survey, score: Score) -> list[str]:
    """Return a clause for each criterion that the score fails."""
    error = speed_text(survey, score.speed_error)
    delay_error = abs(score.simulated_delay - score.measured_delay)
    guess_error = score.guess_error or _POOR_KMH
    checks = {
        f"its speeds are off by {error}": score.speed_error > _POOR_KMH,
        f"its speeds are off by {error}, clearly more than if they were guessed from the mean of the other days": (
            max(_MAX_RATIO_TO_GUESS * guess_error, _GOOD_KMH) < score.speed_error <= _POOR_KMH
        ),
        f"only {score.geh_share:.0%} of its hourly flows have GEH under {GEH_LIMIT}": score.geh_share < _MIN_GEH_SHARE,
        f"its delay is {counted(score.simulated_delay, 'vehicle-hour')} for a measured {score.measured_delay:,.0f}": (
            delay_error > max(_MAX_DELAY_ERROR_SHARE * score.measured_delay, _NEGLIGIBLE_DELAY)
        ),
    }
    return [fault for fault, is_found in checks.items() if is_found]
