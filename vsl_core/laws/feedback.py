"""Feedback that keeps the load near a bottleneck at a set point, by a sign or by a meter.

A load is the highest occupancy or density among the stations that a sign or meter watches, as a share of that at which
their flow peaks. A fixed density would not do as a set point: a lower limit packs the same flow closer, so the law
would lower the limit again and again.
"""

import math
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from vsl_core.arrays import Array
from vsl_core.laws.base import MeterLaw, SignLaw
from vsl_core.laws.marks import About
from vsl_core.laws.proportional_integral import ProportionalIntegral
from vsl_core.laws.ramps import RampQueues
from vsl_core.laws.readings import Readings
from vsl_core.laws.settings import (
    ControllerSettings,
    EndTime,
    MeterSettings,
    SignSettings,
    StartTime,
    WatchedIds,
    is_within,
    side_by_side,
)
from vsl_core.laws.stations import StationLimits, WatchedStations

_RELEASING_ERROR = 1.0
"""The error with no load at all, or none that is known. It takes a sign back up, and opens a meter."""

SetPoint = Annotated[
    float, About("Set point", "number", "The load to keep: 1 is the critical occupancy or density.", may_be_zero=False)
]


@dataclass(frozen=True, kw_only=True)
class FeedbackSign(SignSettings):
    stations: WatchedIds = ()
    set_point: SetPoint = 1.0
    proportional: Annotated[
        float, About("Proportional gain", "number", "In shares of the highest limit, for each unit of load.")
    ] = 0.1
    integral: Annotated[
        float, About("Integral gain", "number", "In shares of the highest limit, for each unit of load and each hold.")
    ] = 0.5
    max_overload: Annotated[
        float, About("Largest overload", "number", "A load counts as at most this far above the set point.")
    ] = math.inf
    start: StartTime = 0.0
    end: EndTime = math.inf


class SignFeedback(SignLaw):
    """A PI law on each sign that protects a bottleneck: mainstream traffic flow control (Carlson et al., 2011)."""

    Settings = FeedbackSign

    def __init__(self, settings: ControllerSettings) -> None:
        super().__init__(settings)
        self._watched = WatchedStations(settings, self.signs)
        self._stations = StationLimits(settings)
        self._set_point = side_by_side(self.signs, "set_point")
        self._max_overload = side_by_side(self.signs, "max_overload")
        self._start = side_by_side(self.signs, "start")
        self._end = side_by_side(self.signs, "end")
        self._highest_limit = self.rules.limits[-1]
        self._law = ProportionalIntegral(
            self._highest_limit, side_by_side(self.signs, "integral"), side_by_side(self.signs, "proportional")
        )

    def wanted_limits(self, readings: Readings, shown: Array, ramp_demand: Array) -> Array:
        load = self._watched.highest(self._stations.loads(readings, shown))
        is_needed = is_within(readings.now, self._start, self._end) & ~np.isnan(load)
        error = np.where(is_needed, np.maximum(self._set_point - load, -self._max_overload), _RELEASING_ERROR)
        limits = self._law.output(error * self._highest_limit, *self.rules.reachable(shown))
        return np.where(self._watched.has_any, limits, self._highest_limit)


@dataclass(frozen=True, kw_only=True)
class FeedbackMeter(MeterSettings):
    stations: WatchedIds
    set_point: SetPoint = 0.95
    gain: Annotated[
        float, About("Gain", "number", "The change of the rate in each hold, in veh/h for each unit of load.")
    ]


class MeterFeedback(MeterLaw):
    """The integral law of ALINEA, on the load. It does not wait for its ramp to empty before it goes to rest."""

    Settings = FeedbackMeter

    def __init__(self, settings: ControllerSettings) -> None:
        super().__init__(settings)
        self._watched = WatchedStations(settings, self.meters)
        self._stations = StationLimits(settings)
        self._set_point = side_by_side(self.meters, "set_point")
        self._law = ProportionalIntegral(self.capacity, side_by_side(self.meters, "gain"))

    def wanted_rates(self, readings: Readings, ramps: RampQueues, limits: Array) -> Array:
        load = self._watched.highest(self._stations.loads(readings, limits))
        error = np.where(np.isnan(load), _RELEASING_ERROR, self._set_point - load)
        return self._law.output(error, self.min_rate, self.capacity)
