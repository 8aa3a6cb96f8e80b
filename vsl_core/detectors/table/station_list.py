"""A list of stations, or of their detectors, and what it adds to the rows of readings."""

import re
from collections import defaultdict
from collections.abc import Callable

import numpy as np

from vsl_core.arrays import Indices
from vsl_core.detectors import vocabulary as words
from vsl_core.detectors.options import Notes
from vsl_core.detectors.table import roles
from vsl_core.detectors.table.column import Column, numbered
from vsl_core.detectors.table.numbers import is_numeric
from vsl_core.detectors.table.preview import showing_rows_of
from vsl_core.detectors.table.table import Table
from vsl_core.detectors.times.written import DATE_IN_NAME, read_moment
from vsl_core.detectors.vocabulary import mentions
from vsl_core.errors import InputError

_MOST_GROUPS = 8
_GROUP_COLUMN = "station by list"


def is_list_of_stations(table: Table) -> bool:
    """It has a row for each station or lane, with its position or its kind, and no times."""
    if table.stated_as("flow", "speed") or not (roles.position_column(table) or roles.kind_column(table)):
        return False
    has_clock = any(
        ":" in cell and read_moment(cell) for column in table.columns.values() for cell in list(column.sample)[:3]
    )
    meanings = [table.meaning(name) for name, column in table.columns.items() if is_numeric(column)]
    measures = any(
        mentions(said, words.FLOW, words.SPEED) and not mentions(said, words.NOT_MEAN, words.NOT_MEASUREMENT)
        for said in meanings
    )
    if has_clock and measures:
        return False
    lanes = [] if measures else [name for name in table.columns if _tells_lanes_apart(table.meaning(name))]
    return table.groups([_key(table), *lanes]).max() + 1 > table.size / 2


def with_list(table: Table, stations: Table, notes: Notes) -> Table:
    """With each row's position, kind, lanes and direction, and its station if the list is of detectors."""
    source = stations.sources[0].name
    table = _with_files_named_as_listed(table, stations)
    name, key = _matching_columns(table, stations)
    row_of = _rows_in_list(table, name, stations, key)
    described = [roles.position_column(stations), roles.kind_column(stations)]
    own = [roles.position_column(table), roles.kind_column(table)]
    replaced = [old for old, new in zip(own, described, strict=True) if old and new and old != name]
    wanted = [each for each in described if each]
    wanted += [each for each in stations.columns if _describes_road(stations.meaning(each))]
    stated = {each: stations.stated[each] for each in wanted if each in stations.stated}
    added = {each: Column.of([*_cells(stations, each), ""], row_of) for each in wanted if each != name}

    if roles.station_column(table) == name and (grouping := _stations_of_detectors(stations, key)):
        heading, groups = grouping
        # A detector that the list lacks stays a station of its own.
        places = np.where(row_of < stations.size, row_of, stations.size + table[name].codes)
        added[heading] = Column.of([*groups, *table[name].values], places)
        stated |= {name: "lane", heading: "station"}
        if lane := _lane_column(stations):
            added[lane], stated[lane] = Column.of([*_cells(stations, lane), ""], row_of), "lane"
        _warn_of_silent_lanes(stations, key, groups, row_of, notes)
    notes.assume(f"{', '.join(added)}: taken from {source}.")
    # A column that sorts the stations into a few groups may tell the carriageways apart.
    others = [each for each in stations.columns if each not in (*added, key) and stations[each].sample]
    for each in others:
        if each not in table.columns and each not in stations.stated and 1 < len(stations[each].values) <= _MOST_GROUPS:
            added[each], stated[each] = Column.of([*_cells(stations, each), ""], row_of), "label"
    notes.leave_out(f"Columns of {source} that are not used", [each for each in others if each not in added])
    return table.with_columns(added, replaced).with_roles(stated)


