"""Finding a stream in a compound file ([MS-CFB]), the container of an .xls workbook.

A compound file is a small file system. A stream is one of the files in it, and is stored in sectors of equal size.
A table gives the sector that follows each one, and a directory gives each stream's name, first sector and length.
"""

import struct
from typing import NamedTuple

import numpy as np

from vsl_core.arrays import Indices

# Higher numbers are marks, such as "unused", and not sectors.
_LAST_SECTOR = 0xFFFFFFF9
_MINI_SECTOR, _MINI_CUTOFF, _ENTRY_BYTES = 64, 4096, 128


class Stream(NamedTuple):
    content: bytes
    starts: Indices
    """Where each of its sectors starts in the file."""
    sector_size: int

    def place_in_file(self, place: int) -> int:
        sector, within = divmod(place, self.sector_size)
        return int(self.starts[sector]) + within


def find_stream(content: bytes, names: tuple[str, ...]) -> Stream:
    """Return the stream with the first of these names that the file has. Raises KeyError if it has none.

    Its content is whole sectors. It need not be cut to its length, since a workbook's records mark their own end.
    """
    # The header has the sector size as a power of 2 at byte 30, the directory's first sector at byte 48, and at byte 60
    # the first sector of the table that links the small sectors. In the format, "30x" skips 30 bytes.
    shift, first_entries, first_mini_table = struct.unpack_from("<30xH16xI8xI", content)
    if shift not in (9, 12):
        raise ValueError("a sector has 512 or 4,096 bytes")
    size = 2**shift
    table = _numbers(_joined(content, (_table_sectors(content, size) + 1) * size, size))

    def chained(first: int) -> Stream:
        starts = (_chain(table, first) + 1) * size  # The header takes the place of one sector.
        return Stream(_joined(content, starts, size), starts, size)

    directory = chained(first_entries).content
    entries: dict[str, tuple[int, ...]] = {}
    for place in range(0, len(directory) - _ENTRY_BYTES + 1, _ENTRY_BYTES):
        # An entry has its stream's name in the first 64 bytes, its first sector at byte 116 and its length at byte 120.
        name = directory[place : place + 64].decode("utf-16-le", "replace").partition("\0")[0]
        entries.setdefault(name.casefold(), struct.unpack_from("<II", directory, place + 116))
    first, length = entries[next((name for name in names if name in entries), names[0])]
    if length >= _MINI_CUTOFF:
        return chained(first)
    # A short stream lies in smaller sectors, within the stream of the directory's first entry.
    root = chained(struct.unpack_from("<I", directory, 116)[0])
    sectors = _chain(_numbers(chained(first_mini_table).content), first)
    starts = np.array([root.place_in_file(sector * _MINI_SECTOR) for sector in sectors], np.int64)
    return Stream(_joined(content, starts, _MINI_SECTOR), starts, _MINI_SECTOR)


def _table_sectors(content: bytes, size: int) -> Indices:
    """Return the sectors of the table that links all sectors. The header lists the first, and a chain the rest."""
    sector_count = len(content) // size
    # Bytes 76 to 511 of the header list 109 sectors. Byte 68 has the sector in which the list goes on, and each such
    # sector ends with the number of the next.
    sectors = _numbers(content[76:512]).tolist()
    [following] = struct.unpack_from("<I", content, 68)
    while following < sector_count and len(sectors) < sector_count:
        *more, following = _numbers(content[(following + 1) * size : (following + 2) * size]).tolist()
        sectors += more
    # A sector of the table links at least 128 sectors, so a sound file needs fewer than are kept here.
    return np.array([sector for sector in sectors if sector <= _LAST_SECTOR][: sector_count // 100 + 109], np.int64)


def _chain(table: Indices, first: int) -> Indices:
    """Return the sectors of the chain that starts at `first`. `table` gives the sector that follows each one."""
    sectors: dict[int, None] = {}
    while first < table.size:
        if first in sectors:
            raise ValueError("a chain of sectors runs in a circle")
        sectors[first] = None
        first = int(table[first])
    return np.fromiter(sectors, np.int64)


def _joined(content: bytes, starts: Indices, size: int) -> bytes:
    whole = memoryview(content)
    return b"".join(whole[start : start + size] for start in starts.tolist())


def _numbers(content: bytes) -> Indices:
    return np.frombuffer(content, "<u4", len(content) // 4).astype(np.int64)
