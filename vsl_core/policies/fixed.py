"""The two baselines: one limit throughout."""

import numpy as np

from vsl_core.policies.base import Plan, Policy

FIXED_MAX = Policy(
    name="fixed_max",
    label="No control",
    summary="The highest limit throughout.",
    color="#8a919e",
    plan=lambda problem, _: Plan(np.full(problem.steps, problem.scenario.control.vmax)),
)
FIXED_MIN = Policy(
    name="fixed_min",
    label="Lowest limit",
    summary="The lowest limit throughout.",
    color="#a68f6b",
    plan=lambda problem, _: Plan(np.full(problem.steps, problem.scenario.control.vmin)),
)
