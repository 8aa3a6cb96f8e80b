"""First stage: from files' bytes to sheets of text.

To weigh a file is to estimate the rows and cells that it unpacks to. All files are weighed before any is built.
"""

import re
from collections.abc import Iterable
from typing import NamedTuple

from vsl_core import limits
from vsl_core.detectors.opening.budget import Budget, Claim, Size, TooLarge
from vsl_core.detectors.opening.delimited import weigh_delimited
from vsl_core.detectors.opening.encodings import Text
from vsl_core.detectors.opening.files import File
from vsl_core.detectors.opening.json_records import weigh_json
from vsl_core.detectors.opening.parquet import PARQUET, weigh_parquet
from vsl_core.detectors.opening.sheets import Builder, Sheet
from vsl_core.detectors.opening.workbooks import OLD_EXCEL, ZIP, weigh_workbook
from vsl_core.detectors.opening.xml_records import weigh_xml
from vsl_core.detectors.options import Notes
from vsl_core.errors import InputError


class Weighed(NamedTuple):
    name: str
    size: int
    """In bytes."""
    sheets: Builder
    """Builds the file's sheets and notes what it leaves out, or raises the file's fault."""


def weighed(files: Iterable[File]) -> list[Weighed]:
    """Return the files, ready to be built. Raises TooLarge if together they would unpack to too much."""
    budget = Budget()
    files = list(files)
    ready = []
    for file in files:
        claim = Claim(budget)
        try:
            build = _weigh(file.content, claim)
        except TooLarge as error:
            if len(files) == 1:
                raise
            raise TooLarge(f"the files are too large when {file.name} is added: {error}") from None
        except InputError as error:
            claim.need(Size())  # A file that cannot be read gives its part of the budget back.
            build = _refusing(str(error))
        ready.append(Weighed(file.name, len(file.content), build if len(files) == 1 else _naming(file.name, build)))
    return ready


def _weigh(content: bytes, claim: Claim) -> Builder:
    """Claim the file's size and return its builder. Its kind is told by its contents, never by its name."""
    if content.startswith((ZIP, OLD_EXCEL)):
        return weigh_workbook(content, claim)
    if content.startswith(PARQUET):
        return weigh_parquet(content, claim)
    text = Text(content)
    if text.has_null_bytes:
        raise InputError("this is not a text, CSV, Excel, Parquet, JSON or XML file")
    first_chunk = text.start
    if re.match(rb"\s*<(!doctype html|html|table)", first_chunk, re.IGNORECASE):
        raise InputError("this is a web page; download the data again, or open it in a spreadsheet and save it as CSV")
    # JSON starts with a bracket and then a bracket or a quotation mark. XML starts with <?, <! or a tag.
    for start, weigh in ((rb"\s*[{\[]\s*[{\[\"]", weigh_json), (rb"\s*<[?!A-Za-z]", weigh_xml)):
        if re.match(start, first_chunk):
            if text.size > limits.MARKUP_BYTES:
                raise InputError(f"XML and JSON may have at most {limits.MARKUP_BYTES // 10**6} MB; export it as CSV")
            return weigh(text, claim)
    return weigh_delimited(text, claim)


def _naming(name: str, build: Builder) -> Builder:
    """Return a builder that puts the file's name before each warning, as is needed among several files."""

    def build_with_name(notes: Notes) -> list[Sheet]:
        own = Notes()
        sheets = build(own)
        notes.take(Notes(own.assumptions, [f"{name}: {warning}" for warning in own.warnings]))
        return sheets

    return build_with_name


def _refusing(cause: str) -> Builder:
    """Return a builder that raises this fault, so that the reader can decide then whether to do without the file."""

    def refuse(_: Notes) -> list[Sheet]:
        raise InputError(cause)

    return refuse
