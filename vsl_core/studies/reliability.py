"""How much time a driver must allow for the trip."""

import numpy as np

from vsl_core.models.corridor.problem import CorridorProblem
from vsl_core.models.corridor.trips import TripDrive
from vsl_core.monitor import Monitor
from vsl_core.policies import POLICIES
from vsl_core.policies.control.loop import close_loop
from vsl_core.result import Result
from vsl_core.scenario.schema import Scenario
from vsl_core.studies.stress import judged_runs, stress_errors

_PERCENTILE = 95
_MAX_RUNS = 160


def planning_time_index(scenario: Scenario, result: Result, monitor: Monitor) -> float | None:
    """Return the 95th percentile of a corridor's travel time, over days and departures, divided by the free one.

    A trip runs from the entry to the end, so it has no wait on a ramp. It is None if no trip finishes.
    """
    problem, policy = CorridorProblem(scenario), POLICIES[result.policy]
    errors = stress_errors(scenario, judged_runs(scenario, result.policy)[:_MAX_RUNS])
    drive = TripDrive(problem.model, problem.layout, errors)
    if policy.steers:
        close_loop(policy.steering(problem, result, monitor), drive, errors)
    else:
        problem.follow(drive, result.controls)
    hours, vehicles = drive.trips()
    if not vehicles.any():
        return None
    slow = np.percentile(hours, _PERCENTILE, weights=vehicles, method="inverted_cdf")
    return float(slow / (problem.layout.lengths / problem.layout.free_speed).sum())
