"""Refusing a long sheet from its first and last rows, before all of it is split."""

import numpy as np

from vsl_core import limits
from vsl_core.detectors import vocabulary as words
from vsl_core.detectors.opening.sheets import Sheet
from vsl_core.detectors.options import Notes, Options
from vsl_core.detectors.table.finding import find_table
from vsl_core.detectors.table.preview import showing_rows_of
from vsl_core.detectors.times.stamps import read_stamps
from vsl_core.detectors.times.timeline import UNEVEN, read_interval, too_many_intervals
from vsl_core.detectors.traffic.measuring import no_times
from vsl_core.errors import InputError


def refuse_too_many_intervals(sheet: Sheet, options: Options) -> None:
    """Raise InputError if the sheet has more rows and spans more intervals than a series may have.

    Rows that the user selects may span fewer, and whatever is in doubt here is left to the whole reading.
    """
    if sheet.length <= limits.DETECTOR_INTERVALS or options.where:
        return
    try:
        ends = sheet._replace(head=sheet.head + sheet.last_rows())
        stamps = read_stamps(find_table(ends, "", [], options.columns, Notes(), head_only=True), options, Notes())
        if stamps is None or not stamps.dated:
            return
        seconds = stamps.seconds[np.isfinite(stamps.seconds)]
        interval = read_interval(np.unique(seconds), stamps.lengths)
    except InputError:
        return
    if np.ptp(seconds) / interval >= limits.DETECTOR_INTERVALS:
        raise too_many_intervals(seconds)


def refuse_early(sheet: Sheet, options: Options) -> None:
    """Raises InputError if the first rows have no times or uneven ones, so that a large file need not be split."""
    head = find_table(sheet, "", [], options.columns, Notes(), head_only=True)
    try:
        stamps = read_stamps(head, options, Notes())
    except InputError:
        return
    # A table with speeds but no times still serves for calibration. "column" is in the name of an unnamed column.
    names = " ".join(map(head.meaning, head.columns))
    if stamps is None and not words.mentions(
        names, words.SPEED, words.DATE, words.TIME, words.HOUR, words.MINUTE, "column"
    ):
        with showing_rows_of(head):
            raise no_times(head)
    if stamps and (np.diff(stamps.seconds) >= 0).all() and stamps.moments[0].size > head.size / 2:
        try:
            read_interval(stamps.moments[0], None)
        except InputError as error:
            if str(error) == UNEVEN:
                raise
