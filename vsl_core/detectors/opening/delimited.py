"""Recognising text with separators, or with columns lined up by spaces, from its first lines."""

import io
import itertools
import re
from collections import deque
from functools import partial

from vsl_core.detectors import vocabulary
from vsl_core.detectors.opening.budget import Claim, Size
from vsl_core.detectors.opening.encodings import Text
from vsl_core.detectors.opening.sheets import (
    HEAD_ROWS,
    LAST_ROWS,
    Builder,
    Row,
    Sheet,
    is_value,
    tidy_rows,
    usual_width,
)
from vsl_core.detectors.opening.splitting import SPACES, split_all, split_lines
from vsl_core.errors import InputError
from vsl_core.text import counted

_CHARACTERS = ("\t", ";", "|", ",")
_WIDE_SPACE, _ANY_SPACE = SPACES
# A word with any unit in brackets after it, such as "Flow (veh/h)".
_NAME_WITH_UNIT = re.compile(r"[^\s#]\S*(?: ?[(\[][^()\[\]]{0,30}[)\]])?")
# A number with a comma, then a separator that is no comma and another number, as in "87,5;12,3".
_DECIMAL_COMMAS = re.compile(r"\d,\d+[\s;|]+[-\d]+(,\d|$)")
_SAMPLE_LINES, _SAMPLE_BYTES = 100, 400_000


def weigh_delimited(text: Text, claim: Claim) -> Builder:
    """Claim a size estimated from the lines and separators, and return the file's builder.

    The exact size is claimed later, once the table's width is known.
    """
    start = text.start[:_SAMPLE_BYTES]
    lines = text.count(b"\n") + 1
    marks = (mark.encode() for mark in _CHARACTERS)
    half_of_lines = start.count(b"\n") / 2
    separator = next((mark for mark in marks if mark in start and start.count(mark) > half_of_lines), None)
    claim.need(Size(lines, lines + (text.count(separator) if separator else 0)))
    return lambda _: [_recognised(text, lines, claim)]


def _recognised(text: Text, length: int, claim: Claim) -> Sheet:
    """Return the sheet of a text with `length` lines, with its separator found and only its first rows split."""
    start = text.start
    sample = (start if len(start) <= _SAMPLE_BYTES else start[: start.rfind(b"\n", 0, _SAMPLE_BYTES) + 1]).decode()

    def first_rows(separator: str) -> list[Row]:
        filled = (row for row in split_lines(io.StringIO(sample), separator) if any(row[1]))
        return tidy_rows(itertools.islice(filled, HEAD_ROWS))

    lines = list(itertools.islice(filter(str.strip, io.StringIO(sample)), HEAD_ROWS))
    separator = _separator([line.rstrip("\n") for line in lines[:20] + lines[20:][-_SAMPLE_LINES:]])
    rows = first_rows(separator)
    if separator == _WIDE_SPACE and rows and _header_disagrees(rows):  # One space parts some cells too.
        separator, rows = _ANY_SPACE, first_rows(_ANY_SPACE)
    if separator == _ANY_SPACE and rows:
        _rejoin_names(rows, sample)
    cells_from = partial(split_all, text, separator, claim)
    return Sheet("", "text", rows, cells_from, length, partial(_last_rows, text, separator, length), separator)


def _last_rows(text: Text, separator: str, length: int) -> list[Row]:
    """Return the last rows. Each line is split alone, since the first of them may lie within a quotation."""
    ending = b"".join(deque(text.pieces(_SAMPLE_BYTES), maxlen=2))
    lines = ending.decode().rstrip().rsplit("\n", LAST_ROWS)[1:]
    numbered = enumerate(lines, start=length - len(lines))
    return tidy_rows(row for number, line in numbered for row in split_lines([line], separator, number))


def _separator(lines: list[str]) -> str:
    """Return the separator that turns most of the text into well-formed values, among those that most lines have."""
    scores = {}
    common = []
    in_header = []
    for separator in (*_CHARACTERS, *SPACES):
        # Line by line, so that a quotation mark left open spoils one line only.
        parted = (line for line in lines if separator in SPACES or separator in line)
        rows = [cells for line in parted for _, cells in split_lines([line], separator) if len(cells) > 1]
        scores[separator] = float(sum(len(cell.strip()) for cells in rows for cell in cells if is_value(cell.strip())))
        if len(rows) > len(lines) / 2:
            common.append(separator)
            if any(len(cells) == len(rows[-1]) and not any(map(is_value, cells)) for cells in rows[:20]):
                in_header.append(separator)
    for separator in SPACES:  # Spaces also part a date from its time.
        scores[separator] *= 0.75
    has_decimal_commas = any(map(_DECIMAL_COMMAS.search, lines[-20:]))
    if not has_decimal_commas:
        scores[","] *= 1.5
    characters = [separator for separator in common if separator in _CHARACTERS and scores[separator]]
    # Tabs, semicolons and bars are rarely there by chance, so they rule out spaces. So do commas that a header has too.
    has_rare_character = any(separator != "," for separator in characters)
    has_header_commas = "," in characters and "," in in_header and not has_decimal_commas
    candidates = characters if has_rare_character or has_header_commas else common
    return max(candidates or scores, key=scores.__getitem__)


def _header_disagrees(rows: list[Row]) -> bool:
    """Whether there are lines of names, but none with as many cells as the data."""
    widths = {len(cells) for _, cells in rows[:20] if not any(map(is_value, cells))}
    return bool(widths) and usual_width(rows) not in widths


def _rejoin_names(rows: list[Row], text: str) -> None:
    """Mend the header in `rows`, where splitting at spaces has cut a name such as "Total Flow" in two.

    Left as it is, it would put names on the wrong columns. Raises InputError if it cannot be mended.
    """
    width = usual_width(rows)
    lines = text.split("\n")
    for index, (number, cells) in enumerate(rows):
        if len(cells) == width and any(map(is_value, cells)):
            return
        line = lines[number - 1].strip("# ") if number <= len(lines) else ""
        if len(cells) <= width or not vocabulary.mentions(line, vocabulary.FLOW):
            continue
        # One name fewer is right where a date and its time are under one name.
        ways = [re.split(_WIDE_SPACE, line), _NAME_WITH_UNIT.findall(line[:2000])]
        if names := next((way for size in (width, width - 1) for way in ways if len(way) == size > 1), None):
            rows[index] = Row(number, names)
        elif any(len(row.cells) == width and any(map(is_value, row.cells)) for row in rows[index + 1 : index + 2]):
            cause = f"the header in line {number} has {len(cells)} words, but the rows have {counted(width, 'cell')}"
            raise InputError(f"{cause}; put two spaces between the names, or save the file as CSV")
