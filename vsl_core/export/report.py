"""A decision paper in one HTML file, which needs no network. Without advice, it compares the forecasts."""

from typing import Any

import jinja2
from plotly.offline import get_plotlyjs

from vsl_core import summary
from vsl_core.errors import InputError
from vsl_core.export.handover import Handover
from vsl_core.findings import Advice
from vsl_core.plots import corridor, savings
from vsl_core.plots.outflow import outflow_figure
from vsl_core.plots.road import density_figure, diagram_figure
from vsl_core.plots.speeds import contour_figure
from vsl_core.plots.theme import Figure
from vsl_core.plots.timelines import counts_figure, speed_figure
from vsl_core.policies import POLICIES
from vsl_core.result import CorridorResult, Result
from vsl_core.scenario.clock import time_label
from vsl_core.scenario.files import to_toml
from vsl_core.scenario.schema import Scenario
from vsl_core.summary import BASELINE, inputs
from vsl_core.text import counted

_TEMPLATES = jinja2.Environment(loader=jinja2.PackageLoader("vsl_core.export"), autoescape=True)
_TEMPLATES.filters["label"] = lambda policy: POLICIES[policy].label


def html_report(handover: Handover) -> str:
    scenario, advice = handover.scenario, handover.advice
    if advice and not (advice.recommendation.contender or scenario.is_corridor):
        advice = None  # None of the policies could go on a sign, so there is nothing to decide.
    results = advice.results if advice else handover.results
    return _TEMPLATES.get_template("decision.html" if advice else "comparison.html").render(
        scenario=scenario,
        title=handover.title.strip() or scenario.name,
        summary=summary,
        inputs=inputs,
        comparison=summary.comparison(scenario, results).without(
            "Computed in", *["Throughput", "Variation"] * bool(advice)
        ),
        toml=to_toml(scenario),
        plotly=get_plotlyjs(),
        **(_decision(scenario, advice) if advice else _comparison(scenario, results)),
    )


def _decision(scenario: Scenario, advice: Advice) -> dict[str, Any]:
    chosen, baseline = advice.recommendation, advice.results[BASELINE]
    shown = advice.results[chosen.contender or BASELINE]
    pair = {BASELINE: baseline, shown.policy: shown}
    day = f" on {scenario.start:%Y-%m-%d}" if scenario.start else ""
    hours = (
        f"from {time_label(scenario, 0)} to {time_label(scenario, scenario.horizon)}"
        if scenario.start
        else f"over {scenario.horizon:.3g} h"
    )
    return {
        "advice": advice,
        "keeps": chosen.policy == BASELINE,
        "subject": f"{scenario.length:.3g} {scenario.unit.length} of road, {hours}{day}",
        "key_figures": _key_figures(scenario, advice) if chosen.contender else [],
        "shown": shown,
        "speeds": {name: contour_figure(scenario, result) for name, result in pair.items()},
        "plan_figures": _plan_figures(scenario, shown, pair),
        "devices": summary.device_table(scenario, shown) if shown.policy != BASELINE else None,
        "delays": summary.delay_table(pair) if scenario.is_corridor else None,
        "savings": savings.savings_figure(advice),
        "warnings": summary.warnings(scenario, pair),
    }


def _key_figures(scenario: Scenario, advice: Advice) -> list[tuple[str, str, str]]:
    """A heading, a figure and a line under it. Where the advice is to keep the limit, they are the nearest policy's."""
    chosen, unit = advice.recommendation, scenario.unit
    found, usual = advice.expectations[chosen.contender or BASELINE], advice.expectations[BASELINE].expected_cost
    cost_unit = unit.time_spent if scenario.objective == "time_spent" else unit.squared_error
    heading = "Expected saving" if chosen.policy != BASELINE else f"{POLICIES[found.policy].label} would save"
    low, high = (summary.number(each, 2) for each in found.saving_range)
    figures = [
        (
            heading,
            summary.percent(found.saving_share),
            f"{summary.number(found.saving, 3)} of {summary.number(usual, 3)} {cost_unit}",
        ),
        ("Likely range", summary.share_range(found.saving_share_range), f"{low} to {high} {cost_unit}"),
        ("Days that lose", summary.whole_percent(found.loss_share), f"of {counted(found.runs, 'simulated day')}"),
    ]
    if chosen.ceiling_share is not None:
        sureness = (
            "no control can save more" if scenario.has_true_bound else "an estimate of the most that control could save"
        )
        sureness = "far too high, as always under METANET" if scenario.solver == "metanet" else sureness
        figures.append(("Ceiling", summary.whole_percent(chosen.ceiling_share), sureness))
    return figures


def _plan_figures(scenario: Scenario, shown: Result, pair: summary.Results) -> dict[str, Figure]:
    if not isinstance(shown, CorridorResult):
        return {"What the sign shows": speed_figure(scenario, pair), "Outflow": outflow_figure(scenario, pair)}
    figures = {"What each sign shows": corridor.signs_figure(scenario, shown)} if shown.limits else {}
    figures |= (
        {"Meter rates and ramp queues": corridor.meters_figure(scenario, shown)} if shown.metrics.ramp_delays else {}
    )
    return figures | {"Travel time by departure": corridor.trips_figure(scenario, pair)}


def _comparison(scenario: Scenario, results: summary.Results) -> dict[str, Any]:
    best = summary.best_policy(results)
    if scenario.is_corridor:
        raise InputError("a corridor's report needs the stress runs; run again, and let them finish")
    return {
        "results": results,
        "headline": summary.headline(scenario, results) if BASELINE in results else "",
        "warnings": summary.warnings(scenario, results),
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
