"""Dates and times written as plain numbers: 230326, hour 17, 1745, or seconds since a start."""

import re
from typing import NamedTuple

import numpy as np

from vsl_core.arrays import Array
from vsl_core.detectors import vocabulary as words
from vsl_core.detectors.options import Notes, Options, Question
from vsl_core.detectors.table.column import Column, numbered, sorted_distinct
from vsl_core.detectors.table.numbers import is_numeric, peek_numbers
from vsl_core.detectors.table.table import Table
from vsl_core.detectors.times.dates import day_number, read_dates
from vsl_core.detectors.vocabulary import mentions
from vsl_core.detectors.written_times import DAY, HOUR, WrittenDate, month_number, read_moment

UNDATED = 10_957 * DAY
"""1 January 2000, the day that stands in when a file names none."""
_SPREADSHEET_1970 = 25_569  # The number that spreadsheets give to 1 January 1970.
_SPREADSHEET_DAYS = (30_000, 60_000)  # The years 1982 to 2064.
# Numbers above these count the seconds or the milliseconds since 1970.
_MIN_UNIX_SECONDS = 3e8
_MIN_UNIX_MILLISECONDS = 1e11
_SECONDS_BY_UNIT = {"s": 1, "min": 60, "h": HOUR}
_RANGE = r"^\s*(\d+(?:\.\d+)?) ?[-–] ?\d+(?:\.\d+)?\s*$"  # Such as 900-1800. The group is its start.
_SECONDS_BY_WORDS = {words.SECOND: 1, words.MINUTE: 60, words.HOUR: HOUR}


class Times(NamedTuple):
    """Each row's date or time of day in seconds, and the columns that it was read from."""

    seconds: Array
    columns: list[str]
    ends_day: bool = False
    """Whether they run from just after midnight up to 24:00, and so mark the ends of intervals."""
    has_date: bool = False


def marks_end(name: str) -> bool:
    """Whether a column's name says that its times are the ends of intervals."""
    return mentions(name, words.END) and not mentions(name, words.START)


def with_ranges_as_starts(table: Table) -> Table:
    """The table with each range of times, such as 900-1800, cut to its start.

    Ranges of hours are left to be read as text.
    """
    starts = {}
    for name, column in table.columns.items():
        if mentions(name, words.TIME, words.MINUTE, words.SECOND) and not mentions(name, words.NOT_TIME, words.HOUR):
            cells = column.head(50)
            ranges = [cell for cell in cells if re.match(_RANGE, cell)]
            is_clock = all(map(read_moment, cells[:3])) and not (
                table.publisher or mentions(name, words.MINUTE, words.SECOND)
            )
            if len(ranges) > len(cells) / 2 and not is_clock:
                starts[name] = Column(column.text.str.replace(_RANGE, "$1"))
    return table.with_columns(starts) if starts else table


def numeric_days(table: Table, options: Options, notes: Notes) -> Times | None:
    """Each row's midnight in seconds since 1970, or None if no column of numbers tells the day.

    The day may be given as year, month and day, as one number, or as a count of days.
    """
    if days := _year_month_day(table, options):
        return days
    for name in _numeric_columns_named(table, words.DATE):
        values = peek_numbers(table, name, options.decimal)
        if _is_spreadsheet_date(values) and all(len(cell) != 6 for cell in table[name].sample):
            return Times(_from_spreadsheet(values), [name])
        if (midnights := _digit_dates(table, name, options, notes)) is not None:
            return Times(midnights, [name])
    if day_columns := _numeric_columns_named(table, words.DAY):
        name = day_columns[0]
        notes.warn(f"The file has no full date, so {name} counts days from 1 January 2000.")
        return Times(UNDATED + (peek_numbers(table, name, options.decimal) - 1) * DAY, [name])
    return None


