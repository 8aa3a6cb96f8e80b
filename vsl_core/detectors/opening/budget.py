"""What the files of one reading may unpack to. A small file can stand for a huge table, so this is asked first."""

from typing import NamedTuple

import polars as pl

from vsl_core import limits
from vsl_core.detectors.checkpoint import checkpoint
from vsl_core.errors import InputError

PARQUET_WEIGHT, MARKUP_WEIGHT = 2, 6
"""A cell of Parquet, and one of a workbook, JSON or XML, counts as so many of a CSV file for the memory it takes."""


class TooLarge(InputError):
    """The files are beyond a limit. It ends the reading, where a file with another fault is only left out."""


class Size(NamedTuple):
    rows: int = 0
    cells: int = 0
    """Weighted, as cells of a CSV file."""
    text: int = 0
    """The bytes of long texts that a file stores once or packed, and that each cell gets a copy of."""
    empty: int = 0
    """The empty cells that a workbook lays out between its table and a stray value."""


class Budget:
    def __init__(self) -> None:
        self.used = Size()
        self.coded = pl.Categorical(pl.Categories.random())
        """The kind of a column that keeps each text once. The files share it, so that they stack as they are."""


class Claim:
    """One file's part of the budget."""

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self._size = Size()

    def need(self, size: Size, *, stray: str = "", long_text: str = "") -> None:
        """Replace what the file has claimed so far, or raise TooLarge.

        `stray` and `long_text` say where the file has its stray value and its longest texts.
        """
        used = Size(*(whole - old + new for whole, old, new in zip(self.budget.used, self._size, size, strict=True)))
        if used.empty > limits.DETECTOR_EMPTY_CELLS:
            rule = f"the sheets may span at most {limits.DETECTOR_EMPTY_CELLS:,} empty cells"
            raise TooLarge(f"{stray}, and {rule}; delete that cell, or save the table as CSV")
        if used.text > limits.DETECTOR_TEXT_BYTES:
            rule = f"long texts may unpack to at most {limits.DETECTOR_TEXT_BYTES // 10**6} MB"
            raise TooLarge(f"{rule}, and {long_text or 'these files have more'}; delete the remarks, or export less")
        if used.rows > limits.DETECTOR_ROWS:
            rule = f"detector files may have at most {limits.DETECTOR_ROWS:,} rows"
            raise TooLarge(f"{rule}, and these have {used.rows:,} or more; export a shorter period")
        check_size(used.cells, 0)
        self.budget.used = used
        self._size = size


def check_size(cells: int, columns: int) -> None:
    """Raise TooLarge if there are too many cells or columns. It is also a checkpoint at which a reading can end."""
    checkpoint()
    if cells > limits.DETECTOR_CELLS or columns > limits.DETECTOR_COLUMNS:
        rule = f"{limits.DETECTOR_CELLS:,} cells in {limits.DETECTOR_COLUMNS:,} columns"
        weights = f"a cell of Parquet counts as {PARQUET_WEIGHT}, and one of a workbook, JSON or XML as {MARKUP_WEIGHT}"
        raise TooLarge(f"detector files may have at most {rule} ({weights}); export less")
