"""The notes that a fitted corridor keeps on how it was made."""

from typing import NamedTuple

from vsl_core.detectors.traffic.flags import POOR_COVERAGE
from vsl_core.fitting.checking import CorridorCheck
from vsl_core.fitting.checking.verdict import verdict_sentence
from vsl_core.fitting.corridor.bottlenecks import USUAL_DROP, BottleneckEstimate
from vsl_core.fitting.corridor.devices import RAMP_STORAGE
from vsl_core.fitting.corridor.measuring import MeasuredCorridor
from vsl_core.fitting.corridor.ramps import Ramp
from vsl_core.fitting.survey.words import place_text
from vsl_core.scenario.chance import CAPACITY_CHANCE
from vsl_core.scenario.notes import UNKNOWN_DROP, FitNote
from vsl_core.scenario.schema import Scenario
from vsl_core.text import counted

_MAX_DROPS_NOTED = 12
_MAX_DATES_LISTED = 6
_SLIGHT_DROP, _CLEAR_STANDARD_ERRORS = 0.025, 2


class BottleneckFigures(NamedTuple):
    """A fitted bottleneck as a station would see it: flows in veh/h, at the ramp flow that is usual in its queues."""

    capacity: float
    """The mean over five minutes at which traffic breaks down with the CAPACITY_CHANCE."""
    discharge: float
    breakdowns: int
    drop_error: float
    """The standard error of the `drop`. For so small a share, it equals that of the drop's logarithm."""

    @property
    def drop(self) -> float:
        return max(1 - self.discharge / self.capacity, 0.0)

    @property
    def has_slight_drop(self) -> bool:
        """Whether the drop is next to none, or is both smaller than usual and within its error of 0."""
        return self.drop < max(_SLIGHT_DROP, min(_CLEAR_STANDARD_ERRORS * self.drop_error, USUAL_DROP))


def bottleneck_figures(corridor: MeasuredCorridor, estimates: list[BottleneckEstimate]) -> dict[int, BottleneckFigures]:
    """Return what was measured of each bottleneck, by the number of its stretch."""
    figures = {}
    for bottleneck, estimate in zip(corridor.bottlenecks, estimates, strict=True):
        # An estimate's flows are those with an empty ramp. The ramp's traffic takes this much off both.
        lost = estimate.ramp_loss * bottleneck.joining_in_queues
        breakdowns = int(bottleneck.seen.breaks_down.sum())
        figures[bottleneck.stretch] = BottleneckFigures(
            estimate.capacity - lost, estimate.discharge - lost, breakdowns, estimate.log_drop_error
        )
    return figures


def fit_verdict(on_fitted_days: CorridorCheck, on_other_days: CorridorCheck | None) -> FitNote:
    """Return the verdict on a fit, which is a warning unless the corridor passes on both kinds of days."""
    if on_other_days is None:
        faults = ["no other day has checked it"]
    else:
        faults = [f"on the checked days, {fault}" for fault in on_other_days.faults[:1]] + on_other_days.faults[1:]
        if on_fitted_days.measured.has_queue.any() and not on_other_days.measured.has_queue.any():
            faults = ["no checked day has a queue, so nothing tests how it breaks down"]
    faults += [f"on the fitted days, {fault}" for fault in on_fitted_days.faults[:1]] + on_fitted_days.faults[1:]
    return FitNote(verdict_sentence(faults, len(on_other_days.dates) if on_other_days else 0, 0), bool(faults))


def fit_notes(
    scenario: Scenario,
    corridor: MeasuredCorridor,
    estimates: list[BottleneckEstimate],
    ramps: list[Ramp],
    on_other_days: CorridorCheck | None,
) -> list[FitNote]:
    """Return notes on the days, the bottlenecks, the assumptions and the detector files."""
    figures = bottleneck_figures(corridor, estimates)
    return [
        FitNote(_days_used(corridor, on_other_days.dates if on_other_days else [])),
        *map(FitNote, _measurements(scenario, corridor, figures)),
        *(FitNote(text, is_warning=True) for text in _bottleneck_warnings(corridor, figures)),
        *map(FitNote, _assumptions(scenario, corridor, ramps)),
        # The survey has already acted on the publisher's own figure of quality.
        *(FitNote(text, is_warning=True) for text in corridor.survey.warnings if POOR_COVERAGE not in text),
    ]


def _dates_text(dates: list[str]) -> str:
    if len(dates) <= _MAX_DATES_LISTED:
        return ", ".join(dates)
    return f"{len(dates)} days from {min(dates)} to {max(dates)}"


