"""What the terminal shows when the columns of a detector file are not recognised."""

import textwrap

from vsl_core.detectors.options import COLUMN_ROLES, listing
from vsl_core.text import harmless

_MAX_COLUMNS = 12


def first_rows_text(rows: list[list[str]]) -> str:
    """Return the rows in aligned columns, followed by how to say what each column is."""
    header = list(map(harmless, rows[0]))
    shown = [list(map(harmless, row[:_MAX_COLUMNS])) for row in rows]
    widths = [max(map(len, cells)) for cells in zip(*shown, strict=True)]
    lines = ["", "The first rows:"]
    lines += ["  " + " | ".join(map(str.ljust, row, widths)).rstrip() for row in shown]
    if len(header) > _MAX_COLUMNS:
        lines.append(f"Further columns: {listing(header[_MAX_COLUMNS:])}.")
    lines += ["", 'To say what a column is, add --column "NAME=ROLE", once for each column.']
    return "\n".join(lines + textwrap.wrap(f"The roles are {', '.join(COLUMN_ROLES)}.", 100))
