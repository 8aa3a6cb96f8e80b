"""The part of a road that a user asks for, by one of its ends or by both."""

from typing import Any

from vsl_core.detectors.stations import Stations
from vsl_core.errors import InputError
from vsl_core.fitting.survey import Survey, survey


def survey_between(found: Stations, first: float | None, last: float | None, **choices: Any) -> Survey:
    """The survey from where traffic enters to where it leaves. An end that is None is the road's own."""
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