def account_for_list(tables: list[Table], stations: Table, notes: Notes) -> None:
    """Names the stations of the list that no table has readings of."""
    read = {
        roles.plain(cell) for table in tables for name in roles.place_columns(table) for cell in table[name].distinct
    }
    named = [name for name in _keys(stations) if not roles.is_position(stations.meaning(name))]
    found = [[roles.plain(cell) in read for cell in _cells(stations, name)] for name in named]
    cells = _cells(stations, _key(stations))
    unread = [cell for cell, *is_read in zip(cells, *found, strict=True) if cell and not any(is_read)]
    notes.leave_out(f"Stations in {stations.sources[0].name} that have no readings", list(dict.fromkeys(unread)))


def _matching_columns(table: Table, stations: Table) -> tuple[str, str]:
    """The column of the readings and the column of the list that have most values in common."""
    matches = []
    for key in _keys(stations):
        listed = set(map(roles.plain, stations[key].distinct))
        for name in roles.place_columns(table):
            if roles.is_position(table.meaning(name)) == roles.is_position(stations.meaning(key)):
                shared = sum(roles.plain(cell) in listed for cell in table[name].distinct)
                matches.append((shared, not roles.is_position(stations.meaning(key)), name, key))
    shared, _, name, key = max(matches, default=(0, False, "", ""))
    if not shared:
        example = f"{stations[_key(stations)][0][:40]!r} in {stations.sources[0].name}"
        raise InputError(f"no station of the list, such as {example}, is named in {table.sources[0].name}")
    return name, key


def _rows_in_list(table: Table, name: str, stations: Table, key: str) -> Indices:
    """For each row of readings its row of the list, or the list's size if it has none."""
    ours, theirs = [name], [key]
    our_direction, their_direction = (roles.column_of(each, words.DIRECTION) for each in (table, stations))
    if our_direction and their_direction and len(stations[key].values) < stations.size:  # One name for both sides.
        directions = [
            set(map(roles.plain, each.distinct)) for each in (table[our_direction], stations[their_direction])
        ]
        if directions[0] & directions[1]:
            ours, theirs = [name, our_direction], [key, their_direction]
    listed = defaultdict(list)
    for row, cells in enumerate(zip(*(_cells(stations, each) for each in theirs), strict=True)):
        listed[tuple(map(roles.plain, cells))].append(row)
    groups, first_rows = numbered(table.groups(ours))
    found = []
    for cells in zip(*(table[each].at(first_rows) for each in ours), strict=True):
        rows = listed.get(tuple(map(roles.plain, cells)), [stations.size])
        found.append(_agreed_row(stations, cells[0], rows) if len(rows) > 1 else rows[0])
    return np.array(found)[groups]


def _agreed_row(stations: Table, station: str, rows: list[int]) -> int:
    """The fullest of a station's rows, if they do not contradict each other."""
    counts = [name for name in stations.columns if mentions(stations.meaning(name), words.LANE_COUNT)]
    names = [name for name in (roles.position_column(stations), roles.kind_column(stations), *counts) if name]
    for name in names:
        cells = {roles.plain(cell): cell for cell in stations[name].at(rows) if cell}
        if len(cells) > 1:
            often = "twice" if len(rows) == 2 else f"{len(rows)} times"
            cause = f"station {station} is listed {often} in {stations.sources[0].name}"
            with showing_rows_of(stations):
                raise InputError(f"{cause}, with {name} {' and '.join(list(cells.values())[:5])}; keep one row")
    return max(rows, key=lambda row: sum(bool(stations[name][row]) for name in names))


