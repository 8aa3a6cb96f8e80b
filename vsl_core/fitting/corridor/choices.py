"""The window and the days of a fit, as the user gives them or as the survey suggests."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from vsl_core import limits
from vsl_core.detectors.days import mean
from vsl_core.detectors.times.typed import typed_moment
from vsl_core.detectors.written_times import DAY, HOUR
from vsl_core.errors import InputError
from vsl_core.fitting.days import MIN_PRESENT_SHARE, day_numbers, days_with_data, usual_days
from vsl_core.fitting.survey import Survey

_CHECK_EVERY = 3
"""By default, every third day is held back for the check."""
_SECONDS_BEFORE_QUEUE, _SECONDS_AFTER_QUEUE = 1.5 * HOUR, HOUR


class Choice(NamedTuple):
    """The intervals of the day that are fitted, and the days by their numbers in the survey."""

    slots: slice
    fitted: list[int]
    checked: list[int]
    """If these are among the fitted days, the check is of a second fit without them."""


def choose(
    survey: Survey, start: str | None, end: str | None, days: Iterable[object] | None, check: Iterable[object] | None
) -> Choice:
    """Return the window and the days that the user gave, with the usual ones for whatever is None."""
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
    has_data = days_with_data(survey, slots)
    fitted, checked = day_numbers(survey, days, "days", has_data), day_numbers(survey, check, "check", has_data)
    if twice := set(fitted) & set(checked):
        raise InputError(
            f"{survey.dates[min(twice)]} is fitted, so it cannot check the fit; choose other days", "check"
        )
    if len(fitted + checked) > limits.DAYS:
        raise InputError(f"a corridor holds at most {limits.DAYS} days", "days")
    room = limits.DAYS - len(fitted + checked)
    # The latest of the usual days that are not yet chosen, as many as there is room for.
    spare = [day for day in usual_days(survey, has_data) if day not in fitted + checked][::-1][:room][::-1]
    if fitted:
        return Choice(slots, fitted, sorted(spare if check is None else checked))
    if not spare:
        raise InputError("no day is left that has data for most of this window; choose other hours", "start")
    return Choice(slots, spare, sorted(_held_back(survey, slots, spare) if check is None else checked))


def _held_back(survey: Survey, slots: slice, days: list[int]) -> list[int]:
    """Return every third of these days in the order of their speeds, so that light and heavy days are on both sides."""
    paces = mean(1 / np.maximum(survey.mainline.speed[:, days, slots], 1), (0, 2))
    return [days[k] for k in np.argsort(-paces, kind="stable")[1::_CHECK_EVERY]]


def suggested_hours(survey: Survey) -> tuple[float, float]:
    """Return the start and end of a window in seconds from midnight, on half hours where the data allows.

    It surrounds the bottleneck with the most delay and those active with it, or else the busiest four hours.
    """
    road = survey.mainline
    measured = (
        np.flatnonzero(np.isfinite(road.flow[:, survey.usual]).mean(axis=(0, 1)) > MIN_PRESENT_SHARE / 2)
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
