"""One column of text. Whole-column work is Polars'; Python sees only samples and distinct values."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from vsl_core.arrays import Array, Indices
from vsl_core.detectors.checkpoint import checkpoint
from vsl_core.detectors.opening.sheets import tidy

_SAMPLE_SIZE = 211
_RUN_SAMPLE_ROWS, _SHORTEST_USEFUL_RUN = 2_000, 3
_GOLDEN_RATIO = (5**0.5 - 1) / 2


class Column:
    """The cells of one column. Choosing rows costs nothing until their cells are looked at, which most never are."""

    def __init__(self, cells: pl.Series, rows: Indices | None = None) -> None:
        self._cells, self._rows = cells, rows
        self.size = len(cells) if rows is None else rows.size
        self.known: dict[object, Any] = {}
        """A cache of what later stages have worked out from the cells."""

    @classmethod
    def of(cls, values: Sequence[str], rows: Indices | None = None) -> "Column":
        """A column of these values. With `rows`, each row holds the value at its index."""
        return cls(pl.Series(values, dtype=pl.String), rows)

    @classmethod
    def stacked(cls, columns: Sequence["Column"]) -> "Column":
        """The columns one below the other. Where a large file keeps each repeated text once, the result does so too."""
        kind = next((column._cells.dtype for column in columns if column._cells.dtype != pl.String), pl.String())
        parts = (column._chosen() if column._cells.dtype == kind else column.text.cast(kind) for column in columns)
        return cls(pl.concat(list(parts)))

    def rows(self, rows: Indices) -> "Column":
        return Column(self._cells, rows if self._rows is None else self._rows[rows])

    @property
    def text(self) -> pl.Series:
        """The cells as they were written, spaces and all."""
        return self._chosen().cast(pl.String)

    def _chosen(self) -> pl.Series:
        checkpoint()
        return self._cells if self._rows is None else self._cells.gather(self._rows)

    def without_repeats(self) -> tuple["Column", Indices | slice]:
        """A shorter column to work on, and each row's place in it.

        It is shorter if the column keeps each text once, as a large file's does, or if equal cells follow each other.
        """
        cells = self._chosen()
        if cells.dtype != pl.String:
            codes, first_rows = numbered(text_codes(cells))
            return Column(self.rows(first_rows).text), codes
        if runs := _runs(cells):
            return Column(runs[0]), runs[1]
        return self, slice(None)

    def at(self, rows: Sequence[int] | Indices) -> list[str]:
        return list(map(tidy, self.rows(np.asarray(rows, np.int64)).text.to_list()))

    def __getitem__(self, row: int) -> str:
        return self.at([row])[0]

    def head(self, count: int) -> list[str]:
        return self.at(np.arange(min(count, self.size)))

    def cells(self) -> list[str]:
        """All the cells as a list, which suits a short table only."""
        return self.head(self.size)

    @cached_property
    def filled(self) -> np.ndarray:
        return (self.text.str.strip_chars() != "").to_numpy()

    @cached_property
    def sample(self) -> Counter[str]:
        """The counts of a few hundred filled cells from all over the column.

        The rows are picked in steps of the golden ratio. Even steps could hit the same station or lane every time.
        """

        def spread(size: int) -> Indices:
            return (
                np.arange(size)
                if size <= _SAMPLE_SIZE
                else np.sort(np.arange(_SAMPLE_SIZE) * _GOLDEN_RATIO % 1 * size).astype(int)
            )

        counts = Counter(filter(None, self.at(spread(self.size))))
        if self.size > _SAMPLE_SIZE and counts.total() < _SAMPLE_SIZE / 10:
            filled = (self.text != "").arg_true().to_numpy()
            counts = Counter(filter(None, self.at(filled[spread(filled.size)])))
        return counts

    @cached_property
    def _coded(self) -> tuple[Indices, list[str]]:
        codes, first_rows = numbered(text_codes(self._chosen()))
        numbers: dict[str, int] = {}
        merged = np.array([numbers.setdefault(cell, len(numbers)) for cell in self.at(first_rows)], np.int64)
        return codes if len(numbers) == merged.size else merged[codes], list(numbers)

    @property
    def codes(self) -> Indices:
        """For each row, the index of its cell in `values`."""
        return self._coded[0]

    @property
    def values(self) -> list[str]:
        """The different cells, a blank included, as they first occur."""
        return self._coded[1]

    @property
    def distinct(self) -> list[str]:
        """The different cells without the blank."""
        return list(filter(None, self.values))

    def map(self, function: Callable[[str], Any], kind: type = bool) -> np.ndarray:
        """The function's result for each row, as an array of `kind`. It is called once for each different cell."""
        return np.array(list(map(function, self.values)), kind)[self.codes]

    def filled_down(self) -> Indices:
        """For each row, the nearest row at or above it whose cell is not blank."""
        return np.maximum.accumulate(np.where(self.filled, np.arange(self.size), 0))


def text_codes(text: pl.Series) -> Indices:
    """A number for each cell, which is the same for equal cells."""
    if text.dtype == pl.String and (runs := _runs(text)):
        return text_codes(runs[0])[runs[1]]
    coded = text.cast(pl.Categorical(pl.Categories.random())) if text.dtype == pl.String else text
    return coded.to_physical().to_numpy().astype(np.int64)


def _runs(text: pl.Series) -> tuple[pl.Series, Indices] | None:
    """One cell for each run of equal cells, and each row's run; or None if the first rows show no long runs."""
    if (
        len(text) < _RUN_SAMPLE_ROWS
        or text.head(_RUN_SAMPLE_ROWS).rle_id()[-1] > _RUN_SAMPLE_ROWS / _SHORTEST_USEFUL_RUN
    ):
        return None
    starts = np.r_[0, text[1:].ne_missing(text[:-1]).arg_true().to_numpy() + 1]
    if starts.size > len(text) / _SHORTEST_USEFUL_RUN:
        return None
    return text.gather(starts), np.repeat(np.arange(starts.size), np.diff(starts, append=len(text)))


def numbered(keys: Indices) -> tuple[Indices, Indices]:
    """The keys renumbered from 0 in the order in which they first occur, and the first row of each.

    No key may be negative.
    """
    if keys.max(initial=0) > 4 * keys.size:
        keys = np.unique(keys, return_inverse=True)[1]
    first = np.full(keys.max(initial=0) + 1, keys.size)
    np.minimum.at(first, keys, np.arange(keys.size))
    rows = np.sort(first[first < keys.size])
    first[keys[rows]] = np.arange(rows.size)
    return first[keys], rows


def sorted_distinct(values: Array) -> tuple[Array, Indices]:
    """The distinct values in rising order, and each value's index among them.

    Times mostly come in order, which spares the sort.
    """
    steps = np.diff(values, prepend=values[:1] - 1)
    if steps.min(initial=0) < 0:
        return np.unique(values, return_inverse=True)
    return values[steps > 0], np.cumsum(steps > 0) - 1
