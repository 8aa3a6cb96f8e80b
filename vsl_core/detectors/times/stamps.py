"""Choosing the columns that tell the time, and giving each row its moment."""

import math
import re
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from vsl_core.arrays import Array, Indices
from vsl_core.detectors import vocabulary as words
from vsl_core.detectors.options import Notes, Options, Question
from vsl_core.detectors.table.column import sorted_distinct
from vsl_core.detectors.table.numbers import peek_numbers
from vsl_core.detectors.table.table import Source, Table
from vsl_core.detectors.times.dates import Days, order_by_publisher, read_dates
from vsl_core.detectors.times.number_columns import (
    UNDATED,
    Times,
    marks_end,
    numeric_clock,
    numeric_days,
    with_ranges_as_starts,
)
from vsl_core.detectors.times.stated import as_stated
from vsl_core.detectors.times.text_columns import TimeColumn
from vsl_core.detectors.vocabulary import mentions
from vsl_core.detectors.written_times import DATE_IN_NAME, DAY, HOUR, Moment, as_datetime, read_moment
from vsl_core.errors import InputError
from vsl_core.text import counted

# 2024-03-05, 5.3.2024, 3/5/2024 or 5 March 2024.
_DATE_IN_TEXT = re.compile(r"\b(?:\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{4}|\d\d? [A-Z][a-z]{2,8} \d{4})\b")
# 07-19, 0700-1900 or 07:00-19:00. Such a range labels a subtotal if it could not be read as an interval.
_LONG_RANGE = re.compile(r"\d\d?(:?\d\d)? ?[-–] ?\d\d?(:?\d\d)?")
_MAX_FOOTER_LINES = 15


@dataclass(frozen=True)
class Stamps:
    """The time of each row of a table, in seconds, and the `columns` that it was read from."""

    seconds: Array
    """The wall clock in seconds since 1970, or NaN for a row that has no time."""
    offsets: Array
    """The offset from UTC where the file gives it, and 0 otherwise."""
    lengths: Array | None
    """The length of each row's interval, if the file gives both its start and its end."""
    columns: list[str]
    dated: bool
    """Whether the rows have dates of their own, and not only times of day."""
    marks_end: bool
    """Whether a row's time is the end of its interval rather than the start."""

    def rows(self, kept: np.ndarray) -> "Stamps":
        if kept.all():
            return self
        lengths = None if self.lengths is None else self.lengths[kept]
        return replace(self, seconds=self.seconds[kept], offsets=self.offsets[kept], lengths=lengths)

    @cached_property
    def moments(self) -> tuple[Array, Indices]:
        """The distinct times in UTC, in rising order, and for each row the index of its time among them."""
        return sorted_distinct(self.seconds - self.offsets)


def read_stamps(table: Table, options: Options, notes: Notes) -> Stamps | None:
    """The time of each row, or None if nothing in the file tells the time."""
    chosen = table.named(options.time, "time") if options.time else None
    view, own_names, chosen = as_stated(table, chosen)
    stamps = _read_stamps(with_ranges_as_starts(view), chosen, options, notes)
    if stamps is None:
        return None
    return replace(stamps, columns=[own_names[name] for name in stamps.columns])


