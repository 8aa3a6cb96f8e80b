"""Helpers for text: reading that of a user's files, and writing for a user."""

import codecs
import re
from collections.abc import Sequence
from typing import NamedTuple

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
"""Characters that break a line, steer a terminal, turn the direction of writing, or are not allowed in XML."""


class TextTable(NamedTuple):
    """A table whose cells are already formatted as text."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]

    def without(self, *names: str) -> "TextTable":
        """Return the table without the columns whose headings start with any of `names`."""
        kept = [k for k, name in enumerate(self.header) if not name.startswith(names)]
        return TextTable([self.header[k] for k in kept], [[row[k] for k in kept] for row in self.rows])


def marked_encoding(content: bytes) -> str | None:
    """Return the encoding that a byte-order mark or the zero bytes of UTF-16 reveal, or None if there is neither."""
    for mark, name in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return name
    head = content[:400]
    even_zeros, odd_zeros = head[::2].count(0), head[1::2].count(0)
    if max(even_zeros, odd_zeros) <= len(head) / 4:
        return None
    return "utf-16-be" if even_zeros > odd_zeros else "utf-16-le"


def harmless(text: str) -> str:
    """Return the text as one line, with each line break or control character written as its escape."""
    return _CONTROL_CHARACTERS.sub(lambda match: ascii(match[0])[1:-1], text)


def count_values(content: bytes) -> int:
    """Estimate how many values a JSON or TOML text holds, without the memory that parsing it would take."""
    return sum(map(content.count, (b",", b"[", b"{", b"=")))


def counted(count: float, one: str, many: str = "", *, written: str = "") -> str:
    """Return a count with the words that agree with it, such as "1 day" or "2 days".

    Give `many` where adding an s is not enough, as in `counted(rows, "row has", "rows have")`. The count is
    rounded to a whole number, unless `written` gives its digits.
    """
    written = written or f"{count:,.0f}"
    return f"{written} {one}" if written == "1" else f"{written} {many or one + 's'}"
