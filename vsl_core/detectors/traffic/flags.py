"""What a publisher says of its own rows."""

from functools import lru_cache

import numpy as np

from vsl_core.arrays import Array
from vsl_core.detectors import vocabulary as words
from vsl_core.detectors.options import Notes, listing
from vsl_core.detectors.table import roles
from vsl_core.detectors.table.numbers import is_numeric, peek_numbers
from vsl_core.detectors.table.table import Table
from vsl_core.detectors.times.clock_changes import may_be_skipped
from vsl_core.detectors.vocabulary import lane_number, mentions
from vsl_core.text import counted

POOR_COVERAGE = "the flows there are incomplete or the publisher's estimates"
_MIN_COVERAGE_PERCENT = 50
_MARKS_FOR_TRUE = {"1", "1.0", "true", "yes", "y", "e"}
# A column of flags has few different marks, and one that is not named as such has short ones.
_MAX_MARKS = 8
_MAX_CODE_LENGTH = 2


def coverage_columns(table: Table) -> list[str]:
    """The columns that give the percentage of each interval that was measured."""
    names = [name for name in table.columns if name not in table.stated and mentions(name, words.COVERAGE)]
    return [name for name in names if "%" in name or mentions(name, "pct percent")]


def observed_shares(table: Table, notes: Notes) -> Array | None:
    """The share of each row's interval that was measured, if the publisher says."""
    shares = None
    for name in coverage_columns(table):
        shares = peek_numbers(table, name) / 100
        if poor := int((shares < _MIN_COVERAGE_PERCENT / 100).sum()):
            cause = f"In {counted(poor, 'row')} {name} is below {_MIN_COVERAGE_PERCENT}"
            notes.warn(f"{cause}, so {POOR_COVERAGE}.")
    return shares


def flag_columns(table: Table, flow: str) -> list[str]:
    """The columns that flag the values of the column `flow`, known by role, by name, or as a short code beside it."""
    names = list(table.columns)
    following = names[names.index(flow) + 1 :][:1]
    others = [name for name in names if name != flow and name not in table.stated]
    return table.stated_as("flag") + [name for name in others if _is_flag(table, name, flow, name in following)]


def without_flagged_zeros(table: Table, flow: str, values: Array, times: Array | None, notes: Notes) -> Array:
    """The flows, with NaN for a zero that a flag marks as no measurement.

    Other flagged rows are named and kept, since flags mean different things to different publishers.
    """
    for name in flag_columns(table, flow):
        column = table[name]
        # For each of the flag's marks, the number of rows that have a flow, a zero, and traffic.
        rows, zeros, with_traffic = (
            np.bincount(column.codes[kept], minlength=len(column.values))
            for kept in (np.isfinite(values), values == 0, values > 0)
        )
        usual_mark = int(with_traffic.argmax())
        # A mark under which no vehicle was ever counted says that the detector was out.
        means_outage = np.array([mentions(mark, words.NOT_MEASURED) for mark in column.values]) | (with_traffic == 0)
        means_outage[usual_mark] = False
        lost = means_outage[column.codes] & (values == 0)
        if with_traffic.any() and lost.any() and (times is None or not may_be_skipped(times[lost])):
            values = np.where(lost, np.nan, values)
            marks = _listed_marks(column.values, means_outage & (zeros > 0))
            notes.warn(
                f"In {counted(lost.sum(), 'row')} {flow} is 0 and {name} is {marks}; such zeros count as missing."
            )
            rows -= np.where(means_outage, zeros, 0)
        if mentions(name, words.ERROR):
            if flagged := int(rows[[mark.lower() in _MARKS_FOR_TRUE for mark in column.values]].sum()):
                notes.warn(f"In {counted(flagged, 'row')} {name} is set; flagged flows are used as they are.")
            continue
        rows[usual_mark] = 0
        if rows.any():
            marks = _listed_marks(column.values, rows > 0)
            notes.warn(f"In {counted(rows.sum(), 'row')} {name} is {marks}; flagged flows are used as they are.")
    return values


def _listed_marks(values: list[str], chosen: np.ndarray) -> str:
    return listing([repr(value) if value else "blank" for value, is_in in zip(values, chosen, strict=True) if is_in])


# A wide file asks these two about each column once for every column of flows, so the answers are kept.
@lru_cache(4096)
def _is_named_as_flag(name: str) -> bool:
    return mentions(name, words.FLAG) or words.consists_of(name, words.REMARK)


@lru_cache(4096)
def _word_set(name: str) -> frozenset[str]:
    return frozenset(words.words(name))


def _is_flag(table: Table, name: str, flow: str, is_beside: bool) -> bool:
    """Whether the column `name` flags the column `flow`. `is_beside` says that it is the next column after it."""
    is_named = _is_named_as_flag(name)
    repeats_flow = _word_set(flow) < _word_set(name)
    if not (is_named or repeats_flow or is_beside) or not 0 < len(table[name].sample) <= _MAX_MARKS:
        return False
    if mentions(name, words.SPEED, words.OCCUPANCY) or lane_number(name) not in (None, lane_number(flow)):
        return False
    if is_named:  # One that names another column is that column's flag.
        own = _word_set(name)
        return repeats_flow or not any(_word_set(other) < own for other in table.columns if _word_set(other))
    is_label = roles.is_station(name) or mentions(
        name, words.LANE, words.DIRECTION, words.CLASS, words.KIND, words.WEEKDAY, words.DAY
    )
    is_code = all(len(cell) <= _MAX_CODE_LENGTH for cell in table[name].sample)
    return not is_numeric(table[name]) and (repeats_flow or (is_code and not is_label))
