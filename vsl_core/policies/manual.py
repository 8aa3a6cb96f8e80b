"""The user's own plan, scored like any other."""

import numpy as np

from vsl_core.arrays import Array
from vsl_core.models.given import checked_limits, checked_rates
from vsl_core.models.plan import Plan
from vsl_core.models.problem import Problem
from vsl_core.monitor import Monitor
from vsl_core.policies.base import NotApplicable, Policy
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.signals import Points
from vsl_core.scenario.units import time_value


def has_own_plan(scenario: Scenario) -> bool:
    ramps = (stretch.on_ramp for stretch in scenario.stretch if stretch.on_ramp)
    plans = (scenario.plan, *(stretch.plan for stretch in scenario.stretch), *(ramp.plan for ramp in ramps))
    return any(plan is not None for plan in plans)


def _own_plans(scenario: Scenario) -> list[Array | None]:
    """Return the user's checked values at each step for each sign and then each meter, or None where it has none.

    On a corridor, the scenario's `plan` is for every sign that has none of its own.
    """
    shared = scenario.plan_values()
    if shared is not None:
        shared = checked_limits(scenario, shared, "plan")
    plans = [] if scenario.is_corridor else [shared]
    for stretch in scenario.stretch:
        if not stretch.sign:
            continue
        if stretch.plan is None:
            plans.append(shared)
        else:
            key = stretch.key("plan")
            plans.append(checked_limits(scenario, scenario.sampled(stretch.plan, key), key))
    for stretch in scenario.stretch:
        ramp = stretch.on_ramp
        if not (ramp and ramp.meter):
            continue
        if ramp.plan is None:
            plans.append(None)
        else:
            key = stretch.key("on_ramp.plan")
            plans.append(checked_rates(scenario, scenario.sampled(ramp.plan, key), ramp.capacity, key))
    if all(plan is None for plan in plans):
        raise NotApplicable("the scenario has no plan of your own; give a limit, a formula or a timetable", "plan")
    return plans


def _plan(problem: Problem, _: Monitor) -> Plan:
    """Return the user's plan, with the other controls at rest. A single road's stepwise plan keeps its timetable."""
    scenario = problem.scenario
    controls = np.tile(problem.at_rest, (problem.steps, 1))
    for column, (values, used) in enumerate(zip(_own_plans(scenario), problem.in_use(), strict=True)):
        if values is not None and used:
            controls[:, column] = values
    if scenario.is_corridor or not (isinstance(scenario.plan, Points) and scenario.plan.between == "hold"):
        return Plan(controls)
    speed = controls[:, 0]
    # Each change of the sampled plan is shown at the time that the user gave for it.
    times = np.array([time_value(time) for time in scenario.plan.times])
    changes = np.flatnonzero(np.diff(speed)) + 1
    change_times = times[np.searchsorted(times, (changes + 1e-9) * scenario.dt, side="right") - 1]
    return Plan(controls, timetable=[(0.0, speed[0]), *zip(change_times, speed[changes], strict=True)])


MANUAL = Policy(
    name="manual",
    label="Your plan",
    summary="The plan that you drew or typed.",
    color="#9467e0",
    dash="14px,3px,5px,3px",
    advice="Run your own plan",
    plan=_plan,
    uses=("plan", "signs"),
    check=_own_plans,
)
