"""The queue warning that agencies run. It aims at safety, not at saving time."""

from dataclasses import replace

from vsl_core.models.problem import Problem
from vsl_core.monitor import Monitor
from vsl_core.policies.base import NotApplicable, Plan, Policy, needs_controls, needs_stations, plan_from_loop
from vsl_core.policies.control.legal import legal_plans
from vsl_core.policies.control.speed_matching import SpeedMatchingController
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.signs import sign_rules


def _controller(problem: Problem, *_: object) -> SpeedMatchingController:
    return SpeedMatchingController(problem, legal_plans(problem, "signs"))


def _plan(problem: Problem, monitor: Monitor) -> Plan:
    scenario, unit = problem.scenario, problem.scenario.unit
    rule = (
        f"When a station within {scenario.look_ahead:g} {unit.length} of a sign reads under "
        f"{scenario.trigger_speed:.3g} {unit.speed}, and less than its own limit explains, the sign shows the next "
        "value above that speed."
    )
    return replace(plan_from_loop(problem, _controller(problem), monitor), rules=[rule])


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
    controller=_controller,
)
