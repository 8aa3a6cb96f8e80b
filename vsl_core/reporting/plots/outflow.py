"""The figure of what leaves a single road."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from vsl_core.arrays import Array
from vsl_core.policies import POLICIES
from vsl_core.reporting.plots.series import band, curve, is_restless, time_axis
from vsl_core.reporting.plots.theme import DASHED, INK, Figure, Trace, axis, faint, figure, plain
from vsl_core.reporting.plots.timelines import Pinned, pinned_traces, policy_traces, restless_first, short_ticks
from vsl_core.reporting.summary.formats import with_unit
from vsl_core.result import Results
from vsl_core.scenario.schema import Scenario

_ROW_GAP = 0.045
_ROW_BUCKETS = 300


def outflow_figure(
    scenario: Scenario, results: Results, pinned: Pinned | None = None, awaited: Mapping[str, str] | None = None
) -> Figure:
    """Return the outflow over time: each policy in a row with the target, or without a target all above the queue.

    `awaited` names the policies that have no result yet, each with a few words that stand in its row meanwhile.
    """
    target = scenario.target_values()
    if target is None:
        return _outflow_and_queue_figure(scenario, results, pinned)
    awaited = awaited or {}
    names = [name for name in POLICIES if name != "fixed_min" and (name in results or name in awaited)]
    highest_flow = max(
        [float(target.max()), *(float(results[name].outflow.max()) for name in names if name in results)]
    )
    ticks = [0, float(f"{target.mean():.2g}")]
    traces: list[Trace] = []
    layout: dict[str, Any] = {"annotations": []}
    for row, name in enumerate(names):
        axis_number = str(row + 1) if row else ""
        domain = [1 - (row + 1) / len(names) + _ROW_GAP, 1 - row / len(names)]
        span = [0, 1.05 * highest_flow if highest_flow > 0 else 1]
        title = with_unit("Outflow", scenario.unit.flow) if row == len(names) // 2 else ""  # One serves all rows.
        layout[f"yaxis{axis_number}"] = axis(
            title, domain=domain, range=span, fixedrange=True, tickvals=ticks, **short_ticks(scenario)
        )
        layout["annotations"].append(_row_label(POLICIES[name].label, f"y{axis_number}"))
        row_traces = _row_traces(scenario, results, name, target)
        if name not in results:
            layout["annotations"].append(_row_note(awaited[name], f"y{axis_number}"))
        # A pinned result goes into its own policy's row, or else into the last.
        if pinned and name == (pinned.result.policy if pinned.result.policy in names else names[-1]):
            row_traces += pinned_traces(scenario, pinned, "outflow")
        traces += [trace | {"yaxis": f"y{axis_number}"} for trace in row_traces]
    layout["xaxis"] = time_axis(scenario, anchor="free", position=0)
    margin = {"l": 54, "r": 96, "t": 24 if pinned else 8, "b": 38}
    traces = [trace | {"showlegend": trace["name"] == "Pinned"} for trace in traces]
    return figure(traces, hovermode="x unified", margin=margin, **layout)


def _row_traces(scenario: Scenario, results: Results, name: str, target: Array) -> list[Trace]:
    """Return the traces of one row: the target, and the policy's outflow with its gap to the target shaded."""
    policy = POLICIES[name]
    target_curve = curve(scenario, target, "Target", INK, 1.2, _ROW_BUCKETS, line=DASHED)
    if name not in results:
        return [target_curve]
    outflow = results[name].outflow
    if is_restless(results[name].speed):
        return [*band(scenario, outflow, policy.label, policy.color, opacity_of_range=0.3), target_curve]
    outflow_curve = curve(scenario, outflow, policy.label, policy.color, 1.5, _ROW_BUCKETS)
    return [target_curve, outflow_curve | {"fill": "tonexty", "fillcolor": faint(policy.color, 0.3)}]


def _row_label(text: str, row: str) -> dict[str, Any]:
    place = {"xref": "paper", "x": 1, "xanchor": "left", "xshift": 4, "yref": f"{row} domain", "y": 0.5}
    return {"text": plain(text), "showarrow": False, **place}


def _row_note(text: str, row: str) -> dict[str, Any]:
    return {"text": plain(text), "showarrow": False, "xref": "paper", "x": 0.5, "yref": f"{row} domain", "y": 0.1}


def _outflow_and_queue_figure(scenario: Scenario, results: Results, pinned: Pinned | None) -> Figure:
    """Return all policies' outflows with the inflow in an upper graph, and their entry queues in a lower one."""
    unit = scenario.unit
    traces = []
    for name, result in restless_first(results):
        if name != "fixed_min":
            traces += policy_traces(scenario, result, result.outflow, showlegend=name == "fixed_max")
            traces += policy_traces(scenario, result, result.queue[:-1], showlegend=False, yaxis="y2")
    traces += pinned_traces(scenario, pinned, "outflow")
    traces.append(curve(scenario, scenario.inflow_values(), "Inflow", INK, 1.5, line=DASHED))
    if scenario.bottleneck:
        exit_capacities = scenario.exit_capacities()
        capacity = np.where(np.isfinite(exit_capacities), exit_capacities, np.nan)
        traces.append(curve(scenario, capacity, "Capacity", INK, 1))
    queue_title = with_unit("Queue", unit.vehicles).replace(" (", "<br>(")
    return figure(
        traces,
        xaxis=time_axis(scenario, anchor="y2"),
        yaxis=axis(with_unit("Outflow", unit.flow), domain=[0.4, 1]),
        yaxis2=axis(queue_title, domain=[0, 0.32], nticks=4, **short_ticks(scenario)),
        hovermode="x unified",
        margin={"l": 62, "r": 12, "t": 24, "b": 38},
    )
