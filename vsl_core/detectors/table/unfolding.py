"""Tables whose times or stations run across the page, turned into a row for each."""

import re
from collections import defaultdict

import numpy as np

from vsl_core.detectors import vocabulary as words
from vsl_core.detectors.opening.budget import check_size
from vsl_core.detectors.options import Notes
from vsl_core.detectors.table import roles
from vsl_core.detectors.table.column import Column
from vsl_core.detectors.table.numbers import is_numeric
from vsl_core.detectors.table.table import Table
from vsl_core.detectors.times.written import read_moment
from vsl_core.detectors.vocabulary import mentions
from vsl_core.errors import InputError

_SLOTS_IN_A_DAY = (24, 48, 96, 288)
_MINUTES_IN_A_DAY = 1440


def unfold(table: Table, notes: Notes) -> Table:
    """The table itself, unless the names of its columns are dates, times or the numbered parts of a day."""
    moments = {name: moment for name in table.columns if (moment := read_moment(name)) and not _is_number(name)}
    dates = [name for name, moment in moments.items() if moment.date]
    if len(dates) > 1:
        return _by_period(table, {name: name for name in dates}, "date", notes)
    if (slots := _parts_of_a_day(table)) and not _has_clock(table, slots):
        minutes = range(0, _MINUTES_IN_A_DAY, _MINUTES_IN_A_DAY // len(slots))
        starts = {name: f"{minute // 60}:{minute % 60:02}" for name, minute in zip(slots, minutes, strict=True)}
        return _by_period(table, starts, "start time", notes)
    if len(moments) > 2 and not _has_clock(table, list(moments)):
        return _by_period(table, {name: name for name in moments}, "time", notes)
    if (hours := _some_hours(table)) and not _has_clock(table, list(hours)):
        return _by_period(table, hours, "start time", notes)
    return table


def unfold_stations(table: Table, notes: Notes) -> Table:
    """With a column for each station, only the file's name or its title can say whether they hold speeds."""
    if any(mentions(table.meaning(name), words.FLOW, words.SPEED) for name in table.columns):
        return table
    known = words.SPEED, words.DATE, words.TIME, words.HOUR, words.MINUTE, words.YEAR, words.MONTH, words.DAY, words.SUM
    names = [name for name, column in table.columns.items() if is_numeric(column) and not mentions(name, *known)]
    names = [
        name
        for name in names
        if not mentions(name, words.FLOW, words.LANE, words.VEHICLE_CLASS, words.NOT_FLOW, "column")
        and name not in table.stated
    ]
    if len(names) < 2 or roles.station_column(table) not in (None, *names):
        return table
    source = table.sources[0]
    about = " ".join(source.name.rpartition("/")[2].split(".")[:1] + source.context.splitlines()[:1])
    unit = re.search(r"mph|km/?h|kph|vph|veh/\w+", about, re.IGNORECASE)
    quantity = ("speed" if mentions(about, words.SPEED) else "flow") + (f" ({unit[0].lower()})" if unit else "")
    notes.assume(f"Columns {names[0]} to {names[-1]} hold the {quantity} of {len(names)} stations.")
    return _unfolded(table, dict(zip(names, names, strict=True)), "station", quantity)


def _some_hours(table: Table) -> dict[str, str]:
    """Part of a day, as in h06 to h21 or 0600 to 2100, beside a date."""
    found = {name: re.fullmatch(r"(?:h|hr|hour|uur|std)[ _]?(\d\d?)|(\d\d)00", name.lower()) for name in table.columns}
    hours = {name: int(match[1] or match[2]) for name, match in found.items() if match}
    first = min(hours.values(), default=0)
    in_a_row = list(hours.values()) == list(range(first, first + len(hours))) and first + len(hours) <= 24
    return {name: f"{hour}:00" for name, hour in hours.items()} if len(hours) > 2 and in_a_row else {}


def _is_number(name: str) -> bool:
    return name.replace(".", "").isdecimal() and name.count(".") < 2


def _parts_of_a_day(table: Table) -> list[str]:
    """Columns such as hour_00 to hour_23, V00 to V95, or 12:00-1:00 AM to 11:00-12:00 PM."""
    families = defaultdict(list)
    for name in table.columns:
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


def _has_clock(table: Table, slots: list[str]) -> bool:
    """Then the numbered columns are stations, not hours."""
    for name in table.columns.keys() - slots:
        cells = table[name].sample
        numbers = set(filter(str.isdecimal, cells)) if words.consists_of(name, words.HOUR, words.TIME) else set()
        if len(numbers | set(re.findall(r"\d\d?:\d\d", " ".join(cells)))) > 3:
            return True
    return False


def _by_period(table: Table, labels: dict[str, str], heading: str, notes: Notes) -> Table:
    names, source = list(labels), table.sources[0]
    holds_speeds = mentions(source.name.rpartition("/")[2], "speed*") and not mentions(source.name, words.FLOW)
    notes.assume(
        f"Columns {names[0]} to {names[-1]} hold the {'speeds' if holds_speeds else 'counts'} of {len(names)} periods."
    )
    summaries = [name for name in table.columns if name not in labels and _is_row_summary(table, name)]
    return _unfolded(table.with_columns({}, summaries), labels, heading, "speed" if holds_speeds else "total count")


def _unfolded(table: Table, labels: dict[str, str], heading: str, quantity: str) -> Table:
    """The columns in `labels` become one, `quantity`, beside a column `heading` that holds their labels."""
    kept = table.with_columns({}, list(labels))
    check_size(table.size * len(labels) * (len(kept.columns) + 2), len(kept.columns) + 2)
    rows, slots = np.divmod(np.arange(table.size * len(labels)), len(labels))
    added = {
        f"{heading} of column" if heading in kept.columns else heading: Column.of(list(labels.values()), slots),
        quantity: Column.stacked([table[name] for name in labels]).rows(slots * table.size + rows),
    }
    return kept.rows(rows).with_columns(added)


def _is_row_summary(table: Table, name: str) -> bool:
    """A day's total, mean or peak would be taken for a measurement of each interval."""
    is_label = mentions(name, words.STATION, words.DIRECTION, words.LANE, words.CLASS, words.DATE, "id type")
    is_date = any(map(read_moment, table[name].head(1))) and not mentions(name, "peak")
    return mentions(name, words.FLOW, words.SUM, words.MEAN, words.SPEED, "peak") and not is_label and not is_date
