"""What every kind of file is first turned into: a few rows to recognise it by, and a way to get all its cells."""

import re
import sys
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np
import polars as pl

from vsl_core.arrays import Indices
from vsl_core.detectors.opening.budget import check_size
from vsl_core.detectors.options import Notes
from vsl_core.detectors.written_times import read_moment

Kind = Literal["text", "workbook", "xml", "records"]

HEAD_ROWS, LAST_ROWS = 300, 20
LONGEST_CELL = 500
LONG_TEXT = 100
"""The bytes beyond which a text is a remark, and no name or measurement."""
# A number (-1,234.5 or 1e3), a date or time in digits (2024-03-05 or 06:30), or a range (6.00 - 6.15).
_DIGITS = re.compile(r"[-+]?\d[\d.,']*([eE][-+]?\d+)?|[\d/:-]*\d[\d/:-]*|[\d.]+ ?[-–] ?[\d.]+")
_LONGEST_VALUE = 48


class Row(NamedTuple):
    line: int
    cells: list[str]


class Cells(NamedTuple):
    frame: pl.DataFrame
    """Its cells are text, with no nulls. It may be wider or narrower than was asked."""
    lines: Indices
    """The line of the file that each row comes from."""


class Sheet(NamedTuple):
    name: str
    kind: Kind
    head: list[Row]
    """The first rows that are not blank."""
    cells_from: Callable[[int, int], Cells]
    """Given a first line and the table's number of columns, it returns all the cells from that line on."""
    length: int
    """About how many rows it has."""
    last_rows: Callable[[], list[Row]]
    separator: str = ""

    @classmethod
    def of(cls, name: str, kind: Kind, frame: pl.DataFrame) -> "Sheet":
        """A sheet whose cells are all there. Records have the names of their fields as line 0."""
        check_size(frame.height * frame.width, frame.width)
        frame = frame.fill_null("")
        names = [] if kind == "workbook" else [(0, frame.columns)]
        head = tidy_rows([*names, *enumerate(map(list, frame.head(HEAD_ROWS).iter_rows()), start=1)])

        def cells_from(line: int, _: int) -> Cells:
            return Cells(frame[line - 1 :], np.arange(line, frame.height + 1))

        def last_rows() -> list[Row]:
            last = frame.tail(LAST_ROWS)
            return tidy_rows(enumerate(map(list, last.iter_rows()), start=frame.height - last.height + 1))

        return cls(name, kind, head, cells_from, frame.height, last_rows)


Builder = Callable[[Notes], list[Sheet]]
"""Builds the sheets of a file that has been weighed."""


@lru_cache(maxsize=16384)
def is_value(cell: str) -> bool:
    """Whether a cell is a number, a date or a time."""
    return 0 < len(cell) <= _LONGEST_VALUE and bool(_DIGITS.fullmatch(cell) or read_moment(cell))


def holds_data(cells: Iterable[str]) -> bool:
    """Whether at least two of the cells are numbers, dates or times."""
    values = filter(is_value, cells)
    return next(values, None) is not None and next(values, None) is not None


def tidy(cell: str) -> str:
    cell = cell.strip()[:LONGEST_CELL]
    return cell if cell.isascii() else unicodedata.normalize("NFKC", cell).strip()


def tidy_rows(numbered: Iterable[tuple[int, list[str]]]) -> list[Row]:
    """Return the rows that are not blank, with each cell trimmed and its Unicode normalised."""
    rows = []
    for line, cells in numbered:
        check_size(0, len(cells))
        # Cells that are alike share one text, since a workbook keeps the first rows of all its sheets.
        if any(tidied := [sys.intern(tidy(cell)) for cell in cells]):
            rows.append(Row(line, tidied))
    return rows


def usual_width(rows: list[Row]) -> int:
    """Return the commonest number of cells in a row. In a tie the last wins, since titles come first."""
    return Counter(len(row.cells) for row in reversed(rows)).most_common(1)[0][0]
