"""What a check compares: figures of one day each, worked out in the same way for measured and for simulated days."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from vsl_core.arrays import Array
from vsl_core.detectors.days import mean
from vsl_core.detectors.measurements import QUEUED_SHARE
from vsl_core.fitting.measured import FREE_SHARE
from vsl_core.fitting.observed import Observations, observe

_MIN_QUEUE_SHARE = 0.05
_MIN_DISCHARGE_HOURS = 0.25
_WORST_HOURS = 0.5


class CheckedStretches(NamedTuple):
    """The stretches whose stations are compared, in km and hours. Arrays have one value for each."""

    names: list[str]
    km: Array
    lengths: Array
    free_speed: Array
    start: float
    """The time of day at which the first interval begins."""
    interval: float


class DailyTraffic:
    """Flows in veh/h and speeds in km/h, indexed by day, interval and station.

    Each property has one value for each day, which is NaN on a day that cannot show it.
    """

    def __init__(self, places: CheckedStretches, flow: Array, speed: Array, unseen_delay: Array | float = 0.0) -> None:
        self.places, self.flow, self.speed, self._unseen_delay = places, flow, speed, unseen_delay
        self._distance = flow * places.lengths * places.interval
        self._is_queued = speed < QUEUED_SHARE * places.free_speed

    @cached_property
    def _delays(self) -> Array:
        return self._distance * (1 / self.speed - 1 / self.places.free_speed)

    @property
    def mean_flow(self) -> Array:
        return self.flow.mean(axis=(1, 2))

    @property
    def free_speed(self) -> Array:
        """The space-mean speed of all traffic that flows freely. It is judged by the road's own fastest traffic."""
        is_free = self.speed > FREE_SHARE * np.percentile(self.speed, 85, axis=(0, 1))
        return mean(np.where(is_free, self._distance, np.nan), (1, 2)) / mean(
            np.where(is_free, self._distance / self.speed, np.nan), (1, 2)
        )

    @property
    def time_spent(self) -> Array:
        return (self._distance / self.speed).sum(axis=(1, 2))

    @property
    def delay(self) -> Array:
        """The vehicle-hours spent beyond those at the corridor's free speeds, as every result counts it."""
        return self._delays.sum(axis=(1, 2)) + self._unseen_delay

    @cached_property
    def travel_times(self) -> Array:
        """The hours from end to end at each interval's speeds, by day and interval."""
        return (self.places.lengths / self.speed).sum(axis=2)

    @property
    def worst_travel_time(self) -> Array:
        """The mean travel time in the day's worst half hour."""
        intervals = max(round(_WORST_HOURS / self.places.interval), 1)
        return uniform_filter1d(self.travel_times, intervals, axis=1).max(axis=1)

    @cached_property
    def has_queue(self) -> np.ndarray:
        """Whether the delay in queues is more than a twentieth of the day's time spent."""
        return (self._delays * self._is_queued).sum(axis=(1, 2)) > _MIN_QUEUE_SHARE * self.time_spent

    @cached_property
    def _queue_delays(self) -> Array:
        """The delays in queues, as shares of the day's."""
        delays = self._delays * self._is_queued
        return delays / np.where(self.has_queue, delays.sum(axis=(1, 2)), np.nan)[:, None, None]

    def time_of_share(self, share: float) -> Array:
        """Return the time of day by which this share of the day's delay in queues has come about."""
        so_far = np.cumsum(self._queue_delays.sum(axis=2), axis=1)
        times = self.places.start + ((so_far < share).sum(axis=1) + 0.5) * self.places.interval
        return np.where(self.has_queue, times, np.nan)

    @property
    def queue_place(self) -> Array:
        """The mean position of the delay in queues, in km from the entry."""
        return self._queue_delays.sum(axis=1) @ self.places.km

    @property
    def queue_length(self) -> Array:
        """The length of road that is in a queue, in km, as a mean over the day's worst half hour."""
        intervals = max(round(_WORST_HOURS / self.places.interval), 1)
        return uniform_filter1d(self._is_queued @ self.places.lengths, intervals, axis=1).max(axis=1)

    def seen_at(self, station: int) -> Observations:
        """Return what is seen of a bottleneck just before the station with this number."""
        return observe(self.flow, self.speed, self.places.free_speed, self.places.km, station)

    def discharge(self, station: int) -> Array:
        """Return the mean flow at this station while a queue has its head just before it, if that lasts."""
        seen = self.seen_at(station)
        lasts = seen.is_discharging.sum(axis=1, keepdims=True) * self.places.interval >= _MIN_DISCHARGE_HOURS - 1e-9
        return mean(np.where(seen.is_discharging & lasts, seen.flow, np.nan), 1)
