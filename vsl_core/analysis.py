"""Questions about one given plan. `speed` is always a limit: one number, or one for each step."""

from numpy.typing import ArrayLike

from vsl_core.arrays import Array
from vsl_core.errors import InputError
from vsl_core.policies.base import Plan
from vsl_core.result import Result
from vsl_core.scenario.schema import Scenario
from vsl_core.scoring.road import score
from vsl_core.solvers import characteristics
from vsl_core.solvers.model import build_model
from vsl_core.solvers.problem import Problem, checked_plan


def simulate(scenario: Scenario, speed: ArrayLike) -> Result:
    """The traffic under a plan of your own."""
    return score(Problem(scenario), "manual", Plan(checked_plan(scenario, speed)), 0.0)


def cost(scenario: Scenario, speed: ArrayLike) -> float:
    """The scenario's objective on the scenario's solver."""
    return Problem(scenario).cost(checked_plan(scenario, speed))


def cost_gradient(scenario: Scenario, speed: ArrayLike) -> Array:
    """The derivative of `cost` by the limit in each step, from the solver's adjoint."""
    limits = checked_plan(scenario, speed)
    return Problem(scenario).solver.cost_and_gradient(scenario.driven(limits))[1] * _response(scenario, limits)


def link_entering_time(scenario: Scenario, speed: ArrayLike) -> Array:
    """For the start of each step, when the vehicle that leaves then had entered, in free flow.

    NaN while the vehicles that leave are those that were on the road at time 0.
    """
    driven = scenario.driven(checked_plan(scenario, speed))
    return characteristics.entering_times(driven, scenario.dt, scenario.road.length)


def input_output_map(scenario: Scenario, speed: ArrayLike) -> Array:
    """The paper's Out(t) = In(tau) v(t) / v(tau) at the start of each step: free flow, with all inflow entering."""
    driven = scenario.driven(checked_plan(scenario, speed))
    return characteristics.exit_densities(build_model(scenario), driven) * driven


def needle_variation(scenario: Scenario, speed: ArrayLike) -> Array:
    """The corrected closed form at the start of each step: the change of J per unit of extra speed and of time."""
    if scenario.road.inlet != "free" or scenario.objective != "tracking":
        raise InputError('the needle formula holds only for tracking with the "free" inlet', "road.inlet")
    limits = checked_plan(scenario, speed)
    variations = characteristics.needle_variations(build_model(scenario), scenario.driven(limits))
    return variations * _response(scenario, limits)


def _response(scenario: Scenario, limits: Array) -> Array:
    """The derivative of the driven speed by the limit; at the free speed, from below."""
    factor = 1 + scenario.road.overspeed
    return factor * (limits * factor <= scenario.free_speed)
