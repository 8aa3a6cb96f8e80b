"""Splitting lines into cells: all of a file by Polars, and odd quoting by Python's more patient reader."""

import csv
import io
import itertools
import re
from collections.abc import Iterable, Iterator

import numpy as np
import polars as pl

from vsl_core.detectors.checkpoint import checkpoint
from vsl_core.detectors.opening.budget import Claim, Size
from vsl_core.detectors.opening.encodings import Text
from vsl_core.detectors.opening.sheets import Cells, is_value
from vsl_core.errors import InputError

SPACES = (r"\s{2,}", r"\s+")
_SPARE_COLUMNS = 1
_PIECE_BYTES, _PIECE_CELLS = 24_000_000, 6_000_000
_SHORT_TEXT = 5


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


def split_all(text: Text, separator: str, claim: Claim, line: int, width: int) -> Cells:
    """From a line on. A spare column shows up the rows that are too long."""
    schema, rows = {str(k): pl.String for k in range(width + _SPARE_COLUMNS)}, text.count(b"\n") - line + 2
    claim.need(Size(rows, rows * width))
    # Lines may be far shorter than the header, and then a few bytes make many cells.
    piece_bytes = min(_PIECE_BYTES, text.size * _PIECE_CELLS // (rows * len(schema)) + 1)
    is_large = text.size > piece_bytes or claim.budget.used.cells > _PIECE_CELLS
    coded = claim.budget.coded if is_large else None
    if (cells := _joined(_quick_pieces(text.pieces(piece_bytes, line), line, separator, schema), coded)) is None:
        cells = _joined(_patient_pieces(text.pieces(piece_bytes, line), line, separator, schema), coded)
    assert cells is not None
    return cells


def _quick_pieces(pieces: Iterable[bytes], line: int, separator: str, schema: dict) -> Iterator[Cells | None]:
    """None where a row is not simply a line."""
    for piece in pieces:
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


def _patient_pieces(pieces: Iterable[bytes], line: int, separator: str, schema: dict) -> Iterator[Cells]:
    lines = itertools.chain.from_iterable(io.TextIOWrapper(io.BytesIO(piece), "utf-8") for piece in pieces)
    rows, width = split_lines(lines, separator, line), len(schema)
    while piece := list(itertools.islice(rows, 500_000 // width + 1)):
        padded = [[*cells, *[""] * width][:width] for _, cells in piece]
        yield Cells(pl.DataFrame(padded, schema, orient="row"), np.array([number for number, _ in piece]))


def _joined(pieces: Iterable[Cells | None], coded: pl.Categorical | None) -> Cells | None:
    """With the kind `coded`, each repeated text is kept once, which takes a quarter of the memory."""
    frames: list[pl.DataFrame] = []
    lines, kinds = [], {}
    for piece in pieces:
        if piece is None:
            return None
        frame = piece.frame
        checkpoint()
        if coded is not None and not frames:
            kinds = {each.name: coded for each in frame.head(20_000) if _has_few_texts(each)}
        frames.append(frame.cast(kinds) if kinds else frame)  # type: ignore[arg-type]
        lines.append(piece.lines)
    return Cells(pl.concat(frames), np.concatenate(lines))


def _has_few_texts(column: pl.Series) -> bool:
    """Whether the texts repeat, or are so short that there cannot be many different ones."""
    return column.n_unique() <= column.len() / 4 or (column.str.len_bytes() <= _SHORT_TEXT).all()
