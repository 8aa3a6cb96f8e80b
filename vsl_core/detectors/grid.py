"""From rows of text to named columns: titles, headers, footers, and days laid out across the page."""

import re
import statistics
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from vsl_core.detectors import vocabulary
from vsl_core.detectors.decoding import Row, Sheet, is_value
from vsl_core.detectors.options import Notes, Question
from vsl_core.errors import InputError

_UNIT_CELL = re.compile(r"[\[(].*[\])]|\S{1,8}/\S.{0,8}|%|mph|kph|vph|veh|s|min|h|-|hh:mm.*|", re.I)
_HOUR_HEADER = re.compile(r"\D{0,12}\d\d?(\D{0,3}\d\d){0,2}\D{0,4}(\d\d?(\D?\d\d){0,2}\D{0,4})?")
_LOOK_AHEAD = 200


@dataclass(frozen=True)
class Grid:
    columns: dict[str, np.ndarray]
    """Each an array of text objects."""
    lines: np.ndarray
    kind: str
    context: str
    """The text around the table: titles, and a workbook's other sheets."""

    def rows(self, kept: np.ndarray) -> "Grid":
        return replace(
            self, columns={name: cells[kept] for name, cells in self.columns.items()}, lines=self.lines[kept]
        )

    def distinct(self, name: str) -> list[str]:
        return [value for value in dict.fromkeys(self.columns[name]) if value]

    def place(self, row: int) -> str:
        return f"{'record' if self.kind == 'xml' else 'row' if self.kind == 'workbook' else 'line'} {self.lines[row]}"

    def named(self, wanted: str, option: str) -> str:
        """The column that a user means, whatever the case and spacing."""
        for same in (lambda name: name == wanted, lambda name: vocabulary.words(name) == vocabulary.words(wanted)):
            if found := [name for name in self.columns if same(name)]:
                return found[0]
        if option == "where":
            raise InputError(f"there is no column {wanted!r} to select by; the columns are {', '.join(self.columns)}")
        raise Question(f"There is no column {wanted!r}", option, list(self.columns))


def choose_sheet(sheets: list[Sheet], wanted: str | None, notes: Notes) -> tuple[Sheet, str]:
    """The sheet that holds the data, and the text of the small ones."""
    sizes = {sheet.name: sum(sum(map(is_value, cells)) > 1 for _, cells in sheet.rows[:5000]) for sheet in sheets}
    tables = [sheet for sheet in sheets if sizes[sheet.name] > max(sizes.values()) / 4]
    if not tables:
        raise InputError("the file holds no table of numbers; it needs a time and a flow in each row")
    if wanted is not None and sheets[0].kind == "workbook":
        tables = [sheet for sheet in sheets if sheet.name.casefold() == wanted.casefold() and sizes[sheet.name]]
    if len(tables) != 1:
        cause = "The workbook has several sheets of data" if tables else f"No sheet {wanted!r} holds data"
        raise Question(cause, "sheet", [name for name, size in sizes.items() if size])
    if len(sheets) > 1:
        notes.assumptions.append(f"The data is on sheet {tables[0].name}.")
    others = (cells for sheet in sheets if sheet is not tables[0] and len(sheet.rows) < 100 for _, cells in sheet.rows)
    return tables[0], "\n".join(" ".join(cells) for cells in others)


def build_grid(sheet: Sheet, context: str, notes: Notes) -> Grid:
    rows = [row for k, row in enumerate(sheet.rows) if not (row[1][0].startswith("#") and k > _LOOK_AHEAD)]
    first = 1 if sheet.kind == "xml" else _first_data_row(rows)
    width = Counter(len(cells) for _, cells in rows[first : first + 1000]).most_common(1)[0][0]
    header, titles = _header(rows[:first], rows[first][1], width, sheet.kind)
    body = []
    for number, cells in rows[first:]:
        if any(cells[len(header) :]) and sum(map(is_value, cells)) > 1:
            raise InputError(
                f"line {number} has {len(cells)} cells, more than the {len(header)} columns; check its separators"
            )
        if cells[: len(header)] != header[: len(cells)] and not cells[0].startswith("#"):
            body.append((number, cells[: len(header)] + [""] * (len(header) - len(cells))))
    if not body:
        raise InputError("the file has a header but no rows of data")
    table = np.array([cells for _, cells in body], dtype=object)
    grid = Grid(
        dict(zip(_unique(header), table.T, strict=True)),
        np.array([number for number, _ in body]),
        sheet.kind,
        "\n".join([*(" ".join(cells) for _, cells in titles), context]),
    )
    return _hours_into_rows(grid, notes)


def _first_data_row(rows: list[Row]) -> int:
    """The first row whose values stand where those of a typical row do."""
    sample = rows[:1000]
    patterns = [frozenset(k for k, cell in enumerate(cells) if is_value(cell)) for _, cells in sample]
    typical = (
        Counter(pattern for pattern in reversed(patterns) if pattern).most_common(1)[0][0]
        if any(patterns)
        else frozenset()
    )
    width = statistics.median_low(
        len(cells) for (_, cells), each in zip(sample, patterns, strict=True) if each == typical
    )
    for index, (pattern, (_, cells)) in enumerate(zip(patterns, sample, strict=True)):
        words = [k for k in typical - pattern if k < len(cells) and cells[k].lower() not in vocabulary.NO_VALUE]
        # A header may hold numbers, but it names the first column of values with a word.
        is_heading = bool(words) and (min(typical) in words or len(words) > len(typical) / 2)
        if index and _names_columns(sample[index - 1][1], width) and len(pattern & typical) >= len(typical) / 2:
            is_heading = False  # Data with one bad cell, right under its header.
        if pattern & typical and not is_heading and (len(cells) >= width or len(pattern) > len(typical) / 2):
            later_heading = any(_names_columns(row, width) for _, row in sample[index + 1 : 30]) and pattern != typical
            if not later_heading and not cells[0].startswith("#"):
                return index
    raise InputError("the file holds no table of numbers; it needs a time and a flow in each row")


