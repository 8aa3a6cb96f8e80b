"""From a file's bytes to sheets: unpacking it, finding its encoding, and telling its kind."""

import codecs
import gzip
import io
import re
import zipfile

import charset_normalizer

from vsl_core import limits
from vsl_core.detectors.delimited import read_delimited
from vsl_core.detectors.markup import read_xml
from vsl_core.detectors.sheets import Sheet
from vsl_core.detectors.workbooks import read_workbook
from vsl_core.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp850", "mac_roman", "cp932", "cp949", "gb18030"]
_ZIP, _GZIP, _OLD_EXCEL = b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0"


def read_sheets(content: bytes) -> list[Sheet]:
    if len(content) > limits.UPLOAD_BYTES:
        raise InputError(f"a detector file may have at most {limits.UPLOAD_BYTES // 10**6} MB; export a shorter period")
    if content.startswith(_OLD_EXCEL):
        raise InputError("this is an old or password-protected Excel file; save it as .xlsx or CSV")
    content = _unpacked(content)
    if content.startswith(_ZIP):
        return read_workbook(content)
    text = _decoded(content).lstrip("\ufeff").rstrip("\x00\x1a")
    if "\x00" in text:
        raise InputError("this is not a text, CSV, .xlsx or XML file")
    if re.match(r"\s*[{\[]\s*[{\"]", text):
        raise InputError("this is JSON, which is not read; download the data as CSV")
    if re.match(r"\s*<(!doctype html|html|table)", text, re.IGNORECASE):
        raise InputError("this is a web page; download the data again, or open it in a spreadsheet and save it as CSV")
    if re.match(r"\s*<[?!A-Za-z]", text):
        return [Sheet("", read_xml(text), "xml")]
    return [Sheet("", read_delimited(text), "text")]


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


def _unpacked(content: bytes) -> bytes:
    """The one file in a .gz or .zip. A workbook, itself a .zip, is only checked for size."""
    try:
        if content.startswith(_ZIP):
            return _unzipped(content)
        if not content.startswith(_GZIP):
            return content
        inner = gzip.GzipFile(fileobj=io.BytesIO(content)).read(limits.UNPACKED_BYTES + 1)
        _check_unpacked(len(inner))
        return _not_nested(inner)
    except InputError:
        raise
    except Exception as error:  # Each method of compression has errors of its own.
        raise InputError("the file is a damaged workbook or archive; download or save it again") from error


def _unzipped(content: bytes) -> bytes:
    archive = zipfile.ZipFile(io.BytesIO(content))
    _check_unpacked(sum(member.file_size for member in archive.infolist()))
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in archive.infolist()):
        raise InputError("this archive is compressed in an unusual way; unpack it and give the file inside")
    if "[Content_Types].xml" in archive.namelist():
        return content
    files = [name for name in archive.namelist() if not name.endswith("/") and not name.startswith("__MACOSX")]
    if len(files) != 1:
        raise InputError("this archive is no .xlsx workbook and holds several files; unpack it and give one")
    with archive.open(files[0]) as file:
        return _not_nested(file.read(limits.UNPACKED_BYTES))


def _not_nested(inner: bytes) -> bytes:
    if inner.startswith((_ZIP, _GZIP)):
        raise InputError("this archive holds a workbook or another archive; unpack it and give that")
    return inner


def _check_unpacked(size: int) -> None:
    if size > limits.UNPACKED_BYTES:
        raise InputError(f"the file unpacks to more than {limits.UNPACKED_BYTES // 10**6} MB; export a shorter period")


def _decoded(content: bytes) -> str:
    try:
        return content.decode(marked_encoding(content) or "utf-8")
    except UnicodeDecodeError:
        matches = charset_normalizer.from_bytes(content, cp_isolation=_CODE_PAGES)
    # Digits read alike in all of these. A few accents mislead detection, so prefer the commonest that fits.
    western = [match for match in matches if "cp1252" in match.could_be_from_charset and match.chaos < 0.1]
    best = western[0] if western else matches.best()
    return str(best) if best else content.decode("cp1252", errors="replace")
