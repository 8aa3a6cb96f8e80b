"""Telling titles, column names and data apart."""

import re
import statistics
from collections import Counter
from itertools import zip_longest

from vsl_core.detectors import vocabulary
from vsl_core.detectors.opening.sheets import Row, Sheet, is_value
from vsl_core.detectors.table.positions import read_position
from vsl_core.detectors.table.roles import is_position
from vsl_core.errors import InputError
from vsl_core.text import counted

NO_TABLE = "the file holds no table of numbers; it needs a time and a flow in each row"
# A cell in a row of units: anything in brackets, a ratio such as veh/h, one of the listed units, or a blank.
_UNIT = re.compile(r"[\[(].*[\])]|\S{1,8}/\S.{0,8}|%|mph|kph|vph|veh|s|min|h|-|hh:mm.*|", re.IGNORECASE)
_DATE_OR_CLOCK = re.compile(r"\d:\d\d|\d[-/. ]\w{1,9}[-/. ]\d")
_COMMENT = re.compile(r"#(?![\dA-Z/]+[!?]?$)")
"""The start of a comment. Neither #4 nor a spreadsheet's #N/A is one."""
_RULED_LINE = re.compile(r"[-=_+ ]+")
_SAMPLE_CELLS = 100_000
_MAX_TITLE_ROWS = 30


