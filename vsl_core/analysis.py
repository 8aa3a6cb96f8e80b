"""Questions about one given plan. `speed` is always a limit: one number, or one for each step.

On a corridor it may also have one for each hold, and be a table by the stretch's name or have a column for each sign.
So may the meters' `rates`. What is not given stays at rest.
"""

import numpy as np
from numpy.typing import ArrayLike

from vsl_core.arrays import Array
from vsl_core.errors import InputError
from vsl_core.policies.base import Plan
from vsl_core.result import Result
from vsl_core.scenario.schema import Scenario
from vsl_core.scoring import score
from vsl_core.solvers import characteristics
from vsl_core.solvers.given import Given, checked_limits, given_controls
from vsl_core.solvers.model import build_model
from vsl_core.solvers.problem import RoadProblem, changing_steps, problem_for


def simulate(scenario: Scenario, speed: Given | None = None, rates: Given | None = None) -> Result:
    """The traffic under a plan of your own."""
    problem = problem_for(scenario)
    return score(problem, "manual", Plan(given_controls(problem, speed, rates)), 0.0)


def cost(scenario: Scenario, speed: Given | None = None, rates: Given | None = None) -> float:
    """The scenario's objective on the scenario's solver."""
    problem = problem_for(scenario)
    controls = given_controls(problem, speed, rates)
    if isinstance(problem, RoadProblem):
        return problem.cost(controls[:, 0])
    edges = changing_steps(controls)
    return problem.unit_solver.held_cost(edges, controls[edges[:-1]])


def cost_gradient(scenario: Scenario, speed: Given | None = None, rates: Given | None = None) -> Array:
    """The derivative of `cost` by the limit in each step, from the solver's adjoint.

    A corridor's has a column for each sign, and then one for each meter's rate.
    """
    problem = problem_for(scenario)
    controls = given_controls(problem, speed, rates)
    if isinstance(problem, RoadProblem):
        return problem.solver.cost_and_gradient(scenario.driven(controls[:, 0]))[1] * _response(
            scenario, controls[:, 0]
        )
    return problem.unit_solver.held_gradient(np.arange(problem.steps + 1), controls)[1]


def link_entering_time(scenario: Scenario, speed: ArrayLike) -> Array:
    """For the start of each step, when the vehicle that leaves then had entered, in free flow.

    NaN while the vehicles that leave are those that were on the road at time 0.
    """
    driven = scenario.driven(_road_limits(scenario, speed))
    return characteristics.entering_times(driven, scenario.dt, scenario.length)


def input_output_map(scenario: Scenario, speed: ArrayLike) -> Array:
    """The paper's Out(t) = In(tau) v(t) / v(tau) at the start of each step: free flow, with all inflow entering."""
    driven = scenario.driven(_road_limits(scenario, speed))
    return characteristics.exit_densities(build_model(scenario), driven) * driven


def needle_variation(scenario: Scenario, speed: ArrayLike) -> Array:
    """The corrected closed form at the start of each step: the change of J per unit of extra speed and of time."""
    limits = _road_limits(scenario, speed)
    if scenario.road.inlet != "free" or scenario.objective != "tracking":
        raise InputError('the needle formula holds only for tracking with the "free" inlet', "road.inlet")
    variations = characteristics.needle_variations(build_model(scenario), scenario.driven(limits))
    return variations * _response(scenario, limits)


def _road_limits(scenario: Scenario, speed: ArrayLike) -> Array:
    if scenario.is_corridor:
        raise InputError("the paper's closed forms hold for a single road, and this is a corridor", "stretch")
    return checked_limits(scenario, speed)


def _response(scenario: Scenario, limits: Array) -> Array:
    """The derivative of the driven speed by the limit; at the free speed, from below."""
    factor = 1 + scenario.road.overspeed
    return factor * (limits * factor <= scenario.free_speed)
