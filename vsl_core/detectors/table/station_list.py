"""A list of stations, or of their detectors, and what it adds to the rows of readings."""

from collections import defaultdict

import numpy as np

from vsl_core.arrays import Indices
from vsl_core.detectors import vocabulary as words
from vsl_core.detectors.options import Notes
from vsl_core.detectors.table import roles
from vsl_core.detectors.table.column import Column, numbered
from vsl_core.detectors.table.joining import with_files_named_as_listed
from vsl_core.detectors.table.listed_detectors import stations_of_detectors, warn_of_silent_lanes
from vsl_core.detectors.table.numbers import is_numeric
from vsl_core.detectors.table.preview import showing_rows_of
from vsl_core.detectors.table.table import Table
from vsl_core.detectors.vocabulary import mentions
from vsl_core.detectors.written_times import read_moment
from vsl_core.errors import InputError

_MAX_GROUPS = 8  # A column with more values than this is not taken to name carriageways.


def is_list_of_stations(table: Table) -> bool:
    """Whether the table has a row for each station or lane, with its position or its kind, and no timed readings."""
    if table.stated_as("flow", "speed") or not (roles.position_column(table) or roles.kind_column(table)):
        return False
    has_clock = any(
        ":" in cell and read_moment(cell) for column in table.columns.values() for cell in list(column.sample)[:3]
    )
    meanings = [table.meaning(name) for name, column in table.columns.items() if is_numeric(column)]
    measures = any(
        mentions(meaning, words.FLOW, words.SPEED) and not mentions(meaning, words.NOT_MEAN, words.NOT_MEASUREMENT)
        for meaning in meanings
    )
    if has_clock and measures:
        return False
    lanes = [] if measures else [name for name in table.columns if _tells_lanes_apart(table.meaning(name))]
    # A list names each station or lane about once, while readings repeat it for every interval.
    return table.groups([_key(table), *lanes]).max() + 1 > table.size / 2


def with_list(table: Table, stations: Table, notes: Notes) -> Table:
    """The table of readings with each row's position, kind, lanes and direction from the list of `stations`.

    If the list is of detectors, each row also gets the station that its detector belongs to.
    """
    source = stations.sources[0].name
    named = [key for key in _keys(stations) if not roles.is_position(stations.meaning(key))]
    table = with_files_named_as_listed(table, [cell for key in named for cell in stations[key].distinct])
    name, key = _matching_columns(table, stations)
    row_of = _rows_in_list(table, name, stations, key)
    described = [roles.position_column(stations), roles.kind_column(stations)]
    own = [roles.position_column(table), roles.kind_column(table)]
    replaced = [old for old, new in zip(own, described, strict=True) if old and new and old != name]
    wanted = [listed for listed in described if listed]
    wanted += [listed for listed in stations.columns if _describes_road(stations.meaning(listed))]
    stated = {listed: stations.stated[listed] for listed in wanted if listed in stations.stated}

    def for_each_reading(column: str) -> Column:
        """A column of the list, with a blank for the readings of a station that is not listed."""
        return Column.of([*stations[column].cells(), ""], row_of)

    added = {listed: for_each_reading(listed) for listed in wanted if listed != name}

    if name != roles.FILE_COLUMN and roles.station_column(table) == roles.FILE_COLUMN:
        table = table.with_columns({}, [roles.FILE_COLUMN]).with_roles({name: "station"})
    if roles.station_column(table) == name and (grouping := stations_of_detectors(stations, key)):
        heading, groups = grouping
        # A detector that the list lacks stays a station of its own.
        places = np.where(row_of < stations.size, row_of, stations.size + table[name].codes)
        added[heading] = Column.of([*groups, *table[name].values], places)
        stated |= {name: "lane", heading: "station"}
        if lane := roles.lane_column(stations):
            added[lane] = for_each_reading(lane)
            stated[lane] = "lane"
        warn_of_silent_lanes(stations, key, groups, row_of, notes)
    notes.assume(f"{', '.join(added)}: taken from {source}.")
    # A column that sorts the stations into a few groups may tell the carriageways apart.
    others = [listed for listed in stations.columns if listed not in (*added, key) and stations[listed].sample]
    for listed in others:
        if (
            listed not in table.columns
            and listed not in stations.stated
            and 1 < len(stations[listed].values) <= _MAX_GROUPS
        ):
            added[listed] = for_each_reading(listed)
            stated[listed] = "label"
    notes.leave_out(f"Columns of {source} that are not used", [listed for listed in others if listed not in added])
    return table.with_columns(added, replaced).with_roles(stated)