def first_data_row(rows: list[Row]) -> int:
    """The index of the first row whose values stand where those of a typical row do.

    A row's pattern is the set of columns in which it has a number, a date or a time.
    """
    if first := _first_row_of_written_positions(rows):
        return first
    sample = [row.cells for row in rows[: _SAMPLE_CELLS // max(len(row.cells) for row in rows)]]
    patterns = [frozenset(k for k, cell in enumerate(cells) if is_value(cell)) for cells in sample]
    # Of equally common patterns the last wins, since titles come first.
    commonest = Counter(filter(None, reversed(patterns))).most_common(1)
    if not commonest:
        raise InputError(NO_TABLE)
    typical = commonest[0][0]
    alike = [cells for cells, pattern in zip(sample, patterns, strict=True) if pattern == typical]
    width = statistics.median_low(map(len, alike))
    typical_row = alike[len(alike) // 2]
    holds_names = [
        sum(map(bool, cells)) >= width and not pattern for cells, pattern in zip(sample, patterns, strict=True)
    ]

    for index, (cells, pattern) in enumerate(zip(sample, patterns, strict=True)):
        if not pattern & typical or _COMMENT.match(cells[0]):
            continue
        is_stub = len(cells) < width and len(pattern) <= len(typical) / 2
        is_title = pattern != typical and any(holds_names[index + 1 : index + _MAX_TITLE_ROWS])
        # Right under its header, a row with a bad cell is still data.
        follows_names = index > 0 and holds_names[index - 1] and len(pattern & typical) >= len(typical) / 2
        if not is_stub and not is_title and (follows_names or not _is_heading(cells, typical_row, typical)):
            return index
    raise InputError(NO_TABLE)


def _first_row_of_written_positions(rows: list[Row]) -> int | None:
    """The index of the first row under a column of positions such as K10+625, or None if there is no such column.

    A list of stations with such positions and with names such as S7 may hold no plain number at all.
    """
    for index, (_, names) in enumerate(rows[:_MAX_TITLE_ROWS]):
        if any(map(is_value, names)) or sum(map(bool, names)) < 2:
            continue
        for k in (k for k, name in enumerate(names) if is_position(name)):
            cells = [row.cells[k] for row in rows[index + 1 : index + 21] if k < len(row.cells)]
            if cells and all(read_position(cell, "km") is not None for cell in cells) and not all(map(is_value, cells)):
                return index + 1
    return None


def _is_heading(cells: list[str], typical_row: list[str], value_columns: frozenset[int]) -> bool:
    """Whether a row with some numbers or times is a header still, as it differs in kind from a typical row of data."""
    pairs = [(cells[k], typical_row[k]) for k in sorted(value_columns) if k < len(cells)]
    unlike = [_is_word(cell) or (_is_moment(cell) and not _is_moment(below)) for cell, below in pairs]
    corner_is_blank = not cells[0] and _is_moment(typical_row[0]) and all(cells[1:])
    return corner_is_blank or unlike[0] or sum(unlike) > len(value_columns) / 2


def _is_word(cell: str) -> bool:
    return not is_value(cell) and cell.lower() not in vocabulary.NO_VALUE


def _is_moment(cell: str) -> bool:
    return bool(_DATE_OR_CLOCK.search(cell)) and is_value(cell)


def read_header(above: list[Row], data: list[Row], width: int, sheet: Sheet) -> tuple[list[str], list[Row]]:
    """The columns' names and the rows of titles, from the rows `above` the `data`, which has `width` columns."""
    if sheet.kind in ("xml", "records"):
        return above[0].cells, []
    first_cells = data[0].cells
    above = [_uncommented(row) for row in above if not _RULED_LINE.fullmatch("".join(row.cells))]
    filled = sum(map(bool, first_cells))
    fewest_names = max(filled / 2, min(filled - 1, 2), 1)
    wide_rows = [k for k, (_, cells) in enumerate(above) if len(cells) > 1 and sum(map(bool, cells)) >= fewest_names]
    if not wide_rows:
        return _padded(_known_names(first_cells), width)[:width], above
    top = wide_rows[-1]
    line, names = above[top]
    if top - 1 in wide_rows and all(map(_UNIT.fullmatch, names[1:])):
        top -= 1
        names = _joined(above[top].cells, names)
    if top and _has_repeats(names) and any(above[top - 1].cells[1:]):
        names = _joined(_filled_rightward(_padded(above[top - 1].cells, len(names))), names)
    if sheet.kind == "text":
        names = _aligned_with_cells(names, data, width, line, sheet.separator)
        names[0] = re.sub(r"^\$\w+:", "", names[0])  # Vissim puts the table's name first.
    return _padded(names, width), above[:top]


def unique_names(header: list[str]) -> list[str]:
    """The header's names, with the column's number in any that is blank or repeated."""
    names: dict[str, None] = {}
    for number, cell in enumerate(header, start=1):
        name = " ".join(cell.split())[:200] or f"column {number}"
        while name in names:
            name = f"{name} (column {number})"
        names[name] = None
    return list(names)


def decimal_comma_hint(rows: list[Row], separator: str) -> str:
    """Advice for rows with too many cells if a decimal comma may be the cause, and "" otherwise."""
    if separator == "," and any(re.search(r"(^|,)\d+,\d+(,|$)", ",".join(row.cells)) for row in rows):
        return "a decimal comma may have split a number in two: save the file with semicolons, or with decimal points"
    return ""


def _aligned_with_cells(names: list[str], data: list[Row], width: int, line: int, separator: str) -> list[str]:
    """The header's names, with one added where spaces have split a date from its time.

    If a name is missing otherwise, InputError is raised, since the later names would stand over the wrong columns.
    """
    first = next(row.cells for row in data if len(row.cells) == width)
    if len(names) >= width or not first[-1]:
        return names
    clocks = [k for k, cell in enumerate(first) if k and re.fullmatch(r"\d\d?:\d\d(:\d\d)?", cell)]
    if len(names) == width - 1 and clocks and separator != ",":  # Spaces have parted a date from its time.
        return [*names[: clocks[0]], "time of day", *names[clocks[0] :]]
    hint = decimal_comma_hint(data, separator)
    if len(names) == width - 1 or (hint and any(len(row.cells) == len(names) for row in data)):
        cause = f"the header in line {line} names {counted(len(names), 'column')}, but the rows have {width}"
        raise InputError(f"{cause}; {hint or 'add the missing name'}")
    return names


def _uncommented(row: Row) -> Row:
    return Row(row.line, row.cells[1:]) if row.cells[0] == "#" and " " not in "".join(row.cells) else row


def _known_names(first: list[str]) -> list[str]:
    """The columns' names for a known download that has no header, going by its first row; otherwise none."""
    for pattern, names in vocabulary.HEADERLESS.items():
        if re.match(pattern, "|".join(first)):
            return names.split("|")
    return []


def _has_repeats(names: list[str]) -> bool:
    return len(set(filter(None, names))) < sum(map(bool, names))


def _filled_rightward(captions: list[str]) -> list[str]:
    """The captions with each blank filled from its left, as "Northbound" stands over its first column only."""
    spread = captions[:1]
    for caption in captions[1:]:
        spread.append(caption or spread[-1])
    return spread


def _padded(cells: list[str], width: int) -> list[str]:
    return cells + [""] * (width - len(cells))


def _joined(upper: list[str], lower: list[str]) -> list[str]:
    return [" ".join(pair).strip() for pair in zip_longest(upper, lower, fillvalue="")]
