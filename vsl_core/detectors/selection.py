"""Keeping the rows of the station and direction that the user chose."""

import fnmatch
import re
from collections import Counter

import numpy as np

from vsl_core.detectors import vocabulary as words
from vsl_core.detectors.grid import Grid
from vsl_core.detectors.options import Question
from vsl_core.detectors.vocabulary import mentions

_ROLES = {"station": (words.STATION, words.IDENTIFIER), "direction": (words.DIRECTION,), "lane": (words.LANE,)}


def select(grid: Grid, where: dict[str, str]) -> tuple[Grid, list[str]]:
    """The rows that `where` keeps, and the columns that it names."""
    names = []
    for wanted, pattern in where.items():
        name = grid.find(wanted) or _column_in_role(grid, wanted.lower()) or grid.named(wanted, "where")
        values = grid.distinct(name)
        matching = {value for value in values if _plain(value) == _plain(pattern)}
        matching = matching or {value for value in values if matches(value, pattern)}
        if not matching:
            raise Question(f"No row has {name} = {pattern}", "where", choices(values) or ["*"], name)
        grid = grid.rows(np.array([cell in matching for cell in grid.columns[name]]))
        names.append(name)
    return grid, names


def choices(values: list[str]) -> list[str]:
    """Values that look like the lanes of one place, such as main_0 and main_1, are offered as main_*."""
    stems = {value: re.sub(r"(?<=[_#])\d$", "*", value) for value in values}
    counts = Counter(stems.values())
    patterns = [stem for stem, count in counts.items() if count > 1]
    singles = [value for value in values if counts[stems[value]] == 1 or len(patterns) < 3]
    return patterns + singles


def ask_for(grid: Grid, name: str) -> Question:
    values = grid.distinct(name)
    return Question(f"Column {name} has {len(values)} values, so one must be chosen", "where", choices(values), name)


def matches(text: str, pattern: str) -> bool:
    return fnmatch.fnmatchcase(text.casefold(), pattern.casefold().replace("[", "[[]"))


def has_role(name: str, vocabulary: str) -> bool:
    """Whether a column labels its rows. "Station" and "Lane" do; "Station Length" and "Lane 2" do not."""
    describes = mentions(name, words.NOT_LABEL) and not mentions(name, "id")
    return mentions(name, vocabulary) and not describes and not words.without_lane_number(name)


def _column_in_role(grid: Grid, role: str) -> str | None:
    """So that station=… works whatever the publisher calls its stations."""
    vocabularies = _ROLES.get(role, ())
    return next((name for vocabulary in vocabularies for name in grid.columns if has_role(name, vocabulary)), None)


def _plain(text: str) -> str:
    """Spreadsheets turn 0042 into 42, and data frames 42 into 42.0."""
    text = re.sub(r"(?<=\d)[.,]0+$", "", " ".join(text.casefold().split()))
    return text.lstrip("0") or "0" if text.isdecimal() else text
