"""What a publisher says of its own rows."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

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


class _Candidate(NamedTuple):
    """A column that may hold flags."""

    name: str
    words: frozenset[str]
    """The words of its name. It flags a column of flows whose name it repeats."""
    lane: int | None
    flags_all: bool
    """Whether it is named as a flag, and of no column in particular."""
    is_code: bool
    """Whether it holds short codes, which flag the column before it."""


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


def flag_columns(table: Table, flows: list[str]) -> dict[str, list[str]]:
    """For each column of flows, the columns that flag its values: known by role, by name, or as a code beside it."""
    stated, candidates = table.stated_as("flag"), list(_candidates(table))
    next_column = dict(pairwise(table.columns))

    def flags_of(flow: str) -> list[str]:
        flow_words, lane = frozenset(words.words(flow)), lane_number(flow)
        return [
            each.name
            for each in candidates
            if each.name != flow and each.lane in (None, lane)
            if each.flags_all or flow_words < each.words or (each.is_code and each.name == next_column.get(flow))
        ]

    return {flow: stated + flags_of(flow) for flow in flows}


def without_flagged_zeros(
    table: Table, flow: str, flags: list[str], values: Array, times: Array | None, notes: Notes
) -> Array:
    """The flows, with NaN for a zero that one of the columns `flags` marks as no measurement.

    Other flagged rows are named and kept, since flags mean different things to different publishers.
    """
    for name in flags:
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


def _candidates(table: Table) -> Iterator[_Candidate]:
    """The columns that could flag some column of flows. They are found once, since a file may have thousands."""
    word_sets = {name: frozenset(words.words(name)) for name in table.columns}
    for name, column in table.columns.items():
        if name in table.stated or not 0 < len(column.sample) <= _MAX_MARKS:
            continue
        is_named = mentions(name, words.FLAG) or words.consists_of(name, words.REMARK)
        if mentions(name, words.SPEED, words.OCCUPANCY) or (is_numeric(column) and not is_named):
            continue
        own_words = word_sets[name]
        # A flag that names another column is that column's alone.
        flags_all = is_named and not any(other and other < own_words for other in word_sets.values())
        yield _Candidate(name, own_words, lane_number(name), flags_all, not is_named and _is_short_code(table, name))


def _is_short_code(table: Table, name: str) -> bool:
    is_label = roles.is_station(name) or mentions(
        name, words.LANE, words.DIRECTION, words.CLASS, words.KIND, words.WEEKDAY, words.DAY
    )
    return not is_label and all(len(cell) <= _MAX_CODE_LENGTH for cell in table[name].sample)
