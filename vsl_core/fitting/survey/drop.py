"""The capacity drop: what a bottleneck passes just before it breaks down, against what it passes afterwards."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import stdtrit

from vsl_core.arrays import Array
from vsl_core.detectors.days import mean
from vsl_core.fitting.survey.freeway import Freeway

_PEAK_SECONDS, _BEFORE_SECONDS = 600, 1800
"""The flow before a breakdown is a mean over ten minutes, taken from the half hour before it."""
_SETTLING_SECONDS, _AFTER_SECONDS = 600, 3600
"""The queue discharge is the mean over the hour that begins ten minutes after the breakdown."""
_MAX_INTERVAL_SECONDS = 900
_CONFIDENCE = 0.95
_NOISE_WEIGHT = 4
"""The scatter within the days counts as this many days, since the scatter between a few days says little."""
_MIN_CLEAR_DROP = 0.025
_MAX_RISE = 0.025
"""The largest correction for demand that was still rising at the breakdown, as a share of the discharge."""
_RISE_UNCERTAINTY = 0.5
"""That correction may be too small by this share of itself."""
_MIN_RATIO = 0.5
"""Keeps the drop finite if a station counted next to nothing before a breakdown."""
_CLEAR_KM = 1.2
"""The road must be free of queues for this distance past the bottleneck."""
_BLOCKED_SHARE = 0.85
"""A day that discharges under this share of the median day had a lane blocked, which is no capacity drop."""
_CLOSE_KM, _SAME_FLOW_SHARE = 2.0, 0.015
"""Stations count the same traffic if they are this close, and their mean flows differ by less than this share."""


class Drop(NamedTuple):
    share: float
    low: float
    high: float
    """The 95% confidence interval."""
    breakdowns: int
    before: float
    after: float
    """The mean flows past the bottleneck before the breakdown and in the queue's discharge, in veh/h."""

    @property
    def is_clear(self) -> bool:
        """Whether the drop can be told from zero."""
        return self.low > (0 if self.breakdowns > 1 else _MIN_CLEAR_DROP) and self.share >= _MIN_CLEAR_DROP


class _Breakdown(NamedTuple):
    """The flows past a bottleneck around one day's breakdown, in veh/h."""

    flows_before: Array
    """The moving mean of the flow in the half hour up to the breakdown."""
    discharge: float
    noise_variance: float
    """The variance that counting noise gives to the difference between the two."""


def measure_drop(road: Freeway, station: int, active: np.ndarray) -> Drop | None:
    """Return the capacity drop just past a station, or None if no breakdown was seen to begin.

    `active` marks, by day and interval, when this place holds a queue.
    """
    if road.interval > _MAX_INTERVAL_SECONDS:
        return None
    breakdowns = _breakdowns(road, station, active)
    if not breakdowns or not min(breakdown.discharge for breakdown in breakdowns):
        return None
    flows_before, discharges, noise_variances = (np.array(column) for column in zip(*breakdowns, strict=True))
    is_usual = discharges >= _BLOCKED_SHARE * np.percentile(discharges, 50, method="higher")
    discharges = discharges[is_usual]
    count = discharges.size

    # From here on, flows are multiples of their own day's discharge. A ratio is the flow before a breakdown in these.
    noise = float(np.mean(noise_variances[is_usual] / discharges**2))
    courses = flows_before[is_usual] / discharges[:, None]
    ratios = _peak_ratios(courses, noise)
    ratio = max(float(ratios.mean()), _MIN_RATIO)
    # The drop is 1 - 1 / ratio, so its margin is the ratio's divided by the ratio squared.
    share, margin = 1 - 1 / ratio, _margin_of_mean(ratios, noise) / ratio**2
    discharge = float(discharges.mean())
    drop = Drop(share, share - margin, share + margin, count, ratio * discharge, discharge)
    if not drop.is_clear:
        return drop
    # Demand was still rising, so the flow that broke down was above its ten-minute mean. Only a drop that is clear
    # without this correction gets it, so that the correction cannot make one up.
    rise = _rise_within_peak(courses.mean(axis=0), _intervals(road, _PEAK_SECONDS))
    high = 1 - 1 / (ratio + (1 + _RISE_UNCERTAINTY) * rise) + margin
    return drop._replace(share=1 - 1 / (ratio + rise), high=high, before=(ratio + rise) * discharge)


