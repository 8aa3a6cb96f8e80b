"""A scenario made ready to solve."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from vsl_core.arrays import Array, Indices
from vsl_core.errors import InputError
from vsl_core.scenario.schema import Scenario
from vsl_core.solvers.base import RoadSolver
from vsl_core.solvers.exact import Exact
from vsl_core.solvers.godunov import Godunov
from vsl_core.solvers.model import build_model, normalised, rounded


class Problem:
    """Joins a scenario to its solver, and speed limits to the speeds that the solver works in."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.model = build_model(scenario)
        self.steps = self.model.inflow.size
        self.solver: RoadSolver = Exact(self.model) if scenario.solver == "exact" else Godunov(self.model)

    @cached_property
    def unit_solver(self) -> RoadSolver:
        """The solver on the normalised model, on which searches run. Its speeds are shares of the fastest."""
        return type(self.solver)(normalised(self.model))

    def cost(self, limits: Array) -> float:
        return self.solver.cost(self.scenario.driven(limits))

    def limits_for(self, driven: Array) -> Array:
        """The lowest limits under which traffic drives these speeds."""
        control = self.scenario.control
        return np.clip(driven / (1 + self.scenario.road.overspeed), control.vmin, control.vmax)

    def shares(self, limits: Array) -> Array:
        """Limits as speeds of the unit solver."""
        return rounded(self.scenario.driven(limits) / self.model.fastest)

    @property
    def unit_budget(self) -> float | None:
        """The variation budget in speeds of the unit solver."""
        budget = self.scenario.control.tv_budget
        return (
            None if budget is None else float(rounded(budget * (1 + self.scenario.road.overspeed) / self.model.fastest))
        )

    def edges(self, interval: float) -> Indices:
        """The first step of each interval, then the number of steps. An interval shorter than a step is one step."""
        steps_each = max(interval / self.model.dt, 1.0)
        starts = np.ceil(np.arange(np.ceil(self.steps / steps_each)) * steps_each - 1e-6).astype(np.int64)
        return np.append(starts[starts < self.steps], self.steps)


def checked_plan(scenario: Scenario, speed: ArrayLike, field: str = "speed") -> Array:
    """A user's limit, one number or one for each step, as an array within the scenario's bounds."""
    try:
        plan = np.broadcast_to(np.asarray(speed, dtype=np.float64), (scenario.steps,))
    except (TypeError, ValueError):
        raise InputError(f"must be one number, or one for each of the {scenario.steps} steps", field) from None
    vmin, vmax = scenario.control.vmin, scenario.control.vmax
    if not np.all((plan >= vmin * (1 - 1e-9)) & (plan <= vmax * (1 + 1e-9))):
        raise InputError(f"must stay between vmin = {vmin:g} and vmax = {vmax:g}", field)
    return np.clip(plan, vmin, vmax)
