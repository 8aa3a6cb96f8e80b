"""From a line to the readings that a law takes, in the controller's own units."""

import math
from collections.abc import Callable

import numpy as np

from vsl_core.laws.readings import Readings, quotient
from vsl_core.laws.settings import ControllerSettings
from vsl_core.operating.checks import watched_ids
from vsl_core.operating.lines import Line, StationReading
from vsl_core.scenario.units import UNITS

_BRIDGED_SECONDS = 300
"""A station that falls silent keeps its last reading for this long. After that it counts as dead."""
_STANDING_DENSITY = 120.0
"""The density that standing traffic is taken to have, in veh/km/lane."""


class Gatherer:
    """Remembers each station's last reading, and says when one goes dead and when it comes back."""

    def __init__(self, settings: ControllerSettings, warn: Callable[[str], None]) -> None:
        self._settings, self._warn = settings, warn
        self._km_per_unit = UNITS[settings.units].metres / 1000
        self._lanes = np.array([station.lanes for station in settings.stations])
        self._watched = set(watched_ids(settings))
        self._last = {station.id: StationReading() for station in settings.stations}
        self._silent_seconds = dict.fromkeys(self._last, 0.0)
        self._dead: set[str] = set()

    def readings(self, line: Line, time_of_day: float, seconds: float) -> Readings:
        """Return the line's readings, as those of so many seconds."""
        stations = [self._bridged(name, line.station(name), seconds) for name in self._last]
        flow, speed_kmh, occupancy = np.reshape(stations, (1, -1, 3)).transpose(2, 0, 1)
        density = quotient(flow, speed_kmh * self._lanes)
        density = np.where(flow == 0, np.where(speed_kmh == 0, _STANDING_DENSITY, 0.0), density)
        meters = self._settings.meters
        return Readings(
            now=time_of_day,
            hours=seconds / 3600,
            flow=flow,
            speed=speed_kmh / self._km_per_unit,
            density=density * self._km_per_unit,
            occupancy=occupancy,
            ramp_flow=np.array([[line.station(meter.ramp_station or f"{meter.id}.on").flow for meter in meters]]),
            ramp_queue=np.array([[line.queue(meter.id) for meter in meters]]),
        )

    def forget(self) -> None:
        """Let no reading so far stand in for a later one."""
        self._silent_seconds = dict.fromkeys(self._last, math.inf)

    def _bridged(self, name: str, reading: StationReading, seconds: float) -> StationReading:
        """Return the station's reading, or its last one if it has been silent for only a short time."""
        self._silent_seconds[name] += seconds
        if not reading.is_dead:
            self._last[name], self._silent_seconds[name] = reading, 0.0
        usable = self._last[name] if self._silent_seconds[name] <= _BRIDGED_SECONDS else reading
        if name in self._watched and usable.is_dead != (name in self._dead):
            self._dead ^= {name}
            self._warn(f"station {name} gives no readings" if usable.is_dead else f"station {name} is back")
        return usable
