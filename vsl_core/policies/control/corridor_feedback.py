"""Feedback on a corridor: a PI law on a sign before each bottleneck, and ALINEA on each meter."""

from collections.abc import Mapping

import numpy as np

from vsl_core.arrays import Array, Levels
from vsl_core.models.corridor.model import ABSENT
from vsl_core.models.problem import CorridorProblem
from vsl_core.policies.control.bottlenecks import ControlledBottleneck
from vsl_core.policies.control.legal import LegalPlans
from vsl_core.policies.control.loop import Controller, StationFeed
from vsl_core.policies.control.tuning import Range

SIGN_GAINS = {"proportional": Range(0, 3, 2), "integral": Range(0.05, 3, 2), "set_point": Range(0.6, 1.6)}
METER_GAINS = {"meter_gain": Range(0, 400, 3), "meter_set_point": Range(0.6, 1.6)}
_MAX_OVERLOAD = 1.0
"""A sign's law counts a load as at most this far above its set point, however dense the jam."""


class CorridorFeedback(Controller):
    """The controller of a corridor's signs and meters by local feedback laws.

    Each law acts on a load: the highest density among its stations, as a share of the density at which their flow
    peaks. `gains` has each setting of the `feedback` table: one value, or one for each run.
    """

    def __init__(
        self,
        problem: CorridorProblem,
        legal: LegalPlans,
        bottlenecks: list[ControlledBottleneck],
        gains: Mapping[str, Array | float],
    ) -> None:
        super().__init__(legal)
        self._problem = problem
        self._gains = {name: np.reshape(values, (-1, 1)) for name, values in gains.items()}
        self.bottlenecks = bottlenecks
        layout = problem.layout
        watched = sign_stations(bottlenecks)
        self._signs = np.array([layout.signs.index(sign) for sign in watched], np.int64)
        self._sign_stations = _padded(list(watched.values()))
        self._meter_stations = _padded(list(meter_stations(problem, bottlenecks).values()))
        self._incidents = np.flatnonzero(problem.model.stretches["incident"] != ABSENT)

    def begin(self, runs: int) -> Levels:
        levels = super().begin(runs)
        shown = self.legal.shown(levels)
        self._integral, self._rates = shown[:, self._signs], shown[:, self._problem.signs :]
        return levels

    def decide(self, period: int, shown: Levels, stations: StationFeed) -> Levels:
        lattice, signs = self.legal.lattice, self._problem.signs
        wanted = np.tile(lattice.highest[period], (len(shown), 1))
        may_change = (lattice.reach[period] > 0) & (lattice.lowest[period] < lattice.highest[period])
        critical = self._critical_densities(period, shown)
        if self._signs.size and may_change[0]:
            load = (stations.read("signs").density / critical)[:, self._sign_stations].max(axis=2)
            wanted[:, self._signs] = self._proportional_integral(period, shown[:, self._signs], load)
        if may_change[signs:].any():
            load = (stations.read("meters").density / critical)[:, self._meter_stations].max(axis=2)
            wanted[:, signs:] = self._alinea(load)
        return self.within_rules(period, shown, wanted)

    def _critical_densities(self, period: int, shown: Levels) -> Array:
        """Return, for each run, the density per lane at which each stretch's flow peaks under the limits shown.

        An incident lowers it: an operator knows the limits and the roadworks, though not the day's errors.
        """
        layout, model, signs = self._problem.layout, self._problem.model, self._problem.signs
        critical = layout.densest_flow(layout.driven(self.legal.shown(shown)[:, :signs]))
        for stretch in self._incidents:
            capacity = model.signals[self.legal.lattice.edges[period], model.stretches["incident"][stretch]] / model.dt
            critical[:, stretch] *= min(max(capacity / layout.capacity[stretch], 1e-3), 1)
        return critical

    def _proportional_integral(self, period: int, shown: Levels, load: Array) -> Levels:
        """Advance the PI law by one hold, and return the level that it wants on each protecting sign.

        `shown` and `load` have a row for each run and a column for each of those signs.
        """
        values, reach = self.legal.values[0], self.legal.lattice.reach[period, 0]
        top = self.legal.lattice.highest[0, 0]
        error = np.maximum(self._gains["set_point"] - load, -_MAX_OVERLOAD) * values[top]
        # The integral is held to what the sign can show next, so that it does not wind up.
        lowest, highest = values[np.maximum(shown - reach, 0)], values[np.minimum(shown + reach, top)]
        self._integral = np.minimum(np.maximum(self._integral + self._gains["integral"] * error, lowest), highest)
        wanted = self._integral + self._gains["proportional"] * error
        return self.legal.nearest(wanted, self._signs)

    def _alinea(self, load: Array) -> Levels:
        """Advance ALINEA by one hold, and return the level that it wants on each meter, with a row for each run.

        Each rate changes by the gain times the gap between the set point and the density.
        """
        problem, meters = self._problem, slice(self._problem.signs, None)
        error = (self._gains["meter_set_point"] - load) * problem.layout.critical[problem.layout.meters]
        rates = np.maximum(self._rates + self._gains["meter_gain"] * error, problem.scenario.meters.min_rate)
        self._rates = np.minimum(rates, problem.at_rest[meters])
        return self.legal.nearest(self._rates, meters)


def sign_stations(bottlenecks: list[ControlledBottleneck]) -> dict[int, list[int]]:
    """Return the stations that each protecting sign reads: those of its run-up and of its bottlenecks.

    Signs and stations both go by the index of their stretch.
    """
    last_protected = {bottleneck.sign: bottleneck.stretch for bottleneck in bottlenecks if bottleneck.sign is not None}
    return {sign: list(range(sign + 1, stretch + 1)) for sign, stretch in last_protected.items()}


def meter_stations(problem: CorridorProblem, bottlenecks: list[ControlledBottleneck]) -> dict[int, list[int]]:
    """Return the stations that each meter reads, both by the index of their stretch.

    They lie on both sides of its merge, and on to the last bottleneck that no nearer meter protects.
    """
    meters = problem.layout.meters
    stations = {}
    for meter, next_meter in zip(meters, [*meters[1:], len(problem.layout.names)], strict=False):
        last = max(
            (bottleneck.stretch for bottleneck in bottlenecks if meter <= bottleneck.stretch < next_meter),
            default=meter,
        )
        stations[meter] = list(range(max(meter - 1, 0), last + 1))
    return stations


def _padded(rows: list[list[int]]) -> np.ndarray:
    """Return the rows as one array. A short row repeats its last entry, which leaves a maximum over it unchanged."""
    width = max(map(len, rows), default=1)
    return np.array([row + row[-1:] * (width - len(row)) for row in rows], np.int64).reshape(-1, width)
