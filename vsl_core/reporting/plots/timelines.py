"""Figures against time: limits, counts and the flows that are given."""

from typing import Any, NamedTuple

import numpy as np

from vsl_core.arrays import Array
from vsl_core.policies import POLICIES
from vsl_core.reporting.plots.series import band, curve, is_restless, time_axis, time_coordinate
from vsl_core.reporting.plots.theme import ACCENT, ALERT, DASHED, INK, Figure, Trace, axis, faint, figure, line
from vsl_core.reporting.summary.formats import with_unit
from vsl_core.result import BASELINE, Result, Results
from vsl_core.scenario.schema import Scenario


class Pinned(NamedTuple):
    """An earlier result, to draw beside the current ones."""

    scenario: Scenario
    result: Result


def speed_figure(scenario: Scenario, results: Results, pinned: Pinned | None = None) -> Figure:
    """Return the limit that each policy shows over time, between the two fixed limits."""
    traces = _fixed_limits(scenario)
    sign_width = 3.0
    for name, result in restless_first(results):
        if result.timetable:
            times, limits = zip(*result.timetable, (scenario.horizon, result.speed[-1]), strict=True)
            places = [time_coordinate(scenario, time) for time in times]
            policy = POLICIES[name]
            style = {"shape": "hv", "dash": policy.dash}
            traces.append(line(policy.label, policy.color, sign_width, x=places, y=list(limits), line=style))
            sign_width = 1.5  # Timetables often coincide, so later ones lie inside the first.
        elif name not in (BASELINE, "fixed_min"):
            traces += policy_traces(scenario, result, result.speed)
    traces += pinned_traces(scenario, pinned, "speed")
    control = scenario.control
    band_width = control.vmax - control.vmin or control.vmax
    margin = 0.16 * band_width
    span = {} if pinned else {"range": [control.vmin - margin, control.vmax + margin]}
    limit = axis(with_unit("Speed limit", scenario.unit.speed), **span)
    return figure(traces, xaxis=time_axis(scenario), yaxis=limit, hovermode="x unified")


def _fixed_limits(scenario: Scenario) -> list[Trace]:
    """Return the lines of the highest and the lowest limit, each labelled on the side where no other limit lies."""
    control = scenario.control
    ends = [time_coordinate(scenario, 0), time_coordinate(scenario, scenario.horizon)]
    traces = []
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
    """Return oblique cumulative counts: the mean inflow is subtracted, or the curves would lie on each other."""
    inflow = scenario.inflow_values()
    on_road = next(iter(results.values())).balance.initial

    def oblique_count(flow: Array) -> Array:
        return np.cumsum(flow - inflow.mean()) * (scenario.horizon / flow.size)

    traces = [curve(scenario, on_road + oblique_count(inflow), "Arrived", INK, 1.5, line=DASHED)]
    for name, result in results.items():
        if name != "fixed_min":
            policy = POLICIES[name]
            style = {"dash": policy.dash}
            traces.append(curve(scenario, oblique_count(result.outflow), policy.label, policy.color, line=style))
    count = axis(with_unit("Count over mean flow", scenario.unit.vehicles))
    return figure(traces, xaxis=time_axis(scenario), yaxis=count, hovermode="x unified")


def preview_figure(scenario: Scenario) -> Figure:
    """Return a small figure of the inflow, the target and the ramps' demand, to sit beside their settings."""
    inflow = scenario.inflow_values()
    traces = [curve(scenario, inflow, "Inflow", ACCENT, 1.5, fill="tozeroy", fillcolor=faint(ACCENT, 0.1))]
    highest_flow = float(inflow.max())
    target = scenario.target_values()
    if target is not None:
        traces.append(curve(scenario, target, "Target", ALERT, 1.5, line=DASHED))
        highest_flow = max(highest_flow, float(target.max()))
    ramp_inflows = [scenario.sampled(stretch.on_ramp.inflow, "") for stretch in scenario.stretch if stretch.on_ramp]
    if ramp_inflows:
        joining = np.sum(ramp_inflows, axis=0) * scenario.demand_factor
        traces.append(curve(scenario, joining, "All ramps", ALERT, 1.5, line=DASHED))
        highest_flow = max(highest_flow, float(joining.max()))
    return figure(
        traces,
        xaxis=time_axis(scenario, nticks=4),
        yaxis=axis(
            with_unit("Flow", scenario.unit.flow),
            nticks=3,
            range=[0, 1.05 * highest_flow or 1],
            **short_ticks(scenario),
        ),
        margin={"l": 48, "r": 10, "t": 20, "b": 36},
    )


def short_ticks(scenario: Scenario) -> dict[str, str]:
    """Return the axis options that write 4000 as 4k, for an axis with little room."""
    return {"tickformat": "~s"} if scenario.unit.real else {}


def restless_first(results: Results) -> list[tuple[str, Result]]:
    """Return the results in drawing order: plans that jump often come first, so that the others lie on top."""
    return sorted(results.items(), key=lambda item: not is_restless(item[1].speed))


def policy_traces(scenario: Scenario, result: Result, values: Array, **options: Any) -> list[Trace]:
    """Return `values` in the style of the result's policy: as a curve, or as a band if its plan jumps often."""
    policy = POLICIES[result.policy]
    options["line"] = {"dash": policy.dash}
    if is_restless(result.speed):
        return band(scenario, values, policy.label, policy.color, **options)
    width = 1.3 if policy.name == BASELINE else 1.8
    return [curve(scenario, values, policy.label, policy.color, width, **options)]


def pinned_traces(scenario: Scenario, pinned: Pinned | None, series: str) -> list[Trace]:
    """Return a dotted curve of the pinned result's field `series`, or nothing if it does not fit these axes."""
    if (
        pinned is None
        or pinned.scenario.is_corridor
        or (pinned.scenario.units, pinned.scenario.start) != (scenario.units, scenario.start)
    ):
        return []
    color = POLICIES[pinned.result.policy].color
    return [curve(pinned.scenario, getattr(pinned.result, series), "Pinned", color, 1.5, line={"dash": "dot"})]
