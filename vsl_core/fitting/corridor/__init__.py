"""Fitting a first-order corridor to a road's stations, and checking it on other days."""

from collections.abc import Iterable
from dataclasses import dataclass

from vsl_core import limits
from vsl_core.detectors.stations import Stations
from vsl_core.errors import InputError
from vsl_core.fitting.corridor.check import DayCheck, Score, check_days, score
from vsl_core.fitting.corridor.choices import choose
from vsl_core.fitting.corridor.document import corridor_document
from vsl_core.fitting.corridor.notes import fit_notes
from vsl_core.fitting.corridor.ramps import Ramp, fitted_ramps
from vsl_core.fitting.corridor.search import best_fit
from vsl_core.fitting.corridor.setup import Setup, set_up
from vsl_core.fitting.corridor.stress_errors import bearable_errors
from vsl_core.fitting.corridor.verdict import judge
from vsl_core.fitting.survey import Survey, survey
from vsl_core.monitor import CancelHook, Monitor, ProgressHook
from vsl_core.scenario.documents import from_document
from vsl_core.scenario.notes import FitNote, stored_notes
from vsl_core.scenario.schema import Scenario
from vsl_core.text import counted


@dataclass(frozen=True)
class CorridorFit:
    scenario: Scenario
    """The fitted corridor, with the flows of every fitted and checked day."""
    is_fit: bool
    verdict: str
    fitted: Score
    checked: Score | None
    days: list[DayCheck]
    ramps: list[Ramp]
    survey: Survey
    setup: Setup


def fit_corridor(
    stations: Stations | Survey,
    start: str | None = None,
    end: str | None = None,
    *,
    days: Iterable[object] | None = None,
    check: Iterable[object] | None = None,
    effort: float = 1.0,
    progress: ProgressHook | None = None,
    cancel: CancelHook | None = None,
) -> CorridorFit:
    """Fit a corridor to the stations, and return it with its scores and a verdict.

    `start` and `end` are times of day, by default around the worst queue. The road is fitted to the dates in `days` and
    checked on those in `check`. When cancelled, it returns the best fit so far, with a warning that says so.
    """
    if not 0.01 <= effort <= 100:
        raise InputError("must be from 0.01 to 100", "effort")
    surveyed = stations if isinstance(stations, Survey) else survey(stations)
    choice = choose(surveyed, start, end, days, check)
    monitor = Monitor(progress, cancel)
    setup = set_up(surveyed, choice.days, len(choice.fitted), choice.slots)
    _check_size(setup)
    with monitor.part(0, 0.97):
        fit = best_fit(setup, len(choice.fitted), monitor, effort)
    ramps = fitted_ramps(surveyed, setup, fit.flows)
    document = corridor_document(surveyed, setup, choice, fit, ramps)
    ramps = [ramp for ramp in ramps if not ramp.is_slight]
    checks = check_days(surveyed, setup, choice, document)
    errors = bearable_errors(from_document(document))
    document["stress"] |= {"demand": errors.demand, "capacity": errors.capacity}
    fitted_days, checked_days = checks[: len(choice.fitted)], checks[len(choice.fitted) :]
    fitted = score(fitted_days, setup)
    checked = score(checked_days, setup) if checked_days else None
    verdict = judge(surveyed, fitted, checked, choice)
    notes = fit_notes(surveyed, setup, fit.road, ramps, document, verdict, errors)
    if monitor.stopped():
        notes.insert(0, FitNote("The fit was cancelled before it was done.", is_warning=True))
    monitor.report(1)
    scenario = from_document(document | {"calibration": stored_notes(notes)})
    return CorridorFit(scenario, *verdict, fitted, checked, checks, ramps, surveyed, setup)


def _check_size(setup: Setup) -> None:
    """Refuse, before the search begins, a fit whose result would be too large for a scenario."""
    intervals, stations, days = setup.days.flow.shape
    steps = intervals * setup.steps
    too_large = (
        stations > limits.STRETCHES
        or steps * stations > limits.STRETCH_STEPS
        or steps * setup.cell_counts.sum() > limits.FIT_CELL_STEPS
        or steps * stations * days > limits.DAILY_STEPS
        or 2.1 * setup.days.flow.size > limits.SCENARIO_NUMBERS
    )
    if too_large:
        hours = intervals * setup.interval / 3600
        raise InputError(
            f"{stations} stations on {setup.lengths.sum():.0f} km, for {hours:g} h on {counted(days, 'day')}, "
            "are too much for one fit; choose a part of the road, fewer hours or fewer days"
        )
