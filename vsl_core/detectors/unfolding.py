"""Tables whose time runs across the page, turned into a row for each interval."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np

from vsl_core.detectors import vocabulary as words
from vsl_core.detectors.grid import Grid
from vsl_core.detectors.moments import read_moment
from vsl_core.detectors.options import Notes
from vsl_core.detectors.sheets import check_size
from vsl_core.detectors.vocabulary import mentions
from vsl_core.errors import InputError

_SLOTS_IN_A_DAY = (24, 48, 96, 288)
_MINUTES_IN_A_DAY = 1440


def unfold(grid: Grid, notes: Notes) -> Grid:
    """The grid itself, unless the names of its columns are dates, times or the numbered parts of a day."""
    moments = {name: moment for name in grid.columns if (moment := read_moment(name)) and not _is_number(name)}
    dates = [name for name, moment in moments.items() if moment.date]
    if len(dates) > 1:
        return _unfolded(grid, {name: name for name in dates}, "date", notes)
    if (slots := _parts_of_a_day(grid)) and not _has_clock(grid, slots):
        minutes = range(0, _MINUTES_IN_A_DAY, _MINUTES_IN_A_DAY // len(slots))
        starts = {name: f"{minute // 60}:{minute % 60:02}" for name, minute in zip(slots, minutes, strict=True)}
        return _unfolded(grid, starts, "start time", notes)
    if len(moments) > 2 and not _has_clock(grid, list(moments)):
        return _unfolded(grid, {name: name for name in moments}, "time", notes)
    return grid


def _is_number(name: str) -> bool:
    return name.replace(".", "").isdecimal() and name.count(".") < 2


def _parts_of_a_day(grid: Grid) -> list[str]:
    """Columns such as hour_00 to hour_23, V00 to V95, or 12:00-1:00 AM to 11:00-12:00 PM."""
    families = defaultdict(list)
    for name in grid.columns:
        family = tuple(word for word in words.words(name) if not word.isdigit() and word not in ("am", "pm", "a", "p"))
        if re.search(r"\d", name) and not mentions(name, words.STATION, words.LANE, words.CLASS, "speed* column"):
            families[family].append(name)
    days = [names for names in families.values() if len(names) in _SLOTS_IN_A_DAY and _counts_through_a_day(names)]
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


def _has_clock(grid: Grid, slots: list[str]) -> bool:
    """Then the numbered columns are stations, not hours."""
    for name in grid.columns.keys() - slots:
        cells = grid.sample(name)
        numbers = set(filter(str.isdecimal, cells)) if words.consists_of(name, words.HOUR, words.TIME) else set()
        if len(numbers | set(re.findall(r"\d\d?:\d\d", " ".join(cells)))) > 3:
            return True
    return False


def _unfolded(grid: Grid, labels: dict[str, str], heading: str, notes: Notes) -> Grid:
    """The columns in `labels` become one column of counts, beside a column `heading` that holds their labels."""
    names = list(labels)
    kept = [name for name in grid.columns if name not in labels and not _is_row_summary(grid, name)]
    check_size(grid.lines.size * len(names) * (len(kept) + 2), len(kept) + 2)
    notes.assumptions.append(f"Columns {names[0]} to {names[-1]} hold the counts of {len(names)} periods.")
    columns = {name: np.repeat(grid.columns[name], len(names)) for name in kept}
    heading = heading if heading not in columns else f"{heading} of column"
    columns[heading] = np.tile(np.array(list(labels.values()), dtype=object), grid.lines.size)
    columns["total count"] = np.column_stack([grid.columns[name] for name in names]).ravel()
    return replace(grid, columns=columns, lines=np.repeat(grid.lines, len(names)))


def _is_row_summary(grid: Grid, name: str) -> bool:
    """A day's total, mean or peak would be taken for a measurement of each interval."""
    is_label = mentions(name, words.STATION, words.DIRECTION, words.LANE, words.CLASS, words.DATE, "id type")
    is_date = any(map(read_moment, grid.columns[name][:1])) and not mentions(name, "peak")
    return mentions(name, words.FLOW, words.SUM, words.MEAN, words.SPEED, "peak") and not is_label and not is_date
