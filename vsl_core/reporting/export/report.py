"""A decision paper in one HTML file, which needs no network. Without advice, it compares the forecasts."""

from typing import Any

import jinja2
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
from vsl_core.reporting.summary.formats import number, percent, share_range, whole_percent
from vsl_core.reporting.summary.ranking import best_policy
from vsl_core.reporting.summary.sentences import all_warnings, headline
from vsl_core.reporting.summary.settings_sheet import sheet_of_law
from vsl_core.result import BASELINE, Results
from vsl_core.scenario.clock import time_label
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
    return _TEMPLATES.get_template("decision.html" if advice else "comparison.html").render(
        scenario=scenario,
        presentation=presentation,
        title=handover.title.strip() or scenario.name,
        comparison=presentation.comparison_table(results).without(*omitted_columns),
        toml=to_toml(scenario),
        plotly=get_plotlyjs(),
        **(_decision_variables(scenario, advice) if advice else _comparison_variables(scenario, results)),
    )


def _decision_variables(scenario: Scenario, advice: Advice) -> dict[str, Any]:
    """Return the variables of decision.html, which sets the best policy for real signs beside no control."""
    presentation = presentation_of(scenario)
    chosen = advice.recommendation
    shown = advice.results[chosen.contender or BASELINE]
    pair = {BASELINE: advice.results[BASELINE], shown.policy: shown}
    day = f" on {scenario.start:%Y-%m-%d}" if scenario.start else ""
    hours = (
        f"from {time_label(scenario, 0)} to {time_label(scenario, scenario.horizon)}"
        if scenario.start
        else f"over {scenario.horizon:.3g} h"
    )
    return {
        "advice": advice,
        "keeps_fixed_limit": chosen.policy == BASELINE,
        "subject": f"{scenario.length:.3g} {scenario.unit.length} of road, {hours}{day}",
        "key_figures": _key_figures(scenario, advice) if chosen.contender else [],
        "shown": shown,
        "speeds": {name: presentation.contour_figure(result) for name, result in pair.items()},
        "plan_figures": presentation.plan_figures(shown, pair),
        "devices": presentation.device_table(shown) if shown.policy != BASELINE else None,
        "sheet": sheet_of_law(scenario, shown),
        "delays": presentation.delay_table(pair),
        "savings": savings.savings_figure(advice),
        "warnings": all_warnings(scenario, pair),
    }


def _key_figures(scenario: Scenario, advice: Advice) -> list[tuple[str, str, str]]:
    """Return a heading, a figure and a line of explanation for each box on the first page.

    Where the advice is to keep the fixed limit, the figures are those of the policy that came closest.
    """
    chosen = advice.recommendation
    unit = scenario.unit
    expectation = advice.expectations[chosen.contender or BASELINE]
    baseline_cost = advice.expectations[BASELINE].expected_cost
    cost_unit = unit.time_spent if scenario.objective == "time_spent" else unit.squared_error
    heading = "Expected saving" if chosen.policy != BASELINE else f"{POLICIES[expectation.policy].label} would save"
    low, high = (number(saving, 2) for saving in expectation.saving_range)
    figures = [
        (
            heading,
            percent(expectation.saving_share),
            f"{number(expectation.saving, 3)} of {number(baseline_cost, 3)} {cost_unit}",
        ),
        ("Likely range", share_range(expectation.saving_share_range), f"{low} to {high} {cost_unit}"),
        (
            "Days that lose",
            whole_percent(expectation.loss_share),
            f"of {counted(expectation.runs, 'simulated day')}",
        ),
    ]
    if chosen.ceiling_share is not None:
        figures.append(("Ceiling", whole_percent(chosen.ceiling_share), _ceiling_note(scenario)))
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
