"""Text with separators, or with columns lined up by spaces."""

import csv
import io
import re
from collections.abc import Iterable, Iterator

from vsl_core.detectors import vocabulary
from vsl_core.detectors.sheets import Row, is_value, tidy_rows, usual_width
from vsl_core.errors import InputError

_CHARACTERS = ("\t", ";", "|", ",")
_WIDE_SPACE, _ANY_SPACE = _SPACES = (r"\s{2,}", r"\s+")
_NAME_WITH_UNIT = re.compile(r"[^\s#]\S*(?: ?[(\[][^()\[\]]{0,30}[)\]])?")
_DECIMAL_COMMAS = re.compile(r"\d,\d+[\s;|]+[-\d]+(,\d|$)")
_SAMPLE_LINES, _SAMPLE_CHARACTERS = 300, 100_000


def read_delimited(text: str) -> list[Row]:
    text = re.sub(r"\r+\n?", "\n", text)
    sample = [line for line in text.lstrip()[:_SAMPLE_CHARACTERS].split("\n") if line.strip()][:_SAMPLE_LINES]
    separator = _separator(sample)
    rows = tidy_rows(_split(io.StringIO(text), separator))
    if separator == _WIDE_SPACE and rows and _header_disagrees(rows):  # One space parts some cells too.
        separator, rows = _ANY_SPACE, tidy_rows(_split(io.StringIO(text), _ANY_SPACE))
    if separator == _ANY_SPACE and rows:
        _rejoin_names(rows, text)
    return rows


def _separator(lines: list[str]) -> str:
    """Of the separators that most lines have, the one that turns most of the text into well-formed values."""
    scores, common, named = {}, [], []
    for separator in (*_CHARACTERS, *_SPACES):
        # Line by line, so that a quotation mark left open spoils one line only.
        rows = [cells for line in lines for _, cells in _split([line], separator) if len(cells) > 1]
        scores[separator] = float(sum(len(cell.strip()) for cells in rows for cell in cells if is_value(cell.strip())))
        if len(rows) > len(lines) / 2:
            common.append(separator)
            if any(len(cells) == len(rows[-1]) and not any(map(is_value, cells)) for cells in rows[:20]):
                named.append(separator)
    for separator in _SPACES:  # Spaces also part a date from its time.
        scores[separator] *= 0.75
    has_decimal_commas = any(map(_DECIMAL_COMMAS.search, lines[-20:]))
    if not has_decimal_commas:
        scores[","] *= 1.5
    characters = [separator for separator in common if separator in _CHARACTERS and scores[separator]]
    # Tabs, semicolons and bars are rarely there by chance, so they rule out spaces. So do commas that a header has too.
    deliberate = set(characters) - {","} or ("," in characters and "," in named and not has_decimal_commas)
    candidates = characters if deliberate else common
    return max(candidates or scores, key=scores.__getitem__)


def _header_disagrees(rows: list[Row]) -> bool:
    """Whether there are lines of names, but none with as many cells as the data."""
    widths = {len(cells) for _, cells in rows[:20] if not any(map(is_value, cells))}
    return bool(widths) and usual_width(rows) not in widths


def _rejoin_names(rows: list[Row], text: str) -> None:
    """Where spaces part the cells, they also part "Total Flow", which would put names on the wrong columns."""
    width, lines = usual_width(rows), text[:_SAMPLE_CHARACTERS].split("\n")
    for index, (number, cells) in enumerate(rows[:_SAMPLE_LINES]):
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
            cause = f"the header in line {number} has {len(cells)} words, but the rows have {width} cells"
            raise InputError(f"{cause}; put two spaces between the names, or save the file as CSV")


def _split(lines: Iterable[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    if separator in _SPACES:
        for number, line in enumerate(lines, start=1):
            yield number, [cell.strip('"') for cell in re.split(separator, line.strip())]
        return
    reader, start = csv.reader(lines, delimiter=separator, skipinitialspace=True), 1
    try:
        for cells in reader:
            if reader.line_num > start and any(_holds_rows(cell, separator) for cell in cells):
                raise csv.Error
            yield start, cells
            start = reader.line_num + 1
    except csv.Error:
        raise InputError(f"line {start} has an endless cell; look for a quotation mark left open") from None


def _holds_rows(cell: str, separator: str) -> bool:
    """A quoted cell may run over several lines, but not over lines of data."""
    return any(sum(map(is_value, line.split(separator))) > 1 for line in cell.split("\n")[1:5])
