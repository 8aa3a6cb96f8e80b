"""Laws that react to what the stations see, and need no forecast."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from vsl_core.control.bottlenecks import Bottleneck, find_bottlenecks
from vsl_core.control.corridor_feedback import METER_GAINS, SIGN_GAINS, CorridorFeedback, meter_stations, sign_stations
from vsl_core.control.legal import legal_plans
from vsl_core.control.road_feedback import feedback_levels
from vsl_core.control.tuning import tune
from vsl_core.policies.base import NotApplicable, Plan, Policy, check_rules, plan_from_levels, plan_from_loop
from vsl_core.result import Result
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.signs import sign_rules
from vsl_core.search.monitor import Monitor
from vsl_core.solvers.base import RoadSolver
from vsl_core.solvers.problem import CorridorProblem, RoadProblem


def _plan(problem: RoadProblem | CorridorProblem, monitor: Monitor) -> Plan:
    if isinstance(problem, RoadProblem):
        return _plan_on(problem, problem.solver)
    monitor.allow(problem.scenario.search.time_limit)
    bottlenecks, in_use, settings = find_bottlenecks(problem), problem.in_use(), problem.scenario.feedback
    signs_act = bool(sign_stations(bottlenecks)) and any(in_use[: problem.signs])
    meters_act = any(in_use[problem.signs :])
    acting = (SIGN_GAINS if signs_act else {}) | (METER_GAINS if meters_act else {})
    law = partial(CorridorFeedback, problem, legal_plans(problem), bottlenecks)
    ranges = {name: span for name, span in acting.items() if name not in settings.stated}
    gains, history = tune(problem, law, ranges, dict(settings), monitor)
    return replace(
        plan_from_loop(problem, law(gains)),
        stop_reason=monitor.interruption or ("gains tuned" if ranges else None),
        history=history if ranges else (),
        gains={name: gains[name] for name in acting},
        rules=_rules(problem, bottlenecks, gains, signs_act, meters_act),
    )


def _plan_on(problem: RoadProblem, road: RoadSolver) -> Plan:
    levels = feedback_levels(problem, road, sign_rules(problem.scenario))
    return plan_from_levels(problem, legal_plans(problem), levels.astype(np.int16)[:, None])


def _controller(problem: CorridorProblem, result: Result, _: Monitor) -> CorridorFeedback:
    gains = dict(problem.scenario.feedback) | (result.gains or {})
    return CorridorFeedback(problem, legal_plans(problem), find_bottlenecks(problem), gains)


def _rules(
    problem: CorridorProblem, bottlenecks: list[Bottleneck], gains: Mapping[str, float], signs: bool, meters: bool
) -> list[str]:
    """What an operator would set up, in words."""
    layout, unit = problem.layout, problem.scenario.unit

    def reads(stations: list[int], share: float) -> str:
        listed = ", ".join(f"{layout.names[k]} at {share * layout.critical[k]:.3g}" for k in stations)
        return f"keeps the stations under their set points: {listed} {unit.density}"

    places = ", ".join(layout.names[each.stretch] for each in bottlenecks)
    rules = [f"Bottlenecks, at the start of: {places}." if places else "No bottleneck was found."]
    for sign, stations in sign_stations(bottlenecks).items() if signs else ():
        rules.append(f"Sign {layout.names[sign]} {reads(stations, gains['set_point'])}.")
    for meter, stations in meter_stations(problem, bottlenecks).items() if meters else ():
        rules.append(f"Meter {layout.names[meter]} {reads(stations, gains['meter_set_point'])}.")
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
    plan=_plan,
    uses=("feedback", "signs", "search", "stress"),
    check=_check,
    runs=lambda scenario: 15_000 * scenario.search.effort if scenario.is_corridor else 1,
    react=lambda problem, road: _plan_on(problem, road).controls[:, 0],
    controller=_controller,
)
