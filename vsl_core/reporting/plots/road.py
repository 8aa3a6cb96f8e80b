"""Figures of the road itself: density over space and time, vehicle paths, and the fundamental diagram."""

from typing import Any

import numpy as np

from vsl_core.arrays import Array
from vsl_core.policies import POLICIES
from vsl_core.reporting.plots.series import even_times, time_axis, time_coordinate
from vsl_core.reporting.plots.speeds import color_bar
from vsl_core.reporting.plots.theme import ACCENT, ALERT, Figure, Trace, axis, figure, line, packed
from vsl_core.reporting.summary.formats import with_unit
from vsl_core.reporting.thinning import even_frames, means
from vsl_core.result import Result
from vsl_core.scenario.schema import Scenario

_MAX_CELLS, _MAX_INTERVALS = 100, 600
_PATHS = 24
_PATH_POINTS = 21
_FREE_COLORS = ("#f4f8fb", "#bfdcec", "#62a6cf", "#25599c")
_CONGESTED_COLORS = ("#f4b23e", "#d8502a", "#6d0f23")


def density_figure(scenario: Scenario, result: Result, paths: bool = False, baseline: Result | None = None) -> Figure:
    """Return a heat map of density over time and position, with vehicle paths on it if `paths` is set.

    A `baseline` is drawn above, on the same scale, since the flat picture of a good plan says little by itself.
    """
    runs = [result, baseline] if baseline and baseline.policy != result.policy else [result]
    densities = [_for_the_screen(run.density, len(runs)) for run in runs]
    colors = _density_colors(scenario, densities, critical=scenario.queue_density(result.speed.min()))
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
        traces.append(_paths_trace(scenario, result))
    return figure(traces, xaxis=time_axis(scenario, showgrid=False), showlegend=False, **layout)


def _density_colors(scenario: Scenario, densities: list[Array], critical: float) -> dict[str, Any]:
    """Return a colour scale over the densities that occur: blue up to `critical`, then amber to dark red for queues."""
    low = min(float(density.min()) for density in densities)
    high = max(float(density.max()) for density in densities)
    high = max(high, low + 1e-3 * scenario.road.jam_density)
    if high > critical:
        low, high = min(low, 0.9 * critical), max(high, 1.1 * critical)
        critical_share = (critical - low) / (high - low)
        scale = _color_stops(_FREE_COLORS, 0, critical_share) + _color_stops(_CONGESTED_COLORS, critical_share, 1)
    else:
        scale = _color_stops(_FREE_COLORS, 0, 1)
    title = with_unit("Density", scenario.unit.density)
    return {"zmin": low, "zmax": high, "colorscale": scale, "colorbar": color_bar(title)}


def _for_the_screen(density: Array, maps: int) -> Array:
    """Return a density of shape (times, cells) with fewer of both, if it has too many for one of so many maps."""
    frames = density[even_frames(len(density), _MAX_INTERVALS // maps)]
    return means(frames.T, min(density.shape[1], _MAX_CELLS // maps)).T


def _density_map(scenario: Scenario, density: Array) -> Trace:
    height = scenario.length / density.shape[1]
    return {
        "type": "heatmap",
        "z": packed(density.T),
        **even_times(scenario, scenario.horizon / (len(density) - 1)),
        "y0": height / 2,
        "dy": height,
        "zsmooth": "fast",
        "hovertemplate": "%{x}, at %{y:.3~r}: %{z:.3~r}<extra></extra>",
    }


def vehicle_numbers(scenario: Scenario, result: Result, places: int) -> Array:
    """Return how many vehicles are ahead or have left, in shape (stored times, places).

    The places are evenly spaced from entry to exit. This is the cumulative count N(t, x). A vehicle keeps its number,
    so each level line is a vehicle's path.
    """
    stored_steps = np.rint(result.density_times / result.dt).astype(int)
    gone = np.concatenate([[0], np.cumsum(result.outflow) * result.dt])[stored_steps]
    cells = result.density.shape[1]
    places_in_cells = np.linspace(0, cells, places)
    own_cells = np.minimum(places_in_cells.astype(int), cells - 1)
    from_own_cell_on = np.cumsum(result.density[:, ::-1], axis=1, dtype=float)[:, cells - 1 - own_cells]
    ahead = from_own_cell_on - (places_in_cells - own_cells) * result.density[:, own_cells]
    return ahead * (scenario.road.lanes * scenario.length / cells) + gone[:, None]


def diagram_figure(scenario: Scenario, limits: tuple[float, ...] | None = None) -> Figure:
    """Return the fundamental diagram under up to two `limits`, by default the highest and the lowest."""
    road = scenario.road
    unit = scenario.unit
    traces = []
    styles = (ACCENT, "solid"), (ALERT, "12px,3px")
    for limit, (color, dash) in zip(limits or (scenario.control.vmax, scenario.control.vmin), styles, strict=False):
        capacity = scenario.capacity(limit)
        critical_density = capacity / float(scenario.driven(limit)) / road.lanes
        name = f"Limit {limit:g} {unit.speed}".strip() + f": capacity {capacity:,.4g}"
        traces.append(
            line(name, color, x=[0, critical_density, road.jam_density], y=[0, capacity, 0], line={"dash": dash})
        )
    if scenario.bottleneck:
        level = [scenario.bottleneck.capacity] * 2
        traces.append(line("Bottleneck capacity", "#8a919e", 1, x=[0, road.jam_density], y=level, line={"dash": "dot"}))
    flow = axis(with_unit("Flow, all lanes", unit.flow), rangemode="tozero")
    return figure(traces, xaxis=axis(with_unit("Density", unit.density)), yaxis=flow)


def _paths_trace(scenario: Scenario, result: Result) -> Trace:
    """Return the paths of evenly numbered vehicles as one line, in which None breaks it between two paths."""
    numbers = vehicle_numbers(scenario, result, _PATH_POINTS)
    vehicles = np.linspace(numbers[0, 0], numbers[-1, 0], _PATHS + 1)[:-1]
    passing_times = np.array(
        [np.interp(vehicles, column, result.density_times, np.nan, np.nan) for column in numbers.T]
    ).T
    times: list[float | str | None] = []
    notes: list[str] = []
    for path in passing_times:
        times += [*(None if np.isnan(time) else time_coordinate(scenario, time) for time in path), None]
        travel_time = path[-1] - path[0]
        if np.isnan(travel_time):
            note = "Still on the road at the end"
        elif scenario.unit.real:
            note = f"Entered {travel_time * 60:.3g} min before it left"
        else:
            note = f"Entered {travel_time:.3g} before it left"
        notes += [note] * (_PATH_POINTS + 1)
    places = [*np.linspace(0, scenario.length, _PATH_POINTS).tolist(), None] * _PATHS
    return line(
        "Vehicle paths", "#14181f", 1, x=times, y=places, text=notes, hovertemplate="%{x}<br>%{text}<extra></extra>"
    )


def _color_stops(colors: tuple[str, ...], start: float, end: float) -> list[list[float | str]]:
    """Return the part of a Plotly colour scale that spreads `colors` evenly from `start` to `end`."""
    return [[float(place), color] for place, color in zip(np.linspace(start, end, len(colors)), colors, strict=True)]
