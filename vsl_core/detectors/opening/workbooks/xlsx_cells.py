"""Where the values of an .xlsx sheet lie, found from its tags without building the cells."""

from collections.abc import Iterable

import numpy as np
import polars as pl

from vsl_core.arrays import Indices
from vsl_core.detectors.opening.workbooks.extent import Extent

# A cell's tag comes with what follows it: its end if it is empty, or the number of its shared text.
_TAGS = r"<(?:\w+:)?(?:row(?:[\s/][^>]*)?>|c(?:\s[^>]*)?/>|c/>|c(?:\s[^>]*)?>\s*(?:</|<(?:\w+:)?v>\d*)?)"
_FURTHEST = 2**32
_TAG = pl.col("tag").str
_FIELDS = {
    "is_row": _TAG.contains(r"^<(?:\w+:)?row"),
    "is_empty": _TAG.ends_with("/>") | _TAG.ends_with("</"),
    "letters": _TAG.extract(r"""\sr\s*=\s*["']([A-Za-z]{1,6})""").str.to_uppercase(),
    "row": _TAG.extract(r"""\sr\s*=\s*["'][A-Za-z]*(\d{1,18})""").cast(pl.Int64, strict=False).fill_null(0),
    "kind": _TAG.extract(r"""\st\s*=\s*["'](\w+)""").fill_null(""),
}


def measure_sheet(pieces: Iterable[bytes], text_lengths: Indices) -> Extent:
    """Return the extent of a sheet, from pieces of its XML that each start with a row."""
    extent, last_row = Extent(""), 0
    for piece in pieces:
        found = pl.Series([piece.decode(errors="replace")]).str.extract_all(_TAGS)[0]
        tags = pl.DataFrame({"tag": found}).lazy().with_columns(**_FIELDS).collect()
        is_row, stated_rows = tags["is_row"].to_numpy(), tags["row"].to_numpy().clip(0, _FURTHEST)
        # Addresses are optional. A row or cell that has none follows the one before it.
        row_numbers = _counted_on(np.r_[last_row, stated_rows[is_row]], np.r_[True, stated_rows[is_row] > 0])
        rows = np.where(stated_rows > 0, stated_rows, row_numbers[np.cumsum(is_row)])
        stated_columns = _column_numbers(tags["letters"])
        columns = _counted_on(stated_columns, is_row | (stated_columns > 0))
        last_row = int(row_numbers[-1])

        is_filled = ~is_row & ~tags["is_empty"].to_numpy()
        if (errors := np.flatnonzero(is_filled & (tags["kind"] == "e").to_numpy())).size:
            extent.add_errors(errors.size, int(rows[errors[0]]), int(columns[errors[0]]))
            is_filled[errors] = False
        extent.add(rows[is_filled], columns[is_filled], _shared_lengths(tags, text_lengths)[is_filled])
    return extent


def _counted_on(stated: Indices, is_stated: np.ndarray) -> Indices:
    """Return the numbers, with each one that is not stated one more than the one before."""
    places = np.arange(stated.size)
    latest = np.maximum.accumulate(np.where(is_stated, places, 0))
    return stated[latest] + places - latest


def _column_numbers(letters: pl.Series) -> Indices:
    """Return 1 for A, 27 for AA, and 0 where there are no letters."""
    letters = letters.fill_null("")
    numbers = {
        name: sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(name)))
        for name in letters.unique()
    }
    return letters.replace_strict(numbers, return_dtype=pl.Int64).to_numpy() if numbers else np.zeros(0, np.int64)


def _shared_lengths(tags: pl.DataFrame, text_lengths: Indices) -> Indices:
    """Return for each tag the length of the shared text that it points to, or 0."""
    lengths, is_shared = np.zeros(tags.height, np.int64), tags["kind"] == "s"
    if text_lengths.size and is_shared.any():
        numbers = tags["tag"].filter(is_shared).str.extract(r">(\d{1,18})$").cast(pl.Int64, strict=False)
        # A number that is written in an odd way may be that of any text.
        numbers = numbers.fill_null(int(text_lengths.argmax()))
        lengths[is_shared.to_numpy()] = text_lengths.take(numbers.to_numpy(), mode="clip")
    return lengths
