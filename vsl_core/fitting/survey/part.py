"""The part of a road that a user asks for, by one of its ends or by both."""

from typing import Any

from vsl_core.detectors.stations import Stations
from vsl_core.errors import InputError
from vsl_core.fitting.survey import Survey, survey
from vsl_core.text import counted


def survey_between(measured: Stations, first: float | None, last: float | None, **choices: Any) -> Survey:
    """Return the survey of the road from position `first` to `last`. An end that is None is the road's own."""
    _require_positions_and_speeds(measured)
    if first is not None and last is not None:
        return survey(measured, between=(first, last), **choices)
    whole = survey(measured, **choices)
    if first is None and last is None:
        return whole
    entry, end = (float(whole.road.stations[k].position or 0) for k in (0, -1))
    between = (entry if first is None else first, end if last is None else last)
    if (between[1] - between[0]) * (end - entry) <= 0:
        span = f"{entry:g} to {end:g} {measured.position_unit}"
        raise InputError(f"leaves no part of the road, which runs from {span}", "to" if first is None else "from")
    return survey(measured, between=between, **choices)


def _require_positions_and_speeds(measured: Stations) -> None:
    """Raise InputError if either is missing. It carries the file's first rows, where a column may be unrecognised."""
    causes = []
    if all(station.position is None for station in measured.stations):
        causes.append("the stations have no positions; add a table of them, with a column such as km or milepost")
    if all(station.speed is None for station in measured.stations):
        stations = counted(len(measured.stations), "station")
        causes.append(f"the flows of {stations} are read, but speeds are needed to find queues; add the speeds")
    if causes:
        refusal = InputError("; also, ".join(causes))
        refusal.first_rows = measured.first_rows
        raise refusal
