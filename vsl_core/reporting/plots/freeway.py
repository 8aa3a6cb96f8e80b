"""Figures of a road's stations: speeds in space and time, and where its bottlenecks lie."""

import numpy as np

from vsl_core.arrays import Array
from vsl_core.detectors.days import percentile
from vsl_core.fitting.survey import Survey
from vsl_core.fitting.survey.freeway import KILOMETRES
from vsl_core.fitting.survey.words import clock_text, kilometres
from vsl_core.reporting.plots.speeds import speed_map
from vsl_core.reporting.plots.theme import ACCENT, Figure, axis, figure, line
from vsl_core.scenario.units import UNITS

CLOCK_AXIS = {"type": "date", "tickformat": "%H:%M", "hoverformat": "%H:%M"}


def measured_figure(survey: Survey, day: int | None) -> Figure:
    """Return the measured speed contours, with the bottlenecks marked.

    `day` is an index into the survey's dates. With None, the speeds are the median of the usual weekdays.
    """
    road = survey.mainline
    speed = percentile(road.speed[:, survey.usual], 50, 1) if day is None else road.speed[:, day]
    measured = np.flatnonzero(np.isfinite(road.speed).any(axis=(0, 1)))
    drawn = station_contour(survey, speed[:, measured[0] : measured[-1] + 1], measured[0])
    edges = _station_edges(survey)
    x, y = [], []
    for bottleneck in survey.bottlenecks:
        x += [_date_text(bottleneck.start), _date_text(bottleneck.end), None]
        y += [edges[bottleneck.station + 1]] * 2 + [None]
    drawn["data"].append(
        line("Bottleneck, at its usual hours", ACCENT, 2.5, x=x, y=y, hoverinfo="skip", showlegend=bool(x))
    )
    drawn["layout"]["showlegend"] = True
    return drawn


def clock_times(survey: Survey, first_interval: int, count: int) -> list[str]:
    """Return the middles of so many intervals of the day from this one on, as a clock axis takes them."""
    return [_date_text((first_interval + k + 0.5) * survey.mainline.interval) for k in range(count)]


def station_contour(survey: Survey, speed: Array, first_interval: int) -> Figure:
    """Return a heat map of `speed`, in km/h and of shape (stations, intervals), from that interval of the day on."""
    road = survey.mainline
    unit = UNITS[survey.units]
    edges = _station_edges(survey)
    heat = speed_map(
        speed / kilometres(survey), float(road.free_speed.max()) / kilometres(survey), f"Speed ({unit.speed})"
    )
    heat |= {"x0": _date_text((first_interval + 0.5) * road.interval), "dx": 1000 * road.interval, "y": edges}
    heat["hovertemplate"] = f"%{{x}}, at %{{y:.2f}} {survey.position_unit}: %{{z:.0f}} {unit.speed}<extra></extra>"
    along = axis(f"Position ({survey.position_unit}), traffic drives up", range=[edges[0], edges[-1]], showgrid=False)
    return figure([heat], xaxis=axis("Clock time", showgrid=False, **CLOCK_AXIS), yaxis=along, showlegend=False)


def _station_edges(survey: Survey) -> list[float]:
    """Return the bounds of the piece of road around each station, as positions like those in the detector files."""
    km = survey.mainline.km
    middles = np.r_[1.5 * km[0] - km[1] / 2, (km[1:] + km[:-1]) / 2, 1.5 * km[-1] - km[-2] / 2]
    return (middles * (1 if survey.direction == "rising" else -1) / KILOMETRES[survey.position_unit]).round(4).tolist()


def _date_text(seconds: float) -> str:
    """Return seconds since midnight as a time on an arbitrary date, since Plotly's clock axis needs a date."""
    return f"2000-01-0{1 + seconds // 86400:.0f} {clock_text(seconds % 86400)}:{seconds % 60:02.0f}"
