"""What a law knows of its stations beforehand, laid out like the readings."""

from collections.abc import Sequence

import numpy as np

from vsl_core.arrays import Array
from vsl_core.laws.readings import Readings
from vsl_core.laws.settings import ControllerSettings, MeterSettings, SignSettings, side_by_side


class WatchedStations:
    """The stations that each of several signs or meters watches."""

    def __init__(self, settings: ControllerSettings, devices: Sequence[SignSettings | MeterSettings]) -> None:
        column_by_id = {station.id: column for column, station in enumerate(settings.stations)}
        # A device that watches fewer stations than others is filled up with -1, which `_of_each_device` makes NaN.
        self._columns = np.full((len(devices), max(1, *(len(device.stations) for device in devices))), -1)
        for columns, device in zip(self._columns, devices, strict=True):
            columns[: len(device.stations)] = [column_by_id[station] for station in device.stations]

    def highest(self, values: Array) -> Array:
        """Return the highest of the stations' values for each device, or NaN if none of its stations has one."""
        return np.fmax.reduce(self._of_each_device(values), axis=2)

    def lowest(self, values: Array) -> Array:
        """Return the lowest of the stations' values for each device, or NaN if none of its stations has one."""
        return np.fmin.reduce(self._of_each_device(values), axis=2)

    def _of_each_device(self, values: Array) -> Array:
        return np.column_stack([values, np.full(len(values), np.nan)])[:, self._columns]


class StationLimits:
    """How the limits that the signs show change what is usual at each station."""

    def __init__(self, settings: ControllerSettings) -> None:
        stations, sign_ids = settings.stations, [sign.id for sign in settings.signs]
        self._settings = settings
        self._under_a_sign = [column for column, station in enumerate(stations) if station.sign in sign_ids]
        self._their_signs = [sign_ids.index(station.sign) for station in stations if station.sign in sign_ids]
        self._free_speeds = side_by_side(stations, "free_speed")
        limit_count = settings.sign_rules.limits.size if settings.sign_rules else 1
        self._critical = np.array([np.broadcast_to(station.critical or np.nan, limit_count) for station in stations])
        self._incidents = [(column, station) for column, station in enumerate(stations) if station.incident_share < 1]

    def free_flow_speeds(self, limits: Array) -> Array:
        """Return the speed of free-flowing traffic at each station under these limits."""
        speeds = np.tile(self._free_speeds, (len(limits), 1))
        allowed = limits[:, self._their_signs] * (1 + self._settings.overspeed)
        speeds[:, self._under_a_sign] = np.minimum(speeds[:, self._under_a_sign], allowed)
        return speeds

    def loads(self, readings: Readings, limits: Array) -> Array:
        """Return each station's density as a share of its critical density under these limits and any roadworks."""
        critical = np.tile(self._critical[:, -1], (len(limits), 1))
        if rules := self._settings.sign_rules:
            places = rules.places(limits[:, self._their_signs])
            critical[:, self._under_a_sign] = self._critical[self._under_a_sign, places]
        for column, station in self._incidents:
            if station.incident_start <= readings.now < station.incident_end:
                critical[:, column] *= station.incident_share
        return readings.density / critical
