"""Where the values of an .xlsx sheet lie, found from its tags without building the cells."""

from collections.abc import Iterable
from string import ascii_letters, digits

import numpy as np
import polars as pl

from vsl_core.arrays import Indices
from vsl_core.detectors.opening.workbooks.extent import Extent

# A sheet is <row> elements of cells such as <c r="B7" t="s"><v>12</v></c>. There, r is the address and t the type:
# "s" for the number of a shared text, "e" for an error. A cell's own text is in <is><t>. Any tag may have a prefix.
_OPENING = r"<(?:\w+:)?"
# A cell's tag comes with what follows it: its end if it is empty, the number of its shared text, or its own text.
_CONTENT = rf"</|{_OPENING}v>[^<]*|{_OPENING}is>\s*{_OPENING}t(?:\s[^>]*)?>[^<]*"
_TAGS = rf"{_OPENING}(?:row(?:[\s/][^>]*)?>|c(?:\s[^>]*)?/>|c(?:\s[^>]*)?>\s*(?:{_CONTENT})?)"
_FURTHEST = 2**32
_USUAL_MARKUP = len('<c r="A1" t="inlineStr"><is><t>')
_TAG = pl.col("tag").str
# No pattern captures a group, which would take several times as long.
_ADDRESS = _TAG.extract_all(r"""\sr\s*=\s*["'][A-Za-z]{0,6}[0-9]{1,18}""").list.first().str.replace(r""".*["']""", "")
_FIELDS = {
    "is_row": _TAG.contains(r"^<(?:\w+:)?row"),
    "is_empty": _TAG.ends_with("/>") | _TAG.ends_with("</"),
    "is_error": _TAG.contains(r"""^[^>]*\st\s*=\s*["']e["']"""),
    "is_shared": _TAG.contains(r"""^[^>]*\st\s*=\s*["']s["']"""),
    "address": _ADDRESS,
}
_PLACE = {
    "letters": pl.col("address").str.strip_chars_end(digits).str.to_uppercase(),
    "row": pl.col("address").str.strip_chars_start(ascii_letters).cast(pl.Int64).fill_null(0),
}


def measure_sheet(pieces: Iterable[bytes], text_lengths: Indices) -> Extent:
    """Return the extent of a sheet, from pieces of its XML that each start with a row."""
    extent = Extent("")
    last_row = 0
    for piece in pieces:
        tag_texts = pl.Series([piece.decode(errors="replace")]).str.extract_all(_TAGS)[0]
        tags = pl.DataFrame({"tag": tag_texts}).lazy().with_columns(**_FIELDS).with_columns(**_PLACE).collect()
        is_row = tags["is_row"].to_numpy()
        stated_rows = tags["row"].to_numpy().clip(0, _FURTHEST)
        # Addresses are optional. A row or cell that has none follows the one before it.
        row_numbers = _counted_on(np.r_[last_row, stated_rows[is_row]], np.r_[True, stated_rows[is_row] > 0])
        rows = np.where(stated_rows > 0, stated_rows, row_numbers[np.cumsum(is_row)])
        stated_columns = _column_numbers(tags["letters"])
        columns = _counted_on(stated_columns, is_row | (stated_columns > 0))
        last_row = int(row_numbers[-1])

        is_filled = ~is_row & ~tags["is_empty"].to_numpy()
        errors = np.flatnonzero(is_filled & tags["is_error"].to_numpy())
        if errors.size:
            extent.add_errors(errors.size, int(rows[errors[0]]), int(columns[errors[0]]))
            is_filled[errors] = False
        extent.add(rows[is_filled], columns[is_filled], _lengths(tags, text_lengths)[is_filled])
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


def _lengths(tags: pl.DataFrame, text_lengths: Indices) -> Indices:
    """Return for each tag the length of the shared text that it points to, or about that of its own text."""
    lengths = tags["tag"].str.len_bytes().to_numpy().astype(np.int64)
    is_shared = tags["is_shared"]
    lengths = (lengths - _USUAL_MARKUP).clip(0)
    if text_lengths.size and is_shared.any():
        numbers = tags["tag"].filter(is_shared).str.replace(r".*>", "").cast(pl.Int64, strict=False)
        # A number that is written in an odd way may be that of any text.
        numbers = numbers.fill_null(int(text_lengths.argmax()))
        lengths[is_shared.to_numpy()] = text_lengths.take(numbers.to_numpy(), mode="clip")
    return lengths
