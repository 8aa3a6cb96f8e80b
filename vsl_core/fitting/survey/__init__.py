"""The survey of a road: its direction of travel, which stations and days to trust, and its bottlenecks."""

from collections.abc import Iterable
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
from vsl_core.fitting.survey.outages import with_outages_as_gaps
from vsl_core.fitting.survey.screening import disagreements, odd_days, own_faults

_MIN_STATIONS = 3


@dataclass(frozen=True)
class Survey:
    road: Freeway
    """All the stations, usable or not, in the direction of travel."""
    direction: str
    usable: np.ndarray
    reasons: list[str]
    """For each station: why it is set aside, or would have been."""
    day_marks: list[str]
    """For each day: why it is no usual weekday, or ""."""
    position_unit: str
    units: str
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]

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
    reasons = own_faults(whole)
    sound = _require_enough_stations(whole, np.array(reasons) == "", reasons)
    if direction is None:
        direction = find_direction(whole.only(sound & whole.of_kind("mainline")))
        assumptions.append(f"Traffic drives toward {direction} positions, as the movement of its waves shows.")
    if direction == "falling":
        whole, reasons, sound = whole.reversed(), reasons[::-1], sound[::-1]
    # Stations outside the range still help to judge those at its ends.
    for station, reason in disagreements(whole, sound).items():
        reasons[station] = reason
    usable = _usable_after_overruling(whole, reasons, list(use), list(skip))
    inside = whole.within(between, stations.position_unit)
    road = whole.only(inside)
    reasons = [reason for reason, kept in zip(reasons, inside, strict=True) if kept]
    usable = _require_enough_stations(road, usable[inside], reasons)
    unit = stations.position_unit or "km"
    units = "us" if stations.reading.get("speed_unit") == "mph" or unit == "mi" else "metric"
    marks = odd_days(road.only(usable & road.of_kind("mainline")))
    return Survey(road, direction, usable, reasons, marks, unit, units, tuple(assumptions), stations.warnings)


def _usable_after_overruling(road: Freeway, reasons: list[str], use: list[str], skip: list[str]) -> np.ndarray:
    """Return a mask of the usable stations after the user's `use` and `skip`, and note those choices in `reasons`."""
    usable, names = np.array(reasons) == "", [station.id for station in road.stations]
    for option, chosen in (("use", use), ("skip", skip)):
        for name in map(str, chosen):
            if name not in names:
                raise InputError(f"there is no station {name[:40]!r}; the stations are {listing(names)}", option)
            k = names.index(name)
            if option == "skip":
                usable[k], reasons[k] = False, reasons[k] or "you set it aside"
            elif reasons[k].startswith(("it has no", "it is neither", "it shares")):
                raise InputError(f"{name} cannot be used, since {reasons[k]}", option)
            elif reasons[k]:
                usable[k], reasons[k] = True, f"you kept it, although {reasons[k]}"
    return usable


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
