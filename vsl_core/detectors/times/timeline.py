"""Putting rows on an even run of intervals."""

from dataclasses import dataclass

import numpy as np

from vsl_core import limits
from vsl_core.arrays import Array, Indices
from vsl_core.detectors.options import Notes, Options
from vsl_core.detectors.table.column import sorted_distinct
from vsl_core.detectors.times.clock_changes import across_midnight, summer_time_offsets
from vsl_core.detectors.times.stamps import Stamps
from vsl_core.detectors.written_times import DAY, as_datetime
from vsl_core.errors import InputError

_USUAL_INTERVALS = np.array([10, 15, 20, 30, 60, 120, 180, 300, 360, 600, 900, 1200, 1800, 3600])
_CREDIBLE_TIMES = (-70 * 365 * DAY, 250 * 365 * DAY)  # About 1900 to 2220, in seconds since 1970.
UNEVEN = "the rows are not evenly spaced; give counts over fixed intervals, not single vehicles"
_MIN_GAPS_OF_NEW_INTERVAL = 12
_SAMPLE_SIZE = 5003


@dataclass(frozen=True)
class Timeline:
    """An unbroken run of intervals of `interval` seconds, and the place of a table's rows in it."""

    interval: float
    slots: Indices
    """For each row, the index of its interval."""
    clock: Array
    """The wall clock at the start of each interval, in seconds since 1970."""


def build_timeline(stamps: Stamps, streams: Indices, flows: Array | None, options: Options, notes: Notes) -> Timeline:
    """The run of intervals from the first row's time to the last's.

    `streams` numbers each row's lane or class. `flows` tell an hour that the clocks repeat from rows that are copies.
    """
    wall_clock = stamps.seconds if stamps.dated else across_midnight(stamps.seconds, streams, notes)
    if not _CREDIBLE_TIMES[0] < wall_clock.min() <= wall_clock.max() < _CREDIBLE_TIMES[1]:
        columns = ", ".join(stamps.columns)
        raise InputError(f"the times in {columns} are not dates of this era; choose another time column")
    moments = stamps.moments[0] if wall_clock is stamps.seconds else sorted_distinct(wall_clock - stamps.offsets)[0]
    interval = read_interval(moments, stamps.lengths)
    marks = options.marks or ("end" if stamps.marks_end else "start")
    starts = _interval_starts(wall_clock, interval, marks, notes)
    offsets = stamps.offsets
    if stamps.dated and flows is not None and not np.ptp(offsets):
        offsets = summer_time_offsets(starts, interval, streams, flows, notes)
    elapsed = starts - offsets
    first, last = elapsed.min(), elapsed.max()
    if (last - first) / interval >= limits.DETECTOR_INTERVALS:
        raise too_many_intervals(wall_clock)

    slots = np.rint((elapsed - first) / interval).astype(np.int64)
    every_slot = np.arange(slots.max() + 1)
    if not offsets.any():
        return Timeline(interval, slots, first + every_slot * interval)
    # An interval with no row keeps the offset of the last one that has a row.
    row_of = np.full(every_slot.size, -1)
    row_of[slots] = np.arange(slots.size)
    latest_row = row_of[np.maximum.accumulate(np.where(row_of >= 0, every_slot, 0))]
    return Timeline(interval, slots, first + every_slot * interval + offsets[latest_row])


def too_many_intervals(wall_clock: Array) -> InputError:
    period = f"{as_datetime(wall_clock.min())} to {as_datetime(wall_clock.max())}"
    span = f"{period}, over {limits.DETECTOR_INTERVALS:,} intervals"
    return InputError(f"the times run from {span}; look for a wrong date, or export a shorter period")


def _interval_starts(wall_clock: Array, interval: float, marks: str, notes: Notes) -> Array:
    """The start of each row's interval, evening out times that are a little early or late.

    `marks` says whether a row's time is the "start" or the "end" of its interval. A time's phase is the seconds by
    which it is past a whole number of intervals.
    """
    phases = np.round(_sample(wall_clock) % interval, 1)
    if _are_last_moments(interval - phases, wall_clock.min() % interval, interval):
        notes.assume("Each time marks the last moment of its interval.")
        return np.floor(wall_clock / interval) * interval
    phase = _commonest(phases)
    off_the_clock = min(phase, interval - phase)
    if off_the_clock < interval / 10 and (np.ptp(phases) >= 1 or off_the_clock < 1):
        phase = 0
    notes.assume(f"Each time marks the {marks} of its interval.")
    start_phase = phase - interval if marks == "end" else phase
    return np.rint((wall_clock - phase) / interval) * interval + start_phase


