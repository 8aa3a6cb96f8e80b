"""In a worker: a road's stations, surveyed or fitted, as the Data page shows them."""

from datetime import date
from typing import Any

from callbacks.jobs.data_tasks import CorridorView, DataTask, RoadView
from vsl_core import InputError
from vsl_core.detectors.options import Options
from vsl_core.detectors.reader import Opened, measure_stations
from vsl_core.fitting.checking.words import check_table
from vsl_core.fitting.corridor import fit_corridor
from vsl_core.fitting.corridor.choices import suggested_hours
from vsl_core.fitting.corridor.words import ramp_table
from vsl_core.fitting.survey import Survey, words
from vsl_core.fitting.survey.part import survey_between
from vsl_core.monitor import CancelHook, ProgressHook
from vsl_core.reporting.plots.fit import bottleneck_figures, check_figures, demand_figure
from vsl_core.reporting.plots.freeway import measured_figure
from vsl_core.scenario.clock import read_number
from vsl_core.scenario.documents import to_document
from vsl_core.scenario.untried import what_was_not_tried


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
        later_stations=[station.id for station in survey.mainline.stations[1:]],
        days=days,
        ends=(f"{survey.road.stations[0].position:g}", f"{survey.road.stations[-1].position:g}"),
        hours=(words.clock_text(suggested_hours(survey)[0]), words.clock_text(suggested_hours(survey)[1])),
        assumptions=list(survey.assumptions),
        warnings=list(survey.warnings),
    )


def corridor_view(task: DataTask, survey: Survey, progress: ProgressHook, cancel: CancelHook) -> CorridorView:
    """Fit a corridor to the survey, and return its view."""
    given = task.fit
    fit = fit_corridor(
        survey,
        given.start,
        given.end,
        days=given.days or None,
        check=given.check or None,
        ramps=given.ramps,
        progress=progress,
        cancel=cancel,
    )
    corridor = fit.corridor
    checks = {"Days that the fit had not seen": fit.on_other_days, "The fitted days": fit.on_fitted_days}
    return CorridorView(
        document=to_document(fit.scenario),
        is_fit=fit.is_fit,
        verdict=fit.verdict,
        not_tried=what_was_not_tried(fit.scenario),
        checks={title: check_table(check) for title, check in checks.items() if check},
        check_figures=check_figures(survey, fit.on_fitted_days),
        ramps=ramp_table(fit),
        demand=demand_figure(corridor),
        bottlenecks={
            words.place_text(survey, corridor.recurring[each.stretch]).capitalize(): bottleneck_figures(
                corridor, each, estimate
            )
            for each, estimate in zip(corridor.bottlenecks, fit.estimates, strict=True)
        },
    )


def _day_text(name: str) -> str:
    return f"{date.fromisoformat(name):%a %d %b %Y}"
