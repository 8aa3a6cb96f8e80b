"""The graphs and the drawing of a corridor."""

from collections.abc import Iterator
from typing import cast

from callbacks.comparison import Comparison
from callbacks.displays.display import Display, figure_display, text_display
from callbacks.displays.study import study_displays
from callbacks.memo import remembered
from layouts import ids
from layouts.corridor_drawing import corridor_data, traffic_data
from vsl_core.policies import POLICIES
from vsl_core.reporting.plots import corridor, savings
from vsl_core.reporting.presentation import presentation_of
from vsl_core.result import BASELINE, CorridorResult


def corridor_displays(comparison: Comparison) -> Iterator[Display]:
    """Yields the corridor's drawing at once, and each graph as soon as the results that it needs are in."""
    scenario = comparison.scenario
    results = cast(dict[str, CorridorResult], comparison.results)
    drawing = remembered(scenario, "drawing", lambda: corridor_data(scenario))
    yield Display(ids.CORRIDOR, ids.CORRIDOR, "corridor", drawing, lambda: drawing)
    yield from study_displays(comparison)
    if BASELINE not in results:
        return
    baseline = results[BASELINE]
    before = comparison.stamp(BASELINE)
    yield figure_display("before", before, lambda: presentation_of(scenario).contour_figure(baseline))
    focus = None if comparison.is_dragged else comparison.chosen(comparison.focus)
    played = results[focus.policy] if focus else baseline
    after = comparison.stamp(played.policy)
    yield Display(
        ids.CORRIDOR_TRAFFIC, ids.CORRIDOR, "traffic", after, lambda: traffic_data(scenario, played, baseline)
    )
    if focus:
        yield from _controlled_displays(comparison, results, played)
    if not comparison.solving:
        stamp = comparison.stamp(*comparison.policies, "pinned")
        yield figure_display("trips", stamp, lambda: corridor.trips_figure(scenario, results, comparison.pinned))
    if advice := comparison.advice:
        yield figure_display(
            "savings", comparison.stamp(*comparison.named("stress")), lambda: savings.savings_figure(advice)
        )


def _controlled_displays(
    comparison: Comparison, results: dict[str, CorridorResult], shown: CorridorResult
) -> Iterator[Display]:
    """Yields the graphs of the controlled corridor, which stand beside those of no control.

    If the best policy is no control, they show the policy that came nearest to being recommended.
    """
    scenario = comparison.scenario
    title = f"Speed under {POLICIES[shown.policy].label}"
    if shown.policy == BASELINE:
        contender = comparison.advice.recommendation.contender if comparison.advice else None
        nearest = results.get(contender or "")
        if comparison.focus == BASELINE or nearest is None:
            yield text_display(ids.AFTER_TITLE, "")  # With no title, the style sheet hides these graphs.
            return
        shown = nearest
        title = f"Speed under {POLICIES[nearest.policy].label}, which is not recommended"
    stamp = comparison.stamp(shown.policy)
    yield text_display(ids.AFTER_TITLE, title)
    yield figure_display("after", stamp, lambda: presentation_of(scenario).contour_figure(shown))
    yield figure_display("signs", stamp, lambda: corridor.signs_figure(scenario, shown))
    yield figure_display("meters", stamp, lambda: corridor.meters_figure(scenario, shown))