def _names_columns(cells: list[str], width: int) -> bool:
    return sum(bool(cell) for cell in cells) >= width and not any(map(is_value, cells))


def _header(above: list[Row], first: list[str], width: int, kind: str) -> tuple[list[str], list[Row]]:
    """The columns' names, and the rows above them. A row of units, or of shared captions, joins the names."""
    above = [row for row in above if not re.fullmatch(r"[-=_+ ]+", "".join(row[1]))]
    filled = sum(map(bool, first))
    if above and kind == "text" and above[-1][1][0] == "#":
        above[-1] = (above[-1][0], above[-1][1][1:])
    wide = [
        k
        for k, (_, cells) in enumerate(above)
        if sum(map(bool, cells)) >= max(filled / 2, min(filled - 1, 2), 1) and len(cells) > 1
    ]
    if not wide:
        known = (names for pattern, names in vocabulary.HEADERLESS.items() if re.match(pattern, "|".join(first)))
        names = [name for name in next(known, "").split("|") if name]
        return names + [""] * (width - len(names)), above
    at = wide[-1]
    names = list(above[at][1])
    if at - 1 in wide and all(_UNIT_CELL.fullmatch(cell) for cell in names[1:]):
        at -= 1
        names = _joined(above[at][1], names)
    if at and len(set(filter(None, names))) < sum(map(bool, names)) and sum(map(bool, above[at - 1][1])) > 1:
        captions = above[at - 1][1] + [""] * len(names)
        names = _joined([next(filter(None, captions[k::-1]), "") for k in range(len(names))], names)
    if kind == "text" and len(names) == width - 1 and first[-1]:
        clock = next((k for k, cell in enumerate(first) if k and re.fullmatch(r"\d\d?:\d\d(:\d\d)?", cell)), None)
        if clock is None:
            raise InputError(f"the header in line {above[at][0]} names {len(names)} columns, but the rows have {width}")
        names.insert(clock, "time of day")  # Spaces as separators have parted a date from its time.
    elif kind == "text" and len(names) > width and all(names) and " " not in "".join(names) and len(names) > width + 2:
        raise InputError(f"the header in line {above[at][0]} names {len(names)} columns, but the rows have {width}")
    return names + [""] * (width - len(names)), above[:at]


def _joined(upper: Sequence[str], lower: Sequence[str]) -> list[str]:
    size = max(len(upper), len(lower))
    return [" ".join([*upper[k : k + 1], *lower[k : k + 1]]).strip() for k in range(size)]


def _unique(header: list[str]) -> list[str]:
    names: dict[str, None] = {}
    for number, cell in enumerate(header, start=1):
        name = " ".join(cell.split())[:200] or f"column {number}"
        while name in names:
            name = f"{name} (column {number})"
        names[name] = None
    return list(names)


def _hours_into_rows(grid: Grid, notes: Notes) -> Grid:
    """A row for each day with a column for each hour, or each quarter, becomes a row for each interval."""
    slots = [name for name in grid.columns if _HOUR_HEADER.fullmatch(name) and not name.startswith("column")]
    leading = [int(re.findall(r"\d\d?", name)[0]) for name in slots]
    each = len(slots) // 24
    if len(slots) not in (24, 48, 96, 288) or any(vocabulary.mentions(name, vocabulary.STATION) for name in slots):
        return grid
    hours = [hour % 12 for hour in leading[::each]]
    if hours not in ([k % 12 for k in range(24)], [(k + 1) % 12 for k in range(24)]):
        return grid
    if _has_clock(grid, slots):
        return grid
    notes.assumptions.append(f"Columns {slots[0]} to {slots[-1]} are the day's {len(slots)} counts, from midnight.")
    columns = {name: np.repeat(cells, len(slots)) for name, cells in grid.columns.items() if name not in slots}
    columns = {name: cells for name, cells in columns.items() if not _is_daily_sum(name)}
    minutes = range(0, 1440, 1440 // len(slots))
    columns["start time"] = np.array([f"{m // 60}:{m % 60:02}" for m in minutes] * len(grid.lines), dtype=object)
    columns["total count"] = np.column_stack([grid.columns[name] for name in slots]).ravel()
    return replace(grid, columns=columns, lines=np.repeat(grid.lines, len(slots)))


def _has_clock(grid: Grid, slots: list[str]) -> bool:
    """Then the numbered columns are stations, not hours."""
    others = (cells[:50] for name, cells in grid.columns.items() if name not in slots)
    return any(len({*re.findall(r"\d\d?:\d\d", " ".join(cells))}) > 3 for cells in others)


def _is_daily_sum(name: str) -> bool:
    return vocabulary.mentions(name, vocabulary.FLOW) and not vocabulary.mentions(
        name, f"{vocabulary.NOT_MEASUREMENT} {vocabulary.CLASS}"
    )
