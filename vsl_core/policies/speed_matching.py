"""The queue warning that agencies run. It aims at safety, not at saving time."""

from dataclasses import replace

from vsl_core.policies.base import NotApplicable, Policy, needs_controls, needs_stations, plan_from_law
from vsl_core.policies.control.queue_warning import SpeedMatchingSetup
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.signs import sign_rules


def _check(scenario: Scenario) -> None:
    needs_stations(scenario)
    if scenario.control.use == "meters":
        raise NotApplicable("speed matching acts through signs, and only meters are in use", "policy")
    needs_controls(scenario, "signs")
    sign_rules(scenario)  # Called only to raise InputError if the rules do not fit the scenario.


SPEED_MATCHING = Policy(
    name="speed_matching",
    label="Speed matching",
    summary="The usual queue warning: signs before slow traffic show about its speed. It aims at safety.",
    color="#b8a000",
    dash="4px,2px,10px,2px",
    advice="Run speed matching on {devices}",
    plan=lambda problem, _: replace(plan_from_law(SpeedMatchingSetup(problem), {}), gains=None),
    uses=("signs", "speed_matching"),
    check=_check,
    runs=lambda scenario: 100,
    law=SpeedMatchingSetup,
)
