"""The tabs under the comparison table."""

from collections.abc import Iterable, Mapping
from typing import Any, cast

from dash import html

from layouts.controls import Component, attributes, graph, table
from layouts.road_parts import parts_for
from vsl_core import Result, Scenario
from vsl_core.findings import Advice
from vsl_core.policies import POLICIES
from vsl_core.reporting.plots import costs, road, savings
from vsl_core.reporting.plots.corridor import delay_figure
from vsl_core.reporting.presentation import presentation_of
from vsl_core.reporting.summary.expectations import (
    sensitivity_method,
    sensitivity_table,
    stress_method,
)
from vsl_core.reporting.summary.formats import short_percent
from vsl_core.reporting.summary.settings_sheet import sheet_of_law
from vsl_core.reporting.summary.tables import balance_table, delay_table, stress_table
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
    presentation = presentation_of(scenario)
    match name:
        case "timetable":
            return _timetables(scenario, results, shown)
        case "tradeoff":
            text = (
                "The lowest cost found for each amount of change on the sign. Set a variation budget to get that plan."
            )
            return [_help(text), graph(costs.tradeoff_figure(scenario, study, results))]
        case "stress" if isinstance(study, Advice):
            content = table(presentation.expectation_table(study), "Stress test", _colors(study.expectations))
            return [_help(stress_method(scenario, study)), content, parts_for(scenario).stress_graph(study)]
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
            if scenario.can_break_down:
                errors += f" and {short_percent(settings.capacity)} in capacity"
            text = (
                f"Each plan replayed {counted(settings.runs, 'time')}, with errors of {errors}. "
                "Only closed loops react. Runs far from the forecast mean a plan on a knife's edge."
            )
            content = table(stress_table(scenario, study), "Stress test", _colors(study))
            return [_help(text), graph(costs.stress_figure(scenario, study)), content]
        case "delay":
            corridor_results = cast(Mapping[str, CorridorResult], results)  # Only a corridor offers this tab.
            return [
                _help("Delay by place, and the longest wait on each ramp."),
                graph(delay_figure(scenario, corridor_results)),
                table(delay_table(corridor_results), "Delay"),
            ]
        case "counts":
            return [_help(COUNTS_HELP)]
        case "diagram":
            text = "Flow against density under the highest and the lowest limit."
            return [_help(text), graph(road.diagram_figure(scenario))]
        case "balance":
            content = table(balance_table(results), "Vehicle balance", _colors(results))
            return [_help("Where every vehicle is at the end."), content]
    if not has_searches(results):
        text = "None of the chosen policies searches. Add Random, Gradient, Optimised or Sign plan."
        return [html.P(text, className="help no-graph")]
    return [_help("How each search improved, and why it stopped.")]


def has_searches(results: Results) -> bool:
    return any(result.history or result.sample_costs is not None for result in results.values())


def _timetables(scenario: Scenario, results: Results, shown: Result | None) -> list[Component]:
    """Returns each policy's timetable and rules, starting with the policy on show.

    Where only the timetable of the policy on show is listed, the other policies still list their rules.
    """
    presentation, parts = presentation_of(scenario), parts_for(scenario)
    sections = []
    for name, result in sorted(results.items(), key=lambda item: item[1] is not shown):
        is_listed = parts.lists_all_timetables or result is shown
        if result.has_timetable and (is_listed or result.rules):
            rules = html.Ul(list(map(html.Li, result.rules)), className="rules") if result.rules else None
            gains = table(presentation.gains_table(result), "Gains") if result.gains and is_listed else None
            section = [html.H3(POLICIES[name].label), _help(presentation.timetable_note(result)), rules, gains]
            if is_listed:
                section += [_settings_sheet(scenario, result), parts.timetable(result)]
            sections.append(html.Div(section))
    if not sections:
        return [_help("Add Sign plan to the policies to get a timetable.")]
    return [html.Div(sections, className="timetables")]


def _settings_sheet(scenario: Scenario, result: Result) -> Component | None:
    """Returns what an operator enters for each meter and sign under a law, or None for any other policy."""
    sheet = sheet_of_law(scenario, result)
    if not sheet:
        return None
    devices = [
        html.Div([html.H4(device), table(content, f"{device} under {result.policy}")])
        for device, content in sheet.items()
    ]
    return html.Details([html.Summary("Settings sheet"), html.Div(devices)], className="settings-sheet")


def _colors(names: Iterable[str]) -> list[str]:
    return [POLICIES[name].color for name in names]


def _help(text: str) -> Component:
    return html.P(text, className="help")
