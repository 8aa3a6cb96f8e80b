"""Simulating one given plan, and its cost and derivatives.

`speed` is always a speed limit: one number, or one for each step. On a corridor it may also have one value for each
hold, and be a mapping by the stretch's name or an array with a column for each sign. The meters' `rates` take the same
forms. A sign that is not given shows vmax, and a meter that is not given is open.
"""

import threading

from numpy.typing import ArrayLike

from vsl_core.arrays import Array
from vsl_core.errors import InputError
from vsl_core.models.choice import problem_for
from vsl_core.models.given import Given, checked_limits
from vsl_core.models.plan import Plan
from vsl_core.models.problem import Problem
from vsl_core.models.road import characteristics
from vsl_core.models.road.model import build_model
from vsl_core.models.road.problem import RoadProblem
from vsl_core.result import Result
from vsl_core.scenario.schema import Scenario

_kept = threading.local()


def simulate(scenario: Scenario, speed: Given | None = None, rates: Given | None = None) -> Result:
    """Simulate a plan of your own, and return the traffic with its cost, metrics and warnings."""
    problem = problem_for(scenario)
    return problem.score("manual", Plan(problem.given_controls(speed, rates)), 0.0)


def cost(scenario: Scenario, speed: Given | None = None, rates: Given | None = None) -> float:
    """Return the plan's cost under the scenario's objective and solver, without the rest of a result."""
    problem = _problem_kept_for(scenario)
    return problem.cost_of(problem.given_controls(speed, rates))


def cost_gradient(scenario: Scenario, speed: Given | None = None, rates: Given | None = None) -> Array:
    """Return the derivative of `cost` by the limit in each step, from the solver's adjoint.

    On a corridor it has a column for each sign, and then one for each meter's rate.
    """
    problem = _problem_kept_for(scenario)
    return problem.gradient_of(problem.given_controls(speed, rates))


def link_entering_time(scenario: Scenario, speed: ArrayLike) -> Array:
    """Return when the vehicle that leaves at the start of each step had entered, in free flow.

    It is NaN while the vehicles that leave are those that were on the road at time 0.
    """
    driven = scenario.driven(_road_limits(scenario, speed))
    return characteristics.entering_times(driven, scenario.dt, scenario.length)


def input_output_map(scenario: Scenario, speed: ArrayLike) -> Array:
    """Return the outflow at the start of each step, in free flow and with all inflow entering.

    This is Out(t) = In(tau) v(t) / v(tau) of Delle Monache, Piccoli and Rossi (2017), with tau the link entering time.
    """
    driven = scenario.driven(_road_limits(scenario, speed))
    return characteristics.exit_densities(build_model(scenario), driven) * driven


def needle_variation(scenario: Scenario, speed: ArrayLike) -> Array:
    """Return the change of the tracking cost per unit of extra limit and of time, at the start of each step.

    This is the closed form of Delle Monache, Piccoli and Rossi (2017), with two slips corrected.
    """
    limits = _road_limits(scenario, speed)
    if scenario.road.inlet != "free" or scenario.objective != "tracking":
        raise InputError('the needle formula holds only for tracking with the "free" inlet', "road.inlet")
    problem = RoadProblem(scenario)
    return characteristics.needle_variations(problem.model, scenario.driven(limits)) * problem.speed_per_limit(limits)


def _problem_kept_for(scenario: Scenario) -> Problem:
    """Return the scenario's problem, built only once for a user's optimiser that asks about it again and again.

    Each thread keeps its own last problem, since a solver has buffers that threads cannot share.
    """
    problem = getattr(_kept, "problem", None)
    if problem is None or problem.scenario is not scenario:
        problem = _kept.problem = problem_for(scenario)
    return problem


def _road_limits(scenario: Scenario, speed: ArrayLike) -> Array:
    if scenario.is_corridor:
        raise InputError("the paper's closed forms hold for a single road, and this is a corridor", "stretch")
    return checked_limits(scenario, speed)
