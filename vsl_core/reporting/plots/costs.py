"""Figures of costs: their spread, their fall during a search, and their trade-off with the limit's variation."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from vsl_core.policies import POLICIES
from vsl_core.reporting.plots.theme import INK, Figure, Trace, axis, faint, figure, line, packed
from vsl_core.reporting.summary.formats import cost_name, with_unit
from vsl_core.result import Results, StressResult, Tradeoff
from vsl_core.scenario.schema import Scenario

_BINS = 30


def histogram_figure(scenario: Scenario, results: Results) -> Figure:
    """Return a histogram of the costs of the random plans, with a mark at each policy's cost."""
    sampled = next(result for result in results.values() if result.sample_costs is not None)
    costs = np.asarray(sampled.sample_costs)
    all_costs = np.append(costs, [result.cost for result in results.values()])
    # Bins stay wide enough to see, however far away the other policies lie.
    width = max(np.ptp(costs) / _BINS, np.ptp(all_costs) / 120, 1e-6 * costs.max(), 1e-12)
    counts = np.bincount(((costs - costs.min()) / width).astype(int))
    bars = {"type": "bar", "x0": costs.min() + width / 2, "dx": width, "y": packed(counts), "width": 0.9 * width}
    traces: list[Trace] = [bars | {"name": "Random plans", "marker": {"color": POLICIES[sampled.policy].color}}]
    for rank, result in enumerate(sorted(results.values(), key=lambda result: result.cost)):
        policy = POLICIES[result.policy]
        # Each mark is lower than the one before, so that their labels do not overlap.
        height = float(counts.max()) * (1.25 - 1.05 * rank / len(results))
        on_left = result.cost > all_costs.min() + 0.7 * np.ptp(all_costs) or result is sampled
        label = f" Best {policy.label.lower()} " if result is sampled else f" {policy.label} "
        traces.append(
            line(policy.label, policy.color, 1.5, x=[result.cost] * 2, y=[0, height], text=["", label])
            | {"mode": "lines+markers+text", "marker": {"size": [0, 8], "opacity": 1, "line": {"width": 0}}}
            | {"textposition": "middle left" if on_left else "middle right", "cliponaxis": False}
        )
    count = axis("Random plans", rangemode="tozero")
    return figure(traces, xaxis=axis(cost_name(scenario)), yaxis=count, showlegend=False)


def convergence_figure(scenario: Scenario, results: Results) -> Figure:
    """Return each search's best cost so far against its iterations, on logarithmic axes."""
    traces = []
    for name, result in results.items():
        history = result.history if result.sample_costs is None else np.minimum.accumulate(result.sample_costs)
        if len(history):
            label = f"{POLICIES[name].label}: {result.stop_reason}"
            style = {"dash": POLICIES[name].dash}
            mode = "lines" if len(history) > 12 else "lines+markers"
            traces.append(line(label, POLICIES[name].color, x0=1, dx=1, y=packed(history), mode=mode, line=style))
    return figure(
        traces, xaxis=_log_axis("Iteration or sample"), yaxis=_log_axis(f"{cost_name(scenario)}, best so far")
    )


def tradeoff_figure(scenario: Scenario, frontier: Tradeoff, results: Results) -> Figure:
    """Return the best cost for each budget of total variation, with a mark for each policy.

    Policies far beyond the frontier's end are left out, since they would squeeze it into a corner.
    """
    best = line("Best for each budget", INK, x=list(frontier.variations), y=list(frontier.costs), mode="lines+markers")
    marks = [
        line(POLICIES[name].label, POLICIES[name].color, x=[result.total_variation], y=[result.cost])
        | {"mode": "markers+text", "marker": {"size": 11, "symbol": "diamond"}, "showlegend": False}
        | {"text": [POLICIES[name].label], "textposition": "top center", "cliponaxis": False}
        for name, result in results.items()
        if 0 < result.total_variation <= 3 * frontier.variations[-1]
    ]
    variation = axis(with_unit("Total variation of the limit", scenario.unit.speed), rangemode="tozero")
    return figure([best, *marks], xaxis=variation, yaxis=axis(cost_name(scenario), rangemode="tozero"))


def stress_figure(scenario: Scenario, tests: Mapping[str, StressResult]) -> Figure:
    """Return a box plot of each policy's costs in the stress runs, with a mark at its cost on the forecast."""
    traces: list[Trace] = [
        {"type": "box", "name": POLICIES[name].label, "x": packed(test.costs), "showlegend": False}
        | {"boxpoints": "all", "pointpos": 0, "jitter": 0.7, "fillcolor": faint(POLICIES[name].color, 0.12)}
        | {"line": {"color": POLICIES[name].color, "width": 1.2}, "marker": {"size": 4, "opacity": 0.55}}
        for name, test in tests.items()
    ]
    forecast = line("As forecast", INK, x=[test.nominal_cost for test in tests.values()])
    forecast |= {"y": [trace["name"] for trace in traces], "mode": "markers"}
    forecast["marker"] = {"size": 11, "symbol": "diamond", "color": "#ffffff", "line": {"color": "#14181f", "width": 2}}
    policies = axis("", autorange="reversed", automargin=True, showgrid=False)
    return figure([*traces, forecast], xaxis=axis(cost_name(scenario)), yaxis=policies)


def _log_axis(title: str) -> dict[str, Any]:
    return axis(title, type="log", dtick="D2", minorloglabels="complete")
