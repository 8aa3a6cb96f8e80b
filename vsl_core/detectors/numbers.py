"""Numbers as they are written in different countries."""

import math
import re

import numpy as np

from vsl_core.arrays import Array
from vsl_core.detectors.grid import Grid
from vsl_core.detectors.options import Notes, Question
from vsl_core.detectors.vocabulary import NO_VALUE

_GROUPED = re.compile(r"-?[1-9]\d{0,2}[.,]\d{3}")
_NUMBER = re.compile(r"[-+]?(\d[\d.,]*|[.,]\d+)([eE][-+]?\d+)?", re.ASCII)
_LARGEST_FLOW = 40_000
_LARGEST_VALUE = 1e12


def is_numeric(grid: Grid, name: str) -> bool:
    cells = grid.columns[name]
    filled = [cell for cell in cells[:: max(len(cells) // 500, 1)] if cell.lower() not in NO_VALUE]
    return sum(bool(_NUMBER.fullmatch(_bare(cell))) for cell in filled) > 0.6 * len(filled)


def read_numbers(grid: Grid, name: str, decimal: str | None, notes: Notes, may_be_thousands: bool = True) -> Array:
    """NaN for a blank, for a negative number (which stands for "none"), and for what cannot be read."""
    texts = {cell: _bare(cell) for cell in set(grid.columns[name])}
    numeric = [text for text in texts.values() if _NUMBER.fullmatch(text)]
    mark = {"point": ".", "comma": ","}.get(decimal or "") or _decimal_mark(
        grid, name, numeric, may_be_thousands, notes
    )
    values = {cell: _number(text, mark) for cell, text in texts.items()}
    numbers = np.array([values[cell] for cell in grid.columns[name]])
    unread = [row for row in np.flatnonzero(np.isnan(numbers)) if grid.columns[name][row].lower() not in NO_VALUE]
    if unread:
        where = f"first {grid.columns[name][unread[0]][:30]!r} in {grid.place(unread[0])}"
        notes.warnings.append(f"{len(unread)} cells of {name} are not numbers and count as missing: {where}.")
    return np.where(numbers >= 0, numbers, np.nan)


def _bare(cell: str) -> str:
    """Without the spaces and apostrophes that group digits, or that mark a cell as text."""
    return re.sub(r"(?<=\d)[\s'’](?=\d{3}\b)", "", cell.lstrip("'=").strip('"').replace("−", "-"))


def _number(text: str, mark: str) -> float:
    grouping = "," if mark == "." else "."
    if not _NUMBER.fullmatch(text) or re.search(rf"\{grouping}(?!\d{{3}}\b)", text):
        return math.nan
    try:
        value = float(text.replace(grouping, "").replace(",", "."))
    except ValueError:
        return math.nan
    return value if abs(value) < _LARGEST_VALUE else math.nan


def _sure_mark(texts: list[str]) -> str | None:
    """The decimal mark, if some of these numbers can be read in only one way."""
    marks = [
        max(".,", key=text.rfind)
        for text in texts
        if re.fullmatch(r"[^.,]*[.,][^.,]*|.*(\..*,|,.*\.).*", text) and not _GROUPED.fullmatch(text)
    ]
    return max(".,", key=marks.count) if marks else None


def _decimal_mark(grid: Grid, name: str, texts: list[str], may_be_thousands: bool, notes: Notes) -> str:
    doubtful = sorted(text for text in texts if _GROUPED.fullmatch(text))
    if (sure := _sure_mark(texts)) or not doubtful:
        return sure or "."
    seen = doubtful[0][-4]
    other = "," if seen == "." else "."
    largest = max(abs(int(text.replace(text[-4], ""))) for text in doubtful)
    whole = [text for text in texts if text.isdigit()]
    if not may_be_thousands or largest > _LARGEST_FLOW or any(len(text) > 3 for text in whole):
        return seen
    if any(len(text) == 3 for text in whole):  # 987 beside 1.012
        notes.assumptions.append(f"In {name}, {doubtful[0]} is read as {doubtful[0].replace(seen, '')}.")
        return other
    elsewhere = [cell for cells in grid.columns.values() for cell in cells[:300] if _NUMBER.fullmatch(cell)]
    if _sure_mark(elsewhere) == other:
        return other
    place = grid.place(next(row for row, cell in enumerate(grid.columns[name]) if _bare(cell) == doubtful[0]))
    raise Question(
        f"In {name}, {place}, {doubtful[0]} may be thousands or a decimal. Which is the decimal mark",
        "decimal",
        ["point", "comma"],
    )
