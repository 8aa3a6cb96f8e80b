"""What signs and meters are allowed to show."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated

import numpy as np

from vsl_core.arrays import Array, Indices
from vsl_core.laws.marks import About

USUAL_MAX_WAIT = 4 / 60
"""The longest wait on a metered ramp that agencies usually allow, in hours."""
_RATE_STEP = 10.0
_MAX_METER_RATES = 400


@dataclass(frozen=True, kw_only=True)
class SignRules:
    """The rules of a row of signs. Arrays of limits have a row for each run, and go in the direction of travel."""

    vmin: Annotated[float, About("Lowest limit", "speed", "No sign shows less.", may_be_zero=False)]
    vmax: Annotated[float, About("Highest limit", "speed", "A sign at rest shows this.", may_be_zero=False)]
    step: Annotated[float, About("Step", "speed", "Every limit is a multiple of this.", may_be_zero=False)]
    hold: Annotated[float, About("Hold", "duration", "A sign keeps each limit for at least this long.")]
    max_change: Annotated[float, About("Largest change", "speed", "From one hold to the next.")] = math.inf
    max_step_down: Annotated[
        float, About("Largest step down", "speed", "A sign shows at most this much more than the next downstream.")
    ] = math.inf
    overspeed: Annotated[float, About("Over the limit", "share", "The share by which drivers exceed a limit.")] = 0.0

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


@dataclass(frozen=True, kw_only=True)
class MeterRules:
    """What holds for all meters of a road."""

    hold: Annotated[float, About("Hold", "duration", "A meter keeps each rate for at least this long.")] = 0.0
    max_wait: Annotated[
        float,
        About("Longest wait", "duration", "A meter runs fast enough that nobody waits longer.", may_be_zero=False),
    ] = USUAL_MAX_WAIT


def lead_down(places: np.ndarray, step_down: int) -> np.ndarray:
    """Return the places lowered so that, in each row, none lies more than `step_down` above the next.

    A place is an index into the legal limits. Each may exceed any later one by `step_down` for each sign between them,
    that one included. Subtracting those steps (`stairs`) makes this a running minimum from the last sign backward.
    """
    stairs = step_down * np.arange(places.shape[1])[::-1]
    return np.minimum.accumulate((places - stairs)[:, ::-1], axis=1)[:, ::-1] + stairs


def legal_rates(min_rate: float, max_rate: float) -> Array:
    """Return the rates that a meter may run, in veh/h: the lowest, round numbers above it, and the highest."""
    step = float(_rate_step(max_rate))
    return np.unique([min_rate, *np.arange(math.ceil(min_rate / step), max_rate / step) * step, max_rate])


def nearest_rates(wanted: Array, min_rate: Array, max_rate: Array) -> Array:
    """Return the nearest of each meter's `legal_rates`. The last axis of every array runs over the meters."""
    step = _rate_step(max_rate)
    # Round to a multiple of the step, with ties going down. Then take the lowest or highest rate if that is nearer.
    rounded = np.minimum(np.maximum(np.ceil(wanted / step - 0.5) * step, min_rate), max_rate)
    gap = np.abs(wanted - rounded)
    rounded = np.where(wanted - min_rate <= gap, min_rate, rounded)
    return np.where(max_rate - wanted < gap, max_rate, rounded)


def _rate_step(max_rate: Array | float) -> Array:
    return _RATE_STEP * np.maximum(np.ceil(max_rate / _RATE_STEP / _MAX_METER_RATES), 1)
