"""The window and the days of a fit, as the user gives them or as the survey suggests."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from vsl_core import limits
from vsl_core.detectors.days import mean, percentile
from vsl_core.detectors.times.typed import typed_moment
from vsl_core.detectors.written_times import DAY, HOUR
from vsl_core.errors import InputError
from vsl_core.fitting.survey import Survey

_DEFAULT_DAY_COUNT = 4
"""By default this many days are fitted, and as many are checked."""
_MIN_PRESENT_SHARE = 0.5
"""A day can be used if it has this share of the window's readings."""
_SECONDS_BEFORE_QUEUE, _SECONDS_AFTER_QUEUE = 1.5 * HOUR, HOUR


class Choice(NamedTuple):
    """The intervals of the day that are fitted, and the days by their numbers in the survey."""

    slots: slice
    fitted: list[int]
    checked: list[int]

    @property
    def days(self) -> list[int]:
        return self.fitted + self.checked


def choose(
    survey: Survey, start: str | None, end: str | None, days: Iterable[object] | None, check: Iterable[object] | None
) -> Choice:
    """Return the window and the days that the user gave, with the most typical ones for whatever is None."""
    road = survey.mainline
    first, last = suggested_hours(survey)
    if start:
        first = _seconds_of_day(survey, start, "start")
    if end:
        last = _seconds_of_day(survey, end, "end")
    last = last or DAY  # An end at 00:00 is the midnight that closes the day.
    if not first + HOUR <= last <= DAY:
        raise InputError("must be an hour or more after the start, on the same day", "end")
    slots = slice(int(first // road.interval), int(np.ceil(last / road.interval)))
    if slots.stop - slots.start < 2:
        raise InputError("must be at least two of the data's intervals after the start", "end")
    has_data = np.isfinite(road.flow * road.speed)[..., slots].mean(axis=(0, 2)) >= _MIN_PRESENT_SHARE
    fitted, checked = _day_numbers(survey, days, "days", has_data), _day_numbers(survey, check, "check", has_data)
    if twice := set(fitted) & set(checked):
        raise InputError(
            f"{survey.dates[min(twice)]} is fitted, so it cannot check the fit; choose other days", "check"
        )
    spare = [day for day in _most_typical_first(survey, slots, has_data) if day not in fitted + checked]
    if not fitted:
        # Unless the checked days are given, every second day is left for them, so that both are equally typical.
        candidates = spare[::2] if check is None else spare
        fitted = candidates[:_DEFAULT_DAY_COUNT]
        if not fitted:
            raise InputError("no day is left that has data for most of this window; choose other hours", "start")
    if check is None:
        checked = [day for day in spare if day not in fitted][:_DEFAULT_DAY_COUNT]
    if len(fitted + checked) > limits.DAYS:
        raise InputError(f"a corridor holds at most {limits.DAYS} days", "days")
    return Choice(slots, fitted, sorted(checked))


def suggested_hours(survey: Survey) -> tuple[float, float]:
    """Return the start and end of a window in seconds from midnight, on half hours where the data allows.

    It surrounds the bottleneck with the most delay and those active with it, or else the busiest four hours.
    """
    road = survey.mainline
    measured = (
        np.flatnonzero(np.isfinite(road.flow[:, survey.usual]).mean(axis=(0, 1)) > _MIN_PRESENT_SHARE / 2)
        * road.interval
    )
    if survey.bottlenecks:
        worst = max(survey.bottlenecks, key=lambda neck: neck.delay * neck.share_of_days)
        together = [neck for neck in survey.bottlenecks if neck.start < worst.end and neck.end > worst.start]
        first = min(neck.start for neck in together) - _SECONDS_BEFORE_QUEUE
        last = max(neck.end for neck in together) + _SECONDS_AFTER_QUEUE
    else:
        busiest = np.nan_to_num(mean(road.flow[:, survey.usual], (0, 1))).argmax() * road.interval
        first, last = busiest - 2 * HOUR, busiest + 2 * HOUR
    first, last = first // 1800 * 1800, -(-last // 1800) * 1800
    return max(first, measured.min(initial=DAY)), min(last, measured.max(initial=0) + road.interval)


def _seconds_of_day(survey: Survey, text: str, option: str) -> float:
    day, seconds = typed_moment(str(text), survey.road.midnights[0], survey.road.midnights[-1], option)
    if day is not None:
        raise InputError("must be a time of day with no date, such as 06:00; the days are chosen separately", option)
    return seconds


def _day_numbers(survey: Survey, given: Iterable[object] | None, option: str, has_data: np.ndarray) -> list[int]:
    """Return the survey's number for each date given, without repeats. An error names `option`."""
    midnights, days = survey.road.midnights, []
    for text in map(str, given.split(",") if isinstance(given, str) else given or ()):
        matches = np.flatnonzero(midnights == typed_moment(text, midnights[0], midnights[-1], option)[0])
        if not (matches.size and has_data[matches[0]]):
            period = f"the data runs from {survey.dates[0]} to {survey.dates[-1]}"
            raise InputError(f"{text[:40].strip()} has no data for most of the window; {period}", option)
        days.append(int(matches[0]))
    return list(dict.fromkeys(days))


def _most_typical_first(survey: Survey, slots: slice, has_data: np.ndarray) -> list[int]:
    """Return the usual days that have data, ordered by how close their speeds lie to the median day's."""
    days = np.flatnonzero(has_data & survey.usual if (has_data & survey.usual).any() else has_data)
    if not days.size:
        return []
    speed = survey.mainline.speed[:, days, slots]
    return days[np.argsort(mean((speed - percentile(speed, 50, 1)[:, None]) ** 2, (0, 2)), kind="stable")].tolist()
