"""A report in one HTML file, which needs no network."""

import json

import jinja2
from plotly.offline import get_plotlyjs

from vsl_core import summary
from vsl_core.plots.road import density_figure, diagram_figure
from vsl_core.plots.theme import CONFIG
from vsl_core.plots.timelines import counts_figure, outflow_figure, speed_figure
from vsl_core.policies import POLICIES
from vsl_core.scenario.documents import to_document
from vsl_core.scenario.files import to_toml
from vsl_core.scenario.schema import Scenario

_TEMPLATES = jinja2.Environment(loader=jinja2.PackageLoader("vsl_core.export"), autoescape=True)


def html_report(scenario: Scenario, results: summary.Results) -> str:
    best = summary.best_policy(results)
    figures = {
        "Speed limits": speed_figure(scenario, results),
        "Outflow": outflow_figure(scenario, results),
        f"Density under {POLICIES[best].label}": density_figure(scenario, results[best]),
        "Cumulative counts": counts_figure(scenario, results),
        "Fundamental diagram": diagram_figure(scenario),
    }
    timetables = [
        (POLICIES[name].label, summary.timetable_note(scenario, result), summary.timetable(scenario, result))
        for name, result in results.items()
        if result.timetable
    ]
    return _TEMPLATES.get_template("report.html").render(
        scenario=scenario,
        headline=summary.headline(scenario, results) if summary.BASELINE in results else "",
        warnings=summary.warnings(scenario, results),
        comparison=summary.comparison(scenario, results),
        balance=summary.balance_table(results),
        timetables=timetables,
        figures=figures,
        settings=_settings(scenario),
        toml=to_toml(scenario),
        config=CONFIG,
        plotly=get_plotlyjs(),
    )


def _settings(scenario: Scenario) -> summary.Table:
    def text(value: object) -> str:
        if isinstance(value, list) and len(value) > 12:
            return f"{len(value):,} values"
        return value if isinstance(value, str) else json.dumps(value)

    rows = [
        (key, "; ".join(f"{k} = {text(v)}" for k, v in value.items()) if isinstance(value, dict) else text(value))
        for key, value in to_document(scenario).items()
    ]
    grid = f"{scenario.solver} solver, {scenario.diagram} diagram, {scenario.cells} cells, {scenario.steps:,} steps"
    return summary.Table(("Setting", "Value"), [*rows, ("in effect", grid)])
