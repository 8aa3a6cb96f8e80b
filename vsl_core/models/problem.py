"""A scenario made ready to solve.

Its controls are the limit on each sign and then the rate of each meter. The single road has one sign.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vsl_core.arrays import Array, Indices
from vsl_core.laws.settings import StationSettings
from vsl_core.models.base import Drive, RunTotals, Solver
from vsl_core.models.forecast_errors import ForecastErrors
from vsl_core.models.given import Given
from vsl_core.models.plan import Plan
from vsl_core.result import Result
from vsl_core.scenario.schema import Scenario


class Holds(NamedTuple):
    """The periods into which the holds of the signs and those of the meters together cut a run."""

    edges: Indices
    """The first step of each period, and then the number of steps."""
    signs_may_change: np.ndarray
    meters_may_change: np.ndarray
    """For each period, whether a hold of the signs, or of the meters, begins with it."""


class Problem(ABC):
    """What policies and searches need of a scenario, on either kind of road."""

    signs: int
    """The number of signs, which come first among the controls."""
    at_rest: Array
    """The value of each control when it does not act: vmax for a sign, and its ramp's capacity for a meter."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.steps = scenario.steps
        self.dt = scenario.dt

    @staticmethod
    @abstractmethod
    def run_seconds(scenario: Scenario) -> float:
        """Return a rough estimate of the processor time of one run, without building a solver."""

    @property
    @abstractmethod
    def stations(self) -> tuple[StationSettings, ...]:
        """The detector stations that a law can read, in the direction of travel."""

    @property
    def sign_ids(self) -> list[str]:
        """The id by which a law knows each sign."""
        return list(dict.fromkeys(station.sign for station in self.stations if station.sign))

    @property
    def occupancy_per_density(self) -> Array:
        """Each station's occupancy in percent at a density of 1, or NaN if it measures no occupancy."""
        return np.full(len(self.stations), np.nan)

    @property
    def metered_ramps(self) -> list[int]:
        """For each meter, its place among the on-ramps."""
        return []

    @abstractmethod
    def stations_ahead(self, sign: int, distance: float) -> tuple[str, ...]:
        """Return the ids of the stations from which a sign can learn of a queue within this distance downstream."""

    @abstractmethod
    def given_controls(self, speed: Given | None, rates: Given | None) -> Array:
        """Return a user's limits and rates, checked, with a row for each step and a column for each control.

        A sign that is not given shows vmax, and such a meter is open.
        """

    @abstractmethod
    def score(self, policy: str, plan: Plan, seconds: float) -> Result:
        """Simulate a plan and return its full result. `seconds` is how long the policy took to find the plan."""

    @abstractmethod
    def cost_of(self, controls: Array) -> float:
        """Return the cost on the forecast of these limits and rates, which have a row for each step."""

    @abstractmethod
    def gradient_of(self, controls: Array) -> Array:
        """Return the derivative of `cost_of` by the limits and rates in each step."""

    @abstractmethod
    def replay(self, controls: Array, errors: ForecastErrors) -> RunTotals:
        """Run the same limits and rates under each run's errors."""

    def replay_costs(self, controls: Array, errors: ForecastErrors) -> Array:
        """Return only the costs of `replay`, which some models can give much faster."""
        return self.replay(controls, errors).costs

    @property
    @abstractmethod
    def unit_solver(self) -> Solver:
        """The solver on which searches run. It may have units of its own: see `shares` and `in_cost_units`."""

    @abstractmethod
    def shares(self, shown: Array) -> Array:
        """Convert limits and rates from the scenario's units to those of the unit solver."""

    @abstractmethod
    def in_cost_units(self, unit_costs: Sequence[float]) -> list[float]:
        """Convert costs from the units of the unit solver to the scenario's."""

    @abstractmethod
    def solver_under(self, errors: ForecastErrors) -> Solver:
        """Return a solver of the mean cost over these runs, in the unit solver's units.

        A corridor needs one run, or a multiple of eight.
        """

    @abstractmethod
    def solver_from(self, state: Array, first: int, last: int, errors: ForecastErrors) -> Solver:
        """Return a solver of one run from step `first` to `last`, in the unit solver's units.

        The run starts in `state`, which is a row of `Drive.states`.
        """

    @abstractmethod
    def drive(self, errors: ForecastErrors, step: int = 0, states: Array | None = None) -> Drive:
        """Return runs for a closed loop to steer. They begin at `step`, in `states` or else in the initial state."""

    @abstractmethod
    def lower_bound(self, errors: ForecastErrors, run: int = 0) -> float:
        """Return the time spent that no control can beat in one of these runs."""

    def timetable(self, shown: Array) -> list[tuple[float, float]] | None:
        """Return `Plan.timetable` for limits with a row for each hold. A corridor lists its changes by name instead."""
        return None

    def meter_queues(self, controls: Array) -> list[tuple[Array, Array]]:
        """Return, for each meter, the vehicles that wait at it and those that it releases in each step of the forecast.

        The first array also has a value for the end. A road with no meters has no entry.
        """
        return []

    def in_use(self, use: str | None = None) -> np.ndarray:
        """Whether each control may act, by default under the scenario's own `control.use`."""
        use = use or self.scenario.control.use
        is_sign = np.arange(self.at_rest.size) < self.signs
        return np.where(is_sign, use != "meters", use != "signs")

    @cached_property
    def holds(self) -> Holds:
        sign_edges = self.edges(self.scenario.sign_hold)
        meter_edges = self.edges(self.scenario.meter_hold) if self.scenario.meter_count else sign_edges
        edges = np.union1d(sign_edges, meter_edges)
        return Holds(edges, np.isin(edges[:-1], sign_edges), np.isin(edges[:-1], meter_edges))

    def edges(self, interval: float) -> Indices:
        """Return the first step of each interval, then the number of steps. An interval lasts at least one step."""
        steps_per_interval = max(interval / self.dt, 1.0)
        # The 1e-6 keeps rounding error from putting a start one step late.
        starts = np.ceil(np.arange(np.ceil(self.steps / steps_per_interval)) * steps_per_interval - 1e-6).astype(
            np.int64
        )
        return np.append(starts[starts < self.steps], self.steps)
