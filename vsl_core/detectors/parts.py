"""Rows that share a time: lanes and classes are added, while stations and directions need a choice."""

import re
from typing import NamedTuple

import numpy as np

from vsl_core.arrays import Array, Indices
from vsl_core.detectors import vocabulary as words
from vsl_core.detectors.grid import Grid
from vsl_core.detectors.numbers import is_numeric
from vsl_core.detectors.options import Notes, Question, listing
from vsl_core.detectors.selection import ask_for, has_role
from vsl_core.detectors.stamps import Stamps
from vsl_core.detectors.vocabulary import mentions

_MOST_PARTS = 40


class Parts(NamedTuple):
    kept: np.ndarray
    """Which rows count."""
    columns: list[str]
    """Those whose values are added up."""
    lanes: int | None
    """In the added rows, or in the rows whose total stands for them."""


def find_parts(grid: Grid, stamps: Stamps, flow: Array, used: list[str], selected: list[str], notes: Notes) -> Parts:
    """`used` are the columns of times and measurements, and `selected` those that the user chose values of."""
    moments = np.unique(stamps.seconds - stamps.offsets, return_inverse=True)[1]
    added = [name for name in selected if name not in used and len(grid.distinct(name)) > 1]
    labels = [name for name in grid.columns if name not in used + selected and _is_label(grid, name, moments)]
    lanes = [name for name in labels if _is_lane(name)]
    classes = [name for name in labels if mentions(name, words.CLASS) and name not in lanes]
    _require_one_place(grid, [name for name in labels if name not in lanes + classes], [lanes, added])

    kept, lanes_in_total = np.ones(grid.lines.size, dtype=bool), None
    for name in lanes + classes:
        rest = grid.rows(kept)
        values = rest.distinct(name)
        if len(values) < 2:
            continue
        if total := _total_among(rest, name, moments[kept], flow[kept]):
            notes.assumptions.append(f"Only the rows with {name} = {total} count, since they hold the others.")
            kept &= grid.columns[name] == total
            lanes_in_total = len(values) - 1 if name in lanes else lanes_in_total
        elif name in lanes and not _are_lanes_of_one_road(values):
            raise ask_for(rest, name)
        else:
            added.append(name)
    rest = grid.rows(kept)
    if not stamps.dated:
        _require_days(rest, used + added, moments[kept] * grid.lines.size + rest.groups(added))
    for name in added:
        _note_addition(name, rest.distinct(name), notes)
    return Parts(kept, added, _added_lanes(rest, added) or lanes_in_total)


def stated_lanes(grid: Grid, interval: float | None) -> int | None:
    """From a column that gives the number of lanes, or that names the one lane that the rows are of."""
    only_values = {
        name: values[0]
        for name in grid.columns
        if mentions(name, words.LANE, words.LANE_COUNT) and len(values := grid.distinct(name)) == 1
    }
    # Lane 0 stands for all lanes together.
    if any(_is_lane(name) and _looks_like_lane(value) and value != "0" for name, value in only_values.items()):
        return 1
    for name, value in only_values.items():
        # PeMS counts one "lane point" for each lane in five minutes.
        counts_lanes = mentions(name, words.LANE_COUNT) or (mentions(name, "points") and interval == 300)
        if counts_lanes and re.fullmatch(r"[1-9](\.0)?", value):
            return int(value[0])
    return None


def telling_column(grid: Grid, used: list[str], keys: Indices) -> str | None:
    """A column with few values that tells apart the rows that share a key."""
    clashes = keys.size - np.unique(keys).size
    variety = {name: len(grid.distinct(name)) for name in grid.columns if name not in used}
    names = [name for name, count in variety.items() if 1 < count <= keys.size / 2]
    for name in sorted(names, key=lambda name: (not mentions(name, words.STATION, words.IDENTIFIER), variety[name])):
        if keys.size - np.unique(keys * keys.size + grid.groups([name])).size < clashes / 10:
            return name
    return None