def _days_used(corridor: MeasuredCorridor, checked: list[str]) -> str:
    fitted = f"The road was fitted to {counted(corridor.road.lanes.size, 'station')} on {_dates_text(corridor.dates)}"
    if set(checked) & set(corridor.dates):
        return (
            f"{fitted}. For the check, it was fitted again without {counted(len(checked), 'day')}, and tried on those."
        )
    return f"{fitted}, and checked on {_dates_text(checked)}." if checked else f"{fitted}."


def _measurements(scenario: Scenario, corridor: MeasuredCorridor, figures: dict[int, BottleneckFigures]) -> list[str]:
    """Return a sentence on each of the first bottlenecks, and on the demand and the delay."""
    sentences = []
    for stretch, figure in list(figures.items())[:_MAX_DROPS_NOTED]:
        place = place_text(corridor.survey, corridor.recurring[stretch])
        sentence = f"The bottleneck {place} passes {figure.discharge:,.0f} veh/h in a queue"
        ramp_loss = scenario.layout.breakdowns[stretch].ramp_loss
        if abs(ramp_loss) >= 0.1:
            sentence += (
                f", and {abs(ramp_loss) * 100:.0f} {'more' if ramp_loss > 0 else 'less'} for each 100 fewer that join"
            )
        if figure.breakdowns:
            sentence += (
                f". Five minutes at {figure.capacity:,.0f} veh/h break down with a chance of {CAPACITY_CHANCE:.0%}, "
                f"going by {counted(figure.breakdowns, 'breakdown')}: a capacity drop of {figure.drop:.0%}."
            )
        else:
            sentence += f". No breakdown was seen to begin there, so its capacity drop of {figure.drop:.0%} is assumed."
        sentences.append(sentence)
    if further := len(figures) - len(sentences):
        sentences.append(f"The model has {counted(further, 'further bottleneck')}.")
    if len(corridor.days) > 1:
        sentences.append(f"Demand differs between days by {corridor.demand.daily_spread:.1%}, as a standard deviation.")
    if corridor.delay_factor != 1:
        sentences.append(
            f"The vehicles counted in and out show {corridor.delay_factor:.2f} times the delay that the stations' "
            "speeds show. The fit and the check go by the counts."
        )
    return sentences


def _bottleneck_warnings(corridor: MeasuredCorridor, figures: dict[int, BottleneckFigures]) -> list[str]:
    warnings = []
    if corridor.road.lanes.size in corridor.recurring:
        warnings.append("A queue comes from beyond the last station. No sign or meter here can remove it.")
    seen = [figure for figure in figures.values() if figure.breakdowns]
    if not seen:
        used = "assumes a usual one" if corridor.bottlenecks else "has none"
        warnings.append(
            f"{UNKNOWN_DROP}, since no recurring breakdown was seen to begin. The model {used}, so it may misjudge "
            "what control would gain. Days that begin in free flow and then break down would settle it."
        )
    elif all(figure.has_slight_drop for figure in seen):
        warnings.append("No capacity drop could be told from zero, so the model finds little for control to gain.")
    if any(neck.passes_first for neck in corridor.recurring.values()):
        warnings.append("The queue passes the first station, so the model lacks its tail and the demand held there.")
    return warnings


def _assumptions(scenario: Scenario, corridor: MeasuredCorridor, ramps: list[Ramp]) -> list[str]:
    """Return sentences on what the model has that was not measured, and on the stations that it leaves out."""
    survey, sentences = corridor.survey, []
    if corridor.bottlenecks:
        sentences.append(
            f"That a bottleneck feels the flow over {scenario.chance.averaging} is an assumption, which decides what a "
            "meter gains by breaking up platoons. The range of a saving covers shorter and longer times."
        )
    if imputed := sum(not ramp.is_real for ramp in ramps):
        doubtful = sum(bool(ramp.doubt) for ramp in ramps)
        sentences.append(
            f"Of {counted(len(ramps), 'ramp')}, {counted(imputed, 'is', 'are')} imputed from the mainline's counts, "
            f"and {counted(doubtful, 'is', 'are')} more likely a detector's bias."
        )
    if unknown := sum(not station.lanes for station in survey.mainline.stations):
        sentences.append(
            f"The lanes of {counted(unknown, 'station')} are guessed from the flows. That changes no result."
        )
    sentences.append(
        f"The signs, their rules, drivers {scenario.road.overspeed:.0%} over the limit, and room for "
        f"{RAMP_STORAGE} vehicles in each lane of a metered ramp whose storage is not listed are proposals,"
        " not measurements."
    )
    aside = [station.id for station, usable in zip(survey.road.stations, survey.usable, strict=True) if not usable]
    if aside:
        sentences.append(f"Stations set aside: {', '.join(aside)}.")
    return sentences
