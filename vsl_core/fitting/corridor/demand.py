"""Each day's flows at the road's ends and ramps, how they differ between days, and how arrivals bunch."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.ndimage import binary_dilation, gaussian_filter1d

from vsl_core.arrays import Array
from vsl_core.detectors.measurements import QUEUED_SHARE
from vsl_core.detectors.written_times import HOUR
from vsl_core.fitting.corridor.road import FittedRoad
from vsl_core.fitting.measured import FREE_SHARE, MeasuredDays, missing_flows
from vsl_core.fitting.survey.freeway import Freeway

_SMOOTHING_SECONDS = 240
_MIN_DAYS_FOR_PROFILE = 8
_ARRIVING_KM = 0.4
_MAX_EXIT_SHARE = 0.9
_OPEN_EXIT_FACTOR = 1.5
"""An exit with no queue may pass this multiple of the last stretch's capacity, so it holds nothing back."""
_MAX_BUNCHING = 1.5
_FULL_CORRELATION = 0.7
"""Even exact counts at two stations correlate only this well, as traffic takes time between them."""
_MIN_COUNT = 10
"""Intervals with fewer vehicles say little about bunching."""
_MEDIAN_SQUARE_OF_NORMAL = 0.455
"""The median of a squared standard normal variable. It turns a median of squares into a variance."""


class Demand(NamedTuple):
    """Flows in veh/h, indexed by day, interval and stretch."""

    joining: Array
    """The flow that joins at the stretch's start. For the first stretch, it is the road's inflow."""
    leaving_share: Array
    """The share that takes the off-ramp at the stretch's end."""
    exit_capacity: Array
    """The flow that may leave the last stretch. It has no axis of stretches."""

    @property
    def daily_spread(self) -> float:
        """The standard deviation between days of all that enters the road, as a share of its mean."""
        totals = self.joining.sum(axis=(1, 2))
        return float(totals.std(ddof=1) / totals.mean()) if totals.size > 1 else 0.0


def _smoothed(mainline: Freeway, values: Array) -> Array:
    """Return the values with less noise, since the model's arrivals bunch. What all days share stays as it is."""
    shared = values.mean(axis=0) if len(values) >= _MIN_DAYS_FOR_PROFILE else 0.0
    return shared + gaussian_filter1d(values - shared, _SMOOTHING_SECONDS / mainline.interval, axis=1, mode="nearest")


def imputed_flows(mainline: Freeway, measured: MeasuredDays, is_unbalanced: np.ndarray, heads: list[int]) -> Array:
    """Return the uncounted flow to add before each station. The first station's is added to the road's inflow.

    A station that `is_unbalanced` gets the flow that is missing before it. What is missing before any other is the
    detectors' noise, but that too would add up to a false queue at the next bottleneck, one of the `heads`. So it is
    added at the nearest source upstream: the inflow or an unbalanced station. Noise with no source between it and the
    bottleneck before is left out. In a queue only the noise's mean is used, as densities follow a queue poorly.
    """
    missing = missing_flows(mainline, measured)
    imputed = missing * is_unbalanced
    has_queue = binary_dilation(
        (measured.speed < QUEUED_SHARE * mainline.free_speed).any(axis=2), np.ones((1, 5), bool)
    )
    for before, head in pairwise([-1, *heads]):
        source = 0 if before < 0 else None
        for station in range(before + 1, head + 1):
            if is_unbalanced[station]:
                source = station
            elif source is not None:
                in_queues = (missing[..., station] * has_queue).sum(axis=1) / np.maximum(has_queue.sum(axis=1), 1)
                imputed[..., source] += np.where(has_queue, in_queues[:, None], missing[..., station])
    return _smoothed(mainline, imputed)


def arriving_flow(mainline: Freeway, measured: MeasuredDays, imputed: Array, stretch: int) -> Array:
    """Return the flow that is on its way into a stretch, by day and interval.

    It is counted some way upstream, since the flow at a bottleneck itself falls before any station reads slow.
    """
    station = max(int(np.searchsorted(mainline.km, mainline.km[stretch - 1] - _ARRIVING_KM, "right")) - 1, 0)
    net_joining = (measured.counted_on - measured.counted_off + imputed)[..., station + 1 : stretch + 1]
    return measured.flow[..., station] + net_joining.sum(axis=2)


def daily_demand(mainline: Freeway, road: FittedRoad, measured: MeasuredDays, imputed: Array) -> Demand:
    """Return each day's flows, from the counted ones and the `imputed_flows`."""
    flow, on, off = (
        _smoothed(mainline, each).clip(0) for each in (measured.flow, measured.counted_on, measured.counted_off)
    )
    flow = np.maximum(flow, 1.0)
    joining, leaving = on + np.maximum(imputed, 0), off - np.minimum(imputed, 0)
    joining[..., 0] = np.maximum(flow[..., 0] + imputed[..., 0], 0)
    shares = np.zeros_like(leaving)
    shares[..., :-1] = np.minimum(leaving[..., 1:] / flow[..., :-1], _MAX_EXIT_SHARE)
    exit_is_queued = measured.speed[..., -1] < FREE_SHARE * road.free_speed[-1]
    return Demand(
        joining, shares, np.where(exit_is_queued, measured.flow[..., -1], _OPEN_EXIT_FACTOR * road.capacity[-1])
    )


def bunching(mainline: Freeway, road: FittedRoad, measured: MeasuredDays) -> float:
    """Return the variance of a count of arrivals over its mean, at the counted on-ramps and at a free entry.

    The variance is taken from second differences, which leave out the rise and fall of the peak.
    """
    is_free = measured.is_known[..., 0] & (measured.speed[..., 0] > FREE_SHARE * road.free_speed[0])
    entering = np.where(is_free, measured.flow[..., 0], np.nan)
    counts = np.dstack([entering, measured.counted_on]) * mainline.interval / HOUR
    level = (counts[:, :-2] + counts[:, 1:-1] + counts[:, 2:]) / 3
    is_busy = level >= _MIN_COUNT
    if not is_busy.any():
        return 0.0
    # A second difference of independent counts has six times their variance.
    ratios = np.diff(counts, 2, axis=1)[is_busy] ** 2 / 6 / level[is_busy]
    return min(float(np.median(ratios)) / _MEDIAN_SQUARE_OF_NORMAL, _MAX_BUNCHING) * _share_of_traffic(road, measured)


def _share_of_traffic(road: FittedRoad, measured: MeasuredDays) -> float:
    """Return how much of the scatter of counts is traffic, which the next station sees too, and not noise."""
    is_free = measured.is_known & (measured.speed > FREE_SHARE * road.free_speed)
    scatter = np.diff(np.where(is_free, measured.flow, np.nan), 2, axis=1)
    shared = np.nansum(scatter[..., 1:] * scatter[..., :-1], axis=(0, 1))
    whole = np.nansum((scatter[..., 1:] ** 2 + scatter[..., :-1] ** 2) / 2, axis=(0, 1))
    return float(np.clip(np.median(shared / np.maximum(whole, 1e-9)) / _FULL_CORRELATION, 0, 1))
