"""Rows that share a time: lanes and classes are added, while stations and directions need a choice."""

import re
from typing import NamedTuple

import numpy as np

from vsl_core.arrays import Array, Indices
from vsl_core.detectors import vocabulary as words
from vsl_core.detectors.options import Notes, Question, listing
from vsl_core.detectors.table.column import numbered
from vsl_core.detectors.table.numbers import is_numeric
from vsl_core.detectors.table.roles import has_role, is_lane, is_position, is_station
from vsl_core.detectors.table.selection import ask_for
from vsl_core.detectors.table.table import Table
from vsl_core.detectors.times.stamps import Stamps
from vsl_core.detectors.traffic.places import AS_A_DECIMAL, Places, looks_like_lane
from vsl_core.detectors.vocabulary import mentions

_MAX_STREAMS = 40  # Among more lanes or classes than this, a total is known by its name only.
_MAX_STRAY_SHARE = 0.05  # A cell that names no lane is a slip if at most this share of the times has such a one.


class Addition(NamedTuple):
    """How the rows that share a time and a place are added up."""

    kept: np.ndarray
    """A mask of the rows that count."""
    columns: list[str]
    """The columns, such as the lane, over whose values the rows are added up."""
    lanes: list[int]
    """For each place, the number of lanes that were added or that its total stands for; 0 if the rows do not tell."""
    looked_at: list[str]
    """The columns of lanes and classes, whether their rows are added or their total is taken."""


def rows_with_a_lane(table: Table, stamps: Stamps, notes: Notes) -> np.ndarray:
    """A mask that leaves out the few rows whose lane is blank or unreadable. Each would count as one more lane."""
    kept = np.ones(table.size, dtype=bool)
    for name in table.columns:
        if not is_lane(table.meaning(name)) or len(table[name].sample) > _MAX_STREAMS:
            continue
        column = table[name]
        is_rare = np.bincount(column.codes) <= _MAX_STRAY_SHARE * stamps.moments[0].size
        is_named = [looks_like_lane(value) or mentions(value, words.SUM, words.ALL_VEHICLES) for value in column.values]
        strays = np.flatnonzero((is_rare & ~np.array(is_named))[column.codes])
        if 0 < strays.size <= _MAX_STRAY_SHARE * table.size:
            first = f"first {column[strays[0]][:30]!r} in {table.place(strays[0])}"
            notes.warn(f"Rows with no readable lane in {name} are left out: {strays.size:,}, {first}.")
            kept[strays] = False
    return kept


def find_addition(
    table: Table, stamps: Stamps, places: Places, flow: Array, used: list[str], selected: list[str], notes: Notes
) -> Addition:
    """Which rows count, and over which columns of lanes and classes they are added.

    `flow` has each row's flow. `used` are the columns of times and measurements, and `selected` those that the user
    chose values of. If the rows are of several stations or directions, a Question asks for one.
    """
    moments = stamps.moments[1]
    several_places = len(places.names) > 1
    if several_places:  # Rows share a moment only if they share their place too.
        moments = numbered(moments * len(places.names) + places.of_row)[0]

    def varies(name: str) -> bool:
        return places.variety(table[name].codes).max() > 1 if several_places else len(table[name].distinct) > 1

    # A label is a column that tells apart rows of the same moment. It must turn out to be a lane or a class.
    meaning = table.meaning
    chosen = list(dict.fromkeys([*selected, places.column] if places.column else selected))
    added = [name for name in chosen if name not in used and varies(name)]
    labels = [
        name for name in table.columns if name not in used + chosen and _may_be_label(meaning(name)) and varies(name)
    ]
    labels = [name for name in labels if name in table.stated or _is_label(table, name, moments, several_places)]
    lanes = [
        name for name in labels if is_lane(meaning(name)) or (places.column and mentions(meaning(name), words.DETECTOR))
    ]
    classes = [name for name in labels if mentions(meaning(name), words.CLASS) and name not in lanes]
    _require_one_place(table, places, [name for name in labels if name not in lanes + classes], [lanes, added])

    # If one lane or class is the total of the others, only its rows are kept. Otherwise all are added.
    kept = np.ones(table.size, dtype=bool)
    lanes_in_total = np.zeros(len(places.names), int)
    for name in lanes + classes:
        remaining = table.rows(kept)
        values = remaining[name].distinct
        if len(values) < 2:
            continue
        if total := _total_among(remaining, name, moments[kept], flow[kept]):
            notes.assume(f"Only the rows with {name} = {total} count, since they hold the others.")
            if name in lanes:
                lanes_in_total = places.rows(kept).variety(remaining[name].codes) - 1
            kept &= table[name].map(total.__eq__)
        elif name not in table.stated and is_lane(name) and not _are_lanes_of_one_road(values):
            raise ask_for(remaining, name)
        else:
            added.append(name)
    remaining, places = table.rows(kept), places.rows(kept)
    if not stamps.dated:
        _require_days(remaining, used + added, moments[kept] * table.size + remaining.groups(added))
    for name in added:
        _note_addition(name, remaining[name].distinct, notes)
    lane_counts = (_added_lanes(remaining, places, added) if added else None) or lanes_in_total.clip(0).tolist()
    return Addition(kept, added, lane_counts, lanes + classes)


