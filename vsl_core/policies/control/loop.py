"""The closed loop that joins a controller to a model, for many runs at once."""

from abc import ABC, abstractmethod
from functools import cache, lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vsl_core.arrays import Array, Indices
from vsl_core.models.base import Drive, StationMeans
from vsl_core.models.forecast_errors import ForecastErrors
from vsl_core.monitor import CancelHook, Monitor

_NOISE_DRAWS = 2**17
"""The size of the table of noise. It is a power of two, so that a bit mask wraps an index around."""


class Steering(ABC):
    """Chooses the limits and rates period by period, from what the stations measure. Arrays have a row for each run."""

    edges: Indices
    """The first step of each period, and then the number of steps."""

    @abstractmethod
    def begin(self, runs: int) -> Array:
        """Start so many runs afresh, and return the limits and rates of their first period."""

    @abstractmethod
    def decide(self, period: int, seen: StationMeans) -> Array:
        """Return the limits and rates for `period`, given what the stations measured in the period before."""

    def by_step(self, shown: list[Array], run: int = 0) -> Array:
        """Return one run's limits and rates with a row for each step, from what `close_loop` gave."""
        return np.repeat([controls[run] for controls in shown], np.diff(self.edges), axis=0)


def close_loop(
    steering: Steering,
    drive: Drive,
    errors: ForecastErrors,
    monitor: Monitor | None = None,
    *,
    queues: bool = True,
    give_up: CancelHook = lambda: False,
) -> list[Array]:
    """Steer the drive's runs to their end, and return the limits and rates of each period. The drive has their costs.

    `errors` must be those of the drive. If `queues` is false, breakdown times are not worked out. Once `give_up`
    returns true, the loop ends with infinite costs and an empty list.
    """
    edges, noise_seeds = steering.edges.tolist(), np.array(errors.noise_seeds)
    shown = [steering.begin(errors.runs)]
    for period, last in enumerate(edges[1:]):
        if give_up():
            drive.costs = np.full(errors.runs, np.inf)
            return []
        means = drive.advance(last, shown[-1])
        if queues:
            drive.note_queues(shown[-1], last - edges[period])
        if monitor:
            monitor.report((period + 1) / len(edges))
        if last < edges[-1]:
            shown.append(steering.decide(period + 1, _with_noise(means, errors, noise_seeds, edges[period])))
    return shown


def _with_noise(means: StationMeans, errors: ForecastErrors, seeds: Indices, step: int) -> StationMeans:
    """Return the densities and flows as detectors with these errors would measure them, from `step` on.

    A run's noise depends on its own seed alone, however the runs are batched.
    """
    if not (errors.noise or errors.count_noise):
        return means
    stations = means.flow.shape[1]
    first_draws = (seeds + step * 2 * stations) & (_NOISE_DRAWS - 1)
    on_density, on_flow = _noise_factors(errors.noise, errors.count_noise, stations)
    return means._replace(density=means.density * on_density[first_draws], flow=means.flow * on_flow[first_draws])


@lru_cache(8)
def _noise_factors(noise: float, count_noise: float, stations: int) -> tuple[Array, Array]:
    """Return the factors on density and those on flow, with a row for each first draw and a column for each station.

    Density and flow have their own `noise`, and share the `count_noise`. The rows overlap in memory.
    """
    draws = np.arange(_NOISE_DRAWS + stations - 1)

    def factors(deviation: float, offset: int) -> Array:
        return 1 + deviation * _standard_noise()[(draws + offset) & (_NOISE_DRAWS - 1)]

    shared = factors(count_noise, _NOISE_DRAWS // 2)
    on_density, on_flow = (np.maximum(factors(noise, offset) * shared, 0.01) for offset in (0, stations))
    return sliding_window_view(on_density, stations), sliding_window_view(on_flow, stations)


@cache
def _standard_noise() -> Array:
    return np.random.default_rng(0).normal(size=_NOISE_DRAWS)
