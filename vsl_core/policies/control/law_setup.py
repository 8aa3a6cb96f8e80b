"""How a control law is placed on a road, and which of its values are left to tuning."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from vsl_core.arrays import Array
from vsl_core.laws.settings import ControllerSettings
from vsl_core.models.problem import Problem
from vsl_core.policies.control.law_steering import LawSteering
from vsl_core.scenario.units import time_value

Gains = Mapping[str, Any]
"""A law's gains and set points by name. Each is one number, or an array with one for each run."""


class GainRange(NamedTuple):
    """The values that a gain may take, mapped to the shares from 0 to 1 on which the search works."""

    low: float
    high: float
    power: float = 1.0
    """Above 1, more of the search goes to low values."""
    step: float | None = None
    """The gain is a multiple of this, or else has three digits, so that an operator can enter what was judged."""
    is_of_one_meter: bool = False
    """Whether each meter has such a gain of its own. At the top of the range, that meter should hardly ever act."""

    def share(self, value: float) -> float:
        return float(np.clip((value - self.low) / max(self.high - self.low, 1e-12), 0, 1) ** (1 / self.power))

    def value(self, shares: Array) -> Array:
        values = self.low + (self.high - self.low) * shares**self.power
        scale = 1 / self.step if self.step else 10.0 ** (2 - np.floor(np.log10(np.maximum(values, 0.01))))
        return np.round(values * scale) / scale


class TuningBudget(NamedTuple):
    """The size of a law's tuning, at a search effort of 1."""

    population: int
    generations: int
    runs: int
    """The simulated days on which each member of the population is tried."""
    steps: tuple[float, ...] = ()
    """After the evolution, each round tries every gain this much higher and lower, as a share of its range."""
    loss_aversion: float = 0.0
    """A saving is divided by 1 plus this times the share of days that lose. That picks the safer of two like laws."""


class LawSetup(ABC):
    """How a law is set up on one road: which gains it has there, and the controller's settings for given gains."""

    budget = TuningBudget(population=24, generations=10, runs=16)

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.ranges: dict[str, GainRange] = {}
        """The gains that have an effect on this road, each with the range in which it is tuned."""
        self.given: dict[str, float] = {}
        """Each gain as the scenario states it, or else a first guess."""
        self.stated: set[str] = set()
        """The names of the gains that are not to be tuned."""

    def add_gain(self, key: str, gain_range: GainRange, guess: float, table: object = None) -> None:
        """Add a gain under its dotted key in the scenario. One that is a time is in minutes.

        `table` is where the scenario may state it, if the key's first part does not name that.
        """
        stated = getattr(table or getattr(self.problem.scenario, key.partition(".")[0]), key.rpartition(".")[2])
        self.ranges[key], self.given[key] = gain_range, guess
        if stated is not None:
            self.given[key] = 60 * time_value(stated) if isinstance(stated, str) else stated
            self.stated.add(key)

    @property
    def may_use_signs(self) -> bool:
        """Whether some choice of gains would let a sign act."""
        return True

    @abstractmethod
    def settings(self, gains: Gains) -> ControllerSettings:
        """Return what the controller must be told. `gains` must have a value for every gain."""

    @abstractmethod
    def rules(self, gains: Gains) -> list[str]:
        """Return the sentences that tell an operator what to set up."""

    def idle(self, name: str, value: float) -> float:
        """Return what this gain must be in place of `value`, for the law to act as little as it can."""
        return self.ranges[name].high if self.ranges[name].is_of_one_meter else value

    def settings_with(self, gains: Gains) -> ControllerSettings:
        """Return the `settings` for these gains, with the given values for all others."""
        return self.settings({**self.given, **gains})

    def steering(self, gains: Gains) -> LawSteering:
        """Return a new controller that runs `settings_with` these gains."""
        return LawSteering(self.problem, self.settings_with(gains))


class FeedbackSetup(LawSetup):
    """A setup of the PI laws, whose gains are those of a scenario's `feedback` table."""

    def idle(self, name: str, value: float) -> float:
        return value if name.endswith("set_point") else 0.0
