"""The headline, the cards, the warnings and the table."""

from collections.abc import Iterator

from dash import html

from callbacks.board import Board
from callbacks.memo import remembered
from callbacks.slots.slot import Slot, children_slot, text_slot
from callbacks.waiting import waiting_text
from layouts import cards, ids
from layouts.compare import BEST
from layouts.controls import Component, action, note, table
from vsl_core import Scenario, summary
from vsl_core.policies import POLICIES
from vsl_core.scenario.warnings import scenario_warnings, why_no_limit_helps, why_no_limit_protects


def word_slots(board: Board) -> Iterator[Slot]:
    scenario, results = board.scenario, board.results
    stamp = board.stamp(*board.policies, "pinned")
    states = (
        [(name, board.reports[name][:3]) for name in board.policies],
        board.advice and board.stamp(*board.named("stress")),
    )
    yield children_slot(ids.CARDS, (stamp, states), lambda: _cards(board))
    headline = _headline(board)
    yield text_slot(ids.HEADLINE, headline)
    if scenario.unit.real:
        yield text_slot(ids.CAVEAT, _caveat(board))
    else:
        yield children_slot(ids.CAVEAT, (scenario.objective, scenario.solver), lambda: _cost_explained(scenario))
    yield text_slot(ids.TITLE, scenario.name)
    # What is known of the scenario itself does not wait for the last search.
    if results and (not board.solving or remembered(scenario, "warnings", lambda: scenario_warnings(scenario))):
        yield children_slot(ids.WARNINGS, (stamp, headline), lambda: _warnings(board, headline))
    if results and not board.solving:
        yield children_slot(ids.TABLE, stamp, lambda: _table(board))
    options = BEST | {name: POLICIES[name].label for name in board.policies}
    for menu in ("focus", "shown", "upper", "lower"):
        chosen = getattr(board.view, menu)
        data = [{"value": name, "label": label} for name, label in options.items()]
        data += [{"value": chosen, "label": BEST["best"]}] * (chosen not in options)
        yield Slot(menu, ids.field(f"view:{menu}"), "data", data, data.copy)


def _headline(board: Board) -> str:
    if warming := next((report for report in board.reports.values() if report.state == "warming"), None):
        return warming.message or "The workers are starting and compiling their kernels. This happens once."
    leader = board.chosen("best")
    if board.solving and (leader is None or leader.policy == summary.BASELINE):
        return "Computing…"
    if summary.BASELINE not in board.results:
        return board.reports[summary.BASELINE].message or "Cancelled before any result."
    unfinished = not board.solving and any(
        board.reports[name].state != "done" for name in board.policies if name in board.tasks
    )
    if board.advice:
        return "Not every policy finished. Of the rest: " * unfinished + board.advice.recommendation.sentence
    lead = (
        "Not every policy finished. So far: " * unfinished
        + "Provisional, on the forecast alone: " * board.scenario.unit.real
    )
    return lead + summary.headline(board.scenario, board.results)


def _cost_explained(scenario: Scenario) -> list[Component]:
    if scenario.objective != "tracking":
        return ["The cost is the time that all vehicles spend on the road and before it. Less is better."]
    words = "Cost J adds up the squared gap between the outflow and its target; less is better. "
    grid = action("Use the paper's grid", "solver", "link", data_solver="godunov")
    return [words, *["Solved exactly. ", grid] * (scenario.solver == "exact")]


def _caveat(board: Board) -> str:
    """The line under the headline. It also says what is still to come, so that the page does not jump."""
    if board.advice and board.advice.sensitivities:
        return f"{board.advice.caveat} {summary.who_pays(board.advice)}".strip()
    if not board.open:
        return "" if board.advice else "The stress runs did not finish, so nothing is recommended."
    if not board.solving and all(report.state == "queued" for report in board.reports.values() if report.open):
        places = [report.message for report in board.reports.values() if report.open and report.message]
        if places:
            return f"The stress runs wait for a worker. {min(places, key=lambda text: (len(text), text))}"
    return (
        "Finding what this rests on…"
        if board.advice
        else "Stress runs will follow, on days that differ from the forecast."
    )


def _cards(board: Board) -> list[Component]:
    results, shown = board.results, []
    best = summary.best_policy(results) if results and not board.solving else None
    ranked = board.advice.expectations if board.advice else {}
    for name in dict.fromkeys([*(name for name in ranked if name in board.view.policies), *board.view.policies]):
        report = board.reports[name]
        if board.advice and name in ranked:
            shown.append(cards.expected_card(board.scenario, name, board.advice))
        elif name in results:
            shown.append(cards.result_card(board.scenario, results[name], results, name == best))
        else:
            progress = report.progress if report.open else None
            shown.append(cards.waiting_card(name, report.state, waiting_text(report), progress))
    if pinned := board.pinned:
        shown.append(cards.pinned_card(board.scenario, pinned, results.get(pinned.result.policy)))
    return shown


def _warnings(board: Board, headline: str) -> list[Component]:
    flattery, switch = (
        summary.grid_warning(board.results),
        action("Switch to the exact solver", "solver", "link", data_solver="exact"),
    )
    said = why_no_limit_helps(board.scenario) or why_no_limit_protects(board.scenario)
    texts = [
        text
        for text in summary.warnings(board.scenario, board.results)
        if not (said and said in headline and said in text.lower())
    ]
    return [note(text, "warning", *[switch] * (text == flattery)) for text in texts]


def _table(board: Board) -> list[Component]:
    scenario, colors = board.scenario, [POLICIES[name].color for name in board.results]
    method = f"{summary.method(scenario)}."
    if scenario.is_corridor:
        method += f" {summary.SHARP_DROPS_NOTE}"
    elif scenario.exact_obstacle:
        method += f" No exact cost: {scenario.exact_obstacle}."
    content = summary.comparison(scenario, board.results)
    return [table(content, "Comparison of the policies", colors), html.P(method, className="help")]
