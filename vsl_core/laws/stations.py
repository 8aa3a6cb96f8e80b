"""What a law knows of its stations beforehand, laid out like the readings."""

from collections.abc import Sequence

import numpy as np

from vsl_core.arrays import Array
from vsl_core.laws.readings import Readings
from vsl_core.laws.settings import ControllerSettings, is_within, side_by_side

_QUEUE_SPEED_SHARE = 0.85
"""Traffic is a queue only under this share of the speed that its own limit allows."""


class WatchedStations:
    """The stations that each of several signs or meters names in one of its settings."""

    def __init__(self, settings: ControllerSettings, devices: Sequence[object], setting: str = "stations") -> None:
        column_by_id = {station.id: column for column, station in enumerate(settings.stations)}
        watched = [named_stations(getattr(device, setting)) for device in devices]
        # A device that watches fewer stations than others is filled up with -1, which `_of_each_device` makes NaN.
        self._columns = np.full((len(devices), max(1, *map(len, watched))), -1)
        for columns, ids in zip(self._columns, watched, strict=True):
            columns[: len(ids)] = [column_by_id[station] for station in ids]
        self.has_any = self._columns[:, 0] >= 0
        self._is_filler = self._columns < 0

    def highest(self, values: Array) -> Array:
        """Return the highest of the stations' values for each device, or NaN if none of its stations has one."""
        return np.fmax.reduce(self._of_each_device(values), axis=2)

    def lowest(self, values: Array) -> Array:
        """Return the lowest of the stations' values for each device, or NaN if none of its stations has one."""
        return np.fmin.reduce(self._of_each_device(values), axis=2)

    def _of_each_device(self, values: Array) -> Array:
        if not values.shape[1]:
            return np.full((len(values), *self._columns.shape), np.nan)
        return np.where(self._is_filler, np.nan, values[:, self._columns])


def named_stations(named: tuple[str, ...] | str | None) -> tuple[str, ...]:
    """Return the ids in a setting that names several stations, one, or none."""
    return (named,) if isinstance(named, str) else named or ()


class StationLimits:
    """How the limits that the signs show change what is usual at each station."""

    def __init__(self, settings: ControllerSettings) -> None:
        stations, sign_ids = settings.stations, [sign.id for sign in settings.signs]
        self._settings = settings
        self._under_a_sign = [column for column, station in enumerate(stations) if station.sign in sign_ids]
        self._their_signs = [sign_ids.index(station.sign) for station in stations if station.sign in sign_ids]
        self._free_speeds = side_by_side(stations, "free_speed")
        limit_count = settings.sign_rules.limits.size if settings.sign_rules else 1
        critical = (station.critical_occupancy or station.critical_density or np.nan for station in stations)
        self._critical = np.array([np.broadcast_to(values, limit_count) for values in critical])
        self._goes_by_occupancy = np.array([bool(station.critical_occupancy) for station in stations])
        self._compliance = 1 + settings.sign_rules.overspeed if settings.sign_rules else 1.0
        self._incidents = [(column, station) for column, station in enumerate(stations) if station.incident_share < 1]

    def queue_speeds(self, readings: Readings, limits: Array) -> Array:
        """Return the speed at each station that is slower than these limits explain, and NaN at the others."""
        free_flow = np.tile(self._free_speeds, (len(limits), 1))
        allowed = limits[:, self._their_signs] * self._compliance
        free_flow[:, self._under_a_sign] = np.minimum(free_flow[:, self._under_a_sign], allowed)
        return np.where(readings.speed < _QUEUE_SPEED_SHARE * free_flow, readings.speed, np.nan)

    def loads(self, readings: Readings, limits: Array) -> Array:
        """Return each station's occupancy or density as a share of the critical one, under limits and roadworks."""
        critical = np.tile(self._critical[:, -1], (len(limits), 1))
        if rules := self._settings.sign_rules:
            places = rules.places(limits[:, self._their_signs])
            critical[:, self._under_a_sign] = self._critical[self._under_a_sign, places]
        for column, station in self._incidents:
            if is_within(readings.now, station.incident_start, station.incident_end):
                critical[:, column] *= station.incident_share
        return np.where(self._goes_by_occupancy, readings.occupancy, readings.density) / critical
