"""The graphs and the drawings."""

from collections.abc import Iterator
from typing import Any

from callbacks.board import Board
from callbacks.memo import remembered
from callbacks.slots.slot import Slot, figure_slot, text_slot
from layouts import details, ids
from layouts.classroom import plan_data, road_data
from layouts.corridor_drawing import corridor_data, traffic_data
from vsl_core import Result, Scenario, summary
from vsl_core.plots import corridor, costs, road, savings, speeds, timelines
from vsl_core.policies import POLICIES
from vsl_core.result import CorridorResult


def preview_slot(scenario: Scenario) -> Slot:
    read: Any = dict.fromkeys(("inflow", "target", "duration", "units", "start", "demand_factor"), True)
    read |= {"day": True, "stretch": {"__all__": {"on_ramp"}}}
    signals = remembered(scenario, "signals", lambda: hash(scenario.model_dump_json(include=read)))
    return figure_slot("preview", (signals, scenario.steps), lambda: timelines.preview_figure(scenario))


def corridor_slots(board: Board) -> Iterator[Slot]:
    scenario, results = board.scenario, board.results
    drawing = remembered(scenario, "drawing", lambda: corridor_data(scenario))
    yield Slot(ids.CORRIDOR, ids.CORRIDOR, "corridor", drawing, lambda: drawing)
    baseline, focus = results.get(summary.BASELINE), board.chosen(board.focus)
    if not isinstance(baseline, CorridorResult):
        return
    before = board.stamp(summary.BASELINE)
    yield figure_slot("before", before, lambda: speeds.contour_figure(scenario, baseline))
    played = focus if isinstance(focus, CorridorResult) else baseline
    after = board.stamp(played.policy)
    yield Slot(ids.CORRIDOR_TRAFFIC, ids.CORRIDOR, "traffic", after, lambda: traffic_data(scenario, played, baseline))
    if played is focus:
        yield text_slot(ids.AFTER_TITLE, f"Speed under {POLICIES[played.policy].label}")
        yield figure_slot("after", after, lambda: speeds.contour_figure(scenario, played))
        yield figure_slot("signs", after, lambda: corridor.signs_figure(scenario, played))
        yield figure_slot("meters", after, lambda: corridor.meters_figure(scenario, played))
    if not board.solving:
        stamp = board.stamp(*board.policies, "pinned")
        yield figure_slot("trips", stamp, lambda: corridor.trips_figure(scenario, results, board.pinned))
    if advice := board.advice:
        yield figure_slot("savings", board.stamp(*board.named("stress")), lambda: savings.savings_figure(advice))


def road_slots(board: Board) -> Iterator[Slot]:
    scenario, results, view = board.scenario, board.results, board.view
    stamp = board.stamp(*board.policies, "pinned")
    if results and (not board.solving or results.keys() & {*view.policies}):
        yield figure_slot("speed", stamp, lambda: timelines.speed_figure(scenario, results, board.pinned))
        yield figure_slot("outflow", stamp, lambda: timelines.outflow_figure(scenario, results, board.pinned))
    if focus := board.chosen(view.focus):
        paths = "paths" in view.overlays
        yield figure_slot(
            "density", (board.stamp(focus.policy), paths), lambda: road.density_figure(scenario, focus, paths)
        )
        yield text_slot(ids.DENSITY_NOTE, f"Under {POLICIES[focus.policy].label}; traffic moves up.")
    if results and not board.solving:
        if any(result.sample_costs is not None for result in results.values()):
            title, text, draw = (
                "Cost histogram",
                "Every random plan, and where each policy lies.",
                costs.histogram_figure,
            )
        else:
            title, text, draw = "Cumulative counts", details.COUNTS_HELP, timelines.counts_figure
        yield figure_slot("spread", stamp, lambda: draw(scenario, results))
        yield text_slot(ids.SPREAD_TITLE, title)
        yield text_slot(ids.SPREAD_NOTE, text)


def classroom_slots(board: Board) -> Iterator[Slot]:
    scenario, view = board.scenario, board.view
    pair = [result for choice in (view.upper, view.lower) if (result := board.chosen(choice))]
    if "road" in view.extras and len(pair) == 2 and not scenario.is_corridor:
        stamp = board.stamp(*(result.policy for result in pair))
        yield Slot(ids.ROAD_DATA, ids.ROAD_DATA, "road", stamp, lambda: road_data(scenario, pair))
    if "manual" in view.policies:
        drawing = remembered(scenario, "plan", lambda: plan_data(scenario))
        yield Slot(ids.PLAN_DATA, ids.PLAN_DATA, "plan", drawing, lambda: drawing)
        yield text_slot(ids.PLAN_SCORE, _plan_score(board.results))


def _plan_score(results: dict[str, Result]) -> str:
    others = {name: result for name, result in results.items() if name != "manual"}
    if "manual" not in results or not others:
        return ""
    best = summary.best_policy(others)
    yours, theirs = (summary.number(results[name].cost) for name in ("manual", best))
    return f"Yours costs {yours}; the best of the others, {POLICIES[best].label}, costs {theirs}."
