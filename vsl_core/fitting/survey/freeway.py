"""One direction of a road as its stations saw it, day by day."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from vsl_core.arrays import Array
from vsl_core.detectors.days import by_day, mean, percentile
from vsl_core.detectors.measurements import KMH, QUEUED_SHARE
from vsl_core.detectors.stations import Station, Stations
from vsl_core.detectors.written_times import DAY
from vsl_core.errors import InputError

KILOMETRES = {"km": 1.0, "mi": KMH["mph"], "m": 1e-3}
_MIN_INTERVAL_SECONDS = 300
_MIN_QUEUE_DENSITY_SHARE = 0.6
"""Slow traffic is a queue only if its density is at least this share of the critical density."""


@dataclass(frozen=True)
class Freeway:
    """`flow` (veh/h), `speed` (km/h) and `observed` (a share) are indexed by station, day and interval of the day."""

    stations: tuple[Station, ...]
    km: Array
    """The stations' positions in rising order. They are negated on a road that was `reversed`."""
    midnights: Array
    interval: float
    """The length of an interval, in seconds."""
    flow: Array
    speed: Array
    observed: Array

    @classmethod
    def of(cls, measured: Stations) -> "Freeway":
        """Return the stations that have a position, in rising order, averaged to intervals of five minutes or more."""
        placed = sorted(
            (station for station in measured.stations if station.position is not None), key=lambda s: s.position or 0
        )
        if not placed:
            raise InputError(
                "the stations have no positions; add a table of them, with a column such as km or milepost"
            )
        positions = np.array([station.position for station in placed])
        absent = np.full(measured.clock.size, np.nan)
        series = [
            [absent if getattr(station, name) is None else getattr(station, name) for station in placed]
            for name in ("flow", "speed", "observed")
        ]
        midnights, (flow, speed, observed) = by_day(np.array(series), measured.clock, measured.interval)
        # The number of intervals that are merged into one must divide the day.
        fewest = math.ceil(_MIN_INTERVAL_SECONDS / measured.interval)
        merged = next(count for count in range(fewest, DAY) if flow.shape[2] % count == 0)
        if merged > 1:
            flow, speed, observed = (values.reshape(*flow.shape[:2], -1, merged) for values in (flow, speed, observed))
            # The space-mean speed. Adding 0 * speed leaves out the flows whose speed is missing.
            density = mean(flow / speed, 3)
            speed = mean(flow + 0 * speed, 3) / np.where(density > 0, density, np.nan)
            flow, observed = mean(flow, 3), mean(observed, 3)
        km = positions * KILOMETRES[measured.position_unit or "km"]
        return cls(tuple(placed), km, midnights, measured.interval * merged, flow, speed, observed)

    def only(self, kept: np.ndarray) -> "Freeway":
        """Return the road with only the stations in `kept`, which is a mask or an array of their numbers."""
        stations = tuple(self.stations[k] for k in np.arange(self.km.size)[kept])
        series = {name: getattr(self, name)[kept] for name in ("km", "flow", "speed", "observed")}
        return replace(self, stations=stations, **series)

    def within(self, between: tuple[float, float] | None, unit: str | None) -> np.ndarray:
        """Return a mask of the stations between two positions, or of all if `between` is None."""
        positions = np.array([station.position for station in self.stations])
        low, high = sorted(between or (-np.inf, np.inf))
        inside = (low <= positions) & (positions <= high)
        if not inside.any():
            span = f"{positions[0]:g} to {positions[-1]:g} {unit}"
            raise InputError(f"no station lies between these positions; the stations run from {span}", "from")
        return inside

    def reversed(self) -> "Freeway":
        turned = self.only(np.arange(self.km.size)[::-1])
        return replace(turned, km=-turned.km)

    def of_kind(self, kind: str) -> np.ndarray:
        return np.array([station.kind == kind for station in self.stations], bool)

    @cached_property
    def free_speed(self) -> Array:
        """Each station's 85th percentile of speed, or the stations' median for one that is nearly always queued."""
        own = percentile(self.speed, 85, (1, 2))
        return np.where(own > QUEUED_SHARE * percentile(own, 50), own, percentile(own, 50))

    @cached_property
    def queued(self) -> np.ndarray:
        """Whether traffic is both slow and dense, by station, day and interval.

        Slow but sparse traffic is lorries at night, or a faulty estimate of speed.
        """
        free = self.free_speed[:, None, None]
        capacity = percentile(self.flow, 99, (1, 2))[:, None, None]
        is_dense = self.flow * free >= _MIN_QUEUE_DENSITY_SHARE * capacity * self.speed
        return (self.speed < QUEUED_SHARE * free) & is_dense

    @cached_property
    def lengths(self) -> Array:
        """The length of road that lies nearest to each station, in km."""
        gaps = np.diff(self.km)
        return (np.r_[gaps[:1], gaps] + np.r_[gaps, gaps[-1:]]) / 2
