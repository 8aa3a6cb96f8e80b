"""Figures of detector data."""

import math

import numpy as np

from vsl_core.detectors.measurements import KMH, Measurements
from vsl_core.fitting.calibration import Calibration
from vsl_core.reporting.plots.theme import ACCENT, ALERT, Figure, axis, faint, figure, line, packed
from vsl_core.scenario.units import UNITS

_MAX_POINTS = 3000
_SPEED_COLOR = "#009e73"


def flow_figure(measured: Measurements, window: Measurements, units: str = "metric") -> Figure:
    """Return the measured flow and speed over time, with `window` shaded. Dragging across it selects a new window.

    A long series is thinned to the highest flow and the lowest speed in each group of intervals.
    """
    assert measured.interval is not None
    stride = math.ceil(measured.flow.size / _MAX_POINTS)
    peaks = np.fmax.reduceat(measured.flow, np.arange(0, measured.flow.size, stride))
    name = "Flow" if stride == 1 else f"Flow, highest of every {stride} intervals"
    times = [measured.time_of(index) for index in range(0, measured.flow.size, stride)]
    trace = line(name, ACCENT, 1.2, x=times, y=packed(peaks), mode="lines+markers", marker={"size": 2})
    shade = {"type": "rect", "x0": window.time_of(0), "x1": window.time_of(-1), "y0": 0, "y1": 1, "yref": "paper"}
    shade |= {"fillcolor": faint(ALERT, 0.14), "line": {"width": 0}}
    traces = [trace]
    second_axis = {}
    if measured.speed is not None:
        unit = UNITS[units].speed
        lowest = np.fmin.reduceat(measured.speed, np.arange(0, measured.flow.size, stride)) / KMH[unit]
        traces.append(
            line("Speed" if stride == 1 else "Speed, lowest", _SPEED_COLOR, 1.2, x=times, y=packed(lowest), yaxis="y2")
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
        shapes=[shade] if window.flow.size < measured.flow.size else [],
        dragmode="select",
        selectdirection="h",
    )


def fit_figure(fit: Calibration) -> Figure:
    """Return the measured flows against density, with the fitted fundamental diagram over them."""
    stride = math.ceil(fit.flow.size / _MAX_POINTS)
    points = line("Measured", ACCENT, x=packed(fit.density[::stride]), y=packed(fit.flow[::stride]), mode="markers")
    points["marker"] = {"size": 4, "color": faint(ACCENT, 0.4)}
    corners = [(0.0, 0.0), (fit.critical_density, fit.capacity)]
    if fit.jam_density:
        corners.append((fit.jam_density, 0.0))
    densities, flows = map(list, zip(*corners, strict=True))
    return figure(
        [points, line("Fitted diagram", ALERT, 2.5, x=densities, y=flows)],
        xaxis=axis(f"Density ({UNITS[fit.units].density})", rangemode="tozero"),
        yaxis=axis("Flow (veh/h/lane)", rangemode="tozero"),
    )
