"""Excel workbooks, with each cell written as text."""

import io
import warnings
from datetime import date, datetime, time, timedelta
from typing import Any

from vsl_core.detectors.sheets import Sheet, check_size, tidy_rows
from vsl_core.errors import InputError


def read_workbook(content: bytes) -> list[Sheet]:
    try:
        with warnings.catch_warnings(action="ignore"):
            return _sheets(content)
    except InputError:
        raise
    except Exception:  # openpyxl raises whatever the broken part happens to cause.
        raise InputError("the workbook is damaged or declares XML entities; save it again as .xlsx or CSV") from None


def _sheets(content: bytes) -> list[Sheet]:
    import openpyxl  # A fifth of a second that no other file needs.

    sheets, size = [], 0
    for worksheet in openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True).worksheets:
        worksheet.reset_dimensions()  # Many exporters state a wrong size.
        rows = tidy_rows(enumerate((list(map(_as_text, values)) for values in worksheet.values), start=1))
        size += sum(len(row.cells) for row in rows)
        check_size(size, 0)
        sheets.append(Sheet(worksheet.title, rows, "workbook"))
    return sheets


def _as_text(value: Any) -> str:
    match value:
        case None:
            return ""
        case datetime():  # A spreadsheet stores fractions of a day, which miss the second by a hair.
            return (value + timedelta(seconds=0.5)).isoformat(" ", "seconds")
        case time():
            return _as_text(datetime.combine(date(2000, 1, 1), value)).partition(" ")[2]
        case timedelta():
            minutes, seconds = divmod(round(value.total_seconds()), 60)
            return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
        case float():
            return f"{value:.15g}"
    return str(value)
