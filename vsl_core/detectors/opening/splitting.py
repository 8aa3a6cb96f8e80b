"""Splitting lines into cells: all of a file by Polars, and odd quoting by Python's more patient reader."""

import csv
import io
import itertools
import re
from collections.abc import Iterable, Iterator

import numpy as np
import polars as pl

from vsl_core.detectors.opening.sheets import Cells, check_size, is_value
from vsl_core.errors import InputError

SPACES = (r"\s{2,}", r"\s+")
_SPARE_COLUMNS = 1
_PIECE_BYTES, _PIECE_CELLS = 24_000_000, 12_000_000


def split_lines(lines: Iterable[str], separator: str, first: int = 1) -> Iterator[tuple[int, list[str]]]:
    if separator in SPACES:
        for number, line in enumerate(lines, start=first):
            yield number, [cell.strip('"') for cell in re.split(separator, line.strip())]
        return
    reader, done = csv.reader(lines, delimiter=separator, skipinitialspace=True), 0
    try:
        for cells in reader:
            if reader.line_num > done + 1 and any(_holds_rows(cell, separator) for cell in cells):
                raise csv.Error
            yield first + done, cells
            done = reader.line_num
    except csv.Error:
        raise InputError(f"line {first + done} has an endless cell; look for a quotation mark left open") from None


def _holds_rows(cell: str, separator: str) -> bool:
    """A quoted cell may run over several lines, but not over lines of data."""
    return any(sum(map(is_value, line.split(separator))) > 1 for line in cell.split("\n")[1:5])


def split_all(text: bytes, separator: str, line: int, width: int) -> Cells:
    """From a line on. A spare column shows up the rows that are too long."""
    start, schema = 0, {str(k): pl.String for k in range(width + _SPARE_COLUMNS)}
    for _ in range(line - 1):
        start = text.index(b"\n", start) + 1
    if (len(text) - start) * len(schema) > 40 * _PIECE_CELLS:  # Lines may be far shorter than the header.
        check_size(text.count(b"\n") * width, width)
    pieces: Iterable[Cells | None] = _quick_pieces(text, start, line, separator, schema)
    if (cells := _joined(pieces, len(text) > _PIECE_BYTES)) is None:
        cells = _joined(_patient_pieces(text[start:], line, separator, schema), len(text) > _PIECE_BYTES)
    assert cells is not None
    return cells


def _quick_pieces(text: bytes, start: int, line: int, separator: str, schema: dict) -> Iterator[Cells | None]:
    """None where a row is not simply a line."""
    while start < len(text):
        end = text.find(b"\n", start + _PIECE_BYTES) + 1 or len(text)
        piece, start = text[start:end], end
        frame = _by_spaces(piece, separator, schema) if separator in SPACES else _by_character(piece, separator, schema)
        yield None if frame is None else Cells(frame.fill_null(""), np.arange(line, line := line + frame.height))


def _by_character(piece: bytes, separator: str, schema: dict) -> pl.DataFrame | None:
    quoted = b'"' in piece
    if quoted and f'{separator} "'.encode() in piece:
        return None
    try:
        frame = _read_csv(piece, separator, schema, '"' if quoted else None)
    except pl.exceptions.PolarsError:
        return None
    return None if quoted and frame.height != piece.count(b"\n") + (not piece.endswith(b"\n")) else frame


def _by_spaces(piece: bytes, separator: str, schema: dict) -> pl.DataFrame:
    lines = _read_csv(piece, "\0", {"line": pl.String}, None).to_series().str.strip_chars()
    cells = lines.str.replace_all('"', "", literal=True).str.replace_all(separator, "\0").str.splitn("\0", len(schema))
    return cells.struct.rename_fields(list(schema)).struct.unnest()


def _read_csv(piece: bytes, separator: str, schema: dict, quote: str | None) -> pl.DataFrame:
    return pl.read_csv(
        piece,
        has_header=False,
        separator=separator,
        quote_char=quote,
        schema=schema,
        truncate_ragged_lines=True,
        missing_columns="insert",
        empty_string_is_null=False,
        raise_if_empty=False,
    )


def _patient_pieces(text: bytes, line: int, separator: str, schema: dict) -> Iterator[Cells]:
    rows, width = split_lines(io.TextIOWrapper(io.BytesIO(text), "utf-8"), separator, line), len(schema)
    while piece := list(itertools.islice(rows, 500_000 // width + 1)):
        padded = [[*cells, *[""] * width][:width] for _, cells in piece]
        yield Cells(pl.DataFrame(padded, schema, orient="row"), np.array([number for number, _ in piece]))


def _joined(pieces: Iterable[Cells | None], compact: bool) -> Cells | None:
    """A large file keeps each repeated text once, which takes a quarter of the memory."""
    frames: list[pl.DataFrame] = []
    lines, kinds, size = [], {}, 0
    for piece in pieces:
        if piece is None:
            return None
        frame = piece.frame
        check_size(size := size + frame.height * (frame.width - _SPARE_COLUMNS), frame.width - _SPARE_COLUMNS)
        if compact and not frames:
            repeating = (each.name for each in frame.head(20_000) if each.n_unique() <= each.len() / 4)
            kinds = {name: pl.Categorical(pl.Categories.random()) for name in repeating}
        frames.append(frame.cast(kinds) if kinds else frame)  # type: ignore[arg-type]
        lines.append(piece.lines)
    return Cells(pl.concat(frames), np.concatenate(lines))
