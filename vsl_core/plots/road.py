"""Figures of the road itself: density over space and time, vehicle paths, and the fundamental diagram."""

from typing import Any

import numpy as np

from vsl_core.arrays import Array
from vsl_core.plots.series import at, evenly, time_axis
from vsl_core.plots.theme import ACCENT, ALERT, Figure, Trace, axis, figure, line, packed
from vsl_core.policies import POLICIES
from vsl_core.result import Result
from vsl_core.scenario.schema import Scenario
from vsl_core.summary import with_unit

_MOST_CELLS = 100
_PATHS = 24
_PATH_POINTS = 21
_FREE_COLORS = ("#f4f8fb", "#bfdcec", "#62a6cf", "#25599c")
_CONGESTED_COLORS = ("#f4b23e", "#d8502a", "#6d0f23")


def density_figure(scenario: Scenario, result: Result, paths: bool = False, baseline: Result | None = None) -> Figure:
    """Blue up to the densest free flow, then amber to dark red for queues. The scale spans the densities that occur.

    A `baseline` is drawn above, on the same scale: the flat picture of a good plan says little by itself.
    """
    runs = [result, baseline] if baseline and baseline.policy != result.policy else [result]
    densities = [_fewer_cells(run.density) for run in runs]
    low, top = min(float(each.min()) for each in densities), max(float(each.max()) for each in densities)
    top, critical = max(top, low + 1e-3 * scenario.road.jam_density), scenario.queue_density(result.speed.min())
    if top > critical:
        low, top = min(low, 0.9 * critical), max(top, 1.1 * critical)
        turn = (critical - low) / (top - low)
        scale = _ramp(_FREE_COLORS, 0, turn) + _ramp(_CONGESTED_COLORS, turn, 1)
    else:
        scale = _ramp(_FREE_COLORS, 0, 1)
    bar = {"title": {"text": with_unit("Density", scenario.unit.density), "side": "right"}}
    colors = {
        "zmin": low,
        "zmax": top,
        "colorscale": scale,
        "colorbar": bar | {"thickness": 10, "outlinewidth": 0, "xpad": 4},
    }
    traces = [_density_map(scenario, density) | colors for density in densities]
    position = axis(with_unit("Position", scenario.unit.length), range=[0, scenario.length], showgrid=False)
    layout: dict[str, Any] = {"yaxis": position}
    if len(runs) == 2:
        traces[1] |= {"yaxis": "y2", "showscale": False}
        position["nticks"] = 3
        layout = {"yaxis": position | {"domain": [0, 0.44]}, "yaxis2": position | {"domain": [0.56, 1]}}
        corner = {"showarrow": False, "xref": "paper", "x": 0, "y": 1, "xanchor": "left", "yanchor": "bottom"}
        layout["annotations"] = [
            corner | {"text": POLICIES[run.policy].label, "yref": f"{row} domain"}
            for run, row in zip(runs, ("y", "y2"), strict=True)
        ]
    if paths:
        traces.append(_paths(scenario, result))
    return figure(traces, xaxis=time_axis(scenario, showgrid=False), showlegend=False, **layout)


def _fewer_cells(density: Array) -> Array:
    if (cells := density.shape[1]) <= _MOST_CELLS:
        return density
    starts = np.arange(_MOST_CELLS) * cells // _MOST_CELLS
    return np.add.reduceat(density, starts, axis=1) / np.diff(np.append(starts, cells))


def _density_map(scenario: Scenario, density: Array) -> Trace:
    height = scenario.length / density.shape[1]
    return {
        "type": "heatmap",
        "z": packed(density.T),
        **evenly(scenario, scenario.horizon / (len(density) - 1)),
        "y0": height / 2,
        "dy": height,
        "zsmooth": "fast",
        "hovertemplate": "%{x}, at %{y:.3~r}: %{z:.3~r}<extra></extra>",
    }


def vehicle_numbers(scenario: Scenario, result: Result, places: int) -> Array:
    """At each stored time and at even places from entry to exit, how many vehicles are ahead or gone.

    A vehicle keeps its number, so each level line is a path.
    """
    gone = np.concatenate([[0], np.cumsum(result.outflow) * result.dt])[
        np.rint(result.density_times / result.dt).astype(int)
    ]
    cells = result.density.shape[1]
    ahead = (
        np.cumsum(result.density[:, ::-1], axis=1, dtype=float)[:, ::-1] * scenario.road.lanes * scenario.length / cells
    )
    edges, wanted = np.arange(cells + 1), np.linspace(0, cells, places)
    return np.array([np.interp(wanted, edges, np.append(row, 0)) for row in ahead]) + gone[:, None]


def diagram_figure(scenario: Scenario, limits: tuple[float, ...] | None = None) -> Figure:
    """Flow against density, by default under the highest and the lowest limit."""
    road, unit, traces = scenario.road, scenario.unit, []
    styles = (ACCENT, "solid"), (ALERT, "12px,3px")
    for limit, (color, dash) in zip(limits or (scenario.control.vmax, scenario.control.vmin), styles, strict=False):
        capacity = scenario.capacity(limit)
        peak = capacity / float(scenario.driven(limit)) / road.lanes
        name = f"Limit {limit:g} {unit.speed}".strip() + f": capacity {capacity:,.4g}"
        traces.append(line(name, color, x=[0, peak, road.jam_density], y=[0, capacity, 0], line={"dash": dash}))
    if scenario.bottleneck:
        level = [scenario.bottleneck.capacity] * 2
        traces.append(line("Bottleneck capacity", "#8a919e", 1, x=[0, road.jam_density], y=level, line={"dash": "dot"}))
    flow = axis(with_unit("Flow, all lanes", unit.flow), rangemode="tozero")
    return figure(traces, xaxis=axis(with_unit("Density", unit.density)), yaxis=flow)


def _paths(scenario: Scenario, result: Result) -> Trace:
    numbers = vehicle_numbers(scenario, result, _PATH_POINTS)
    chosen = np.linspace(numbers[0, 0], numbers[-1, 0], _PATHS + 1)[:-1]
    passing = np.array([np.interp(chosen, column, result.density_times, np.nan, np.nan) for column in numbers.T]).T
    times: list[float | str | None] = []
    notes: list[str] = []
    for path in passing:
        times += [*(None if np.isnan(time) else at(scenario, time) for time in path), None]
        trip = (path[-1] - path[0]) * (60 if scenario.unit.real else 1)
        note = (
            "Still on the road at the end"
            if np.isnan(trip)
            else f"Entered {trip:.3g}{' min' * scenario.unit.real} before it left"
        )
        notes += [note] * (_PATH_POINTS + 1)
    places = [*np.linspace(0, scenario.length, _PATH_POINTS).tolist(), None] * _PATHS
    return line(
        "Vehicle paths", "#14181f", 1, x=times, y=places, text=notes, hovertemplate="%{x}<br>%{text}<extra></extra>"
    )


def _ramp(colors: tuple[str, ...], start: float, end: float) -> list[list[float | str]]:
    return [[float(place), color] for place, color in zip(np.linspace(start, end, len(colors)), colors, strict=True)]
