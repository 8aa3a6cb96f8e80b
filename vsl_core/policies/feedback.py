"""Laws that react to what the stations see, and need no forecast."""

from collections.abc import Container, Mapping
from dataclasses import replace
from functools import partial

from vsl_core.models.problem import CorridorProblem, Problem, RoadProblem
from vsl_core.monitor import Monitor
from vsl_core.policies.base import NotApplicable, Plan, Policy, check_rules, plan_from_loop
from vsl_core.policies.control.bottlenecks import find_bottlenecks
from vsl_core.policies.control.corridor_feedback import (
    METER_GAINS,
    SIGN_GAINS,
    CorridorFeedback,
    meter_stations,
    sign_stations,
)
from vsl_core.policies.control.legal import legal_plans
from vsl_core.policies.control.loop import Controller
from vsl_core.policies.control.road_feedback import ROAD_GAINS, RoadFeedback
from vsl_core.policies.control.tuning import Law, Range, tune
from vsl_core.result import Result
from vsl_core.scenario.schema import Scenario


def _plan(problem: RoadProblem | CorridorProblem, monitor: Monitor) -> Plan:
    """Tune the gains that the scenario does not state, and return what the law then shows on the forecast."""
    monitor.allow(problem.scenario.search.time_limit)
    law, settings = _law(problem), problem.scenario.feedback
    controller = law(dict(settings))
    acting = _acting_gains(problem, controller)
    # On a single road, one stated gain keeps the defaults of the others.
    stated = acting if settings.stated and not problem.scenario.is_corridor else settings.stated
    ranges = {name: gain_range for name, gain_range in acting.items() if name not in stated}
    gains, history = tune(problem, law, ranges, dict(settings), monitor) if ranges else (dict(settings), [])
    usual_reason = "gains tuned" if ranges else None
    return replace(
        plan_from_loop(problem, law(gains)),
        stop_reason=monitor.interruption or usual_reason,
        history=history,
        gains={name: gains[name] for name in acting},
        rules=_rules(problem, controller, gains, acting),
    )


def _law(problem: RoadProblem | CorridorProblem) -> Law:
    """Return the function that makes this road's controller from its gains."""
    if isinstance(problem, RoadProblem):
        return partial(RoadFeedback, problem, legal_plans(problem))
    return partial(CorridorFeedback, problem, legal_plans(problem), find_bottlenecks(problem))


def _acting_gains(problem: Problem, controller: Controller) -> dict[str, Range]:
    """Return the gains that have an effect on this road, each with the range in which it is tuned."""
    if isinstance(controller, RoadFeedback):
        return ROAD_GAINS if controller.safe_flow else {}
    assert isinstance(controller, CorridorFeedback)
    in_use = problem.in_use()
    signs = SIGN_GAINS if sign_stations(controller.bottlenecks) and any(in_use[: problem.signs]) else {}
    return signs | (METER_GAINS if any(in_use[problem.signs :]) else {})


def _controller(problem: RoadProblem | CorridorProblem, result: Result, _: Monitor) -> Controller:
    """Return a new controller with the gains of this result."""
    return _law(problem)(dict(problem.scenario.feedback) | (result.gains or {}))


def _rules(problem: Problem, controller: Controller, gains: Mapping[str, float], acting: Container[str]) -> list[str]:
    """Return the sentences that tell an operator what to set up. `acting` names the gains that have an effect."""
    unit = problem.scenario.unit
    if isinstance(controller, RoadFeedback):
        if controller.safe_flow is None:
            return ["No limit that the sign can show protects the bottleneck, so it stays at the highest."]
        flow = f"{gains['set_point'] * controller.safe_flow:,.4g} {unit.flow}".strip()
        return [f"The sign keeps the density before the bottleneck, times the speed that it allows, under {flow}."]
    assert isinstance(controller, CorridorFeedback) and isinstance(problem, CorridorProblem)
    layout, bottlenecks = problem.layout, controller.bottlenecks

    def set_points_text(stations: list[int], share: float) -> str:
        listed = ", ".join(f"{layout.names[k]} at {share * layout.critical[k]:.3g}" for k in stations)
        return f"keeps the stations under their set points: {listed} {unit.density}"

    places = ", ".join(layout.names[bottleneck.stretch] for bottleneck in bottlenecks)
    rules = [f"Bottlenecks, at the start of: {places}." if places else "No bottleneck was found."]
    if "set_point" in acting:
        for sign, stations in sign_stations(bottlenecks).items():
            rules.append(f"Sign {layout.names[sign]} {set_points_text(stations, gains['set_point'])}.")
    if "meter_set_point" in acting:
        for meter, stations in meter_stations(problem, bottlenecks).items():
            rules.append(f"Meter {layout.names[meter]} {set_points_text(stations, gains['meter_set_point'])}.")
    return rules


def _check(scenario: Scenario) -> None:
    if scenario.bottleneck is None and not scenario.is_corridor:
        raise NotApplicable("the feedback policy protects a bottleneck; give its capacity", "bottleneck.capacity")
    check_rules(scenario)


FEEDBACK = Policy(
    name="feedback",
    label="Feedback",
    summary="Signs and meters react to the density at each bottleneck, within the sign rules. Needs no forecast.",
    color="#cc79a7",
    dash="6px,4px",
    advice="Run feedback control on {devices}",
    plan=_plan,
    uses=("feedback", "signs", "search", "stress"),
    check=_check,
    runs=lambda scenario: (35_000 if scenario.is_corridor else 4_000) * scenario.search.effort,
    controller=_controller,
)
