"""Feedback on a single road: a proportional-integral law on the density before the bottleneck."""

import numpy as np

from vsl_core.arrays import Indices
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.signs import SignRules
from vsl_core.solvers.base import RoadSolver
from vsl_core.solvers.godunov import Godunov
from vsl_core.solvers.model import NO_BOTTLENECK
from vsl_core.solvers.problem import RoadProblem


def _safe_flow(scenario: Scenario, rules: SignRules) -> float | None:
    """The road's capacity under the highest limit that protects the bottleneck, if that beats a breakdown."""
    neck = scenario.bottleneck
    assert neck is not None
    safe = [flow for flow in map(scenario.capacity, rules.values) if flow <= neck.capacity * (1 + 1e-9)]
    useful = 0 < len(safe) < rules.values.size and safe[-1] > (1 - neck.drop) * neck.capacity * (1 + 1e-9)
    return safe[-1] if useful else None


def feedback_levels(problem: RoadProblem, road: RoadSolver, rules: SignRules) -> Indices:
    """At the end of each hold, compare the density with the one that carries the safe flow under the limit shown.

    A fixed set point would not do: a lower limit packs the same flow closer, so the law would chase itself down.
    """
    scenario, gains, values = problem.scenario, problem.scenario.feedback, rules.values
    edges, top = problem.edges(rules.hold), values.size - 1
    levels = np.full(edges.size - 1, top)
    if (safe_flow := _safe_flow(scenario, rules)) is None:
        return levels
    drive, driven, integral = Godunov(road.model).driver(), scenario.driven(values), values[top]
    for k in range(levels.size - 1):
        density = drive(edges[k], edges[k + 1], driven[levels[k]])
        narrow = problem.model.exit_capacity[edges[k + 1]] < NO_BOTTLENECK
        error = 1 - density * driven[levels[k]] / safe_flow if narrow else 1.0
        lowest, highest = max(levels[k] - rules.reach, 0), min(levels[k] + rules.reach, top)
        # Held to what the sign can show next, so that it does not wind up.
        integral = min(max(integral + gains.integral * values[top] * error, values[lowest]), values[highest])
        wanted = integral + gains.proportional * values[top] * error
        levels[k + 1] = lowest + np.abs(values[lowest : highest + 1] - wanted).argmin()
    return levels
