"""Accounting for every column of a table: each is used, or is named as left out."""

import numpy as np

from vsl_core.detectors import vocabulary as words
from vsl_core.detectors.options import Notes, Options
from vsl_core.detectors.table import roles
from vsl_core.detectors.table.numbers import is_numeric, peek_numbers
from vsl_core.detectors.table.table import Table
from vsl_core.detectors.traffic.columns import Quantities
from vsl_core.detectors.traffic.flags import coverage_columns, flag_columns
from vsl_core.detectors.traffic.names import is_class, may_be_flow, says_flow
from vsl_core.detectors.vocabulary import mentions, without_lane_number

_ROWS_LOOKED_AT = 2000


def unused_columns(table: Table, quantities: Quantities, labels: list[str | None]) -> list[str]:
    """The columns that are not blank and had no part in the result. `labels` told the time or the place."""
    used = {
        roles.FILE_COLUMN,
        *labels,
        *quantities.flows,
        *quantities.speeds,
        *quantities.weights,
        *coverage_columns(table),
    }
    used.update(*flag_columns(table, quantities.flows).values())
    for name in table.columns:
        if roles.is_lane(table.meaning(name)) or mentions(table.meaning(name), words.LANE_COUNT, "lane_points"):
            used.add(name)
    return [name for name, column in table.columns.items() if name not in used and column.sample]


def account_for_columns(
    table: Table, quantities: Quantities, unused: list[str], options: Options, notes: Notes
) -> None:
    """Notes the unused columns, with a warning for any that may hold vehicles which the flow lacks."""
    is_chosen = bool(options.flow or table.stated_as("flow"))
    lacking = [] if is_chosen else [name for name in unused if _may_be_another_part(table, name, quantities.flows)]
    cause = "Columns that seem to hold counts but are not in the flow; to add them, choose all its columns"
    notes.leave_out(cause, lacking, may_matter=True)
    notes.leave_out("Columns that are not used", [name for name in unused if name not in lacking])


def _may_be_another_part(table: Table, name: str, flows: list[str]) -> bool:
    """Whether the flow is made of lanes or of classes, and this column may be one more."""
    if not flows or name in table.stated or not (may_be_flow(name) and is_numeric(table[name])):
        return False
    if without_lane_number(flows[0]):
        is_same_traffic = is_class(name)
    else:
        is_same_traffic = not is_class(flows[0]) or bool(without_lane_number(name))
    if is_same_traffic or mentions(name, words.NOT_NOW, words.WEEKDAY, "headway gap"):
        return False
    values = peek_numbers(table.rows(np.arange(min(table.size, _ROWS_LOOKED_AT))), name)
    values = values[np.isfinite(values)]
    if not values.size or not np.ptp(values):
        return False
    varies_like_counts = not (values % 1).any() and np.mean(np.diff(values) != 0) > 0.2
    return bool(says_flow(name) or is_class(name) or varies_like_counts)
