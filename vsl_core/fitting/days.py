"""The days of a survey that a fit or a check can use."""

from collections.abc import Iterable

import numpy as np

from vsl_core.detectors.times.typed import typed_moment
from vsl_core.errors import InputError
from vsl_core.fitting.survey import Survey

MIN_PRESENT_SHARE = 0.5
"""A day can be used if it has this share of the window's readings."""


def days_with_data(survey: Survey, slots: slice) -> np.ndarray:
    """Return a mask of the days that have data for most of these intervals."""
    road = survey.mainline
    return np.isfinite(road.flow * road.speed)[..., slots].mean(axis=(0, 2)) >= MIN_PRESENT_SHARE


def usual_days(survey: Survey, has_data: np.ndarray) -> list[int]:
    """Return the numbers of the usual days that have data, or of all that have if none is usual."""
    return np.flatnonzero(has_data & survey.usual if (has_data & survey.usual).any() else has_data).tolist()


def day_numbers(survey: Survey, given: Iterable[object] | None, option: str, has_data: np.ndarray) -> list[int]:
    """Return the survey's number for each date given, without repeats. An error names `option`."""
    midnights, days = survey.road.midnights, []
    for text in map(str, given.split(",") if isinstance(given, str) else given or ()):
        matches = np.flatnonzero(midnights == typed_moment(text, midnights[0], midnights[-1], option)[0])
        if not (matches.size and has_data[matches[0]]):
            period = f"the data runs from {survey.dates[0]} to {survey.dates[-1]}"
            raise InputError(f"{text[:40].strip()} has no data for most of the window; {period}", option)
        days.append(int(matches[0]))
    return list(dict.fromkeys(days))
