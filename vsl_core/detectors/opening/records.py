"""Files whose rows name their fields: Parquet, JSON, and XML that keeps its data in attributes, as SUMO's does."""

import io
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import ParseError

import orjson
import polars as pl
from defusedxml import DefusedXmlException, ElementTree

from vsl_core.detectors.checkpoint import checkpoint
from vsl_core.detectors.opening.sheets import Kind, Sheet, check_size
from vsl_core.errors import InputError

_DEEPEST = 50

Record = dict[str, Any]


def read_parquet(content: bytes) -> Sheet:
    try:
        source = pl.scan_parquet(content)
        kinds = {name: kind for name, kind in source.collect_schema().items() if not kind.is_nested()}
        check_size(source.select(pl.len()).collect().item() * len(kinds), len(kinds))
        frame = source.select(pl.selectors.by_name(*kinds)).collect()
        return Sheet.of("", "records", pl.DataFrame([_as_text(column) for column in frame]))
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
        raise InputError("the Parquet file is damaged; download or write it again") from None


def _as_text(column: pl.Series) -> pl.Series:
    if column.dtype == pl.Duration:
        return column.dt.total_seconds().cast(pl.String).alias(f"{column.name} (s)")
    if column.dtype.is_float():  # Three decimals might be taken for thousands.
        return column.cast(pl.String).str.replace(r"(\.\d{3})$", "${1}0")
    return column.cast(pl.String)


def read_json(text: bytes) -> Sheet:
    """The commonest kind of record is a row. It takes on the plain fields of what holds it."""
    text = re.sub(rb":\s*NaN\b", b":null", text) if b"NaN" in text else text  # As Python writes it.
    try:
        document = orjson.loads(text)
    except orjson.JSONDecodeError as error:
        try:
            document = [orjson.loads(line) for line in text.splitlines() if line.strip()]
        except orjson.JSONDecodeError:
            raise InputError(f"the JSON is malformed ({error})") from None
    return _commonest("records", _json_records(document, {}, ()), "the JSON holds no list of records")


def _json_records(value: Any, inherited: Record, path: tuple[str, ...]) -> Iterator[tuple[object, Record]]:
    if len(path) > _DEEPEST:
        raise InputError("the JSON is nested too deeply to be detector data")
    if isinstance(value, list):
        for item in value:
            yield from _json_records(item, inherited, (*path, ""))
    elif isinstance(value, dict):
        fields = dict(_fields(value))
        lists = {name: each for name, each in fields.items() if isinstance(each, list)}
        record = inherited | {name: each for name, each in fields.items() if name not in lists}
        if path:
            yield path, record
        for name, each in lists.items():
            yield from _json_records(each, record, (*path, name))


def _fields(value: Record, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, each in value.items():
        if isinstance(each, dict) and prefix.count(" ") < _DEEPEST:
            is_wrapper = name in ("properties", "fields", "attributes")
            yield from _fields(each, f"{prefix}{'' if is_wrapper else name} ")
        else:
            yield f"{prefix}{name}".strip(), each


def read_xml(text: bytes) -> Sheet:
    """The commonest element that has attributes is a row."""
    try:
        return _commonest("xml", _elements(text), "the XML holds no measurements; give the output of SUMO's loops")
    except DefusedXmlException:
        raise InputError("the XML declares entities, which are not read; remove its DOCTYPE") from None
    except ParseError as error:
        raise InputError(f"the XML is malformed ({error}); if SUMO is still running, let it finish") from None


def _elements(text: bytes) -> Iterator[tuple[object, Record]]:
    """Each element's attributes, together with those of its ancestors below the root."""
    ancestors: list[Record] = []
    for event, element in ElementTree.iterparse(io.StringIO(text.decode().lstrip()), ("start", "end")):
        if event == "end":
            ancestors.pop()
            element.clear()
            continue
        ancestors.append(ancestors[-1] | element.attrib if ancestors else {})
        if len(ancestors) > _DEEPEST:
            raise InputError("the XML is nested too deeply to be detector output")
        yield element.tag, ancestors[-1]


def _commonest(kind: Kind, records: Iterator[tuple[object, Record]], refusal: str) -> Sheet:
    by_kind: dict[object, list[Record]] = defaultdict(list)
    size = 0
    for key, record in records:
        # A field of Python's takes several times the memory of a cell of a CSV file.
        check_size(size := size + 6 * (len(record) + 1), len(record))
        if record:
            by_kind[key].append(record)
    if not by_kind:
        raise InputError(refusal)
    rows = max(by_kind.values(), key=lambda rows: (len(rows), len(rows[0])))
    names = list(dict.fromkeys(name for row in rows for name in row))
    check_size(len(rows) * len(names), len(names))
    return Sheet.of("", kind, pl.DataFrame([_column(rows, name) for name in names]))


def _column(rows: list[Record], name: str) -> pl.Series:
    checkpoint()
    return pl.Series(name, [_written(row.get(name)) for row in rows], pl.String)


def _written(value: Any) -> str:
    text = "" if value is None else str(value)
    return f"{text}0" if isinstance(value, float) and text[-4:-3] == "." else text
