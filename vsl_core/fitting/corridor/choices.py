"""The window and the days of a fit, as the user gives them or as the survey suggests."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from vsl_core import limits
from vsl_core.detectors.days import mean, percentile
from vsl_core.detectors.times.typed import typed_moment
from vsl_core.detectors.times.written import DAY, HOUR
from vsl_core.errors import InputError
from vsl_core.fitting.survey import Survey

_USUAL_COUNT = 4
_LEAST_PRESENT = 0.5
_BEFORE, _AFTER = 1.5 * HOUR, HOUR


class Choice(NamedTuple):
    slots: slice
    """The intervals of a day."""
    fitted: list[int]
    checked: list[int]

    @property
    def days(self) -> list[int]:
        return self.fitted + self.checked


def choose(
    found: Survey, start: str | None, end: str | None, days: Iterable[object] | None, check: Iterable[object] | None
) -> Choice:
    road = found.mainline
    usual = suggested_hours(found)
    first, last = (
        _time(found, text, name) if text else each
        for text, name, each in zip((start, end), ("start", "end"), usual, strict=True)
    )
    last = last or DAY
    if not first + HOUR <= last <= DAY:
        raise InputError("must be an hour or more after the start, on the same day", "end")
    slots = slice(int(first // road.interval), int(np.ceil(last / road.interval)))
    if slots.stop - slots.start < 2:
        raise InputError("must be at least two of the data's intervals after the start", "end")
    present = np.isfinite(road.flow * road.speed)[..., slots].mean(axis=(0, 2)) >= _LEAST_PRESENT
    fitted, checked = _days(found, days, "days", present), _days(found, check, "check", present)
    if twice := set(fitted) & set(checked):
        raise InputError(f"{found.dates[min(twice)]} is fitted, so it cannot check the fit; choose other days", "check")
    spare = [day for day in _most_typical_first(found, slots, present) if day not in fitted + checked]
    if not fitted:
        fitted = spare[:: 1 if check is not None else 2][:_USUAL_COUNT]
        if not fitted:
            raise InputError("no day is left that has data for most of this window; choose other hours", "start")
    if check is None:
        checked = [day for day in spare if day not in fitted][:_USUAL_COUNT]
    if len(fitted + checked) > limits.DAYS:
        raise InputError(f"a corridor holds at most {limits.DAYS} days", "days")
    return Choice(slots, fitted, sorted(checked))


def suggested_hours(found: Survey) -> tuple[float, float]:
    """Around the bottleneck with the most delay and those that act with it, or else the busiest four hours."""
    road = found.mainline
    measured = (
        np.flatnonzero(np.isfinite(road.flow[:, found.usual]).mean(axis=(0, 1)) > _LEAST_PRESENT / 2) * road.interval
    )
    if worst := max(found.bottlenecks, key=lambda each: each.delay * each.share_of_days, default=None):
        together = [each for each in found.bottlenecks if each.start < worst.end and each.end > worst.start]
        first, last = min(each.start for each in together) - _BEFORE, max(each.end for each in together) + _AFTER
    else:
        busiest = np.nan_to_num(mean(road.flow[:, found.usual], (0, 1))).argmax() * road.interval
        first, last = busiest - 2 * HOUR, busiest + 2 * HOUR
    first, last = first // 1800 * 1800, -(-last // 1800) * 1800
    return max(first, measured.min(initial=DAY)), min(last, measured.max(initial=0) + road.interval)


def _time(found: Survey, text: str, option: str) -> float:
    day, seconds = typed_moment(str(text), found.road.midnights[0], found.road.midnights[-1], option)
    if day is not None:
        raise InputError("is a time of day, such as 06:00; name the days apart", option)
    return seconds


def _days(found: Survey, given: Iterable[object] | None, option: str, present: np.ndarray) -> list[int]:
    midnights, days = found.road.midnights, []
    for text in map(str, given.split(",") if isinstance(given, str) else given or ()):
        matches = np.flatnonzero(midnights == typed_moment(text, midnights[0], midnights[-1], option)[0])
        if not (matches.size and present[matches[0]]):
            period = f"the data runs from {found.dates[0]} to {found.dates[-1]}"
            raise InputError(f"{text[:40].strip()} has no data for most of the window; {period}", option)
        days.append(int(matches[0]))
    return list(dict.fromkeys(days))


def _most_typical_first(found: Survey, slots: slice, present: np.ndarray) -> list[int]:
    days = np.flatnonzero(present & found.usual if (present & found.usual).any() else present)
    if not days.size:
        return []
    speed = found.mainline.speed[:, days, slots]
    return days[np.argsort(mean((speed - percentile(speed, 50, 1)[:, None]) ** 2, (0, 2)), kind="stable")].tolist()
