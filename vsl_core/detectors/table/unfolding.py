"""Tables whose times or stations run across the page, turned into a row for each."""

import re

import numpy as np

from vsl_core.detectors import vocabulary as words
from vsl_core.detectors.opening.budget import check_size
from vsl_core.detectors.options import Notes
from vsl_core.detectors.table import roles
from vsl_core.detectors.table.blocks import stack_blocks
from vsl_core.detectors.table.captions import name_for_values, nameless_columns, with_speeds_named
from vsl_core.detectors.table.column import Column
from vsl_core.detectors.table.half_days import HalfDays, find_half_days
from vsl_core.detectors.table.periods import MINUTES_IN_A_DAY, Periods, clock_label, find_periods
from vsl_core.detectors.table.positions import position_unit, read_position
from vsl_core.detectors.table.table import Table
from vsl_core.detectors.vocabulary import mentions
from vsl_core.detectors.written_times import read_moment


def unfold(table: Table, notes: Notes) -> Table:
    """The table with a row for each period and block that runs across the page, if any do."""
    if halves := find_half_days(table):
        return _by_half_day(halves, notes)
    if periods := find_periods(table, notes):
        return _by_period(table, periods, notes)
    return with_speeds_named(stack_blocks(table, notes), notes)


def unfold_stations(table: Table, notes: Notes) -> Table:
    """The table with a row for each station, if they have a column each. Names such as 14.5 are their positions."""
    stated = table.stated_as("flow", "speed")
    if stated:  # A role for one such column tells what all of them hold.
        names = [name for name in table.columns if read_position(name, None) is not None]
        names = [name for name in names if table.stated.get(name) in (None, table.stated[stated[0]])]
    else:
        not_stations = words.SUM, words.LANE, words.VEHICLE_CLASS, "column"
        names = [name for name in nameless_columns(table) if not mentions(name, *not_stations)]
    if len(names) < 2 or not set(stated) <= set(names) or roles.station_column(table) not in (None, *names):
        return table
    quantity = name_for_values(table, names, "flow", trust_title=True)
    notes.assume(f"Columns {names[0]} to {names[-1]} hold the {quantity} of {len(names)} stations.")
    unfolded = _unfolded(table, dict(zip(names, names, strict=True)), "station", quantity)
    # Whole numbers with no unit are more often identifiers.
    is_measured = position_unit(names) or any(re.search(r"\d[.,]\d", name) for name in names)
    if not is_measured or any(read_position(name, None) is None for name in names):
        return unfolded
    notes.assume("The names of these columns are taken as the stations' positions.")
    unit = position_unit([*names, *re.findall(r"(?i)\b(?:mile|postmile|kilomet)\w*", table.sources[0].context)])
    return unfolded.with_columns({f"position ({unit})" if unit else "position": unfolded["station"]})


def _by_half_day(halves: HalfDays, notes: Notes) -> Table:
    """The table with a row for each period, where each of its rows held a morning or an afternoon."""
    slots = len(halves.slots)
    starts = list(map(clock_label, range(0, MINUTES_IN_A_DAY, MINUTES_IN_A_DAY // (2 * slots))))
    table = _by_period(halves.table, Periods(dict(zip(halves.slots, starts, strict=False)), "start time"), notes)
    first = halves.table.place(int(halves.is_afternoon.argmax()))
    notes.assume(f"Each row is half a day, from midnight or from noon; the first afternoon is in {first}.")
    first_slots = np.where(halves.is_afternoon, slots, 0)
    slot_of_day = (first_slots[:, None] + np.arange(slots)).ravel()
    return table.with_columns({"start time": Column.of(starts, slot_of_day)})


def _by_period(table: Table, periods: Periods, notes: Notes) -> Table:
    """The table with a row for each period, and without the columns that sum up its old rows."""
    names = list(periods.labels)
    quantity = name_for_values(table, names, "total count")
    held = "speeds" if mentions(quantity, words.SPEED) else "counts"
    notes.assume(f"Columns {names[0]} to {names[-1]} hold the {held} of {len(names)} periods.")
    others = [name for name in table.columns if name not in periods.labels and name not in table.stated]
    summaries = [name for name in others if _is_row_summary(table, name)]
    notes.leave_out("Columns that sum up a row, and are not used", summaries)
    return _unfolded(table.with_columns({}, summaries), periods.labels, periods.heading, quantity)


def _unfolded(table: Table, labels: dict[str, str], heading: str, quantity: str) -> Table:
    """The columns in `labels` become one, `quantity`, beside a column `heading` that holds their labels."""
    kept = table.with_columns({}, list(labels))
    check_size(table.size * len(labels) * (len(kept.columns) + 2), len(kept.columns) + 2)
    rows, slots = np.divmod(np.arange(table.size * len(labels)), len(labels))
    added = {
        f"{heading} of column" if heading in kept.columns else heading: Column.of(list(labels.values()), slots),
        quantity: Column.stacked([table[name] for name in labels]).rows(slots * table.size + rows),
    }
    return kept.rows(rows).with_columns(added)


def _is_row_summary(table: Table, name: str) -> bool:
    """Whether the column holds a day's total, mean or peak, which would be taken for a measurement of each interval."""
    is_label = mentions(name, words.STATION, words.DIRECTION, words.LANE, words.CLASS, words.DATE, "id type")
    is_date = any(map(read_moment, table[name].head(1))) and not mentions(name, "peak")
    return mentions(name, words.FLOW, words.SUM, words.MEAN, words.SPEED, "peak") and not is_label and not is_date
