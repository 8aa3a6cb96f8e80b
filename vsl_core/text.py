"""What all of a user's text files have in common."""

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
