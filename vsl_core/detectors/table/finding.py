"""From a sheet to its table."""

from dataclasses import replace

import numpy as np

from vsl_core.arrays import Indices
from vsl_core.detectors import vocabulary
from vsl_core.detectors.opening.sheets import Row, Sheet, is_value, usual_width
from vsl_core.detectors.options import Notes
from vsl_core.detectors.table.column import Column
from vsl_core.detectors.table.headers import NO_TABLE, decimal_comma_hint, first_data_row, read_header, unique_names
from vsl_core.detectors.table.preview import preview, showing_rows_of
from vsl_core.detectors.table.table import Source, Table
from vsl_core.detectors.table.unfolding import unfold
from vsl_core.errors import InputError
from vsl_core.text import counted

_MAX_CONTEXT_ROWS = 100  # Another sheet with fewer rows than this is read as text about the table.


def find_table(
    sheet: Sheet, name: str, asides: list[Sheet], roles: dict[str, str], notes: Notes, *, head_only: bool = False
) -> Table:
    """The sheet's table, without titles and comments, and with any periods across the page turned into rows.

    `name` is the file's, `asides` are the workbook's other sheets, and `roles` is what the user says that columns are.
    With `head_only`, only the sheet's first rows are read.
    """
    head = sheet.head
    if len(head) < 2:
        raise InputError(NO_TABLE)
    first = 1 if sheet.kind in ("xml", "records") else first_data_row(head)
    header, titles = read_header(head[:first], head[first:], usual_width(head[first:]), sheet)
    if head_only:
        lines = np.array([row.line for row in head[first:]])
        columns = [
            Column.of([row.cells[k] if k < len(row.cells) else "" for row in head[first:]]) for k in range(len(header))
        ]
    else:
        frame, lines = sheet.cells_from(head[first].line, len(header))
        columns = [Column(series) for series in frame]
    context = titles + [row for other in asides if len(other.head) < _MAX_CONTEXT_ROWS for row in other.head]
    source = Source(name, sheet.kind, "\n".join(_text(row.cells) for row in context), sheet.name, [])
    table = Table(dict(zip(unique_names(header), columns, strict=False)), lines, (source,), np.zeros(lines.size, int))
    _refuse_long_rows(table, columns[len(header) :], sheet.separator)
    table, remarks = _body(table, header, _text(titles[-1].cells) if titles else "first table")
    above = [row.line for row in head[:first] if _has_stray_values(row, header)]
    notes.leave_out("Lines that are taken as titles or remarks, not as data", list(map(str, above + remarks)))
    if not table.size:
        raise InputError("the file has a header but no rows of data")
    table = replace(table, sources=(source._replace(first_rows=preview(table.columns)),)).with_roles(roles)
    with showing_rows_of(table):
        return unfold(_with_places_filled(table), notes).with_roles(roles)


def _has_stray_values(row: Row, header: list[str]) -> bool:
    """Whether a row above the table holds a number or a time that is no part of a column's name."""
    names = " ".join(header)
    return any(is_value(cell) and cell not in names for cell in row.cells)


def _refuse_long_rows(table: Table, spare: list[Column], separator: str) -> None:
    """Raises InputError if a row of data has a cell in one of the `spare` columns, which lie beyond the header."""
    for column in spare:
        long_rows = (column.text != "").arg_true().to_numpy()
        long_rows = long_rows[column.rows(long_rows).filled]
        long_rows = long_rows[_hold_data(table, long_rows)]
        if long_rows.size:
            row = int(long_rows[0])
            cells = [named[row] for named in table.columns.values()] + [column[row]]
            width = counted(len(cells) - 1, "column")
            cause = f"line {table.lines[row]} has {len(cells)} cells or more, and the table {width}"
            raise InputError(f"{cause}; {decimal_comma_hint([Row(0, cells)], separator) or 'check its separators'}")


def _body(table: Table, header: list[str], first_title: str) -> tuple[Table, list[int]]:
    """The table without blank rows, comments and repeated headers, and the lines of the comments.

    The line above a repeated header names a `section`.
    """
    columns = list(table.columns.values())
    shorter, index_of_row = columns[0].without_repeats()
    first_cells = shorter.text
    # Only a row that starts oddly can be one of these. Spaces and # sort before $.
    starts_oddly = first_cells < "$"
    if header[0]:
        starts_oddly = starts_oddly | first_cells.str.starts_with(header[0])
    odd_rows = np.flatnonzero(starts_oddly.to_numpy()[index_of_row])
    if not odd_rows.size:
        return table, []

    def rows_equal_to(rows: Indices, wanted: list[str]) -> Indices:
        for column, text in zip(columns, wanted, strict=True):
            rows = rows[(column.rows(rows).text.str.strip_chars().str.normalize("NFKC") == text).to_numpy()]
        return rows

    comments = odd_rows[columns[0].rows(odd_rows).text.str.strip_chars().str.starts_with("#").to_numpy()]
    comments = comments[~_hold_data(table, comments)]
    kept = np.ones(table.size, bool)
    kept[rows_equal_to(odd_rows, [""] * len(header))] = kept[comments] = False
    headers = rows_equal_to(odd_rows, header) if any(header) else odd_rows[:0]
    kept[headers] = False
    above = np.unique(np.maximum.accumulate(np.where(kept, np.arange(table.size), 0))[headers])
    titles = above[~_hold_data(table, above)]
    kept[titles] = False
    names = [first_title, *map(_text, zip(*(column.at(titles) for column in columns), strict=True))]
    if len(set(names)) > 1 and "section" not in table.columns:
        table = table.with_columns({"section": Column.of(names, np.searchsorted(titles, np.arange(table.size)))})
    return table.rows(kept), table.lines[comments].tolist()


def _hold_data(table: Table, rows: Indices) -> np.ndarray:
    """For each of these rows, whether at least two of its cells are numbers, dates or times."""
    value_counts = np.zeros(rows.size, int)
    for column in table.columns.values():
        unsure = np.flatnonzero(value_counts < 2)
        if unsure.size:
            value_counts[unsure] += column.rows(rows[unsure]).map(is_value)
    return value_counts >= 2


def _with_places_filled(table: Table) -> Table:
    """The table with stations and directions filled down, where a report names each on its first row only."""
    filled = {}
    for name, column in table.columns.items():
        names_place = vocabulary.consists_of(
            table.meaning(name), vocabulary.STATION, vocabulary.DIRECTION, vocabulary.IDENTIFIER
        )
        if names_place and column[0] and "" in column.head(3) and column.filled.mean() < 0.2:
            filled[name] = column.rows(column.filled_down())
    return table.with_columns(filled)


def _text(cells: list[str] | tuple[str, ...]) -> str:
    return " ".join(filter(None, cells))
