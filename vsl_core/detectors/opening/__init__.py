"""First stage: from a file's bytes to sheets of text."""

import re

from vsl_core import limits
from vsl_core.detectors.opening.delimited import read_delimited
from vsl_core.detectors.opening.encodings import as_utf8
from vsl_core.detectors.opening.records import read_json, read_parquet, read_xml
from vsl_core.detectors.opening.sheets import Sheet
from vsl_core.detectors.opening.workbooks import OLD_EXCEL, ZIP, read_workbook
from vsl_core.errors import InputError


def read_sheets(content: bytes) -> list[Sheet]:
    """The kind of a file is told by its contents, never by its name."""
    if content.startswith((ZIP, OLD_EXCEL)):
        return read_workbook(content)
    if content.startswith(b"PAR1"):
        return [read_parquet(content)]
    text = as_utf8(content)
    if b"\x00" in text:
        raise InputError("this is not a text, CSV, Excel, Parquet, JSON or XML file")
    if re.match(rb"\s*<(!doctype html|html|table)", text, re.IGNORECASE):
        raise InputError("this is a web page; download the data again, or open it in a spreadsheet and save it as CSV")
    for start, read in ((rb"\s*[{\[]\s*[{\[\"]", read_json), (rb"\s*<[?!A-Za-z]", read_xml)):
        if re.match(start, text):
            if len(text) > limits.MARKUP_BYTES:
                raise InputError(f"XML and JSON may have at most {limits.MARKUP_BYTES // 10**6} MB; export it as CSV")
            return [read(text)]
    return [read_delimited(text)]
