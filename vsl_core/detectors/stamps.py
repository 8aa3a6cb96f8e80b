"""Choosing the columns that tell the time, and giving each row its moment."""

import math
import re
from dataclasses import dataclass, replace

import numpy as np

from vsl_core.arrays import Array
from vsl_core.detectors import vocabulary as words
from vsl_core.detectors.dates import read_dates
from vsl_core.detectors.grid import Grid
from vsl_core.detectors.moments import DAY, HOUR, read_moment
from vsl_core.detectors.numbers import peek_numbers
from vsl_core.detectors.numeric_times import UNDATED, Times, marks_end, numeric_clock, numeric_days
from vsl_core.detectors.options import Notes, Options, Question
from vsl_core.detectors.vocabulary import mentions
from vsl_core.detectors.written_times import TimeColumn, order_by_publisher
from vsl_core.errors import InputError

_DATE_IN_TEXT = re.compile(r"\b(?:\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{4}|\d\d? [A-Z][a-z]{2,8} \d{4})\b")
_MOST_FOOTER_LINES = 15


@dataclass(frozen=True)
class Stamps:
    seconds: Array
    """The wall clock, since 1970; NaN for a row that has none."""
    offsets: Array
    """From UTC, where the file gives it; 0 otherwise."""
    lengths: Array
    """Of each interval, where the file gives its end too; NaN otherwise."""
    columns: list[str]
    dated: bool
    marks_end: bool

    def rows(self, kept: np.ndarray) -> "Stamps":
        return replace(self, seconds=self.seconds[kept], offsets=self.offsets[kept], lengths=self.lengths[kept])


def read_stamps(grid: Grid, options: Options, notes: Notes) -> Stamps | None:
    """None if nothing in the file tells the time."""
    chosen = grid.named(options.time, "time") if options.time else None
    names = [name for name in grid.columns if name == chosen or not mentions(name, words.NOT_TIME)]
    columns = sorted((TimeColumn(grid, name) for name in names), key=_preference)
    clocks = [column for column in columns if column.has_clock]
    written = next((column for column in clocks if chosen in (None, column.name) and len(column.sample) > 1), None)
    about_days = Notes()
    days = _days(grid, columns, written, options, about_days)
    if written:
        clock: Times | None = _written_clock(grid, written, days)
    else:
        clock = numeric_clock(grid, chosen, days.columns if days else [], options)
    if not clock:
        if chosen and not (days and chosen in days.columns):
            raise Question(f"Column {chosen} cannot be read as times", "time", list(grid.columns))
        if not days:
            return None
        clock = Times(np.zeros(grid.lines.size), days.columns)

    if clock.has_date:
        days = None
    else:
        notes.assumptions += about_days.assumptions
        notes.warnings += about_days.warnings
    midnight = 0 if clock.has_date else days.seconds if days else _day_in_context(grid, options, notes)
    at_end = clock.ends_day or marks_end(clock.columns[0])
    return Stamps(
        seconds=midnight + _without_hour_25(clock, days),
        offsets=written.offsets() if written else np.zeros(grid.lines.size),
        lengths=(_ends(grid, clocks, at_end, options) - clock.seconds) % DAY,
        columns=list(dict.fromkeys([*(days.columns if days else []), *clock.columns])),
        dated=bool(days) or clock.has_date,
        marks_end=at_end,
    )


def timed_rows(grid: Grid, stamps: Stamps, notes: Notes) -> np.ndarray:
    """Totals and footnotes have no time, and go. Many other rows without one mean that the times are misread."""
    timed = np.isfinite(stamps.seconds)
    if timed.all():
        return timed
    row = int(timed.argmin())
    cells = " ".join(grid.columns[name][row] for name in stamps.columns)
    first, lost = f"{cells[:40]!r} in {grid.place(row)}", np.unique(grid.lines[~timed])
    footer = min(int((lost > grid.lines[timed].max(initial=0)).sum()), _MOST_FOOTER_LINES)
    if not timed.any() or lost.size - footer > max(0.1 * np.unique(grid.lines).size, 5):
        raise InputError(f"{lost.size} rows have no readable time, first {first}; write times as 2024-03-05 06:30")
    notes.warnings.append(f"Rows with no readable time are left out: {lost.size}, first {first}.")
    return timed


