"""Plans that are constant between given steps, within bounds and a variation budget."""

import numpy as np

from vsl_core.arrays import Array, Indices
from vsl_core.models.road.model import NO_BOTTLENECK
from vsl_core.models.road.solver import RoadSolver
from vsl_core.search.continuous import variation


class Space:
    """The feasible plans of a single road, for a descent to move in.

    A point has one speed for each interval between the steps `edges`. `budget` bounds its total variation, or is None.
    """

    def __init__(self, solver: RoadSolver, edges: Indices, budget: float | None) -> None:
        self.solver, self.edges, self.budget = solver, edges, budget
        self.low, self.high = solver.model.slowest, solver.model.fastest
        self.widths = np.diff(edges)
        self._every_step = self.widths.size == solver.steps
        # With a capacity drop, the cost jumps where the bottleneck breaks down.
        self.has_cliffs = solver.model.drop > 0 and solver.model.exit_capacity.min() < NO_BOTTLENECK
        self._denoising_weight = 1e-3

    @classmethod
    def even(cls, solver: RoadSolver, intervals: int, budget: float | None) -> "Space":
        """Return the space with so many intervals of about equal length, but no more than there are steps."""
        count = min(intervals, solver.steps)
        return cls(solver, np.arange(count + 1) * solver.steps // count, budget)

    def expand(self, point: Array) -> Array:
        """Return the point as a plan with one speed for each step."""
        return point if self._every_step else np.repeat(point, self.widths)

    def fit(self, speed: Array) -> Array:
        """A feasible point near a plan that has one speed for each step."""
        return self.project(np.add.reduceat(speed, self.edges[:-1]) / self.widths)

    def cost(self, point: Array) -> float:
        return self.solver.cost(self.expand(point))

    def cost_and_gradient(self, point: Array) -> tuple[float, Array]:
        cost, gradient = self.solver.cost_and_gradient(self.expand(point))
        return cost, gradient if self._every_step else np.add.reduceat(gradient, self.edges[:-1])

    def project(self, point: Array) -> Array:
        """Return a feasible point near this one: within the bounds and the budget, and lowered to avoid a breakdown."""
        if self.budget == 0:
            return np.full_like(point, np.clip(point.mean(), self.low, self.high))
        if self.budget is None:
            point = np.clip(point, self.low, self.high)
        else:
            point, self._denoising_weight = variation.project(
                point, self.low, self.high, self.budget, self._denoising_weight
            )
        if not self.has_cliffs:
            return point
        # No gradient sees the jump at breakdown, so treat it as one more bound.
        point = np.minimum.reduceat(self.solver.guard(self.expand(point)), self.edges[:-1])
        return point if self.budget is None else variation.shave_to_budget(point, self.budget)
