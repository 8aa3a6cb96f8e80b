"""How far simulated stations lie from the measured ones, with its slopes."""

from typing import NamedTuple

import numpy as np

from vsl_core.arrays import Array
from vsl_core.detectors.times.written import HOUR
from vsl_core.fitting.corridor.setup import Days, Setup

_SPEED_KMH = 10.0
"""An error of this size counts 1. The other weights are against it."""
_FLOW, _HOURLY_FLOW, _GEH_FREE = 0.002, 0.1, 2.5
_DELAY, _LEAST_DELAY = 10.0, 0.02
_WAITING, _DENSITY = 4.0, 3.0


class Slopes(NamedTuple):
    density: Array
    flow: Array
    waiting: Array


class Loss:
    """For each lane, whose day is that of `days` along their last axis."""

    def __init__(self, setup: Setup, days: Days) -> None:
        self._days, self._density = days, days.flow / days.speed
        self._weight = days.weight / np.maximum(days.weight.sum(axis=(0, 1)), 1)
        self._critical = (setup.guess.capacity / setup.guess.free_speed)[:, None]
        self._lengths, self._pace = setup.lengths[:, None] * (days.weight > 0), 1 / setup.guess.free_speed[:, None]
        self._delay = self._delays(self._density, days.flow).sum(axis=(0, 1))
        self._spent = (self._lengths * self._density).sum(axis=(0, 1)) + 1e-9
        count = len(days.flow)
        each = min(max(round(HOUR / setup.interval), 1), count)
        hours = np.arange(0, count - each + 1, max(each // 2, 1))[:, None]
        self._hourly = ((hours <= np.arange(count)) & (np.arange(count) < hours + each)) / each
        self._hourly_scale = np.tensordot(self._hourly, days.flow, 1) ** -0.5

    def _delays(self, density: Array, flow: Array) -> Array:
        return self._lengths * np.maximum(density - flow * self._pace, 0)

    def __call__(self, density: Array, flow: Array, waiting: Array, guidance: float | Array) -> tuple[Array, Slopes]:
        """In free flow a speed says nothing about what would slow it. Densities do, and count with `guidance`."""
        days, weight = self._days, self._weight
        per_density = 1 / np.maximum(density, 1e-3)
        error = (flow * per_density - days.speed) / _SPEED_KMH
        loss, by_speed = weight * error**2, weight * error * (2 / _SPEED_KMH)
        by_flow, by_density = by_speed * per_density, -by_speed * flow * per_density**2

        surplus = (flow - days.flow) * (days.weight > 0)
        by_surplus = _FLOW * weight * surplus / days.flow
        total = (loss + by_surplus * surplus).sum(axis=(0, 1))
        geh = np.tensordot(self._hourly, surplus, 1) * self._hourly_scale
        excess, share = geh - geh.clip(-_GEH_FREE, _GEH_FREE), _HOURLY_FLOW / (geh.shape[0] * geh.shape[1])
        total += share * (excess**2).sum(axis=(0, 1))
        by_flow += 2 * by_surplus + np.tensordot(self._hourly.T, 2 * share * excess * self._hourly_scale, 1)
        by_density += (
            (guidance * _DENSITY) * weight * ((density - self._density) / self._critical).clip(-1, 1) / self._critical
        )

        delays, scale = self._delays(density, flow), self._delay + _LEAST_DELAY * self._spent
        miss = (delays.sum(axis=(0, 1)) - self._delay) / scale
        by_delay = (2 * _DELAY * miss / scale) * self._lengths * (delays > 0)
        # No station sees a wait at the entry or on a ramp, so the fit must not hide vehicles there.
        total += _DELAY * miss**2 + _WAITING * waiting.sum(axis=(0, 1)) / self._spent
        by_waiting = np.broadcast_to(_WAITING / self._spent, waiting.shape)
        return total, Slopes(by_density + by_delay, by_flow - by_delay * self._pace, by_waiting)
