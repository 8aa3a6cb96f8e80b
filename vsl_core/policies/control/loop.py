"""A controller and the road in a closed loop, for many runs at once."""

from abc import ABC, abstractmethod
from functools import cache
from typing import NamedTuple

import numpy as np

from vsl_core.arrays import Array, Levels
from vsl_core.models.base import Drive, Readings
from vsl_core.models.forecast_errors import ForecastErrors
from vsl_core.monitor import CancelHook, Monitor
from vsl_core.policies.control.legal import LegalPlans

_NOISE_DRAWS = 2**17
"""The size of the table of noise. It is a power of two, so that a bit mask wraps an index around."""


class StationFeed:
    """All that a controller sees of the road: the stations' means since it last looked, with noise."""

    def __init__(self, errors: ForecastErrors) -> None:
        self._errors = errors
        self._seeds = np.array(errors.noise_seeds)[:, None]
        self._totals: Array = np.zeros(1)
        self._at_exit: Array | None = None
        self._step = 0
        self._last_read: dict[str, tuple[int, Array]] = {}

    def note(self, readings: Readings, step: int) -> None:
        """Add noise to the true means from the step noted before up to `step`, and add them to the running totals."""
        seen = np.hstack([readings.density, readings.flow])
        self._at_exit = readings.at_exit
        if self._errors.noise:
            # A run's noise depends on its own seed alone, however the runs are batched.
            places = self._seeds + (self._step * seen.shape[1] + np.arange(seen.shape[1]))
            seen *= np.maximum(1 + self._errors.noise * _standard_noise()[places & (_NOISE_DRAWS - 1)], 0.01)
        self._totals = self._totals + seen * (step - self._step)
        self._step = step

    def read(self, reader: str) -> Readings:
        """Return the stations' means since `reader` last read them.

        Signs and meters read apart, as their holds differ.
        """
        step, totals = self._last_read.get(reader, (0, np.zeros(1)))
        self._last_read[reader] = self._step, self._totals
        means = (self._totals - totals) / (self._step - step)
        return Readings(means[:, : means.shape[1] // 2], means[:, means.shape[1] // 2 :], self._at_exit)


@cache
def _standard_noise() -> Array:
    return np.random.default_rng(0).normal(size=_NOISE_DRAWS)


class Controller(ABC):
    """A rule that chooses the levels of all signs and meters, period by period, for many runs at once."""

    def __init__(self, legal: LegalPlans) -> None:
        self.legal = legal

    def begin(self, runs: int) -> Levels:
        """Start so many runs afresh, and return the levels of their first period, with a row for each run."""
        return np.tile(self.legal.lattice.highest[0], (runs, 1))

    @abstractmethod
    def decide(self, period: int, shown: Levels, stations: StationFeed) -> Levels:
        """Return legal levels for `period`, given those `shown` in the period before. Both have a row for each run."""

    def within_rules(self, period: int, shown: Levels, wanted: Levels) -> Levels:
        """Return the legal levels nearest to `wanted` that one change from `shown` can reach.

        Signs upstream of a low one are lowered too, so that they lead down to it.
        """
        lattice, led_down = self.legal.lattice, wanted.astype(np.int64)
        lattice.lead_down(led_down)
        lowest = np.maximum(shown - lattice.reach[period], lattice.lowest[period])
        highest = np.minimum(shown + lattice.reach[period], lattice.highest[period])
        return np.minimum(np.maximum(led_down, lowest), highest).astype(np.int16)


class LoopRuns(NamedTuple):
    """What a closed loop showed and what came of it. Each array has an entry for each run."""

    levels: Levels
    """The levels shown, by run, period and control."""
    costs: Array
    breakdown_times: Array


def close_loop(
    controller: Controller,
    drive: Drive,
    errors: ForecastErrors,
    monitor: Monitor | None = None,
    *,
    queues: bool = True,
    give_up: CancelHook = lambda: False,
) -> LoopRuns:
    """Let the controller steer the drive's runs to their end, and return its levels, costs and breakdown times.

    `errors` must be those of the drive. If `queues` is false, breakdown times are not worked out. Once `give_up`
    returns true, the loop ends with infinite costs and no levels.
    """
    legal, stations = controller.legal, StationFeed(errors)
    edges = legal.lattice.edges.tolist()
    levels = np.empty((errors.runs, len(edges) - 1, len(legal.values)), np.int16)
    for period, last in enumerate(edges[1:]):
        if give_up():
            return LoopRuns(levels[:, :0], np.full(errors.runs, np.inf), drive.breakdown_times)
        if period == 0:
            chosen = controller.begin(errors.runs)
        else:
            chosen = controller.decide(period, levels[:, period - 1], stations)
        levels[:, period] = chosen
        controls = legal.shown(chosen)
        stations.note(drive.advance(last, controls), last)
        if queues:
            drive.note_queues(controls, last - edges[period])
        if monitor:
            monitor.report((period + 1) / len(edges))
    return LoopRuns(levels, drive.costs, drive.breakdown_times)
