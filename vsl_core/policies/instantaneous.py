"""The closed loop of Delle Monache, Piccoli and Rossi (2017): the limit that puts the outflow on target right now."""

from vsl_core.arrays import Array
from vsl_core.models.forecast_errors import ForecastErrors
from vsl_core.models.plan import Plan
from vsl_core.models.road.problem import RoadProblem
from vsl_core.policies.base import Policy, single_road_only
from vsl_core.policies.control.continuous import wanted_outflow


def _react(problem: RoadProblem, errors: ForecastErrors) -> Array:
    """Return the limits, with a row for each step, when the traffic differs from the forecast by one run's errors."""
    driven = problem.solver_of_run(errors, 0).track(wanted_outflow(problem, problem.model))
    return problem.limits_for(driven)[:, None]


INSTANTANEOUS = Policy(
    name="instantaneous",
    label="Instantaneous",
    summary="Reacts to the traffic at the exit right now, and never looks ahead.",
    color="#e69f00",
    dash="7px,2px",
    plan=lambda problem, _: Plan(_react(problem, ForecastErrors.none())),
    check=single_road_only("it sets one limit to meet a target at one exit; Feedback is its counterpart here"),
    react=_react,
)
