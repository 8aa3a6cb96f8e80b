"""The errors of a forecast, for each of several runs."""

from collections.abc import Callable, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from vsl_core.arrays import Array, Indices
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.sections import Stress

DEMAND_KNOTS = 13
_DRAWN_FOR_EACH = 31


class ForecastErrors(NamedTuple):
    demand: Array
    """A row for each run: the error as a share, at even times from the first step to the last."""
    capacity: Array
    """A factor for each run."""
    noise: float = 0.0
    """The standard deviation of what a station reads, as a share."""
    noise_seeds: tuple[int, ...] = (0,)
    days: Indices | None = None
    """Of a fitted corridor: each run's measured day, from 1. Otherwise all runs are of the forecast."""

    @classmethod
    def none(cls, runs: int = 1) -> "ForecastErrors":
        return cls(np.zeros((runs, DEMAND_KNOTS)), np.ones(runs), 0.0, (0,) * runs)

    @classmethod
    def drawn(cls, settings: Stress, runs: int, seed: int | list[int]) -> "ForecastErrors":
        """Half of the demand error's variance is one shift for the whole run; the other half drifts."""
        rng = np.random.default_rng(seed)
        draws = rng.normal(size=(runs, DEMAND_KNOTS + 2))
        demand = settings.demand * (draws[:, :1] + draws[:, 1:-1]) / np.sqrt(2)
        capacity = np.maximum(1 + settings.capacity * draws[:, -1], 0.05)
        noise_seeds = np.random.SeedSequence(seed).generate_state(runs)
        return cls(demand, capacity, settings.noise, tuple(noise_seeds.tolist()))

    @classmethod
    def steady(cls, demand: Array, capacity: Array) -> "ForecastErrors":
        """From one error of each kind for each run, as shares."""
        return cls(np.repeat(demand[:, None], DEMAND_KNOTS, axis=1), 1 + capacity, 0.0, (0,) * demand.size)

    @classmethod
    def balanced(cls, settings: Stress, runs: int, seed: list[int]) -> "ForecastErrors":
        """Like `drawn`, but picked from many more, so that a few runs stand for all."""
        many = cls.drawn(settings, runs * _DRAWN_FOR_EACH, seed)
        return many.of(many.representative(runs))

    def representative(self, count: int) -> Indices:
        """Runs at even ranks of what matters most: how far the mean demand exceeds the capacity."""
        ranked = np.argsort(self.demand.mean(axis=1) - self.capacity, kind="stable")
        return ranked[(2 * np.arange(count) + 1) * self.runs // (2 * count)]

    @property
    def runs(self) -> int:
        return self.capacity.size

    def of(self, runs: np.ndarray | slice) -> "ForecastErrors":
        seeds = np.array(self.noise_seeds)[runs]
        days = None if self.days is None else self.days[runs]
        return ForecastErrors(self.demand[runs], self.capacity[runs], self.noise, tuple(seeds.tolist()), days)

    def on_days(self, scenario: Scenario, chosen: Sequence[date] | None) -> "ForecastErrors":
        """The runs take turns among these of its days, or all. So do groups of eight."""
        if not (days := scenario.days):
            return self
        numbers, runs = np.array([1 + days.index(day) for day in chosen or days]), np.arange(self.runs)
        return self._replace(days=numbers[(runs % 8 + runs // 8) % numbers.size])

    def day_by_day(self, work: Callable[["ForecastErrors"], Array]) -> Array:
        """`work` on each day's runs apart, since a group shares its day. The runs are along its last axis."""
        if self.days is None:
            return work(self)
        found = np.concatenate([work(self.of(self.days == day)) for day in np.unique(self.days)], axis=-1)
        return found[..., np.argsort(np.argsort(self.days, kind="stable"))]

    def demand_factors(self, run: int, steps: int) -> Array:
        drift = np.interp(np.linspace(0, DEMAND_KNOTS - 1, steps), np.arange(DEMAND_KNOTS), self.demand[run])
        return np.maximum(1 + drift, 0)
