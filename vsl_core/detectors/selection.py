"""Choosing one station and direction, and finding the lanes that add up to it."""

import fnmatch
import re
from collections import Counter

import numpy as np

from vsl_core.detectors import vocabulary as words
from vsl_core.detectors.grid import Grid
from vsl_core.detectors.options import Notes, Options, Question, listing
from vsl_core.detectors.vocabulary import mentions

_ROLES = {"station": words.STATION, "direction": words.DIRECTION, "lane": words.LANE}


def select(grid: Grid, options: Options) -> tuple[np.ndarray, list[str]]:
    """Which rows `options.where` keeps, and the columns that it names."""
    kept, names = np.ones(grid.lines.size, dtype=bool), []
    for wanted, pattern in options.where.items():
        alike = [name for name in grid.columns if wanted.lower() in _ROLES and _has_role(name, _ROLES[wanted.lower()])]
        exact = any(words.words(name) == words.words(wanted) for name in grid.columns)
        name = alike[0] if alike and not exact else grid.named(wanted, "where")
        values = grid.rows(kept).distinct(name)
        matching = {value for value in values if _same(value, pattern)} or {
            value for value in values if fnmatch.fnmatchcase(value.casefold(), pattern.casefold().replace("[", "[[]"))
        }
        if not matching:
            raise Question(f"No row has {name} = {pattern}", "where", choices(values) or ["*"], name)
        kept &= np.array([cell in matching for cell in grid.columns[name]])
        names.append(name)
    return kept, names


def choices(values: list[str]) -> list[str]:
    """Values that look like the lanes of one place, such as main_0 and main_1, are offered as main_*."""
    stems = {value: re.sub(r"(?<=[_#])\d$", "*", value) for value in values}
    counts = Counter(stems.values())
    patterns = [stem for stem, count in counts.items() if count > 1]
    singles = [value for value in values if counts[stems[value]] == 1 or len(patterns) < 3]
    return patterns + singles


def part_columns(grid: Grid, skip: list[str], selected: list[str], notes: Notes) -> tuple[np.ndarray, list[str]]:
    """The rows to keep, and the columns whose values are parts of the road, to be added up."""
    kept = np.ones(grid.lines.size, dtype=bool)
    varying = [name for name in grid.columns if name not in skip and len(grid.distinct(name)) > 1]
    parts = [name for name in selected if name in varying]
    free = [name for name in varying if name not in selected]
    lanes = [name for name in free if _has_role(name, words.LANE) and not mentions(name, words.LANE_COUNT)]
    classes = [name for name in free if mentions(name, words.CLASS) or re.search(r"veh\w*.?type", name, re.I)]

    directions = [name for name in free if _has_role(name, words.DIRECTION)]
    stations = [name for name in free if _has_role(name, words.STATION) and name not in lanes + directions]
    # An identifier is a better thing to ask for than a position.
    for name in sorted(stations, key=lambda name: mentions(name, "postmile link segment*")) + directions:
        own_lanes = name not in directions and any(_determines(grid, [lane], name) for lane in lanes)
        if not own_lanes and not (parts and name not in directions and _determines(grid, parts, name)):
            raise ask_for(grid, name)

    for name in lanes + classes:
        values = grid.rows(kept).distinct(name)
        totals = [value for value in values if mentions(value, words.ALL_VEHICLES)]
        if len(totals) == 1:
            notes.assumptions.append(f"Only the rows with {name} = {totals[0]} count, since they hold the others.")
            kept &= grid.columns[name] == totals[0]
        elif totals or (name in lanes and not all(map(_looks_like_lane, values))):
            raise ask_for(grid, name)
        else:
            parts.append(name)
    for name in parts:
        values = grid.rows(kept).distinct(name)
        if any(mentions(value, "total* totaal gesamt* all any*") for value in values):
            raise Question(f"Adding these values of {name} would count vehicles twice", "where", values, name)
        notes.assumptions.append(f"The rows of {name} = {listing(values)} are added up.")
    return kept, parts


def lane_count(grid: Grid, parts: list[str]) -> int | None:
    """From the rows that are added, or else from a column that states it."""
    if lanes := [name for name in parts if not mentions(name, words.CLASS) and not re.search("type", name, re.I)]:
        return len(set(zip(*(grid.columns[name] for name in lanes), strict=True)))
    for name in grid.columns:
        values = grid.distinct(name) if mentions(name, f"{words.LANE_COUNT} {words.LANE}") else []
        if _has_role(name, words.LANE) and not mentions(name, words.LANE_COUNT):
            if len(values) == 1 and _looks_like_lane(values[0]):
                return 1
        elif len(values) == 1 and re.fullmatch(r"[1-9]", values[0]) and mentions(name, f"{words.LANE_COUNT} points"):
            return int(values[0])
    return None


def telling_column(grid: Grid, skip: list[str], keys: list[tuple[object, ...]]) -> str | None:
    """A column with few values that tells apart the rows that share a key."""
    clashes = len(keys) - len(set(keys))
    names = [name for name in grid.columns if name not in skip and 1 < len(grid.distinct(name)) <= len(keys) / 2]
    names.sort(key=lambda name: (not mentions(name, words.WEAK_STATION), len(grid.distinct(name))))
    return next(
        (n for n in names if len(keys) - len(set(zip(keys, grid.columns[n], strict=True))) < clashes / 10), None
    )


def ask_for(grid: Grid, name: str) -> Question:
    values = grid.distinct(name)
    return Question(f"Column {name} has {len(values)} values, so one must be chosen", "where", choices(values), name)


def _has_role(name: str, vocabulary: str) -> bool:
    measured = mentions(name, words.NOT_GROUP) and not mentions(name, "id")
    return mentions(name, vocabulary) and not measured and not mentions(name, "wind observed samples network")


def _same(value: str, wanted: str) -> bool:
    def bare(text: str) -> str:
        return re.sub(r"^0+(?=\d+$)", "", re.sub(r"(?<=\d)[.,]0+$", "", " ".join(text.casefold().split())))

    return bare(value) == bare(wanted)


def _looks_like_lane(value: str) -> bool:
    if mentions(value, "north* south* east* west* nb sb eb wb"):
        return False
    return bool(re.fullmatch(r"\D{0,16}\d{1,2}([.,]0)?|[A-H]", value)) or mentions(value, words.LANE_PLACES)


def _determines(grid: Grid, names: list[str], other: str) -> bool:
    keys = list(zip(*(grid.columns[name] for name in names), strict=True))
    return len(set(zip(keys, grid.columns[other], strict=True))) == len(set(keys))
