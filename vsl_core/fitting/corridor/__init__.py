"""Fitting a first-order corridor to a road's stations, and checking it on other days."""

from collections.abc import Iterable
from dataclasses import dataclass

from vsl_core import limits
from vsl_core.detectors.stations import Stations
from vsl_core.errors import InputError
from vsl_core.fitting.corridor import verdict as verdicts
from vsl_core.fitting.corridor.check import DayCheck, Score, check_days, score
from vsl_core.fitting.corridor.choices import choose
from vsl_core.fitting.corridor.document import corridor_document
from vsl_core.fitting.corridor.ramps import Ramp, fitted_ramps
from vsl_core.fitting.corridor.search import best_fit
from vsl_core.fitting.corridor.setup import Setup, set_up
from vsl_core.fitting.corridor.stress_errors import bearable_errors
from vsl_core.fitting.survey import Survey, survey
from vsl_core.scenario.documents import from_document
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.warnings import WARNING
from vsl_core.search.monitor import CancelHook, Monitor, ProgressHook
from vsl_core.text import counted


@dataclass(frozen=True)
class CorridorFit:
    scenario: Scenario
    """With the flows of every day, fitted or checked."""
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
    """Between two times of day, by default around the worst queue. The road is fitted to `days` and tried on `check`.

    When cancelled, it is the best fit so far, and says so.
    """
    if not 0.01 <= effort <= 100:
        raise InputError("must be from 0.01 to 100", "effort")
    found = stations if isinstance(stations, Survey) else survey(stations)
    choice, monitor = choose(found, start, end, days, check), Monitor(progress, cancel)
    setup = set_up(found, choice.days, len(choice.fitted), choice.slots)
    _check_size(setup)
    with monitor.part(0, 0.97):
        fit = best_fit(setup, len(choice.fitted), monitor, effort)
    ramps = fitted_ramps(found, setup, fit.flows)
    document = corridor_document(found, setup, choice, fit, ramps)
    ramps = [ramp for ramp in ramps if not ramp.is_slight]
    checks = check_days(found, setup, choice, document)
    errors = bearable_errors(from_document(document))
    document["stress"] |= {"demand": errors.demand, "capacity": errors.capacity}
    fitted, checked = score(checks[: len(choice.fitted)], setup), checks[len(choice.fitted) :]
    tried = score(checked, setup) if checked else None
    verdict = verdicts.judge(found, fitted, tried, choice)
    notes = verdicts.notes(found, setup, fit.road, ramps, document, verdict, errors)
    notes = [f"{WARNING}The fit was cancelled before it was done."] * monitor.stopped() + notes
    monitor.report(1)
    return CorridorFit(
        from_document(document | {"calibration": notes[:50]}), *verdict, fitted, tried, checks, ramps, found, setup
    )


def _check_size(setup: Setup) -> None:
    """Before the search, since the scenario could not hold its result."""
    (intervals, stations, days), cure = setup.days.flow.shape, "choose a part of the road, fewer hours or fewer days"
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
            f"are too much for one fit; {cure}"
        )
