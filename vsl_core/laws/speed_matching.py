"""The queue warning that agencies run: signs before slow traffic show about its speed."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from vsl_core.arrays import Array
from vsl_core.laws.base import SignLaw
from vsl_core.laws.marks import About
from vsl_core.laws.readings import Readings
from vsl_core.laws.settings import ControllerSettings, SignSettings, WatchedIds, side_by_side
from vsl_core.laws.stations import StationLimits, WatchedStations


@dataclass(frozen=True, kw_only=True)
class SpeedMatchingSign(SignSettings):
    stations: WatchedIds
    trigger: Annotated[float, About("Trigger", "speed", "Traffic under this speed counts as a queue.")]


class SpeedMatchingLaw(SignLaw):
    """Each sign shows the first limit at or above the speed of the slowest queue among the stations that it watches."""

    Settings = SpeedMatchingSign

    def __init__(self, settings: ControllerSettings) -> None:
        super().__init__(settings)
        self._watched = WatchedStations(settings, self.signs)
        self._stations = StationLimits(settings)
        self._trigger = side_by_side(self.signs, "trigger")

    def wanted_limits(self, readings: Readings, shown: Array, ramp_demand: Array) -> Array:
        slowest = self._watched.lowest(self._stations.queue_speeds(readings, shown))
        limits = self.rules.rounded_up(np.where(slowest < self._trigger, slowest, np.inf))
        # A warning is lifted one step at a time, in case the queue comes back.
        limits = np.minimum(limits, shown + self.rules.step)
        # No sign stands above both of its neighbours.
        limits[:, 1:-1] = np.minimum(limits[:, 1:-1], np.maximum(limits[:, :-2], limits[:, 2:]))
        return limits
