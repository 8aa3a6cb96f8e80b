"""Numbers as they are written in different countries."""

import math
import re
from collections import Counter
from collections.abc import Iterable

import numpy as np

from vsl_core.arrays import Array
from vsl_core.detectors.grid import Grid
from vsl_core.detectors.options import Notes, Question
from vsl_core.detectors.vocabulary import NO_VALUE

_NUMBER = re.compile(r"[-+]?(\d[\d.,]{0,40}|[.,]\d{1,40})([eE][-+]?\d{1,3})?", re.ASCII)
_DOUBTFUL = re.compile(r"-?[1-9]\d{0,2}[.,]\d{3}")
"""1.234 may be a thousand or a fraction."""
_MINUS_ONE = re.compile(r"-1([.,]0+)?")
_MARKS = {"point": ".", "comma": ","}
_OTHER_MARK = {".": ",", ",": "."}
_LARGEST_FLOW = 40_000
_LARGEST_VALUE = 1e14


def is_numeric(grid: Grid, name: str) -> bool:
    """A column that only ever says "none" is not."""
    filled = [cell for cell in grid.sample(name) if cell.lower() not in NO_VALUE and not _MINUS_ONE.fullmatch(cell)]
    return sum(bool(_NUMBER.fullmatch(_bare(cell))) for cell in filled) > 0.6 * len(filled)


def read_numbers(grid: Grid, name: str, decimal: str | None, notes: Notes, *, grouped: bool = False) -> Array:
    """NaN for a blank, for a negative number (which stands for "none"), and for what cannot be read.

    With `grouped`, the values may be large enough for 1.234 to be a thousand.
    """
    cells = grid.columns[name]
    texts = {cell: _bare(cell) for cell in set(cells)}
    numeric = [text for text in texts.values() if _NUMBER.fullmatch(text)]
    mark = _MARKS[decimal] if decimal else _sure_mark(numeric) or _likely_mark(grid, name, numeric, grouped, notes)
    values = {cell: _number(text, mark) for cell, text in texts.items()}
    if unread := {cell for cell, value in values.items() if math.isnan(value) and cell.lower() not in NO_VALUE}:
        rows = [row for row, cell in enumerate(cells) if cell in unread]
        first = f"first {cells[rows[0]][:30]!r} in {grid.place(rows[0])}"
        notes.warnings.append(f"{len(rows)} cells of {name} are not numbers and count as missing: {first}.")
    numbers = np.array([values[cell] for cell in cells])
    return np.where(numbers >= 0, numbers, np.nan)


def peek_numbers(grid: Grid, name: str, decimal: str | None = None) -> Array:
    """For a column that is only looked at, so that its faults are not worth a note."""
    return read_numbers(grid, name, decimal, Notes())


def _bare(cell: str) -> str:
    """Without the spaces and apostrophes that group digits, or that mark a cell as text."""
    return re.sub(r"(?<=\d)[\s'’](?=\d{3}\b)", "", cell.lstrip("'=").strip('"').replace("−", "-"))


def _number(text: str, mark: str) -> float:
    grouping = _OTHER_MARK[mark]
    if not _NUMBER.fullmatch(text) or re.search(rf"\{grouping}(?!\d{{3}}\b)", text):
        return math.nan
    try:
        value = float(text.replace(grouping, "").replace(",", "."))
    except ValueError:
        return math.nan
    return value if abs(value) < _LARGEST_VALUE else math.nan


def _sure_mark(texts: Iterable[str]) -> str | None:
    """The decimal mark, if some of these numbers can be read in only one way."""
    votes: Counter[str] = Counter()
    for text in texts:
        last = max(".,", key=text.rfind)
        if text.count(last) == 1 and not _DOUBTFUL.fullmatch(text):
            votes[last] += 1
    return max(".,", key=votes.__getitem__) if votes else None


def _likely_mark(grid: Grid, name: str, texts: list[str], grouped: bool, notes: Notes) -> str:
    """The decimal mark of a column whose only marks are those of numbers such as 1.234."""
    doubtful = sorted(filter(_DOUBTFUL.fullmatch, texts))
    if not doubtful:
        return "."
    example = doubtful[0]
    seen = example[-4]
    as_thousands = max(int(re.sub(r"\D", "", text)) for text in doubtful)
    whole_digits = {len(text) for text in texts if text.isdigit()}
    if not grouped or as_thousands > _LARGEST_FLOW or max(whole_digits, default=0) > 3:
        return seen
    elsewhere = filter(_NUMBER.fullmatch, (cell for cells in grid.columns.values() for cell in cells[:300]))
    if 3 in whole_digits or _sure_mark(elsewhere) == _OTHER_MARK[seen]:  # 987 beside 1.012
        notes.assumptions.append(f"In {name}, {example} is read as {example.replace(seen, '')}.")
        return _OTHER_MARK[seen]
    place = grid.place(next(row for row, cell in enumerate(grid.columns[name]) if _bare(cell) == example))
    cause = f"In {name}, {place}, {example} may be thousands or a decimal. Which is the decimal mark"
    raise Question(cause, "decimal", list(_MARKS))
