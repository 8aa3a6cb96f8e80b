"""What stations show of one bottleneck: which flows ended in a breakdown, and what passed in its queues."""

from typing import NamedTuple

import numpy as np

from vsl_core.arrays import Array
from vsl_core.detectors.measurements import QUEUED_SHARE

_CLEAR_KM = 1.2
"""The road must be free of queues for this distance past the bottleneck, or the queue is another's."""


class Observations(NamedTuple):
    """Each is indexed by day and interval."""

    flow: Array
    """The flow just past the bottleneck, in veh/h."""
    is_queued: np.ndarray
    is_at_risk: np.ndarray
    """Whether traffic flowed freely on both sides, so that the interval could have ended in a breakdown."""
    breaks_down: np.ndarray
    """Whether it did: a queue stood before the bottleneck in the next two intervals."""
    is_discharging: np.ndarray
    """Whether a queue of the bottleneck's own stood before it throughout the interval."""


def observe(flow: Array, speed: Array, free_speed: Array, km: Array, stretch: int, run_up: int = 0) -> Observations:
    """Return what is seen of the bottleneck just before the station with the number `stretch`.

    `flow` and `speed` are indexed by day, interval and station, and are NaN where they are unknown. So many stations
    of the `run_up` past the bottleneck may be slow, since traffic is still gathering speed there.
    """
    is_slow = speed < QUEUED_SHARE * free_speed
    clear = stretch + run_up
    is_blocked = is_slow[..., clear:][..., km[clear:] - km[clear] < _CLEAR_KM].sum(axis=2) > 0
    is_known = np.isfinite(flow[..., stretch] * speed[..., stretch - 1])
    is_queued = is_slow[..., stretch - 1]
    is_queued = is_queued | (_shifted(is_queued, -1) & _shifted(is_queued, 1))  # One fast interval is no recovery.
    is_own = is_queued & ~is_blocked
    is_at_risk = is_known & ~is_queued & ~is_blocked & ~_shifted(is_blocked, 1)
    is_at_risk[:, -2:] = False
    return Observations(
        flow=flow[..., stretch],
        is_queued=is_queued,
        is_at_risk=is_at_risk,
        breaks_down=is_at_risk & _shifted(is_queued, 1) & _shifted(is_queued, 2),
        is_discharging=is_known & is_own & _shifted(is_queued, -1) & _shifted(is_queued, 1),
    )


def _shifted(flags: np.ndarray, intervals: int) -> np.ndarray:
    """Return, for each day and interval, the flag so many intervals later. The first and last hold beyond the ends."""
    return flags[:, np.clip(np.arange(flags.shape[1]) + intervals, 0, flags.shape[1] - 1)]
