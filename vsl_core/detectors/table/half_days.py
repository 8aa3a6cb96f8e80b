"""Tables with half a day across the page, and so two rows for each day."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from vsl_core.detectors import vocabulary as words
from vsl_core.detectors.table.column import Column
from vsl_core.detectors.table.numbers import is_numeric, peek_numbers
from vsl_core.detectors.table.periods import has_clock, numbered_families
from vsl_core.detectors.table.table import Table

_SLOTS_IN_HALF_A_DAY = (12, 24, 48, 72, 144)
# Splits a cell in two. The second group is its ending: a time of day, AM or PM, or else its last character.
_MARK_AT_THE_END = re.compile(r"(.*?)[ T_]?(\d\d?:\d\d(?::\d\d)?|[ap]\.?m\.?|.)", re.IGNORECASE)
_MORNING = "am a_m morning vormittag* vm matin ochtend manana mattina"
_AFTERNOON = "pm p_m afternoon evening nachmittag* nm apres_midi soir middag tarde pomeriggio"


class HalfDays(NamedTuple):
    table: Table
    """Without the marks that tell the halves apart."""
    slots: list[str]
    """The columns of periods."""
    is_afternoon: np.ndarray
    """For each row."""


def find_half_days(table: Table) -> HalfDays | None:
    """The afternoon's rows are known by a word such as PM, or else by starting busy where the others start quiet."""
    for slots in numbered_families(table):
        if len(slots) not in _SLOTS_IN_HALF_A_DAY or has_clock(table, slots):
            continue
        values = np.nan_to_num([peek_numbers(table, name) for name in slots])
        early, whole = values[: len(slots) // 3].sum(axis=0), values.sum(axis=0)
        for unmarked, marks in _ways_to_halve(table, slots):
            if (afternoon := _afternoon(marks, early, whole)) is not None:
                return HalfDays(unmarked, slots, marks.codes == afternoon)
    return None


def _ways_to_halve(table: Table, slots: list[str]) -> Iterator[tuple[Table, Column]]:
    """Yields each column of two marks that may tell morning from afternoon, after the table without those marks.

    The last way that it yields marks every other row.
    """
    for name, column in table.columns.items():
        if name in slots or (is_numeric(column) and len(column.sample) > 2) or "" in column.values:
            continue
        parts = [match.groups() for cell in column.values if (match := _MARK_AT_THE_END.fullmatch(cell))]
        rests, marks = [rest for rest, _ in parts], [mark for _, mark in parts]
        # A mark may follow a date or a direction in one cell: "2024-03-05 12:00", or "1-" beside "1=".
        if len(parts) == len(column.values) > len(set(rests)) and len(set(marks)) == 2 and all(rests):
            yield table.with_columns({name: Column.of(rests, column.codes)}), Column.of(marks, column.codes)
        elif len(column.values) == 2:
            yield table.with_columns({}, [name]), column
    if table.size > 1:
        yield table, Column.of(["first", "second"], np.arange(table.size) % 2)


def _afternoon(marks: Column, early: np.ndarray, whole: np.ndarray) -> int | None:
    """The index of the afternoon's mark among two, or None if neither is.

    `early` is each row's traffic in its first third, and `whole` all its traffic.
    """
    for k, mark in enumerate(marks.values):
        if words.mentions(mark, _AFTERNOON) and words.mentions(marks.values[1 - k], _MORNING):
            return k
    shares = np.bincount(marks.codes, early) / np.maximum(np.bincount(marks.codes, whole), 1)
    # A fifth of a morning's traffic at most passes before 4:00, and a third of the rest at least before 16:00.
    return int(shares.argmax()) if 0 < shares.min() < 0.2 and shares.max() > max(0.3, 2 * shares.min()) else None
