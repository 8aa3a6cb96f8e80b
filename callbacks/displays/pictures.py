"""The graphs and the drawings."""

from collections.abc import Iterator
from typing import Any

from callbacks.comparison import Comparison
from callbacks.displays.display import Display, figure_display, text_display
from callbacks.memo import remembered
from layouts import details, ids
from layouts.classroom import plan_data, road_data
from layouts.corridor_drawing import corridor_data, traffic_data
from vsl_core import Result, Scenario, summary
from vsl_core.plots import corridor, costs, road, savings, speeds, timelines
from vsl_core.policies import POLICIES
from vsl_core.result import CorridorResult


def preview_display(scenario: Scenario) -> Display:
    read: Any = dict.fromkeys(("inflow", "target", "duration", "units", "start", "demand_factor"), True)
    read |= {"day": True, "stretch": {"__all__": {"on_ramp"}}}
    signals = remembered(scenario, "signals", lambda: hash(scenario.model_dump_json(include=read)))
    return figure_display("preview", (signals, scenario.steps), lambda: timelines.preview_figure(scenario))


def corridor_displays(comparison: Comparison) -> Iterator[Display]:
    scenario, results = comparison.scenario, comparison.results
    drawing = remembered(scenario, "drawing", lambda: corridor_data(scenario))
    yield Display(ids.CORRIDOR, ids.CORRIDOR, "corridor", drawing, lambda: drawing)
    baseline, focus = results.get(summary.BASELINE), comparison.chosen(comparison.focus)
    if not isinstance(baseline, CorridorResult):
        return
    before = comparison.stamp(summary.BASELINE)
    yield figure_display("before", before, lambda: speeds.contour_figure(scenario, baseline))
    played = focus if isinstance(focus, CorridorResult) else baseline
    after = comparison.stamp(played.policy)
    yield Display(
        ids.CORRIDOR_TRAFFIC, ids.CORRIDOR, "traffic", after, lambda: traffic_data(scenario, played, baseline)
    )
    if played is focus:
        yield text_display(ids.AFTER_TITLE, f"Speed under {POLICIES[played.policy].label}")
        yield figure_display("after", after, lambda: speeds.contour_figure(scenario, played))
        yield figure_display("signs", after, lambda: corridor.signs_figure(scenario, played))
        yield figure_display("meters", after, lambda: corridor.meters_figure(scenario, played))
    if not comparison.solving:
        stamp = comparison.stamp(*comparison.policies, "pinned")
        yield figure_display("trips", stamp, lambda: corridor.trips_figure(scenario, results, comparison.pinned))
    if advice := comparison.advice:
        yield figure_display(
            "savings", comparison.stamp(*comparison.named("stress")), lambda: savings.savings_figure(advice)
        )


def road_displays(comparison: Comparison) -> Iterator[Display]:
    scenario, results, view = comparison.scenario, comparison.results, comparison.view
    stamp = comparison.stamp(*comparison.policies, "pinned")
    if results and (not comparison.solving or results.keys() & {*view.policies}):
        yield figure_display("speed", stamp, lambda: timelines.speed_figure(scenario, results, comparison.pinned))
        yield figure_display("outflow", stamp, lambda: timelines.outflow_figure(scenario, results, comparison.pinned))
    if focus := comparison.chosen(view.focus):
        paths = "paths" in view.overlays
        yield figure_display(
            "density", (comparison.stamp(focus.policy), paths), lambda: road.density_figure(scenario, focus, paths)
        )
        yield text_display(ids.DENSITY_NOTE, f"Under {POLICIES[focus.policy].label}; traffic moves up.")
    if results and not comparison.solving:
        if any(result.sample_costs is not None for result in results.values()):
            title, text, draw = (
                "Cost histogram",
                "Every random plan, and where each policy lies.",
                costs.histogram_figure,
            )
        else:
            title, text, draw = "Cumulative counts", details.COUNTS_HELP, timelines.counts_figure
        yield figure_display("spread", stamp, lambda: draw(scenario, results))
        yield text_display(ids.SPREAD_TITLE, title)
        yield text_display(ids.SPREAD_NOTE, text)


def classroom_displays(comparison: Comparison) -> Iterator[Display]:
    scenario, view = comparison.scenario, comparison.view
    pair = [result for choice in (view.upper, view.lower) if (result := comparison.chosen(choice))]
    if "road" in view.extras and len(pair) == 2 and not scenario.is_corridor:
        stamp = comparison.stamp(*(result.policy for result in pair))
        yield Display(ids.ROAD_DATA, ids.ROAD_DATA, "road", stamp, lambda: road_data(scenario, pair))
    if "manual" in view.policies:
        drawing = remembered(scenario, "plan", lambda: plan_data(scenario))
        yield Display(ids.PLAN_DATA, ids.PLAN_DATA, "plan", drawing, lambda: drawing)
        yield text_display(ids.PLAN_SCORE, _plan_score(comparison.results))


def _plan_score(results: dict[str, Result]) -> str:
    others = {name: result for name, result in results.items() if name != "manual"}
    if "manual" not in results or not others:
        return ""
    best = summary.best_policy(others)
    yours, theirs = (summary.number(results[name].cost) for name in ("manual", best))
    return f"Yours costs {yours}; the best of the others, {POLICIES[best].label}, costs {theirs}."
