"""The queue warning that agencies run. It aims at safety, not at saving time."""

from dataclasses import replace

from vsl_core.laws.settings import ControllerSettings
from vsl_core.laws.speed_matching import SpeedMatchingSign
from vsl_core.models.plan import Plan
from vsl_core.models.problem import Problem
from vsl_core.monitor import Monitor
from vsl_core.policies.base import NotApplicable, Policy, needs_controls, needs_stations, plan_from_loop
from vsl_core.policies.control.law_steering import LawSteering
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.signs import sign_rules


def _steering(problem: Problem) -> LawSteering:
    scenario = problem.scenario
    signs = tuple(
        SpeedMatchingSign(
            id=name, stations=problem.stations_ahead(k, scenario.look_ahead), trigger=scenario.trigger_speed
        )
        for k, name in enumerate(problem.sign_ids)
    )
    settings = ControllerSettings(
        stations=problem.stations,
        overspeed=scenario.road.overspeed,
        sign_law="speed_matching",
        sign_rules=sign_rules(scenario),
        signs=signs,
    )
    return LawSteering(problem, settings)


def _plan(problem: Problem, monitor: Monitor) -> Plan:
    scenario, unit = problem.scenario, problem.scenario.unit
    rule = (
        f"When a station within {scenario.look_ahead:g} {unit.length} of a sign reads under "
        f"{scenario.trigger_speed:.3g} {unit.speed}, and less than its own limit explains, the sign shows the next "
        "value above that speed."
    )
    return replace(plan_from_loop(problem, _steering(problem), monitor), rules=[rule])


def _check(scenario: Scenario) -> None:
    needs_stations(scenario)
    if scenario.control.use == "meters":
        raise NotApplicable("speed matching acts through signs, and only meters are in use", "policy")
    needs_controls(scenario, "signs")
    sign_rules(scenario)


SPEED_MATCHING = Policy(
    name="speed_matching",
    label="Speed matching",
    summary="The usual queue warning: signs before slow traffic show about its speed. It aims at safety.",
    color="#b8a000",
    dash="4px,2px,10px,2px",
    advice="Run speed matching on {devices}",
    plan=_plan,
    uses=("signs", "speed_matching"),
    check=_check,
    runs=lambda scenario: 100,
    controller=lambda problem, result, monitor: _steering(problem),
)
