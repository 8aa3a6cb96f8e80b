"""Numbers as they are written in different countries."""

import re
from collections import Counter
from collections.abc import Iterable

import numpy as np
import polars as pl

from vsl_core.arrays import Array
from vsl_core.detectors.options import Notes, Question
from vsl_core.detectors.table.column import Column
from vsl_core.detectors.table.table import Table
from vsl_core.detectors.vocabulary import NO_VALUE
from vsl_core.text import counted

_NUMBER = r"[-+]?([0-9][0-9.,]{0,40}|[.,][0-9]{1,40})([eE][-+]?[0-9]{1,3})?"
# A number that may also have its thousands set apart (1 234 or 1'234), or be marked as text ('12 or ="12").
_WRITTEN_NUMBER = re.compile(r"""['="]*[-+−]?(\d([\d.,]|[\s'’](?=\d{3}\b))*|[.,]\d+)([eE][-+]?\d{1,3})?"?""")
_DOUBTFUL = re.compile(r"-?[1-9]\d{0,2}[.,]\d{3}")
"""1.234 may be a thousand or a fraction."""
_MINUS_ONE = re.compile(r"-1([.,]0+)?")
_MARKS = {"point": ".", "comma": ","}
_OTHER_MARK = {".": ",", ",": "."}
_MAX_FLOW = 40_000  # 45.123 is a decimal, since no road carries 45,123 veh/h.
_MAX_VALUE = 1e14


def is_numeric(column: Column) -> bool:
    """Whether most of the column's cells are numbers, not counting those that say "none", such as n/a or -1."""
    if "numeric" not in column.known:
        tally: Counter[bool] = Counter()
        for cell, count in column.sample.items():
            if cell.isdecimal() or not (cell.lower() in NO_VALUE or _MINUS_ONE.fullmatch(cell)):
                tally[cell.isdecimal() or bool(_WRITTEN_NUMBER.fullmatch(cell))] += count
        column.known["numeric"] = tally[True] > 0.6 * tally.total()
    return column.known["numeric"]


def read_numbers(table: Table, name: str, decimal: str | None, notes: Notes, *, grouped: bool = False) -> Array:
    """The column's numbers, with NaN for a blank, a negative number (which stands for "none") and an unreadable cell.

    `decimal` is "point" or "comma" if the user said which. With `grouped`, the values may be large enough for 1.234 to
    be a thousand.
    """
    column = table[name]
    if decimal not in column.known:
        column.known[decimal] = _plain_numbers(column, _MARKS.get(decimal or "") or _sure_mark(column.sample))
    numbers, odd_rows, mark = column.known[decimal]
    if not odd_rows.size:
        return numbers
    written = column.rows(odd_rows).text
    bare = _without_padding(written)
    if not mark:
        texts = bare.filter(bare.str.contains(f"^{_NUMBER}$")).unique().to_list()
        mark = _sure_mark(texts) or _likely_mark(table, name, texts, np.nan_to_num(numbers).max(), grouped, notes)
    values = _read_with_mark(bare, mark)
    unread = odd_rows[np.isnan(values) & ~written.str.strip_chars().str.to_lowercase().is_in(list(NO_VALUE)).to_numpy()]
    if unread.size:
        example = f"first {column[unread[0]][:30]!r} in {table.place(unread[0])}"
        cells = counted(
            unread.size, f"cell of {name} is not a number and counts", f"cells of {name} are not numbers and count"
        )
        notes.warn(f"{cells} as missing: {example}.")
    numbers = numbers.copy()
    numbers[odd_rows] = np.where(values >= 0, values, np.nan)
    return numbers


def peek_numbers(table: Table, name: str, decimal: str | None = None) -> Array:
    """The same as `read_numbers` with no notes, for a column that is only looked at."""
    return read_numbers(table, name, decimal, Notes())


