"""How a plan bears errors in its forecast."""

from itertools import pairwise

import numpy as np

from vsl_core.arrays import Array
from vsl_core.control.loop import close_loop
from vsl_core.policies import POLICIES
from vsl_core.result import CorridorResult, Result, StressResult
from vsl_core.scenario.schema import Scenario
from vsl_core.search.monitor import CancelHook, Monitor, ProgressHook
from vsl_core.solvers.errors import Errors
from vsl_core.solvers.model import NO_BOTTLENECK
from vsl_core.solvers.problem import CorridorProblem, RoadProblem, changing_steps, problem_for

_BATCH = 8
_LOOK_HOURS = 1 / 60


def stress_test(
    scenario: Scenario, result: Result, *, progress: ProgressHook | None = None, cancel: CancelHook | None = None
) -> StressResult:
    """Replay a result under the errors of `scenario.stress`. A closed loop reacts; any other plan stays as it is.

    Every policy meets the same errors for one seed. When cancelled, the runs so far are returned.
    """
    problem, monitor, settings = problem_for(scenario), Monitor(progress, cancel), scenario.stress
    errors, outcomes = Errors.drawn(settings, settings.runs, settings.seed), []
    for first in range(0, errors.runs, _BATCH):
        batch = errors.of(slice(first, first + _BATCH))
        outcomes.append(
            _on_a_road(problem, result, batch)
            if isinstance(problem, RoadProblem)
            else _on_a_corridor(problem, result, batch)
        )
        monitor.report(min((first + _BATCH) / errors.runs, 1))
        if monitor.stopped():
            break
    costs, breakdown_times = np.hstack(outcomes)
    return StressResult(policy=result.policy, nominal_cost=result.cost, costs=costs, breakdown_times=breakdown_times)


def _on_a_road(problem: RoadProblem, result: Result, errors: Errors) -> Array:
    react, model, outcomes = POLICIES[result.policy].react, problem.model, []
    for run in range(errors.runs):
        exits = model.exit_capacity * np.where(model.exit_capacity < NO_BOTTLENECK, errors.capacity[run], 1.0)
        inflow = model.inflow * errors.demand_factors(run, problem.steps)
        road = type(problem.solver)(model._replace(inflow=inflow, exit_capacity=exits))
        speed = react(problem, road) if react else result.speed
        traffic = road.run(problem.scenario.driven(speed), np.array([0, problem.steps]))
        outcomes.append((traffic.cost, traffic.broken_down.sum() * problem.dt))
    return np.transpose(outcomes)


def _on_a_corridor(problem: CorridorProblem, result: Result, errors: Errors) -> Array:
    drive = problem.drive(errors)
    if controller := POLICIES[result.policy].controller:
        close_loop(controller(problem, result, Monitor()), drive, errors)
    else:
        assert isinstance(result, CorridorResult)
        controls = np.hstack([result.speed, result.metering])
        for first, last in pairwise(np.union1d(changing_steps(controls), problem.edges(_LOOK_HOURS)).tolist()):
            shown = np.tile(controls[first], (errors.runs, 1))
            drive.advance(last, shown)
            drive.note_queues(shown, last - first)
    return np.array([drive.costs, drive.breakdown_times])
