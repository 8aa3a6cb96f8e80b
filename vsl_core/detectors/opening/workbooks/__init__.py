"""Excel workbooks, read by calamine, with each cell written as text.

Calamine lays out every cell up to the last, copies a shared text for each cell, and gives up a sheet at an error value
that it does not know. So the cells are first looked over here, and the workbook is mended where that is needed.
"""

import contextlib
from collections.abc import Iterator

import fastexcel
import polars as pl

from vsl_core.detectors.checkpoint import checkpoint
from vsl_core.detectors.opening.budget import Claim
from vsl_core.detectors.opening.sheets import Builder, Sheet
from vsl_core.detectors.opening.workbooks.extent import Extent, claim_extents
from vsl_core.detectors.opening.workbooks.xls import look_over_xls
from vsl_core.detectors.opening.workbooks.xlsx import look_over_xlsx
from vsl_core.detectors.options import Notes
from vsl_core.errors import InputError
from vsl_core.text import counted

ZIP, OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"  # The first bytes of a zip, such as .xlsx, and of an .xls file.


def weigh_workbook(content: bytes, claim: Claim) -> Builder:
    with _refused_if_damaged():
        content, extents = look_over_xlsx(content) if content.startswith(ZIP) else look_over_xls(content)
    claim_extents(extents, claim)

    def build(notes: Notes) -> list[Sheet]:
        with _refused_if_damaged():
            book = fastexcel.read_excel(content)
            return [
                Sheet.of(name, "workbook", _cells(book, name, extent, notes))
                for name, extent in zip(book.sheet_names, extents, strict=True)
            ]

    return build


@contextlib.contextmanager
def _refused_if_damaged() -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException:  # A panic in Rust is no Exception.
        checkpoint()  # If the reading was ended, the workbook is not at fault.
        raise InputError("the workbook is damaged or has a password; save it as .xlsx or CSV, with none") from None


def _cells(book: fastexcel.ExcelReader, name: str, extent: Extent, notes: Notes) -> pl.DataFrame:
    """Return a sheet's cells, or none if it is a chart or cannot be read."""
    if extent.errors:
        cells = counted(extent.errors, "cell holds an error and counts", "cells hold an error and count")
        notes.assume(f"On sheet {name}, {cells} as no value, first {extent.first_error}.")
    if not extent.filled and not extent.is_missing:
        return pl.DataFrame()
    frame = None
    if not extent.is_missing:
        with contextlib.suppress(fastexcel.FastExcelError):
            frame = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string").to_polars()
    if frame is None:
        if len(book.sheet_names) == 1:
            raise InputError(f"sheet {name} of the workbook is damaged; save it again as .xlsx or CSV")
        notes.warn(f"Sheet {name} is damaged and is left out; save the workbook again if it holds data.")
        return pl.DataFrame()
    # A time of day comes with the date on which spreadsheets start to count, which on old Macs is in 1904.
    return frame.select(pl.all().cast(pl.String).str.strip_prefix("1899-12-31 ").str.strip_prefix("1904-01-01 "))
