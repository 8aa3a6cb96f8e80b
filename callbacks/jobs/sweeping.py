"""Deleting the cache's files. The file cache only hides an entry that has expired, and would leave it on the disk."""

import contextlib
import math
import os
import struct
import time
from pathlib import Path
from typing import NamedTuple

_EXPIRY = struct.Struct("I")
"""The file cache starts each file with the time at which it expires, in seconds since 1970."""


class _File(NamedTuple):
    written: float
    size: int
    path: str


class Sweeper:
    def __init__(self, max_bytes: int, longest_seconds: float) -> None:
        self._max_bytes, self._longest_seconds = max_bytes, longest_seconds
        self._expiries: dict[_File, float] = {}
        """The expiry times read in the last sweep, kept so that a file is opened only once."""

    def sweep(self, folder: Path) -> None:
        """Delete what has expired or is too old, and then the oldest of the rest until it fits."""
        now = time.time()
        room = self._max_bytes
        kept = {}
        for file in sorted(_files_in(folder), reverse=True):
            with contextlib.suppress(OSError):
                expiry = self._expiries.get(file) or _read_expiry(file.path)
                is_current = now <= min(expiry, file.written + self._longest_seconds)
                if is_current:
                    room -= file.size
                if is_current and room >= 0:
                    kept[file] = expiry
                elif Path(file.path).stat().st_mtime == file.written:  # Spare a file that was written anew meanwhile.
                    Path(file.path).unlink()
        self._expiries = kept


def _files_in(folder: Path) -> list[_File]:
    files = []
    with contextlib.suppress(OSError), os.scandir(folder) as entries:
        for entry in entries:
            with contextlib.suppress(OSError):
                status = entry.stat()
                files.append(_File(status.st_mtime, status.st_size, entry.path))
    return files


def _read_expiry(path: str) -> float:
    """Return when a file expires, in seconds since 1970, or infinity if its header has not been written yet."""
    with Path(path).open("rb") as file:
        header = file.read(_EXPIRY.size)
    return _EXPIRY.unpack(header)[0] if len(header) == _EXPIRY.size else math.inf
