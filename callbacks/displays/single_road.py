"""The graphs and the animation of a single road."""

from collections.abc import Iterator

from callbacks.comparison import Comparison
from callbacks.displays.display import Display, children_display, figure_display, text_display
from layouts import details, ids
from layouts.classroom import road_data
from layouts.controls import Component
from layouts.manual import with_terms
from vsl_core import Scenario
from vsl_core.reporting.plots import costs, road, timelines
from vsl_core.reporting.plots.outflow import outflow_figure
from vsl_core.result import BASELINE


def single_road_displays(comparison: Comparison) -> Iterator[Display]:
    """Yields the graphs of the limit and the outflow, which follow a held slider, and the others once it is let go."""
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
    yield from _animation_displays(comparison)


def _animation_displays(comparison: Comparison) -> Iterator[Display]:
    """Yields the data of the two animated roads, once the results of both are in."""
    scenario, view = comparison.scenario, comparison.view
    upper, lower = comparison.chosen(view.upper), comparison.chosen(view.lower)
    if upper and lower:
        is_advised = comparison.advice is not None
        stamp = comparison.stamp(upper.policy, lower.policy), view.upper, view.lower, is_advised
        yield Display(
            ids.ROAD_DATA, ids.ROAD_DATA, "road", stamp, lambda: road_data(scenario, [upper, lower], is_advised)
        )


def _outflow_note(scenario: Scenario) -> list[Component]:
    if scenario.target is None:
        return with_terms("The outflow under each policy, and below it the queue at the entry.")
    return with_terms("Each policy's outflow. Its error is the shaded gap to the dashed target.")
