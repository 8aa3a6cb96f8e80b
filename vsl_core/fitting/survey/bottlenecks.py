"""Where queues have their head, day after day."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import binary_closing, binary_opening, label

from vsl_core.arrays import Array
from vsl_core.detectors.times.written import HOUR
from vsl_core.fitting.survey.drop import Drop, measure_drop
from vsl_core.fitting.survey.freeway import Freeway

_RECURRING = 0.25
"""The least share of the usual days."""
_FEWEST_DAYS = 2
"""A queue on one day of several may be a crash, however few the days are."""
_SHORTEST_SECONDS, _LULL_SECONDS = 1200, 900
_WANDERING_KM = 1.2


class RecurringBottleneck(NamedTuple):
    station: int
    """The last in the queue. If it is the road's last too, the cause lies beyond the stations."""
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
    """On a road of sound mainline stations, in the direction of travel."""
    queued = _lasting(road.queued, road.interval, 2 * road.interval, 0)
    is_head = queued & ~np.concatenate([queued[1:], np.zeros_like(queued[:1])])
    is_head[:-1] &= np.isfinite(road.speed[1:])
    free, found = np.ones(road.km.size, bool), []
    for station in np.argsort(-is_head[:, usual].sum(axis=(1, 2)), kind="stable").tolist():
        if free[station]:
            near = free & (np.abs(road.km - road.km[station]) < _WANDERING_KM)
            free &= ~near
            active = _lasting(is_head[near].any(axis=0), road.interval, _LULL_SECONDS, _SHORTEST_SECONDS)
            found += _episodes(road, station, queued, is_head & near[:, None, None] & active, usual)
    return sorted(found, key=lambda each: (each.station, each.start))


def _lasting(flags: np.ndarray, interval: float, lull: float, shortest: float) -> np.ndarray:
    """With lulls shorter than `lull` seconds filled, and then spells shorter than `shortest` removed."""

    def along_time(seconds: float) -> np.ndarray:
        return np.ones((1,) * (flags.ndim - 1) + (max(round(seconds / interval), 1),), bool)

    return binary_opening(flags | binary_closing(flags, along_time(lull)), along_time(shortest))


def _episodes(
    road: Freeway, station: int, queued: np.ndarray, heads: np.ndarray, usual: np.ndarray
) -> list[RecurringBottleneck]:
    """A place may be a bottleneck in the morning and again in the evening."""
    in_queue = heads.copy()
    for k in range(road.km.size - 2, -1, -1):
        in_queue[k] |= in_queue[k + 1] & queued[k]
    lost = np.nan_to_num(road.flow * (1 / road.speed - 1 / road.free_speed[:, None, None])).clip(0)
    lengths, delays = (np.tensordot(road.lengths, values, 1) for values in (in_queue, in_queue * lost))
    active = np.logical_or.reduce(heads)
    spells, count = label(_lasting(active[usual].mean(axis=0) >= _RECURRING, road.interval, 2 * HOUR, 0))
    watched = usual & np.isfinite(road.speed[station]).any(axis=1)
    found = []
    for spell in range(1, count + 1):
        slots, margin = np.flatnonzero(spells == spell), round(1.5 * HOUR / road.interval)
        around = np.zeros(spells.size, bool)
        around[max(slots[0] - margin, 0) : slots[-1] + margin] = True
        spans = active & around
        days = usual & spans.any(axis=1)
        if days.sum() < min(_FEWEST_DAYS, watched.sum()):
            continue

        def typical(values: Array, days: np.ndarray = days) -> float:
            return float(np.median(values[days]))

        found.append(
            RecurringBottleneck(
                station=station,
                start=round(typical(spans.argmax(axis=1))) * road.interval,
                end=round(typical(spells.size - spans[:, ::-1].argmax(axis=1))) * road.interval,
                share_of_days=float(days.sum() / usual.sum()),
                queue_km=typical((lengths * spans).max(axis=1)),
                delay=typical((delays * spans).sum(axis=1)) * road.interval / HOUR,
                passes_first=typical((in_queue[0] & spans).any(axis=1) * 1.0) > 0.5,
                drop=measure_drop(road, station, spans) if station + 1 < road.km.size else None,
            )
        )
    return found
