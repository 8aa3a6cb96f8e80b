"""The capacity drop: what a bottleneck passes just before it breaks down, against what it passes afterwards."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import stdtrit

from vsl_core.arrays import Array
from vsl_core.detectors.days import mean
from vsl_core.fitting.survey.freeway import Freeway

_PEAK_SECONDS, _BEFORE_SECONDS, _SETTLING_SECONDS, _AFTER_SECONDS = 600, 1800, 600, 3600
_LONGEST_INTERVAL = 900
_CONFIDENCE = 0.95
_NOISE_WEIGHT = 4
"""The scatter within the days counts as so many days, since that between a few days says little."""
_SMALLEST, _MOST_RISE = 0.025, 0.025
_CLEAR_KM = 1.2
_BLOCKED_SHARE = 0.85
"""A day that discharges under this share of the median day had a lane blocked, which is no capacity drop."""
_CLOSE_KM, _SAME_FLOW = 2.0, 0.015


class Drop(NamedTuple):
    share: float
    low: float
    high: float
    """The 95% confidence interval."""
    breakdowns: int
    before: float
    after: float
    """The mean flows at the station past the bottleneck, in veh/h."""

    @property
    def is_clear(self) -> bool:
        """Whether it can be told from zero."""
        return self.low > (0 if self.breakdowns > 1 else _SMALLEST) and self.share >= _SMALLEST


def measure_drop(road: Freeway, station: int, active: np.ndarray) -> Drop | None:
    """None if no breakdown was seen to begin. `active` marks, for each day, when this place holds a queue."""
    if road.interval > _LONGEST_INTERVAL:
        return None
    peak, before, settling, after = (
        max(round(seconds / road.interval), 1)
        for seconds in (_PEAK_SECONDS, _BEFORE_SECONDS, _SETTLING_SECONDS, _AFTER_SECONDS)
    )
    leads, discharges, scatters, passing = [], [], [], _flow_past(road, station + 1)
    # A queue from further on, also one that blocks an exit, lowers the flow and says nothing about this place.
    blocked = road.queued[station + 1 :][road.km[station + 1 :] - road.km[station + 1] < _CLEAR_KM].any(axis=0)
    for day in np.flatnonzero(active.any(axis=1)):
        onset, flow = int(active[day].argmax()), passing[day]
        holds = active[day] & road.queued[station, day] & ~blocked[day] & np.isfinite(flow)
        later = flow[onset + settling : onset + settling + after][holds[onset + settling : onset + settling + after]]
        lead = slice(max(onset - before, 0), onset + 1)
        was_free = road.queued[station : station + 2, day, lead][:, :-1].mean() < 0.2 if onset >= before else False
        if was_free and np.isfinite(flow[lead]).all() and later.size * road.interval >= 900 and later.size > 1:
            leads.append(sliding_window_view(flow[lead], peak).mean(axis=1))
            discharges.append(later.mean())
            scatters.append(np.mean(np.diff(later) ** 2) / 2 * (1 / peak + 1 / later.size))
    if not leads or not min(discharges):
        return None
    is_usual = np.array(discharges) >= _BLOCKED_SHARE * np.percentile(discharges, 50, method="higher")
    discharge, count = np.array(discharges)[is_usual], int(is_usual.sum())
    within = float(np.mean(np.array(scatters)[is_usual] / discharge**2))
    courses = np.array(leads)[is_usual] / discharge[:, None]
    ratios = _peak_ratios(courses, within)
    variance = max((_NOISE_WEIGHT * within + ratios.var() * count) / (_NOISE_WEIGHT + count - 1), within)
    ratio = max(float(ratios.mean()), 0.5)
    margin = float(stdtrit(_NOISE_WEIGHT + count - 1, (1 + _CONFIDENCE) / 2) * np.sqrt(variance / count)) / ratio**2
    share, usual = 1 - 1 / ratio, float(discharge.mean())
    found = Drop(share, share - margin, share + margin, count, ratio * usual, usual)
    if not found.is_clear:
        return found
    # Demand was still rising, so the flow that broke down lay above the mean of those minutes.
    course = courses.mean(axis=0)
    top, back = int(course.argmax()), max(int(course.argmax()) - peak, 0)
    rise = min(max((course[top] - course[back]) / max(top - back, 1) * peak / 2, 0), _MOST_RISE)
    high = 1 - 1 / (ratio + 1.5 * rise) + margin
    return found._replace(share=1 - 1 / (ratio + rise), high=high, before=(ratio + rise) * usual)


def _flow_past(road: Freeway, first: int) -> Array:
    """Stations close behind the first that count the same traffic even out its noise."""
    levels, last = mean(road.flow, (1, 2)), first + 1
    while (
        last < levels.size
        and road.km[last] - road.km[first] < _CLOSE_KM
        and abs(levels[last] / levels[first] - 1) < _SAME_FLOW
    ):
        last += 1
    return mean(road.flow[first:last] * (levels[first] / levels[first:last])[:, None, None], 0)


def _peak_ratios(leads: Array, variance: float) -> Array:
    """The highest of a day's noisy flows is too high, so the other days say when before the queue to look."""
    if len(leads) == 1:
        return leads.max(axis=1) - np.sqrt(variance)
    return leads[np.arange(len(leads)), (leads.sum(axis=0) - leads).argmax(axis=1)]
