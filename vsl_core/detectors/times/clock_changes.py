"""Where a wall clock jumps: at midnight, and at the start and end of summer time."""

import numpy as np

from vsl_core.arrays import Array, Indices
from vsl_core.detectors.options import Notes
from vsl_core.detectors.times.written import DAY, HOUR, as_datetime

# By month, the days on which a Sunday changes the clocks in North America, Europe, New Zealand or Australia.
_FORWARD = {3: [*range(8, 15), *range(25, 32)], 4: [*range(1, 8)], 9: [*range(24, 31)], 10: [*range(1, 8)]}
_BACK = {4: range(1, 8), 10: range(25, 32), 11: range(1, 8)}
_SUNDAY = 3
"""The days from 1 January 1970 to the first Sunday."""


def across_midnight(seconds: Array, streams: Indices, notes: Notes) -> Array:
    """With times of day alone, a step from the evening to the small hours starts a new day."""
    days = np.zeros(seconds.size)
    order = np.argsort(streams, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(streams[order])) + 1):
        if np.sign(np.diff(seconds[rows])).sum() < 0:  # The newest row comes first.
            rows = rows[::-1]
        steps = np.diff(seconds[rows])
        days[rows[1:]] = np.cumsum((steps > -DAY) & (steps <= HOUR - DAY))
    if days.any():
        notes.assume("Where the time of day starts again, a new day begins.")
    return seconds + days * DAY


def summer_time_offsets(starts: Array, interval: float, streams: Indices, flows: Array, notes: Notes) -> Array:
    """Each row's offset, from the hour that a change of the clocks skips or repeats in a Sunday night."""
    offsets = np.zeros(starts.size)
    since_sunday = starts - np.floor((starts - _SUNDAY * DAY) / (7 * DAY)) * (7 * DAY) - _SUNDAY * DAY
    candidates = np.flatnonzero(since_sunday <= (4 * HOUR if interval <= HOUR else -1))
    days = starts[candidates] // DAY
    for day in np.unique(days):
        date, night = as_datetime(day * DAY), candidates[days == day]
        if date.day in _BACK.get(date.month, ()) and (again := _repeated_hour(night, starts, streams, flows)):
            offsets[starts > starts[again].max()] -= HOUR
            offsets[again] -= HOUR
            notes.warn(f"The clocks went back on {date:%Y-%m-%d}; both runs of the repeated hour count.")
        elif date.day in _FORWARD.get(date.month, ()) and (skipped := _skipped_hour(starts[night], interval)):
            offsets[starts > skipped] += HOUR
            notes.assume(f"The clocks went forward on {date:%Y-%m-%d}; the skipped hour is no gap.")
    return offsets


def may_be_skipped(moments: Array) -> bool:
    """Whether all these times lie where the clocks may go forward. A publisher may fill that hour with zeros."""
    if not ((moments % DAY >= HOUR) & (moments % DAY <= 3 * HOUR)).all():
        return False
    dates = (as_datetime(day * DAY) for day in np.unique(moments // DAY))
    return all(date.isoweekday() == 7 and date.day in _FORWARD.get(date.month, ()) for date in dates)


def _repeated_hour(night: Indices, starts: Array, streams: Indices, flows: Array) -> list[int]:
    """The rows of the hour's second run. Rows that repeat their flows too are mere copies."""
    first_rows: dict[tuple[float, int], int] = {}
    twins = {row: first_rows.setdefault((starts[row], streams[row]), row) for row in night.tolist()}
    again = [row for row, first in twins.items() if row != first]
    differing = [row for row in again if abs(flows[row] - flows[twins[row]]) > 0]
    if not differing or np.ptp(starts[differing]) >= HOUR:
        return []
    hour = starts[differing[0]] // HOUR
    return again if np.ptp(starts[again]) < HOUR else [row for row in again if starts[row] // HOUR == hour]


def _skipped_hour(starts: Array, interval: float) -> float | None:
    times = np.unique(starts)
    gaps = times[:-1][np.diff(times) == HOUR + interval] + interval
    return next(
        (float(gap) for gap in gaps if gap % DAY >= HOUR - interval and gap % HOUR in (0, HOUR - interval)), None
    )
