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
from vsl_core.detectors.times.written import DAY, HOUR, WrittenDate, month_number, read_moment
from vsl_core.detectors.vocabulary import mentions

UNDATED = 10_957 * DAY
"""1 January 2000, the day that stands in when a file names none."""
_SPREADSHEET_1970 = 25_569
_SPREADSHEET_DAYS = (30_000, 60_000)
_UNIX_SECONDS, _UNIX_MILLISECONDS = 3e8, 1e11
_UNIT_NAMES = {"s": 1, "min": 60, "h": HOUR}
_RANGE = r"^\s*(\d+(?:\.\d+)?) ?[-–] ?\d+(?:\.\d+)?\s*$"
_UNITS = {words.SECOND: 1, words.MINUTE: 60, words.HOUR: HOUR}


class Times(NamedTuple):
    seconds: Array
    columns: list[str]
    ends_day: bool = False
    """Whether they run from just after midnight up to 24:00, and so mark the ends of intervals."""
    has_date: bool = False


def marks_end(name: str) -> bool:
    return mentions(name, words.END) and not mentions(name, words.START)


def with_ranges_as_starts(table: Table) -> Table:
    """A time such as 900-1800 becomes 900. Ranges of hours are left to be read as text."""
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
    """Each row's midnight: from year, month and day, from one number, or from a count of days."""
    if days := _year_month_day(table, options):
        return days
    for name in _named(table, words.DATE):
        values = peek_numbers(table, name, options.decimal)
        if _is_spreadsheet_date(values) and all(len(cell) != 6 for cell in table[name].sample):
            return Times(_from_spreadsheet(values), [name])
        if (midnights := _digit_dates(table, name, options, notes)) is not None:
            return Times(midnights, [name])
    for name in _named(table, words.DAY)[:1]:
        notes.warn(f"The file has no full date, so {name} counts days from 1 January 2000.")
        return Times(UNDATED + (peek_numbers(table, name, options.decimal) - 1) * DAY, [name])
    return None


def numeric_clock(table: Table, chosen: str | None, dates: list[str], options: Options) -> Times | None:
    """Seconds since midnight, or since the start. `dates` are the columns that tell the day."""
    hours, minutes, seconds, general = (
        [name for name in _named(table, vocabulary) if name not in dates]
        for vocabulary in (words.HOUR, words.MINUTE, words.SECOND, words.TIME)
    )
    # "min" and "s" stand in many other names.
    minutes, seconds = (
        [name for name in names if words.consists_of(name, words.MINUTE, words.SECOND, words.START, "time of day")]
        for names in (minutes, seconds)
    )
    for name in [chosen] if chosen else hours + general + minutes + seconds:
        values = peek_numbers(table, name, options.decimal)
        known = sorted_distinct(values[np.isfinite(values)])[0]
        is_hour = name in hours and known.size > 0 and known[-1] <= 24
        if is_hour and (finer := _finer_parts(table, name, minutes, seconds, options)):
            return Times(values * HOUR + finer.seconds, [name, *finer.columns])
        if known.size > 1 or (known.size and table.known_unit(name)):
            return _one_column(table, name, values, known, bool(dates), options)
    return None


def _named(table: Table, vocabulary: str) -> list[str]:
    """The columns of numbers with such a name. "Flow per hour" is no hour, though "count date" is a date."""

    def preference(name: str) -> tuple[bool, bool]:
        return marks_end(name), not words.consists_of(name, vocabulary)

    names = [name for name in table.columns if mentions(name, vocabulary) and not mentions(name, words.NOT_TIME)]
    names = [name for name in names if mentions(name, "date") or not _is_measurement(name)]
    return sorted((name for name in names if is_numeric(table[name])), key=preference)


def _is_measurement(name: str) -> bool:
    return "/" in name or mentions(name, words.FLOW, words.SPEED, words.QUALITY, words.OCCUPANCY, "length rain snow")


