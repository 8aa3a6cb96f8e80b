"""The Godunov solver for the single road. Unlike the exact solver, it handles congestion and a bottleneck."""

import math
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from vsl_core.arrays import Array, Indices
from vsl_core.models.road import godunov_fast
from vsl_core.models.road import godunov_kernels as kernels
from vsl_core.models.road.godunov_kernels import AVOID_BREAKDOWN, OPEN_LOOP, TRACK_TARGET
from vsl_core.models.road.model import Model, Traffic
from vsl_core.models.road.solver import RoadSolver

# The adjoint keeps about this many densities, which fit the processor's cache, and recomputes the rest.
_HISTORY_VALUES = 50_000


def godunov_seconds(steps: int, cells: int, free_flow: bool) -> float:
    """Return a fixed estimate of the processor time of one run."""
    return steps * (20e-9 + cells * (0.1e-9 if free_flow else 0.3e-9))


class Godunov(RoadSolver):
    @property
    def nominal_seconds(self) -> float:
        return godunov_seconds(self.steps, self.model.initial.size, self.model.free_flow)

    def cost(self, speed: Array) -> float:
        return self._run_all_steps(self.model, speed, OPEN_LOOP) + self.offset

    def switching_costs(self, choices: NDArray[np.uint8]) -> Array:
        if self.model.free_flow:
            return godunov_fast.switching_costs(self.model, choices) + self.offset
        return kernels.switching_costs(self.model, choices, OPEN_LOOP) + self.offset

    def cost_and_gradient(self, speed: Array) -> tuple[float, Array]:
        """Return the cost and its derivative by the speed in each step.

        The forward run keeps only checkpoints. The backward pass runs each segment again from its checkpoint.
        """
        rows = self._history
        flows = self._new_flows()
        checkpoint_steps = np.array([*range(0, self.steps, len(rows) - 1)])
        checkpoints, costs = kernels.record(self.model, speed, checkpoint_steps, flows, OPEN_LOOP)
        cost = costs[-1] + self.offset
        state_adjoint = np.zeros(rows.shape[1] + 1)
        gradient = np.empty(self.steps)
        for k, (first, last) in reversed(list(enumerate(pairwise([*checkpoint_steps, self.steps])))):
            rows[0] = checkpoints[k]
            segment_cost = kernels.march(self.model, speed, first, last, rows, flows, OPEN_LOOP)
            if last == self.steps:  # The forward run stopped at the last checkpoint.
                cost += segment_cost
            kernels.march_back(self.model, speed, first, last, rows, flows, state_adjoint, gradient)
        return float(cost), gradient

    def run(self, speed: Array, marks: Indices) -> Traffic:
        flows = self._new_flows()
        frames, costs = kernels.record(self.model, speed, marks, flows, OPEN_LOOP)
        entering, outflow, queue, broken_down = flows
        return Traffic(costs[-1] + self.offset, entering[:-1], outflow[:-1], queue, frames, broken_down[:-1])

    def track(self, target: Array) -> Array:
        speed = np.full(self.steps, self.model.fastest)
        self._run_all_steps(self.model._replace(target=target), speed, TRACK_TARGET)
        return speed

    def guard(self, speed: Array) -> Array:
        guarded = speed.copy()
        self._run_all_steps(self.model, guarded, AVOID_BREAKDOWN)
        return guarded

    def try_changes(self, base: Array, edges: Indices, plans: Array, spans: Indices) -> tuple[Array, Indices]:
        return kernels.try_changes(self.model, base, edges, plans, spans, OPEN_LOOP)

    def _first_rows(self) -> Array:
        return np.tile(self.model.initial, (2, 1))

    def _new_flows(self) -> Array:
        return np.zeros((4, self.steps + 1))

    def _run_all_steps(self, model: Model, speed: Array, law: int) -> float:
        """Return the cost without its offset. Any `law` but OPEN_LOOP writes its speeds into `speed`."""
        return kernels.march(model, speed, 0, self.steps, self._first_rows(), self._new_flows(), law)

    @cached_property
    def _history(self) -> Array:
        """The buffer for the densities of one segment of the backward pass, with a row for each step."""
        cells = self.model.initial.size
        # With at least sqrt(steps) rows, the checkpoints never take more memory than this buffer.
        return np.empty((min(self.steps, max(_HISTORY_VALUES // cells, math.isqrt(self.steps))) + 1, cells))
