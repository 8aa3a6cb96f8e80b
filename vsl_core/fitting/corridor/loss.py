"""How far the simulated stations lie from the measured ones, and the gradients of that loss."""

from typing import NamedTuple

import numpy as np

from vsl_core.arrays import Array
from vsl_core.detectors.written_times import HOUR
from vsl_core.fitting.corridor.setup import Days, Setup

_UNIT_SPEED_ERROR_KMH = 10.0
"""A speed error of this size adds 1 to the loss. The weights below are relative to that."""
_FLOW_WEIGHT = 0.002
_GEH_WEIGHT = 0.1
_DELAY_WEIGHT = 10.0
_WAITING_WEIGHT = 4.0
_DENSITY_WEIGHT = 3.0
_TOLERATED_GEH = 2.5
"""An hourly flow whose GEH is below this adds nothing to the loss."""
_DELAY_FLOOR = 0.02
"""This share of the time spent is added to the scale of the delay's error, since a day may have no delay."""


class LossGradients(NamedTuple):
    """The derivatives of the loss with respect to the simulated readings, by interval, station and run."""

    density: Array
    flow: Array
    waiting: Array


class Loss:
    """The misfit in speeds, flows, hourly GEH and total delay. The last axis of `days` has each run's day."""

    def __init__(self, setup: Setup, days: Days) -> None:
        self._days = days
        self._density = days.flow / days.speed
        self._weight = days.weight / np.maximum(days.weight.sum(axis=(0, 1)), 1)
        self._critical = (setup.guess.capacity / setup.guess.free_speed)[:, None]
        self._lengths = np.where(days.weight > 0, setup.lengths[:, None], 0.0)  # A filled gap counts for nothing.
        self._free_pace = 1 / setup.guess.free_speed[:, None]
        self._delay = self._delays(self._density, days.flow).sum(axis=(0, 1))
        self._time_spent = (self._lengths * self._density).sum(axis=(0, 1)) + 1e-9
        intervals = len(days.flow)
        per_hour = min(max(round(HOUR / setup.interval), 1), intervals)
        # A matrix that averages the intervals over hours, which overlap by half.
        hour_starts = np.arange(0, intervals - per_hour + 1, max(per_hour // 2, 1))[:, None]
        is_in_hour = (hour_starts <= np.arange(intervals)) & (np.arange(intervals) < hour_starts + per_hour)
        self._hourly_mean = is_in_hour / per_hour
        self._geh_scale = np.tensordot(self._hourly_mean, days.flow, 1) ** -0.5

    def _delays(self, density: Array, flow: Array) -> Array:
        """Return the rate at which each stretch adds delay against the free speed, in vehicle-hours per hour."""
        return self._lengths * np.maximum(density - flow * self._free_pace, 0)

    def __call__(
        self, density: Array, flow: Array, waiting: Array, guidance: float | Array
    ) -> tuple[Array, LossGradients]:
        """Return each run's loss and its gradients, from simulated readings indexed by interval, station and run.

        In free flow a speed says nothing about what would slow it, but a density does. So the errors of density steer
        the gradient, weighted by `guidance`, without counting in the loss. A name `by_x` is the derivative with respect
        to x.
        """
        days, weight = self._days, self._weight
        per_density = 1 / np.maximum(density, 1e-3)
        speed_error = (flow * per_density - days.speed) / _UNIT_SPEED_ERROR_KMH
        speed_loss = weight * speed_error**2
        by_speed = weight * speed_error * (2 / _UNIT_SPEED_ERROR_KMH)
        by_flow, by_density = by_speed * per_density, -by_speed * flow * per_density**2

        flow_error = (flow - days.flow) * (days.weight > 0)
        weighted_flow_error = _FLOW_WEIGHT * weight * flow_error / days.flow
        total = (speed_loss + weighted_flow_error * flow_error).sum(axis=(0, 1))
        geh = np.tensordot(self._hourly_mean, flow_error, 1) * self._geh_scale
        excess = geh - geh.clip(-_TOLERATED_GEH, _TOLERATED_GEH)
        geh_weight = _GEH_WEIGHT / (geh.shape[0] * geh.shape[1])
        total += geh_weight * (excess**2).sum(axis=(0, 1))
        by_hourly_flow = 2 * geh_weight * excess * self._geh_scale
        by_flow += 2 * weighted_flow_error + np.tensordot(self._hourly_mean.T, by_hourly_flow, 1)
        density_error = ((density - self._density) / self._critical).clip(-1, 1)
        by_density += (guidance * _DENSITY_WEIGHT) * weight * density_error / self._critical

        delays = self._delays(density, flow)
        scale = self._delay + _DELAY_FLOOR * self._time_spent
        delay_error = (delays.sum(axis=(0, 1)) - self._delay) / scale
        by_delay = (2 * _DELAY_WEIGHT * delay_error / scale) * self._lengths * (delays > 0)
        # No station sees a wait at the entry or on a ramp, so the fit must not hide vehicles there.
        total += _DELAY_WEIGHT * delay_error**2 + _WAITING_WEIGHT * waiting.sum(axis=(0, 1)) / self._time_spent
        by_waiting = np.broadcast_to(_WAITING_WEIGHT / self._time_spent, waiting.shape)
        return total, LossGradients(by_density + by_delay, by_flow - by_delay * self._free_pace, by_waiting)
