"""The queue warning that agencies run: signs before slow traffic show about its speed."""

from dataclasses import dataclass

import numpy as np

from vsl_core.arrays import Array
from vsl_core.laws.base import SignLaw
from vsl_core.laws.readings import Readings
from vsl_core.laws.settings import ControllerSettings, SignSettings, side_by_side
from vsl_core.laws.stations import StationLimits

_QUEUE_SPEED_SHARE = 0.85
"""Traffic is a queue only under this share of the speed that its own limit allows."""


@dataclass(frozen=True, kw_only=True)
class SpeedMatchingSign(SignSettings):
    trigger: float
    """The speed under which traffic counts as a queue."""


class SpeedMatchingLaw(SignLaw):
    """Each sign shows the first limit at or above the speed of the slowest queue among the stations that it watches."""

    Settings = SpeedMatchingSign

    def __init__(self, settings: ControllerSettings) -> None:
        super().__init__(settings)
        self._stations = StationLimits(settings)
        self._trigger = side_by_side(self.signs, "trigger")

    def wanted_limits(self, readings: Readings, shown: Array) -> Array:
        is_queue = readings.speed < _QUEUE_SPEED_SHARE * self._stations.free_flow_speeds(shown)
        slowest = self.watched.lowest(np.where(is_queue, readings.speed, np.nan))
        limits = self.rules.rounded_up(np.where(slowest < self._trigger, slowest, np.inf))
        # A warning is lifted one step at a time, in case the queue comes back.
        limits = np.minimum(limits, shown + self.rules.step)
        # No sign stands above both of its neighbours.
        limits[:, 1:-1] = np.minimum(limits[:, 1:-1], np.maximum(limits[:, :-2], limits[:, 2:]))
        return limits
