"""Choosing the sheets of a workbook that hold its readings."""

from vsl_core.detectors import vocabulary as words
from vsl_core.detectors.opening.sheets import Sheet, holds_data, is_value
from vsl_core.detectors.options import Notes, Question
from vsl_core.detectors.table.captions import quantity_named
from vsl_core.detectors.table.headers import NO_TABLE
from vsl_core.errors import InputError

_MIN_ROWS_FOR_WARNING = 10


def data_sheets(sheets: list[Sheet], wanted: str | None, several: bool) -> list[Sheet]:
    """The sheets to read: the one that is `wanted`, or else those that hold much data. Speeds come last.

    A sheet of flows comes with its sheet of speeds. Among any others the user must choose, unless `several` are
    allowed.
    """
    sizes = {sheet.name: _rows_of_data(sheet) for sheet in sheets}
    if not any(sizes.values()):
        raise InputError(NO_TABLE)
    if wanted is not None and sheets[0].kind == "workbook":
        chosen = [sheet for sheet in sheets if sheet.name.casefold() == wanted.casefold() and sizes[sheet.name]]
        chosen += [other for sheet in chosen for other in sheets if _are_partners(sheet, other)][:1]
    else:
        chosen = [sheet for sheet in sheets if sizes[sheet.name] > max(sizes.values()) / 4]
        chosen = [sheet for sheet in chosen if quantity_named(sheet.name) != "occupancy"] or chosen
    if not chosen or not (several or len(chosen) == 1 or (len(chosen) == 2 and _are_partners(*chosen))):
        cause = "The workbook has several sheets of data" if chosen else f"No sheet {wanted!r} holds data"
        raise Question(cause, "sheet", [name for name, size in sizes.items() if size])
    return sorted(chosen, key=lambda sheet: quantity_named(sheet.name) == "speed")


def account_for_sheets(read: list[str], others: list[Sheet], wanted: str | None, notes: Notes) -> None:
    """Says which sheets are read and which are not. It warns of a sheet of data that the user did not pass over."""
    if len(read) + len(others) > 1:
        notes.assume(f"The data is on sheet {', '.join(read)}.")
    overlooked = [
        sheet.name
        for sheet in others
        if wanted is None
        and _rows_of_data(sheet) >= _MIN_ROWS_FOR_WARNING
        and quantity_named(sheet.name) != "occupancy"
    ]
    notes.leave_out("Sheets that hold data but are not read", overlooked, may_matter=True)
    rest = [sheet.name for sheet in others if sheet.head and sheet.name not in overlooked]
    notes.leave_out("Sheets whose rows are not read", rest)


def _rows_of_data(sheet: Sheet) -> int:
    return sum(holds_data(row.cells) for row in sheet.head)


def _are_partners(first: Sheet, second: Sheet) -> bool:
    """Whether they are the flows and the speeds of one place at the same times, as "NB Volume" and "NB Speed" are."""
    if {quantity_named(first.name), quantity_named(second.name)} != {"flow", "speed"}:
        return False
    ours, theirs = ({next(filter(is_value, row.cells), "") for row in sheet.head} for sheet in (first, second))
    return _place_in(first.name) == _place_in(second.name) and len(ours & theirs) > len(ours | theirs) / 2


def _place_in(name: str) -> list[str]:
    """The words of a sheet's name that say where it was measured, rather than what."""
    quantity_words = words.FLOW, words.SPEED, words.MEAN, words.SUM, "km h hr per data"
    return [word for word in words.words(name) if not words.mentions(word, *quantity_words)]
