"""Writing CSV so that a spreadsheet runs none of its cells as a formula."""

import csv
import io
import re
from collections.abc import Iterable, Sequence

_FORMULA_INSIDE = re.compile(r"""(?<=[;,\t\r\n])(?=[\s"]*[=+@-])""")
_PLAIN_NUMBER = re.compile(r"[-+]?([0-9]+([.,][0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")


def guarded_cell(text: str) -> str:
    """Return the cell, with an apostrophe before it if a spreadsheet would otherwise run it as a formula."""
    is_formula = text.lstrip().startswith(("=", "+", "-", "@")) and not _PLAIN_NUMBER.fullmatch(text)
    return f"'{text}" if is_formula else text


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    # A spreadsheet may split on semicolons or tabs, and so find the start of a cell inside ours.
    guarded = (
        [_FORMULA_INSIDE.sub("'", cell) if isinstance(cell, str) else cell for cell in row] for row in (header, *rows)
    )
    csv.writer(text).writerows(guarded)
    return text.getvalue()
