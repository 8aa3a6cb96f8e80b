"""What a Parquet file's footer says its columns unpack to, which Polars does not tell.

The footer is a FileMetaData of parquet.thrift, in Thrift's compact protocol. Its fields go by their numbers.
"""

import io
from collections import Counter
from typing import Any

# The numbers of the fields that lead to a column's name and size, and then Thrift's codes for the kinds of value.
_ROW_GROUPS, _COLUMNS, _META_DATA, _PATH, _UNCOMPRESSED_SIZE = 4, 1, 3, 3, 6
_TRUE, _FALSE, _BYTE, _I16, _I32, _I64, _DOUBLE, _BINARY, _LIST, _SET, _MAP, _STRUCT = range(1, 13)
_LONGEST_FOOTER = 20_000_000


def unpacked_bytes(content: bytes) -> Counter[str]:
    """Return the bytes of each column's pages once decompressed. Raises ValueError if the footer is damaged."""
    # The file ends with the footer, 4 bytes for the footer's length, and the 4 letters PAR1.
    length = int.from_bytes(content[-8:-4], "little")
    if length > _LONGEST_FOOTER:
        raise ValueError("the footer is too long")
    sizes: Counter[str] = Counter()
    try:
        for group in _struct(io.BytesIO(content[-8 - length : -8])).get(_ROW_GROUPS, []):
            for chunk in group[_COLUMNS]:
                column = chunk[_META_DATA]
                sizes[column[_PATH][0].decode()] += column[_UNCOMPRESSED_SIZE]
    except (LookupError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        raise ValueError("the footer is damaged") from error
    return sizes


def _struct(stream: io.BytesIO) -> dict[int, Any]:
    """Read a Thrift struct, and return its fields by their numbers."""
    fields, number = {}, 0
    while header := stream.read(1)[0]:
        # The upper 4 bits are the step from the last field's number, or 0 if the number follows in full.
        step, kind = divmod(header, 16)
        number = number + step if step else _value(stream, _I16)
        if kind in (_TRUE, _FALSE):  # A boolean field has its value in its header.
            fields[number] = kind == _TRUE
        else:
            fields[number] = _value(stream, kind)
    return fields


def _value(stream: io.BytesIO, kind: int) -> Any:
    if kind in (_TRUE, _FALSE, _BYTE):
        return stream.read(1)[0]
    if kind in (_I16, _I32, _I64):
        # Zigzag coding: 0, 1, 2, 3 stand for 0, -1, 1, -2.
        half, is_negative = divmod(_unsigned(stream), 2)
        return -half - 1 if is_negative else half
    if kind == _DOUBLE:
        return stream.read(8)[7]  # Only passed over. The index fails where the footer ends too soon.
    if kind == _BINARY:
        return stream.read(_unsigned(stream))
    if kind in (_LIST, _SET):
        # The upper 4 bits are the number of items, or 15 if that number follows.
        count, item_kind = divmod(stream.read(1)[0], 16)
        return [_value(stream, item_kind) for _ in range(_unsigned(stream) if count == 15 else count)]
    if kind == _STRUCT:
        return _struct(stream)
    raise ValueError("the footer holds a kind of value that Parquet does not use")


def _unsigned(stream: io.BytesIO) -> int:
    """Read a varint: seven bits from each byte, the lowest first, until a byte has its top bit clear."""
    number = 0
    for shift in range(0, 70, 7):
        goes_on, bits = divmod(stream.read(1)[0], 128)
        number |= bits << shift
        if not goes_on:
            break
    return number
