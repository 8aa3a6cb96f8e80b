"""The two baselines: one limit throughout, with the meters open."""

import numpy as np

from vsl_core.models.plan import Plan
from vsl_core.models.problem import Problem
from vsl_core.policies.base import Policy


def _every_sign_at(problem: Problem, limit: float) -> Plan:
    """Return the plan in which every sign in use shows this limit throughout, and all else is at rest."""
    is_sign = np.arange(problem.at_rest.size) < problem.signs
    return Plan(np.tile(np.where(is_sign & problem.in_use(), limit, problem.at_rest), (problem.steps, 1)))


FIXED_MAX = Policy(
    name="fixed_max",
    label="No control",
    summary="The highest limit throughout.",
    color="#8a919e",
    dash="2px,2px",
    plan=lambda problem, _: _every_sign_at(problem, problem.scenario.control.vmax),
)
FIXED_MIN = Policy(
    name="fixed_min",
    label="Lowest limit",
    summary="The lowest limit throughout.",
    color="#a68f6b",
    dash="2px,5px",
    advice="Post the lowest limit throughout",
    plan=lambda problem, _: _every_sign_at(problem, problem.scenario.control.vmin),
)
