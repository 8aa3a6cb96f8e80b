"""The tab that is open under the table."""

from collections.abc import Iterator

from callbacks.comparison import Comparison
from callbacks.displays.display import Display, children_display, figure_display
from callbacks.waiting import waiting_text
from layouts import details, ids
from layouts.compare import BASELINES
from vsl_core.plots import timelines


def detail_displays(comparison: Comparison) -> Iterator[Display]:
    name = comparison.view.detail
    own = comparison.named(name) + comparison.named("stress") * (name == "sensitivity")
    pending = [comparison.reports[task] for task in own if comparison.reports[task].state != "done"]
    if name == "counts" and comparison.results and not comparison.solving:
        stamp = comparison.stamp(*comparison.policies)
        yield figure_display("counts", stamp, lambda: timelines.counts_figure(comparison.scenario, comparison.results))
    if pending:
        done = sum(
            1.0 if comparison.reports[task].state == "done" else comparison.reports[task].progress for task in own
        )
        waiting = (waiting_text(pending[0]), done / len(own) if pending[0].open else None)
        yield children_display(ids.DETAIL, waiting, lambda: details.waiting(*waiting))
    elif comparison.results and not comparison.solving:
        extra = comparison.frontier if name == "tradeoff" else comparison.advice or comparison.stress
        shown = comparison.chosen("best" if comparison.focus in BASELINES else comparison.focus)
        shows = (name, shown and shown.policy, comparison.stamp(*comparison.policies, *own))
        yield children_display(
            ids.DETAIL, shows, lambda: details.body(name, comparison.scenario, comparison.results, extra, shown)
        )
