"""A controller and the road in a closed loop, for many runs at once."""

from abc import ABC, abstractmethod
from functools import cache
from typing import NamedTuple

import numpy as np

from vsl_core.arrays import Array, Levels
from vsl_core.control.legal import LegalPlans
from vsl_core.search.monitor import CancelHook, Monitor
from vsl_core.solvers.base import Drive, Readings
from vsl_core.solvers.forecast_errors import ForecastErrors

_NOISE_DRAWS = 2**17


class Stations:
    """All that a controller sees of the road: the stations' means since it last looked, with noise."""

    def __init__(self, errors: ForecastErrors) -> None:
        self._errors, self._seeds = errors, np.array(errors.noise_seeds)[:, None]
        self._totals: Array = np.zeros(1)
        self._at_exit: Array | None = None
        self._step = 0
        self._looked: dict[str, tuple[int, Array]] = {}

    def note(self, readings: Readings, step: int) -> None:
        """Take in the true means since the step noted before."""
        seen, self._at_exit = np.hstack([readings.density, readings.flow]), readings.at_exit
        if self._errors.noise:
            # A run's noise depends on its own seed alone, however the runs are batched.
            places = self._seeds + (self._step * seen.shape[1] + np.arange(seen.shape[1]))
            seen *= np.maximum(1 + self._errors.noise * _standard_noise()[places & (_NOISE_DRAWS - 1)], 0.01)
        self._totals, self._step = self._totals + seen * (step - self._step), step

    def read(self, reader: str) -> Readings:
        step, totals = self._looked.get(reader, (0, np.zeros(1)))
        self._looked[reader] = self._step, self._totals
        means = (self._totals - totals) / (self._step - step)
        return Readings(means[:, : means.shape[1] // 2], means[:, means.shape[1] // 2 :], self._at_exit)


@cache
def _standard_noise() -> Array:
    return np.random.default_rng(0).normal(size=_NOISE_DRAWS)


class Controller(ABC):
    def __init__(self, legal: LegalPlans) -> None:
        self.legal = legal

    def begin(self, runs: int) -> Levels:
        """The levels of the first period, with a row for each run."""
        return np.tile(self.legal.lattice.highest[0], (runs, 1))

    @abstractmethod
    def decide(self, period: int, shown: Levels, stations: Stations) -> Levels:
        """The levels for a later period, after those shown in the one before. They must be legal."""

    def within_rules(self, period: int, shown: Levels, wanted: Levels) -> Levels:
        """As near to what is wanted as one change may go, with the signs upstream leading down to each low one."""
        lattice, led = self.legal.lattice, wanted.astype(np.int64)
        lattice.lead_down(led)
        lowest = np.maximum(shown - lattice.reach[period], lattice.lowest[period])
        highest = np.minimum(shown + lattice.reach[period], lattice.highest[period])
        return np.minimum(np.maximum(led, lowest), highest).astype(np.int16)


class Outcome(NamedTuple):
    """Each has an entry for each run."""

    levels: Levels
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
) -> Outcome:
    """`errors` are those of the drive. With no `queues`, breakdown times are not worked out.

    A loop that is given up costs without bound, and has no levels.
    """
    legal, stations = controller.legal, Stations(errors)
    edges = legal.lattice.edges.tolist()
    levels = np.empty((errors.runs, len(edges) - 1, len(legal.values)), np.int16)
    for period, last in enumerate(edges[1:]):
        if give_up():
            return Outcome(levels[:, :0], np.full(errors.runs, np.inf), drive.breakdown_times)
        now = controller.decide(period, levels[:, period - 1], stations) if period else controller.begin(errors.runs)
        levels[:, period], controls = now, legal.shown(now)
        stations.note(drive.advance(last, controls), last)
        if queues:
            drive.note_queues(controls, last - edges[period])
        if monitor:
            monitor.report((period + 1) / len(edges))
    return Outcome(levels, drive.costs, drive.breakdown_times)
