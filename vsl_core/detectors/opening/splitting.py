"""Splitting lines into cells: by Polars where possible, and by Python's slower csv reader where the quoting is odd."""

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
    """Yield each row's line number, counted from `first`, and its cells."""
    if separator in SPACES:
        for number, line in enumerate(lines, start=first):
            yield number, [cell.strip('"') for cell in re.split(separator, line.strip())]
        return
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    lines_read = 0
    try:
        for cells in reader:
            if reader.line_num > lines_read + 1 and any(_holds_rows(cell, separator) for cell in cells):
                raise csv.Error
            yield first + lines_read, cells
            lines_read = reader.line_num
    except csv.Error:
        raise InputError(
            f"line {first + lines_read} has an endless cell; look for a quotation mark left open"
        ) from None


def _holds_rows(cell: str, separator: str) -> bool:
    """Whether a quoted cell runs over lines of data, which means that its quotation mark was left open."""
    return any(sum(map(is_value, line.split(separator))) > 1 for line in cell.split("\n")[1:5])


def split_all(text: Text, separator: str, claim: Claim, line: int, width: int) -> Cells:
    """Return all cells from `line` on, in `width` columns and a spare one that shows up rows that are too long."""
    schema = {str(k): pl.String for k in range(width + _SPARE_COLUMNS)}
    rows = text.count(b"\n") - line + 2
    claim.need(Size(rows, rows * width))
    # Lines may be far shorter than the header, and then a few bytes make many cells.
    piece_bytes = min(_PIECE_BYTES, text.size * _PIECE_CELLS // (rows * len(schema)) + 1)
    is_large = text.size > piece_bytes or claim.budget.used.cells > _PIECE_CELLS
    coded = claim.budget.coded if is_large else None
    cells = _joined(_quick_pieces(text.pieces(piece_bytes, line), line, separator, schema), coded)
    if cells is None:
        cells = _joined(_patient_pieces(text.pieces(piece_bytes, line), line, separator, schema), coded)
    assert cells is not None
    return cells


def _quick_pieces(pieces: Iterable[bytes], line: int, separator: str, schema: dict) -> Iterator[Cells | None]:
    """Yield each piece's cells as Polars splits them, or None for a piece whose quoting needs Python's reader."""
    for piece in pieces:
        frame = _by_spaces(piece, separator, schema) if separator in SPACES else _by_character(piece, separator, schema)
        if frame is None:
            yield None
        else:
            yield Cells(frame.fill_null(""), np.arange(line, line + frame.height))
            line += frame.height


def _by_character(piece: bytes, separator: str, schema: dict) -> pl.DataFrame | None:
    """Return the piece's cells, or None if Polars cannot be trusted to give one row for each line."""
    quoted = b'"' in piece
    # A quoted cell that starts after a space is left to Python's reader, which is set to skip that space.
    if quoted and f'{separator} "'.encode() in piece:
        return None
    try:
        frame = _read_csv(piece, separator, schema, '"' if quoted else None)
    except pl.exceptions.PolarsError:
        return None
    if not quoted:
        return frame
    line_count = piece.count(b"\n") + (0 if piece.endswith(b"\n") else 1)
    return frame if frame.height == line_count else None


def _by_spaces(piece: bytes, separator: str, schema: dict) -> pl.DataFrame:
    # The text has no null bytes, so with that separator each line is read as one cell.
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
    """Yield the cells in batches as Python's reader splits them, which is slower but copes with odd quoting."""
    lines = itertools.chain.from_iterable(io.TextIOWrapper(io.BytesIO(piece), "utf-8") for piece in pieces)
    rows = split_lines(lines, separator, line)
    width = len(schema)
    blanks = [""] * width
    while piece := list(itertools.islice(rows, 500_000 // width + 1)):
        padded = [(cells + blanks)[:width] for _, cells in piece]
        yield Cells(pl.DataFrame(padded, schema, orient="row"), np.array([number for number, _ in piece]))


def _joined(pieces: Iterable[Cells | None], coded: pl.Categorical | None) -> Cells | None:
    """Return the pieces as one table, or None if any of them is None.

    Columns with few different texts get the type `coded`, if it is given. That keeps each text once, and takes a
    quarter of the memory.
    """
    frames: list[pl.DataFrame] = []
    lines, kinds = [], {}
    for piece in pieces:
        if piece is None:
            return None
        frame = piece.frame
        checkpoint()
        if coded is not None and not frames:
            kinds = {column.name: coded for column in frame.head(20_000) if _has_few_texts(column)}
        frames.append(frame.cast(kinds) if kinds else frame)  # type: ignore[arg-type]
        lines.append(piece.lines)
    return Cells(pl.concat(frames), np.concatenate(lines))


def _has_few_texts(column: pl.Series) -> bool:
    """Whether the texts repeat, or are so short that there cannot be many different ones."""
    return column.n_unique() <= column.len() / 4 or (column.str.len_bytes() <= _SHORT_TEXT).all()
