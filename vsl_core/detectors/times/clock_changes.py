"""Where a wall clock jumps: at midnight, and at the start and end of summer time."""

import numpy as np

from vsl_core.arrays import Array, Indices
from vsl_core.detectors.options import Notes
from vsl_core.detectors.written_times import DAY, HOUR, as_datetime

# By month, the days on which a Sunday changes the clocks in North America, Europe, New Zealand or Australia.
_DAYS_CLOCKS_GO_FORWARD = {
    3: [*range(8, 15), *range(25, 32)],
    4: [*range(1, 8)],
    9: [*range(24, 31)],
    10: [*range(1, 8)],
}
_DAYS_CLOCKS_GO_BACK = {4: range(1, 8), 10: range(25, 32), 11: range(1, 8)}
_FIRST_SUNDAY = 3
"""The days from 1 January 1970 to the first Sunday."""


def across_midnight(seconds: Array, streams: Indices, notes: Notes) -> Array:
    """Times that have no date, with a day added each time they step from the evening to the small hours.

    `streams` numbers each row's lane or class. Each stream is followed through the file on its own.
    """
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
    """The seconds by which a change of the clocks has moved each row's wall clock.

    A change is known by the hour that it skips or repeats early on a Sunday. `starts` holds the start of each row's
    interval in seconds since 1970, and `streams` numbers its lane or class.
    """
    offsets = np.zeros(starts.size)
    if interval > HOUR:
        return offsets
    week = 7 * DAY
    since_sunday = starts - np.floor((starts - _FIRST_SUNDAY * DAY) / week) * week - _FIRST_SUNDAY * DAY
    candidates = np.flatnonzero(since_sunday <= 4 * HOUR)
    days = starts[candidates] // DAY
    for day in np.unique(days):
        date = as_datetime(day * DAY)
        night = candidates[days == day]
        may_go_back = date.day in _DAYS_CLOCKS_GO_BACK.get(date.month, ())
        may_go_forward = date.day in _DAYS_CLOCKS_GO_FORWARD.get(date.month, ())
        if may_go_back and (repeated_rows := _repeated_hour(night, starts, streams, flows)):
            offsets[starts > starts[repeated_rows].max()] -= HOUR
            offsets[repeated_rows] -= HOUR
            notes.warn(f"The clocks went back on {date:%Y-%m-%d}; both runs of the repeated hour count.")
        elif may_go_forward and (gap_start := _skipped_hour(starts[night], interval)):
            offsets[starts > gap_start] += HOUR
            notes.assume(f"The clocks went forward on {date:%Y-%m-%d}; the skipped hour is no gap.")
    return offsets


def may_be_skipped(moments: Array) -> bool:
    """Whether all these times lie where the clocks may go forward. A publisher may fill that hour with zeros."""
    if not ((moments % DAY >= HOUR) & (moments % DAY <= 3 * HOUR)).all():
        return False
    dates = (as_datetime(day * DAY) for day in np.unique(moments // DAY))
    return all(date.isoweekday() == 7 and date.day in _DAYS_CLOCKS_GO_FORWARD.get(date.month, ()) for date in dates)


def _repeated_hour(night: Indices, starts: Array, streams: Indices, flows: Array) -> list[int]:
    """Those of the `night`'s rows that belong to the second run of a repeated hour.

    There are none if the rows repeat their flows too, since they are then mere copies.
    """
    first_rows: dict[tuple[float, int], int] = {}
    first_row_of = {row: first_rows.setdefault((starts[row], streams[row]), row) for row in night.tolist()}
    repeats = [row for row, first in first_row_of.items() if row != first]
    differing = [row for row in repeats if abs(flows[row] - flows[first_row_of[row]]) > 0]
    if not differing or np.ptp(starts[differing]) >= HOUR:
        return []
    hour = starts[differing[0]] // HOUR
    return repeats if np.ptp(starts[repeats]) < HOUR else [row for row in repeats if starts[row] // HOUR == hour]


def _skipped_hour(starts: Array, interval: float) -> float | None:
    """The start of a one-hour gap in a night's intervals that a change of the clocks explains, or None."""
    times = np.unique(starts)
    gaps = times[:-1][np.diff(times) == HOUR + interval] + interval
    return next(
        (float(gap) for gap in gaps if gap % DAY >= HOUR - interval and gap % HOUR in (0, HOUR - interval)), None
    )
