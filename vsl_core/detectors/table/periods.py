"""Recognising columns that are periods: dates, times, or the numbered parts of a day."""

import re
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from vsl_core.detectors import vocabulary as words
from vsl_core.detectors.options import Notes
from vsl_core.detectors.table.numbers import is_numeric, peek_numbers
from vsl_core.detectors.table.table import Table
from vsl_core.detectors.vocabulary import mentions
from vsl_core.detectors.written_times import read_moment
from vsl_core.errors import InputError

MINUTES_IN_A_DAY = 1440
_SLOTS_IN_A_DAY = (24, 48, 96, 288)
_MAX_EXTRA_COLUMNS = 8  # A row with no header may have this many numbers beside those of its periods.


class Periods(NamedTuple):
    """The columns of a table that each hold one period."""

    labels: dict[str, str]
    """From each such column's name to its date or time."""
    heading: str
    """What to call the column of those labels."""


def find_periods(table: Table, notes: Notes) -> Periods | None:
    """The columns that are dates or times of day, or None if the table has no periods across the page."""
    moments = {
        name: moment for name in _possible_periods(table) if (moment := read_moment(name)) and not _is_number(name)
    }
    dates = [name for name, moment in moments.items() if moment.date]
    if len(dates) > 1:
        return Periods({name: name for name in dates}, "date")
    if (slots := _parts_of_a_day(table)) and not has_clock(table, slots):
        return _whole_day(slots)
    if len(moments) > 2 and not has_clock(table, list(moments)):
        return Periods({name: name for name in moments}, "time")
    for names in numbered_families(table):
        if (minutes := _start_minutes(table, names)) and not has_clock(table, names):
            return Periods(dict(zip(names, map(clock_label, minutes), strict=True)), "start time")
    if slots := _unnamed_day(table):
        notes.warn(f"The file has no header, so {slots[0]} to {slots[-1]} are taken as one day, from midnight.")
        return _whole_day(slots)
    return None


def clock_label(minute: int) -> str:
    return f"{minute // 60}:{minute % 60:02}"


def numbered_families(table: Table) -> list[list[str]]:
    """The columns whose names differ only in their numbers, as hour_00 and hour_01 do."""
    families = defaultdict(list)
    for name in _possible_periods(table):
        family = tuple(word for word in words.words(name) if not word.isdigit() and word not in ("am", "pm", "a", "p"))
        if re.search(r"\d", name) and not mentions(name, words.STATION, words.LANE, words.CLASS, "speed* column"):
            families[family].append(name)
    return list(families.values())


def _possible_periods(table: Table) -> list[str]:
    """The columns that have no stated role, or that of a measurement."""
    return [name for name in table.columns if table.stated.get(name) in (None, "flow", "speed", "occupancy")]


def _whole_day(slots: list[str]) -> Periods:
    """The columns as equal periods that fill a day from midnight."""
    minutes = range(0, MINUTES_IN_A_DAY, MINUTES_IN_A_DAY // len(slots))
    return Periods(dict(zip(slots, map(clock_label, minutes), strict=True)), "start time")


def _start_minutes(table: Table, names: list[str]) -> list[int]:
    """The minute of the day at which each column starts, for names such as h06 to h21 or 0600 to 1745; otherwise []."""
    matches = [re.fullmatch(r"(\D*)(\d{1,4})", name) for name in names]
    numbers = [match[2] for match in matches if match]
    if len(numbers) < 3 or len(numbers) < len(names):
        return []
    says_hour = mentions(names[0], words.HOUR, "hor")
    if max(map(len, numbers)) > 2:
        minutes = [int(number) // 100 * 60 + int(number) % 100 for number in numbers]
        is_credible = says_hour or (names[0].isdecimal() and any(number.endswith("00") for number in numbers))
    else:
        from_one = int(numbers[-1]) == 24  # Hour 24 is the one that ends at midnight.
        minutes = [60 * (int(number) - 1 if from_one else int(number)) for number in numbers]
        # Columns that count from 1 may as well be stations.
        is_credible = says_hour or (len(names) >= 8 and int(numbers[0]) != 1 and _has_date(table, names))
    is_even = set(np.diff(minutes)) in ({5}, {10}, {15}, {30}, {60})
    return minutes if is_credible and is_even and minutes[-1] < MINUTES_IN_A_DAY else []


def _unnamed_day(table: Table) -> list[str]:
    """The columns that hold the periods of a day in a table with no header, or [] if there are none.

    Each row is then a day: a long run of numbers, between a few labels and perhaps a total.
    """
    unnamed = [name for name in _possible_periods(table) if re.fullmatch(r"column \d+", name)]
    if len(unnamed) < min(_SLOTS_IN_A_DAY):
        return []
    run = [name for name in unnamed if is_numeric(table[name]) and not _is_date(table[name][0])]
    size = next((size for size in _SLOTS_IN_A_DAY if 0 <= len(run) - size <= _MAX_EXTRA_COLUMNS), None)
    if size is None or not _has_date(table, run) or has_clock(table, run):
        return []
    head = table.rows(np.arange(min(table.size, 200)))
    values = np.log1p(np.nan_to_num([peek_numbers(head, name) for name in run]))
    # A day's counts change little from one period to the next, and a text column never stands among them.
    column_numbers = [int(name.split()[1]) for name in run]
    jumps = np.abs(np.diff(values, axis=0)).mean(axis=1) + 10 * (np.diff(column_numbers) - 1)
    first = min(range(len(run) - size + 1), key=lambda first: jumps[first : first + size - 1].sum())
    return run[first : first + size]


def _has_date(table: Table, slots: list[str]) -> bool:
    others = [name for name in table.columns if name not in slots]
    return bool(table.stated_as("date", "day")) or any(_is_date(table[name][0]) for name in others)


def _is_date(cell: str) -> bool:
    return bool((moment := read_moment(cell)) and moment.date)


def _is_number(name: str) -> bool:
    return name.replace(".", "").isdecimal() and name.count(".") < 2


def _parts_of_a_day(table: Table) -> list[str]:
    """The columns that fill a day, such as hour_00 to hour_23, V00 to V95, or 12:00-1:00 AM to 11:00-12:00 PM."""
    days = [
        names for names in numbered_families(table) if len(names) in _SLOTS_IN_A_DAY and _counts_through_a_day(names)
    ]
    if len(days) > 1:
        raise InputError(f"both {days[0][0]} and {days[1][0]} start a day of columns; keep only the one with counts")
    return days[0] if days else []


def _counts_through_a_day(names: list[str]) -> bool:
    """Whether their first numbers count the columns, or the hours from midnight; each from 0 or from 1."""
    numbers = [int(re.findall(r"\d{1,4}", name)[0]) for name in names]
    if max(numbers) >= 2300:  # 0000 to 2300
        numbers = [number // 100 for number in numbers]
    hours = [number % 12 for number in numbers[:: len(names) // 24]]
    return any(
        numbers == list(range(first, first + len(names))) or hours == [(first + hour) % 12 for hour in range(24)]
        for first in (0, 1)
    )


def has_clock(table: Table, slots: list[str]) -> bool:
    """Whether another column tells the time of day. Then the numbered columns are stations, not hours."""
    for name in table.columns.keys() - slots:
        cells = table[name].sample
        is_named_like_clock = words.consists_of(table.meaning(name), words.HOUR, words.TIME)
        numbers = set(filter(str.isdecimal, cells)) if is_named_like_clock else set()
        if len(numbers | set(re.findall(r"\d\d?:\d\d", " ".join(cells)))) > 3:
            return True
    return False