def _read_stamps(table: Table, chosen: str | None, options: Options, notes: Notes) -> Stamps | None:
    """Joins a date and a time of day for each row. `chosen` is the column of times, if the user named one."""
    names = [name for name in table.columns if name == chosen or not mentions(name, words.NOT_TIME)]
    columns = sorted((TimeColumn(table, name) for name in names), key=_preference)
    clocks = [column for column in columns if column.has_clock]
    text_clock = next((column for column in clocks if chosen in (None, column.name) and len(column.sample) > 1), None)
    notes_on_days = Notes()
    days = _read_days(table, columns, text_clock, options, notes_on_days)
    if text_clock:
        clock: Times | None = _written_clock(table, text_clock, days)
    else:
        clock = numeric_clock(table, chosen, days.columns if days else [], options)
    if not clock:
        if chosen and not (days and chosen in days.columns):
            raise Question(f"Column {chosen} cannot be read as times", "time", list(table.columns))
        if not days:
            return None
        clock = Times(np.zeros(table.size), days.columns)

    midnight: Array | int
    if clock.has_date:
        days = None
        midnight = 0
    else:
        notes.take(notes_on_days)
        midnight = days.seconds if days else _days_around(table, options, notes)
    at_end = clock.ends_day or marks_end(clock.columns[0])
    ends = None if at_end else _interval_ends(table, clocks, options)
    return Stamps(
        seconds=midnight + _without_hour_25(clock, days),
        offsets=text_clock.offsets() if text_clock else np.zeros(table.size),
        lengths=None if ends is None else (ends - clock.seconds) % DAY,
        columns=list(dict.fromkeys([*(days.columns if days else []), *clock.columns])),
        dated=bool(days) or clock.has_date,
        marks_end=at_end,
    )


def timed_rows(table: Table, stamps: Stamps, notes: Notes) -> np.ndarray:
    """A mask of the rows that have a time.

    Totals and footnotes have none, and are left out with a note. Many other rows without a time mean that the times are
    misread, and raise InputError.
    """
    timed = np.isfinite(stamps.seconds)
    if timed.all():
        return timed
    untimed = np.flatnonzero(~timed)
    # The column of the clock is the last.
    subtotals = table[stamps.columns[-1]].rows(untimed).map(_names_a_subtotal) & timed.any()
    if subtotals.any():
        notes.assume(
            f"Rows of totals are left out: {subtotals.sum():,}, first in {table.place(untimed[subtotals][0])}."
        )
    if subtotals.all():
        return timed
    unreadable = untimed[~subtotals]
    row = int(unreadable[0])
    lost_lines = np.unique(table.lines[unreadable])
    cells = " ".join(table[name][row] for name in stamps.columns)
    example = f"{cells[:40]!r} in {table.place(row)}"
    footer_lines = min(int((lost_lines > table.lines[timed].max(initial=0)).sum()), _MAX_FOOTER_LINES)
    tolerated_lines = max(0.1 * np.count_nonzero(np.diff(table.lines)), 5)
    if not timed.any() or lost_lines.size - footer_lines > tolerated_lines:
        rows = counted(lost_lines.size, "row has", "rows have")
        raise InputError(f"{rows} no readable time, first {example}; write times as 2024-03-05 06:30")
    notes.warn(f"Rows with no readable time are left out: {lost_lines.size}, first {example}.")
    return timed


def _names_a_subtotal(cell: str) -> bool:
    return bool(_LONG_RANGE.fullmatch(cell)) or (mentions(cell, words.SUBTOTAL) and ":" not in cell.rstrip(":"))


def _preference(column: TimeColumn) -> tuple[bool, bool, bool, int]:
    """A sort key that puts first a column that changes, marks the start, is in local time and has many values."""
    variety = len(column.sample)
    return variety < 2, marks_end(column.name), mentions(column.name, "utc gmt"), -round(math.log2(variety or 1))


def _read_days(
    table: Table, columns: list[TimeColumn], clock: TimeColumn | None, options: Options, notes: Notes
) -> Times | None:
    """Each row's midnight, from the `clock` column if it has dates or else from others; None if none has any."""
    if clock and clock.has_date and not clock.is_day_zero:
        return Times(clock.days(options, notes), [clock.name])
    column = next((column for column in columns if column.has_date and not column.is_day_zero), None)
    if not column:
        return numeric_days(table, options, notes)
    # A date may be written on its day's first row only.
    days = column.days(options, notes)
    return Times(days[table[column.name].filled_down()] if np.isnan(days).any() else days, [column.name])


