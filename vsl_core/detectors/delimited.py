"""Text with separators, or with columns lined up by spaces."""

import csv
import io
import re
from collections.abc import Iterable, Iterator

from vsl_core.detectors.sheets import Row, is_value, tidy_rows
from vsl_core.errors import InputError

_CHARACTERS = ("\t", ";", "|", ",")
_SPACES = (r"\s{2,}", r"\s+")
_DECIMAL_COMMAS = re.compile(r"\d,\d+[\s;|]+[-\d]+(,\d|$)")
_SAMPLE_LINES, _SAMPLE_CHARACTERS = 300, 100_000


def read_delimited(text: str) -> list[Row]:
    text = re.sub(r"\r+\n?", "\n", text)
    sample = [line for line in text.lstrip()[:_SAMPLE_CHARACTERS].split("\n") if line.strip()][:_SAMPLE_LINES]
    return tidy_rows(_split(io.StringIO(text), _separator(sample)))


def _separator(lines: list[str]) -> str:
    """Of the separators that most lines have, the one that turns most of the text into well-formed values."""
    scores, common = {}, []
    for separator in (*_CHARACTERS, *_SPACES):
        # Line by line, so that a quotation mark left open spoils one line only.
        rows = [cells for line in lines for _, cells in _split([line], separator) if len(cells) > 1]
        scores[separator] = float(sum(len(cell.strip()) for cells in rows for cell in cells if is_value(cell.strip())))
        if len(rows) > len(lines) / 2:
            common.append(separator)
    for separator in _SPACES:  # Spaces also part a date from its time.
        scores[separator] *= 0.75
    if not any(map(_DECIMAL_COMMAS.search, lines[-20:])):
        scores[","] *= 1.5
    characters = [separator for separator in common if separator in _CHARACTERS and scores[separator]]
    # Tabs, semicolons and bars are rarely there by chance, so they rule out spaces.
    candidates = characters if set(characters) - {","} else common
    return max(candidates or scores, key=scores.__getitem__)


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