def _are_last_moments(seconds_to_end: Array, first_phase: float, interval: float) -> bool:
    """Whether the times are like 00:14 and 00:29:59, given how long before the end of an interval each is.

    A spreadsheet that adds up steps also falls short of the clock. But it starts on time, and falls short by less
    than a second or by ever more.
    """
    shortfalls = seconds_to_end[(seconds_to_end > 0.95) & (seconds_to_end <= 60) & (seconds_to_end < interval / 4)]
    if shortfalls.size <= 0.6 * seconds_to_end.size:
        return False
    starts_on_time = first_phase < 0.5 and np.median(shortfalls) < 30
    in_two_commonest = np.sort(np.unique(shortfalls, return_counts=True)[1])[-2:].sum()
    return not starts_on_time and bool(in_two_commonest > shortfalls.size / 2 or np.median(shortfalls) >= 30)


def read_interval(moments: Array, lengths: Array | None) -> float:
    """The length of an interval in seconds, which is the commonest gap between the rows' times.

    `moments` are the distinct times in rising order, and `lengths` the lengths of the intervals if the file states
    them. InputError is raised if the times are not evenly spaced.
    """
    gaps = np.round(np.diff(moments), 1)
    if not gaps.all():
        moments, gaps = moments[np.r_[gaps > 0, True]], gaps[gaps > 0]
    stated = _commonest(_sample(lengths[lengths > 0])) if lengths is not None and (lengths > 0).any() else 0
    if not gaps.size and not stated:
        raise InputError("all rows have the same time, so their interval is unknown; choose another time column")
    interval = _commonest(_rounded_to_usual(_sample(gaps))) if gaps.size else stated
    if 0 < stated < interval - 60:  # Rows are missing more often than not.
        interval = float(np.ceil(stated / 60) * 60 if stated > 60 else stated)
    if interval >= DAY:
        raise InputError("the rows are a day or more apart; speed limits need intervals of an hour or less")
    if gaps.size:
        _check_even(moments, gaps, interval)
    return interval


def _sample(values: Array) -> Array:
    return (
        values
        if values.size <= _SAMPLE_SIZE
        else values[np.random.default_rng(0).integers(values.size, size=_SAMPLE_SIZE)]
    )


def _rounded_to_usual(gaps: Array) -> Array:
    """The gaps, with each that is within 5% of a usual interval set to it: 298 s becomes 300 s."""
    nearest = _USUAL_INTERVALS[np.searchsorted((_USUAL_INTERVALS[:-1] + _USUAL_INTERVALS[1:]) / 2, gaps)]
    return np.where(np.abs(nearest - gaps) <= 0.05 * nearest, nearest, gaps)


def _check_even(moments: Array, gaps: Array, interval: float) -> None:
    """Raises InputError if the gaps between the times are irregular, or change to another interval."""
    # A run of equal, other gaps is another interval, and its counts would be misread. Longer gaps may be missing
    # rows, so their run must be long.
    run_starts = np.r_[0, np.flatnonzero(gaps[1:] != gaps[:-1]) + 1]
    run_lengths = np.diff(run_starts, append=gaps.size)
    run_gaps = gaps[run_starts]
    is_finer = (run_lengths >= 3) & (run_gaps <= interval / 2) & (run_gaps >= 60) & np.isin(run_gaps, _USUAL_INTERVALS)
    multiples = _sample(gaps) / interval
    is_uneven = interval < 1 or np.mean(np.abs(multiples - np.rint(multiples)) > 0.3) > 0.2
    # Vehicles that are timed to the second come at multiples of a second.
    if not is_finer.any() and (is_uneven or (interval < 10 and np.mean(multiples > 1.5) > 0.5)):
        raise InputError(UNEVEN)
    is_other_interval = is_finer | (
        (run_lengths >= _MIN_GAPS_OF_NEW_INTERVAL) & (np.abs(run_gaps / interval - 1) > 0.3)
    )
    if is_other_interval.any():
        change = run_starts[is_other_interval][0]
        raise interval_changes(interval, gaps[change], moments[change])


def interval_changes(usual: float, other: float, moment: float) -> InputError:
    change = f"{usual:g} s to {other:g} s at {as_datetime(moment)}"
    return InputError(f"the interval changes from {change}; give a file with one interval")


def _commonest(values: Array) -> float:
    distinct, counts = np.unique(values, return_counts=True)
    return float(distinct[counts.argmax()])
