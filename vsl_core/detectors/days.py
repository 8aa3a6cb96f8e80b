"""The days of a series: which is typical, and when its peak is."""

import numpy as np

from vsl_core.arrays import Array
from vsl_core.detectors.written_times import DAY, HOUR

_PEAK_HOURS = 4
_THURSDAY = 3
"""The weekday of 1 January 1970, from Monday as 0."""


def by_day(values: Array, clock: Array, interval: float) -> tuple[Array, Array]:
    """The midnights of the days that have any value, and `values` with its last axis split into (days, intervals)."""
    days, seconds = np.divmod(clock, DAY)
    filled = np.isfinite(values).reshape(-1, clock.size).any(axis=0)
    midnights, rows = np.unique(days[filled], return_inverse=True)
    parted = np.full((*values.shape[:-1], midnights.size, int(np.ceil(DAY / interval))), np.nan)
    parted[..., rows, (seconds[filled] // interval).astype(int)] = values[..., filled]
    return midnights * DAY, parted


def is_weekday(midnights: Array) -> np.ndarray:
    return (midnights // DAY + _THURSDAY) % 7 < 5


def mean(values: Array, axis: int | tuple[int, ...]) -> Array:
    """The mean of the values that are not NaN, and NaN where all are."""
    counts = np.isfinite(values).sum(axis)
    return np.nansum(values, axis) / np.where(counts, counts, np.nan)


def percentile(values: Array, rank: float, axis: int | tuple[int, ...] | None = None) -> Array:
    """The percentile `rank` (0 to 100) of the values that are not NaN, and NaN where all are.

    It is many times quicker than NumPy's own, which takes one row at a time where there are gaps.
    """
    axes = np.atleast_1d(range(values.ndim) if axis is None else axis).tolist()
    rows = np.moveaxis(values, axes, range(-len(axes), 0))
    rows = np.sort(rows.reshape(*rows.shape[: -len(axes)], -1))
    index = np.maximum(np.isfinite(rows).sum(axis=-1, keepdims=True) - 1, 0) * rank / 100
    below, above = (np.take_along_axis(rows, rounded(index).astype(int), -1) for rounded in (np.floor, np.ceil))
    return (below + (above - below) * (index % 1))[..., 0]


def typical_day(midnights: Array, days: Array) -> int:
    """The index of the weekday nearest to the weekdays' median, so neither a holiday nor a day with an incident.

    `days` has shape (days, intervals). If none of them is a weekday, all are considered.
    """
    pool = is_weekday(midnights) if is_weekday(midnights).any() else np.ones(midnights.size, bool)
    usual = percentile(days[pool], 50, 0)
    # What a day lacks counts as zero, which is far from usual.
    distances = np.nansum(np.abs(np.nan_to_num(days) - usual), axis=1)
    return int(np.where(pool, distances, np.inf).argmin())


def peak_hours(day: Array, interval: float) -> tuple[float, float]:
    """The start and end of the busiest four hours that start on the hour, in seconds from midnight."""
    hourly = np.bincount((np.arange(day.size) * interval // HOUR).astype(int), np.nan_to_num(day), 24)
    first = int(np.convolve(hourly, np.ones(_PEAK_HOURS), "valid").argmax())
    return first * HOUR, (first + _PEAK_HOURS) * HOUR
