"""What the detectors along a road measured, on one clock."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from vsl_core import limits
from vsl_core.arrays import Array
from vsl_core.errors import InputError

_SERIES = ("flow", "speed", "observed", "occupancy")


@dataclass(frozen=True)
class Station:
    """`flow` is in veh/h over all lanes and `speed` in km/h, with NaN for what is missing."""

    id: str
    flow: Array
    speed: Array | None = None
    observed: Array | None = None
    """The share of each interval that the publisher says was measured."""
    lanes: int | None = None
    position: float | None = None
    kind: str = "mainline"
    """One of "mainline", "on-ramp", "off-ramp" and "other"."""
    occupancy: Array | None = None
    """The mean over its lanes, in percent."""
    storage: float | None = None
    """For an on-ramp, the vehicles that can wait on it."""


@dataclass(frozen=True)
class Stations:
    """The stations of a road, each with one value for every interval of a shared clock."""

    stations: tuple[Station, ...]
    interval: float
    """The length of an interval, in seconds."""
    clock: Array
    """The wall clock at the start of each interval, in seconds since 1970."""
    reading: dict[str, Any] = field(default_factory=dict)
    """The columns and units that were used."""
    position_unit: str | None = None
    """One of "km", "mi" and "m", if the stations have positions."""
    assumptions: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    first_rows: list[list[str]] = field(default_factory=list)
    """The first file's header and first rows. They are shown if it turns out to lack positions or speeds."""
    files: tuple[str, ...] = ()
    """The names of the files that were read."""


def merged(layouts: Sequence[Stations], keys: Sequence[Sequence[str]]) -> Stations:
    """The stations of several tables on one clock. A table may hold some of the stations, days or quantities.

    `keys` has a key for each station of each table, and stations with the same key become one.
    """
    interval = layouts[0].interval
    start = min(layout.clock[0] for layout in layouts)
    lengths = {layout.interval for layout in layouts}
    if len(lengths) > 1:
        raise InputError(f"the files have intervals of {min(lengths):g} s and of {max(lengths):g} s; give them one")
    # Each must start a whole number of intervals after the first, to within 0.5 s. The 1 lets it be early as well.
    if any(abs((layout.clock[0] - start + 1) % interval - 1) > 0.5 for layout in layouts):
        raise InputError("the files' intervals start at different minutes; give files whose times agree")
    size = round((max(layout.clock.max() for layout in layouts) - start) / interval) + 1
    check_readings(len({key for its_keys in keys for key in its_keys}), size)
    by_key: dict[str, Station] = {}
    for layout, its_keys in zip(layouts, keys, strict=True):
        # Of an hour that the clocks repeat, the first run stays.
        slots, taken = np.unique(np.rint((layout.clock - start) / interval).astype(int), return_index=True)
        for station, key in zip(layout.stations, its_keys, strict=True):
            on_clock: dict[str, Any] = {}
            for name in _SERIES:
                if (values := getattr(station, name)) is not None:
                    on_clock[name] = np.full(size, np.nan)
                    on_clock[name][slots] = values[taken]
            station = replace(station, **on_clock)
            by_key[key] = _completed(by_key[key], station) if key in by_key else station
    reading = {
        name: next(filter(None, (layout.reading[name] for layout in layouts)), None) for name in layouts[0].reading
    }
    reading |= {name: [] for name, value in reading.items() if value is None and name.endswith("columns")}
    unit = next(filter(None, (layout.position_unit for layout in layouts)), None)
    return Stations(tuple(by_key.values()), interval, start + interval * np.arange(size), reading, unit)


def _completed(station: Station, other: Station) -> Station:
    """The station with its gaps filled from `other`. InputError is raised if their readings differ by over 1%."""
    series: dict[str, Any] = {}
    for name in _SERIES:
        ours, theirs = getattr(station, name), getattr(other, name)
        if ours is None or theirs is None:
            series[name] = theirs if ours is None else ours
        elif name in ("observed", "occupancy"):
            series[name] = np.fmin(ours, theirs)
        elif (np.abs(ours - theirs) > 0.01 * ours).any():
            raise InputError(f"two files give different {name}s for {station.id} at the same time; leave one out")
        else:
            series[name] = np.where(np.isnan(ours), theirs, ours)
    position = other.position if station.position is None else station.position
    kind = other.kind if station.kind == "mainline" else station.kind
    storage = other.storage if station.storage is None else station.storage
    return replace(station, **series, lanes=station.lanes or other.lanes, position=position, kind=kind, storage=storage)


def check_readings(series: int, intervals: int) -> None:
    """Raises InputError if this many series over this many intervals are more readings than are allowed."""
    if series * intervals > limits.DETECTOR_READINGS:
        raise InputError(f"{series:,} stations or lanes over {intervals:,} intervals are too many; export fewer")
