"""From a file's bytes to rows of text: archives, workbooks, XML, encodings and separators."""

import codecs
import csv
import gzip
import io
import re
import unicodedata
import warnings
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import date, datetime, time, timedelta
from typing import Any, NamedTuple
from xml.etree.ElementTree import ParseError

import charset_normalizer
from defusedxml import DefusedXmlException, ElementTree

from vsl_core import limits
from vsl_core.errors import InputError

Row = tuple[int, list[str]]
"""A line's number and its cells."""

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp850", "mac_roman", "cp932", "cp949", "gb18030"]
_SEPARATORS = ("\t", ";", "|", ",", r"\s{2,}", r"\s+")
_VALUE = re.compile(
    r"[-+]?\d[\d.,']*([eE][-+]?\d+)?|[\d./-]{6,10}[ T]{1,2}\d\d?[:.]\d\d[\d:.+Z-]*( ?[AP]M)?|[\d/:-]+", re.I
)
_SAMPLE_LINES = 300


class Sheet(NamedTuple):
    name: str
    rows: list[Row]
    kind: str
    """"text", "workbook" or "xml"."""


def is_value(cell: str) -> bool:
    """Whether a cell is a number, a date or a time."""
    return len(cell) < 40 and _VALUE.fullmatch(cell) is not None


def marked_encoding(content: bytes) -> str | None:
    """The Unicode encoding that a byte-order mark, or the zero bytes of UTF-16, give away."""
    for mark, name in _MARKS.items():
        if content.startswith(mark):
            return name
    even, odd = content[:400:2].count(0), content[1:400:2].count(0)
    return None if max(even, odd) <= len(content[:400]) / 4 else "utf-16-be" if even > odd else "utf-16-le"


def read_sheets(content: bytes) -> list[Sheet]:
    if len(content) > limits.UPLOAD_BYTES:
        raise InputError(f"a detector file may have at most {limits.UPLOAD_BYTES // 10**6} MB; export a shorter period")
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old or password-protected Excel file; save it as .xlsx or CSV")
    try:
        if content.startswith(b"PK\x03\x04"):
            archive = zipfile.ZipFile(io.BytesIO(content))
            _check_unpacked(sum(member.file_size for member in archive.infolist()))
            if "[Content_Types].xml" in archive.namelist():
                return _workbook(content)
            if len(archive.namelist()) != 1:
                raise InputError("this archive is no .xlsx workbook and holds several files; unpack it and give one")
            content = archive.read(archive.namelist()[0])
        elif content.startswith(b"\x1f\x8b"):
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(limits.UNPACKED_BYTES + 1)
            _check_unpacked(len(content))
    except InputError:
        raise
    except (zipfile.BadZipFile, OSError, EOFError, zlib.error, RuntimeError, ValueError):
        raise InputError("the file is a damaged workbook or archive; download or save it again") from None
    text = _decode(content)
    if re.match(r"\s*<[?!A-Za-z]", text):
        return [Sheet("", _xml_rows(text), "xml")]
    return [Sheet("", _text_rows(text), "text")]


def _check_unpacked(size: int) -> None:
    if size > limits.UNPACKED_BYTES:
        raise InputError(f"the file unpacks to more than {limits.UNPACKED_BYTES // 10**6} MB; export a shorter period")


def _decode(content: bytes) -> str:
    try:
        text = content.decode(marked_encoding(content) or "utf-8")
    except UnicodeDecodeError:
        # Digits read alike in all of these. A few accents mislead detection, so prefer the commonest that fits.
        matches = charset_normalizer.from_bytes(content, cp_isolation=_CODE_PAGES)
        western = [match for match in matches if "cp1252" in match.could_be_from_charset and match.chaos < 0.1]
        best = western[0] if western else matches.best()
        text = str(best) if best else content.decode("cp1252", errors="replace")
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if "\x00" in text:
        raise InputError("this is not a text, CSV, .xlsx or XML file")
    return text


def _bounded(rows: Iterable[Row]) -> list[Row]:
    """Without the blank rows, and within the limit on cells."""
    kept, cells = [], 0
    for number, row in rows:
        cells += len(row) + 1
        if cells > limits.DETECTOR_CELLS or len(row) > limits.DETECTOR_COLUMNS:
            most = f"{limits.DETECTOR_CELLS:,} cells in {limits.DETECTOR_COLUMNS:,} columns"
            raise InputError(f"a detector file may have at most {most}; export less")
        if any(stripped := [(cell if cell.isascii() else unicodedata.normalize("NFKC", cell)).strip() for cell in row]):
            kept.append((number, stripped))
    return kept


