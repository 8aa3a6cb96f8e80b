"""How a plan bears errors in its forecast."""

import numpy as np

from vsl_core.arrays import Array
from vsl_core.policies import checked_policy
from vsl_core.result import Result, StressResult
from vsl_core.scenario.schema import Scenario
from vsl_core.search.monitor import CancelHook, Monitor, ProgressHook
from vsl_core.solvers.model import NO_BOTTLENECK, Model
from vsl_core.solvers.problem import Problem

_DEMAND_KNOTS = 13


def stress_test(
    scenario: Scenario, result: Result, *, progress: ProgressHook | None = None, cancel: CancelHook | None = None
) -> StressResult:
    """Replay a result under the errors of `scenario.stress`. A closed loop reacts; any other plan stays as it is.

    Every policy meets the same errors for one seed. When cancelled, the runs so far are returned.
    """
    problem, monitor, settings = Problem(scenario), Monitor(progress, cancel), scenario.stress
    react, rng = checked_policy(scenario, result.policy).react, np.random.default_rng(settings.seed)
    outcomes = []
    for run in range(settings.runs):
        road = type(problem.solver)(_perturbed(problem.model, settings.demand, settings.capacity, rng))
        speed = react(problem, road) if react else result.speed
        traffic = road.run(scenario.driven(speed), np.array([0, problem.steps]))
        outcomes.append((traffic.cost, traffic.broken_down.sum() * problem.model.dt))
        monitor.report((run + 1) / settings.runs)
        if monitor.stopped():
            break
    costs, breakdown_times = np.array(outcomes).T.copy()
    return StressResult(policy=result.policy, nominal_cost=result.cost, costs=costs, breakdown_times=breakdown_times)


def _perturbed(model: Model, demand: float, capacity: float, rng: np.random.Generator) -> Model:
    """Half of the demand error's variance is one shift for the whole run; the other half drifts."""
    knots = (rng.normal() + rng.normal(size=_DEMAND_KNOTS)) / np.sqrt(2)
    drift: Array = np.interp(np.linspace(0, _DEMAND_KNOTS - 1, model.inflow.size), np.arange(_DEMAND_KNOTS), knots)
    factor = max(1 + capacity * rng.normal(), 0.05)
    return model._replace(
        inflow=model.inflow * np.maximum(1 + demand * drift, 0),
        exit_capacity=model.exit_capacity * np.where(model.exit_capacity < NO_BOTTLENECK, factor, 1.0),
    )
