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

_SAMPLE = 211
_GOLDEN = (5**0.5 - 1) / 2


class Column:
    """Choosing rows costs nothing until their cells are looked at, and most columns' never are."""

    def __init__(self, cells: pl.Series, rows: Indices | None = None) -> None:
        self._cells, self._rows = cells, rows
        self.size = len(cells) if rows is None else rows.size
        self.known: dict[object, Any] = {}
        """What later stages have worked out from it."""

    @classmethod
    def of(cls, values: Sequence[str], rows: Indices | None = None) -> "Column":
        return cls(pl.Series(values, dtype=pl.String), rows)

    @classmethod
    def stacked(cls, columns: Sequence["Column"]) -> "Column":
        """Where a large file keeps each repeated text once, the stack does so too."""
        kind = next((column._cells.dtype for column in columns if column._cells.dtype != pl.String), pl.String())
        parts = (column._chosen() if column._cells.dtype == kind else column.text.cast(kind) for column in columns)
        return cls(pl.concat(list(parts)))

    def rows(self, rows: Indices) -> "Column":
        return Column(self._cells, rows if self._rows is None else self._rows[rows])

    @property
    def text(self) -> pl.Series:
        """As written, spaces and all."""
        return self._chosen().cast(pl.String)

    def _chosen(self) -> pl.Series:
        checkpoint()
        return self._cells if self._rows is None else self._cells.gather(self._rows)

    def without_repeats(self) -> tuple["Column", Indices | slice]:
        """A shorter column to work on, if a large file's is stored that way, and each row's place in it."""
        if self._cells.dtype == pl.String:
            return self, slice(None)
        codes, first_rows = numbered(text_codes(self._chosen()))
        return Column(self.rows(first_rows).text), codes

    def at(self, rows: Sequence[int] | Indices) -> list[str]:
        return list(map(tidy, self.rows(np.asarray(rows, np.int64)).text.to_list()))

    def __getitem__(self, row: int) -> str:
        return self.at([row])[0]

    def head(self, count: int) -> list[str]:
        return self.at(np.arange(min(count, self.size)))

    def cells(self) -> list[str]:
        """All of them, which suits a short table only."""
        return self.head(self.size)

    @cached_property
    def filled(self) -> np.ndarray:
        return (self.text.str.strip_chars() != "").to_numpy()

    @cached_property
    def sample(self) -> Counter[str]:
        """A few hundred filled cells from all over it, at steps that fall in with no cycle of stations or lanes."""

        def spread(size: int) -> Indices:
            return np.arange(size) if size <= _SAMPLE else np.sort(np.arange(_SAMPLE) * _GOLDEN % 1 * size).astype(int)

        found = Counter(filter(None, self.at(spread(self.size))))
        if self.size > _SAMPLE and found.total() < _SAMPLE / 10:
            filled = (self.text != "").arg_true().to_numpy()
            found = Counter(filter(None, self.at(filled[spread(filled.size)])))
        return found

    @cached_property
    def _coded(self) -> tuple[Indices, list[str]]:
        codes, first_rows = numbered(text_codes(self._chosen()))
        numbers: dict[str, int] = {}
        merged = np.array([numbers.setdefault(cell, len(numbers)) for cell in self.at(first_rows)], np.int64)
        return codes if len(numbers) == merged.size else merged[codes], list(numbers)

    @property
    def codes(self) -> Indices:
        """Each row's place in `values`."""
        return self._coded[0]

    @property
    def values(self) -> list[str]:
        """The different cells, a blank included, as they first occur."""
        return self._coded[1]

    @property
    def distinct(self) -> list[str]:
        return list(filter(None, self.values))

    def map(self, function: Callable[[str], Any], kind: type = bool) -> np.ndarray:
        """For each row, but worked out once for each value."""
        return np.array(list(map(function, self.values)), kind)[self.codes]

    def filled_down(self) -> Indices:
        """For each row, the nearest row at or above it whose cell is not blank."""
        return np.maximum.accumulate(np.where(self.filled, np.arange(self.size), 0))


def text_codes(text: pl.Series) -> Indices:
    coded = text.cast(pl.Categorical(pl.Categories.random())) if text.dtype == pl.String else text
    return coded.to_physical().to_numpy().astype(np.int64)


def numbered(keys: Indices) -> tuple[Indices, Indices]:
    """Keys of 0 or more, numbered as they first occur, and the row in which each does."""
    if keys.max(initial=0) > 4 * keys.size:
        keys = np.unique(keys, return_inverse=True)[1]
    first = np.full(keys.max(initial=0) + 1, keys.size)
    np.minimum.at(first, keys, np.arange(keys.size))
    rows = np.sort(first[first < keys.size])
    first[keys[rows]] = np.arange(rows.size)
    return first[keys], rows


def sorted_distinct(values: Array) -> tuple[Array, Indices]:
    """And each value's place among them. Times mostly come in order, which spares the sort."""
    steps = np.diff(values, prepend=values[:1] - 1)
    if steps.min(initial=0) < 0:
        return np.unique(values, return_inverse=True)
    return values[steps > 0], np.cumsum(steps > 0) - 1
