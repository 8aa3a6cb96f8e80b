"""How far a sheet's values reach, and what laying them out will take."""

from dataclasses import dataclass

import numpy as np

from vsl_core import limits
from vsl_core.arrays import Indices
from vsl_core.detectors.opening.budget import MARKUP_WEIGHT, Claim, Size, TooLarge
from vsl_core.detectors.opening.sheets import LONG_TEXT

_USUAL_EMPTY = 2
"""A table may have so many empty cells for each value before they are put down to a stray value."""


@dataclass
class Extent:
    """How far a sheet's values reach, and how many there are. Rows and columns count from 1."""

    name: str
    is_missing: bool = False
    filled: int = 0
    filled_rows: int = 0
    lowest: tuple[int, int] = (0, 0)
    rightmost: tuple[int, int] = (0, 0)
    """Both are the row and the column of a value."""
    long_text: int = 0
    longest: tuple[int, str] = (0, "")
    """The length and the address of the longest text."""
    errors: int = 0
    first_error: str = ""

    def add(self, rows: Indices, columns: Indices, lengths: Indices) -> None:
        """Take in cells that have values. `lengths` are those of their texts, or 0."""
        if not rows.size:
            return
        low, right, long = rows.argmax(), columns.argmax(), lengths.argmax()
        self.filled += rows.size
        self.filled_rows += int(np.count_nonzero(np.diff(rows))) + 1
        self.long_text += int(lengths[lengths > LONG_TEXT].sum())
        if rows[low] > self.lowest[0]:
            self.lowest = int(rows[low]), int(columns[low])
        if columns[right] > self.rightmost[1]:
            self.rightmost = int(rows[right]), int(columns[right])
        if lengths[long] > self.longest[0]:
            self.longest = int(lengths[long]), address(int(rows[long]), int(columns[long]))

    def add_errors(self, count: int, row: int, column: int) -> None:
        """Take in cells that hold an error, with the place of the first."""
        self.errors += count
        self.first_error = self.first_error or address(row, column)

    @property
    def cells(self) -> int:
        return self.lowest[0] * self.rightmost[1]

    @property
    def empty(self) -> int:
        """The empty cells beyond those of a usual table."""
        return max(self.cells - (1 + _USUAL_EMPTY) * self.filled, 0)

    @property
    def stray(self) -> str:
        """The address of the value that lies furthest out."""
        return address(*(self.lowest if self.filled_rows < self.lowest[0] / 2 else self.rightmost))


def address(row: int, column: int) -> str:
    """Return a cell's address as Excel writes it, such as AB12."""
    letters = ""
    while column > 0:
        column, letter = divmod(column - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{row}"


def claim_extents(extents: list[Extent], claim: Claim) -> None:
    """Claim all the sheets of a workbook, or raise TooLarge with the cell that is most at fault."""
    if not extents:
        return
    emptiest = max(extents, key=lambda extent: extent.empty)
    wordiest = max(extents, key=lambda extent: extent.long_text)
    widest = max(extents, key=lambda extent: extent.rightmost[1])
    if widest.rightmost[1] > limits.DETECTOR_COLUMNS:
        cause = f"sheet {widest.name} has a value in cell {address(*widest.rightmost)}"
        raise TooLarge(f"{cause}, and a table may have at most {limits.DETECTOR_COLUMNS:,} columns; delete that cell")
    size = Size(
        rows=sum(extent.lowest[0] for extent in extents),
        cells=sum(max(extent.cells, extent.filled) for extent in extents) * MARKUP_WEIGHT,
        text=sum(extent.long_text for extent in extents),
        empty=sum(extent.empty for extent in extents),
    )
    claim.need(
        size,
        stray=f"cell {emptiest.stray} of sheet {emptiest.name} lies far outside its table",
        long_text=f"sheet {wordiest.name} repeats texts such as that of cell {wordiest.longest[1]}",
    )
