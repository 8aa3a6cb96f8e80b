"""Figures of a fit: what it measured of each bottleneck and of the demand, and simulated days beside measured ones."""

import numpy as np

from vsl_core.arrays import Array
from vsl_core.fitting.checking import CorridorCheck
from vsl_core.fitting.corridor.bottlenecks import BottleneckEstimate, MeasuredBottleneck
from vsl_core.fitting.corridor.measuring import MeasuredCorridor
from vsl_core.fitting.survey import Survey
from vsl_core.reporting.plots.freeway import CLOCK_AXIS, clock_times, station_contour
from vsl_core.reporting.plots.theme import ACCENT, ALERT, DASHED, INK, Figure, Trace, axis, faint, figure, line, packed
from vsl_core.scenario.chance import BREAKDOWN_HOURS

_LOAD_CLASSES = 8
_BUSY_SHARE = 0.75
"""The figure of the chance begins at this share of the discharge."""


def _points(name: str, color: str, x: Array, y: Array, **marker: object) -> Trace:
    return line(name, color, x=packed(x), y=packed(y), mode="markers", marker={"color": color, "size": 6, **marker})


def check_figures(survey: Survey, check: CorridorCheck) -> dict[str, Figure]:
    """Return the figures of a fit's check by their titles."""
    places = check.measured.places
    first_interval = round(places.start / places.interval)
    times = clock_times(survey, first_interval, check.measured.flow.shape[1])
    trips, delays = [], []
    for name, color, style, traffic in (
        ("Measured", INK, {}, check.measured),
        ("Model", ACCENT, DASHED, check.simulated),
    ):
        low, median, high = 60 * np.percentile(traffic.travel_times, (10, 50, 90), axis=0)
        band = {"fill": "toself", "fillcolor": faint(color, 0.18), "showlegend": False, "hoverinfo": "skip"}
        trips.append(line(name, color, 0, x=times + times[::-1], y=packed(np.r_[low, high[::-1]]), **band))
        trips.append(line(name, color, x=times, y=packed(median), line=style))
        ranked = np.sort(traffic.delay)
        shares = 100 * (np.arange(ranked.size) + 0.5) / ranked.size
        is_model = traffic is check.simulated
        delays.append(
            line(name, color, x=packed(ranked), y=packed(shares)) if is_model else _points(name, color, ranked, shares)
        )
    return {
        "Measured speeds, as a mean of the days": station_contour(
            survey, check.measured.speed.mean(axis=0).T, first_interval
        ),
        "The model's speeds, as a mean of its days": station_contour(
            survey, check.simulated.speed.mean(axis=0).T, first_interval
        ),
        "Travel time: the median, and 4 days in 5": figure(
            trips, xaxis=axis("Clock time", **CLOCK_AXIS), yaxis=axis("From end to end (min)", rangemode="tozero")
        ),
        "Delay of each day": figure(
            delays, xaxis=axis("Delay (veh·h)"), yaxis=axis("Days with less", ticksuffix="%", range=[0, 100])
        ),
    }


def demand_figure(corridor: MeasuredCorridor) -> Figure:
    """Return each day's measured flow into the road, with their mean."""
    entering = corridor.measured.flow[..., 0]
    times = clock_times(corridor.survey, corridor.slots.start, entering.shape[1])
    days = [
        line(date, faint(INK, 0.35), 1, x=times, y=packed(flows), showlegend=False)
        for date, flows in zip(corridor.dates, entering, strict=True)
    ]
    days[0] |= {"name": "Each day", "showlegend": True}
    mean = line("Mean", ACCENT, 2.5, x=times, y=packed(entering.mean(axis=0)))
    return figure([*days, mean], xaxis=axis("Clock time", **CLOCK_AXIS), yaxis=axis("Inflow (veh/h)"))


def bottleneck_figures(
    corridor: MeasuredCorridor, bottleneck: MeasuredBottleneck, estimate: BottleneckEstimate
) -> dict[str, Figure]:
    """Return the figures of one bottleneck by their titles."""
    return {
        "Chance of breakdown against flow": _chance_figure(bottleneck, estimate),
        "Discharge in a queue": _discharge_figure(corridor, bottleneck, estimate),
    }


def _chance_figure(bottleneck: MeasuredBottleneck, estimate: BottleneckEstimate) -> Figure:
    """Return the share of intervals that ended in a breakdown in each class of flow, with the fitted Weibull curve.

    Flows are those that load the bottleneck as much with its usual ramp flow.
    """
    seen, lost = bottleneck.seen, estimate.ramp_loss * bottleneck.joining_in_queues
    flows = (bottleneck.arriving_load(estimate.ramp_loss) - lost)[seen.is_at_risk]
    broke_down, discharge = seen.breaks_down[seen.is_at_risk], estimate.discharge - lost
    edges = np.linspace(_BUSY_SHARE * discharge, flows.max(initial=estimate.capacity - lost), _LOAD_CLASSES + 1)
    counts, breakdowns = (np.histogram(each, edges)[0] for each in (flows, flows[broke_down]))
    middles, has_data = (edges[1:] + edges[:-1]) / 2, counts > 0
    curve = np.linspace(edges[0], edges[-1], 60)
    chances = -np.expm1(
        -bottleneck.interval_hours / BREAKDOWN_HOURS * ((curve + lost) / estimate.scale) ** estimate.shape
    )
    classes = _points("Measured", INK, middles[has_data], 100 * breakdowns[has_data] / counts[has_data], size=9)
    classes["text"] = [
        f"{broke} of {count} intervals" for broke, count in zip(breakdowns, counts, strict=True) if count
    ]
    each_breakdown = _points(
        "A breakdown", ALERT, flows[broke_down], np.full(broke_down.sum(), -4.0), symbol="triangle-up"
    )
    return figure(
        [classes, line("Fitted", ACCENT, x=packed(curve), y=packed(100 * chances)), each_breakdown],
        xaxis=axis("Arriving flow (veh/h)"),
        yaxis=axis(f"Breaks down in {60 * bottleneck.interval_hours:g} min", ticksuffix="%"),
    )


def _discharge_figure(
    corridor: MeasuredCorridor, bottleneck: MeasuredBottleneck, estimate: BottleneckEstimate
) -> Figure:
    """Return the flows out of standing queues against the ramp's flow, or against the time if no ramp is counted."""
    shown = bottleneck.is_discharging
    passing, flow_axis = bottleneck.seen.flow[shown], axis("Flow past the bottleneck (veh/h)")
    if bottleneck.joining.any():
        joining = bottleneck.joining[shown]
        ends = np.array([joining.min(), joining.max()])
        fitted = line("Fitted", ACCENT, x=packed(ends), y=packed(estimate.discharge - estimate.ramp_loss * ends))
        points = _points("Measured", INK, joining, passing, opacity=0.55)
        return figure([points, fitted], xaxis=axis("Flow from the ramp (veh/h)"), yaxis=flow_axis)
    clock = clock_times(corridor.survey, corridor.slots.start, shown.shape[1])
    times = [clock[interval] for interval in np.nonzero(shown)[1]]
    points = _points("Measured", INK, passing, passing, opacity=0.55) | {"x": times}
    fitted = line("Fitted", ACCENT, x=[min(times), max(times)], y=[estimate.discharge] * 2)
    return figure([points, fitted], xaxis=axis("Clock time", **CLOCK_AXIS), yaxis=flow_axis)
