"""In a worker: a road's stations, surveyed or fitted, as the Data page shows them."""

from datetime import date
from typing import Any

from callbacks.jobs.data_tasks import CorridorView, DataTask, RoadView
from vsl_core import InputError
from vsl_core.detectors.options import Options
from vsl_core.detectors.reader import Opened, measure_stations
from vsl_core.fitting.corridor import fit_corridor
from vsl_core.fitting.corridor.choices import suggested_hours
from vsl_core.fitting.corridor.words import check_table, ramp_table
from vsl_core.fitting.survey import Survey, words
from vsl_core.fitting.survey.part import survey_between
from vsl_core.monitor import CancelHook, ProgressHook
from vsl_core.reporting.plots.freeway import check_figures, measured_figure
from vsl_core.scenario.clock import read_number
from vsl_core.scenario.documents import to_document


def surveyed(task: DataTask, opened: Opened, options: Options) -> Survey:
    """Return the survey of the opened files' stations, with the user's choices of ends, direction and stations."""
    choices = task.road
    stations = measure_stations(opened, options)
    first, last = _position(choices.first, "first"), _position(choices.last, "last")
    overruled: dict[str, Any] = {"direction": choices.direction, "use": choices.use, "skip": choices.skip}
    return survey_between(stations, first, last, **overruled)


def _position(typed: str | None, option: str) -> float | None:
    try:
        return read_number(typed) if typed else None
    except ValueError:
        raise InputError("a position must be a number", option) from None


def road_view(survey: Survey, day: str | None) -> RoadView:
    """Return the view of a surveyed road, with the speeds of `day`, or of the usual weekdays if it has no such day."""
    marked = zip(survey.dates, survey.day_marks, strict=True)
    days = {name: f"{_day_text(name)} ({mark})" if mark else _day_text(name) for name, mark in marked}
    stations = list(zip(survey.road.stations, survey.reasons, strict=True))
    return RoadView(
        overview=words.overview(survey),
        figure=measured_figure(survey, survey.dates.index(day) if day in days else None),
        bottlenecks=words.bottleneck_table(survey),
        stations=words.station_table(survey),
        doubted=survey.doubted,
        faults=[f"{station.id}: {reason}." for station, reason in stations if reason and station.kind == "mainline"],
        days=days,
        ends=(f"{survey.road.stations[0].position:g}", f"{survey.road.stations[-1].position:g}"),
        hours=(words.clock_text(suggested_hours(survey)[0]), words.clock_text(suggested_hours(survey)[1])),
        assumptions=list(survey.assumptions),
        warnings=list(survey.warnings),
    )


def corridor_view(task: DataTask, survey: Survey, progress: ProgressHook, cancel: CancelHook) -> CorridorView:
    """Fit a corridor to the survey, and return its view, with the days that were only checked listed first."""
    given = task.fit
    fit = fit_corridor(
        survey,
        given.start,
        given.end,
        days=given.days or None,
        check=given.check or None,
        progress=progress,
        cancel=cancel,
    )
    days = sorted(fit.days, key=lambda day: (day.is_fitted, day.date))
    return CorridorView(
        document=to_document(fit.scenario),
        is_fit=fit.is_fit,
        verdict=fit.verdict,
        check=check_table(fit),
        ramps=ramp_table(fit),
        days={day.date: f"{_day_text(day.date)}, {'fitted' if day.is_fitted else 'checked'}" for day in days},
        figures={day.date: check_figures(fit, day) for day in days},
    )


def _day_text(name: str) -> str:
    return f"{date.fromisoformat(name):%a %d %b %Y}"
