"""What all text has in common: that of a user's files, and that which is written for a user."""

import codecs
import re

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def marked_encoding(content: bytes) -> str | None:
    """The Unicode encoding that a byte-order mark, or the zero bytes of UTF-16, give away."""
    for mark, name in _MARKS.items():
        if content.startswith(mark):
            return name
    head = content[:400]
    even_zeros, odd_zeros = head[::2].count(0), head[1::2].count(0)
    if max(even_zeros, odd_zeros) <= len(head) / 4:
        return None
    return "utf-16-be" if even_zeros > odd_zeros else "utf-16-le"


def harmless(text: str) -> str:
    """With each character that would steer a terminal written as its escape."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]", lambda found: ascii(found[0])[1:-1], text)


def count_values(content: bytes) -> int:
    """About how many values JSON or TOML holds, without the memory that parsing it would take."""
    return sum(map(content.count, (b",", b"[", b"{", b"=")))


def counted(count: float, one: str, many: str = "") -> str:
    """Return a count with the words that agree with it, such as "1 day" or "2 days".

    Give `many` where adding an s is not enough, as in `counted(rows, "row has", "rows have")`.
    """
    written = f"{count:,.0f}"
    return f"{written} {one}" if written == "1" else f"{written} {many or one + 's'}"
