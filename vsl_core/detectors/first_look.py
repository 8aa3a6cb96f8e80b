"""Telling from a long sheet's first and last rows that it has too many intervals, before all its times are read."""

import numpy as np

from vsl_core import limits
from vsl_core.detectors.opening.sheets import Sheet
from vsl_core.detectors.options import Notes, Options
from vsl_core.detectors.table.finding import find_table
from vsl_core.detectors.times.stamps import read_stamps
from vsl_core.detectors.times.timeline import read_interval, too_many_intervals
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
