"""The notes that a fitted corridor keeps on how it was made."""

from vsl_core.detectors.traffic.flags import POOR_COVERAGE
from vsl_core.fitting.corridor.document import RAMP_STORAGE
from vsl_core.fitting.corridor.ramps import Ramp
from vsl_core.fitting.corridor.setup import RoadParameters, Setup
from vsl_core.fitting.corridor.stress_errors import StressErrors
from vsl_core.fitting.corridor.verdict import Verdict
from vsl_core.fitting.survey import Survey
from vsl_core.fitting.survey.words import drop_text, place_text
from vsl_core.scenario.documents import Document
from vsl_core.scenario.notes import FitNote
from vsl_core.text import counted

_MAX_DROPS_NOTED = 12


def fit_notes(
    survey: Survey,
    setup: Setup,
    road: RoadParameters,
    ramps: list[Ramp],
    document: Document,
    verdict: Verdict,
    errors: StressErrors,
) -> list[FitNote]:
    """Return the verdict, and then notes on the days, the bottlenecks, the assumptions and the detector files."""
    return [
        FitNote(verdict.sentence, is_warning=not verdict.is_fit),
        FitNote(_days_used(setup, document)),
        *_bottleneck_notes(survey, setup, road),
        *map(FitNote, _assumptions(survey, setup, ramps, document, errors)),
        # The survey has already acted on the publisher's own figure of quality.
        *(FitNote(text, is_warning=True) for text in survey.warnings if POOR_COVERAGE not in text),
    ]


def _days_used(setup: Setup, document: Document) -> str:
    fitted = document["search"]["days"]
    checked = [day for day in document["inflow"]["days"] if day not in fitted]
    checked_on = f", and checked on {', '.join(checked)}" if checked else ""
    return (
        f"The road was fitted to {counted(len(setup.lanes), 'station')} on {', '.join(fitted)}{checked_on}. "
        "Each day's flows were fitted too, so a checked day tests the road and is no forecast."
    )


def _bottleneck_notes(survey: Survey, setup: Setup, road: RoadParameters) -> list[FitNote]:
    """Return a note on the drop at each of the first bottlenecks, and the warnings about all of them."""
    inside = [(stretch, neck) for stretch, neck in sorted(setup.bottlenecks.items()) if stretch < len(setup.lanes)]
    drops, warnings = [], []
    for stretch, bottleneck in inside[:_MAX_DROPS_NOTED]:
        unused = "" if road.drop[stretch] else ", so the model has none there"
        drops.append(f"The capacity drop {place_text(survey, bottleneck)} is {drop_text(bottleneck.drop)}{unused}.")
    if further := inside[_MAX_DROPS_NOTED:]:
        drops.append(f"The survey also gives the drop at {counted(len(further), 'further bottleneck')}.")
    if len(setup.lanes) in setup.bottlenecks:
        warnings.append("A queue comes from beyond the last station. No sign or meter here can remove it.")
    if not road.drop.any():
        warnings.append(_why_no_drop(was_measured=any(neck.drop for _, neck in inside)))
    if any(neck.passes_first for neck in setup.bottlenecks.values()):
        warnings.append("The queue passes the first station, so the model lacks its tail and the demand held there.")
    return [*map(FitNote, drops), *(FitNote(text, is_warning=True) for text in warnings)]


def _why_no_drop(was_measured: bool) -> str:
    if was_measured:
        return "No capacity drop could be told from zero, so the model has none, and control has little to gain."
    return (
        "The capacity drop is unknown, since no recurring breakdown was seen to begin. "
        "The model has none, so it may miss what control would gain."
    )


def _assumptions(
    survey: Survey, setup: Setup, ramps: list[Ramp], document: Document, errors: StressErrors
) -> list[str]:
    """Return sentences on what the model has that was not measured, and on the stations that it leaves out."""
    imputed, doubtful = sum(not ramp.is_real for ramp in ramps), sum(bool(ramp.doubt) for ramp in ramps)
    sentences = [
        f"Of {counted(len(ramps), 'ramp')}, {counted(imputed, 'is', 'are')} imputed from the mainline's counts, "
        f"and {counted(doubtful, 'is', 'are')} more likely a detector's bias."
    ]
    if unknown := sum(not station.lanes for station in setup.mainline.stations):
        sentences.append(
            f"The lanes of {counted(unknown, 'station')} are guessed from the flows. That changes no result."
        )
    sentences.append(
        f"The signs, their rules, drivers {document['road']['overspeed']:.0%} over the limit, and room for "
        f"{RAMP_STORAGE} vehicles in each lane of a metered ramp whose storage is not listed are proposals,"
        " not measurements."
    )
    sentences.append(
        f"Stress runs add errors of {errors.demand:.1%} in demand and {errors.capacity:.1%} in capacity to the "
        f"measured days. With no control, that changes the time spent by {errors.added_time:+z.0%}."
    )
    aside = [station.id for station, usable in zip(survey.road.stations, survey.usable, strict=True) if not usable]
    if aside:
        sentences.append(f"Stations set aside: {', '.join(aside)}.")
    return sentences