def _text_rows(text: str) -> list[Row]:
    text = re.sub(r"\r+\n?", "\n", text)
    sample = text[:200_000].split("\n")[:_SAMPLE_LINES]

    def fit(separator: str) -> float:
        """The share of the text that falls into well-formed values. Spaces also part dates from times, so count less."""
        rows = [[cell.strip() for cell in row] for _, row in _split(sample, separator) if len(row) > 1]
        return sum(len(cell) for row in rows for cell in row if is_value(cell)) * (1 if len(separator) == 1 else 0.75)

    # A separator must occur on most lines; among those that do, tabs and semicolons are rarely there by chance.
    filled = [line for line in sample if line.strip()]
    common = [mark for mark in _SEPARATORS if sum(len(row) > 1 for _, row in _split(filled, mark)) > len(filled) / 2]
    marks = [mark for mark in common if len(mark) == 1 and fit(mark)]
    candidates = marks if set(marks) - {","} else common
    best = max(candidates or _SEPARATORS, key=lambda mark: fit(mark) * (1.5 if mark == "," and _tidy(filled) else 1))
    return _bounded(_split(io.StringIO(text), best))


def _tidy(lines: list[str]) -> bool:
    """Whether commas part the lines into cells, not just numbers into whole and fraction."""
    return not any(re.search(r"\d,\d+[\s;|]+[-\d]+(,\d|$)", line) for line in lines[-20:])


def _split(lines: Iterable[str], separator: str) -> Iterator[Row]:
    if len(separator) > 1:
        yield from ((number, re.split(separator, line.strip())) for number, line in enumerate(lines, start=1))
        return
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    try:
        yield from ((reader.line_num, row) for row in reader)
    except csv.Error:
        raise InputError(f"line {reader.line_num} has an endless cell; look for a quotation mark left open") from None


def _workbook(content: bytes) -> list[Sheet]:
    import openpyxl  # A fifth of a second that no other file needs.

    try:
        with warnings.catch_warnings(action="ignore"):
            sheets = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True).worksheets
            for sheet in sheets:
                sheet.reset_dimensions()  # Many exporters state a wrong size.
            return [
                Sheet(
                    sheet.title, _bounded(enumerate(([*map(_cell_text, row)] for row in sheet.values), 1)), "workbook"
                )
                for sheet in sheets
            ]
    except InputError:
        raise
    except Exception:  # openpyxl raises whatever the broken part happens to cause.
        raise InputError("the workbook is damaged or declares XML entities; save it again as .xlsx or CSV") from None


def _cell_text(value: Any) -> str:
    match value:
        case None:
            return ""
        case datetime():  # A spreadsheet stores fractions of a day, which miss the second by a hair.
            return (value + timedelta(seconds=0.5)).isoformat(" ", "seconds")
        case time():
            return _cell_text(datetime.combine(date(2000, 1, 1), value))[11:]
        case timedelta():
            minutes, seconds = divmod(round(value.total_seconds()), 60)
            return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
        case float():
            return f"{value:.15g}"
    return str(value)


def _xml_rows(text: str) -> list[Row]:
    """The commonest element that has attributes is a row, with its attributes and those of its ancestors."""
    found: list[tuple[str, dict[str, str]]] = []
    inherited: list[dict[str, str]] = [{}]
    try:
        for event, element in ElementTree.iterparse(io.StringIO(text.lstrip()), ("start", "end")):
            if event == "end":
                inherited.pop()
                element.clear()
                continue
            inherited.append(inherited[-1] | element.attrib if len(inherited) > 1 else {})
            if len(inherited) > 50 or len(inherited[-1]) > 200:
                raise InputError("the XML is nested too deeply, or has too many attributes, to be detector output")
            if inherited[-1]:
                found.append((element.tag, inherited[-1]))
    except DefusedXmlException:
        raise InputError("the XML declares entities, which are not read; remove its DOCTYPE") from None
    except ParseError as error:
        raise InputError(f"the XML is malformed ({error}); if SUMO is still running, let it finish") from None
    if not found:
        raise InputError("the XML holds no measurements; give the output of SUMO's induction loops")
    tag = Counter(tag for tag, _ in found).most_common(1)[0][0]
    records = [record for name, record in found if name == tag]
    header = list(dict.fromkeys(name for record in records for name in record))
    rows = ((number, [record.get(name, "") for name in header]) for number, record in enumerate(records, start=1))
    return [(0, header), *_bounded(rows)]
