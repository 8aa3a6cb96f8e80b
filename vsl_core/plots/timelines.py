"""Figures against time: limits, counts and the flows that are given."""

from typing import Any, NamedTuple

import numpy as np

from vsl_core.arrays import Array
from vsl_core.plots.series import at, band, curve, is_restless, time_axis
from vsl_core.plots.theme import ACCENT, ALERT, DASHED, INK, Figure, Trace, axis, faint, figure, line
from vsl_core.policies import POLICIES
from vsl_core.result import Result
from vsl_core.scenario.schema import Scenario
from vsl_core.summary import BASELINE, Results, with_unit


class Pinned(NamedTuple):
    """An earlier result, to draw beside the current ones."""

    scenario: Scenario
    result: Result


def speed_figure(scenario: Scenario, results: Results, pinned: Pinned | None = None) -> Figure:
    """The limit that each policy shows, between the two fixed limits."""
    traces, sign_width = _fixed_limits(scenario), 3.0
    for name, result in restless_first(results):
        if result.timetable:
            times, limits = zip(*result.timetable, (scenario.horizon, result.speed[-1]), strict=True)
            places, policy = [at(scenario, time) for time in times], POLICIES[name]
            style = {"shape": "hv", "dash": policy.dash}
            traces.append(line(policy.label, policy.color, sign_width, x=places, y=list(limits), line=style))
            sign_width = 1.5  # Timetables often coincide, so later ones lie inside the first.
        elif name not in (BASELINE, "fixed_min"):
            traces += policy_traces(scenario, result, result.speed)
    traces += pinned_traces(scenario, pinned, "speed")
    control = scenario.control
    margin = 0.16 * (control.vmax - control.vmin or control.vmax)
    span = {} if pinned else {"range": [control.vmin - margin, control.vmax + margin]}
    limit = axis(with_unit("Speed limit", scenario.unit.speed), **span)
    return figure(traces, xaxis=time_axis(scenario), yaxis=limit, hovermode="x unified")


def _fixed_limits(scenario: Scenario) -> list[Trace]:
    """Each is named beside its line, outside the band in which the other limits lie."""
    control, ends, traces = scenario.control, [at(scenario, 0), at(scenario, scenario.horizon)], []
    limits = (
        (BASELINE, control.vmax, "Highest limit (no control)", "top"),
        ("fixed_min", control.vmin, "Lowest limit", "bottom"),
    )
    for name, limit, text, side in limits:
        policy = POLICIES[name]
        label = {"mode": "lines+text", "text": [f" {text}", ""], "textposition": f"{side} right", "showlegend": False}
        traces.append(line(policy.label, policy.color, 1.5, x=ends, y=[limit] * 2, line={"dash": policy.dash}) | label)
    return traces


def counts_figure(scenario: Scenario, results: Results) -> Figure:
    """Cumulative counts, less a steady background flow, without which the curves would lie on each other."""
    inflow = scenario.inflow_values()
    on_road = next(iter(results.values())).balance.initial

    def counted(flow: Array) -> Array:
        return np.cumsum(flow - inflow.mean()) * (scenario.horizon / flow.size)

    traces = [curve(scenario, on_road + counted(inflow), "Arrived", INK, 1.5, line=DASHED)]
    for name, result in results.items():
        if name != "fixed_min":
            policy = POLICIES[name]
            style = {"dash": policy.dash}
            traces.append(curve(scenario, counted(result.outflow), policy.label, policy.color, line=style))
    count = axis(with_unit("Count over mean flow", scenario.unit.vehicles))
    return figure(traces, xaxis=time_axis(scenario), yaxis=count, hovermode="x unified")


def preview_figure(scenario: Scenario) -> Figure:
    """Inflow and target, small, to sit beside their settings."""
    inflow = scenario.inflow_values()
    traces, top = [curve(scenario, inflow, "Inflow", ACCENT, 1.5, fill="tozeroy")], float(inflow.max())
    traces[0]["fillcolor"] = faint(ACCENT, 0.1)
    if (target := scenario.target_values()) is not None:
        traces.append(curve(scenario, target, "Target", ALERT, 1.5, line=DASHED))
        top = max(top, float(target.max()))
    if ramps := [scenario.sampled(each.on_ramp.inflow, "") for each in scenario.stretch if each.on_ramp]:
        joining = np.sum(ramps, axis=0) * scenario.demand_factor
        traces.append(curve(scenario, joining, "All ramps", ALERT, 1.5, line=DASHED))
        top = max(top, float(joining.max()))
    return figure(
        traces,
        xaxis=time_axis(scenario, nticks=4),
        yaxis=axis(
            with_unit("Flow", scenario.unit.flow), nticks=3, range=[0, 1.05 * top or 1], **short_ticks(scenario)
        ),
        margin={"l": 48, "r": 10, "t": 20, "b": 36},
    )


def short_ticks(scenario: Scenario) -> dict[str, str]:
    """4k for 4000, where an axis has little room."""
    return {"tickformat": "~s"} if scenario.unit.real else {}


def restless_first(results: Results) -> list[tuple[str, Result]]:
    return sorted(results.items(), key=lambda item: not is_restless(item[1].speed))


def policy_traces(scenario: Scenario, result: Result, values: Array, **options: Any) -> list[Trace]:
    policy = POLICIES[result.policy]
    options["line"] = {"dash": policy.dash}
    if is_restless(result.speed):
        return band(scenario, values, policy.label, policy.color, **options)
    width = 1.3 if policy.name == BASELINE else 1.8
    return [curve(scenario, values, policy.label, policy.color, width, **options)]


def pinned_traces(scenario: Scenario, pinned: Pinned | None, series: str) -> list[Trace]:
    if (
        pinned is None
        or pinned.scenario.is_corridor
        or (pinned.scenario.units, pinned.scenario.start) != (scenario.units, scenario.start)
    ):
        return []
    color = POLICIES[pinned.result.policy].color
    return [curve(pinned.scenario, getattr(pinned.result, series), "Pinned", color, 1.5, line={"dash": "dot"})]
