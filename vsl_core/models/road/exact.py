"""The exact solver: free flow only, with no cells and so no numerical diffusion."""

import numpy as np
from numpy.typing import NDArray

from vsl_core.arrays import Array, Indices
from vsl_core.models.road import exact_kernels as kernels
from vsl_core.models.road.exact_kernels import DENSITY, ENDS, OUTFLOW, QUEUE
from vsl_core.models.road.model import Model, Traffic
from vsl_core.models.road.solver import RoadSolver


class Exact(RoadSolver):
    @property
    def nominal_seconds(self) -> float:
        return self.steps * 12e-9

    def cost(self, speed: Array) -> float:
        return self._run_all_steps(self.model, speed)[0]

    def switching_costs(self, choices: NDArray[np.uint8]) -> Array:
        return kernels.switching_costs(self.model, choices, False) + self.offset

    def cost_and_gradient(self, speed: Array) -> tuple[float, Array]:
        cost, work = self._run_all_steps(self.model, speed)
        return cost, kernels.march_back(self.model, speed, work)

    def costs_and_gradients(self, speeds: Array) -> tuple[Array, Array]:
        """Return the cost of each row of `speeds`, and its derivative by the speed in each step."""
        costs, gradients = kernels.costs_and_gradients(self.model, speeds, False)
        return costs + self.offset, gradients

    def run(self, speed: Array, marks: Indices) -> Traffic:
        cost, work = self._run_all_steps(self.model, speed)
        cells = self.model.initial.size
        dx = self.model.dx
        ends, density = work[ENDS], work[DENSITY, :-1]
        # A cell's density is the difference of the cumulative vehicle counts at its two edges.
        vehicles_ahead = np.concatenate([[0.0], np.cumsum(density * np.diff(ends))])
        cell_edges = ends[cells + marks, None] - np.arange(cells + 1) * dx
        frames = np.maximum(-np.diff(np.interp(cell_edges, ends, vehicles_ahead)) / dx, 0)
        outflow, queue = work[OUTFLOW, : self.steps], work[QUEUE, : self.steps + 1]
        return Traffic(cost, density[cells:] * speed, outflow, queue, frames, np.zeros(self.steps))

    def track(self, target: Array) -> Array:
        speed = np.full(self.steps, self.model.fastest)
        self._run_all_steps(self.model._replace(target=target), speed, feedback=True)
        return speed

    def try_changes(self, base: Array, edges: Indices, plans: Array, spans: Indices) -> tuple[Array, Indices]:
        return kernels.try_changes(self.model, base, edges, plans, spans, False)

    def _run_all_steps(self, model: Model, speed: Array, feedback: bool = False) -> tuple[float, Array]:
        """Return the cost, and the kernels' work array with the whole history of the run."""
        work = kernels.new_work(model)
        return kernels.march(model, speed, 0, self.steps, work, feedback) + self.offset, work
