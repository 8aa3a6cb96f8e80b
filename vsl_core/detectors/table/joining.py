"""Several files as one: tables of one layout are stacked, and rows that name no station get their file's."""

import re
from collections import defaultdict
from pathlib import PurePosixPath

import numpy as np

from vsl_core.detectors import vocabulary as words
from vsl_core.detectors.opening.budget import check_size
from vsl_core.detectors.table import roles
from vsl_core.detectors.table.column import Column
from vsl_core.detectors.table.table import Source, Table
from vsl_core.detectors.vocabulary import consists_of
from vsl_core.detectors.written_times import DATE_IN_NAME

# A line such as "Station ID: 4012". The group is what follows the label.
_STATION_IN_TEXT = re.compile(
    r"^\W*(?:station|site|detector|vds|zählstelle|meetlocatie)(?: (?:id|no|number|name))?[ :=#.]+(\S.{0,60})",
    re.IGNORECASE | re.MULTILINE,
)


def stacked_by_layout(tables: list[Table]) -> list[Table]:
    """One table for each set of columns, with the rows of all the tables that have that set."""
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
    """The table with a column of stations. If it has none, the text around the rows or their file names them."""
    if roles.station_column(table):
        return table
    paths = [PurePosixPath(source.name) for source in table.sources]
    # Where each station has a folder and the files in them are named alike, the files' names say nothing.
    by_folder = len({path.name for path in paths}) == 1 and len({path.parent for path in paths}) == len(paths) > 1
    names = [
        _station_of(source._replace(name=path.parent.as_posix()) if by_folder else source)
        for source, path in zip(table.sources, paths, strict=True)
    ]
    return table.with_columns({roles.FILE_COLUMN: Column.of(names, table.source_of_row)})


def _station_of(source: Source) -> str:
    """The station that the text around a table names, or else its file's name without date, quantity or suffix."""
    if match := _STATION_IN_TEXT.search(source.context):
        return match[1].strip()
    # The inner pattern removes a suffix such as .csv, also where a sheet's name follows it.
    name = DATE_IN_NAME.sub("", re.sub(r"\.[A-Za-z]\w{1,6}(?=/|$)", "", source.name))
    quantities = words.FLOW, words.SPEED, "data readings counts"
    named = (word for word in re.split(r"[\s_/]+", name) if not consists_of(word, *quantities))
    return " ".join(filter(None, (word.strip("-") for word in named))) or "station"


def with_files_named_as_listed(table: Table, listed_names: list[str]) -> Table:
    """The table with each file's station named as in the list: 101/week_flow.csv is of the listed station 101."""
    if roles.FILE_COLUMN not in table.columns:
        return table
    listed = {_plain_words(name): name for name in listed_names}
    first_rows = np.searchsorted(table.source_of_row, np.arange(len(table.sources)))
    names = [
        listed.get(_plain_words(own)) or _listed_in(source.name, listed) or own
        for source, own in zip(table.sources, table[roles.FILE_COLUMN].at(first_rows), strict=True)
    ]
    return table.with_columns({roles.FILE_COLUMN: Column.of(names, table.source_of_row)})


def _listed_in(path: str, listed: dict[tuple[str, ...], str]) -> str | None:
    """The one station that a whole part of the path names, or else the longest run of its words that names any."""
    parts = [_plain_words(part) for part in re.sub(r"\.[A-Za-z]\w*", "", DATE_IN_NAME.sub("", path)).split("/")]
    runs = [
        [part[first : first + size] for part in parts for first in range(len(part) - size + 1)]
        for size in range(max(map(len, parts)), 0, -1)
    ]
    for candidates in (parts, *runs):
        if stations := {listed[phrase] for phrase in candidates if phrase in listed}:
            return stations.pop() if len(stations) == 1 else None
    return None


def _plain_words(text: str) -> tuple[str, ...]:
    return tuple(map(roles.plain, words.words(roles.plain(text))))
