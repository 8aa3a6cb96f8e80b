"""The tabs under the comparison table."""

from collections.abc import Sequence
from typing import Any

from dash import html

from layouts.controls import Component, attributes, graph, table
from vsl_core import Result, Scenario
from vsl_core.findings import Advice
from vsl_core.policies import POLICIES
from vsl_core.reporting.plots import costs, road, savings
from vsl_core.reporting.plots.corridor import delay_figure
from vsl_core.reporting.summary.expectations import (
    expectation_table,
    sensitivity_method,
    sensitivity_table,
    stress_method,
)
from vsl_core.reporting.summary.formats import short_percent
from vsl_core.reporting.summary.tables import balance_table, delay_table, stress_table
from vsl_core.reporting.summary.timetables import device_table, gains_table, has_timetable, timetable, timetable_note
from vsl_core.result import CorridorResult, Results
from vsl_core.text import counted

COUNTS_HELP = "Arrived and left, less the mean flow. The gap is the traffic on its way."


def waiting(text: str, progress: float | None) -> list[Component]:
    bar = html.Progress(value=f"{progress or 0:.3f}", max=1, **attributes(aria_label="Progress"))
    return [_help(text), None if progress is None else bar]


def body(name: str, scenario: Scenario, results: Results, study: Any, shown: Result | None) -> list[Component]:
    """Returns the content of the tab with this name.

    `study` is the outcome of the tab's own jobs: a trade-off, the advice, or the stress tests by policy. `shown` is the
    result of the policy on show.
    """
    match name:
        case "timetable":
            return _timetables(scenario, results, shown)
        case "tradeoff":
            text = (
                "The lowest cost found for each amount of change on the sign. Set a variation budget to get that plan."
            )
            return [_help(text), graph(costs.tradeoff_figure(scenario, study, results))]
        case "stress" if isinstance(study, Advice):
            content = table(expectation_table(scenario, study), "Stress test", _colors(study.expectations))
            picture = None if scenario.is_corridor else graph(savings.savings_figure(study))
            return [_help(stress_method(scenario, study)), content, picture]
        case "sensitivity":
            if not (isinstance(study, Advice) and study.sensitivities):
                return [_help("This needs a road in real units, and a policy that real signs or meters can run.")]
            picture = graph(savings.sensitivity_figure(study))
            return [
                _help(sensitivity_method(study)),
                picture,
                table(sensitivity_table(study), "Sensitivities"),
            ]
        case "stress":
            settings = scenario.stress
            errors = f"{short_percent(settings.demand)} in demand"
            if scenario.bottleneck or scenario.is_corridor:
                errors += f" and {short_percent(settings.capacity)} in capacity"
            text = (
                f"Each plan replayed {counted(settings.runs, 'time')}, with errors of {errors}. "
                "Only closed loops react. Runs far from the forecast mean a plan on a knife's edge."
            )
            content = table(stress_table(scenario, study), "Stress test", _colors(study))
            return [_help(text), graph(costs.stress_figure(scenario, study)), content]
        case "delay":
            return [
                _help("Delay by place, and the longest wait on each ramp."),
                graph(delay_figure(scenario, results)),
                table(delay_table(results), "Delay"),
            ]
        case "counts":
            return [_help(COUNTS_HELP)]
        case "diagram":
            text = "Flow against density under the highest and the lowest limit."
            return [_help(text), graph(road.diagram_figure(scenario))]
        case "balance":
            content = table(balance_table(results), "Vehicle balance", _colors(results))
            return [_help("Where every vehicle is at the end."), content]
    if not any(result.history or result.sample_costs is not None for result in results.values()):
        return [_help("None of the chosen policies searches. Add Random, Gradient, Optimised or Sign plan.")]
    return [_help("How each search improved, and why it stopped."), graph(costs.convergence_figure(scenario, results))]


def _timetables(scenario: Scenario, results: Results, shown: Result | None) -> list[Component]:
    """Returns each policy's timetable and rules, starting with the policy on show.

    A corridor's timetables are long, so there the other policies list only the rules of their closed loops.
    """
    children = []
    for name, result in sorted(results.items(), key=lambda item: item[1] is not shown):
        listed = not isinstance(result, CorridorResult) or result is shown
        if has_timetable(result) and (listed or result.rules):
            rules = html.Ul(list(map(html.Li, result.rules)), className="rules") if result.rules else None
            gains = table(gains_table(scenario, result), "Gains") if result.gains else None
            heading = [html.H3(POLICIES[name].label), _help(timetable_note(scenario, result))]
            children.append(html.Div([*heading, rules, gains, *(_devices(scenario, result) if listed else ())]))
    return [
        html.Div(children, className="timetables")
        if children
        else _help("Add Sign plan to the policies to get a timetable.")
    ]


def _devices(scenario: Scenario, result: Result) -> list[Component]:
    if not isinstance(result, CorridorResult):
        return [html.Ol([_sign(row, scenario.unit.speed) for row in timetable(scenario, result).rows])]
    return [html.Div(table(device_table(scenario, result), "Timetable"), className="devices")]


def _sign(row: Sequence[str], unit: str) -> Component:
    start, end, limit = row
    return html.Li([html.Span(limit[:5], className="sign"), start], title=f"{limit} {unit} from {start} until {end}")


def _colors(names: Any) -> list[str]:
    return [POLICIES[name].color for name in names]


def _help(text: str) -> Component:
    return html.P(text, className="help")
