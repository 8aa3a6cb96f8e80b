"""Parquet files, a column at a time, with each cell written as text."""

import contextlib
from collections.abc import Iterator

import numpy as np
import polars as pl

from vsl_core import limits
from vsl_core.detectors.checkpoint import checkpoint
from vsl_core.detectors.opening.budget import PARQUET_WEIGHT, Claim, Size, TooLarge, check_size
from vsl_core.detectors.opening.parquet_footer import unpacked_bytes
from vsl_core.detectors.opening.sheets import HEAD_ROWS, LAST_ROWS, LONG_TEXT, Builder, Cells, Row, Sheet, tidy_rows
from vsl_core.detectors.options import Notes
from vsl_core.errors import InputError

PARQUET = b"PAR1"
_REMARKS_BYTES = 10_000_000
_TEXTS = (pl.String, pl.Categorical, pl.Enum, pl.Binary)
_PART_ROWS = 500_000
_SAMPLE = 20_000
"""The rows from which it is judged whether a column's texts repeat."""


def weigh_parquet(content: bytes, claim: Claim) -> Builder:
    with _refused_if_damaged():
        source = pl.scan_parquet(content)
        kinds = source.collect_schema()
        rows = source.select(pl.len()).collect().item()
        unpacked = unpacked_bytes(content)
    left_out = {name: "it holds lists or records" for name, kind in kinds.items() if kind.is_nested()}
    left_out |= {name: "it holds long texts" for name in kinds if _are_remarks(unpacked[name], rows)}
    names = [name for name in kinds if name not in left_out]
    check_size(0, len(names))
    size = Size(rows, rows * len(names) * PARQUET_WEIGHT)
    claim.need(size)
    if sum(unpacked[name] for name in names) > limits.DETECTOR_BYTES:
        raise TooLarge(f"the data unpacks to more than {limits.DETECTOR_BYTES // 10**6} MB; export a shorter period")

    def build(notes: Notes) -> list[Sheet]:
        long_text = 0
        with _refused_if_damaged():
            for name in names:
                its_text, cause = _looked_over(source.select(pl.selectors.by_name(name)), rows)
                if cause:
                    left_out[name] = cause
                else:
                    long_text += its_text
                    claim.need(size._replace(text=long_text), long_text=f"column {name} adds more")
            for name, cause in left_out.items():
                notes.assume(f"Column {name} is left out, since {cause}.")
            return [_sheet(source, [name for name in names if name not in left_out], rows)]

    return build


def _sheet(source: pl.LazyFrame, names: list[str], rows: int) -> Sheet:
    """Return a sheet that has read only its first rows, so that a file of no use can be refused from those."""
    source = source.select(pl.selectors.by_name(*names))

    def some_rows(first: int, count: int) -> pl.DataFrame:
        with _refused_if_damaged():
            return pl.DataFrame([_as_text(column) for column in source.slice(first, count).collect()])

    def cells_from(line: int, _: int) -> Cells:
        with _refused_if_damaged():
            frame = pl.DataFrame([_as_cells(source.select(pl.selectors.by_name(name)), rows) for name in names])
        return Cells(frame[line - 1 :], np.arange(line, frame.height + 1))

    def last_rows() -> list[Row]:
        first = max(rows - LAST_ROWS, 0)
        return tidy_rows(enumerate(map(list, some_rows(first, LAST_ROWS).iter_rows()), start=first + 1))

    return Sheet("", "records", Sheet.of("", "records", some_rows(0, HEAD_ROWS)).head, cells_from, rows, last_rows)


def _parts(column: pl.LazyFrame, rows: int) -> Iterator[pl.Series]:
    for first in range(0, max(rows, 1), _PART_ROWS):
        checkpoint()
        yield column.slice(first, _PART_ROWS).collect().to_series()


def _looked_over(column: pl.LazyFrame, rows: int) -> tuple[int, str]:
    """Return the bytes of a column's long texts, and why it must be left out, or ""."""
    [kind] = column.collect_schema().dtypes()
    long_text = 0
    for part in _parts(column, rows if isinstance(kind, _TEXTS) else 0):
        long_text += _long_text(part)
        if _are_remarks(long_text, rows):
            return 0, "it holds long texts"
        try:
            _as_text(part if kind == pl.Binary else part.head(1))
        except (pl.exceptions.PolarsError, pl.exceptions.PanicException):
            return 0, "it holds neither numbers, times nor text"
    return long_text, ""


@contextlib.contextmanager
def _refused_if_damaged() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError, ValueError):
        raise InputError("the Parquet file is damaged; download or write it again") from None


def _are_remarks(text_bytes: int, rows: int) -> bool:
    """Whether a column's texts are too long to be names or measurements, and enough of them to matter."""
    return text_bytes > max(_REMARKS_BYTES, LONG_TEXT * rows)


def _long_text(column: pl.Series) -> int:
    """Return the bytes of the column's long texts, without making a copy of any."""
    if not isinstance(column.dtype, _TEXTS):
        return 0
    if column.dtype == pl.Binary:
        lengths = column.bin.size()
    else:
        lengths = column.str.len_bytes() if column.dtype == pl.String else column.cat.len_bytes()
    return int(lengths.filter(lengths > LONG_TEXT).cast(pl.Int64).sum())


def _as_cells(column: pl.LazyFrame, rows: int) -> pl.Series:
    """Return the whole column as text. A long one keeps each repeated text once."""
    parts: list[pl.Series] = []
    kind = None
    for part in map(_as_text, _parts(column, rows)):
        if not parts and rows > _SAMPLE and part.head(_SAMPLE).n_unique() <= _SAMPLE / 2:
            kind = pl.Categorical(pl.Categories.random())
        parts.append(part if kind is None else part.cast(kind))
    return pl.concat(parts)


def _as_text(column: pl.Series) -> pl.Series:
    if column.dtype == pl.Duration:
        column = column.dt.total_seconds().alias(f"{column.name} (s)")
    text = column.cast(pl.String).fill_null("")
    # Three decimals might be taken for thousands.
    return text.str.replace(r"(\.\d{3})$", "${1}0") if column.dtype.is_float() else text
