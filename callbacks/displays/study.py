"""The study's panel, while it is open."""

from collections.abc import Iterator

from callbacks.comparison import Comparison
from callbacks.displays.display import Display, children_display
from callbacks.waiting import waiting_text
from layouts import ids, study
from layouts.controls import note
from vsl_core.scenario.alternatives import alternatives_of


def study_displays(comparison: Comparison) -> Iterator[Display]:
    """Yields the findings, or else how far each piece of work has come, or why the study cannot be made."""
    scenario, names = comparison.scenario, comparison.named("study:")
    if problem := comparison.study_problem:
        yield children_display(ids.STUDY, problem, lambda: note(problem, "error"))
    elif found := comparison.study:
        stamp = comparison.stamp(*names), scenario.economics, scenario.alternative
        yield children_display(ids.STUDY, stamp, lambda: study.findings(scenario, found))
    elif names:
        labels = ["What runs today", *(each.name for each in alternatives_of(scenario))]
        reports = [comparison.reports[name] for name in names]
        steps = [
            (
                label,
                "Done" if report.state == "done" else waiting_text(report),
                report.progress if report.open else None,
            )
            for label, report in zip(labels, reports, strict=True)
        ]
        yield children_display(ids.STUDY, steps, lambda: study.progress(steps))
