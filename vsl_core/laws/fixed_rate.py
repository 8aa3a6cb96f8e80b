"""Pre-timed metering: one rate for each meter, between two times of day."""

import math
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from vsl_core.arrays import Array
from vsl_core.laws.base import SwitchingMeterLaw
from vsl_core.laws.marks import About
from vsl_core.laws.ramps import RampQueues
from vsl_core.laws.readings import Readings
from vsl_core.laws.settings import (
    ControllerSettings,
    EndTime,
    MeterSettings,
    StartTime,
    WatchedIds,
    is_within,
    side_by_side,
)
from vsl_core.laws.stations import WatchedStations

_LIGHT_FLOW_HYSTERESIS = 0.9
"""Once traffic has been heavy, it counts as light again only under this share of the light flow."""


@dataclass(frozen=True, kw_only=True)
class FixedRateMeter(MeterSettings):
    rate: Annotated[float, About("Rate", "flow", "What it runs while it is on.")]
    start: StartTime = 0.0
    end: EndTime = math.inf
    stations: WatchedIds = ()
    light_flow: Annotated[
        float, About("Light flow", "flow", "It stays off while its stations all carry less, and none is slow.")
    ] = 0.0
    slow_speed: Annotated[float, About("Slow speed", "speed", "Traffic under this speed is never light.")] = 0.0


class FixedRateLaw(SwitchingMeterLaw):
    """Each meter runs its rate unless traffic is light. If its stations are dead, it goes by the clock alone."""

    Settings = FixedRateMeter

    def __init__(self, settings: ControllerSettings) -> None:
        super().__init__(settings)
        self._watched = WatchedStations(settings, self.meters)
        self._rate = side_by_side(self.meters, "rate")
        self._start = side_by_side(self.meters, "start")
        self._end = side_by_side(self.meters, "end")
        self._light_flow = side_by_side(self.meters, "light_flow")
        self._slow_speed = side_by_side(self.meters, "slow_speed")
        self._is_light = np.ones((1, len(self.meters)), bool)

    def admissible_flows(self, readings: Readings, ramps: RampQueues) -> Array:
        threshold = self._light_flow * np.where(self._is_light, 1.0, _LIGHT_FLOW_HYSTERESIS)
        is_slow = self._watched.lowest(readings.speed) < self._slow_speed
        self._is_light = (self._watched.highest(readings.flow) < threshold) & ~is_slow
        return np.where(is_within(readings.now, self._start, self._end) & ~self._is_light, self._rate, np.nan)

    def is_needed(self, admissible: Array, ramps: RampQueues) -> np.ndarray:
        return ~np.isnan(admissible)
