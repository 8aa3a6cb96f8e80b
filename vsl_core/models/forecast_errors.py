"""The errors of a forecast, for each of several runs."""

from collections.abc import Sequence
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from vsl_core.arrays import Array, Indices
from vsl_core.compiling.decorators import kernel, term
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.sections import Stress

DEMAND_KNOTS = 13
"""The demand error is given at this many evenly spaced times, and is linear between them."""
_CANDIDATES_PER_RUN = 31
_KERNEL_SEEDS = 2**30


class ForecastErrors(NamedTuple):
    """How demand, capacity and detector readings differ from the forecast in each of several runs."""

    demand: Array
    """The error of demand as a share, with a row for each run and a column for each knot."""
    capacity: Array
    """The factor on capacity in each run."""
    noise: float = 0.0
    """The standard deviation of a station's reading, as a share of the true value."""
    noise_seeds: tuple[int, ...] = (0,)
    """Each run's seed, which fixes its noise, its arrivals, its breakdowns and its refit. The forecast has 0."""
    days: Indices | None = None
    """On a fitted corridor, the measured day of each run, counted from 1. If None, all runs use the forecast's day."""
    count_noise: float = 0.0
    """Like `noise`, but a station's flow and density have the same error, which leaves its speed as it is."""

    @classmethod
    def none(cls, runs: int = 1) -> "ForecastErrors":
        """Return runs that go exactly as forecast."""
        return cls(np.zeros((runs, DEMAND_KNOTS)), np.ones(runs), 0.0, (0,) * runs)

    @classmethod
    def drawn(cls, settings: Stress, runs: int, seed: int | list[int]) -> "ForecastErrors":
        """Draw random errors. Half of the demand error's variance is one shift for the whole run; the rest drifts."""
        rng = np.random.default_rng(seed)
        draws = rng.normal(size=(runs, DEMAND_KNOTS + 2))
        demand = settings.demand * (draws[:, :1] + draws[:, 1:-1]) / np.sqrt(2)
        capacity = np.maximum(1 + settings.capacity * draws[:, -1], 0.05)
        noise_seeds = np.random.SeedSequence(seed).generate_state(runs)
        return cls(demand, capacity, settings.noise, tuple(noise_seeds.tolist()), count_noise=settings.count_noise)

    @classmethod
    def steady(cls, demand: Array, capacity: Array) -> "ForecastErrors":
        """Return errors that are constant in time. `demand` and `capacity` have one for each run, as a share."""
        return cls(np.repeat(demand[:, None], DEMAND_KNOTS, axis=1), 1 + capacity, 0.0, (0,) * demand.size)

    @classmethod
    def balanced(cls, settings: Stress, runs: int, seed: list[int]) -> "ForecastErrors":
        """Draw many more runs than asked for and return a representative few, from light days to heavy ones."""
        candidates = cls.drawn(settings, runs * _CANDIDATES_PER_RUN, seed)
        return candidates.of(candidates.representative(runs))

    def representative(self, count: int) -> Indices:
        """Return the indices of `count` runs, evenly spaced in rank by how far mean demand exceeds capacity."""
        ranked = np.argsort(self.demand.mean(axis=1) - self.capacity, kind="stable")
        return ranked[(2 * np.arange(count) + 1) * self.runs // (2 * count)]

    @property
    def runs(self) -> int:
        return self.capacity.size

    @property
    def kernel_seeds(self) -> Indices:
        """The seeds within the range that kernels take. Only the forecast's is 0."""
        seeds = np.array(self.noise_seeds)
        return np.where(seeds > 0, 1 + seeds % _KERNEL_SEEDS, 0)

    def refits(self, count: int) -> Indices:
        """Return which of so many refits each run has. The forecast has the number `count`, which is the fit itself."""
        seeds = np.array(self.noise_seeds)
        return np.where(seeds > 0, seeds % count, count)

    def of(self, runs: np.ndarray | slice) -> "ForecastErrors":
        """Return the errors of the runs that these indices, this mask or this slice select."""
        seeds = np.array(self.noise_seeds)[runs]
        days = None if self.days is None else self.days[runs]
        return self._replace(
            demand=self.demand[runs], capacity=self.capacity[runs], noise_seeds=tuple(seeds.tolist()), days=days
        )

    def one_by_one(self) -> list["ForecastErrors"]:
        """Return the errors of each run apart."""
        return [self.of(slice(run, run + 1)) for run in range(self.runs)]

    def on_days(self, scenario: Scenario, chosen: Sequence[date] | None) -> "ForecastErrors":
        """Return these errors with the runs spread in turn over the `chosen` days, or over all of the scenario's.

        The first runs of the groups of eight also take the days in turn, since a solver gives a whole group one day.
        """
        days = scenario.days
        if not days:
            return self
        day_numbers = np.array([1 + days.index(day) for day in chosen or days])
        group, place_in_group = np.divmod(np.arange(self.runs), 8)
        return self._replace(days=day_numbers[(place_in_group + group) % day_numbers.size])

    def on_every_day(self, scenario: Scenario, chosen: Sequence[date] | None) -> "ForecastErrors":
        """Do as `on_days`, but with no regard for groups, so that even a few runs meet as many days as they can."""
        days = scenario.days
        if not days:
            return self
        return self._replace(days=np.resize([1 + days.index(day) for day in chosen or days], self.runs))

    def in_groups(self, size: int) -> tuple[Indices, Indices]:
        """Put the runs into groups with this many slots, each of one day. Return each slot's run, and each run's slot.

        Slots are numbered through all groups. A day's last run is repeated to fill its last group.
        """
        days = np.zeros(self.runs, np.int64) if self.days is None else self.days
        runs_by_day = (np.flatnonzero(days == day) for day in np.unique(days))
        run_in_slot = np.concatenate([np.append(runs, runs[-1:].repeat(-runs.size % size)) for runs in runs_by_day])
        return run_in_slot, np.unique(run_in_slot, return_index=True)[1]

    def demand_factors(self, run: int, steps: int) -> Array:
        """Return the factor on demand in each step of one run."""
        factors = np.empty(steps)
        write_demand_factors(np.ascontiguousarray(self.demand[run]), 0, steps, factors)
        return factors


@term
def knot_before(step: int, steps: int) -> tuple[int, float]:
    """Return the last knot of the demand error before one of a run's `steps`, and the share of the way to the next."""
    position = step * ((DEMAND_KNOTS - 1) / max(steps - 1, 1))
    knot = min(int(position), DEMAND_KNOTS - 2)
    return knot, position - knot


@term
def demand_factor(error_before: Any, error_after: Any, share: float) -> Any:
    """Return the factor on demand at this share of the way between two knots. The errors are numbers or vectors."""
    return max(1.0 + error_before + (error_after - error_before) * share, 0.0)


@kernel
def write_demand_factors(knot_errors: Array, first: int, steps: int, factors: Array) -> None:
    """Fill `factors` with the factor on demand in each step from `first` on, in a run of so many `steps`."""
    for n in range(factors.size):
        knot, share = knot_before(first + n, steps)
        factors[n] = demand_factor(knot_errors[knot], knot_errors[knot + 1], share)
