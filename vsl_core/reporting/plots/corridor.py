"""Figures of a corridor: signs, meters, trips and delay."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from vsl_core.arrays import Array
from vsl_core.policies import POLICIES
from vsl_core.reporting.plots.places import place_labels
from vsl_core.reporting.plots.series import curve, even_times, time_axis
from vsl_core.reporting.plots.speeds import color_bar, speed_map, top_speed
from vsl_core.reporting.plots.theme import Figure, Trace, axis, figure, line, packed, plain
from vsl_core.reporting.plots.timelines import Pinned
from vsl_core.reporting.summary.formats import with_unit
from vsl_core.result import BASELINE, CorridorResult
from vsl_core.scenario.schema import Scenario

_RAMP_COLORS = ("#3d6fe0", "#d55e00", "#009e73", "#cc79a7", "#b8a000")
_RAMP_DASHES = ("solid", "7px,2px", "2px,2px", "13px,3px", "9px,2px,2px,2px")
# The colour and the hatching of each place at which delay falls.
_DELAY_STYLES = {"Mainline": ("#3d6fe0", ""), "Entry": ("#8a919e", "."), "Ramps": ("#e69f00", "/")}
_MAX_TIME_COLUMNS = 600
_MAX_ROWS_WITH_GAPS = 12


def signs_figure(scenario: Scenario, result: CorridorResult) -> Figure:
    """Return a heat map of the limits over time, with a row for each sign."""
    if not result.limits:
        return _empty_figure(scenario, "Sign", "This corridor has no sign.")
    heat = speed_map(_heat_map_values(result.speed), top_speed(scenario), f"Limit ({scenario.unit.speed})")
    heat |= _heat_map_coordinates(scenario, result.speed, list(result.limits))
    heat["hovertemplate"] = f"%{{x}}, sign %{{y}}: %{{z:.4~r}} {scenario.unit.speed}<extra></extra>"
    return figure([heat], xaxis=time_axis(scenario, showgrid=False), yaxis=_names_axis("Sign"), showlegend=False)


def meters_figure(scenario: Scenario, result: CorridorResult) -> Figure:
    """Return the meters' rates above and the ramp queues below: as curves for a few ramps, or else as heat maps."""
    ramps = result.metrics.ramp_delays
    if not ramps:
        return _empty_figure(scenario, "Ramp", "This corridor has no on-ramp.")
    if len(ramps) <= len(_RAMP_COLORS):
        traces = _ramp_curves(scenario, result)
        upper = axis("Rate<br>(veh/h)", rangemode="tozero", nticks=4)
        lower = axis("Queue<br>(veh)", range=[0, max(1.05 * float(result.ramp_queue[:-1].max()), 10)], nticks=4)
    else:
        traces = _ramp_heat_maps(scenario, result)
        upper, lower = _names_axis("Meter"), _names_axis("Ramp")
    return figure(
        traces,
        xaxis=time_axis(scenario, anchor="y2"),
        yaxis=upper | {"domain": [0.54, 1]},
        yaxis2=lower | {"domain": [0, 0.46]},
        margin={"l": 66, "r": 12, "t": 24, "b": 38},
    )


def _ramp_curves(scenario: Scenario, result: CorridorResult) -> list[Trace]:
    """Return each on-ramp's queue on the lower axis and, if it is metered, its rate on the upper axis."""
    meters = list(result.rates)
    queues = result.ramp_queue[:-1].T
    traces = []
    for name, queue, color, dash in zip(result.metrics.ramp_delays, queues, _RAMP_COLORS, _RAMP_DASHES, strict=False):
        style: dict[str, Any] = {"name": f"Ramp {name}", "color": color, "width": 1.6, "legendgroup": name}
        style["line"] = {"dash": dash}
        traces.append(curve(scenario, queue, yaxis="y2", **style))
        if name in meters:
            traces.append(curve(scenario, result.metering[:, meters.index(name)], showlegend=False, **style))
    return traces


