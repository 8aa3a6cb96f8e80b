"""Looking over the records of an .xls workbook ([MS-XLS]), and mending its error values for calamine."""

import struct
from array import array
from collections.abc import Iterator

import numpy as np

from vsl_core import limits
from vsl_core.detectors.checkpoint import checkpoint
from vsl_core.detectors.opening.budget import TooLarge
from vsl_core.detectors.opening.workbooks.compound_file import find_stream
from vsl_core.detectors.opening.workbooks.extent import Extent
from vsl_core.errors import InputError

# The kinds of record. Each record has 2 bytes for its kind, 2 for the length of its data, and then the data.
_BEGIN, _END, _CONTINUE, _PASSWORD = 0x0809, 0x000A, 0x003C, 0x002F
_SHEET, _SHARED_TEXTS, _DIMENSIONS = 0x0085, 0x00FC, 0x0200
_FORMULA, _BOOLEAN_OR_ERROR, _SHARED_TEXT, _NUMBERS = 0x0006, 0x0205, 0x00FD, 0x00BD
_NUMBER, _SHORT_NUMBER, _TEXT, _RICH_TEXT = 0x0203, 0x027E, 0x0204, 0x00D6
_CELLS = {_FORMULA, _BOOLEAN_OR_ERROR, _SHARED_TEXT, _NUMBERS, _NUMBER, _SHORT_NUMBER, _TEXT, _RICH_TEXT}
_EXCEL_97 = 0x0600  # The version in a _BEGIN record whose texts may be Unicode.
_NOT_AVAILABLE = 0x2A  # The code of the error #N/A.
_MAX_SHEET_CELLS = 65_537 * 257  # The format's rows and columns, with one to spare of each.


def look_over_xls(content: bytes) -> tuple[bytes, list[Extent]]:
    """Return the workbook with #N/A for every error value, and the extent of each of its sheets."""
    if len(content) > limits.MARKUP_BYTES:
        raise TooLarge(f"an .xls workbook may have at most {limits.MARKUP_BYTES // 10**6} MB; save it as CSV")
    stream = find_stream(content, ("workbook", "book"))
    sheets, lengths = _sheets_and_text_lengths(stream.content)
    if len(sheets) > limits.DETECTOR_FILES or len({start for start, _ in sheets}) < len(sheets):
        raise InputError("the workbook lists too many sheets; save its table as CSV")
    error_codes: list[int] = []
    extents = [_measure(stream.content, start, name, lengths, error_codes) for start, name in sheets]
    if not error_codes:
        return content, extents
    mended = bytearray(content)
    for place in error_codes:
        mended[stream.place_in_file(place)] = _NOT_AVAILABLE
    return bytes(mended), extents


def _records(stream: bytes, place: int) -> Iterator[tuple[int, int, bytes]]:
    """Yield the kind, place and data of each record of the part that starts here, without the charts inside it."""
    depth = 0
    while place + 4 <= len(stream):
        kind, length = struct.unpack_from("<HH", stream, place)
        if kind == _BEGIN:
            depth += 1
        if depth <= 1:
            yield kind, place + 4, stream[place + 4 : place + 4 + length]
        if kind == _END:
            depth -= 1
            if depth <= 0:
                return
        place += 4 + length


def _sheets_and_text_lengths(stream: bytes) -> tuple[list[tuple[int, str]], list[int]]:
    """Return the place and name of each sheet, and the length of each shared text."""
    sheets, texts = [], []
    is_unicode = True
    continued = 0  # The kind of the record that a CONTINUE record carries on.
    for kind, _, data in _records(stream, 0):
        continued = continued if kind == _CONTINUE else kind
        if kind == _PASSWORD:
            raise ValueError("the records are encrypted")
        if kind == _BEGIN:
            is_unicode = int.from_bytes(data[:2], "little") == _EXCEL_97
        elif kind == _SHEET:
            # Bytes 0 to 3 are the sheet's place and byte 6 its name's length. The name follows, in Excel 97 after a
            # byte whose lowest bit says that a character takes two bytes.
            encoding = "utf-16-le" if is_unicode and data[7] & 1 else "latin-1"
            name = data[8 if is_unicode else 7 :].decode(encoding, "replace")[: data[6]]
            sheets.append((int.from_bytes(data[:4], "little"), name))
        elif continued == _SHARED_TEXTS:
            texts.append(data)
    return sheets, list(_text_lengths(texts))


def _text_lengths(records: list[bytes]) -> Iterator[int]:
    """Yield the characters of each shared text. A text may run on into the next record, with other flags."""
    number, place = 0, 8  # The first record starts with two counts of 4 bytes each.
    while number < len(records):
        if place >= len(records[number]):
            number, place = number + 1, place - len(records[number])
            continue
        if place + 3 > len(records[number]):
            return
        characters, flags = struct.unpack_from("<HB", records[number], place)
        yield characters
        place += 3
        trailing = 0
        if flags & 8:  # Runs of formatting follow the characters.
            trailing += 4 * struct.unpack_from("<H", records[number], place)[0]
            place += 2
        if flags & 4:  # So does a guide to pronunciation.
            trailing += struct.unpack_from("<I", records[number], place)[0]
            place += 4
        width = 2 if flags & 1 else 1  # The bytes of one character.
        while characters > (room := (len(records[number]) - place) // width) and number + 1 < len(records):
            characters -= room
            number += 1
            place = 1  # The next record starts with a byte of flags.
            width = 2 if records[number][0] & 1 else 1
        place += characters * width + trailing


def _measure(stream: bytes, start: int, name: str, text_lengths: list[int], error_codes: list[int]) -> Extent:
    """Return a sheet's extent, and add the places of its error values' codes to `error_codes`."""
    checkpoint()
    extent = Extent(name)
    rows, columns, lengths = array("i"), array("i"), array("i")
    for kind, place, data in _records(stream, start):
        if kind == _DIMENSIONS and len(data) >= 14:
            # The format skips the first row (4 bytes) and the first column (2 bytes).
            last_row, last_column = struct.unpack_from("<4xI2xH", data)
            if last_row * last_column > _MAX_SHEET_CELLS:  # Calamine reserves room for what the sheet claims.
                raise ValueError("the sheet claims more cells than the format has")
        if kind not in _CELLS:
            continue
        row, column = struct.unpack_from("<HH", data)
        # A _NUMBERS record holds several cells of a row: 6 bytes for each, and 6 for the row and its range of columns.
        count = (len(data) - 6) // 6 if kind == _NUMBERS else 1
        length = 0
        if kind == _SHARED_TEXT and (number := int.from_bytes(data[6:10], "little")) < len(text_lengths):
            length = text_lengths[number]
        elif (code := _error_code(kind, data)) is not None:
            error_codes.append(place + code)
            extent.add_errors(1, row + 1, column + 1)
        rows.extend([row + 1] * count)
        columns.extend(range(column + 1, column + 1 + count))
        lengths.extend([length] * count)
    extent.add(np.array(rows), np.array(columns), np.array(lengths))
    return extent


def _error_code(kind: int, data: bytes) -> int | None:
    """Return where a cell's record has the code of its error, or None if its value is no error."""
    # A cell's value starts at byte 6, after its row, column and format. Byte 7 is 1 for an error and 0 for a boolean.
    if kind == _BOOLEAN_OR_ERROR and data[7] == 1:
        return 6
    # A formula's result is no number if it ends in FF FF. Its first byte then tells its type, and 2 is an error.
    if kind == _FORMULA and data[6] == 2 and data[12:14] == b"\xff\xff":
        return 8
    return None
