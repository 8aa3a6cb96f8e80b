"""The graphs and the drawings."""

from collections.abc import Iterator
from typing import Any

from callbacks.comparison import Comparison
from callbacks.displays.display import Display, children_display, figure_display, text_display
from callbacks.memo import remembered
from layouts import details, ids
from layouts.classroom import plan_data, road_data
from layouts.controls import Component
from layouts.corridor_drawing import corridor_data, traffic_data
from layouts.manual import with_terms
from vsl_core import Result, Scenario
from vsl_core.policies import POLICIES
from vsl_core.reporting.plots import corridor, costs, road, savings, speeds, timelines
from vsl_core.reporting.plots.outflow import outflow_figure
from vsl_core.reporting.summary.formats import number
from vsl_core.reporting.summary.ranking import best_policy
from vsl_core.result import BASELINE, CorridorResult


def preview_display(scenario: Scenario) -> Display:
    """Returns the small graph in the sidebar, which is drawn again only when a setting that it shows changes."""
    drawn_settings: Any = dict.fromkeys(("inflow", "target", "duration", "units", "start", "demand_factor"), True)
    drawn_settings |= {"day": True, "stretch": {"__all__": {"on_ramp"}}}
    signals = remembered(scenario, "signals", lambda: hash(scenario.model_dump_json(include=drawn_settings)))
    return figure_display("preview", (signals, scenario.steps), lambda: timelines.preview_figure(scenario))


def corridor_displays(comparison: Comparison) -> Iterator[Display]:
    scenario, results = comparison.scenario, comparison.results
    drawing = remembered(scenario, "drawing", lambda: corridor_data(scenario))
    yield Display(ids.CORRIDOR, ids.CORRIDOR, "corridor", drawing, lambda: drawing)
    baseline, focus = results.get(BASELINE), comparison.chosen(comparison.focus)
    if not isinstance(baseline, CorridorResult):
        return
    before = comparison.stamp(BASELINE)
    yield figure_display("before", before, lambda: speeds.contour_figure(scenario, baseline))
    focus = None if comparison.is_dragged else focus
    played = focus if isinstance(focus, CorridorResult) else baseline
    after = comparison.stamp(played.policy)
    yield Display(
        ids.CORRIDOR_TRAFFIC, ids.CORRIDOR, "traffic", after, lambda: traffic_data(scenario, played, baseline)
    )
    if played is focus:
        yield from _controlled_displays(comparison, played)
    if not comparison.solving:
        stamp = comparison.stamp(*comparison.policies, "pinned")
        yield figure_display("trips", stamp, lambda: corridor.trips_figure(scenario, results, comparison.pinned))
    if advice := comparison.advice:
        yield figure_display(
            "savings", comparison.stamp(*comparison.named("stress")), lambda: savings.savings_figure(advice)
        )


def _controlled_displays(comparison: Comparison, shown: CorridorResult) -> Iterator[Display]:
    """Yields the graphs of the controlled corridor, which stand beside those of no control.

    If the best policy is no control, they show the policy that came nearest to being recommended.
    """
    scenario = comparison.scenario
    title = f"Speed under {POLICIES[shown.policy].label}"
    if shown.policy == BASELINE:
        contender = comparison.advice.recommendation.contender if comparison.advice else None
        nearest = comparison.results.get(contender or "")
        if comparison.focus == BASELINE or not isinstance(nearest, CorridorResult):
            yield text_display(ids.AFTER_TITLE, "")  # With no title, the style sheet hides these graphs.
            return
        shown = nearest
        title = f"Speed under {POLICIES[nearest.policy].label}, which is not recommended"
    stamp = comparison.stamp(shown.policy)
    yield text_display(ids.AFTER_TITLE, title)
    yield figure_display("after", stamp, lambda: speeds.contour_figure(scenario, shown))
    yield figure_display("signs", stamp, lambda: corridor.signs_figure(scenario, shown))
    yield figure_display("meters", stamp, lambda: corridor.meters_figure(scenario, shown))


def road_displays(comparison: Comparison) -> Iterator[Display]:
    scenario, results, view = comparison.scenario, comparison.results, comparison.view
    stamp = comparison.stamp(*comparison.policies, "pinned")
    if results and (comparison.is_dragged or not comparison.solving or results.keys() & {*view.policies}):
        yield figure_display("speed", stamp, lambda: timelines.speed_figure(scenario, results, comparison.pinned))
        awaited = dict.fromkeys(comparison.awaited, "starts when you let go" if comparison.is_dragged else "computing…")
        yield figure_display(
            "outflow", (stamp, awaited), lambda: outflow_figure(scenario, results, comparison.pinned, awaited)
        )
    if comparison.is_dragged:
        return
    yield children_display(ids.OUTFLOW_NOTE, scenario.target is None, lambda: _outflow_note(scenario))
    if focus := comparison.chosen(view.focus):
        paths = "paths" in view.overlays
        baseline = results.get(BASELINE)
        shows = comparison.stamp(focus.policy, BASELINE), paths
        yield figure_display("density", shows, lambda: road.density_figure(scenario, focus, paths, baseline))
    if results and not comparison.solving:
        if any(result.sample_costs is not None for result in results.values()):
            title, text, draw = (
                "Costs of the random plans",
                "How all of Random's tries did, and where each policy lies. Left is better.",
                costs.histogram_figure,
            )
        else:
            title, text, draw = "Cumulative counts", details.COUNTS_HELP, timelines.counts_figure
        yield figure_display("spread", stamp, lambda: draw(scenario, results))
        yield text_display(ids.SPREAD_TITLE, title)
        yield text_display(ids.SPREAD_NOTE, text)


def _outflow_note(scenario: Scenario) -> list[Component]:
    if scenario.target is None:
        return with_terms("The outflow under each policy, and below it the queue at the entry.")
    return with_terms("Each policy's outflow. Its error is the shaded gap to the dashed target.")


def classroom_displays(comparison: Comparison) -> Iterator[Display]:
    """Yields the data of the two animated roads and of the plan editor."""
    scenario, view = comparison.scenario, comparison.view
    pair = [result for choice in (view.upper, view.lower) if (result := comparison.chosen(choice))]
    if len(pair) == 2 and not scenario.is_corridor:
        is_advised = comparison.advice is not None
        stamp = comparison.stamp(*(result.policy for result in pair)), view.upper, view.lower, is_advised
        yield Display(ids.ROAD_DATA, ids.ROAD_DATA, "road", stamp, lambda: road_data(scenario, pair, is_advised))
    if "manual" in view.policies:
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
