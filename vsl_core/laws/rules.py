"""What signs and meters are allowed to show."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vsl_core.arrays import Array, Indices

_RATE_STEP = 10.0
_MAX_METER_RATES = 400


@dataclass(frozen=True, kw_only=True)
class SignRules:
    """The rules of a row of signs. Arrays of limits have a row for each run, and go in the direction of travel."""

    vmin: float
    vmax: float
    step: float
    """Every limit is a multiple of this."""
    hold: float
    """The shortest time for which a sign keeps a limit."""
    max_change: float = math.inf
    max_step_down: float = math.inf
    """A sign shows at most this much more than the next one downstream."""

    @property
    def multiples(self) -> range:
        """The whole numbers that give a legal limit when multiplied by the step."""
        return range(max(math.ceil(self.vmin / self.step - 1e-9), 1), math.floor(self.vmax / self.step + 1e-9) + 1)

    @cached_property
    def limits(self) -> Array:
        """The legal limits, in rising order."""
        return np.clip([float(f"{k * self.step:.12g}") for k in self.multiples], self.vmin, self.vmax)

    @cached_property
    def reach(self) -> int:
        """By how many steps one change may move a sign."""
        return self._whole_steps(self.max_change)

    @cached_property
    def step_down(self) -> int:
        """By how many steps a sign may lie above the next sign downstream."""
        return self._whole_steps(self.max_step_down)

    def _whole_steps(self, difference: float) -> int:
        return math.floor(min(difference / self.step + 1e-9, self.limits.size))

    def places(self, speeds: Array) -> Indices:
        """Return the place in `limits` of the legal limit nearest to each speed."""
        return np.searchsorted((self.limits[1:] + self.limits[:-1]) / 2, speeds)

    def rounded_up(self, speeds: Array) -> Array:
        """Return the lowest legal limit at or above each speed, or else the highest limit."""
        return self.limits[np.minimum(np.searchsorted(self.limits, speeds), self.limits.size - 1)]

    def reachable(self, shown: Array) -> tuple[Array, Array]:
        """Return the lowest and the highest limit that each sign can show after one change."""
        places = self.places(shown)
        lowest = self.limits[np.maximum(places - self.reach, 0)]
        highest = self.limits[np.minimum(places + self.reach, self.limits.size - 1)]
        return lowest, highest

    def next_limits(self, shown: Array, wanted: Array) -> Array:
        """Return the legal limits nearest to `wanted` that one change from `shown` can reach.

        Signs upstream of a low one are lowered too, so that they lead down to it.
        """
        led_down = lead_down(self.places(wanted), self.step_down)
        return np.clip(self.limits[led_down], *self.reachable(shown))


def lead_down(places: np.ndarray, step_down: int) -> np.ndarray:
    """Return the places lowered so that, in each row, none lies more than `step_down` above the next."""
    stairs = step_down * np.arange(places.shape[1])[::-1]
    return np.minimum.accumulate((places - stairs)[:, ::-1], axis=1)[:, ::-1] + stairs


def legal_rates(min_rate: float, capacity: float) -> Array:
    """Return the rates that a meter may run, in veh/h: the lowest, round numbers above it, and the ramp's capacity."""
    step = float(_rate_step(capacity))
    return np.unique([min_rate, *np.arange(math.ceil(min_rate / step), capacity / step) * step, capacity])


def nearest_rates(wanted: Array, min_rate: Array, capacity: Array) -> Array:
    """Return the nearest of each meter's `legal_rates`. The last axis of every array runs over the meters."""
    step = _rate_step(capacity)
    rounded = np.clip(np.ceil(wanted / step - 0.5) * step, min_rate, capacity)
    gap = np.abs(wanted - rounded)
    rounded = np.where(wanted - min_rate <= gap, min_rate, rounded)
    return np.where(capacity - wanted < gap, capacity, rounded)


def _rate_step(capacity: Array | float) -> Array:
    return _RATE_STEP * np.ceil(capacity / _RATE_STEP / _MAX_METER_RATES)
