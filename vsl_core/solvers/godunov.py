"""The Godunov solver: any diagram, any start, any exit."""

import math
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from vsl_core.arrays import Array, Indices
from vsl_core.solvers import godunov_fast
from vsl_core.solvers import godunov_kernels as kernels
from vsl_core.solvers.base import RoadSolver
from vsl_core.solvers.godunov_kernels import AVOID_BREAKDOWN, OPEN_LOOP, TRACK_TARGET
from vsl_core.solvers.model import Model, Traffic

# The adjoint keeps about this many densities, which fit the processor's cache, and recomputes the rest.
_HISTORY_VALUES = 50_000


def godunov_seconds(steps: int, cells: int, free_flow: bool) -> float:
    return steps * (20e-9 + cells * (0.1e-9 if free_flow else 0.3e-9))


class Godunov(RoadSolver):
    @property
    def nominal_seconds(self) -> float:
        return godunov_seconds(self.steps, self.model.initial.size, self.model.free_flow)

    def cost(self, speed: Array) -> float:
        return self._whole(self.model, speed, OPEN_LOOP) + self.offset

    def switching_costs(self, choices: NDArray[np.uint8]) -> Array:
        if self.model.free_flow:
            return godunov_fast.switching_costs(self.model, choices) + self.offset
        return kernels.switching_costs(self.model, choices, OPEN_LOOP) + self.offset

    def cost_and_gradient(self, speed: Array) -> tuple[float, Array]:
        rows, flows = self._history, self._new_flows()
        marks = np.array([*range(0, self.steps, len(rows) - 1)])
        checkpoints, costs = kernels.record(self.model, speed, marks, flows, OPEN_LOOP)
        cost, costate, gradient = costs[-1] + self.offset, np.zeros(rows.shape[1] + 1), np.empty(self.steps)
        for k, (first, last) in reversed(list(enumerate(pairwise([*marks, self.steps])))):
            rows[0] = checkpoints[k]
            segment_cost = kernels.march(self.model, speed, first, last, rows, flows, OPEN_LOOP)
            cost += segment_cost if last == self.steps else 0
            kernels.march_back(self.model, speed, first, last, rows, flows, costate, gradient)
        return float(cost), gradient

    def run(self, speed: Array, marks: Indices) -> Traffic:
        flows = self._new_flows()
        frames, costs = kernels.record(self.model, speed, marks, flows, OPEN_LOOP)
        entering, outflow, queue, broken_down = flows
        return Traffic(costs[-1] + self.offset, entering[:-1], outflow[:-1], queue, frames, broken_down[:-1])

    def track(self, target: Array) -> Array:
        speed = np.full(self.steps, self.model.fastest)
        self._whole(self.model._replace(target=target), speed, TRACK_TARGET)
        return speed

    def guard(self, speed: Array) -> Array:
        guarded = speed.copy()
        self._whole(self.model, guarded, AVOID_BREAKDOWN)
        return guarded

    def try_changes(self, base: Array, edges: Indices, plans: Array, spans: Indices) -> tuple[Array, Indices]:
        return kernels.try_changes(self.model, base, edges, plans, spans, OPEN_LOOP)

    def _first_rows(self) -> Array:
        return np.tile(self.model.initial, (2, 1))

    def _new_flows(self) -> Array:
        return np.zeros((4, self.steps + 1))

    def _whole(self, model: Model, speed: Array, law: int) -> float:
        return kernels.march(model, speed, 0, self.steps, self._first_rows(), self._new_flows(), law)

    @cached_property
    def _history(self) -> Array:
        cells = self.model.initial.size
        # Never so short that the checkpoints outgrow it.
        return np.empty((min(self.steps, max(_HISTORY_VALUES // cells, math.isqrt(self.steps))) + 1, cells))
