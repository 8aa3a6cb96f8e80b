"""The headline, the cards, the warnings and the table."""

from collections.abc import Iterator

from dash import html

from callbacks.comparison import Comparison
from callbacks.displays.display import Display, children_display, text_display
from callbacks.memo import remembered
from callbacks.waiting import waiting_text
from layouts import cards, ids
from layouts.controls import Component, action, note, table
from layouts.manual import with_terms
from vsl_core import Scenario
from vsl_core.policies import POLICIES
from vsl_core.reporting.presentation import presentation_of
from vsl_core.reporting.summary.expectations import who_pays
from vsl_core.reporting.summary.ranking import best_policy
from vsl_core.reporting.summary.sentences import grid_warning, headline, result_warnings
from vsl_core.result import BASELINE
from vsl_core.scenario.warnings import scenario_warnings, why_no_limit_helps, why_no_limit_protects


def cards_display(comparison: Comparison) -> Display:
    reports = [(name, comparison.reports[name]) for name in comparison.policies]
    states = [(name, (report.state, report.progress, report.message)) for name, report in reports]
    judged = comparison.advice and comparison.stamp(*comparison.named("stress"))
    stamp = comparison.stamp(*comparison.policies, "pinned"), states, judged
    return children_display(ids.CARDS, stamp, lambda: _cards(comparison))


def word_displays(comparison: Comparison) -> Iterator[Display]:
    scenario, results = comparison.scenario, comparison.results
    stamp = comparison.stamp(*comparison.policies, "pinned")
    lead = _headline(comparison)
    yield text_display(ids.HEADLINE, lead)
    if scenario.unit.real:
        caveat = _caveat(comparison)
        yield children_display(ids.CAVEAT, caveat, lambda: with_terms(caveat))
    else:
        explained = scenario.objective, _how_solved(scenario), scenario.exact_obstacle
        yield children_display(ids.CAVEAT, explained, lambda: _cost_explained(scenario))
    yield text_display(ids.TITLE, scenario.name)
    yield text_display(ids.SOLVED, "" if scenario.unit.real else f", {_how_solved(scenario)}")
    # What is known of the scenario itself does not wait for the last search.
    if results and (not comparison.solving or _own_warnings(scenario)):
        yield children_display(ids.WARNINGS, (stamp, lead), lambda: _warnings(comparison, lead))
    if results and not comparison.solving:
        yield children_display(ids.TABLE, stamp, lambda: _table(comparison))


def _headline(comparison: Comparison) -> str:
    if warming := next((report for report in comparison.reports.values() if report.state == "warming"), None):
        return warming.message or "The workers are starting and compiling their kernels. This happens once."
    leader = comparison.chosen("best")
    if comparison.solving and (leader is None or leader.policy == BASELINE):
        return "Computing…"
    if BASELINE not in comparison.results:
        return comparison.reports[BASELINE].message or "Cancelled before any result."
    unfinished = not comparison.solving and any(
        comparison.reports[name].state != "done" for name in comparison.policies if name in comparison.tasks
    )
    if comparison.advice:
        lead = "Not every policy finished. Of the rest: " if unfinished else ""
        return lead + comparison.advice.recommendation.sentence
    lead = "Not every policy finished. So far: " if unfinished else ""
    if comparison.scenario.unit.real:
        lead += "Provisional, on the forecast alone: "
    return lead + headline(comparison.scenario, comparison.results)


def _how_solved(scenario: Scenario) -> str:
    return "solved exactly" if scenario.solver == "exact" else f"on a grid of {scenario.cells} cells"


def _cost_explained(scenario: Scenario) -> list[Component]:
    """What the cost is, and why the same test has other figures under the other solver."""
    cost = "The error (the paper's cost J) adds up the squared gap to the target."
    if scenario.objective != "tracking":
        cost = "The cost is the time spent on the road and before it."
    if scenario.solver == "exact":
        solver = "It is exact here. The paper approximates it, and can get another winner. "
        return [*with_terms(f"{cost} {solver}"), _solver_button("Use the paper's grid", "godunov")]
    words = with_terms(f"{cost} As in the paper, a grid of cells approximates it, which can change the winner. ")
    return words if scenario.exact_obstacle else [*words, _solver_button("Solve exactly", "exact")]