def _ramp_heat_maps(scenario: Scenario, result: CorridorResult) -> list[Trace]:
    """Return a heat map of the rates on the upper axis, if there are meters, and one of the queues on the lower."""
    panels = (
        ("y", result.metering, list(result.rates), "Rate (veh/h)", ("#163b7a", "#eef3fb")),
        ("y2", result.ramp_queue[:-1], list(result.metrics.ramp_delays), "Queue (veh)", ("#fdf3e4", "#a33c00")),
    )
    traces = []
    for row, (y_axis, values, names, title, (low_color, high_color)) in enumerate(panels):
        if names:
            heat: Trace = {
                "type": "heatmap",
                "z": packed(_heat_map_values(values)),
                "zmin": 0,
                "zmax": max(float(values.max()), 10),
                "colorscale": [[0, low_color], [1, high_color]],
                "yaxis": y_axis,
                "colorbar": color_bar(title) | {"len": 0.5, "y": 0.77 - 0.54 * row},
                "name": title,
            }
            traces.append(heat | _heat_map_coordinates(scenario, values, names))
    return traces


def trips_figure(scenario: Scenario, results: Mapping[str, CorridorResult], pinned: Pinned | None = None) -> Figure:
    """Return each policy's travel time against the time of departure.

    The `pinned` result is drawn too, if it is of a corridor that starts at the same time.
    """

    def travel_time_curve(source: Scenario, result: CorridorResult, name: str, width: float, **options: Any) -> Trace:
        spacing = even_times(source, source.horizon / (result.travel_times.size - 1))
        return line(
            name, POLICIES[result.policy].color, width, y=packed(result.travel_times * 60), **spacing, **options
        )

    traces = [
        travel_time_curve(
            scenario, result, POLICIES[name].label, 1.3 if name == BASELINE else 1.8, line={"dash": POLICIES[name].dash}
        )
        for name, result in results.items()
        if name != "fixed_min"
    ]
    if pinned and isinstance(pinned.result, CorridorResult) and pinned.scenario.start == scenario.start:
        traces.append(travel_time_curve(pinned.scenario, pinned.result, "Pinned", 1.5, line={"dash": "dot"}))
    minutes = axis("Travel time (min)", rangemode="tozero")
    return figure(traces, xaxis=time_axis(scenario), yaxis=minutes, hovermode="x unified")


def delay_figure(scenario: Scenario, results: Mapping[str, CorridorResult]) -> Figure:
    """Return a stacked bar for each policy, of its delay on the mainline, at the entry and on the ramps."""
    shown = {name: run.metrics for name, run in results.items() if name != "fixed_min"}
    delays = np.array(
        [(metrics.mainline_delay, metrics.entry_delay, sum(metrics.ramp_delays.values())) for metrics in shown.values()]
    )
    traces: list[Trace] = [
        {"type": "bar", "orientation": "h", "name": place, "marker": {"color": color, "pattern": {"shape": pattern}}}
        | {"x": values.tolist(), "y": [POLICIES[name].label for name in shown]}
        for (place, (color, pattern)), values in zip(
            _DELAY_STYLES.items(), delays.reshape(-1, len(_DELAY_STYLES)).T, strict=True
        )
    ]
    policies = axis("", autorange="reversed", automargin=True, showgrid=False)
    return figure(
        traces, xaxis=axis(with_unit("Delay", scenario.unit.time_spent)), yaxis=policies, barmode="stack", bargap=0.35
    )


def _heat_map_values(series: Array) -> Array:
    """Turn a series of shape (steps, devices) into (devices, columns), sampled at the middle of each column."""
    count = min(len(series), _MAX_TIME_COLUMNS)
    return series[(2 * np.arange(count) + 1) * len(series) // (2 * count)].T


def _heat_map_coordinates(scenario: Scenario, series: Array, names: list[str]) -> dict[str, Any]:
    """Return the coordinates of a heat map of `series`: the times of its columns, and the labels of its rows."""
    spacing = scenario.horizon / min(len(series), _MAX_TIME_COLUMNS)
    labels = place_labels(scenario)
    return even_times(scenario, spacing, spacing / 2) | {
        "y": [plain(labels[name]) for name in names],
        "ygap": 2 if len(names) <= _MAX_ROWS_WITH_GAPS else 0,
    }


def _names_axis(title: str) -> dict[str, Any]:
    return axis(title, type="category", automargin=True, showgrid=False)


def _empty_figure(scenario: Scenario, title: str, text: str) -> Figure:
    """Return a figure that has no data, and shows `text` in the middle."""
    words = {"text": text, "showarrow": False, "xref": "paper", "yref": "paper", "x": 0.5, "y": 0.5}
    empty = axis(title, showticklabels=False, showgrid=False)
    return figure(
        [line("", "#8a919e", x=[], y=[])],
        xaxis=time_axis(scenario, showgrid=False),
        yaxis=empty,
        annotations=[words],
        showlegend=False,
    )
