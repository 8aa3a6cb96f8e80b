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
    if _are_last_moments(interval - phases, wall.min() % interval, interval):
        notes.assume("Each time marks the last moment of its interval.")
        return np.floor(wall / interval) * interval
    phase = _commonest(phases)
    off_the_clock = min(phase, interval - phase)
    if off_the_clock < interval / 10 and (np.ptp(phases) >= 1 or off_the_clock < 1):
        phase = 0
    notes.assume(f"Each time marks the {marks} of its interval.")
    return np.rint((wall - phase) / interval) * interval + (phase - interval * (marks == "end"))


def _are_last_moments(to_go: Array, first_phase: float, interval: float) -> bool:
    """Whether the times are like 00:14 and 00:29:59, given how long before the end of an interval each is.

    A spreadsheet that adds up steps also falls short of the clock. But it starts on time, and falls short by less
    than a second or by ever more.
    """
    short = to_go[(to_go > 0.95) & (to_go <= 60) & (to_go < interval / 4)]
    if short.size <= 0.6 * to_go.size:
        return False
    starts_on_time = first_phase < 0.5 and np.median(short) < 30
    in_two_commonest = np.sort(np.unique(short, return_counts=True)[1])[-2:].sum()
    return not starts_on_time and bool(in_two_commonest > short.size / 2 or np.median(short) >= 30)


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
    # A run of equal, other gaps is another interval, and its counts would be misread. Longer gaps may be missing
    # rows, so their run must be long.
    firsts = np.r_[0, np.flatnonzero(gaps[1:] != gaps[:-1]) + 1]
    lengths, others = np.diff(firsts, append=gaps.size), gaps[firsts]
    is_finer = (lengths >= 3) & (others <= interval / 2) & (others >= 60) & np.isin(others, _USUAL_INTERVALS)
    multiples = _sample(gaps) / interval
    is_uneven = interval < 1 or np.mean(np.abs(multiples - np.rint(multiples)) > 0.3) > 0.2
    # Vehicles that are timed to the second come at multiples of a second.
    if not is_finer.any() and (is_uneven or (interval < 10 and np.mean(multiples > 1.5) > 0.5)):
        raise InputError(UNEVEN)
    for first in firsts[is_finer | ((lengths >= _LONG_RUN) & (np.abs(others / interval - 1) > 0.3))][:1]:
        raise interval_changes(interval, gaps[first], moments[first])


def interval_changes(usual: float, other: float, moment: float) -> InputError:
    change = f"{usual:g} s to {other:g} s at {as_datetime(moment)}"
    return InputError(f"the interval changes from {change}; give a file with one interval")


def _commonest(values: Array) -> float:
    distinct, counts = np.unique(values, return_counts=True)
    return float(distinct[counts.argmax()])
