"""The notes that a scenario keeps on how it was fitted. A file stores each as one text, in `calibration`."""

from collections.abc import Iterable
from typing import NamedTuple

from vsl_core.scenario.fields import MAX_NOTE_LENGTH, MAX_NOTES

POOR_FIT = "This model is not fit to judge control"
"""The verdict of a corridor whose fit failed its check begins with these words."""
UNKNOWN_DROP = "The capacity drop is unknown"
"""The note of a fit that saw no recurring breakdown begins with these words."""
_WARNING_MARK = "Warning: "


class FitNote(NamedTuple):
    text: str
    is_warning: bool = False
    """A warning is shown with every result."""


def stored_notes(notes: Iterable[FitNote]) -> list[str]:
    """Return the texts that a file stores for these notes, cut to the number and length that it allows."""
    texts = [_WARNING_MARK + note.text if note.is_warning else note.text for note in notes]
    return [text[:MAX_NOTE_LENGTH] for text in texts[:MAX_NOTES]]


def read_notes(texts: Iterable[str] | None) -> list[FitNote]:
    """Return the notes for which a file stores these texts."""
    return [FitNote(text.removeprefix(_WARNING_MARK), text.startswith(_WARNING_MARK)) for text in texts or ()]


def failed_its_check(texts: Iterable[str] | None) -> bool:
    """Whether the stored notes hold the verdict that the model is not fit to judge control."""
    return any(note.text.startswith(POOR_FIT) for note in read_notes(texts))


def drop_is_unknown(texts: Iterable[str] | None) -> bool:
    """Whether the stored notes say that the fit could not measure the capacity drop."""
    return any(note.text.startswith(UNKNOWN_DROP) for note in read_notes(texts))
