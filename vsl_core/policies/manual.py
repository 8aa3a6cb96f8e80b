"""The user's own plan, scored like any other."""

import numpy as np

from vsl_core.arrays import Array
from vsl_core.errors import InputError
from vsl_core.policies.base import Plan, Policy
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.signals import Points
from vsl_core.scenario.units import time_value
from vsl_core.search.monitor import Monitor
from vsl_core.solvers.problem import Problem, checked_plan


def _limits(scenario: Scenario) -> Array:
    if (values := scenario.plan_values()) is None:
        raise InputError("the scenario has no plan of your own; give a limit, a formula or a timetable", "plan")
    return checked_plan(scenario, values, "plan")


def _plan(problem: Problem, _: Monitor) -> Plan:
    scenario, speed = problem.scenario, _limits(problem.scenario)
    if not (isinstance(scenario.plan, Points) and scenario.plan.between == "hold"):
        return Plan(speed)
    # Each change of the sampled plan is shown at the time that the user gave for it.
    times = np.array([time_value(time) for time in scenario.plan.times])
    changes = np.flatnonzero(np.diff(speed)) + 1
    given = times[np.searchsorted(times, (changes + 1e-9) * scenario.dt, side="right") - 1]
    return Plan(speed, timetable=[(0.0, speed[0]), *zip(given, speed[changes], strict=True)])


MANUAL = Policy(
    name="manual",
    label="Your plan",
    summary="The plan that you drew or typed.",
    color="#9467e0",
    plan=_plan,
    uses=("plan",),
    check=_limits,
)
