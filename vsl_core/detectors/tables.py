"""From a file's sheets to its one table."""

from dataclasses import replace

import numpy as np

from vsl_core.detectors import vocabulary
from vsl_core.detectors.grid import Grid
from vsl_core.detectors.headers import NO_TABLE, first_data_row, read_header, unique_names
from vsl_core.detectors.options import Notes, Question
from vsl_core.detectors.sheets import Row, Sheet, check_size, is_value, usual_width
from vsl_core.detectors.unfolding import unfold
from vsl_core.errors import InputError

_SMALL_SHEET = 100


def build_grid(sheets: list[Sheet], wanted: str | None, notes: Notes) -> Grid:
    sheet = _choose_sheet(sheets, wanted, notes)
    first = 1 if sheet.kind == "xml" else first_data_row(sheet.rows)
    width = usual_width(sheet.rows[first:])
    header, titles = read_header(sheet.rows[:first], sheet.rows[first].cells, width, sheet.kind)
    check_size(len(header) * len(sheet.rows), len(header))
    body, sections = _body(sheet.rows[first:], header, titles)
    if not body:
        raise InputError("the file has a header but no rows of data")
    table = np.array([row.cells for row in body], dtype=object)
    columns = dict(zip(unique_names(header), table.T, strict=True))
    if len(set(sections)) > 1:
        columns.setdefault("section", np.array(sections, dtype=object))
    asides = [row for other in sheets if other is not sheet and len(other.rows) < _SMALL_SHEET for row in other.rows]
    context = "\n".join(map(_text, titles + asides))
    grid = Grid(columns, np.array([row.line for row in body]), sheet.kind, context)
    return unfold(_with_places_filled(grid), notes)


def _with_places_filled(grid: Grid) -> Grid:
    """A report may name a station or direction on the first of its rows only."""
    columns = dict(grid.columns)
    for name, cells in grid.columns.items():
        names_place = vocabulary.consists_of(name, vocabulary.STATION, vocabulary.DIRECTION, vocabulary.IDENTIFIER)
        if names_place and cells[0] and np.mean(cells == "") > 0.8:
            columns[name] = cells[grid.filled_down(name)]
    return replace(grid, columns=columns)


def _choose_sheet(sheets: list[Sheet], wanted: str | None, notes: Notes) -> Sheet:
    sizes = {sheet.name: sum(map(_holds_data, sheet.rows[:1000])) for sheet in sheets}
    if not any(sizes.values()):
        raise InputError(NO_TABLE)
    if wanted is not None and sheets[0].kind == "workbook":
        tables = [sheet for sheet in sheets if sheet.name.casefold() == wanted.casefold() and sizes[sheet.name]]
    else:
        tables = [sheet for sheet in sheets if sizes[sheet.name] > max(sizes.values()) / 4]
    if len(tables) != 1:
        cause = "The workbook has several sheets of data" if tables else f"No sheet {wanted!r} holds data"
        raise Question(cause, "sheet", [name for name, size in sizes.items() if size])
    if len(sheets) > 1:
        notes.assumptions.append(f"The data is on sheet {tables[0].name}.")
    return tables[0]


def _body(rows: list[Row], header: list[str], titles: list[Row]) -> tuple[list[Row], list[str]]:
    """The rows, made as wide as the header, and the title of each. A repeated header starts a new table."""
    body: list[Row] = []
    sections: list[str] = []
    width, section = len(header), _text(titles[-1]) if titles else "first table"
    for row in rows:
        cells = row.cells
        if cells[0] == header[0] and _text(row) == _text(Row(0, header)):
            if body and not _holds_data(body[-1]):
                section = _text(body.pop())
                sections.pop()
            continue
        if cells[0].startswith("#") and not _holds_data(row):
            continue
        if len(cells) != width:
            if any(cells[width:]) and _holds_data(row):
                cause = f"line {row.line} has {len(cells)} cells, more than the {width} columns"
                raise InputError(f"{cause}; check its separators")
            row = Row(row.line, cells[:width] + [""] * (width - len(cells)))
        body.append(row)
        sections.append(section)
    return body, sections


def _holds_data(row: Row) -> bool:
    values = filter(is_value, row.cells)
    return next(values, None) is not None and next(values, None) is not None


def _text(row: Row) -> str:
    return " ".join(filter(None, row.cells))
