"""Finding the columns that tell the time, and giving each row its moment."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vsl_core.arrays import Array
from vsl_core.detectors import vocabulary as words
from vsl_core.detectors.grid import Grid
from vsl_core.detectors.moments import DAY, Moment, day_number, read_dates, read_moment
from vsl_core.detectors.numbers import is_numeric, read_numbers
from vsl_core.detectors.options import Notes, Options, Question
from vsl_core.detectors.vocabulary import mentions
from vsl_core.errors import InputError

UNDATED = 10_957 * DAY
"""1 January 2000, the day that stands in when a file names none."""
_SPREADSHEET_EPOCH = 25_569
_ELAPSED_UNITS = {"s sec secs second seconds sekunden begin": 1, words.PARTS["minute"]: 60, "h hours": 3600}


@dataclass(frozen=True)
class Stamps:
    seconds: Array
    """The wall clock, since 1970; NaN for a row that has none."""
    offsets: Array
    """From UTC, where the file gives it; 0 otherwise."""
    columns: tuple[str, ...]
    dated: bool
    marks_end: bool = False
    lengths: Array | None = None
    """Where the file gives each interval's end too."""


class _Column:
    """A column read as dates and times."""

    def __init__(self, grid: Grid, name: str) -> None:
        self.name, self.cells = name, grid.columns[name]
        sample = [read_moment(cell) for cell in dict.fromkeys(self.cells[:: max(len(self.cells) // 211, 1)]) if cell]
        found = [moment for moment in sample if moment]
        # 12.30 is a time, and 20190212 a date, only under a fitting name.
        named = mentions(name, f"{words.DATE} {words.TIME} {words.PARTS['hour']} {words.START} {words.END}")
        fits = len(found) >= max(len(sample) / 2, 1) and (named or not is_numeric(grid, name))
        if fits and not any(moment.date for moment in found) and is_numeric(grid, name):
            fits = all(moment and (moment.seconds or 0) <= DAY for moment in sample) and not mentions(
                name, "travel loss h"
            )
        self.has_date = fits and any(moment.date for moment in found)
        self.has_clock = fits and any(moment.seconds is not None for moment in found) and not self._only_midnight()

    def _only_midnight(self) -> bool:
        return self.has_date and not any(moment and moment.seconds for moment in self.moments.values())

    @cached_property
    def moments(self) -> dict[str, Moment | None]:
        return {cell: read_moment(cell) for cell in set(self.cells)}

    def days(self, options: Options, notes: Notes) -> Array:
        days = read_dates(filter(None, self.moments.values()), options.dates, notes)
        return self._each({cell: days[m.date] if m and m.date else None for cell, m in self.moments.items()}) * DAY

    def clock(self) -> Array:
        # Spreadsheets write midnight as the date alone.
        return self._each({cell: (moment.seconds or 0) if moment else None for cell, moment in self.moments.items()})

    def offsets(self) -> Array:
        return self._each({cell: (moment and moment.offset) or 0 for cell, moment in self.moments.items()})

    def _each(self, values: dict[str, float | None]) -> Array:
        return np.array([values[cell] for cell in self.cells], dtype=np.float64)


def read_stamps(grid: Grid, options: Options, notes: Notes) -> Stamps | None:
    """None if nothing in the file tells the time."""
    chosen = grid.named(options.time, "time") if options.time else None
    columns = [_Column(grid, name) for name in grid.columns]
    clocks = sorted((column for column in columns if column.has_clock), key=_preference)
    dates = sorted((column for column in columns if column.has_date), key=_preference)
    clock = next((column for column in clocks if chosen in (None, column.name) and len(column.moments) > 1), None)
    zeros = np.zeros(grid.lines.size)

    if clock and clock.has_date and not _is_day_zero(clock):
        days, used = clock.days(options, notes), [clock.name]
    else:
        days, used = _days(grid, [column for column in dates if column is not clock], options, notes)
    if clock:
        seconds, offsets, marks_end = clock.clock(), clock.offsets(), _marks_end(clock.name)
        marks_end |= bool((seconds == DAY).any()) and not (seconds == 0).any()
        used.append(clock.name)
    elif numeric := _numeric_clock(grid, chosen, used, days is not None, options):
        seconds, names, marks_end = numeric
        offsets, used = zeros, used + names
        if days is None and np.nanmin(seconds) > 3650 * DAY:
            days = zeros
    elif days is not None and not chosen:
        seconds, offsets, marks_end = zeros, zeros, False
    elif chosen:
        raise Question(f"Column {chosen} cannot be read as times", "time", list(grid.columns))
    else:
        return None

    start = days if days is not None else _day_in_context(grid, notes)
    end = _end_column(grid, clock, clocks, used[-1], options)
    lengths = None if end is None or marks_end else (end - seconds) % DAY
    dated = days is not None
    return Stamps(start + seconds, offsets, tuple(dict.fromkeys(used)), dated, marks_end, lengths)


def _preference(column: _Column) -> tuple[bool, bool, bool, int]:
    """A column that changes, marks the start, and is in local time."""
    return (
        len(column.moments) < 2,
        _marks_end(column.name),
        mentions(column.name, "utc gmt"),
        -round(np.log2(len(column.moments))),
    )


def _marks_end(name: str) -> bool:
    return mentions(name, words.END) and not mentions(name, words.START)


def _is_day_zero(column: _Column) -> bool:
    """A spreadsheet's time of day, saved with the date on which spreadsheets start to count."""
    return all(not m or not m.date or {"1899", "1900"} & set(m.date) for m in column.moments.values())


def _numbers(grid: Grid, name: str, options: Options) -> Array:
    return read_numbers(grid, name, options.decimal, Notes(), may_be_thousands=False)


def _named(grid: Grid, vocabulary: str) -> list[str]:
    other = f"{words.FLOW} {words.SPEED} {words.WEEKDAY} id travel loss gebruikte".replace("count*", "").replace(
        "total", ""
    )
    names = [name for name in grid.columns if mentions(name, vocabulary) and not mentions(name, other)]
    return sorted((name for name in names if is_numeric(grid, name)), key=_marks_end)


def _days(grid: Grid, dates: list[_Column], options: Options, notes: Notes) -> tuple[Array | None, list[str]]:
    """Each row's midnight: from a date, from year, month and day, or from a number such as 230326."""
    if dates:
        days = dates[0].days(options, notes)
        # A date may be written on its day's first row only.
        latest = np.maximum.accumulate(np.where(dates[0].cells != "", np.arange(days.size), 0))
        return days[latest], [dates[0].name]
    parts = [next(iter(_named(grid, words.PARTS[part])), None) for part in ("year", "month", "day")]
    if all(parts) and len(set(parts)) == 3:
        names = [str(name) for name in parts]
        numbers = np.nan_to_num([_numbers(grid, name, options) for name in names]).astype(int)
        return np.array([day_number(*row) for row in numbers.T.tolist()], dtype=np.float64) * DAY, names
    for name in _named(grid, words.DATE):
        numbers = _numbers(grid, name, options)
        if np.mean((numbers > 30_000) & (numbers < 60_000)) > 0.9 and all(len(c) != 6 for c in grid.columns[name][:50]):
            return np.round((numbers - _SPREADSHEET_EPOCH) * DAY), [name]
        digits = {cell: re.sub(r"[.,]0$|\D", "", cell) for cell in set(grid.columns[name])}
        parted = {cell: (text[:-4], text[-4:-2], text[-2:]) for cell, text in digits.items() if len(text) in (6, 8)}
        if len(parted) > len(digits) / 2:
            order = options.dates or ("year-first" if len(parted) == 1 else None)
            found = read_dates((Moment(date, False, None, None) for date in parted.values()), order, notes)
            by_cell = {cell: found[date] for cell, date in parted.items()}
            return np.array([by_cell.get(cell) for cell in grid.columns[name]], dtype=np.float64) * DAY, [name]
    if day := next(iter(_named(grid, words.PARTS["day"])), None):
        notes.warnings.append(f"The file has no full date, so {day} counts days from 1 January 2000.")
        return UNDATED + (_numbers(grid, day, options) - 1) * DAY, [day]
    return None, []


def _numeric_clock(
    grid: Grid, chosen: str | None, taken: list[str], dated: bool, options: Options
) -> tuple[Array, list[str], bool] | None:
    """Seconds from a column of plain numbers, the columns used, and whether they mark the end."""
    hours, minutes = (_named(grid, words.PARTS[part]) for part in ("hour", "minute"))
    candidates = (
        [chosen] if chosen else [name for name in hours + _named(grid, words.TIME) + minutes if name not in taken]
    )
    for name in candidates:
        values = _numbers(grid, name, options)
        if np.unique(values[np.isfinite(values)]).size < 2 and not (name in hours and minutes):
            continue
        low, high, marks_end = np.nanmin(values), np.nanmax(values), _marks_end(name)
        finite = values[np.isfinite(values)]
        if low > 3e8:
            return values / (1000 if low > 1e11 else 1), [name], marks_end
        if 30_000 < low < high < 60_000 and (finite % 1).any():
            return np.round((values - _SPREADSHEET_EPOCH) * DAY), [name], marks_end
        if name in hours and minutes and minutes[0] != name and high <= 24:
            return values * 3600 + _numbers(grid, minutes[0], options) * 60, [name, minutes[0]], marks_end
        if high <= 24 and (name in hours or (dated and high >= 23)):
            return values * 3600, [name], marks_end or (high == 24 and low > 0)
        if dated and 100 <= high <= 2400 and (finite % 100 < 60).all() and name not in minutes:
            return values // 100 * 3600 + values % 100 * 60, [name], marks_end or (high == 2400 and low > 0)
        if dated and high < 1:
            return np.round(values * DAY), [name], marks_end
        unit = (
            3600 if name in hours else next((each for key, each in _ELAPSED_UNITS.items() if mentions(name, key)), None)
        )
        if unit:
            return np.round(values * unit, 1), [name], marks_end
        raise InputError(
            f'the numbers in column {name} have no unit of time; name it in the header, as in "{name} (s)"'
        )
    return None


def _end_column(grid: Grid, clock: _Column | None, clocks: list[_Column], start: str, options: Options) -> Array | None:
    if clock:
        return next((other.clock() for other in clocks if other is not clock and _marks_end(other.name)), None)
    return _numbers(grid, "end", options) if start == "begin" and "end" in grid.columns else None


def _day_in_context(grid: Grid, notes: Notes) -> float:
    about_data = "\n".join(line for line in grid.context.splitlines() if not mentions(line, words.MADE_ON))
    for text in re.findall(r"\b(?:\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{4})\b", about_data)[:1]:
        if (moment := read_moment(text)) and (day := next(iter(read_dates([moment], None, notes).values()), None)):
            notes.assumptions.append(f"The rows have no date; {text} is taken from the text around them.")
            return day * DAY
    notes.assumptions.append("The file names no date, so 1 January 2000 stands in.")
    return UNDATED
