"""Several files as one: tables of one layout are stacked, and a list of stations adds its columns to them."""

import re
from collections import defaultdict

import numpy as np

from vsl_core.detectors import vocabulary as words
from vsl_core.detectors.opening.budget import check_size
from vsl_core.detectors.options import Notes
from vsl_core.detectors.table import roles
from vsl_core.detectors.table.column import Column
from vsl_core.detectors.table.numbers import is_numeric
from vsl_core.detectors.table.table import Source, Table
from vsl_core.detectors.times.written import DATE_IN_NAME, read_moment
from vsl_core.detectors.vocabulary import consists_of, mentions
from vsl_core.errors import InputError

_STATION_IN_TEXT = re.compile(
    r"^\W*(?:station|site|detector|vds|zählstelle|meetlocatie)(?: (?:id|no|number|name))?[ :=#.]+(\S.{0,60})",
    re.IGNORECASE | re.MULTILINE,
)


def stacked_by_layout(tables: list[Table]) -> list[Table]:
    check_size(sum(table.size * len(table.columns) for table in tables), 0)
    layouts = defaultdict(list)
    for table in tables:
        layouts[frozenset((name, table.meaning(name)) for name in table.columns)].append(table)
    return [_stacked(alike) for alike in layouts.values()]


def _stacked(tables: list[Table]) -> Table:
    if len(tables) == 1:
        return tables[0]
    return Table(
        {name: Column.stacked([table[name] for table in tables]) for name in tables[0].columns},
        np.concatenate([table.lines for table in tables]),
        tuple(table.sources[0] for table in tables),
        np.repeat(np.arange(len(tables)), [table.size for table in tables]),
        tables[0].stated,
    )


def with_stations_named(table: Table) -> Table:
    """Rows that name no station get the one that the text around them names, or else their file."""
    if roles.station_column(table):
        return table
    names = [_station_of(source) for source in table.sources]
    return table.with_columns({roles.FILE_COLUMN: Column.of(names, table.source_of_row)})


def _station_of(source: Source) -> str:
    if found := _STATION_IN_TEXT.search(source.context):
        return found[1].strip()
    name = DATE_IN_NAME.sub("", re.sub(r"\.[A-Za-z]\w{1,6}(?=/|$)", "", source.name))
    quantities = words.FLOW, words.SPEED, "data readings counts"
    named = (word for word in re.split(r"[\s_/]+", name) if not consists_of(word, *quantities))
    return " ".join(filter(None, (word.strip("-") for word in named))) or "station"


def is_list_of_stations(table: Table) -> bool:
    """It has a row for each station, with its position or its kind, and no times."""
    if not (roles.position_column(table) or roles.kind_column(table)):
        return False
    has_clock = any(
        ":" in cell and read_moment(cell) for column in table.columns.values() for cell in list(column.sample)[:3]
    )
    measures = any(
        mentions(table.meaning(name), words.FLOW, words.SPEED)
        and not mentions(table.meaning(name), words.NOT_MEAN, words.NOT_MEASUREMENT)
        for name, column in table.columns.items()
        if is_numeric(column)
    )
    if table.stated_as("flow", "speed"):
        return False
    return not (has_clock and measures) and len(table[_key(table)].values) > table.size / 2


def with_list(table: Table, stations: Table, notes: Notes) -> Table:
    """With each row's position, kind, lanes and direction, where the list has them."""
    source = stations.sources[0].name
    matches = []
    for key in {_key(stations), *_places(stations)}:
        rows = {roles.plain(cell): row for row, cell in enumerate(stations[key].head(stations.size))}
        for name in _places(table):
            if roles.is_position(table.meaning(name)) != roles.is_position(stations.meaning(key)):
                continue
            matches.append((sum(roles.plain(cell) in rows for cell in table[name].distinct), name, key, rows))
    matched, name, _, rows = max(matches, key=lambda match: match[:3], default=(0, "", "", {}))
    if not matched:
        example = f"{stations[_key(stations)][0][:40]!r} in {source}"
        raise InputError(f"no station of the list, such as {example}, is named in {table.sources[0].name}")
    row_of = table[name].map(lambda cell: rows.get(roles.plain(cell), stations.size), int)
    wanted = [roles.position_column(stations), roles.kind_column(stations)]
    replaced = [
        old for old, new in zip((roles.position_column(table), roles.kind_column(table)), wanted, strict=True) if new
    ]
    wanted += [
        each
        for each in stations.columns
        if mentions(stations.meaning(each), words.LANE_COUNT, words.DIRECTION, words.ROAD)
    ]
    added = {
        each: Column.of([*stations[each].head(stations.size), ""], row_of) for each in wanted if each and each != name
    }
    notes.assume(f"{', '.join(added)}: taken from {source}.")
    joined = table.with_columns(added, [each for each in replaced if each and each != name])
    return joined.with_roles({each: role for each, role in stations.stated.items() if each in added})


def _places(table: Table) -> list[str]:
    return [name for name in table.columns if roles.is_station(table.meaning(name))]


def _key(stations: Table) -> str:
    name = roles.station_column(stations)
    return name if name and not roles.is_position(stations.meaning(name)) else next(iter(stations.columns))
