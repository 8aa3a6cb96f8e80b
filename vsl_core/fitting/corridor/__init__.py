"""Fitting a first-order corridor with breakdown by chance to a road's stations, and checking it on other days."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vsl_core import limits
from vsl_core.detectors.stations import Stations
from vsl_core.errors import InputError
from vsl_core.fitting.checking import CorridorCheck, check_corridor
from vsl_core.fitting.checking.criteria import Score
from vsl_core.fitting.corridor.bottlenecks import BottleneckEstimate
from vsl_core.fitting.corridor.choices import choose
from vsl_core.fitting.corridor.document import corridor_document
from vsl_core.fitting.corridor.measuring import MeasuredCorridor, measure
from vsl_core.fitting.corridor.notes import fit_notes, fit_verdict
from vsl_core.fitting.corridor.ramps import Ramp, fitted_ramps
from vsl_core.fitting.corridor.scales import fit_bottlenecks
from vsl_core.fitting.survey import Survey, survey
from vsl_core.monitor import CancelHook, Monitor, ProgressHook
from vsl_core.scenario.documents import from_document, with_settings
from vsl_core.scenario.notes import FitNote, stored_notes
from vsl_core.scenario.schema import Scenario
from vsl_core.text import counted


@dataclass(frozen=True)
class CorridorFit:
    scenario: Scenario
    """The fitted corridor, with the flows of every fitted and checked day."""
    is_fit: bool
    verdict: str
    on_fitted_days: CorridorCheck
    on_other_days: CorridorCheck | None
    """The check of a corridor that was fitted without these days."""
    ramps: list[Ramp]
    corridor: MeasuredCorridor
    estimates: list[BottleneckEstimate]
    """One for each of the corridor's bottlenecks."""

    @property
    def survey(self) -> Survey:
        return self.corridor.survey

    @property
    def fitted(self) -> Score:
        return self.on_fitted_days.score

    @property
    def checked(self) -> Score | None:
        return self.on_other_days.score if self.on_other_days else None


class _Fitted(NamedTuple):
    scenario: Scenario
    corridor: MeasuredCorridor
    ramps: list[Ramp]
    estimates: list[BottleneckEstimate]


def fit_corridor(
    stations: Stations | Survey,
    start: str | None = None,
    end: str | None = None,
    *,
    days: Iterable[object] | None = None,
    check: Iterable[object] | None = None,
    ramps: Iterable[str] = (),
    effort: float = 1.0,
    progress: ProgressHook | None = None,
    cancel: CancelHook | None = None,
) -> CorridorFit:
    """Fit a corridor to the stations, and return it with its checks and a verdict.

    `start` and `end` are times of day, by default around the worst queue. The road is fitted to the dates in `days` and
    checked on those in `check`. With neither, it is fitted to all usual days, and a fit without every third of them is
    checked on those. `ramps` are the ids of stations before which a real on-ramp joins, though no detector counts it.
    When cancelled, it returns the fit so far, with a warning that says so.
    """
    if not 0.01 <= effort <= 100:
        raise InputError("must be from 0.01 to 100", "effort")
    surveyed = stations if isinstance(stations, Survey) else survey(stations)
    choice = choose(surveyed, start, end, days, check)
    monitor, confirmed = Monitor(progress, cancel), [*map(str, ramps)]

    def fitted_to(days: list[int], stored_too: list[int], with_refits: bool) -> _Fitted:
        return _fitted(measure(surveyed, days, choice.slots), stored_too, confirmed, effort, monitor, with_refits)

    def checked_on(scenario: Scenario, days: list[int]) -> CorridorCheck:
        return check_corridor(scenario, surveyed, days=[surveyed.dates[day] for day in days])

    with monitor.part(0, 0.85):
        fit = fitted_to(choice.fitted, [day for day in choice.checked if day not in choice.fitted], True)
    on_other_days = None
    if choice.checked:
        without_them = [day for day in choice.fitted if day not in choice.checked]
        with monitor.part(0.85, 0.95):
            trial = fit if without_them == choice.fitted else fitted_to(without_them, [], False)
        on_other_days = checked_on(trial.scenario, choice.checked)
    on_fitted_days = checked_on(fit.scenario, choice.fitted)
    verdict = fit_verdict(on_fitted_days, on_other_days)
    shown_ramps = [ramp for ramp in fit.ramps if not ramp.is_slight]
    notes = [verdict, *fit_notes(fit.scenario, fit.corridor, fit.estimates, shown_ramps, on_other_days)]
    if monitor.stopped():
        notes.insert(0, FitNote("The fit was cancelled before it was done.", is_warning=True))
    monitor.report(1)
    scenario = fit.scenario.model_copy(update={"calibration": tuple(stored_notes(notes))})
    return CorridorFit(
        scenario,
        not verdict.is_warning,
        verdict.text,
        on_fitted_days,
        on_other_days,
        shown_ramps,
        fit.corridor,
        fit.estimates,
    )


def _fitted(
    corridor: MeasuredCorridor,
    stored_too: list[int],
    confirmed: list[str],
    effort: float,
    monitor: Monitor,
    with_refits: bool,
) -> _Fitted:
    """Return the scenario of a measured corridor. It also has the flows of the days in `stored_too`."""
    _check_size(corridor, len(corridor.days + stored_too))
    others = measure(corridor.survey, stored_too, corridor.slots, corridor) if stored_too else None
    ramps, estimates = fitted_ramps(corridor, confirmed), corridor.estimates()
    document = corridor_document(corridor, others, ramps)
    if corridor.bottlenecks:
        first_guess = from_document(document)
        estimates, breakdowns, averaging, refit_averaging = fit_bottlenecks(
            first_guess, corridor, effort, monitor, with_refits
        )
        for bottleneck, breakdown in zip(corridor.bottlenecks, breakdowns, strict=True):
            document["stretch"][bottleneck.stretch]["breakdown"] |= breakdown.model_dump(exclude_none=True)
        document["chance"] |= {"averaging": f"{3600 * averaging:.0f} s", "refit_averaging": refit_averaging}
    return _Fitted(from_document(with_settings(document, _most_typical_day(corridor))), corridor, ramps, estimates)


def _most_typical_day(corridor: MeasuredCorridor) -> dict[str, str]:
    """Return the setting that makes the day with the median time spent the forecast."""
    spent = (corridor.measured.flow / corridor.measured.speed).sum(axis=1) @ corridor.road.lengths
    return {"day": corridor.dates[np.argsort(spent)[spent.size // 2]]}


def _check_size(corridor: MeasuredCorridor, days: int) -> None:
    """Refuse a fit whose result, with the flows of so many days, would be too large for a scenario."""
    road, (_, intervals, stations) = corridor.road, corridor.measured.flow.shape
    steps = intervals * road.steps_in(corridor.interval)
    too_large = (
        stations > limits.STRETCHES
        or steps * stations > limits.STRETCH_STEPS
        or steps * road.cell_counts.sum() > limits.FIT_CELL_STEPS
        or steps * stations * days > limits.DAILY_STEPS
        # A scenario stores about two ramp series for each station, and one series for each bottleneck.
        or (2.1 * stations + len(corridor.bottlenecks)) * days * intervals > limits.SCENARIO_NUMBERS
    )
    if too_large:
        hours = intervals * corridor.interval / 3600
        raise InputError(
            f"{stations} stations on {road.lengths.sum():.0f} km, for {hours:g} h on {counted(days, 'day')}, "
            "are too much for one fit; choose a part of the road, fewer hours or fewer days"
        )
