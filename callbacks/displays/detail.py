"""The tab that is open under the table."""

from collections.abc import Iterator

from callbacks.comparison import Comparison
from callbacks.displays.display import Display, children_display, figure_display
from callbacks.waiting import waiting_text
from layouts import details, ids
from layouts.compare import BASELINES
from vsl_core.reporting.plots import costs, timelines


def detail_displays(comparison: Comparison) -> Iterator[Display]:
    """Yields the open tab's content, or a progress bar while the tab's own tasks are not done."""
    tab = comparison.view.detail
    tab_tasks = comparison.named(tab)
    if tab == "sensitivity":
        tab_tasks += comparison.named("stress")
    reports = [comparison.reports[task] for task in tab_tasks]
    pending = [report for report in reports if report.state != "done"]
    if comparison.results and not comparison.solving:
        yield from _live_graph_displays(comparison)
    if pending:
        done = sum(1.0 if report.state == "done" else report.progress for report in reports)
        waiting = (waiting_text(pending[0]), done / len(tab_tasks) if pending[0].open else None)
        yield children_display(ids.DETAIL, waiting, lambda: details.waiting(*waiting))
    elif comparison.results and not comparison.solving:
        study = comparison.frontier if tab == "tradeoff" else comparison.advice or comparison.stress
        shown = comparison.chosen("best" if comparison.focus in BASELINES else comparison.focus)
        shows = (tab, shown and shown.policy, comparison.stamp(*comparison.policies, *tab_tasks))
        yield children_display(
            ids.DETAIL, shows, lambda: details.body(tab, comparison.scenario, comparison.results, study, shown)
        )


def _live_graph_displays(comparison: Comparison) -> Iterator[Display]:
    """Yields the open tab's graph if the scripts draw it. The graphs of the other tabs are part of their content."""
    scenario, results, tab = comparison.scenario, comparison.results, comparison.view.detail
    stamp = comparison.stamp(*comparison.policies)
    if tab == "counts":
        yield figure_display(tab, stamp, lambda: timelines.counts_figure(scenario, results))
    elif tab == "convergence" and details.has_searches(results):
        yield figure_display(tab, stamp, lambda: costs.convergence_figure(scenario, results))