def numeric_clock(table: Table, chosen: str | None, dates: list[str], options: Options) -> Times | None:
    """Each row's seconds since midnight or since the start, or None if no column of numbers tells them.

    `chosen` is the column that the user named, if any, and `dates` are the columns that tell the day.
    """
    hours, minutes, seconds, general = (
        [name for name in _numeric_columns_named(table, vocabulary) if name not in dates]
        for vocabulary in (words.HOUR, words.MINUTE, words.SECOND, words.TIME)
    )
    # "min" and "s" stand in many other names.
    minutes, seconds = (
        [name for name in names if words.consists_of(name, words.MINUTE, words.SECOND, words.START, "time of day")]
        for names in (minutes, seconds)
    )
    candidates = [chosen] if chosen else hours + general + minutes + seconds
    for name in candidates:
        values = peek_numbers(table, name, options.decimal)
        distinct = sorted_distinct(values[np.isfinite(values)])[0]
        is_hour = name in hours and distinct.size > 0 and distinct[-1] <= 24
        if is_hour and (finer := _finer_parts(table, name, minutes, seconds, options)):
            return Times(values * HOUR + finer.seconds, [name, *finer.columns])
        if distinct.size > 1 or (distinct.size and table.known_unit(name)):
            return _times_in_column(table, name, values, distinct, bool(dates), options)
    return None


def _numeric_columns_named(table: Table, vocabulary: str) -> list[str]:
    """The columns of numbers whose names have a word of the vocabulary, the best first.

    "Flow per hour" is no hour, though "count date" is a date.
    """

    def preference(name: str) -> tuple[bool, bool]:
        return marks_end(name), not words.consists_of(name, vocabulary)

    names = [name for name in table.columns if mentions(name, vocabulary) and not mentions(name, words.NOT_TIME)]
    names = [name for name in names if mentions(name, "date") or not _is_measurement(name)]
    return sorted((name for name in names if is_numeric(table[name])), key=preference)


def _is_measurement(name: str) -> bool:
    return "/" in name or mentions(name, words.FLOW, words.SPEED, words.QUALITY, words.OCCUPANCY, "length rain snow")


def _year_month_day(table: Table, options: Options) -> Times | None:
    """Each row's midnight from columns of years, months and days, or None if one of the three is missing."""
    months = _numeric_columns_named(table, words.MONTH) or [
        name for name in table.columns if words.consists_of(name, words.MONTH)
    ]
    names = [*_numeric_columns_named(table, words.YEAR)[:1], *months[:1], *_numeric_columns_named(table, words.DAY)[:1]]
    if len(set(names)) < 3:
        return None
    dates, rows = numbered(table.groups(names))
    year, month, day = (
        np.nan_to_num(peek_numbers(table, name, options.decimal)[rows]).astype(int).tolist() for name in names
    )
    if not any(month):
        month = list(map(month_number, table[names[1]].at(rows)))
    return Times(np.array(list(map(day_number, year, month, day)), dtype=np.float64)[dates] * DAY, names)


def _finer_parts(table: Table, hour: str, minutes: list[str], seconds: list[str], options: Options) -> Times | None:
    """The seconds that columns of minutes and seconds add to the column `hour`, or None if there are none."""
    total = np.zeros(table.size)
    used: list[str] = []
    for names, unit in ((minutes, 60), (seconds, 1)):
        name = next((name for name in names if name != hour), None)
        if name is None:
            continue
        values = peek_numbers(table, name, options.decimal)
        if not (values >= 60).any():
            total = total + values * unit
            used.append(name)
    return Times(total, used) if used else None


