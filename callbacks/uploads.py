"""Uploaded files. They are never written to disk, and a parsed one is found again only by its own bytes."""

import base64
import hashlib
import threading

from cachetools import TTLCache

from vsl_core import InputError, limits
from vsl_core.detectors.grid import Grid
from vsl_core.detectors.options import Notes
from vsl_core.detectors.reader import open_grid

_KEEP_SECONDS = 600
_OVERHEAD_CELLS = 50_000
_WAIT_SECONDS = 20

_parsed: TTLCache[tuple[bytes, str | None], tuple[Grid, Notes]] = TTLCache(
    limits.DETECTOR_CELLS + _OVERHEAD_CELLS,
    _KEEP_SECONDS,
    getsizeof=lambda entry: min(entry[0].lines.size * len(entry[0].columns), limits.DETECTOR_CELLS) + _OVERHEAD_CELLS,
)
_guard = threading.Lock()
# A large file takes hundreds of megabytes to parse.
_parsers = threading.BoundedSemaphore(2)


def uploaded_bytes(contents: str) -> bytes:
    return base64.b64decode(contents.partition(",")[2])


def opened(contents: str, sheet: str | None) -> tuple[Grid, Notes]:
    key = hashlib.sha256(contents.encode()).digest(), sheet
    with _guard:
        if found := _parsed.get(key):
            return found
    if not _parsers.acquire(timeout=_WAIT_SECONDS):
        raise InputError("the server is busy reading other files; open yours again in a minute")
    try:
        found = open_grid(uploaded_bytes(contents), sheet)
    finally:
        _parsers.release()
    with _guard:
        _parsed[key] = found
    return found


def forget_old_uploads() -> None:
    with _guard:
        _parsed.expire()