def _stations_of_detectors(stations: Table, key: str) -> tuple[str, list[str]] | None:
    """If the list's rows are single lanes: a name for the column of their stations, and each row's station."""
    has_lanes, position = bool(_lane_column(stations)), roles.position_column(stations)
    if not (has_lanes or mentions(key, words.DETECTOR)) or len(stations[key].values) <= stations.size / 2:
        return None
    wider = [name for name in roles.place_columns(stations) if len(stations[name].values) < len(stations[key].values)]
    wider = [name for name in wider if not roles.is_road(name) and not roles.is_position(stations.meaning(name))]
    if position:  # A "location" or a "segment" may span several stations.
        wider = [
            name
            for name in wider
            if stations.groups([name, position]).max() == stations[name].codes.max()
            or (has_lanes and mentions(stations.meaning(name), "station*"))
        ]
    heading = min(wider, key=lambda name: name != _key(stations), default=None)
    if not (heading or (has_lanes and position and len(stations[position].values) < stations.size)):
        return None
    groups = _cells(stations, heading or position or key)
    groups = [group or detector for group, detector in zip(groups, _cells(stations, key), strict=True)]
    if kind := roles.kind_column(stations):  # A ramp's detector may carry the name of the station beside it.
        kinds = [roles.kind_of(cell) or "mainline" for cell in _cells(stations, kind)]
        on_mainline = {group for group, each in zip(groups, kinds, strict=True) if each == "mainline"}
        groups = [
            f"{group} {each}" if each != "mainline" and group in on_mainline else group
            for group, each in zip(groups, kinds, strict=True)
        ]
    return heading or _GROUP_COLUMN, groups


def _warn_of_silent_lanes(stations: Table, key: str, groups: list[str], row_of: Indices, notes: Notes) -> None:
    is_read = np.bincount(row_of, minlength=stations.size)[: stations.size] > 0
    read = {group for group, each in zip(groups, is_read, strict=True) if each}
    rows = zip(_cells(stations, key), groups, is_read, strict=True)
    silent = [f"{detector} of {group}" for detector, group, each in rows if not each and group in read]
    notes.leave_out("Detectors with no readings, whose stations therefore lack a lane", silent, may_matter=True)


def _with_files_named_as_listed(table: Table, stations: Table) -> Table:
    """A file such as 101/week_flow.csv is of the listed station that its folder or a part of its name gives."""
    if roles.FILE_COLUMN not in table.columns:
        return table
    keys = [key for key in _keys(stations) if not roles.is_position(stations.meaning(key))]
    listed = {_plain_words(cell): cell for key in keys for cell in stations[key].distinct}
    first_rows = np.searchsorted(table.source_of_row, np.arange(len(table.sources)))
    names = [
        listed.get(_plain_words(own)) or _listed_in(source.name, listed.get) or own
        for source, own in zip(table.sources, table[roles.FILE_COLUMN].at(first_rows), strict=True)
    ]
    return table.with_columns({roles.FILE_COLUMN: Column.of(names, table.source_of_row)})


def _listed_in(path: str, station_named: Callable[[tuple[str, ...]], str | None]) -> str | None:
    """The one station that a whole part of the path names, or else the longest run of its words that names any."""
    parts = [_plain_words(part) for part in re.sub(r"\.[A-Za-z]\w*", "", DATE_IN_NAME.sub("", path)).split("/")]
    runs = [
        [part[first : first + size] for part in parts for first in range(len(part) - size + 1)]
        for size in range(max(map(len, parts)), 0, -1)
    ]
    for candidates in (parts, *runs):
        if found := set(filter(None, map(station_named, candidates))):
            return found.pop() if len(found) == 1 else None
    return None


def _plain_words(text: str) -> tuple[str, ...]:
    return tuple(map(roles.plain, words.words(roles.plain(text))))


def _describes_road(name: str) -> bool:
    return mentions(name, words.LANE_COUNT, words.DIRECTION, words.ROAD) or roles.is_road(name)


def _tells_lanes_apart(name: str) -> bool:
    return roles.is_lane(name) or roles.has_role(name, words.DETECTOR)


def _lane_column(stations: Table) -> str | None:
    return next((name for name in stations.columns if roles.is_lane(stations.meaning(name))), None)


def _cells(stations: Table, name: str) -> list[str]:
    return stations[name].head(stations.size)


def _keys(stations: Table) -> list[str]:
    """The columns by which readings may name a row of the list."""
    return list(dict.fromkeys([_key(stations), *roles.place_columns(stations)]))


def _key(stations: Table) -> str:
    name = roles.station_column(stations)
    return name if name and not roles.is_position(stations.meaning(name)) else next(iter(stations.columns))