def telling_column(table: Table, used: list[str], keys: Indices) -> str | None:
    """A column with few values that tells apart the rows that share a key."""
    clashes = keys.size - numbered(keys)[1].size
    rare = [name for name in table.columns if name not in used and len(table[name].sample) < max(keys.size, 400) / 2]
    variety = {name: len(table[name].distinct) for name in rare + [name for name in table.columns if is_station(name)]}
    names = [name for name, count in variety.items() if 1 < count <= keys.size / 2 and name not in used]
    for name in sorted(names, key=lambda name: (not mentions(name, words.STATION, words.IDENTIFIER), variety[name])):
        # With this column added to the key, fewer than a tenth of the clashes remain.
        if keys.size - table.groups([name], keys).max() - 1 < clashes / 10:
            return name
    return None


def _may_be_label(name: str) -> bool:
    return is_lane(name) or is_station(name) or has_role(name, words.DIRECTION) or mentions(name, words.CLASS)


def _is_label(table: Table, name: str, moments: Indices, several_places: bool) -> bool:
    """Whether a column names several places, lanes or classes. One of counts named "Station A" does not."""
    count = len(table[name].distinct)
    rows_per_time = np.bincount(moments).max()
    if several_places:
        return bool(table.groups([name], moments).max() > moments.max())
    if count <= rows_per_time:  # They are measured side by side.
        return True
    if mentions(name, words.CLASS) or count > table.size / 2:
        return False
    in_time = table[name].codes[np.argsort(moments, kind="stable")]
    return not is_numeric(table[name]) or np.mean(in_time[1:] != in_time[:-1]) < 0.1


def _require_one_place(table: Table, places: Places, labels: list[str], stream_columns: list[list[str]]) -> None:
    """Raises a Question for the first of the `labels` that tells places apart.

    Stations are asked for first, by identifier rather than by position, and then directions. A label is let pass if its
    value follows from one of the lists of `stream_columns`.
    """

    def follows_from(names: list[str], other: str) -> bool:
        return bool(table.groups([*names, other], places.of_row).max() == table.groups(names, places.of_row).max())

    def order(name: str) -> tuple[bool, ...]:
        meaning = table.meaning(name)
        # A measurement that is named like a place, as in bel_det, takes some of its values far more often than others.
        rows = np.bincount(table[name].codes)
        is_patchy = is_numeric(table[name]) and name not in table.stated and rows.max() > 2 * rows.min()
        return (
            has_role(meaning, words.DIRECTION),
            is_position(meaning) or mentions(meaning, "segment* location*"),
            is_patchy,
        )

    for name in sorted(labels, key=order):
        # Each lane may have a detector of its own.
        if has_role(table.meaning(name), words.DIRECTION) or not any(
            columns and follows_from(columns, name) for columns in stream_columns
        ):
            raise ask_for(table, name)


def _require_days(table: Table, used: list[str], keys: Indices) -> None:
    """Raises a Question if times of day come round again under another name, so that they are not new days."""
    rounds = np.unique(keys, return_counts=True)[1].max()
    name = telling_column(table, used, keys) if rounds > 1 else None
    if name and len(table[name].distinct) <= rounds and not mentions(name, words.DATE, words.WEEKDAY):
        raise ask_for(table, name)


def _total_among(table: Table, name: str, moments: Indices, flow: Array) -> str | None:
    """The value of the column `name` whose rows hold the sum of the others, known by its name or its flows; or None."""
    values = table[name].values
    if named := [value for value in values if mentions(value, words.ALL_VEHICLES)]:
        if len(named) > 1:
            raise ask_for(table, name)
        return named[0]
    if len(values) > _MAX_STREAMS:
        return None
    # A lane that is numbered 1 to 8, such as "L2" or "02", is a real lane and never the total.
    real_lane = re.compile(rf"\D*0?[1-8]{AS_A_DECIMAL}")
    candidates = [
        k for k, value in enumerate(values) if not (is_lane(table.meaning(name)) and real_lane.fullmatch(value))
    ]
    if candidates:
        flow = np.nan_to_num(flow)
    for k in candidates:
        whole = np.bincount(moments, flow)
        flows = np.bincount(moments, np.where(table[name].codes == k, flow, 0))
        # A total is half of the sum of all rows, its own included.
        if np.count_nonzero(whole) > 2 and np.isclose(2 * flows, whole, rtol=0.005)[whole > 0].mean() > 0.9:
            return values[k]
    return None


def _note_addition(name: str, values: list[str], notes: Notes) -> None:
    if any(mentions(value, words.SUM) for value in values) and not all(map(_is_direction_total, values)):
        raise Question(f"Adding these values of {name} would count vehicles twice", "where", values, name)
    notes.assume(f"The rows of {name} = {listing(values)} are added up.")


def _is_direction_total(value: str) -> bool:
    return mentions(value, words.SUM) and mentions(value, words.DIRECTION, words.COMPASS)


def _added_lanes(table: Table, places: Places, added: list[str]) -> list[int] | None:
    """For each place, the number of lanes among its added rows; None if what is added is not lanes."""
    across = [name for name in added if not mentions(table.meaning(name), words.CLASS)]
    if all(has_role(table.meaning(name), words.DIRECTION) for name in across):
        return None
    if any(_is_direction_total(value) for name in across for value in table[name].distinct):
        return None
    return places.variety(table.groups(across)).tolist()


def _are_lanes_of_one_road(values: list[str]) -> bool:
    """Whether the values all name lanes in the same way. N1 and S1 are lanes of two carriageways."""
    prefixes = {re.split(r"\d", value)[0].casefold() for value in values if re.search(r"\d", value)}
    return len(prefixes) < 2 and all(map(looks_like_lane, values))