def _written_clock(table: Table, column: TimeColumn, days: Times | None) -> Times:
    """Each row's time of day, from a column of text and any column of AM and PM beside it."""
    seconds = column.clock()
    if not days and all(cell.count(":") == 1 for cell in table[column.name].head(20)):
        named_format = re.search(r"h:mm|m:ss", column.name.lower())
        if named_format and named_format[0] == "m:ss":
            return Times(seconds / 60, [column.name])
        if not named_format and (seconds > DAY).any():
            remedy = f'name it "{column.name} (hh:mm)" or "{column.name} (mm:ss)"'
            raise InputError(f"the times in {column.name} pass 24:00, so they may be minutes and seconds; {remedy}")
    for other in table.columns.values():
        if other.sample and {cell.upper() for cell in other.sample} <= {"AM", "PM"}:
            seconds = seconds % (DAY / 2) + other.map(lambda cell: cell.upper() == "PM") * (DAY / 2)
    if days and seconds[0] > 0 and seconds[-1] == 0:
        midnights = np.flatnonzero(seconds == 0)
        # Some write the end of a day as 00:00 of that same day.
        before = np.maximum.accumulate(np.where(seconds > 0, np.arange(seconds.size), 0))[midnights]
        if ((days.seconds[before] == days.seconds[midnights]) & (seconds[before] >= DAY - HOUR)).all():
            seconds[midnights] = DAY
    return Times(seconds, [column.name], ends_day=bool((seconds == DAY).any() and not (seconds == 0).any()))


def _without_hour_25(clock: Times, days: Times | None) -> Array:
    """The times of day in seconds, as a wall clock shows them.

    A day on which the clocks go back may number its hours up to 25. On the wall, its third hour comes twice.
    """
    if not (days and clock.ends_day):
        return clock.seconds
    is_long_day = np.isin(days.seconds, days.seconds[clock.seconds == DAY + HOUR])
    is_after_change = is_long_day & (clock.seconds > 3 * HOUR)
    return np.where(is_after_change, clock.seconds - HOUR, clock.seconds)


def _interval_ends(table: Table, clocks: list[TimeColumn], options: Options) -> Array | None:
    """Each interval's end as a time of day, where a column beside its start gives it."""
    for column in clocks:
        if marks_end(column.name) and len(column.sample) > 1:
            return column.clock()
    ends = [name for name in table.columns if marks_end(name) and table.known_unit(name)]
    return peek_numbers(table, ends[0], options.decimal) if ends else None


def _days_around(table: Table, options: Options, notes: Notes) -> Array | int:
    """Each row's midnight, from the text around its table or from its file's name; UNDATED if neither has a date."""
    moments = [_date_around(source) for source in table.sources]
    dated = [moment for moment in moments if moment and moment.date]
    dates = [moment.date for moment in dated if moment.date]
    days: Days = {}
    if dates:
        days = read_dates(dates, options.dates, dated[0].usual_order, notes, order_by_publisher(table.columns))
    by_source = np.array([days[moment.date] if moment and moment.date else None for moment in moments], float)
    if np.isnan(by_source).all():
        notes.assume("The file names no date, so 1 January 2000 stands in.")
        return UNDATED
    if np.isnan(by_source).any():
        name = table.sources[np.isnan(by_source).argmax()].name
        raise InputError(f"{name} names no date, as the other files do; put it in its name, as in 2024-03-05")
    example = f"{as_datetime(by_source[0] * DAY):%Y-%m-%d}"
    if len(moments) > 1:
        example += f" for {table.sources[0].name}"
    notes.assume(f"The rows have no date, so it is taken from the text around them or the file's name: {example}.")
    return by_source[table.source_of_row] * DAY


def _date_around(source: Source) -> Moment | None:
    """The date in the text around a table, apart from the date of its export, or else in the file's name."""
    about_data = "\n".join(line for line in source.context.splitlines() if not mentions(line, words.MADE_ON))
    in_text = _DATE_IN_TEXT.search(about_data)
    if in_text and (moment := read_moment(in_text[0])):
        return moment
    in_name = DATE_IN_NAME.search(source.name)
    return read_moment("-".join(filter(None, in_name.groups()))) if in_name else None
