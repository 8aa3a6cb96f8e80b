"""Text in any encoding, as UTF-8."""

import codecs
import contextlib
import itertools
import re
from collections.abc import Iterator
from functools import cached_property
from typing import TypeVar

import charset_normalizer
import numpy as np

from vsl_core.detectors import vocabulary
from vsl_core.detectors.checkpoint import checkpoint
from vsl_core.errors import InputError
from vsl_core.text import marked_encoding

Bytes = TypeVar("Bytes", bytes, memoryview)

_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp850", "mac_roman", "cp932", "cp949", "gb18030"]
_SAMPLE_LINES = 200
_CHUNK_BYTES = 1_000_000
_MAX_LINE_BYTES = 10_000_000


class Text:
    """A file's text as UTF-8, with no byte-order mark and lines that end in LF.

    It is converted a chunk at a time whenever it is read, so that a large file is never held twice.
    """

    def __init__(self, content: bytes) -> None:
        self._content = content
        self._counts: dict[bytes, int] = {}
        self._encoding = marked_encoding(content) or (None if _is_utf8(content) else _code_page(content))
        has_line_feeds = next(self._converted(), b"").find(b"\n", 0, 100_000) >= 0
        self._return_becomes = b"" if has_line_feeds else b"\n"

    def chunks(self) -> Iterator[bytes]:
        """Yield the text in chunks, which may end anywhere."""
        padding = b""
        for number, chunk in enumerate(self._converted()):
            checkpoint()
            while not number and chunk.startswith(codecs.BOM_UTF8):
                chunk = chunk[3:]
            chunk = chunk.replace(b"\r", self._return_becomes)
            # Old programs pad the end of a file. Such bytes count only if more text follows.
            if unpadded := chunk.rstrip(b"\x00\x1a"):
                yield padding + unpadded
                padding = b""
            padding = (padding + chunk[len(unpadded) :])[:_CHUNK_BYTES]

    def pieces(self, size: int, first_line: int = 1) -> Iterator[bytes]:
        """Yield the text from a line on, in pieces of whole lines that have about `size` bytes."""
        held: list[bytes] = []
        held_size = 0
        for chunk in self._chunks_from(first_line):
            start = 0
            while end := chunk.find(b"\n", start + max(size - held_size, 0)) + 1:
                yield _taken_from(held, chunk[start:end])
                start, held_size = end, 0
            held.append(chunk[start:])
            held_size += len(chunk) - start
            if held_size > size + _MAX_LINE_BYTES:
                raise InputError(f"a line has over {_MAX_LINE_BYTES // 10**6} MB; check that this is a table of text")
        if held_size:
            yield _taken_from(held, b"")

    def _chunks_from(self, first_line: int) -> Iterator[bytes]:
        to_skip = first_line - 1
        for chunk in self.chunks():
            start = 0
            while to_skip and (end := chunk.find(b"\n", start) + 1):
                start, to_skip = end, to_skip - 1
            if not to_skip:
                yield chunk[start:]

    def count(self, mark: bytes) -> int:
        """Return how often the text has this mark, apart from any that a chunk's end cuts in two."""
        if mark not in self._counts:
            if len(mark) > 1:
                self._counts[mark] = sum(chunk.count(mark) for chunk in self.chunks())
            else:  # NumPy counts a frequent byte several times faster, and in most files needs no copy to do so.
                is_as_stored = self._encoding is None and not self._return_becomes
                chunks = _slices(memoryview(self._content)) if is_as_stored else self.chunks()
                counts = (np.count_nonzero(np.frombuffer(chunk, np.uint8) == mark[0]) for chunk in chunks)
                self._counts[mark] = int(sum(counts))
        return self._counts[mark]

    @property
    def has_null_bytes(self) -> bool:
        """Whether there are null bytes before the padding at the end, which means that this is no text."""
        could_have = self._encoding is not None or b"\x00" in self._content
        return could_have and any(b"\x00" in chunk for chunk in self.chunks())

    @property
    def start(self) -> bytes:
        """The first chunk."""
        return next(self.chunks(), b"")

    @cached_property
    def size(self) -> int:
        return sum(map(len, self.chunks()))

    def _converted(self) -> Iterator[bytes]:
        if self._encoding is None:
            return _slices(self._content)
        return (text.encode() for text in codecs.iterdecode(_slices(self._content), self._encoding, "replace"))


def _taken_from(held: list[bytes], ending: bytes) -> bytes:
    """Return the `held` parts joined with their `ending`, and empty the list, so that the text is not held twice."""
    whole = b"".join([*held, ending])
    held.clear()
    return whole


def _slices(content: Bytes) -> Iterator[Bytes]:
    return (content[start : start + _CHUNK_BYTES] for start in range(0, len(content), _CHUNK_BYTES))


def _is_utf8(content: bytes) -> bool:
    try:
        return content.isascii() or all(codecs.iterdecode(_slices(content), "utf-8"))
    except UnicodeDecodeError:
        return False


def _code_page(content: bytes) -> str:
    """Return the likeliest code page of a text that is not UTF-8, judged by its lines that are not ASCII.

    A header of a few words is too short for statistics, so a code page in which it spells a known East Asian column
    name wins outright.
    """
    # A byte that is not ASCII, with up to 40 characters before it and up to 1,000 bytes of its line after it.
    lines = re.finditer(rb"[ -~]{0,40}[\x80-\xff][^\r\n]{0,1000}", content[:2_000_000])
    sample = b"\n".join(line[0] for line in itertools.islice(lines, _SAMPLE_LINES))
    for page in _CODE_PAGES:
        with contextlib.suppress(UnicodeDecodeError):
            if any(word in sample.decode(page) for word in vocabulary.EAST_ASIAN):
                return page
    matches = charset_normalizer.from_bytes(sample, cp_isolation=_CODE_PAGES)
    # Digits read alike in all of these. A few accents mislead detection, so prefer the commonest that fits.
    if any("cp1252" in match.could_be_from_charset and match.chaos < 0.1 for match in matches):
        return "cp1252"
    best = matches.best() if sample else None
    return best.encoding if best else "cp1252"
