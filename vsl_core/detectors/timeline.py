"""Putting rows on an even run of intervals."""

from dataclasses import dataclass

import numpy as np

from vsl_core import limits
from vsl_core.arrays import Array, Indices
from vsl_core.detectors.clock_changes import across_midnight, as_datetime, summer_time_offsets
from vsl_core.detectors.moments import DAY
from vsl_core.detectors.options import Notes, Options
from vsl_core.detectors.stamps import Stamps
from vsl_core.errors import InputError

_USUAL_INTERVALS = np.array([10, 15, 20, 30, 60, 120, 180, 300, 360, 600, 900, 1200, 1800, 3600])
_ERA = (-70 * 365 * DAY, 250 * 365 * DAY)
_LONG_RUN = 12


@dataclass(frozen=True)
class Timeline:
    interval: float
    slots: Indices
    """The interval of each row."""
    clock: Array
    """The wall clock at the start of each interval, in seconds since 1970."""


def build_timeline(stamps: Stamps, parts: Indices, flows: Array, options: Options, notes: Notes) -> Timeline:
    """`parts` numbers each row's lane."""
    wall = stamps.seconds if stamps.dated else across_midnight(stamps.seconds, parts, notes)
    if not _ERA[0] < wall.min() <= wall.max() < _ERA[1]:
        columns = ", ".join(stamps.columns)
        raise InputError(f"the times in {columns} are not dates of this era; choose another time column")
    interval = _interval(wall - stamps.offsets, stamps.lengths)
    starts = _starts(wall, interval, options.marks or ("end" if stamps.marks_end else "start"), notes)
    offsets = stamps.offsets
    if stamps.dated and not np.ptp(offsets):
        offsets = summer_time_offsets(starts, interval, parts, flows, notes)
    elapsed = starts - offsets
    if np.ptp(elapsed) / interval >= limits.DETECTOR_INTERVALS:
        span = f"{as_datetime(wall.min())} to {as_datetime(wall.max())}, over {limits.DETECTOR_INTERVALS:,} intervals"
        raise InputError(f"the times run from {span}; look for a wrong date")

    slots = np.rint((elapsed - elapsed.min()) / interval).astype(np.int64)
    every_slot, order = np.arange(slots.max() + 1), np.argsort(slots, kind="stable")
    latest_row = order[np.searchsorted(slots[order], every_slot, side="right") - 1]
    return Timeline(interval, slots, elapsed.min() + every_slot * interval + offsets[latest_row])


def _starts(wall: Array, interval: float, marks: str, notes: Notes) -> Array:
    """The start of each row's interval, evening out times that are a little early or late."""
    phases = np.round(wall % interval, 1)
    to_go = interval - phases
    if np.mean((to_go > 0) & (to_go <= 60) & (to_go < interval / 4)) > 0.6:  # 00:14, 00:29, 00:44
        notes.assumptions.append("Each time marks the last moment of its interval.")
        return wall - wall % interval
    phase = _commonest(phases)
    if np.ptp(phases) >= 1 and min(phase, interval - phase) < interval / 10:
        phase = 0
    notes.assumptions.append(f"Each time marks the {marks} of its interval.")
    return np.rint((wall - phase) / interval) * interval + phase - (interval if marks == "end" else 0)


def _interval(seconds: Array, lengths: Array) -> float:
    moments = np.unique(np.round(seconds, 1))
    gaps = np.round(np.diff(moments), 1)
    stated = _commonest(lengths[lengths > 0]) if (lengths > 0).any() else 0
    if not gaps.size and not stated:
        raise InputError("all rows have the same time, so their interval is unknown; choose another time column")
    interval = _commonest(_rounded(gaps)) if gaps.size else stated
    if 0 < stated < interval - 60:  # Rows are missing more often than not.
        interval = float(np.ceil(stated / 60) * 60 if stated > 60 else stated)
    if interval >= DAY:
        raise InputError("the rows are a day or more apart; speed limits need intervals of an hour or less")
    if gaps.size:
        _check_even(moments, gaps, interval)
    return interval


def _rounded(gaps: Array) -> Array:
    """A gap of 298 s is one of five minutes."""
    nearest = _USUAL_INTERVALS[np.searchsorted((_USUAL_INTERVALS[:-1] + _USUAL_INTERVALS[1:]) / 2, gaps)]
    return np.where(np.abs(nearest - gaps) <= 0.05 * nearest, nearest, gaps)


def _check_even(moments: Array, gaps: Array, interval: float) -> None:
    multiples = gaps / interval
    if interval < 1 or np.mean(np.abs(multiples - np.rint(multiples)) > 0.3) > 0.2:
        raise InputError("the rows are not evenly spaced; give counts over fixed intervals, not single vehicles")
    # A long run of equal, other gaps is another interval, and its counts would be misread.
    firsts = np.flatnonzero(np.diff(gaps, prepend=np.nan))
    is_long = np.diff(firsts, append=gaps.size) >= _LONG_RUN
    is_other = np.abs(multiples[firsts] - 1) > 0.3
    for first in firsts[is_long & is_other][:1]:
        change = f"{interval:g} s to {gaps[first]:g} s at {as_datetime(moments[first])}"
        raise InputError(f"the interval changes from {change}; give a file with one interval")


def _commonest(values: Array) -> float:
    distinct, counts = np.unique(values, return_counts=True)
    return float(distinct[counts.argmax()])
