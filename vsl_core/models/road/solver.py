"""What both solvers of the single road, Godunov and exact, have to give."""

from abc import abstractmethod

import numpy as np
from numpy.typing import NDArray

from vsl_core.arrays import Array, Indices, Levels
from vsl_core.models.base import Solver
from vsl_core.models.road.model import Model, Traffic, cost_offset


class RoadSolver(Solver):
    """A solver for the single road, whose one control is `speed`: the speed that traffic drives in each step."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.steps = model.inflow.size
        self.offset = cost_offset(model)

    def held_cost(self, edges: Indices, plan: Array) -> float:
        return self.cost(np.repeat(plan[:, 0], np.diff(edges)))

    def held_gradient(self, edges: Indices, plan: Array) -> tuple[float, Array]:
        cost, gradient = self.cost_and_gradient(np.repeat(plan[:, 0], np.diff(edges)))
        return cost, np.add.reduceat(gradient, edges[:-1])[:, None]

    def try_levels(
        self, edges: Indices, values: Array, base: Levels, plans: Levels, spans: Indices
    ) -> tuple[Array, Indices]:
        speeds = values[0]
        return self.try_changes(np.repeat(speeds[base[:, 0]], np.diff(edges)), edges, speeds[plans[:, :, 0]], spans)

    @abstractmethod
    def cost(self, speed: Array) -> float:
        """Return the cost, keeping no history. Several threads may call this at once."""

    @abstractmethod
    def switching_costs(self, choices: NDArray[np.uint8]) -> Array:
        """Return the cost of each row of `choices`, which has 0 (slowest speed) or 1 (fastest) for each step."""

    @abstractmethod
    def cost_and_gradient(self, speed: Array) -> tuple[float, Array]:
        """Return the cost, and its derivative by the speed in each step."""

    @abstractmethod
    def run(self, speed: Array, marks: Indices) -> Traffic:
        """Return the flows in every step, and the densities at the steps in `marks`, which go from 0 to `steps`."""

    @abstractmethod
    def track(self, target: Array) -> Array:
        """Return the speed in each step that the paper's instantaneous policy chooses for this target outflow."""

    @abstractmethod
    def try_changes(self, base: Array, edges: Indices, plans: Array, spans: Indices) -> tuple[Array, Indices]:
        """Do as `try_levels`, where `plans` have a speed for each hold and `base` has one for each step."""

    def guard(self, speed: Array) -> Array:
        """Return the speeds, lowered wherever that keeps the bottleneck from breaking down."""
        return speed