def _times_in_column(table: Table, name: str, values: Array, distinct: Array, dated: bool, options: Options) -> Times:
    """One column's `values` in seconds, read in the unit that is stated or that their size suggests.

    They may be Unix times, a spreadsheet's dates, clock times such as 1745, or counts of some unit. `distinct` holds
    the distinct values in rising order, and `dated` says whether other columns tell the day.
    """
    low, high = distinct[0], distinct[-1]
    stated_unit = _SECONDS_BY_UNIT.get(options.time_unit or table.known_unit(name) or "")
    unit = stated_unit or next((size for key, size in _SECONDS_BY_WORDS.items() if mentions(name, key)), None)
    if low > _MIN_UNIX_SECONDS:
        return Times(values / (1000 if low > _MIN_UNIX_MILLISECONDS else 1), [name], has_date=True)
    if not unit and _is_spreadsheet_date(distinct) and (distinct % 1).any():
        return Times(_from_spreadsheet(values), [name], has_date=True)
    if (
        not stated_unit
        and unit in (None, HOUR)
        and _is_hhmm(distinct)
        and (dated or unit or _skips_at_the_hour(distinct))
    ):
        return Times(values // 100 * HOUR + values % 100 * 60, [name], ends_day=high == 2400 and low > 0)
    if not unit and dated and not (distinct % 100).any() and _is_hhmm(distinct / 100):  # 174500
        return _times_in_column(table, name, values / 100, distinct / 100, dated, options)
    if not unit and dated:
        unit = _unit_that_fills_a_day(distinct)
    if (
        not unit and not (distinct % 60).any() and np.diff(distinct).min() > 60
    ):  # As minutes, steps would be hours long.
        unit = 1
    if not unit:
        raise Question(f"The numbers in column {name} have no unit of time", "time_unit", list(_SECONDS_BY_UNIT))
    last_time = high * unit
    # A day on which the clocks go back has 25 hours.
    reaches_midnight = last_time in (DAY, DAY + HOUR) if dated else (unit == HOUR and last_time == DAY)
    return Times(np.round(values * unit, 1), [name], ends_day=reaches_midnight and low > 0)


def _is_hhmm(distinct: Array) -> bool:
    """Whether the sorted values can all be clock times without a colon, such as 1745."""
    return bool(100 <= distinct[-1] <= 2400 and (distinct % 100 < 60).all() and not (distinct % 1).any())


def _skips_at_the_hour(distinct: Array) -> bool:
    """Whether enough values have minutes to be clock times, as in 745, 800. Plain hundreds may be seconds."""
    return bool((distinct % 100).any() and distinct.size > 4)


def _unit_that_fills_a_day(distinct: Array) -> int | None:
    """The unit, in seconds, with which the sorted values span one day; None if there is none.

    The values may be fractions of a day, hours, numbered intervals, minutes or seconds.
    """
    if distinct[-1] <= 1:
        return DAY
    step = float(np.diff(distinct).min())
    return next((unit for unit in (HOUR, 1800, 900, 600, 300, 60, 1) if 0 <= DAY / unit - distinct[-1] <= step), None)


def _is_spreadsheet_date(values: Array) -> bool:
    return bool(np.mean((values > _SPREADSHEET_DAYS[0]) & (values < _SPREADSHEET_DAYS[1])) > 0.9)


def _from_spreadsheet(days: Array) -> Array:
    """A spreadsheet's day numbers as seconds since 1970."""
    return np.round((days - _SPREADSHEET_1970) * DAY)


def _digit_dates(table: Table, name: str, options: Options, notes: Notes) -> Array | None:
    """Each row's midnight from dates such as 20230326, or None unless most values are such dates."""
    written = {cell: date for cell in table[name].distinct if (date := _split_digits(cell))}
    if len(written) <= len(table[name].distinct) / 2:
        return None
    days = read_dates(written.values(), options.dates, "year-first", notes)
    return table[name].map(lambda cell: days[written[cell]] if cell in written else None, float) * DAY


def _split_digits(cell: str) -> WrittenDate | None:
    """The three parts of a date such as 230326, 20230326 or 26032023, or None for any other cell."""
    digits = re.sub(r"[.,]0$|\D", "", cell)
    year_first = re.fullmatch(r"(\d\d)(\d\d)(\d\d)", digits) or re.fullmatch(r"([12]\d{3})([01]\d)(\d\d)", digits)
    year_last = re.fullmatch(r"(\d\d?)(\d\d)(20\d\d)", digits) if len(digits) > 6 else None
    match = year_last or year_first
    return (match[1], match[2], match[3]) if match else None
