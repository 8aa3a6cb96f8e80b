"""Figures of detector data."""

import numpy as np

from vsl_core.detectors.measurements import KMH, Measurements
from vsl_core.fitting.calibration import Calibration
from vsl_core.plots.theme import ACCENT, ALERT, Figure, axis, faint, figure, line, packed
from vsl_core.scenario.units import UNITS

_MOST_POINTS = 3000
_SPEED = "#009e73"


def flow_figure(found: Measurements, window: Measurements, units: str = "metric") -> Figure:
    """Flow and speed, with the chosen window shaded. Dragging across it selects."""
    assert found.interval is not None
    each = -(-found.flow.size // _MOST_POINTS)
    peaks = np.fmax.reduceat(found.flow, np.arange(0, found.flow.size, each))
    name = "Flow" if each == 1 else f"Flow, highest of every {each} intervals"
    times = [found.time_of(index) for index in range(0, found.flow.size, each)]
    trace = line(name, ACCENT, 1.2, x=times, y=packed(peaks), mode="lines+markers", marker={"size": 2})
    shade = {"type": "rect", "x0": window.time_of(0), "x1": window.time_of(-1), "y0": 0, "y1": 1, "yref": "paper"}
    shade |= {"fillcolor": faint(ALERT, 0.14), "line": {"width": 0}}
    traces, second_axis = [trace], {}
    if found.speed is not None:
        unit = UNITS[units].speed
        lowest = np.fmin.reduceat(found.speed, np.arange(0, found.flow.size, each)) / KMH[unit]
        traces.append(
            line("Speed" if each == 1 else "Speed, lowest", _SPEED, 1.2, x=times, y=packed(lowest), yaxis="y2")
        )
        side = axis(
            f"Speed ({unit})", rangemode="tozero", overlaying="y", side="right", showgrid=False, tickmode="auto"
        )
        second_axis = {"yaxis2": side, "margin": {"l": 54, "r": 66, "t": 24, "b": 38}}
    return figure(
        traces,
        **second_axis,
        xaxis=axis("Clock time", type="date", hoverformat="%Y-%m-%d %H:%M"),
        yaxis=axis("Flow (veh/h)", rangemode="tozero"),
        shapes=[shade] if window.flow.size < found.flow.size else [],
        dragmode="select",
        selectdirection="h",
    )


def fit_figure(fit: Calibration) -> Figure:
    each = -(-fit.flow.size // _MOST_POINTS)
    points = line("Measured", ACCENT, x=packed(fit.density[::each]), y=packed(fit.flow[::each]), mode="markers")
    points["marker"] = {"size": 4, "color": faint(ACCENT, 0.4)}
    corners = [(0.0, 0.0), (fit.critical_density, fit.capacity), *([(fit.jam_density, 0.0)] if fit.jam_density else [])]
    densities, flows = map(list, zip(*corners, strict=True))
    return figure(
        [points, line("Fitted diagram", ALERT, 2.5, x=densities, y=flows)],
        xaxis=axis(f"Density ({UNITS[fit.units].density})", rangemode="tozero"),
        yaxis=axis("Flow (veh/h/lane)", rangemode="tozero"),
    )
