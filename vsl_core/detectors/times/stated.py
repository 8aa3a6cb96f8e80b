"""The columns that may tell the time, once the user has said what some columns are."""

from dataclasses import replace

from vsl_core.detectors import vocabulary as words
from vsl_core.detectors.table.table import Table
from vsl_core.detectors.times.text_columns import TimeColumn

_DATE_PARTS = {"date": words.DATE, "year": words.YEAR, "month": words.MONTH, "day": words.DAY}
_CLOCK_PARTS = {"hour": words.HOUR, "minute": words.MINUTE, "second": words.SECOND}
_PARTS = _DATE_PARTS | _CLOCK_PARTS


def as_stated(table: Table, chosen: str | None) -> tuple[Table, dict[str, str], str | None]:
    """A table of the columns that may tell the time, the file's own name for each, and the column of the clock.

    `chosen` is the column of times that the user named, if any. The column of the clock is None unless the user stated
    it. A stated part of a date or time is renamed to its role, and a column with another role is left out.
    """
    parts = {table.stated[name]: name for name in table.stated_as(*_PARTS)}
    clocks = [chosen] if chosen else table.stated_as("time")
    others = [name for name in table.columns if name not in table.stated and not _is_rival(table, name, list(parts))]
    own_names = {name: name for name in table.columns if name in others or name in clocks} | parts
    view = replace(
        table, columns={name: table[own] for name, own in own_names.items()}, stated=dict.fromkeys(clocks, "time")
    )
    if len(clocks) > 1:  # A date and a time of day may both be called times.
        clocks = [name for name in clocks if TimeColumn(table, name).has_clock] or clocks[-1:]
    clocks += [part for part in _CLOCK_PARTS if part in parts]
    return view, own_names, next(iter(clocks), None)


def _is_rival(table: Table, name: str, stated_parts: list[str]) -> bool:
    """Whether the column would be taken for a part of the time that another is stated to hold."""
    if any(words.consists_of(name, _PARTS[part]) for part in stated_parts):
        return True
    if not _DATE_PARTS.keys() & stated_parts:
        return False
    column = TimeColumn(table, name)
    return column.has_date and not column.has_clock
