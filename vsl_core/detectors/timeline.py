"""Putting rows on an even grid of intervals, across midnights and clock changes."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from vsl_core import limits
from vsl_core.arrays import Array, Indices
from vsl_core.detectors.moments import DAY
from vsl_core.detectors.options import Notes, Options
from vsl_core.detectors.stamps import Stamps
from vsl_core.errors import InputError

HOUR = 3600
_USUAL_INTERVALS = np.array([10, 15, 20, 30, 60, 120, 180, 300, 360, 600, 900, 1200, 1800, 3600])
_LONG_RUN = 12


@dataclass(frozen=True)
class Timeline:
    interval: float
    slots: Indices
    """The interval of each row."""
    clock: Array
    """The wall clock at the start of each interval, in seconds since 1970."""


def as_datetime(seconds: float) -> datetime:
    return datetime(1970, 1, 1) + timedelta(seconds=round(seconds))


def build_timeline(stamps: Stamps, parts: Indices, flows: Array, options: Options, notes: Notes) -> Timeline:
    """`parts` numbers each row's lane."""
    wall = stamps.seconds if stamps.dated else _across_midnight(stamps.seconds, parts, notes)
    if not (wall.min() > -70 * 365 * DAY and wall.max() < 250 * 365 * DAY):
        raise InputError(
            f"the times in {', '.join(stamps.columns)} are not dates of this era; choose another time column"
        )
    offsets = stamps.offsets
    if stamps.dated and not np.ptp(offsets):
        offsets = _clock_changes(wall, parts, flows, notes)
    true = wall - offsets
    interval = _interval(true, stamps.lengths)

    phases = np.round(wall % interval)
    phase = float(np.median(phases))
    if (
        phase > 0.75 * interval
        and interval - phase <= 60
        and (np.abs(phases - phase) < 1).mean() > 0.6
        and phase != interval
    ):
        notes.assumptions.append("Each time marks the last moment of its interval.")
        true = true - wall % interval
    else:
        true = true - ((wall - (phase if np.ptp(phases) < 1 else 0) + interval / 2) % interval - interval / 2)
        if (options.marks or ("end" if stamps.marks_end else "start")) == "end":
            notes.assumptions.append("Each time marks the end of its interval.")
            true = true - interval
        else:
            notes.assumptions.append("Each time marks the start of its interval.")

    slots = np.rint((true - true.min()) / interval).astype(np.int64)
    if slots.max() >= limits.DETECTOR_INTERVALS:
        span = f"{as_datetime(wall.min())} to {as_datetime(wall.max())}"
        raise InputError(
            f"the times run from {span}, over {limits.DETECTOR_INTERVALS:,} intervals; look for a wrong date"
        )
    order = np.argsort(slots, kind="stable")
    latest = np.searchsorted(slots[order], np.arange(slots.max() + 1), side="right") - 1
    return Timeline(interval, slots, true.min() + np.arange(slots.max() + 1) * interval + offsets[order][latest])


def _interval(seconds: Array, lengths: Array | None) -> float:
    moments = np.unique(seconds)
    gaps = np.round(np.diff(moments), 1)
    stated = float(np.nanmedian(lengths)) if lengths is not None and np.isfinite(lengths).any() else 0
    if not (gaps > 0).any() and not stated:
        raise InputError("all rows have the same time, so their interval is unknown; choose another time column")
    sizes, counts = np.unique(gaps[gaps > 0], return_counts=True)
    interval = float(sizes[counts.argmax()]) if sizes.size else stated
    if stated and stated < interval - 60:  # Rows are missing more often than not.
        interval = stated
    nearest = float(_USUAL_INTERVALS[np.abs(_USUAL_INTERVALS - interval).argmin()])
    interval = nearest if abs(nearest - interval) <= 0.05 * nearest else interval
    if interval >= DAY:
        raise InputError("the rows are a day or more apart; speed limits need intervals of an hour or less")
    if gaps.size and (np.abs(gaps / interval - np.rint(gaps / interval)) > 0.3).mean() > 0.2:
        raise InputError(
            "the rows are not evenly spaced in time; give counts over fixed intervals, not single vehicles"
        )
    # A long run of equal, other gaps is another interval, and its counts would be misread.
    for run in np.split(np.arange(gaps.size), np.flatnonzero(np.diff(gaps)) + 1) if gaps.size else ():
        if run.size >= _LONG_RUN and abs(gaps[run[0]] - interval) > 0.3 * interval:
            change = f"{interval:g} s to {gaps[run[0]]:g} s at {as_datetime(moments[run[0]])}"
            raise InputError(f"the interval changes from {change}; give a file with one interval")
    return interval


def _across_midnight(seconds: Array, parts: Indices, notes: Notes) -> Array:
    """With times of day alone, a step from late evening to just after midnight starts a new day."""
    days = np.zeros(seconds.size)
    for part in np.unique(parts):
        steps = np.diff(seconds[parts == part])
        days[parts == part] = np.concatenate([[0], np.cumsum((steps > -DAY) & (steps <= HOUR - DAY))])
    if days.any():
        notes.assumptions.append("Where the time of day starts again, a new day begins.")
    return seconds + days * DAY


def _clock_changes(wall: Array, parts: Indices, flows: Array, notes: Notes) -> Array:
    """Each row's offset, from the hour that a change of the clocks skips or repeats in a Sunday night."""
    offsets, moments = np.zeros(wall.size), np.unique(wall)
    step = float(np.median(np.diff(moments))) if moments.size > 1 else HOUR
    for day in np.unique(wall // DAY):
        date = as_datetime(day * DAY)
        if date.weekday() != 6 or date.month not in (3, 4, 9, 10, 11) or step > HOUR:
            continue
        night = np.flatnonzero((wall >= day * DAY) & (wall <= day * DAY + 4 * HOUR))
        first: dict[tuple[float, int], int] = {}
        again = [row for row in night if first.setdefault((wall[row], parts[row]), row) != row]
        differs = any(abs(flows[row] - flows[first[wall[row], parts[row]]]) > 0 for row in again)
        if differs and np.ptp(wall[again]) < HOUR and wall[again].min() >= day * DAY + HOUR:
            offsets[wall > wall[again].max()] -= HOUR
            offsets[again] -= HOUR
            notes.warnings.append(f"The clocks went back on {date:%Y-%m-%d}; both runs of the repeated hour count.")
        elif _may_spring(date):
            times = np.unique(wall[night])
            for before in times[:-1][np.diff(times) == HOUR + step]:
                skipped = (before + step) % DAY
                if skipped >= HOUR and skipped % HOUR < step:
                    offsets[wall > before] += HOUR
                    notes.assumptions.append(f"The clocks went forward on {date:%Y-%m-%d}; the skipped hour is no gap.")
                    break
    return offsets


def _may_spring(sunday: datetime) -> bool:
    """The Sundays of North America, Europe, New Zealand and Australia."""
    days = {3: [*range(8, 15), *range(25, 32)], 9: list(range(24, 31)), 10: list(range(1, 8))}
    return sunday.day in days.get(sunday.month, [])
