"""A decision paper in one HTML file, which needs no network. Without advice, it compares the forecasts."""

from typing import Any

import jinja2
import numpy as np
from plotly.offline import get_plotlyjs

from vsl_core.errors import InputError
from vsl_core.findings import Advice
from vsl_core.policies import POLICIES
from vsl_core.reporting.export.handover import Handover
from vsl_core.reporting.plots import savings
from vsl_core.reporting.plots.outflow import outflow_figure
from vsl_core.reporting.plots.road import density_figure, diagram_figure
from vsl_core.reporting.plots.timelines import counts_figure, speed_figure
from vsl_core.reporting.presentation import presentation_of
from vsl_core.reporting.summary import expectations, inputs, tables
from vsl_core.reporting.summary.formats import ceiling_percent, number, percent, share_range, whole_percent
from vsl_core.reporting.summary.ranking import best_policy
from vsl_core.reporting.summary.sentences import all_warnings, headline
from vsl_core.reporting.summary.settings_sheet import sheet_of_law
from vsl_core.result import BASELINE, Results
from vsl_core.scenario.files import to_toml
from vsl_core.scenario.schema import Scenario
from vsl_core.text import counted

_TEMPLATES = jinja2.Environment(loader=jinja2.PackageLoader("vsl_core.reporting.export"), autoescape=True)
_TEMPLATES.filters["label"] = lambda policy: POLICIES[policy].label
_TEMPLATES.globals.update(expectations=expectations, inputs=inputs, tables=tables)


def html_report(handover: Handover) -> str:
    """Return the report: a decision paper if there is advice, or else a comparison on the forecast."""
    scenario, advice = handover.scenario, handover.advice
    presentation = presentation_of(scenario)
    if presentation.report_needs_advice:
        if advice is None:
            raise InputError("a corridor's report needs the stress runs; run again, and let them finish")
    elif advice and not advice.recommendation.contender:
        advice = None  # None of the policies could go on a sign, so there is nothing to decide.
    results = advice.results if advice else handover.results
    omitted_columns = ["Computed in", "Throughput", "Variation"] if advice else ["Computed in"]
    return page_of(
        "decision.html" if advice else "comparison.html",
        scenario,
        handover.title,
        comparison=presentation.comparison_table(results).without(*omitted_columns),
        **(_decision_variables(scenario, advice) if advice else _comparison_variables(scenario, results)),
    )


def page_of(template: str, scenario: Scenario, title: str, **variables: Any) -> str:
    """Return a report from its template and that template's own variables. The default title is the scenario's."""
    return _TEMPLATES.get_template(template).render(
        scenario=scenario,
        presentation=presentation_of(scenario),
        title=title.strip() or scenario.name,
        toml=to_toml(scenario),
        plotly=get_plotlyjs(),
        **variables,
    )


def _decision_variables(scenario: Scenario, advice: Advice) -> dict[str, Any]:
    """Return the variables of decision.html, which sets the best policy for real signs beside no control."""
    presentation = presentation_of(scenario)
    chosen = advice.recommendation
    shown = advice.results[chosen.contender or BASELINE]
    pair = {BASELINE: advice.results[BASELINE], shown.policy: shown}
    # A policy that never acts has no pictures of its own.
    acts = bool(np.ptp(shown.controls, axis=0).any() or shown.cost != pair[BASELINE].cost)
    pictured = pair if acts and not advice.keeps_baseline else {BASELINE: pair[BASELINE]}
    return {
        "advice": advice,
        "key_figures": [] if advice.keeps_baseline else _key_figures(scenario, advice),
        "shown": shown,
        "speeds": {name: presentation.contour_figure(result) for name, result in pictured.items()},
        "plan_figures": presentation.plan_figures(shown, pair) if acts else {},
        "devices": presentation.device_table(shown) if shown.policy != BASELINE and (acts or shown.rules) else None,
        "sheet": sheet_of_law(scenario, shown),
        "delays": presentation.delay_table(pair),
        "savings": savings.savings_figure(advice) if _any_policy_acts(advice) else None,
        "warnings": all_warnings(scenario, pictured),
    }


def _any_policy_acts(advice: Advice) -> bool:
    return any(each.saving for name, each in advice.expectations.items() if name != "fixed_min")


def _key_figures(scenario: Scenario, advice: Advice) -> list[tuple[str, str, str]]:
    """Return a heading, a figure and a line of explanation for each box about the recommended policy."""
    chosen = advice.recommendation
    unit = scenario.unit
    baseline_cost = advice.expectations[advice.baseline].expected_cost
    cost_unit = unit.time_spent if scenario.objective == "time_spent" else unit.squared_error
    low, high = (number(saving, 2) for saving in chosen.saving_range)
    figures = [
        (
            "Expected saving",
            percent(chosen.saving_share),
            f"{number(chosen.saving, 3)} of {number(baseline_cost, 3)} {cost_unit}",
        ),
        ("Likely range", share_range(chosen.saving_share_range), f"{low} to {high} {cost_unit}"),
        (
            "Days that lose",
            whole_percent(chosen.loss_share),
            f"of {counted(chosen.runs, 'simulated day')}",
        ),
    ]
    if chosen.ceiling_share is not None:
        figures.append(("Ceiling", ceiling_percent(chosen.ceiling_share), _ceiling_note(scenario)))
    return figures


def _ceiling_note(scenario: Scenario) -> str:
    """Return how far the ceiling on the saving can be trusted."""
    if scenario.solver == "metanet":
        return "far too high, as always under METANET"
    if scenario.has_true_bound:
        return "no policy can save more"
    return "an estimate of the most that control could save"


def _comparison_variables(scenario: Scenario, results: Results) -> dict[str, Any]:
    """Return the variables of comparison.html, which compares the policies on a single road's forecast."""
    best = best_policy(results)
    return {
        "results": results,
        "headline": headline(scenario, results) if BASELINE in results else "",
        "warnings": all_warnings(scenario, results),
        "figures": {
            "Speed limits": speed_figure(scenario, results),
            "Outflow": outflow_figure(scenario, results),
            f"Density under {POLICIES[best].label}": density_figure(
                scenario, results[best], baseline=results.get(BASELINE)
            ),
            "Cumulative counts": counts_figure(scenario, results),
            "Fundamental diagram": diagram_figure(scenario),
        },
    }
