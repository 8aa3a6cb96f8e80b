"""The time of a running controller. It comes from the lines alone, so that a simulator may run at any speed."""

import math
from datetime import UTC, datetime, timedelta

from vsl_core.operating.lines import LONGEST_SECONDS, SHORTEST_SECONDS, Line

_USUAL_SECONDS = 60.0


class LineClock:
    def __init__(self) -> None:
        self._start: datetime | None = None
        self._end: datetime | None = None
        """Both ends of the last interval, or None until a line has given a time."""
        self.seconds = _USUAL_SECONDS
        """The length of the last interval."""

    @property
    def time_of_day(self) -> float:
        """The end of the last interval in hours since midnight, or NaN if it is unknown."""
        if self._end is None:
            return math.nan
        midnight = self._end.replace(hour=0, minute=0, second=0, microsecond=0)
        # The microsecond makes sure that a time of day which falls on this very moment has come.
        return (self._end - midnight + timedelta(microseconds=1)) / timedelta(hours=1)

    def objection(self, line: Line) -> str | None:
        """Return why the line does not follow the last one, or None if it does."""
        if line.start is None or self._start is None:
            return None
        later_by = _seconds_between(self._start, line.start)
        if later_by >= SHORTEST_SECONDS:
            return None
        return "it is out of order" if later_by < 0 else "it repeats the last interval"

    def advance(self, line: Line) -> float:
        """Move on to the end of the line's interval, and return the seconds that were skipped before its start.

        That is negative if the intervals overlap. A line with no time follows the last one at once.
        """
        start = line.start or self._end
        skipped = _seconds_between(self._end, start) if self._end and start else 0.0
        if line.seconds is not None:
            self.seconds = line.seconds
        elif line.start and self._start:  # The lines' own spacing is then the best guess.
            spacing = _seconds_between(self._start, line.start)
            if SHORTEST_SECONDS <= spacing <= LONGEST_SECONDS:
                self.seconds, skipped = spacing, 0.0
        if start:
            self._start, self._end = start, start + timedelta(seconds=self.seconds)
        return skipped


def _seconds_between(earlier: datetime, later: datetime) -> float:
    """Go by the clocks' faces unless both times name their offset from UTC."""
    if earlier.tzinfo and later.tzinfo:
        return (later.astimezone(UTC) - earlier.astimezone(UTC)).total_seconds()
    return (later.replace(tzinfo=None) - earlier.replace(tzinfo=None)).total_seconds()