def _year_month_day(table: Table, options: Options) -> Times | None:
    months = _named(table, words.MONTH) or [name for name in table.columns if words.consists_of(name, words.MONTH)]
    names = [*_named(table, words.YEAR)[:1], *months[:1], *_named(table, words.DAY)[:1]]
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
    """What the columns of minutes and seconds add to a column of hours."""
    total = np.zeros(table.size)
    used: list[str] = []
    for names, unit in ((minutes, 60), (seconds, 1)):
        for name in [name for name in names if name != hour][:1]:
            values = peek_numbers(table, name, options.decimal)
            if not (values >= 60).any():
                total, used = total + values * unit, [*used, name]
    return Times(total, used) if used else None


def _one_column(table: Table, name: str, values: Array, known: Array, dated: bool, options: Options) -> Times:
    """`known` holds the distinct values, in order."""
    low, high = known[0], known[-1]
    stated = _UNIT_NAMES.get(options.time_unit or table.known_unit(name) or "")
    unit = stated or next((size for key, size in _UNITS.items() if mentions(name, key)), None)
    if low > _UNIX_SECONDS:
        return Times(values / (1000 if low > _UNIX_MILLISECONDS else 1), [name], has_date=True)
    if not unit and _is_spreadsheet_date(known) and (known % 1).any():
        return Times(_from_spreadsheet(values), [name], has_date=True)
    if not stated and unit in (None, HOUR) and _is_hhmm(known) and (dated or unit or _skips_at_the_hour(known)):
        return Times(values // 100 * HOUR + values % 100 * 60, [name], ends_day=high == 2400 and low > 0)
    if not unit and dated and not (known % 100).any() and _is_hhmm(known / 100):  # 174500
        return _one_column(table, name, values / 100, known / 100, dated, options)
    if not unit and dated:
        unit = _unit_that_fills_a_day(known)
    if not unit and not (known % 60).any() and np.diff(known).min() > 60:  # As minutes, steps would be hours long.
        unit = 1
    if not unit:
        raise Question(f"The numbers in column {name} have no unit of time", "time_unit", list(_UNIT_NAMES))
    day_ends = (DAY, DAY + HOUR) if dated else (DAY,) if unit == HOUR else ()
    return Times(np.round(values * unit, 1), [name], ends_day=high * unit in day_ends and low > 0)


def _is_hhmm(known: Array) -> bool:
    return bool(100 <= known[-1] <= 2400 and (known % 100 < 60).all() and not (known % 1).any())


def _skips_at_the_hour(known: Array) -> bool:
    """As from 745 to 800. Plain hundreds might be seconds."""
    return bool((known % 100).any() and known.size > 4)


def _unit_that_fills_a_day(known: Array) -> int | None:
    """Fractions of a day, hours, numbered intervals, minutes or seconds: whichever make the values span a day."""
    if known[-1] <= 1:
        return DAY
    step = float(np.diff(known).min())
    return next((unit for unit in (HOUR, 1800, 900, 600, 300, 60, 1) if 0 <= DAY / unit - known[-1] <= step), None)


def _is_spreadsheet_date(values: Array) -> bool:
    return bool(np.mean((values > _SPREADSHEET_DAYS[0]) & (values < _SPREADSHEET_DAYS[1])) > 0.9)


def _from_spreadsheet(days: Array) -> Array:
    return np.round((days - _SPREADSHEET_1970) * DAY)


def _digit_dates(table: Table, name: str, options: Options, notes: Notes) -> Array | None:
    written = {cell: date for cell in table[name].distinct if (date := _split_digits(cell))}
    if len(written) <= len(table[name].distinct) / 2:
        return None
    days = read_dates(written.values(), options.dates, "year-first", notes)
    return table[name].map(lambda cell: days[written[cell]] if cell in written else None, float) * DAY


def _split_digits(cell: str) -> WrittenDate | None:
    """230326, 20230326 or 26032023."""
    digits = re.sub(r"[.,]0$|\D", "", cell)
    year_first = re.fullmatch(r"(\d\d)(\d\d)(\d\d)", digits) or re.fullmatch(r"([12]\d{3})([01]\d)(\d\d)", digits)
    found = re.fullmatch(r"(\d\d?)(\d\d)(20\d\d)", digits) if len(digits) > 6 else None
    return (found[1], found[2], found[3]) if (found := found or year_first) else None
