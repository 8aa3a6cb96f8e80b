"""The closed loop of Delle Monache, Piccoli and Rossi (2017): the limit that puts the outflow on target right now."""

from vsl_core.arrays import Array
from vsl_core.models.base import RoadSolver
from vsl_core.models.problem import RoadProblem
from vsl_core.policies.base import Plan, Policy, single_road_only
from vsl_core.policies.control.continuous import wanted_outflow


def _react(problem: RoadProblem, road: RoadSolver) -> Array:
    """Return the limit in each step when the traffic behaves as `road`, which may differ from the forecast."""
    return problem.limits_for(road.track(wanted_outflow(problem, problem.model)))


INSTANTANEOUS = Policy(
    name="instantaneous",
    label="Instantaneous",
    summary="Reacts to the traffic at the exit right now, and never looks ahead.",
    color="#e69f00",
    dash="7px,2px",
    plan=lambda problem, _: Plan(_react(problem, problem.solver)[:, None]),
    check=single_road_only("it sets one limit to meet a target at one exit; Feedback is its counterpart here"),
    react=_react,
)
