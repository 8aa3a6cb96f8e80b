"""Figures against time: limits, outflow and counts."""

from typing import Any, NamedTuple

import numpy as np

from vsl_core.arrays import Array
from vsl_core.plots.series import at, band, curve, is_restless, time_axis
from vsl_core.plots.theme import ACCENT, ALERT, INK, Figure, Trace, axis, faint, figure, line
from vsl_core.policies import POLICIES
from vsl_core.result import Result
from vsl_core.scenario.schema import Scenario
from vsl_core.scoring.thinning import means
from vsl_core.summary import BASELINE, Results, with_unit

_DASHED = {"dash": "4px,3px"}


class Pinned(NamedTuple):
    """An earlier result, to draw beside the current ones."""

    scenario: Scenario
    result: Result


def speed_figure(scenario: Scenario, results: Results, pinned: Pinned | None = None) -> Figure:
    traces, sign_width = [], 3.0
    for name, result in _restless_first(results):
        if result.timetable:
            times, limits = zip(*result.timetable, (scenario.horizon, result.speed[-1]), strict=True)
            places, policy = [at(scenario, time) for time in times], POLICIES[name]
            traces.append(line(policy.label, policy.color, sign_width, x=places, y=list(limits), line={"shape": "hv"}))
            sign_width = 1.5  # Timetables often coincide, so later ones lie inside the first.
        elif name not in (BASELINE, "fixed_min") or len(results) <= 2:
            traces += _policy_traces(scenario, result, result.speed)
    traces += _pinned_traces(scenario, pinned, "speed")
    control = scenario.control
    margin = 0.06 * (control.vmax - control.vmin or control.vmax)
    span = {} if pinned else {"range": [control.vmin - margin, control.vmax + margin]}
    limit = axis(with_unit("Speed limit", scenario.unit.speed), **span)
    return figure(traces, xaxis=time_axis(scenario), yaxis=limit, hovermode="x unified")


def outflow_figure(scenario: Scenario, results: Results, pinned: Pinned | None = None) -> Figure:
    """Outflow above. Below is its error, or with no target the entry queue."""
    target, unit, traces = scenario.target_values(), scenario.unit, []
    for name, result in _restless_first(results):
        if name != "fixed_min":
            lower = result.queue[:-1] if target is None else result.outflow - means(target, result.outflow.size)
            traces += _policy_traces(scenario, result, result.outflow, showlegend=name == BASELINE)
            traces += _policy_traces(scenario, result, lower, showlegend=False, yaxis="y2")
    traces += _pinned_traces(scenario, pinned, "outflow")
    if target is None:
        traces.append(curve(scenario, scenario.inflow_values(), "Inflow", INK, 1.5, line=_DASHED))
    else:
        traces.append(curve(scenario, target, "Target", INK, 1.5, line=_DASHED))
    if scenario.bottleneck:
        capacity = np.where(np.isfinite(exits := scenario.exit_capacities()), exits, np.nan)
        traces.append(curve(scenario, capacity, "Capacity", INK, 1, line={"dash": "dot"}))
    lower_title = with_unit("Queue", unit.vehicles) if target is None else with_unit("Error", unit.flow)
    return figure(
        traces,
        xaxis=time_axis(scenario, anchor="y2"),
        yaxis=axis(with_unit("Outflow", unit.flow), domain=[0.4, 1]),
        yaxis2=axis(lower_title.replace(" (", "<br>("), domain=[0, 0.32], nticks=4, **_short(scenario)),
        hovermode="x unified",
        margin={"l": 62, "r": 12, "t": 24, "b": 38},
    )


def counts_figure(scenario: Scenario, results: Results) -> Figure:
    """Cumulative counts, less a steady background flow, without which the curves would lie on each other."""
    inflow = scenario.inflow_values()
    on_road = next(iter(results.values())).balance.initial

    def counted(flow: Array) -> Array:
        return np.cumsum(flow - inflow.mean()) * (scenario.horizon / flow.size)

    traces = [curve(scenario, on_road + counted(inflow), "Arrived", INK, 1.5, line=_DASHED)]
    for name, result in results.items():
        if name != "fixed_min":
            policy = POLICIES[name]
            traces.append(curve(scenario, counted(result.outflow), policy.label, policy.color, showlegend=False))
    count = axis(with_unit("Count over mean flow", scenario.unit.vehicles))
    return figure(traces, xaxis=time_axis(scenario), yaxis=count, hovermode="x unified")


def preview_figure(scenario: Scenario) -> Figure:
    """Inflow and target, small, to sit beside their settings."""
    traces = [curve(scenario, scenario.inflow_values(), "Inflow", ACCENT, 1.5, fill="tozeroy")]
    traces[0]["fillcolor"] = faint(ACCENT, 0.1)
    if (target := scenario.target_values()) is not None:
        traces.append(curve(scenario, target, "Target", ALERT, 1.5))
    if ramps := [scenario.sampled(each.on_ramp.inflow, "") for each in scenario.stretch if each.on_ramp]:
        traces.append(curve(scenario, np.sum(ramps, axis=0) * scenario.demand_factor, "All ramps", ALERT, 1.5))
    return figure(
        traces,
        xaxis=time_axis(scenario, nticks=4),
        yaxis=axis(with_unit("Flow", scenario.unit.flow), nticks=3, rangemode="tozero", **_short(scenario)),
        margin={"l": 48, "r": 10, "t": 20, "b": 36},
    )


def _short(scenario: Scenario) -> dict[str, str]:
    """4k for 4000, where an axis has little room."""
    return {"tickformat": "~s"} if scenario.unit.real else {}


def _restless_first(results: Results) -> list[tuple[str, Result]]:
    return sorted(results.items(), key=lambda item: not is_restless(item[1].speed))


def _policy_traces(scenario: Scenario, result: Result, values: Array, **options: Any) -> list[Trace]:
    policy = POLICIES[result.policy]
    if is_restless(result.speed):
        return band(scenario, values, policy.label, policy.color, **options)
    width = 1 if policy.name == BASELINE else 1.8
    return [curve(scenario, values, policy.label, policy.color, width, **options)]


def _pinned_traces(scenario: Scenario, pinned: Pinned | None, series: str) -> list[Trace]:
    if (
        pinned is None
        or pinned.scenario.is_corridor
        or (pinned.scenario.units, pinned.scenario.start) != (scenario.units, scenario.start)
    ):
        return []
    color = POLICIES[pinned.result.policy].color
    return [curve(pinned.scenario, getattr(pinned.result, series), "Pinned", color, 1.5, line={"dash": "dot"})]