def account_for_list(tables: list[Table], stations: Table, notes: Notes) -> None:
    """Names the stations of the list that no table has readings of."""
    read = {
        roles.plain(cell) for table in tables for name in roles.place_columns(table) for cell in table[name].distinct
    }
    is_read_by_key = [[roles.plain(cell) in read for cell in stations[name].cells()] for name in _keys(stations)]
    cells = stations[_key(stations)].cells()
    unread = [cell for cell, *is_read in zip(cells, *is_read_by_key, strict=True) if cell and not any(is_read)]
    notes.leave_out(f"Stations in {stations.sources[0].name} that have no readings", list(dict.fromkeys(unread)))


def _matching_columns(table: Table, stations: Table) -> tuple[str, str]:
    """The column of the readings and the column of the list that have most values in common."""
    matches = []
    # A column that both have, and that differs in each row of the list, names places whatever it is called.
    in_both = [
        name
        for name, column in stations.columns.items()
        if name in table.columns and len(column.distinct) == stations.size > 1
    ]
    for key in dict.fromkeys([*_keys(stations), *in_both]):
        listed = set(map(roles.plain, stations[key].distinct))
        candidates = [*roles.place_columns(table), *in_both] if key in _keys(stations) else [key]
        for name in dict.fromkeys(candidates):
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
    reading_columns, list_columns = [name], [key]
    reading_direction, list_direction = (roles.column_of(each, words.DIRECTION) for each in (table, stations))
    if reading_direction and list_direction and len(stations[key].values) < stations.size:  # One name for both sides.
        directions = [
            set(map(roles.plain, each.distinct)) for each in (table[reading_direction], stations[list_direction])
        ]
        if directions[0] & directions[1]:
            reading_columns, list_columns = [name, reading_direction], [key, list_direction]
    listed = defaultdict(list)
    for row, cells in enumerate(zip(*(stations[each].cells() for each in list_columns), strict=True)):
        listed[tuple(map(roles.plain, cells))].append(row)
    groups, first_rows = numbered(table.groups(reading_columns))
    row_of_group = []
    for cells in zip(*(table[each].at(first_rows) for each in reading_columns), strict=True):
        rows = listed.get(tuple(map(roles.plain, cells)), [stations.size])
        row_of_group.append(_agreed_row(stations, cells[0], rows) if len(rows) > 1 else rows[0])
    return np.array(row_of_group)[groups]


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


def _describes_road(name: str) -> bool:
    return mentions(name, words.LANE_COUNT, words.DIRECTION, words.ROAD, words.STORAGE) or roles.is_road(name)


def _tells_lanes_apart(name: str) -> bool:
    return roles.is_lane(name) or roles.has_role(name, words.DETECTOR)


def _keys(stations: Table) -> list[str]:
    """The columns by which readings may name a row of the list."""
    return list(dict.fromkeys([_key(stations), *roles.place_columns(stations)]))


def _key(stations: Table) -> str:
    """The column that best names the rows of the list."""
    name = roles.station_column(stations)
    if name and not roles.is_position(stations.meaning(name)):
        return name
    return next((name for name in stations.columns if not roles.is_lane(name)), next(iter(stations.columns)))
