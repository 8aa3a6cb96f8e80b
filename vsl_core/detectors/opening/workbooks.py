"""Excel workbooks, read by calamine, with each cell written as text."""

import io
import zipfile

import fastexcel
import polars as pl

from vsl_core.detectors.checkpoint import checkpoint
from vsl_core.detectors.opening.sheets import Sheet, check_size
from vsl_core.errors import InputError

ZIP, OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_BYTES_AGAINST_TEXT = 4
"""A cell of calamine's takes so much more memory than one of a CSV file."""


def read_workbook(content: bytes) -> list[Sheet]:
    try:
        if content.startswith(ZIP):
            _check_parts(zipfile.ZipFile(io.BytesIO(content)))
        book = fastexcel.read_excel(content)
        return [Sheet.of(name, "workbook", _cells(book, name)) for name in book.sheet_names]
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException:  # A panic in Rust is no Exception.
        checkpoint()  # If the reading was ended, the workbook is not at fault.
        raise InputError("the workbook is damaged or has a password; save it as .xlsx or CSV, with none") from None


def _cells(book: fastexcel.ExcelReader, name: str) -> pl.DataFrame:
    try:
        frame = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string").to_polars()
    except fastexcel.CalamineError:
        if len(book.sheet_names) == 1:
            raise
        return pl.DataFrame()  # A chart.
    # A time of day comes with the date on which spreadsheets start to count, which on old Macs is in 1904.
    return frame.select(pl.all().cast(pl.String).str.strip_prefix("1899-12-31 ").str.strip_prefix("1904-01-01 "))


def _check_parts(archive: zipfile.ZipFile) -> None:
    """Calamine lays out every cell up to the last, so one stray cell far away would take all memory."""
    if "xl/workbook.xml" not in archive.namelist():
        raise InputError("this document is no Excel workbook; save it as .xlsx or CSV")
    for name in archive.namelist():
        part = archive.read(name) if name.startswith("xl/") else b""
        if b"<!ENTITY" in part:
            raise InputError("the workbook declares XML entities; save it again as .xlsx or CSV")
        if b"sheetData" in part:
            places = pl.Series([part.decode(errors="replace")]).str.extract_all(r"""\sr=["'][A-Za-z]+\d+""")[0]
            letters = places.str.slice(4).str.strip_chars_end("0123456789").str.to_uppercase().unique()
            rows = places.str.replace(r"^\D+", "").cast(pl.Float64).to_numpy().max(initial=0)
            columns = max((sum((ord(c) - 64) * 26**k for k, c in enumerate(s[::-1])) for s in letters), default=0)
            check_size(int(min(rows, 1e12)) * columns * _BYTES_AGAINST_TEXT, columns)