def _solver_button(label: str, solver: str) -> Component:
    return action(label, "choose", "link", data_key="numerics.solver", data_value=solver)


def _caveat(comparison: Comparison) -> str:
    """The line under the headline. It also says what is still to come, so that the page does not jump."""
    if comparison.advice and comparison.advice.sensitivities:
        return f"{comparison.advice.caveat} {who_pays(comparison.advice)}".strip()
    if not comparison.open:
        return "" if comparison.advice else "The stress runs did not finish, so nothing is recommended."
    if not comparison.solving and all(
        report.state == "queued" for report in comparison.reports.values() if report.open
    ):
        queue_messages = [report.message for report in comparison.reports.values() if report.open and report.message]
        if queue_messages:
            return f"The stress runs wait for a worker. {min(queue_messages, key=lambda text: (len(text), text))}"
    return (
        "Finding what this rests on…"
        if comparison.advice
        else "Stress runs will follow, on days that differ from the forecast."
    )


def _cards(comparison: Comparison) -> list[Component]:
    """Returns a card for each chosen policy, in the order of the advice if there is one, and then the pinned card."""
    results = comparison.results
    shown = []
    best = best_policy(results) if results and not comparison.solving else None
    ranked = comparison.advice.expectations if comparison.advice else {}
    for name in dict.fromkeys(
        [*(name for name in ranked if name in comparison.view.policies), *comparison.view.policies]
    ):
        report = comparison.reports[name]
        if comparison.advice and name in ranked:
            shown.append(cards.expected_card(comparison.scenario, name, comparison.advice))
        elif name in results:
            shown.append(cards.result_card(comparison.scenario, results[name], results, name == best))
        else:
            progress = report.progress if report.open and name in comparison.tasks else None
            explains = not comparison.scenario.unit.real
            shown.append(cards.waiting_card(name, report.state, waiting_text(report), progress, explains=explains))
    if pinned := comparison.pinned:
        shown.append(cards.pinned_card(comparison.scenario, pinned, results.get(pinned.result.policy)))
    return shown


def _own_warnings(scenario: Scenario) -> list[str]:
    return remembered(scenario, "warnings", lambda: scenario_warnings(scenario))


def _warnings(comparison: Comparison, lead: str) -> list[Component]:
    """Returns the warnings about the scenario and results, without those that the headline, `lead`, already gives."""
    scenario = comparison.scenario
    about_the_grid = grid_warning(comparison.results)
    switch = _solver_button("Switch to the exact solver", "exact")
    texts = [*_own_warnings(scenario), *result_warnings(scenario, comparison.results)]
    reason = why_no_limit_helps(scenario) or why_no_limit_protects(scenario)
    if reason and reason in lead:
        texts = [text for text in texts if reason not in text.lower()]
    return [note(text, "warning", switch if text == about_the_grid else None) for text in texts]


def _table(comparison: Comparison) -> list[Component]:
    scenario = comparison.scenario
    colors = [POLICIES[name].color for name in comparison.results]
    presentation = presentation_of(scenario)
    method = f"{presentation.method_text()}. {presentation.comparison_note()}".strip()
    content = presentation.comparison_table(comparison.results)
    meaning = "Gain is the share of the cost that is saved against no control."
    if scenario.unit.real:
        meaning = (
            "These figures are for the forecast, which is a single day. So a gain here can exceed the expected saving "
            "above, and even the most that could be saved on average."
        )
    linked = content._replace(header=list(map(with_terms, content.header)))  # type: ignore[arg-type]
    notes = [html.P(with_terms(text), className="help") for text in (meaning, method)]
    return [notes[0], table(linked, "Comparison of the policies", colors), notes[1]]
