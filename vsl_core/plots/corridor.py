"""Figures of a corridor: signs, meters, trips and delay."""

from typing import Any

import numpy as np

from vsl_core.arrays import Array
from vsl_core.plots.places import place_labels
from vsl_core.plots.series import curve, evenly, time_axis
from vsl_core.plots.speeds import color_bar, speed_map, top_speed
from vsl_core.plots.theme import Figure, Trace, axis, figure, line, packed, plain
from vsl_core.policies import POLICIES
from vsl_core.result import CorridorResult
from vsl_core.scenario.schema import Scenario
from vsl_core.summary import BASELINE, Results, with_unit

_RAMP_COLORS = ("#3d6fe0", "#d55e00", "#009e73", "#cc79a7", "#b8a000")
_RAMP_DASHES = ("solid", "7px,2px", "2px,2px", "13px,3px", "9px,2px,2px,2px")
_PLACES = {"Mainline": ("#3d6fe0", ""), "Entry": ("#8a919e", "."), "Ramps": ("#e69f00", "/")}
_MOST_COLUMNS, _MOST_NAMES = 600, 12


def signs_figure(scenario: Scenario, result: CorridorResult) -> Figure:
    if not result.limits:
        return _nothing(scenario, "Sign", "This corridor has no sign.")
    heat = speed_map(_columns(result.speed), top_speed(scenario), f"Limit ({scenario.unit.speed})")
    heat |= _rows(scenario, result.speed, list(result.limits))
    heat["hovertemplate"] = f"%{{x}}, sign %{{y}}: %{{z:.4~r}} {scenario.unit.speed}<extra></extra>"
    return figure([heat], xaxis=time_axis(scenario, showgrid=False), yaxis=_names_axis("Sign"), showlegend=False)


def meters_figure(scenario: Scenario, result: CorridorResult) -> Figure:
    """Rates above and queues below: as curves for a few ramps, and as maps for many."""
    ramps, meters = list(result.metrics.ramp_delays), list(result.rates)
    if not ramps:
        return _nothing(scenario, "Ramp", "This corridor has no on-ramp.")
    queues, traces = result.ramp_queue[:-1], []
    if len(ramps) <= len(_RAMP_COLORS):
        for name, queue, color, dash in zip(ramps, queues.T, _RAMP_COLORS, _RAMP_DASHES, strict=False):
            shared: dict[str, Any] = {"name": f"Ramp {name}", "color": color, "width": 1.6, "legendgroup": name}
            shared["line"] = {"dash": dash}
            traces.append(curve(scenario, queue, yaxis="y2", **shared))
            if name in meters:
                traces.append(curve(scenario, result.metering[:, meters.index(name)], showlegend=False, **shared))
        upper = axis("Rate<br>(veh/h)", rangemode="tozero", nticks=4)
        lower = axis("Queue<br>(veh)", range=[0, max(1.05 * float(queues.max()), 10)], nticks=4)
    else:
        maps = (
            (result.metering, meters, "Rate (veh/h)", ("#163b7a", "#eef3fb")),
            (queues, ramps, "Queue (veh)", ("#fdf3e4", "#a33c00")),
        )
        for k, (values, names, title, colors) in enumerate(maps):
            if names:
                heat = {
                    "type": "heatmap",
                    "z": packed(_columns(values)),
                    "zmin": 0,
                    "zmax": max(float(values.max()), 10),
                }
                heat |= {"colorscale": [[0, colors[0]], [1, colors[1]]], "yaxis": f"y{k + 1}".removesuffix("1")}
                heat |= {"colorbar": color_bar(title) | {"len": 0.5, "y": 0.77 - 0.54 * k}, "name": title}
                traces.append(heat | _rows(scenario, values, names))
        upper, lower = _names_axis("Meter"), _names_axis("Ramp")
    return figure(
        traces,
        xaxis=time_axis(scenario, anchor="y2"),
        yaxis=upper | {"domain": [0.54, 1]},
        yaxis2=lower | {"domain": [0, 0.46]},
        margin={"l": 66, "r": 12, "t": 24, "b": 38},
    )


def trips_figure(scenario: Scenario, results: Results, pinned: tuple[Scenario, Any] | None = None) -> Figure:
    def trips(source: Scenario, result: CorridorResult, name: str, width: float, **options: Any) -> Trace:
        spacing = evenly(source, source.horizon / (result.travel_times.size - 1))
        return line(
            name, POLICIES[result.policy].color, width, y=packed(result.travel_times * 60), **spacing, **options
        )

    traces = [
        trips(
            scenario, result, POLICIES[name].label, 1.3 if name == BASELINE else 1.8, line={"dash": POLICIES[name].dash}
        )
        for name, result in results.items()
        if isinstance(result, CorridorResult) and name != "fixed_min"
    ]
    if pinned and isinstance(pinned[1], CorridorResult) and pinned[0].start == scenario.start:
        traces.append(trips(*pinned, "Pinned", 1.5, line={"dash": "dot"}))
    minutes = axis("Travel time (min)", rangemode="tozero")
    return figure(traces, xaxis=time_axis(scenario), yaxis=minutes, hovermode="x unified")


def delay_figure(scenario: Scenario, results: Results) -> Figure:
    shown = {
        name: run.metrics for name, run in results.items() if isinstance(run, CorridorResult) and name != "fixed_min"
    }
    delays = np.array(
        [(each.mainline_delay, each.entry_delay, sum(each.ramp_delays.values())) for each in shown.values()]
    )
    traces: list[Trace] = [
        {"type": "bar", "orientation": "h", "name": place, "marker": {"color": color, "pattern": {"shape": pattern}}}
        | {"x": values.tolist(), "y": [POLICIES[name].label for name in shown]}
        for (place, (color, pattern)), values in zip(_PLACES.items(), delays.reshape(-1, len(_PLACES)).T, strict=True)
    ]
    policies = axis("", autorange="reversed", automargin=True, showgrid=False)
    return figure(
        traces, xaxis=axis(with_unit("Delay", scenario.unit.time_spent)), yaxis=policies, barmode="stack", bargap=0.35
    )


def _columns(series: Array) -> Array:
    """From a row for each step, a row for each sign or ramp with as many times as a screen can show."""
    count = min(len(series), _MOST_COLUMNS)
    return series[(2 * np.arange(count) + 1) * len(series) // (2 * count)].T


def _rows(scenario: Scenario, series: Array, names: list[str]) -> dict[str, Any]:
    spacing, labels = scenario.horizon / min(len(series), _MOST_COLUMNS), place_labels(scenario)
    return evenly(scenario, spacing, spacing / 2) | {
        "y": [plain(labels[name]) for name in names],
        "ygap": 2 if len(names) <= _MOST_NAMES else 0,
    }


def _names_axis(title: str) -> dict[str, Any]:
    return axis(title, type="category", automargin=True, showgrid=False)


def _nothing(scenario: Scenario, title: str, text: str) -> Figure:
    words = {"text": text, "showarrow": False, "xref": "paper", "yref": "paper", "x": 0.5, "y": 0.5}
    empty = axis(title, showticklabels=False, showgrid=False)
    return figure(
        [line("", "#8a919e", x=[], y=[])],
        xaxis=time_axis(scenario, showgrid=False),
        yaxis=empty,
        annotations=[words],
        showlegend=False,
    )
