"""One direction of a road as its stations saw it, day by day."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from vsl_core.arrays import Array
from vsl_core.detectors.days import by_day, mean, percentile
from vsl_core.detectors.measurements import KMH, QUEUED_SHARE
from vsl_core.detectors.stations import Station, Stations
from vsl_core.detectors.times.written import DAY
from vsl_core.errors import InputError

KILOMETRES = {"km": 1.0, "mi": KMH["mph"], "m": 1e-3}
_SHORTEST_INTERVAL = 300
_SPARSEST_QUEUE = 0.6
"""As a share of the critical density."""


@dataclass(frozen=True)
class Freeway:
    """`flow`, `speed` and `observed` have an entry for each station, day and interval of the day."""

    stations: tuple[Station, ...]
    km: Array
    """Rising."""
    midnights: Array
    interval: float
    flow: Array
    speed: Array
    observed: Array

    @classmethod
    def of(cls, found: Stations) -> "Freeway":
        """By rising position, in intervals of five minutes or more."""
        placed = sorted((each for each in found.stations if each.position is not None), key=lambda s: s.position or 0)
        if not placed:
            raise InputError(
                "the stations have no positions; add a table of them, with a column such as km or milepost"
            )
        positions = np.array([each.position for each in placed])
        absent = np.full(found.clock.size, np.nan)
        series = [
            [absent if (values := getattr(each, name)) is None else values for each in placed]
            for name in ("flow", "speed", "observed")
        ]
        midnights, (flow, speed, observed) = by_day(np.array(series), found.clock, found.interval)
        each = next(n for n in range(math.ceil(_SHORTEST_INTERVAL / found.interval), DAY) if flow.shape[2] % n == 0)
        if each > 1:
            flow, speed, observed = (values.reshape(*flow.shape[:2], -1, each) for values in (flow, speed, observed))
            density = mean(flow / speed, 3)
            speed = mean(flow + 0 * speed, 3) / np.where(density > 0, density, np.nan)
            flow, observed = mean(flow, 3), mean(observed, 3)
        km = positions * KILOMETRES[found.position_unit or "km"]
        return cls(tuple(placed), km, midnights, found.interval * each, flow, speed, observed)

    def only(self, kept: np.ndarray) -> "Freeway":
        """By a mask, or by the stations' numbers."""
        stations = tuple(self.stations[k] for k in np.arange(self.km.size)[kept])
        series = {name: getattr(self, name)[kept] for name in ("km", "flow", "speed", "observed")}
        return replace(self, stations=stations, **series)

    def within(self, between: tuple[float, float] | None, unit: str | None) -> np.ndarray:
        """Which stations lie between two positions."""
        positions = np.array([each.position for each in self.stations])
        low, high = sorted(between or (-np.inf, np.inf))
        if not (inside := (low <= positions) & (positions <= high)).any():
            span = f"{positions[0]:g} to {positions[-1]:g} {unit}"
            raise InputError(f"no station lies between these positions; the stations run from {span}", "from")
        return inside

    def reversed(self) -> "Freeway":
        turned = self.only(np.arange(self.km.size)[::-1])
        return replace(turned, km=-turned.km)

    def of_kind(self, kind: str) -> np.ndarray:
        return np.array([each.kind == kind for each in self.stations], bool)

    @cached_property
    def free_speed(self) -> Array:
        """A station that is nearly always in a queue has about that of the others."""
        own = percentile(self.speed, 85, (1, 2))
        return np.where(own > QUEUED_SHARE * percentile(own, 50), own, percentile(own, 50))

    @cached_property
    def queued(self) -> np.ndarray:
        """Slow and sparse is lorries at night, or a faulty estimate of speed."""
        free, most = self.free_speed[:, None, None], percentile(self.flow, 99, (1, 2))[:, None, None]
        return (self.speed < QUEUED_SHARE * free) & (self.flow * free >= _SPARSEST_QUEUE * most * self.speed)

    @cached_property
    def lengths(self) -> Array:
        """Of the road that lies nearest to each station."""
        gaps = np.diff(self.km)
        return (np.r_[gaps[:1], gaps] + np.r_[gaps, gaps[-1:]]) / 2
