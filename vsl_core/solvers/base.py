"""What every solver offers."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vsl_core.arrays import Array, Indices, Levels
from vsl_core.solvers.model import Model, Traffic, cost_offset


class Readings(NamedTuple):
    """What stations saw, as means over a time. A row is a run, and a column a station."""

    density: Array
    """Per lane."""
    flow: Array
    """Over all lanes."""
    at_exit: Array | None = None
    """Only on a single road: its last cell's density over all lanes, at the end of the time."""


class Drive(ABC):
    """Several runs under way side by side, each with its own errors, for a closed loop to steer."""

    costs: Array
    breakdown_times: Array
    """Both so far, for each run."""

    @property
    @abstractmethod
    def states(self) -> Array:
        """A row for each run."""

    @abstractmethod
    def advance(self, last: int, controls: Array) -> Readings:
        """Run on to step `last`, with one row of limits and rates for each run."""

    @abstractmethod
    def note_queues(self, controls: Array, steps: int) -> None:
        """Bring `breakdown_times` up to date after an advance by so many steps. Tuning spares itself this."""

    @abstractmethod
    def corrected(self, expected: Readings, seen: Readings, share: float) -> Array:
        """The states of its first runs, moved by a share of the gap between what they gave and what stations saw."""


class Solver(ABC):
    """A model and the means to run it. A plan has a row for each hold between `edges`, a column for each control."""

    steps: int

    @property
    @abstractmethod
    def nominal_seconds(self) -> float:
        """A fixed estimate of the time of one run. Searches size themselves by it, and so stay deterministic."""

    @abstractmethod
    def held_cost(self, edges: Indices, plan: Array) -> float:
        """The objective alone. Threads may call this at once."""

    @abstractmethod
    def held_gradient(self, edges: Indices, plan: Array) -> tuple[float, Array]:
        """The objective, and its derivative by each entry of the plan."""

    @abstractmethod
    def try_levels(
        self, edges: Indices, values: Array, base: Levels, plans: Levels, spans: Indices
    ) -> tuple[Array, Indices]:
        """The change of cost from `base` to each plan, and the hold by which the change has died away.

        These plans are indices into each control's row of `values`. Each differs from `base` only in the holds of its
        span (first, last + 1). Only the time that it affects is simulated, so a long horizon costs nothing extra.
        """


class RoadSolver(Solver):
    """For the single road, whose one control is `speed`: the driven speed in each step."""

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
        """The objective alone, with no history kept. Threads may call this at once."""

    @abstractmethod
    def switching_costs(self, choices: NDArray[np.uint8]) -> Array:
        """The cost of each row, in which 0 stands for the slowest speed and 1 for the fastest."""

    @abstractmethod
    def cost_and_gradient(self, speed: Array) -> tuple[float, Array]:
        """The objective, and its derivative by the speed in each step."""

    @abstractmethod
    def run(self, speed: Array, marks: Indices) -> Traffic:
        """All flows, and the densities at the marked steps, which go from 0 to `steps`."""

    @abstractmethod
    def track(self, target: Array) -> Array:
        """The speeds of the instantaneous feedback law for a target outflow."""

    @abstractmethod
    def try_changes(self, base: Array, edges: Indices, plans: Array, spans: Indices) -> tuple[Array, Indices]:
        """`try_levels` for plans of one speed for each hold, from a base with one for each step."""

    def guard(self, speed: Array) -> Array:
        """The plan, lowered wherever that keeps the bottleneck from breaking down."""
        return speed
