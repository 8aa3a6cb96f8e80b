"""Parsing large JSON a part at a time. Parsed whole, it would take twenty times its size."""

import io
import re
from collections.abc import Iterator
from itertools import count, islice, pairwise
from typing import Any

import numpy as np
import orjson

from vsl_core import limits
from vsl_core.arrays import Indices
from vsl_core.detectors.checkpoint import checkpoint
from vsl_core.detectors.opening.encodings import Text
from vsl_core.detectors.opening.records import DEEPEST
from vsl_core.errors import InputError

_PART_BYTES = 1_000_000
_VISIBLE = re.compile(rb"\S")
# A field's name in quotation marks, which may hold escapes such as \", and the colon after it.
_KEY = re.compile(rb'\s*("(?:[^"\\]|\\.){0,2000}")\s*:')
_DEPTH_STEPS = np.zeros(256, np.int8)
_DEPTH_STEPS[list(b"[{")], _DEPTH_STEPS[list(b"]}")] = 1, -1


def load_lazily(text: Text) -> Any:
    """Return the document, with a LongList for each list in a large one. Values on lines of their own are a list."""
    joined = io.BytesIO()
    joined.writelines(text.chunks())
    return _Document(joined.getvalue()).whole()


class LongList:
    """A list whose items are parsed only as they are asked for. Those that hold no object may be passed over."""

    def __init__(self, items: Iterator[Any]) -> None:
        self._items = items

    def __iter__(self) -> Iterator[Any]:
        return self._items


class _Document:
    def __init__(self, text: bytes) -> None:
        self._text = text

    def whole(self) -> Any:
        start, end = self._trimmed(0, len(self._text))
        if any(places.size for places in self._separators(start, end, b"\n")):
            return LongList(self._items(start, end, b"\n", 0))
        return self._value(start, end, 0)

    def _value(self, start: int, end: int, depth: int) -> Any:
        if end - start <= _PART_BYTES:
            return self._parsed(self._text[start:end], start)
        return self._opened(start, end, depth, count(1))

    def _opened(self, start: int, end: int, depth: int, fields: Iterator[int]) -> Any:
        """Return a value with none of its lists parsed. `fields` counts those of all the objects in it."""
        start, end = self._trimmed(start, end)
        brackets = self._text[start : start + 1] + self._text[end - 1 : end]
        if depth > DEEPEST:
            raise InputError("the JSON is nested too deeply to be detector data")
        if brackets == b"[]":
            return LongList(self._items(start + 1, end - 1, b",", depth + 1))
        if brackets == b"{}":
            return dict(self._members(start + 1, end - 1, depth + 1, fields))
        if brackets[:1] in (b"[", b"{"):
            raise InputError("the JSON is malformed (it ends with a bracket still open); download it again")
        return self._parsed(self._text[start:end], start)

    def _members(self, start: int, end: int, depth: int, fields: Iterator[int]) -> Iterator[tuple[str, Any]]:
        """Yield the name and value of each field of the object whose content lies between these bytes."""
        if not _VISIBLE.search(self._text, start, end):
            return
        commas = (int(place) for places in self._separators(start, end, b",") for place in places)
        for before, after in pairwise([start - 1, *islice(commas, limits.DETECTOR_COLUMNS), end]):
            if next(fields) > limits.DETECTOR_COLUMNS:
                rule = f"an object of the JSON may have at most {limits.DETECTOR_COLUMNS:,} fields"
                raise InputError(f"{rule}; export a list of records, one for each row")
            if not (key := _KEY.match(self._text, before + 1, after)):
                raise InputError(f"the JSON is malformed (a field has no name at byte {before + 1:,})")
            yield self._parsed(key[1], before), self._opened(key.end(), after, depth, fields)

    def _items(self, start: int, end: int, separator: bytes, depth: int) -> Iterator[Any]:
        """Yield the items of the list whose content lies between these bytes.

        Those between the first and last separator of one part are small, and are parsed together. Any other item may be
        large.
        """
        is_only_item = True
        for places in self._separators(start, end, separator):
            if places.size:
                first, last = int(places[0]), int(places[-1])
                if separator == b"," or _VISIBLE.search(self._text, start, first):
                    yield self._value(start, first, depth)
                yield from self._small_items(places, separator)
                start = last + 1
                is_only_item = False
        if not is_only_item or _VISIBLE.search(self._text, start, end):
            yield self._value(start, end, depth)

    def _small_items(self, places: Indices, separator: bytes) -> list[Any]:
        """Return the items between these separators, or none if there is no object among them."""
        if self._text.find(b"{", int(places[0]), int(places[-1])) < 0:
            return []
        if separator == b",":
            return self._parsed(b"[" + self._text[places[0] + 1 : places[-1]] + b"]", int(places[0]))
        lines = ((self._text[before:after], before) for before, after in pairwise(places.tolist()))
        return [self._parsed(line, place) for line, place in lines if line.strip()]

    def _separators(self, start: int, end: int, separator: bytes) -> Iterator[Indices]:
        """Yield for each part the places of the separators that lie in no string and between no brackets."""
        depth, is_quoted, is_escaped = 0, False, False
        for first in range(start, end, _PART_BYTES):
            checkpoint()
            plain = self._text[first : min(first + _PART_BYTES, end)]
            # With escapes blanked out, every quotation mark opens or closes a string.
            plain = (b"_" + plain[1:] if is_escaped else plain).replace(b"\\\\", b"__").replace(b'\\"', b"__")
            part = np.frombuffer(plain, np.uint8)
            is_escaped = plain.endswith(b"\\")
            quoted = np.logical_xor.accumulate(part == ord('"')) ^ is_quoted
            depths = depth + np.cumsum(np.where(quoted, 0, _DEPTH_STEPS[part]), dtype=np.int32)
            yield first + np.flatnonzero((part == separator[0]) & (depths == 0) & ~quoted)
            depth, is_quoted = int(depths[-1]), bool(quoted[-1])

    def _trimmed(self, start: int, end: int) -> tuple[int, int]:
        """Return the span without the white space at its ends."""
        if not (visible := _VISIBLE.search(self._text, start, end)):
            return end, end
        while not (tail := self._text[max(start, end - 1000) : end]).strip():
            end -= len(tail)
        return visible.start(), end - len(tail) + len(tail.rstrip())

    def _parsed(self, part: bytes, place: int) -> Any:
        if b"NaN" in part:  # As Python writes a missing number.
            part = re.sub(rb"(^|:)\s*NaN\b", rb"\1null", part)
        try:
            return orjson.loads(part)
        except orjson.JSONDecodeError as error:
            raise InputError(f"the JSON is malformed ({error.msg}, near byte {place + error.pos:,})") from None
