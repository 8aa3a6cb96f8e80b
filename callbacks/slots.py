"""What each part of the Compare page should show for a board. A part that is left out stays dimmed."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from dash import html

from callbacks.board import Board
from callbacks.jobs.job import Report
from layouts import cards, details, ids
from layouts.classroom import plan_data, road_data
from layouts.compare import BASELINES, BEST
from layouts.controls import Component, action, note, table
from layouts.corridor import corridor_data, traffic_data
from vsl_core import Result, Scenario, summary
from vsl_core.plots import corridor, costs, road, savings, speeds, timelines
from vsl_core.plots.theme import CONFIG, Figure
from vsl_core.policies import POLICIES
from vsl_core.result import CorridorResult
from vsl_core.scenario.warnings import why_no_limit_helps, why_no_limit_protects

_STATE_TEXT = {
    "warming": "Waiting for the kernels…",
    "queued": "Waiting for a worker…",
    "running": "Computing…",
    "stopping": "Stopping…",
    "cancelled": "Cancelled",
    "busy": "Waiting for room…",
}


class Slot(NamedTuple):
    name: str
    target: Any
    prop: str
    """A property of the Dash component `target`, or for the scripts "figure" or a name in `vsl.drawings`."""
    stamp: object
    """Equal stamps mean equal content, which then is neither built nor sent again."""
    build: Callable[[], Any]


def slots(board: Board) -> Iterator[Slot]:
    yield from _corridor(board) if board.scenario.is_corridor else _road(board)
    yield _preview(board.scenario)
    yield from _words(board)
    yield from _classroom(board)
    yield from _detail(board)


def _figure(name: str, stamp: object, build: Callable[[], Figure]) -> Slot:
    return Slot(name, name, "figure", stamp, lambda: build() | {"config": CONFIG | {"staticPlot": name == "preview"}})


def _children(name: str, stamp: object, build: Callable[[], Component]) -> Slot:
    return Slot(name, name, "children", stamp, build)


def _text(name: str, text: str) -> Slot:
    return _children(name, text, lambda: text)


def _preview(scenario: Scenario) -> Slot:
    read: Any = dict.fromkeys(("inflow", "target", "duration", "units", "start", "demand_factor"), True)
    signals = scenario.model_dump_json(include=read | {"stretch": {"__all__": {"on_ramp"}}})
    return _figure("preview", (signals, scenario.steps), lambda: timelines.preview_figure(scenario))


def _corridor(board: Board) -> Iterator[Slot]:
    scenario, results, drawing = board.scenario, board.results, corridor_data(board.scenario)
    yield Slot(ids.CORRIDOR, ids.CORRIDOR, "corridor", drawing, lambda: drawing)
    baseline, focus = results.get(summary.BASELINE), board.chosen(board.focus)
    if not isinstance(baseline, CorridorResult):
        return
    before = board.stamp(summary.BASELINE)
    yield _figure("before", before, lambda: speeds.contour_figure(scenario, baseline))
    played = focus if isinstance(focus, CorridorResult) else baseline
    after = board.stamp(played.policy)
    yield Slot(ids.CORRIDOR_TRAFFIC, ids.CORRIDOR, "traffic", after, lambda: traffic_data(scenario, played, baseline))
    if played is focus:
        yield _text(ids.AFTER_TITLE, f"Speed under {POLICIES[played.policy].label}")
        yield _figure("after", after, lambda: speeds.contour_figure(scenario, played))
        yield _figure("signs", after, lambda: corridor.signs_figure(scenario, played))
        yield _figure("meters", after, lambda: corridor.meters_figure(scenario, played))
    if not board.solving:
        stamp = board.stamp(*board.policies, "pinned")
        yield _figure("trips", stamp, lambda: corridor.trips_figure(scenario, results, board.pinned))
    if advice := board.advice:
        yield _figure("savings", board.stamp(*board.named("stress")), lambda: savings.savings_figure(advice))


def _road(board: Board) -> Iterator[Slot]:
    scenario, results, view = board.scenario, board.results, board.view
    stamp = board.stamp(*board.policies, "pinned")
    if results and (not board.solving or results.keys() & {*view.policies}):
        yield _figure("speed", stamp, lambda: timelines.speed_figure(scenario, results, board.pinned))
        yield _figure("outflow", stamp, lambda: timelines.outflow_figure(scenario, results, board.pinned))
    if focus := board.chosen(view.focus):
        paths = "paths" in view.overlays
        yield _figure(
            "density", (board.stamp(focus.policy), paths), lambda: road.density_figure(scenario, focus, paths)
        )
        yield _text(ids.DENSITY_NOTE, f"Under {POLICIES[focus.policy].label}; traffic moves up.")
    if results and not board.solving:
        if any(result.sample_costs is not None for result in results.values()):
            title, text, draw = (
                "Cost histogram",
                "Every random plan, and where each policy lies.",
                costs.histogram_figure,
            )
        else:
            title, text, draw = "Cumulative counts", details.COUNTS_HELP, timelines.counts_figure
        yield _figure("spread", stamp, lambda: draw(scenario, results))
        yield _text(ids.SPREAD_TITLE, title)
        yield _text(ids.SPREAD_NOTE, text)


def _words(board: Board) -> Iterator[Slot]:
    scenario, results = board.scenario, board.results
    stamp = board.stamp(*board.policies, "pinned")
    states = (
        [(name, board.reports[name][:3]) for name in board.policies],
        board.advice and board.stamp(*board.named("stress")),
    )
    yield _children(ids.CARDS, (stamp, states), lambda: _cards(board))
    headline = _headline(board)
    yield _text(ids.HEADLINE, headline)
    yield _text(ids.CAVEAT, _caveat(board))
    yield _text(ids.TITLE, scenario.name)
    if results and not board.solving:
        yield _children(ids.WARNINGS, (stamp, headline), lambda: _warnings(board, headline))
        yield _children(ids.TABLE, stamp, lambda: _table(board))
    options = BEST | {name: POLICIES[name].label for name in board.policies}
    for menu in ("focus", "shown", "upper", "lower"):
        chosen = getattr(board.view, menu)
        data = [{"value": name, "label": label} for name, label in options.items()]
        data += [{"value": chosen, "label": BEST["best"]}] * (chosen not in options)
        yield Slot(menu, ids.field(f"view:{menu}"), "data", data, data.copy)


def _headline(board: Board) -> str:
    if any(report.state == "warming" for report in board.reports.values()):
        return "The workers are starting and compiling their kernels. This happens once."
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


def _caveat(board: Board) -> str:
    """The line under the headline. It also says what is still to come, so that the page does not jump."""
    if not board.scenario.unit.real:
        return ""
    if board.advice and board.advice.sensitivities:
        return f"{board.advice.caveat} {summary.who_pays(board.advice)}".strip()
    if not board.open:
        return "" if board.advice else "The stress runs did not finish, so nothing is recommended."
    return (
        "Finding what this rests on…"
        if board.advice
        else "Stress runs will follow, on days that differ from the forecast."
    )


def _waiting_text(report: Report) -> str:
    return report.message or _STATE_TEXT[report.state]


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
            shown.append(cards.waiting_card(name, report.state, _waiting_text(report), progress))
    if pinned := board.pinned:
        shown.append(cards.pinned_card(board.scenario, pinned, results.get(pinned.result.policy)))
    return shown


def _warnings(board: Board, headline: str) -> list[Component]:
    flattery, switch = summary.grid_warning(board.results), action("Switch to the exact solver", "exact", "link")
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


def _classroom(board: Board) -> Iterator[Slot]:
    scenario, view = board.scenario, board.view
    pair = [result for choice in (view.upper, view.lower) if (result := board.chosen(choice))]
    if "road" in view.extras and len(pair) == 2 and not scenario.is_corridor:
        stamp = board.stamp(*(result.policy for result in pair))
        yield Slot(ids.ROAD_DATA, ids.ROAD_DATA, "road", stamp, lambda: road_data(scenario, pair))
    if "manual" in view.policies:
        drawing = plan_data(scenario)
        yield Slot(ids.PLAN_DATA, ids.PLAN_DATA, "plan", drawing, lambda: drawing)
        yield _text(ids.PLAN_SCORE, _plan_score(board.results))


def _plan_score(results: dict[str, Result]) -> str:
    others = {name: result for name, result in results.items() if name != "manual"}
    if "manual" not in results or not others:
        return ""
    best = summary.best_policy(others)
    yours, theirs = (summary.number(results[name].cost) for name in ("manual", best))
    return f"Yours costs {yours}; the best of the others, {POLICIES[best].label}, costs {theirs}."


def _detail(board: Board) -> Iterator[Slot]:
    name = board.view.detail
    own = board.named(name) + board.named("stress") * (name == "sensitivity")
    pending = [board.reports[task] for task in own if board.reports[task].state != "done"]
    if name == "counts" and board.results and not board.solving:
        stamp = board.stamp(*board.policies)
        yield _figure("counts", stamp, lambda: timelines.counts_figure(board.scenario, board.results))
    if pending:
        done = sum(1.0 if board.reports[task].state == "done" else board.reports[task].progress for task in own)
        waiting = (_waiting_text(pending[0]), done / len(own) if pending[0].open else None)
        yield _children(ids.DETAIL, waiting, lambda: details.waiting(*waiting))
    elif board.results and not board.solving:
        extra = board.frontier if name == "tradeoff" else board.advice or board.stress
        shown = board.chosen("best" if board.focus in BASELINES else board.focus)
        shows = (name, shown and shown.policy, board.stamp(*board.policies, *own))
        yield _children(ids.DETAIL, shows, lambda: details.body(name, board.scenario, board.results, extra, shown))
