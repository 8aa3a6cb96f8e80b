"""Finding a corridor's stations and hours among those of the detector files."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vsl_core.arrays import Indices
from vsl_core.detectors.options import listing
from vsl_core.detectors.stations import Stations
from vsl_core.detectors.written_times import DAY, HOUR
from vsl_core.errors import InputError
from vsl_core.fitting.measured import station_name
from vsl_core.fitting.survey import Survey, survey
from vsl_core.scenario.clock import time_of_day
from vsl_core.scenario.schema import Scenario

_MIN_STATIONS = 3
_MIN_INTERVALS = 3


class Match(NamedTuple):
    stretches: list[int]
    stations: list[int]
    """The numbers of the stretches that are compared, and of their stations among the survey's usable mainline."""
    left_out: list[str]
    slots: slice
    """The intervals of the day that lie wholly within the corridor's hours."""
    edges: Indices
    """The step at which each of them begins, and the one at which the last ends."""


def _named_stations(scenario: Scenario) -> dict[str, int]:
    """Return the number of each stretch that names a station, by that name."""
    named = {stretch.station: k for k, stretch in enumerate(scenario.stretch) if stretch.station}
    if len(named) < _MIN_STATIONS:
        raise InputError(f"a check needs a corridor in which at least {_MIN_STATIONS} stretches name their station")
    return named


def _require_enough(named: dict[str, int], found: list[str], others: list[str], adjective: str) -> None:
    if len(found) < _MIN_STATIONS:
        raise InputError(
            f"a check needs {_MIN_STATIONS} of the corridor's stations ({listing(list(named))}), "
            f"and the files have {len(found)}{adjective}; theirs are {listing(others)}"
        )


def survey_for(scenario: Scenario, stations: Stations) -> Survey:
    """Return the survey of the corridor's part of the road. If the files give no positions, the corridor's serve."""
    named = _named_stations(scenario)
    own = {named[name]: each for each in stations.stations if (name := station_name(each.id)) in named}
    _require_enough(named, [each.id for each in own.values()], [each.id for each in stations.stations], "")
    if any(each.position is None for each in own.values()):
        places = scenario.layout.station_positions
        own = {k: replace(each, position=float(places[k]), kind="mainline") for k, each in own.items()}
        stations = replace(stations, stations=tuple(own.values()), position_unit=scenario.unit.length)
    first, last = (own[end(own)].position or 0.0 for end in (min, max))
    return survey(stations, between=(first, last))


def matched(scenario: Scenario, surveyed: Survey) -> Match:
    """Return which of the survey's stations and intervals belong to the corridor, or raise InputError."""
    named, road = _named_stations(scenario), surveyed.mainline
    usable = {station_name(each.id): k for k, each in enumerate(road.stations)}
    found = [name for name in named if name in usable]
    _require_enough(named, found, list(usable), " that can be used")
    stations = [usable[name] for name in found]
    if stations != sorted(stations):
        raise InputError("the files have the corridor's stations in another order; check their positions")
    if scenario.start is None:
        raise InputError("is missing; a check needs the time of day at which the corridor's run begins", "start")
    start = time_of_day(scenario, 0) * HOUR
    end = min(start + scenario.horizon * HOUR, DAY)
    slots = slice(math.ceil(start / road.interval - 1e-6), math.floor(end / road.interval + 1e-6))
    if slots.stop - slots.start < _MIN_INTERVALS:
        raise InputError(
            f"must cover {_MIN_INTERVALS} of the data's intervals before midnight, for a check", "duration"
        )
    seconds = np.arange(slots.start, slots.stop + 1) * road.interval - start
    edges = np.rint(seconds / HOUR / scenario.dt).astype(np.int64).clip(0, scenario.steps)
    if not np.diff(edges).all():
        raise InputError("must be shorter than the data's intervals, for a check", "numerics.step")
    return Match(
        [named[name] for name in found], stations, [name for name in named if name not in usable], slots, edges
    )
