"""The interfaces that searches and closed loops use, whichever model is behind them."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from vsl_core.arrays import Array, Indices, Levels


class StationMeans(NamedTuple):
    """What the detector stations measured, as means over an interval. A row is a run, and a column a station."""

    density: Array
    """The density per lane."""
    flow: Array
    """The flow over all lanes."""
    at_exit: Array | None = None
    """On a single road, the last cell's density per lane at the end of the interval. None on a corridor."""
    ramp_flow: Array | None = None
    ramp_queue: Array | None = None
    """On a corridor, the flow that left each on-ramp, and the vehicles that wait on it at the end of the interval."""


class RunTotals(NamedTuple):
    """How several runs ended. Each array has a row for each run."""

    costs: Array
    breakdown_times: Array
    ramp_delays: Array
    ramp_waits: Array
    """The delay of all vehicles, and the longest wait of any one, with a column for each on-ramp."""

    @classmethod
    def joined(cls, parts: Iterable["RunTotals"]) -> "RunTotals":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))


class Drive(ABC):
    """Several runs, each with its own forecast errors, that a closed loop advances together one hold at a time."""

    costs: Array
    """The cost of each run so far."""
    breakdown_times: Array
    """How long traffic has been broken down in each run so far."""

    @property
    @abstractmethod
    def states(self) -> Array:
        """The present state of the traffic, with a row for each run."""

    @abstractmethod
    def advance(self, last: int, controls: Array) -> StationMeans:
        """Run on to step `last`, and return what the stations measured on the way.

        `controls` has a row for each run: the limit on each sign, and then the rate of each meter.
        """

    @abstractmethod
    def note_queues(self, controls: Array, steps: int) -> None:
        """Note the queues after an advance by `steps` under `controls`. Tuning skips this, to save time."""

    def ramp_waiting(self) -> tuple[Array, Array]:
        """Return each run's delay and its longest wait on each on-ramp, from the intervals given to `note_queues`."""
        no_ramps = np.empty((self.costs.size, 0))
        return no_ramps, no_ramps

    @property
    def outcomes(self) -> "RunTotals":
        return RunTotals(self.costs, self.breakdown_times, *self.ramp_waiting())

    @abstractmethod
    def corrected(self, expected: StationMeans, seen: StationMeans, share: float) -> Array:
        """Return the states of the first runs, moved toward what the stations saw, with a row for each row of `seen`.

        `expected` is what those runs gave at the stations, and `share` is the part of the gap to close.
        """


class Solver(ABC):
    """Gives the cost of plans on one model.

    A plan has a row for each hold and a column for each control. `edges` has the first step of each hold, and then the
    step at which the last hold ends.
    """

    steps: int

    @property
    @abstractmethod
    def nominal_seconds(self) -> float:
        """A fixed estimate of the time of one run. Searches size themselves by it, and so stay deterministic."""

    @abstractmethod
    def held_cost(self, edges: Indices, plan: Array) -> float:
        """Return the plan's cost. Several threads may call this at once."""

    @abstractmethod
    def held_gradient(self, edges: Indices, plan: Array) -> tuple[float, Array]:
        """Return the plan's cost, and its derivative by each entry of the plan."""

    @abstractmethod
    def try_levels(
        self, edges: Indices, values: Array, base: Levels, plans: Levels, spans: Indices
    ) -> tuple[Array, Indices]:
        """Return the change of cost from `base` to each of `plans`, and the hold by which each change has died away.

        These plans hold indices into each control's row of `values`. Each differs from `base` only in the holds of its
        row of `spans` (first, last + 1). Only the time that it affects is simulated, so a long horizon costs no more.
        """
