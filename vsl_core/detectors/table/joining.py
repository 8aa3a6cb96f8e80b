"""Several files as one: tables of one layout are stacked, and rows that name no station get their file's."""

import re
from collections import defaultdict

import numpy as np

from vsl_core.detectors import vocabulary as words
from vsl_core.detectors.opening.budget import check_size
from vsl_core.detectors.table import roles
from vsl_core.detectors.table.column import Column
from vsl_core.detectors.table.table import Source, Table
from vsl_core.detectors.times.written import DATE_IN_NAME
from vsl_core.detectors.vocabulary import consists_of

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
