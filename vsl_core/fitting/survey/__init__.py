"""The survey of a road: its direction of travel, which stations and days to trust, and its bottlenecks."""

from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vsl_core.detectors.options import listing
from vsl_core.detectors.stations import Stations
from vsl_core.detectors.written_times import as_datetime
from vsl_core.errors import InputError
from vsl_core.fitting.survey.bottlenecks import RecurringBottleneck, find_bottlenecks
from vsl_core.fitting.survey.direction import DIRECTIONS, find_direction
from vsl_core.fitting.survey.freeway import Freeway
from vsl_core.fitting.survey.odd_days import odd_days
from vsl_core.fitting.survey.outages import with_outages_as_gaps
from vsl_core.fitting.survey.screening import StationFault, disagreements, own_faults

_MIN_STATIONS = 3


@dataclass(frozen=True)
class Survey:
    road: Freeway
    """All the stations, usable or not, in the direction of travel."""
    direction: str
    usable: np.ndarray
    reasons: list[str]
    """For each station: why it is set aside, or would have been."""
    doubted: list[str]
    """The ids of the stations in which the screening found a fault, whether the user kept them or not."""
    day_marks: list[str]
    """For each day: why it is no usual weekday, or ""."""
    position_unit: str
    units: str
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]
    files: tuple[str, ...] = ()

    @cached_property
    def mainline(self) -> Freeway:
        """The road with only its usable mainline stations."""
        return self.road.only(self.usable & self.road.of_kind("mainline"))

    @cached_property
    def usual(self) -> np.ndarray:
        """A mask of the usual weekdays, or of all days if none is usual."""
        unmarked = np.array(self.day_marks) == ""
        return unmarked if unmarked.any() else ~unmarked

    @cached_property
    def dates(self) -> list[str]:
        return [f"{as_datetime(midnight):%Y-%m-%d}" for midnight in self.road.midnights]

    @cached_property
    def bottlenecks(self) -> list[RecurringBottleneck]:
        """The recurring bottlenecks. Their station numbers count the stations of `mainline`."""
        return find_bottlenecks(self.mainline, self.usual)

    def bottlenecks_in(self, slots: slice) -> list[RecurringBottleneck]:
        """Return the bottlenecks whose usual hours overlap these intervals of the day."""
        first, last = slots.start * self.mainline.interval, slots.stop * self.mainline.interval
        return [neck for neck in self.bottlenecks if neck.start < last and neck.end > first]


def survey(
    stations: Stations | None = None,
    *,
    between: tuple[float, float] | None = None,
    direction: str | None = None,
    use: Iterable[str] = (),
    skip: Iterable[str] = (),
    found: Stations | None = None,
) -> Survey:
    """Return the road's direction, the stations and days that can be trusted, and its bottlenecks.

    `between` keeps the part from one position to another, in the direction of travel. `direction` is "rising" or
    "falling", and is found from the data if it is None. `use` and `skip` are ids of stations to keep or to set aside,
    whatever the screening says. `found` is another name for `stations`, which released programs may use.
    """
    stations = stations or found
    if stations is None:
        raise TypeError("survey() needs the stations that read_stations() gives")
    if direction not in (None, *DIRECTIONS):
        raise InputError('must be "rising" or "falling"', "direction")
    if between:
        if between[0] == between[1]:
            raise InputError("must differ from the first position", "to")
        implied = "falling" if between[0] > between[1] else "rising"
        if direction not in (None, implied):
            raise InputError(f"contradicts the two positions, which are {implied}", "direction")
        direction = implied
    stations = with_outages_as_gaps(stations)
    whole = Freeway.of(stations)
    assumptions = list(stations.assumptions)
    faults = own_faults(whole)
    sound = _require_enough_stations(whole, _without(whole, faults), _reasons(whole, faults))
    if direction is None:
        direction = find_direction(whole.only(sound & whole.of_kind("mainline")))
        assumptions.append(f"Traffic drives toward {direction} positions, as the movement of its waves shows.")
    if direction == "falling":
        whole, sound = whole.reversed(), sound[::-1]
    # Stations outside the range still help to judge those at its ends.
    faults |= disagreements(whole, sound)
    kept, skipped = _checked_choices(whole, faults, use, skip)
    road = whole.only(whole.within(between, stations.position_unit))
    reasons = _reasons(road, faults, kept, skipped)
    usable = _require_enough_stations(road, _without(road, faults.keys() - kept | skipped), reasons)
    doubted = [station.id for station in road.stations if station.id in faults]
    unit = stations.position_unit or "km"
    units = "us" if stations.reading.get("speed_unit") == "mph" or unit == "mi" else "metric"
    marks = odd_days(road.only(usable & road.of_kind("mainline")))
    return Survey(
        road,
        direction,
        usable,
        reasons,
        doubted,
        marks,
        unit,
        units,
        tuple(assumptions),
        stations.warnings,
        stations.files,
    )


def _checked_choices(
    road: Freeway, faults: Mapping[str, StationFault], use: Iterable[str], skip: Iterable[str]
) -> tuple[set[str], set[str]]:
    """Return the ids of the stations that the user keeps and of those that the user skips, or raise InputError."""
    ids = [station.id for station in road.stations]
    chosen = {"use": [*map(str, use)], "skip": [*map(str, skip)]}
    for option, names in chosen.items():
        for name in names:
            if name not in ids:
                raise InputError(f"there is no station {name[:40]!r}; the stations are {listing(ids)}", option)
    for name in chosen["use"]:
        if name in faults and not faults[name].may_be_overruled:
            raise InputError(f"{name} cannot be used, since {faults[name].reason}", "use")
    return set(chosen["use"]), set(chosen["skip"])


def _without(road: Freeway, ids: Container[str]) -> np.ndarray:
    """Return a mask of all stations but these."""
    return np.array([station.id not in ids for station in road.stations], bool)


def _reasons(
    road: Freeway, faults: Mapping[str, StationFault], kept: Container[str] = (), skipped: Container[str] = ()
) -> list[str]:
    """Return, for each station, why it is set aside or would have been. That is "" if it is simply used."""

    def reason(name: str) -> str:
        if name not in faults:
            return "you set it aside" if name in skipped else ""
        return f"you kept it, although {faults[name].reason}" if name in kept else faults[name].reason

    return [reason(station.id) for station in road.stations]


def _require_enough_stations(road: Freeway, usable: np.ndarray, reasons: list[str]) -> np.ndarray:
    """Return `usable` unchanged, or raise InputError if it leaves too few mainline stations."""
    count = int((usable & road.of_kind("mainline")).sum())
    if count < _MIN_STATIONS:
        faults = (
            f"; {station.id} is set aside, since {why}"
            for station, why in zip(road.stations, reasons, strict=True)
            if why
        )
        needs = f"a road needs {_MIN_STATIONS} mainline stations with positions, flows and speeds"
        raise InputError(f"{needs}, and this has {count}{next(faults, '')}")
    return usable