def _plain_numbers(column: Column, mark: str | None) -> tuple[Array, np.ndarray, str | None]:
    """The numbers that can be read as they stand, the rows of the cells that need a closer look, and `mark`.

    `mark` is the decimal mark. While it is unknown, only whole numbers are read. All other cells are NaN.
    """
    shorter, index_of_row = column.without_repeats()
    text = shorter.text
    if mark == ",":
        plain = text.str.replace(".", "?", literal=True).str.replace(",", ".", literal=True)
    else:
        plain = text if mark else text.cast(pl.Int64, strict=False)
    numbers = plain.cast(pl.Float64, strict=False).to_numpy(writable=True)
    odd_rows = np.flatnonzero(~((numbers >= 0) & (numbers < _MAX_VALUE)))
    is_negative = numbers[odd_rows] < 0
    numbers[odd_rows] = np.nan
    is_odd = np.zeros(numbers.size, bool)
    is_odd[odd_rows] = ~is_negative & (text.gather(odd_rows) != "").to_numpy()
    numbers = numbers[index_of_row]
    numbers.flags.writeable = False
    return numbers, np.flatnonzero(is_odd[index_of_row]), mark


def _without_padding(cells: pl.Series) -> pl.Series:
    """The cells without the spaces and apostrophes that group digits, or that mark a cell as text."""
    cells = cells.str.normalize("NFKC").str.strip_chars().str.strip_chars_start("'=").str.strip_chars('"')
    return cells.str.replace("−", "-").str.replace_all(r"\b[\s'’](\d{3})\b", "$1")


def _read_with_mark(texts: pl.Series, mark: str) -> Array:
    """The numbers as read with this decimal mark, and NaN where the other mark does not group thousands."""
    grouping = _OTHER_MARK[mark]
    # The second pattern finds a thousands mark that is followed by fewer or more than three digits.
    is_well_formed = texts.str.contains(f"^{_NUMBER}$") & ~texts.str.contains(rf"[{grouping}](\d{{0,2}}(\D|$)|\d{{4}})")
    plain = texts.str.replace_all(grouping, "", literal=True).str.replace(",", ".", literal=True)
    values = plain.cast(pl.Float64, strict=False).to_numpy()
    return np.where(is_well_formed.to_numpy() & (np.abs(values) < _MAX_VALUE), values, np.nan)


def _sure_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark, if some of these cells are numbers that can be read in only one way."""
    votes: Counter[str] = Counter()
    for cell in cells:
        last = max(".,", key=cell.rfind)
        if cell.count(last) == 1 and _WRITTEN_NUMBER.fullmatch(cell) and not _DOUBTFUL.fullmatch(cell.strip("'=\"")):
            votes[last] += 1
    return max(".,", key=votes.__getitem__) if votes else None


def _likely_mark(table: Table, name: str, texts: list[str], largest_whole: float, grouped: bool, notes: Notes) -> str:
    """The decimal mark of a column whose only marks are those of numbers such as 1.234.

    `largest_whole` is its largest number that has no mark. If nothing settles the matter, a Question is raised.
    """
    doubtful = sorted(filter(_DOUBTFUL.fullmatch, texts))
    if not doubtful:
        return "."
    example = doubtful[0]
    seen_mark = example[-4]
    as_thousands = max(int(re.sub(r"\D", "", text)) for text in doubtful)
    largest_whole = max([largest_whole, *(int(text) for text in texts if text.isdigit())])
    if not grouped or as_thousands > _MAX_FLOW or largest_whole >= 1000:
        return seen_mark
    elsewhere = (cell for column in table.columns.values() for cell in column.sample)
    if largest_whole >= 100 or _sure_mark(elsewhere) == _OTHER_MARK[seen_mark]:  # 987 beside 1.012
        notes.assume(f"In {name}, {example} is read as {example.replace(seen_mark, '')}.")
        return _OTHER_MARK[seen_mark]
    place = table.place((_without_padding(table[name].text) == example).arg_true()[0])
    cause = f"In {name}, {place}, {example} may be thousands or a decimal. Which is the decimal mark"
    raise Question(cause, "decimal", list(_MARKS))
