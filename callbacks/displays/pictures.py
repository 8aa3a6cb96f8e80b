"""The pictures that every kind of road has: the preview of its flows, and the plan editor."""

from collections.abc import Iterator
from typing import Any

from callbacks.comparison import Comparison
from callbacks.displays.display import Display, figure_display, text_display
from callbacks.memo import remembered
from layouts import ids
from layouts.classroom import plan_data
from vsl_core import Result, Scenario
from vsl_core.policies import POLICIES
from vsl_core.reporting.plots import timelines
from vsl_core.reporting.summary.formats import number
from vsl_core.reporting.summary.ranking import best_policy


def preview_display(scenario: Scenario) -> Display:
    """Returns the small graph in the sidebar, which is drawn again only when a setting that it shows changes."""
    drawn_settings: Any = dict.fromkeys(("inflow", "target", "duration", "units", "start", "demand_factor"), True)
    drawn_settings |= {"day": True, "stretch": {"__all__": {"on_ramp"}}}
    signals = remembered(scenario, "signals", lambda: hash(scenario.model_dump_json(include=drawn_settings)))
    return figure_display("preview", (signals, scenario.steps), lambda: timelines.preview_figure(scenario))


def plan_editor_displays(comparison: Comparison) -> Iterator[Display]:
    """Yields the data of the plan editor, and the cost of the user's plan, if that policy is switched on."""
    scenario = comparison.scenario
    if "manual" in comparison.view.policies:
        drawing = remembered(scenario, "plan", lambda: plan_data(scenario))
        yield Display(ids.PLAN_DATA, ids.PLAN_DATA, "plan", drawing, lambda: drawing)
        yield text_display(ids.PLAN_SCORE, _plan_score(comparison.results))


def _plan_score(results: dict[str, Result]) -> str:
    others = {name: result for name, result in results.items() if name != "manual"}
    if "manual" not in results or not others:
        return ""
    best = best_policy(others)
    yours, theirs = (number(results[name].cost) for name in ("manual", best))
    return f"Yours costs {yours}; the best of the others, {POLICIES[best].label}, costs {theirs}."
