"""Timetables, which go by the clock alone and repeat each day."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np

from vsl_core.arrays import Array
from vsl_core.laws.base import MeterLaw, SignLaw
from vsl_core.laws.marks import About
from vsl_core.laws.ramps import RampQueues
from vsl_core.laws.readings import Readings
from vsl_core.laws.settings import MeterSettings, SignSettings

Entries = Annotated[
    tuple[tuple[float, float], ...],
    About("Timetable", "timetable", "Each value holds from its time of day until the next, and the last overnight."),
]


@dataclass(frozen=True, kw_only=True)
class TimetableSign(SignSettings):
    timetable: Entries


@dataclass(frozen=True, kw_only=True)
class TimetableMeter(MeterSettings):
    timetable: Entries


class SignTimetable(SignLaw):
    Settings = TimetableSign

    def wanted_limits(self, readings: Readings, shown: Array, ramp_demand: Array) -> Array:
        return np.broadcast_to(_values_at(readings.now, self.signs), shown.shape)


class MeterTimetable(MeterLaw):
    Settings = TimetableMeter

    def wanted_rates(self, readings: Readings, ramps: RampQueues, limits: Array) -> Array:
        return np.broadcast_to(_values_at(readings.now, self.meters), ramps.queue.shape)


def _values_at(now: float, devices: Sequence[Any]) -> Array:
    """Return the value of each device's timetable. While the time is unknown it is infinite, which means at rest."""
    if np.isnan(now):
        return np.full(len(devices), np.inf)
    # Before the day's first entry the index is -1, which gives the last.
    return np.array([device.timetable[bisect_right(device.timetable, (now, np.inf)) - 1][1] for device in devices])
