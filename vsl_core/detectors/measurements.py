"""What a detector measured, as one series."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from vsl_core import limits
from vsl_core.arrays import Array
from vsl_core.detectors.clock_changes import as_datetime
from vsl_core.detectors.dates import read_date
from vsl_core.detectors.moments import DAY, HOUR, read_moment
from vsl_core.detectors.units import MOST_PER_LANE
from vsl_core.errors import InputError

_MOST_LANES = 7
_LONGEST_FILL = 2 * HOUR
_STUCK_SECONDS = 3 * HOUR


@dataclass(frozen=True)
class Measurements:
    """`flow` is in veh/h over all lanes and `speed` in km/h; NaN marks what is missing.

    A file of points with no times has no `interval` and no `clock`.
    """

    flow: Array
    speed: Array | None
    interval: float | None
    """In seconds."""
    clock: Array | None
    """The wall clock at the start of each interval, in seconds since 1970."""
    lanes: int | None
    reading: dict[str, Any]
    """The columns and units that were used."""
    assumptions: tuple[str, ...]
    faults: tuple[str, ...]

    @property
    def warnings(self) -> list[str]:
        return [*self.faults, *self._gap_warnings(), *self._excess_warnings(), *self._standstill_warnings()]

    def summary(self) -> dict[str, Any]:
        """The figures of `vsl inspect`, over the measured intervals only."""
        measured, timed = np.isfinite(self.flow), self.interval is not None
        return {
            "interval_seconds": self.interval,
            "intervals": int(measured.sum()),
            "missing_intervals": int((~measured).sum()) if timed else None,
            "total_vehicles": round(float(np.nansum(self.flow)) * self.interval / HOUR, 6) if self.interval else None,
            "peak_flow": round(float(np.nanmax(self.flow)), 6),
            "peak_at": self.time_of(int(np.nanargmax(self.flow))) if timed else None,
            "first": self.time_of(0) if timed else None,
            "last": self.time_of(-1) if timed else None,
            "lanes": self.lanes,
            **self.reading,
            "assumptions": list(self.assumptions),
            "warnings": self.warnings,
        }

    def time_of(self, index: int) -> str:
        assert self.clock is not None
        return as_datetime(self.clock[index]).isoformat()

    def between(self, start: str | None, end: str | None) -> "Measurements":
        """The intervals from `start` up to `end`. A time with no date is on the first day that has it."""
        if not (start or end):
            return self
        if self.clock is None:
            raise InputError("the file has no times, so it has no window", "start" if start else "end")
        first = self._seconds(start, "start", self.clock[0]) if start else self.clock[0]
        last = self._seconds(end, "end", first + 1) if end else np.inf
        inside = np.flatnonzero((self.clock >= first) & (self.clock < last))
        if not np.isfinite(self.flow[inside]).any():
            span = f"{self.time_of(0)} to {self.time_of(-1)}".replace("T", " ")
            raise InputError(f"the window holds no measurement; the file runs from {span}", "start" if start else "end")
        kept = slice(inside[0], inside[-1] + 1)
        speed = None if self.speed is None else self.speed[kept]
        return replace(self, flow=self.flow[kept], speed=speed, clock=self.clock[kept])

    def signal(self, source: str) -> dict[str, Any]:
        """The flow as a scenario holds it, with short gaps bridged by a straight line."""
        if self.interval is None:
            raise InputError("the file has no times, so it serves for calibration but not as a flow over time")
        if self.flow.size > limits.TABLE_POINTS:
            raise InputError(f"a scenario holds at most {limits.TABLE_POINTS:,} intervals; choose a shorter window")
        for first, size in _runs(np.isnan(self.flow)):
            if size * self.interval > _LONGEST_FILL:
                raise InputError(
                    f"{size} intervals are missing from {self._said(first)}; choose a window without that gap"
                )
        measured = np.flatnonzero(np.isfinite(self.flow))
        values = np.interp(np.arange(self.flow.size), measured, self.flow[measured])
        filled = self.flow.size - measured.size
        notes = {"assumptions": list(self.assumptions), "warnings": self.warnings}
        return {
            "interval": f"{self.interval:g} s",
            "values": values.round(6).tolist(),
            "source": source[:300],
            "filled": filled,
            **{key: [text[:1000] for text in texts[:50]] for key, texts in notes.items() if texts},
        }

    def _seconds(self, text: str, option: str, not_before: float) -> float:
        moment = read_moment(text)
        day = read_date(moment.date, "year-first") if moment and moment.date else None
        if moment is None or (moment.date and (day is None or len(moment.date[0]) != 4)):
            raise InputError(f"cannot read {text[:40]!r}; write 2024-03-05 06:30, or 06:30", option)
        if day is not None:
            return day * DAY + (moment.seconds or 0)
        same_day = not_before // DAY * DAY + (moment.seconds or 0)
        covered = option == "start" and self.clock is not None and same_day + DAY > self.clock[-1]
        return same_day if same_day >= not_before or covered else same_day + DAY

    def _said(self, index: int) -> str:
        return self.time_of(index).replace("T", " ").removesuffix(":00") if self.interval else f"point {index + 1}"

    def _gap_warnings(self) -> list[str]:
        if not (gaps := _runs(np.isnan(self.flow))) or self.interval is None:
            return []
        first, size = max(gaps, key=lambda gap: gap[1])
        missing = sum(size for _, size in gaps)
        longest = f"The longest has {size:,}, from {self._said(first)}."
        return [f"Missing intervals: {missing:,}, in {len(gaps):,} gaps. {longest}"]

    def _excess_warnings(self) -> list[str]:
        most = MOST_PER_LANE * (self.lanes or _MOST_LANES)
        # A few vehicles close together make a high rate in a short interval.
        margin = 1.3 if (self.interval or HOUR) < 120 else 1.05
        if not (count := int((self.flow > most * margin).sum())):
            return []
        peak = int(np.nanargmax(self.flow))
        worst = f"up to {self.flow[peak]:,.0f} at {self._said(peak)}"
        return [f"Implausible flows: {count:,} above {most:,} veh/h, {worst}. Check the unit and the lanes."]

    def _standstill_warnings(self) -> list[str]:
        if not np.nanmax(self.flow):
            return ["Every flow is zero; the detector may be dead."]
        for first, steps in _runs(np.diff(self.flow) == 0):
            if steps * (self.interval or 0) >= _STUCK_SECONDS:
                stretch = f"{steps + 1} intervals from {self._said(first)}"
                return [f"The flow does not change for {stretch}; the detector may be stuck."]
        return []


def _runs(flags: np.ndarray) -> list[tuple[int, int]]:
    """The start and length of each stretch of true values."""
    edges = np.flatnonzero(np.diff(flags.astype(int), prepend=0, append=0))
    return list(zip(edges[::2].tolist(), (edges[1::2] - edges[::2]).tolist(), strict=True))
