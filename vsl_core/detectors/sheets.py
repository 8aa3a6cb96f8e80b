"""Rows of text: what every kind of file is first turned into."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from typing import Literal, NamedTuple

from vsl_core import limits
from vsl_core.detectors.moments import read_moment
from vsl_core.errors import InputError

Kind = Literal["text", "workbook", "xml"]

_DIGITS = re.compile(r"[-+]?\d[\d.,']*([eE][-+]?\d+)?|[\d/:-]*\d[\d/:-]*")
_LONGEST_VALUE = 48
_LONGEST_CELL = 500


class Row(NamedTuple):
    line: int
    cells: list[str]


class Sheet(NamedTuple):
    name: str
    rows: list[Row]
    kind: Kind


def is_value(cell: str) -> bool:
    """Whether a cell is a number, a date or a time."""
    return len(cell) <= _LONGEST_VALUE and bool(_DIGITS.fullmatch(cell) or read_moment(cell))


def tidy_rows(numbered: Iterable[tuple[int, list[str]]]) -> list[Row]:
    """With trimmed cells, without the blank rows, and within the limit on cells."""
    rows, size = [], 0
    for line, cells in numbered:
        size += len(cells) + 1
        check_size(size, len(cells))
        text = "".join(cells)
        if len(text) > _LONGEST_CELL or not text.isascii():
            cells = [unicodedata.normalize("NFKC", cell.strip()[:_LONGEST_CELL]) for cell in cells]
        if text.strip():
            rows.append(Row(line, [cell.strip() for cell in cells]))
    return rows


def usual_width(rows: list[Row]) -> int:
    """Of equally common widths the last wins, since titles come first."""
    return Counter(len(row.cells) for row in reversed(rows[:1000])).most_common(1)[0][0]


def check_size(cells: int, columns: int) -> None:
    if cells > limits.DETECTOR_CELLS or columns > limits.DETECTOR_COLUMNS:
        most = f"{limits.DETECTOR_CELLS:,} cells in {limits.DETECTOR_COLUMNS:,} columns"
        raise InputError(f"a detector file may have at most {most}; export less")
