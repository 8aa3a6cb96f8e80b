"""What to tell the user when no column is known to hold the flows."""

import numpy as np

from vsl_core.arrays import Array
from vsl_core.detectors import vocabulary as words
from vsl_core.detectors.options import Question
from vsl_core.detectors.table.numbers import peek_numbers
from vsl_core.detectors.table.roles import station_column
from vsl_core.detectors.table.table import Table
from vsl_core.detectors.times.stamps import Stamps
from vsl_core.detectors.times.timeline import UNEVEN, read_interval
from vsl_core.detectors.traffic.names import is_label
from vsl_core.errors import InputError

ONLY_SPEEDS = "there are speeds but no flows; flows are needed, so add the file, sheet or column of flows"
_SINGLE_VEHICLES = (
    "the rows seem to be single vehicles, since they come at uneven times; give counts over fixed intervals"
)
# Whether the rows are single vehicles is judged from the first of them.
_MIN_ROWS_JUDGED = 20
_MAX_ROWS_JUDGED = 2000


def no_flows(table: Table, stamps: Stamps | None, numeric: list[str], cause: str) -> InputError:
    """The error to raise: a question that offers the columns that may be flows, or the reason why none can be.

    `numeric` are the columns of numbers, and `cause` is the sentence that the question opens with.
    """
    if _are_single_vehicles(table, stamps, numeric):
        return InputError(_SINGLE_VEHICLES)
    choices = [name for name in numeric if not (is_label(name) or words.mentions(name, words.SPEED, words.OCCUPANCY))]
    has_speeds = any(words.mentions(table.meaning(name), words.SPEED) for name in table.columns)
    if has_speeds and len(numeric) == 1 and not station_column(table):  # The only column may be misnamed.
        return Question(f"{cause}. The only column of numbers is named like a speed", "flow", numeric)
    if has_speeds and all(
        words.mentions(name, words.NOT_FLOW) or words.consists_of(name, words.LANE) for name in choices
    ):
        return InputError(ONLY_SPEEDS)
    # The first is given as the example, and a column that never changes is a poor one.
    return Question(cause, "flow", sorted(choices or numeric, key=lambda name: len(table[name].sample) < 2))


def _are_single_vehicles(table: Table, stamps: Stamps | None, numeric: list[str]) -> bool:
    """Whether the rows come at uneven times. With no `stamps`, times are sought in the columns of numbers."""
    if stamps:
        try:
            read_interval(stamps.moments[0], None)
        except InputError as error:
            return str(error) == UNEVEN
        return False
    head = table.rows(np.arange(min(table.size, _MAX_ROWS_JUDGED)))
    columns = [np.nan_to_num(peek_numbers(head, name)) for name in numeric[:40]]
    clocks = [
        3600 * hours + 60 * minutes + seconds
        for hours, minutes, seconds in zip(columns, columns[1:], columns[2:], strict=False)
        if hours.max() <= 24 and minutes.max() < 60 and seconds.max() < 60
    ]
    return head.size >= _MIN_ROWS_JUDGED and any(map(_look_like_arrival_times, columns + clocks))


def _look_like_arrival_times(values: Array) -> bool:
    """Whether the values rise by steps that are about as uneven as headways."""
    steps = np.diff(values)
    if np.mean(steps >= 0) < 0.95 or np.mean(steps > 0) < 0.5:
        return False
    short, long = np.percentile(steps[steps > 0], [20, 80])
    return bool(long > 2 * short)