def _margin_of_mean(ratios: Array, noise_variance: float) -> float:
    """Return half the width of Student's confidence interval for the mean of the days' ratios.

    A few days say little about their own scatter, so it is pooled with the variance that counting noise alone gives.
    """
    degrees_of_freedom = _NOISE_WEIGHT + ratios.size - 1
    pooled_variance = (_NOISE_WEIGHT * noise_variance + ratios.var() * ratios.size) / degrees_of_freedom
    student_t = stdtrit(degrees_of_freedom, (1 + _CONFIDENCE) / 2)
    return float(student_t * np.sqrt(max(pooled_variance, noise_variance) / ratios.size))


def _intervals(road: Freeway, seconds: float) -> int:
    return max(round(seconds / road.interval), 1)


def _breakdowns(road: Freeway, station: int, active: np.ndarray) -> list[_Breakdown]:
    """Return each day's first breakdown, if traffic ran free before it and its queue discharged for 15 minutes."""
    peak, before, settling, after = (
        _intervals(road, seconds) for seconds in (_PEAK_SECONDS, _BEFORE_SECONDS, _SETTLING_SECONDS, _AFTER_SECONDS)
    )
    passing = _flow_past(road, station + 1)
    # A queue from further on, also one that blocks an exit, lowers the flow and says nothing about this place.
    blocked = road.queued[station + 1 :][road.km[station + 1 :] - road.km[station + 1] < _CLEAR_KM].any(axis=0)
    breakdowns = []
    for day in np.flatnonzero(active.any(axis=1)):
        onset = int(active[day].argmax())
        flow = passing[day]
        is_discharging = active[day] & road.queued[station, day] & ~blocked[day] & np.isfinite(flow)
        settled = slice(onset + settling, onset + settling + after)
        later = flow[settled][is_discharging[settled]]
        lead = slice(max(onset - before, 0), onset + 1)
        was_free = onset >= before and road.queued[station : station + 2, day, lead][:, :-1].mean() < 0.2
        if was_free and np.isfinite(flow[lead]).all() and later.size * road.interval >= 900 and later.size > 1:
            flows_before = sliding_window_view(flow[lead], peak).mean(axis=1)
            # One interval's variance is half the mean square of successive differences. The two means that are
            # compared span `peak` and `later.size` intervals.
            noise_variance = np.mean(np.diff(later) ** 2) / 2 * (1 / peak + 1 / later.size)
            breakdowns.append(_Breakdown(flows_before, later.mean(), noise_variance))
    return breakdowns


def _rise_within_peak(course: Array, peak: int) -> float:
    """Return how far the flow that broke down lay above its mean over `peak` intervals, as demand was still rising.

    `course` is the moving mean of the flow before the breakdown. Both are multiples of the discharge.
    """
    top = int(course.argmax())
    earlier = max(top - peak, 0)
    # The slope up to the top, times half the window: that is how far a moving mean lags a steady rise.
    return min(max((course[top] - course[earlier]) / max(top - earlier, 1) * peak / 2, 0), _MAX_RISE)


def _flow_past(road: Freeway, first: int) -> Array:
    """Return the flow at station `first` in veh/h, by day and interval.

    To even out its noise, it is averaged with the next stations that count the same traffic.
    """
    mean_flows = mean(road.flow, (1, 2))
    last = first + 1
    while (
        last < mean_flows.size
        and road.km[last] - road.km[first] < _CLOSE_KM
        and abs(mean_flows[last] / mean_flows[first] - 1) < _SAME_FLOW_SHARE
    ):
        last += 1
    return mean(road.flow[first:last] * (mean_flows[first] / mean_flows[first:last])[:, None, None], 0)


def _peak_ratios(courses: Array, variance: float) -> Array:
    """Return each day's peak flow before its breakdown, from `courses` with a row for each day.

    The maximum of a day's noisy flows would overstate its peak. So each day is read at the time when the other days
    peak, and a lone day's maximum is lowered by one standard deviation of the noise.
    """
    if len(courses) == 1:
        return courses.max(axis=1) - np.sqrt(variance)
    return courses[np.arange(len(courses)), (courses.sum(axis=0) - courses).argmax(axis=1)]