def _preference(column: TimeColumn) -> tuple[bool, bool, bool, int]:
    """Best is a column that changes, marks the start, is in local time, and has many values."""
    variety = len(column.sample)
    return variety < 2, marks_end(column.name), mentions(column.name, "utc gmt"), -round(math.log2(variety or 1))


def _days(
    grid: Grid, columns: list[TimeColumn], clock: TimeColumn | None, options: Options, notes: Notes
) -> Times | None:
    if clock and clock.has_date and not clock.is_day_zero:
        return Times(clock.days(options, notes), [clock.name])
    column = next((column for column in columns if column.has_date and not column.is_day_zero), None)
    if not column:
        return numeric_days(grid, options, notes)
    # A date may be written on its day's first row only.
    return Times(column.days(options, notes)[grid.filled_down(column.name)], [column.name])


def _written_clock(grid: Grid, column: TimeColumn, days: Times | None) -> Times:
    seconds = column.clock()
    if not days and all(cell.count(":") == 1 for cell in grid.columns[column.name][:20]):
        stated = re.search(r"h:mm|m:ss", column.name.lower())
        if stated and stated[0] == "m:ss":
            return Times(seconds / 60, [column.name])
        if not stated and (seconds > DAY).any():
            cure = f'name it "{column.name} (hh:mm)" or "{column.name} (mm:ss)"'
            raise InputError(f"the times in {column.name} pass 24:00, so they may be minutes and seconds; {cure}")
    for cells in grid.columns.values():
        if {cell.upper() for cell in cells[:20]} <= {"AM", "PM"}:
            seconds = seconds % (DAY / 2) + np.array([DAY / 2 * (cell.upper() == "PM") for cell in cells])
    midnights = np.flatnonzero(seconds == 0)
    if days and seconds[0] > 0 and seconds[-1] == 0:
        # Some write the end of a day as 00:00 of that same day.
        before = np.maximum.accumulate(np.where(seconds > 0, np.arange(seconds.size), 0))[midnights]
        if ((days.seconds[before] == days.seconds[midnights]) & (seconds[before] >= DAY - HOUR)).all():
            seconds[midnights] = DAY
    return Times(seconds, [column.name], ends_day=bool((seconds == DAY).any() and not (seconds == 0).any()))


def _without_hour_25(clock: Times, days: Times | None) -> Array:
    """A day on which the clocks go back may number its hours up to 25. On the wall, its third hour comes twice."""
    if not (days and clock.ends_day):
        return clock.seconds
    is_long_day = np.isin(days.seconds, days.seconds[clock.seconds == DAY + HOUR])
    return clock.seconds - HOUR * (is_long_day & (clock.seconds > 3 * HOUR))


def _ends(grid: Grid, clocks: list[TimeColumn], at_end: bool, options: Options) -> Array:
    """Each interval's end as a time of day, where a column beside its start gives it."""
    if not at_end:
        for column in clocks:
            if marks_end(column.name) and len(column.sample) > 1:
                return column.clock()
        for name in grid.columns:
            if marks_end(name) and grid.sumo_unit(name):
                return peek_numbers(grid, name, options.decimal)
    return np.full(grid.lines.size, np.nan)


def _day_in_context(grid: Grid, options: Options, notes: Notes) -> float:
    about_data = "\n".join(line for line in grid.context.splitlines() if not mentions(line, words.MADE_ON))
    found = _DATE_IN_TEXT.search(about_data)
    if found and (moment := read_moment(found[0])) and moment.date:
        usual_order = moment.usual_order or order_by_publisher(grid)
        if day := read_dates([moment.date], options.dates, usual_order, notes)[moment.date]:
            notes.assumptions.append(f"The rows have no date; {found[0]} is taken from the text around them.")
            return day * DAY
    notes.assumptions.append("The file names no date, so 1 January 2000 stands in.")
    return UNDATED
