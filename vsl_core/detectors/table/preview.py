"""A table's first rows, which a user is shown so as to say what each column is."""

from collections.abc import Iterator
from contextlib import contextmanager

from vsl_core.detectors.options import Question
from vsl_core.detectors.table.column import Column
from vsl_core.detectors.table.selection import NoSuchRows
from vsl_core.detectors.table.table import Table
from vsl_core.errors import InputError

_ROWS_SHOWN = 5
_MAX_CELL_LENGTH = 40
_ABOUT_VALUES = ("flow_unit", "speed_unit", "dates", "decimal", "sheet")
"""Questions that no column's role answers."""


def preview(columns: dict[str, Column]) -> list[list[str]]:
    """The columns' names, and then the first rows."""
    cells = ([cell[:_MAX_CELL_LENGTH] for cell in column.head(_ROWS_SHOWN)] for column in columns.values())
    return [list(columns), *map(list, zip(*cells, strict=True))]


@contextmanager
def showing_rows_of(table: Table) -> Iterator[None]:
    """Attaches the table's first rows to an InputError raised within, unless it has another table's already."""
    try:
        yield
    except InputError as error:
        is_about_values = isinstance(error, Question) and error.option in _ABOUT_VALUES
        if not (is_about_values or isinstance(error, NoSuchRows)):
            error.first_rows = error.first_rows or table.sources[0].first_rows
        raise
