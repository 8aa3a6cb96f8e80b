"""What a publisher says about the quality of its own rows."""

from vsl_core.detectors import vocabulary as words
from vsl_core.detectors.grid import Grid
from vsl_core.detectors.numbers import peek_numbers
from vsl_core.detectors.options import Notes
from vsl_core.detectors.vocabulary import mentions

_POOR_COVERAGE = 50
_FLAGGED = {"1", "1.0", "true", "yes", "y", "e"}


def note_quality(grid: Grid, notes: Notes) -> None:
    """Such rows are kept, since flags mean different things to different publishers."""
    for name, cells in grid.columns.items():
        if "%" in name and mentions(name, words.COVERAGE):
            if poor := int((peek_numbers(grid, name) < _POOR_COVERAGE).sum()):
                cause = f"In {poor:,} rows {name} is below {_POOR_COVERAGE}"
                notes.warnings.append(f"{cause}, so their flows are incomplete or the publisher's estimates.")
        elif mentions(name, words.ERROR) and not mentions(name, words.SPEED):
            flagged = sum(cell.lower() in _FLAGGED for cell in cells)
            if flagged:
                notes.warnings.append(f"In {flagged:,} rows {name} is set; their flows are used as they are.")
