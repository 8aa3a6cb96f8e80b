"""Putting rows on an even run of intervals."""

from dataclasses import dataclass

import numpy as np

from vsl_core import limits
from vsl_core.arrays import Array, Indices
from vsl_core.detectors.options import Notes, Options
from vsl_core.detectors.table.column import sorted_distinct
from vsl_core.detectors.times.clock_changes import across_midnight, summer_time_offsets
from vsl_core.detectors.times.stamps import Stamps
from vsl_core.detectors.times.written import DAY, as_datetime
from vsl_core.errors import InputError

_USUAL_INTERVALS = np.array([10, 15, 20, 30, 60, 120, 180, 300, 360, 600, 900, 1200, 1800, 3600])
_ERA = (-70 * 365 * DAY, 250 * 365 * DAY)
UNEVEN = "the rows are not evenly spaced; give counts over fixed intervals, not single vehicles"
_LONG_RUN = 12
_SAMPLE = 5003


@dataclass(frozen=True)
class Timeline:
    interval: float
    slots: Indices
    """The interval of each row."""
    clock: Array
    """The wall clock at the start of each interval, in seconds since 1970."""


def build_timeline(stamps: Stamps, streams: Indices, flows: Array | None, options: Options, notes: Notes) -> Timeline:
    """`streams` numbers each row's lane or class."""
    wall = stamps.seconds if stamps.dated else across_midnight(stamps.seconds, streams, notes)
    if not _ERA[0] < wall.min() <= wall.max() < _ERA[1]:
        columns = ", ".join(stamps.columns)
        raise InputError(f"the times in {columns} are not dates of this era; choose another time column")
    moments = stamps.moments[0] if wall is stamps.seconds else sorted_distinct(wall - stamps.offsets)[0]
    interval = read_interval(moments, stamps.lengths)
    starts = _starts(wall, interval, options.marks or ("end" if stamps.marks_end else "start"), notes)
    offsets = stamps.offsets
    if stamps.dated and flows is not None and not np.ptp(offsets):
        offsets = summer_time_offsets(starts, interval, streams, flows, notes)
    elapsed = starts - offsets
    first, last = elapsed.min(), elapsed.max()
    if (last - first) / interval >= limits.DETECTOR_INTERVALS:
        raise too_many_intervals(wall)

    slots = np.rint((elapsed - first) / interval).astype(np.int64)
    every_slot = np.arange(slots.max() + 1)
    if not offsets.any():
        return Timeline(interval, slots, first + every_slot * interval)
    row_of = np.full(every_slot.size, -1)
    row_of[slots] = np.arange(slots.size)
    latest_row = row_of[np.maximum.accumulate(np.where(row_of >= 0, every_slot, 0))]
    return Timeline(interval, slots, first + every_slot * interval + offsets[latest_row])


def too_many_intervals(wall: Array) -> InputError:
    span = f"{as_datetime(wall.min())} to {as_datetime(wall.max())}, over {limits.DETECTOR_INTERVALS:,} intervals"
    return InputError(f"the times run from {span}; look for a wrong date, or export a shorter period")


def _starts(wall: Array, interval: float, marks: str, notes: Notes) -> Array:
    """The start of each row's interval, evening out times that are a little early or late."""
    phases = np.round(_sample(wall) % interval, 1)
    to_go = interval - phases
    if np.mean((to_go > 0) & (to_go <= 60) & (to_go < interval / 4)) > 0.6:  # 00:14, 00:29, 00:44
        notes.assume("Each time marks the last moment of its interval.")
        return np.floor(wall / interval) * interval
    phase = _commonest(phases)
    if np.ptp(phases) >= 1 and min(phase, interval - phase) < interval / 10:
        phase = 0
    notes.assume(f"Each time marks the {marks} of its interval.")
    return np.rint((wall - phase) / interval) * interval + (phase - interval * (marks == "end"))


def read_interval(moments: Array, lengths: Array | None) -> float:
    """From the different moments, in order."""
    gaps = np.round(np.diff(moments), 1)
    if not gaps.all():
        moments, gaps = moments[np.r_[gaps > 0, True]], gaps[gaps > 0]
    stated = _commonest(_sample(lengths[lengths > 0])) if lengths is not None and (lengths > 0).any() else 0
    if not gaps.size and not stated:
        raise InputError("all rows have the same time, so their interval is unknown; choose another time column")
    interval = _commonest(_rounded(_sample(gaps))) if gaps.size else stated
    if 0 < stated < interval - 60:  # Rows are missing more often than not.
        interval = float(np.ceil(stated / 60) * 60 if stated > 60 else stated)
    if interval >= DAY:
        raise InputError("the rows are a day or more apart; speed limits need intervals of an hour or less")
    if gaps.size:
        _check_even(moments, gaps, interval)
    return interval


def _sample(values: Array) -> Array:
    return values if values.size <= _SAMPLE else values[np.random.default_rng(0).integers(values.size, size=_SAMPLE)]


def _rounded(gaps: Array) -> Array:
    """A gap of 298 s is one of five minutes."""
    nearest = _USUAL_INTERVALS[np.searchsorted((_USUAL_INTERVALS[:-1] + _USUAL_INTERVALS[1:]) / 2, gaps)]
    return np.where(np.abs(nearest - gaps) <= 0.05 * nearest, nearest, gaps)


def _check_even(moments: Array, gaps: Array, interval: float) -> None:
    multiples = _sample(gaps) / interval
    if interval < 1 or np.mean(np.abs(multiples - np.rint(multiples)) > 0.3) > 0.2:
        raise InputError(UNEVEN)
    # A long run of equal, other gaps is another interval, and its counts would be misread.
    firsts = np.r_[0, np.flatnonzero(gaps[1:] != gaps[:-1]) + 1]
    is_long = np.diff(firsts, append=gaps.size) >= _LONG_RUN
    is_other = np.abs(gaps[firsts] / interval - 1) > 0.3
    for first in firsts[is_long & is_other][:1]:
        change = f"{interval:g} s to {gaps[first]:g} s at {as_datetime(moments[first])}"
        raise InputError(f"the interval changes from {change}; give a file with one interval")


def _commonest(values: Array) -> float:
    distinct, counts = np.unique(values, return_counts=True)
    return float(distinct[counts.argmax()])
