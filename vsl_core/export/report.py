"""A report in one HTML file, which needs no network."""

import json

import jinja2
from plotly.offline import get_plotlyjs

from vsl_core import summary
from vsl_core.plots import corridor
from vsl_core.plots.road import density_figure, diagram_figure
from vsl_core.plots.theme import CONFIG, Figure
from vsl_core.plots.timelines import counts_figure, outflow_figure, speed_figure
from vsl_core.policies import POLICIES
from vsl_core.result import CorridorResult
from vsl_core.scenario.documents import to_document
from vsl_core.scenario.files import to_toml
from vsl_core.scenario.schema import Scenario

_TEMPLATES = jinja2.Environment(loader=jinja2.PackageLoader("vsl_core.export"), autoescape=True)


def html_report(scenario: Scenario, results: summary.Results) -> str:
    timetables = [
        (POLICIES[name].label, summary.timetable_note(scenario, result), summary.timetable(scenario, result))
        for name, result in results.items()
        if summary.has_timetable(result) and (not scenario.is_corridor or name == summary.best_policy(results))
    ]
    return _TEMPLATES.get_template("report.html").render(
        scenario=scenario,
        headline=summary.headline(scenario, results) if summary.BASELINE in results else "",
        warnings=summary.warnings(scenario, results),
        comparison=summary.comparison(scenario, results),
        balance=summary.balance_table(results),
        timetables=timetables,
        figures=_figures(scenario, results),
        settings=_settings(scenario),
        toml=to_toml(scenario),
        config=CONFIG,
        plotly=get_plotlyjs(),
    )


def _figures(scenario: Scenario, results: summary.Results) -> dict[str, Figure]:
    best = results[summary.best_policy(results)]
    label = POLICIES[best.policy].label
    if not isinstance(best, CorridorResult):
        return {
            "Speed limits": speed_figure(scenario, results),
            "Outflow": outflow_figure(scenario, results),
            f"Density under {label}": density_figure(scenario, best),
            "Cumulative counts": counts_figure(scenario, results),
            "Fundamental diagram": diagram_figure(scenario),
        }
    before = results.get(summary.BASELINE)
    return {
        **(
            {"Speed with no control": corridor.contour_figure(scenario, before)}
            if isinstance(before, CorridorResult)
            else {}
        ),
        f"Speed under {label}": corridor.contour_figure(scenario, best),
        "What each sign shows": corridor.signs_figure(scenario, best),
        "Meter rates and ramp queues": corridor.meters_figure(scenario, best),
        "Travel time by departure": corridor.trips_figure(scenario, results),
        "Where the delay falls": corridor.delay_figure(scenario, results),
    }


def _settings(scenario: Scenario) -> summary.Table:
    def text(value: object) -> str:
        if isinstance(value, list) and len(value) > 12:
            return f"{len(value):,} values"
        return value if isinstance(value, str) else json.dumps(value)

    rows = [
        (key, "; ".join(f"{k} = {text(v)}" for k, v in value.items()) if isinstance(value, dict) else text(value))
        for key, value in to_document(scenario).items()
    ]
    grid = f"{summary.method(scenario)}, {scenario.diagram} diagram"
    return summary.Table(("Setting", "Value"), [*rows, ("in effect", grid)])
