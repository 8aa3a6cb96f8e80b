"""Figures of a road's stations: speeds in space and time, measured or fitted, and travel times."""

import numpy as np

from vsl_core.arrays import Array
from vsl_core.detectors.days import percentile
from vsl_core.fitting.corridor import CorridorFit
from vsl_core.fitting.corridor.check import DayCheck, travel_times
from vsl_core.fitting.survey import Survey
from vsl_core.fitting.survey.freeway import KILOMETRES
from vsl_core.fitting.survey.words import clock_text, kilometres
from vsl_core.plots.speeds import speed_map
from vsl_core.plots.theme import ACCENT, DASHED, INK, Figure, axis, figure, line, packed
from vsl_core.scenario.units import UNITS

_CLOCK = {"type": "date", "tickformat": "%H:%M", "hoverformat": "%H:%M"}


def measured_figure(found: Survey, day: int | None) -> Figure:
    """Of one day, or else the median of the usual weekdays, with the bottlenecks marked."""
    road = found.mainline
    speed = percentile(road.speed[:, found.usual], 50, 1) if day is None else road.speed[:, day]
    measured = np.flatnonzero(np.isfinite(road.speed).any(axis=(0, 1)))
    drawn = _contour(found, speed[:, measured[0] : measured[-1] + 1], measured[0])
    edges, x, y = _edges(found), [], []
    for each in found.bottlenecks:
        x += [_moment(each.start), _moment(each.end), None]
        y += [edges[each.station + 1]] * 2 + [None]
    drawn["data"].append(
        line("Bottleneck, at its usual hours", ACCENT, 2.5, x=x, y=y, hoverinfo="skip", showlegend=bool(x))
    )
    drawn["layout"]["showlegend"] = True
    return drawn


def check_figures(fit: CorridorFit, day: DayCheck) -> list[Figure]:
    """The measured speeds, the model's, and the travel times of both."""
    setup, start = fit.setup, fit.scenario.start
    assert start is not None
    first = round((start.hour * 3600 + start.minute * 60) / setup.interval)
    times = [_moment((first + k + 0.5) * setup.interval) for k in range(len(day.measured.speed))]
    curves = [
        line(name, color, x=times, y=packed(60 * travel_times(traffic.speed, setup)), line=style)
        for name, color, style, traffic in (
            ("Measured", INK, {}, day.measured),
            ("Model", ACCENT, DASHED, day.simulated),
        )
    ]
    trips = figure(
        curves, xaxis=axis("Time of departure", **_CLOCK), yaxis=axis("Travel time (min)", rangemode="tozero")
    )
    return [*(_contour(fit.survey, traffic.speed.T, first) for traffic in (day.measured, day.simulated)), trips]


def _contour(found: Survey, speed: Array, first: int) -> Figure:
    road, unit, edges = found.mainline, UNITS[found.units], _edges(found)
    heat = speed_map(
        speed / kilometres(found), float(road.free_speed.max()) / kilometres(found), f"Speed ({unit.speed})"
    )
    heat |= {"x0": _moment((first + 0.5) * road.interval), "dx": 1000 * road.interval, "y": edges}
    heat["hovertemplate"] = f"%{{x}}, at %{{y:.2f}} {found.position_unit}: %{{z:.0f}} {unit.speed}<extra></extra>"
    along = axis(f"Position ({found.position_unit}), traffic drives up", range=[edges[0], edges[-1]], showgrid=False)
    return figure([heat], xaxis=axis("Clock time", showgrid=False, **_CLOCK), yaxis=along, showlegend=False)


def _edges(found: Survey) -> list[float]:
    """Of the road around each station, as the files count positions."""
    km = found.mainline.km
    middles = np.r_[1.5 * km[0] - km[1] / 2, (km[1:] + km[:-1]) / 2, 1.5 * km[-1] - km[-2] / 2]
    return (middles * (1 if found.direction == "rising" else -1) / KILOMETRES[found.position_unit]).round(4).tolist()


def _moment(seconds: float) -> str:
    return f"2000-01-0{1 + seconds // 86400:.0f} {clock_text(seconds % 86400)}:{seconds % 60:02.0f}"
