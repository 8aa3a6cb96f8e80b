"""Keeping the rows of the station and direction that the user chose."""

import re
from collections import Counter

from vsl_core.detectors import vocabulary as words
from vsl_core.detectors.options import Question
from vsl_core.detectors.table import roles
from vsl_core.detectors.table.table import Table, matches
from vsl_core.text import counted

_ROLES = {"direction": words.DIRECTION, "lane": words.LANE}


class NoSuchRows(Question):
    """No row of this table has the chosen value, though another file's may."""


def select(table: Table, where: dict[str, list[str]]) -> tuple[Table, list[str]]:
    """The rows that have any of the wanted values in each column, and those columns."""
    patterns: dict[str, list[str]] = {}
    for wanted, given in where.items():
        name = table.find(wanted) or _column_in_role(table, wanted.lower()) or table.named(wanted, "where")
        patterns.setdefault(name, []).extend(given)
    for name, given in patterns.items():
        values = table[name].distinct
        kept = set()
        for pattern in given:
            matching = {value for value in values if roles.plain(value) == roles.plain(pattern)}
            if not matching:
                matching = {value for value in values if matches(value, pattern)}
            if not matching:
                raise NoSuchRows(f"No row has {name} = {pattern}", "where", choices(values) or ["*"], name)
            kept |= matching
        table = table.rows(table[name].map(kept.__contains__))
    return table, list(patterns)


def choices(values: list[str]) -> list[str]:
    """The values to offer the user. The lanes of one place, such as main_0 and main_1, are offered as main_*."""
    stems = lane_stems(values)
    counts = Counter(stems.values())
    patterns = [stem for stem, count in counts.items() if count > 1]
    singles = [value for value in values if counts[stems[value]] == 1 or len(patterns) < 3]
    return patterns + singles


def lane_stems(values: list[str]) -> dict[str, str]:
    """From each value to the same with * for its lane number: main_0 gives main_*."""
    return {value: re.sub(r"(?<=[_#])\d$", "*", value) for value in values}


def ask_for(table: Table, name: str) -> Question:
    """The question that asks the user to choose one value of the column `name`."""
    values = table[name].distinct
    cause = f"Column {name} has {counted(len(values), 'value')}, so one must be chosen"
    return Question(cause, "where", choices(values), name)


def _column_in_role(table: Table, role: str) -> str | None:
    """The column of stations, directions or lanes, so that station=… works whatever the publisher calls it."""
    if role == "station":
        return roles.station_column(table)
    return roles.column_of(table, _ROLES[role]) if role in _ROLES else None
