"""Feedback that keeps the load near a bottleneck at a set point, by a sign or by a meter.

A load is the highest density among the stations that a sign or meter watches, as a share of the density at which their
flow peaks. A fixed density would not do as a set point: a lower limit packs the same flow closer, so the law would
lower the limit again and again.
"""

import math
from dataclasses import dataclass

import numpy as np

from vsl_core.arrays import Array
from vsl_core.laws.base import MeterLaw, SignLaw
from vsl_core.laws.proportional_integral import ProportionalIntegral
from vsl_core.laws.readings import Readings
from vsl_core.laws.settings import ControllerSettings, MeterSettings, SignSettings, side_by_side
from vsl_core.laws.stations import StationLimits

_RELEASING_ERROR = 1.0
"""The error with no load at all, or none that is known. It takes a sign back up, and opens a meter."""


@dataclass(frozen=True, kw_only=True)
class FeedbackSign(SignSettings):
    set_point: float = 1.0
    proportional: float = 0.1
    integral: float = 0.5
    """Both gains are in shares of the highest limit for each unit of load."""
    max_overload: float = math.inf
    """A load counts as at most this far above the set point, however dense the jam."""
    start: float = 0.0
    end: float = math.inf
    """The bottleneck needs protecting from `start` until `end`."""


class SignFeedback(SignLaw):
    """A PI law on each sign that protects a bottleneck: mainstream traffic flow control (Carlson et al., 2011)."""

    Settings = FeedbackSign

    def __init__(self, settings: ControllerSettings) -> None:
        super().__init__(settings)
        self._stations = StationLimits(settings)
        self._set_point = side_by_side(self.signs, "set_point")
        self._max_overload = side_by_side(self.signs, "max_overload")
        self._start = side_by_side(self.signs, "start")
        self._end = side_by_side(self.signs, "end")
        self._protects = np.array([bool(sign.stations) for sign in self.signs])
        self._highest_limit = self.rules.limits[-1]
        self._law = ProportionalIntegral(
            self._highest_limit, side_by_side(self.signs, "integral"), side_by_side(self.signs, "proportional")
        )

    def wanted_limits(self, readings: Readings, shown: Array) -> Array:
        load = self.watched.highest(self._stations.loads(readings, shown))
        is_needed = (self._start <= readings.now) & (readings.now < self._end) & ~np.isnan(load)
        error = np.where(is_needed, np.maximum(self._set_point - load, -self._max_overload), _RELEASING_ERROR)
        limits = self._law.output(error * self._highest_limit, *self.rules.reachable(shown))
        return np.where(self._protects, limits, self._highest_limit)


@dataclass(frozen=True, kw_only=True)
class FeedbackMeter(MeterSettings):
    set_point: float = 0.95
    gain: float
    """The change of the rate in each hold, in veh/h for each unit of load."""


class MeterFeedback(MeterLaw):
    """ALINEA (Papageorgiou, Hadj-Salem and Blosseville, 1991) on the load. It takes no notice of the ramp's queue."""

    Settings = FeedbackMeter

    def __init__(self, settings: ControllerSettings) -> None:
        super().__init__(settings)
        self._stations = StationLimits(settings)
        self._set_point = side_by_side(self.meters, "set_point")
        self._law = ProportionalIntegral(self.capacity, side_by_side(self.meters, "gain"))

    def wanted_rates(self, readings: Readings, limits: Array) -> Array:
        load = self.watched.highest(self._stations.loads(readings, limits))
        error = np.where(np.isnan(load), _RELEASING_ERROR, self._set_point - load)
        return self._law.output(error, self.min_rate, self.capacity)
