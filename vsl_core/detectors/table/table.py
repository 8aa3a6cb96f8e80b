"""The rows of one or more files, as named columns of text."""

import fnmatch
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vsl_core.arrays import Indices
from vsl_core.detectors.opening.sheets import Kind
from vsl_core.detectors.options import Question
from vsl_core.detectors.table.column import Column, numbered
from vsl_core.detectors.vocabulary import KNOWN_UNITS, SUMO, words
from vsl_core.errors import InputError

_ROW_NAMES = {"text": "line", "workbook": "row", "xml": "record", "records": "record"}


class Source(NamedTuple):
    """The file or sheet that rows came from."""

    name: str
    """The name of the file, with that of its sheet if several hold data."""
    kind: Kind
    context: str
    """The text around the table: titles, and a workbook's other sheets."""
    sheet: str
    first_rows: list[list[str]]
    """The first rows as the file has them, under the names by which a user can state each column's role."""


@dataclass(frozen=True)
class Table:
    columns: dict[str, Column]
    lines: Indices
    """Where each row stands in its file."""
    sources: tuple[Source, ...]
    source_of_row: Indices
    stated: dict[str, str] = field(default_factory=dict)
    """From a column's name to its role, where that was stated and need not be guessed."""

    def __getitem__(self, name: str) -> Column:
        return self.columns[name]

    @property
    def size(self) -> int:
        return self.lines.size

    def rows(self, kept: np.ndarray) -> "Table":
        """The table with only the rows that `kept` gives, as a mask or as their indices."""
        if kept.dtype == bool and kept.all():
            return self
        rows = np.flatnonzero(kept) if kept.dtype == bool else kept
        columns = {name: column.rows(rows) for name, column in self.columns.items()}
        return replace(self, columns=columns, lines=self.lines[rows], source_of_row=self.source_of_row[rows])

    def with_columns(self, added: dict[str, Column], without: tuple[str, ...] | list[str] = ()) -> "Table":
        return replace(
            self, columns={name: column for name, column in self.columns.items() if name not in without} | added
        )

    def with_roles(self, roles: dict[str, str]) -> "Table":
        """The table with these roles stated for those columns that it has. A name outranks a pattern with *."""
        by_pattern = {name: role for wanted, role in roles.items() for name in self.matching(wanted)}
        by_name = {name: role for wanted, role in roles.items() if "*" not in wanted and (name := self.find(wanted))}
        return replace(self, stated=self.stated | by_pattern | by_name)

    def meaning(self, name: str) -> str:
        """The words by which a column is recognised: its stated role, or else its name."""
        return self.stated.get(name, name)

    def stated_as(self, *roles: str) -> list[str]:
        return [name for name in self.columns if self.stated.get(name) in roles]

    def groups(self, names: list[str], within: Indices | None = None) -> Indices:
        """For each row, a number from 0 that it shares with the rows that agree with it in these columns.

        If `within` numbers some groups already, those are divided further.
        """
        groups = np.zeros(self.size, np.int64) if within is None else within
        for name in names:
            column = self[name]
            groups = numbered(groups * len(column.values) + column.codes)[0] if groups.any() else column.codes
        return groups

    def place(self, row: int) -> str:
        """Where a row stands, in words such as "line 12 of march.csv"."""
        source = self.sources[self.source_of_row[row]]
        place = f"{_ROW_NAMES[source.kind]} {self.lines[row]}"
        return f"{place} of {source.name}" if len(self.sources) > 1 else place

    @cached_property
    def publisher(self) -> str | None:
        """The key in `KNOWN_UNITS` of the program that wrote the table, or None if it is not known."""
        names = set(map(_field, self.columns))
        by_columns = next((marks for marks in KNOWN_UNITS if names.issuperset(marks.split())), None)
        return SUMO if self.sources[0].kind == "xml" else by_columns

    def known_unit(self, name: str) -> str | None:
        """The unit in which the table's publisher always writes this column, if that is known."""
        return KNOWN_UNITS[self.publisher].get(_field(name)) if self.publisher else None

    def find(self, wanted: str) -> str | None:
        """The column that a user means, whatever the case and spacing."""
        if wanted in self.columns:
            return wanted
        return next((name for name in self.columns if words(name) == words(wanted)), None)

    def matching(self, pattern: str) -> list[str]:
        """The columns that a name, or a pattern with *, stands for."""
        if "*" in pattern and pattern not in self.columns:
            return [name for name in self.columns if matches(name, pattern)]
        return [name] if (name := self.find(pattern)) else []

    def named(self, wanted: str, option: str) -> str:
        """The column that a user means by `wanted`. If there is none, an error is raised that blames `option`."""
        if name := self.find(wanted):
            return name
        if option == "where":
            raise InputError(f"there is no column {wanted!r} to select by; the columns are {', '.join(self.columns)}")
        raise Question(f"There is no column {wanted!r}", option, list(self.columns))


def matches(text: str, pattern: str) -> bool:
    """Whether the text fits a pattern with * or ?, whatever the case."""
    # "[[]" is fnmatch's way to write a plain "[", as in "Speed [km/h]".
    return fnmatch.fnmatchcase(text.casefold(), pattern.casefold().replace("[", "[[]"))


def _field(name: str) -> str:
    """A column's name in lower case, without the prefix that SUMO's conversion to CSV adds."""
    return name.rpartition("_")[2].lower()