def _is_label(grid: Grid, name: str, moments: Indices) -> bool:
    """Whether a column names several places, lanes or classes. One of counts named "Station A" does not."""
    if not (_is_lane(name) or _is_station(name) or has_role(name, words.DIRECTION) or mentions(name, words.CLASS)):
        return False
    count = len(grid.distinct(name))
    if count < 2:
        return False
    if count <= np.bincount(moments).max():  # They are measured side by side.
        return True
    if mentions(name, words.CLASS) or count > grid.lines.size / 2:
        return False
    in_time = grid.columns[name][np.argsort(moments, kind="stable")]
    return not is_numeric(grid, name) or np.mean(in_time[1:] != in_time[:-1]) < 0.1


def _is_lane(name: str) -> bool:
    return has_role(name, words.LANE) and not mentions(name, words.LANE_COUNT)


def _is_station(name: str) -> bool:
    return has_role(name, words.STATION) or words.consists_of(name, words.IDENTIFIER)


def _require_one_place(grid: Grid, places: list[str], part_columns: list[list[str]]) -> None:
    """Stations are asked for first, by identifier rather than by position; then directions."""
    for name in sorted(places, key=lambda name: (has_role(name, words.DIRECTION), mentions(name, words.POSITION))):
        # Each lane may have a detector of its own.
        names_parts = any(columns and _determine(grid, columns, name) for columns in part_columns)
        if has_role(name, words.DIRECTION) or not names_parts:
            raise ask_for(grid, name)


def _require_days(grid: Grid, used: list[str], keys: Indices) -> None:
    """Times of day that come round again are new days, unless a column gives each round another name."""
    rounds = np.unique(keys, return_counts=True)[1].max()
    name = telling_column(grid, used, keys) if rounds > 1 else None
    if name and len(grid.distinct(name)) <= rounds and not mentions(name, words.DATE, words.WEEKDAY):
        raise ask_for(grid, name)


def _determine(grid: Grid, names: list[str], other: str) -> bool:
    return bool(grid.groups([*names, other]).max() == grid.groups(names).max())


def _total_among(grid: Grid, name: str, moments: Indices, flow: Array) -> str | None:
    """The value whose rows hold the sum of the others: by its name, or else by its flows."""
    values = list(dict.fromkeys(grid.columns[name]))
    if named := [value for value in values if mentions(value, words.ALL_VEHICLES)]:
        if len(named) > 1:
            raise ask_for(grid, name)
        return named[0]
    if len(values) > _MOST_PARTS:
        return None
    sums = np.zeros((len(values), moments.max() + 1))
    np.add.at(sums, (grid.groups([name]), moments), np.nan_to_num(flow))
    busy = sums[:, sums.any(axis=0)]
    for value, flows in zip(values, busy, strict=True):
        is_plain_lane = _is_lane(name) and re.fullmatch(r"\D*0?[1-8]", value)
        if not is_plain_lane and flows.size > 2 and np.isclose(2 * flows, busy.sum(axis=0), rtol=0.005).mean() > 0.9:
            return value
    return None


def _note_addition(name: str, values: list[str], notes: Notes) -> None:
    if any(mentions(value, words.SUM) for value in values) and not all(map(_is_direction_total, values)):
        raise Question(f"Adding these values of {name} would count vehicles twice", "where", values, name)
    notes.assumptions.append(f"The rows of {name} = {listing(values)} are added up.")


def _is_direction_total(value: str) -> bool:
    return mentions(value, words.SUM) and mentions(value, words.DIRECTION, words.COMPASS)


def _added_lanes(grid: Grid, added: list[str]) -> int | None:
    places = [name for name in added if not mentions(name, words.CLASS)]
    if not any(not has_role(name, words.DIRECTION) for name in places):
        return None
    if any(_is_direction_total(value) for name in places for value in grid.distinct(name)):
        return None
    return int(grid.groups(places).max()) + 1


def _are_lanes_of_one_road(values: list[str]) -> bool:
    """Not so N1 and S1."""
    prefixes = {re.split(r"\d", value)[0].casefold() for value in values if re.search(r"\d", value)}
    return len(prefixes) < 2 and all(map(_looks_like_lane, values))


def _looks_like_lane(value: str) -> bool:
    if mentions(value, words.COMPASS, words.DIRECTION, words.SUM):
        return False
    return bool(re.fullmatch(r"\D{0,16}\d{1,2}([.,]0)?|[A-H]", value)) or mentions(value, words.LANE_PLACES)
