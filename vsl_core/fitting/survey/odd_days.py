"""Which days are no usual weekdays."""

from datetime import date

import numpy as np
from scipy.ndimage import label

from vsl_core.detectors.days import is_weekday, mean, percentile
from vsl_core.detectors.written_times import as_datetime
from vsl_core.fitting.survey.freeway import Freeway

_LIGHT_DAY_SHARE, _QUIET_DAY_SHARE = 0.85, 0.94
"""A day is light under the first share of the usual flows, or under the second if it lacks the usual queues."""
_ODD_DAY_KMH = 8
"""A day's queues are unusual only if its speeds fall short of the usual ones by this much, as a root mean square."""
_MIN_DAYS_WITH_THE_QUEUE = 2
_BLOCKED_SHARE = 0.85
"""A queue that passes less than this share of what other days' queues pass has a lane blocked."""


def odd_days(road: Freeway) -> list[str]:
    """Return, for each day, why it is not a usual weekday, or "". `road` has only usable mainline stations."""
    weekdays = is_weekday(road.midnights)
    present = np.isfinite(road.flow * road.speed).mean(axis=(0, 2))
    is_complete = present > 0.7 * percentile(present, 75)
    reference_days = weekdays & is_complete if (weekdays & is_complete).any() else is_complete
    usual_flow = percentile(road.flow[:, reference_days], 50, 1)[:, None]
    # Not the median, since a queue that is just longer than on half of the days is nothing unusual.
    low_speed = percentile(road.speed[:, reference_days], 25, 1)[:, None]
    is_busy = usual_flow > 0.7 * percentile(usual_flow, 99, (1, 2))[:, None, None]
    load = mean(np.where(is_busy, road.flow / np.maximum(usual_flow, 1), np.nan), (0, 2))
    slower = np.nan_to_num(np.sqrt(mean(np.maximum(low_speed - road.speed, 0) ** 2, (0, 2))))
    queues = road.queued.mean(axis=(0, 2))
    is_quiet = (load < _LIGHT_DAY_SHARE) | (
        (load < _QUIET_DAY_SHARE) & (queues < 0.1 * np.median(queues[reference_days])) & (reference_days.sum() > 4)
    )
    marks = []
    for k, midnight in enumerate(road.midnights):
        checks = {
            "weekend": not weekdays[k],
            "holiday": _is_holiday_everywhere(as_datetime(midnight).date()),
            "much is missing": not is_complete[k],
            "light traffic, as on a holiday": reference_days.sum() > 2 and is_quiet[k],
            "unusual queues": reference_days.sum() > 3
            and slower[k] > max(2.5 * np.median(slower[reference_days]), _ODD_DAY_KMH)
            and not _has_a_usual_cause(road, k, reference_days),
        }
        marks.append(next((mark for mark, applies in checks.items() if applies), ""))
    return marks


def _has_a_usual_cause(road: Freeway, day: int, reference_days: np.ndarray) -> bool:
    """Whether the day's largest queue is only a long one: other days have one there and then, and pass no more.

    Most of a road's delay falls on such heavy days, so they must not be left out.
    """
    queues, count = label(road.queued[:, day], np.ones((3, 3)))
    if not count:
        return False
    largest = queues == 1 + np.bincount(queues.ravel())[1:].argmax()
    durations = largest.sum(axis=1)
    front = int(np.flatnonzero(durations >= durations.max() / 3)[-1])
    others, times = reference_days & (np.arange(reference_days.size) != day), largest[front]
    if road.queued[front][others][:, times].any(axis=1).sum() < _MIN_DAYS_WITH_THE_QUEUE:
        return False
    discharge = np.where(road.queued[front], road.flow[min(front + 1, road.km.size - 1)], np.nan)
    return bool(mean(discharge[day, times], 0) >= _BLOCKED_SHARE * mean(discharge[others], (0, 1)))


def _is_holiday_everywhere(day: date) -> bool:
    """Whether it is New Year's Day or Christmas. The files name no country, so other holidays must show in traffic."""
    return (day.month, day.day) in ((1, 1), (12, 25))
