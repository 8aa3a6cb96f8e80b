"""Recurring bottlenecks: the places where queues have their head, day after day."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import binary_closing, binary_opening, label

from vsl_core.arrays import Array
from vsl_core.detectors.written_times import HOUR
from vsl_core.fitting.survey.drop import Drop, measure_drop
from vsl_core.fitting.survey.freeway import Freeway

_MIN_SHARE_OF_DAYS = 0.25
"""A bottleneck is active at the same time of day on at least this share of the usual days."""
_RARE_SHARE_OF_DAYS, _MIN_RARE_DAYS = 0.1, 3
_MIN_DAYS = 2
"""A queue on one day of several may be a crash, however few the days are."""
_MIN_QUEUE_SECONDS, _MAX_LULL_SECONDS = 1200, 900
_SAME_BOTTLENECK_KM = 1.2
"""Heads of queues within this distance belong to the same bottleneck."""


class RecurringBottleneck(NamedTuple):
    station: int
    """The number of the last station in the queue. If no station follows it, the cause lies beyond the stations."""
    start: float
    end: float
    """Its usual hours, in seconds from midnight."""
    share_of_days: float
    queue_km: float
    delay: float
    """In vehicle-hours. Both are the medians over the days with a queue."""
    passes_first: bool
    """Whether the queue usually reaches the first station, and so is longer than is seen."""
    drop: Drop | None


def find_bottlenecks(road: Freeway, usual: np.ndarray) -> list[RecurringBottleneck]:
    """Return the recurring bottlenecks in the direction of travel.

    `road` has only usable mainline stations, and `usual` is a mask of the days that count. If no queue comes back
    on a quarter of the days, rarer ones are looked for.
    """
    rare_share = max(_RARE_SHARE_OF_DAYS, _MIN_RARE_DAYS / usual.sum())
    return _recurring(road, usual, _MIN_SHARE_OF_DAYS) or _recurring(road, usual, min(rare_share, _MIN_SHARE_OF_DAYS))


def _recurring(road: Freeway, usual: np.ndarray, min_share: float) -> list[RecurringBottleneck]:
    """Return the bottlenecks that are active at the same time of day on at least this share of the usual days."""
    queued = _lasting(road.queued, road.interval, 2 * road.interval, 0)
    is_head = queued & ~np.concatenate([queued[1:], np.zeros_like(queued[:1])])
    is_head[:-1] &= np.isfinite(road.speed[1:])
    unassigned = np.ones(road.km.size, bool)
    bottlenecks = []
    # The station that most often heads a queue goes first, and takes the heads near it for its own.
    for station in np.argsort(-is_head[:, usual].sum(axis=(1, 2)), kind="stable").tolist():
        if unassigned[station]:
            near = unassigned & (np.abs(road.km - road.km[station]) < _SAME_BOTTLENECK_KM)
            unassigned &= ~near
            active = _lasting(is_head[near].any(axis=0), road.interval, _MAX_LULL_SECONDS, _MIN_QUEUE_SECONDS)
            bottlenecks += _bottlenecks_at(
                road, station, queued, is_head & near[:, None, None] & active, usual, min_share
            )
    return sorted(bottlenecks, key=lambda neck: (neck.station, neck.start))


def _lasting(flags: np.ndarray, interval: float, lull: float, shortest: float) -> np.ndarray:
    """Return the flags with lulls under `lull` seconds filled, and then spells under `shortest` seconds removed."""

    def along_time(seconds: float) -> np.ndarray:
        return np.ones((1,) * (flags.ndim - 1) + (max(round(seconds / interval), 1),), bool)

    return binary_opening(flags | binary_closing(flags, along_time(lull)), along_time(shortest))


def _bottlenecks_at(
    road: Freeway, station: int, queued: np.ndarray, heads: np.ndarray, usual: np.ndarray, min_share: float
) -> list[RecurringBottleneck]:
    """Return a bottleneck for each time of day at which this station usually heads a queue, such as both peaks.

    `queued` marks all queues and `heads` the heads that belong here, both by station, day and interval.
    """
    # Follow each queue upstream from its head, for as long as the stations are queued.
    in_queue = heads.copy()
    for k in range(road.km.size - 2, -1, -1):
        in_queue[k] |= in_queue[k + 1] & queued[k]
    delay_rate = np.nan_to_num(road.flow * (1 / road.speed - 1 / road.free_speed[:, None, None])).clip(0)
    lengths, delays = (np.tensordot(road.lengths, values, 1) for values in (in_queue, in_queue * delay_rate))
    active = np.logical_or.reduce(heads)
    spells, count = label(_lasting(active[usual].mean(axis=0) >= min_share - 1e-9, road.interval, 2 * HOUR, 0))
    watched = usual & np.isfinite(road.speed[station]).any(axis=1)
    bottlenecks = []
    for spell in range(1, count + 1):
        slots = np.flatnonzero(spells == spell)
        margin = round(1.5 * HOUR / road.interval)
        around = np.zeros(spells.size, bool)
        around[max(slots[0] - margin, 0) : slots[-1] + margin] = True
        spans = active & around
        days = usual & spans.any(axis=1)
        if days.sum() < min(_MIN_DAYS, watched.sum()):
            continue

        def median_over_days(values: Array, days: np.ndarray = days) -> float:
            return float(np.median(values[days]))

        bottlenecks.append(
            RecurringBottleneck(
                station=station,
                start=round(median_over_days(spans.argmax(axis=1))) * road.interval,
                end=round(median_over_days(spells.size - spans[:, ::-1].argmax(axis=1))) * road.interval,
                share_of_days=float(days.sum() / usual.sum()),
                queue_km=median_over_days((lengths * spans).max(axis=1)),
                delay=median_over_days((delays * spans).sum(axis=1)) * road.interval / HOUR,
                passes_first=median_over_days((in_queue[0] & spans).any(axis=1) * 1.0) > 0.5,
                drop=measure_drop(road, station, spans) if station + 1 < road.km.size else None,
            )
        )
    return bottlenecks
