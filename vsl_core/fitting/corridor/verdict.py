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
_WORSE_THAN_A_GUESS = 1.25
"""On a road whose days are all alike, their mean is a guess that no model beats by much."""
_MAX_DROPS_NOTED = 12
_GEH_SHARE, _DELAY_SHARE, _SMALL_DELAY = 0.85, 0.15, 10.0


class Verdict(NamedTuple):
    is_fit: bool
    sentence: str


def judge(found: Survey, fitted: Score, checked: Score | None, choice: Choice) -> Verdict:
    """By the worse of the fitted and the checked days."""
    faults = []
    queued = found.mainline.queued[..., choice.slots]
    if choice.checked and queued[:, choice.fitted].any() and not queued[:, choice.checked].any():
        faults.append("no checked day has a queue, so nothing tests how it breaks down")
    for days, score in (("checked", checked), ("fitted", fitted)):
        faults += [f"on the {days} days, {fault}" for fault in (_faults(found, score) if score else ())]
    if checked is None:
        faults.append("no other day has checked it")
    if faults or checked is None:
        return Verdict(False, f"{POOR_FIT}: {'; '.join(faults[:2])}.")
    guess = (
        f", against {speed_text(found, checked.guess_error)} for the mean of the other days"
        if checked.guess_error
        else ""
    )
    error = f"On the checked days its speeds are off by {speed_text(found, checked.speed_error)}{guess}"
    return Verdict(True, f"This model is fit to judge control. {error}, and its flows and delay are close.")


def _faults(found: Survey, score: Score) -> list[str]:
    error, miss = speed_text(found, score.speed_error), abs(score.simulated_delay - score.measured_delay)
    checks = {
        f"its speeds are off by {error}": score.speed_error > _POOR_KMH,
        f"its speeds are off by {error}, well more than the mean of the other days is": (
            max(_WORSE_THAN_A_GUESS * (score.guess_error or _POOR_KMH), _GOOD_KMH) < score.speed_error <= _POOR_KMH
        ),
        f"only {score.geh_share:.0%} of its hourly flows have GEH under {GEH_LIMIT}": score.geh_share < _GEH_SHARE,
        f"its delay is {counted(score.simulated_delay, 'vehicle-hour')} for a measured {score.measured_delay:,.0f}": (
            miss > max(_DELAY_SHARE * score.measured_delay, _SMALL_DELAY)
        ),
    }
    return [fault for fault, is_found in checks.items() if is_found]


def notes(
    found: Survey,
    setup: Setup,
    road: RoadParameters,
    ramps: list[Ramp],
    document: Document,
    verdict: Verdict,
    errors: StressErrors,
) -> list[str]:
    """Those that start with WARNING are repeated with every result."""
    fitted = document["search"]["days"]
    checked = [day for day in document["inflow"]["days"] if day not in fitted]
    said = [WARNING * (not verdict.is_fit) + verdict.sentence]
    said.append(
        f"The road was fitted to {counted(len(setup.lanes), 'station')} on {', '.join(fitted)}"
        + f", and checked on {', '.join(checked)}" * bool(checked)
        + ". Each day's flows were fitted too, so a checked day tests the road and is no forecast."
    )
    said += _bottleneck_notes(found, setup, road)
    if any(each.passes_first for each in setup.bottlenecks.values()):
        said.append(
            f"{WARNING}The queue passes the first station, so the model lacks its tail and the demand held there."
        )
    imputed, doubtful = sum(not ramp.is_real for ramp in ramps), sum(bool(ramp.doubt) for ramp in ramps)
    said.append(
        f"Of {counted(len(ramps), 'ramp')}, {counted(imputed, 'is', 'are')} imputed from the mainline's counts, "
        f"and {counted(doubtful, 'is', 'are')} more likely a detector's bias."
    )
    if unknown := sum(not station.lanes for station in setup.mainline.stations):
        said.append(f"The lanes of {counted(unknown, 'station')} are guessed from the flows. That changes no result.")
    said.append(
        f"The signs, their rules, drivers {document['road']['overspeed']:.0%} over the limit, and room for "
        f"{RAMP_STORAGE} vehicles in each lane of a metered ramp are proposals, not measurements."
    )
    said.append(
        f"Stress runs add errors of {errors.demand:.1%} in demand and {errors.capacity:.1%} in capacity to the "
        f"measured days. With no control, that changes the time spent by {errors.added_time:+z.0%}."
    )
    aside = [station.id for station, usable in zip(found.road.stations, found.usable, strict=True) if not usable]
    said += [f"Stations set aside: {', '.join(aside)}."] * bool(aside)
    # The survey has already acted on the publisher's own figure of quality.
    said += [WARNING + text for text in found.warnings if "publisher's estimates" not in text]
    return [text[:1000] for text in said[:50]]


def _bottleneck_notes(found: Survey, setup: Setup, road: RoadParameters) -> list[str]:
    """Return a sentence on the drop at each of the first bottlenecks, and the warnings about all of them."""
    inside = [(stretch, each) for stretch, each in sorted(setup.bottlenecks.items()) if stretch < len(setup.lanes)]
    said = []
    for stretch, bottleneck in inside[:_MAX_DROPS_NOTED]:
        unused = "" if road.drop[stretch] else ", so the model has none there"
        said.append(f"The capacity drop {place_text(found, bottleneck)} is {drop_text(bottleneck.drop)}{unused}.")
    if further := inside[_MAX_DROPS_NOTED:]:
        said.append(f"The survey also gives the drop at {counted(len(further), 'further bottleneck')}.")
    if len(setup.lanes) in setup.bottlenecks:
        said.append(f"{WARNING}A queue comes from beyond the last station. No sign or meter here can remove it.")
    if road.drop.any():
        return said
    if any(each.drop for _, each in inside):
        cause = "No capacity drop could be told from zero, so the model has none, and control has little to gain."
    else:
        cause = (
            "The capacity drop is unknown, since no recurring breakdown was seen to begin. "
            "The model has none, so it may miss what control would gain."
        )
    return [*said, WARNING + cause]
