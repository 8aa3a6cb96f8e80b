"""Whether a fit is good enough to judge control, and the notes that go with its scenario."""

from typing import NamedTuple

from vsl_core.fitting.corridor.check import GEH_LIMIT, Score
from vsl_core.fitting.corridor.choices import Choice
from vsl_core.fitting.corridor.document import RAMP_STORAGE
from vsl_core.fitting.corridor.ramps import Ramp
from vsl_core.fitting.corridor.setup import RoadParameters, Setup
from vsl_core.fitting.corridor.stress_errors import StressErrors
from vsl_core.fitting.survey import Survey
from vsl_core.fitting.survey.words import drop_text, place_text, speed_text
from vsl_core.scenario.documents import Document
from vsl_core.scenario.warnings import POOR_FIT, WARNING
from vsl_core.text import counted

_GOOD_KMH, _POOR_KMH = 10.0, 16.0
"""A speed error up to the first passes, and one above the second fails. Between them it is compared with a guess."""
_MAX_RATIO_TO_GUESS = 1.25
"""On a road whose days are all alike, their mean is a guess that no model beats by much."""
_MAX_DROPS_NOTED = 12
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


def notes(
    survey: Survey,
    setup: Setup,
    road: RoadParameters,
    ramps: list[Ramp],
    document: Document,
    verdict: Verdict,
    errors: StressErrors,
) -> list[str]:
    """Return the notes that the scenario keeps about its fit. Those that start with WARNING go with every result."""
    fitted = document["search"]["days"]
    checked = [day for day in document["inflow"]["days"] if day not in fitted]
    sentences = [verdict.sentence if verdict.is_fit else WARNING + verdict.sentence]
    checked_on = f", and checked on {', '.join(checked)}" if checked else ""
    sentences.append(
        f"The road was fitted to {counted(len(setup.lanes), 'station')} on {', '.join(fitted)}{checked_on}. "
        "Each day's flows were fitted too, so a checked day tests the road and is no forecast."
    )
    sentences += _bottleneck_notes(survey, setup, road)
    if any(neck.passes_first for neck in setup.bottlenecks.values()):
        sentences.append(
            f"{WARNING}The queue passes the first station, so the model lacks its tail and the demand held there."
        )
    imputed, doubtful = sum(not ramp.is_real for ramp in ramps), sum(bool(ramp.doubt) for ramp in ramps)
    sentences.append(
        f"Of {counted(len(ramps), 'ramp')}, {counted(imputed, 'is', 'are')} imputed from the mainline's counts, "
        f"and {counted(doubtful, 'is', 'are')} more likely a detector's bias."
    )
    if unknown := sum(not station.lanes for station in setup.mainline.stations):
        sentences.append(
            f"The lanes of {counted(unknown, 'station')} are guessed from the flows. That changes no result."
        )
    sentences.append(
        f"The signs, their rules, drivers {document['road']['overspeed']:.0%} over the limit, and room for "
        f"{RAMP_STORAGE} vehicles in each lane of a metered ramp are proposals, not measurements."
    )
    sentences.append(
        f"Stress runs add errors of {errors.demand:.1%} in demand and {errors.capacity:.1%} in capacity to the "
        f"measured days. With no control, that changes the time spent by {errors.added_time:+z.0%}."
    )
    aside = [station.id for station, usable in zip(survey.road.stations, survey.usable, strict=True) if not usable]
    if aside:
        sentences.append(f"Stations set aside: {', '.join(aside)}.")
    # The survey has already acted on the publisher's own figure of quality.
    sentences += [WARNING + text for text in survey.warnings if "publisher's estimates" not in text]
    return [text[:1000] for text in sentences[:50]]


def _bottleneck_notes(survey: Survey, setup: Setup, road: RoadParameters) -> list[str]:
    """Return a sentence on the drop at each of the first bottlenecks, and the warnings about all of them."""
    inside = [(stretch, neck) for stretch, neck in sorted(setup.bottlenecks.items()) if stretch < len(setup.lanes)]
    sentences = []
    for stretch, bottleneck in inside[:_MAX_DROPS_NOTED]:
        unused = "" if road.drop[stretch] else ", so the model has none there"
        sentences.append(f"The capacity drop {place_text(survey, bottleneck)} is {drop_text(bottleneck.drop)}{unused}.")
    if further := inside[_MAX_DROPS_NOTED:]:
        sentences.append(f"The survey also gives the drop at {counted(len(further), 'further bottleneck')}.")
    if len(setup.lanes) in setup.bottlenecks:
        sentences.append(f"{WARNING}A queue comes from beyond the last station. No sign or meter here can remove it.")
    if road.drop.any():
        return sentences
    if any(neck.drop for _, neck in inside):
        cause = "No capacity drop could be told from zero, so the model has none, and control has little to gain."
    else:
        cause = (
            "The capacity drop is unknown, since no recurring breakdown was seen to begin. "
            "The model has none, so it may miss what control would gain."
        )
    return [*sentences, WARNING + cause]
