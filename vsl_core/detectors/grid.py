"""A file's table, as named columns of text."""

from dataclasses import dataclass, replace

import numpy as np

from vsl_core.detectors.options import Question
from vsl_core.detectors.sheets import Kind
from vsl_core.detectors.vocabulary import SUMO_UNITS, words
from vsl_core.errors import InputError

_ROW_NAMES = {"text": "line", "workbook": "row", "xml": "record"}


@dataclass(frozen=True)
class Grid:
    columns: dict[str, np.ndarray]
    """Each an array of text objects."""
    lines: np.ndarray
    """Where each row stands in the file."""
    kind: Kind
    context: str
    """The text around the table: titles, and a workbook's other sheets."""

    def rows(self, kept: np.ndarray) -> "Grid":
        if kept.all():
            return self
        columns = {name: cells[kept] for name, cells in self.columns.items()}
        return replace(self, columns=columns, lines=self.lines[kept])

    def distinct(self, name: str) -> list[str]:
        return [value for value in dict.fromkeys(self.columns[name]) if value]

    def sample(self, name: str) -> list[str]:
        """A few hundred filled cells from all over a column."""
        filled = self.columns[name][self.columns[name] != ""]
        return list(filled[:: max(filled.size // 211, 1)])

    def groups(self, names: list[str]) -> np.ndarray:
        """For each row, a number from 0 that it shares with the rows that agree with it in these columns."""
        if not names:
            return np.zeros(self.lines.size, dtype=np.int64)
        numbers: dict[tuple[str, ...], int] = {}
        keys = zip(*(self.columns[name] for name in names), strict=True)
        return np.array([numbers.setdefault(key, len(numbers)) for key in keys])

    def filled_down(self, name: str) -> np.ndarray:
        """For each row, the nearest row at or above it whose cell is not blank."""
        return np.maximum.accumulate(np.where(self.columns[name] != "", np.arange(self.lines.size), 0))

    def place(self, row: int) -> str:
        return f"{_ROW_NAMES[self.kind]} {self.lines[row]}"

    def sumo_unit(self, name: str) -> str | None:
        """The unit of a column of SUMO's loop output, also after its conversion to CSV has added a prefix."""
        is_sumo = self.kind == "xml" or any(column.endswith("nVehContrib") for column in self.columns)
        return SUMO_UNITS.get(name.rpartition("_")[2]) if is_sumo else None

    def find(self, wanted: str) -> str | None:
        """The column that a user means, whatever the case and spacing."""
        if wanted in self.columns:
            return wanted
        return next((name for name in self.columns if words(name) == words(wanted)), None)

    def named(self, wanted: str, option: str) -> str:
        """Like `find`, but an option that names no column is at fault."""
        if name := self.find(wanted):
            return name
        if option == "where":
            raise InputError(f"there is no column {wanted!r} to select by; the columns are {', '.join(self.columns)}")
        raise Question(f"There is no column {wanted!r}", option, list(self.columns))
