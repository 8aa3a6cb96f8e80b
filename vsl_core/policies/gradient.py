"""The gradient descent of Delle Monache, Piccoli and Rossi (2017)."""

import numpy as np

from vsl_core.arrays import Array
from vsl_core.models.plan import Plan
from vsl_core.models.road.characteristics import needle_variations
from vsl_core.models.road.problem import RoadProblem
from vsl_core.monitor import Monitor
from vsl_core.policies.base import Policy, plan_from_descent, single_road_only
from vsl_core.scenario.policy_sections import Gradient
from vsl_core.search.continuous.descent import Descent, projected_descent
from vsl_core.search.continuous.plans import Space


def gradient_descent(problem: RoadProblem, settings: Gradient, monitor: Monitor) -> Descent:
    """Return the descent from a constant limit, with one speed for each step, in the units of the unit solver."""
    solver = problem.unit_solver
    space = Space.even(solver, problem.steps, problem.unit_budget)

    def cost_and_needle_gradient(speed: Array) -> tuple[float, Array]:
        return solver.cost(speed), needle_variations(solver.model, speed) * solver.model.dt

    # Mid-range leaves room to move both ways. Time spent has plateaus that no gradient leaves, so scan for a start.
    levels = [(space.low + space.high) / 2] if solver.model.tracking else np.linspace(space.high, space.low, 13)
    start = monitor.least((space.project(np.full(problem.steps, level)) for level in levels), space.cost)
    return projected_descent(
        space,
        start,
        settings.iterations,
        settings.tolerance,
        monitor,
        evaluate=cost_and_needle_gradient if settings.variations == "needle" else None,
        report=True,
    )


def _plan(problem: RoadProblem, monitor: Monitor) -> Plan:
    return plan_from_descent(problem, gradient_descent(problem, problem.scenario.gradient, monitor))


GRADIENT = Policy(
    name="gradient",
    label="Gradient",
    summary="Plans the whole period ahead, and improves that plan step by step.",
    color="#009e73",
    dash="solid",
    plan=_plan,
    uses=("gradient",),
    check=single_road_only("it moves one limit at every step, free of the sign rules; Optimised searches within them"),
    runs=lambda scenario: 4 * scenario.gradient.iterations,
)
