"""The part of a road that a user asks for, by one of its ends or by both."""

from typing import Any

from vsl_core.detectors.stations import Stations
from vsl_core.errors import InputError
from vsl_core.fitting.survey import Survey, survey
from vsl_core.text import counted


def survey_between(found: Stations, first: float | None, last: float | None, **choices: Any) -> Survey:
    """The survey from where traffic enters to where it leaves. An end that is None is the road's own."""
    _require_positions_and_speeds(found)
    if first is not None and last is not None:
        return survey(found, between=(first, last), **choices)
    whole = survey(found, **choices)
    if first is None and last is None:
        return whole
    entry, end = (float(whole.road.stations[k].position or 0) for k in (0, -1))
    between = entry if first is None else first, end if last is None else last
    if (between[1] - between[0]) * (end - entry) <= 0:
        span = f"{entry:g} to {end:g} {found.position_unit}"
        raise InputError(f"leaves no part of the road, which runs from {span}", "to" if first is None else "from")
    return survey(found, between=between, **choices)


def _require_positions_and_speeds(found: Stations) -> None:
    """Either may be in a column that was not recognised, so the refusal carries the first rows."""
    causes = []
    if all(station.position is None for station in found.stations):
        causes.append("the stations have no positions; add a table of them, with a column such as km or milepost")
    if all(station.speed is None for station in found.stations):
        stations = counted(len(found.stations), "station")
        causes.append(f"the flows of {stations} are read, but speeds are needed to find queues; add the speeds")
    if causes:
        refusal = InputError("; also, ".join(causes))
        refusal.first_rows = found.first_rows
        raise refusal
