"""The paper's closed loop: the limit that would put the outflow on target right now."""

import numpy as np

from vsl_core.arrays import Array
from vsl_core.policies.base import Plan, Policy
from vsl_core.solvers.base import RoadSolver
from vsl_core.solvers.model import NO_BOTTLENECK, Model
from vsl_core.solvers.problem import Problem

_SHARE_OF_CAPACITY = 0.98


def wanted_outflow(problem: Problem, model: Model) -> Array:
    """The target; with none, just under the bottleneck's capacity, and all that the road can give where it is open."""
    if problem.scenario.target is not None:
        return model.target
    return np.where(model.exit_capacity < NO_BOTTLENECK, _SHARE_OF_CAPACITY * model.exit_capacity, 1e30)


def _react(problem: Problem, road: RoadSolver) -> Array:
    return problem.limits_for(road.track(wanted_outflow(problem, problem.model)))


INSTANTANEOUS = Policy(
    name="instantaneous",
    label="Instantaneous",
    summary="Sets the limit from the density at the exit, with no look ahead.",
    color="#e69f00",
    plan=lambda problem, _: Plan(_react(problem, problem.solver)),
    react=_react,
)
