"""What a detector measured, as one series."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from vsl_core import limits
from vsl_core.arrays import Array
from vsl_core.detectors.days import by_day, peak_hours, typical_day
from vsl_core.detectors.times.typed import typed_moment
from vsl_core.detectors.written_times import DAY, HOUR, as_datetime
from vsl_core.errors import InputError
from vsl_core.text import counted

KMH = {"km/h": 1.0, "mph": 1.609344, "m/s": 3.6}
MAX_FLOW_PER_LANE = 3000
"""The highest flow that is credible in one lane, in veh/h."""
QUEUED_SHARE = 0.7
"""Traffic that is slower than this share of its free speed is in a queue."""
_MAX_LANES = 7  # Assumed where the number of lanes is unknown.
_MIN_JAM_MINUTES = 15
_MAX_BRIDGED_GAP = 2 * HOUR  # A straight line across a longer gap could miss a whole peak.
_STUCK_SECONDS = 3 * HOUR


@dataclass(frozen=True)
class Measurements:
    """`flow` is in veh/h over all lanes and `speed` in km/h; NaN marks what is missing.

    A file of points with no times has no `interval` and no `clock`.
    """

    flow: Array
    speed: Array | None
    interval: float | None
    """The length of an interval, in seconds."""
    clock: Array | None
    """The wall clock at the start of each interval, in seconds since 1970."""
    lanes: int | None
    reading: dict[str, Any]
    """The columns and units that were used."""
    assumptions: tuple[str, ...]
    faults: tuple[str, ...]
    free_speed: float | None = None
    """The free speed of the whole file in km/h, if this is a window of it."""

    @property
    def warnings(self) -> list[str]:
        return [*self.faults, *self._gap_warnings(), *self._excess_warnings(), *self._standstill_warnings()]

    def summary(self) -> dict[str, Any]:
        """The figures of `vsl inspect`, over the measured intervals only."""
        measured = np.isfinite(self.flow)
        timed = self.interval is not None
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

    def facts(self) -> dict[str, str]:
        """The main figures as labelled texts, the same on the page and on the terminal."""
        figures = self.summary()
        facts = {"Points": f"{figures['intervals']:,}", "Peak flow": f"{figures['peak_flow']:,.0f} veh/h"}
        if self.interval:
            first, last, peak = (
                figures[key].replace("T", " ").removesuffix(":00") for key in ("first", "last", "peak_at")
            )
            length = f"{self.interval / 60:g} min" if self.interval >= 60 else f"{self.interval:g} s"
            facts = {
                "Period": f"{first} to {last}",
                "Intervals": f"{figures['intervals']:,} of {length}, {figures['missing_intervals']:,} missing",
                "Vehicles": f"{figures['total_vehicles']:,.0f}",
                "Peak flow": f"{facts['Peak flow']} at {peak}",
                "Time from": ", ".join(figures["time_columns"]),
            }
        facts["Flow from"] = f"{', '.join(figures['flow_columns'])}, in {figures['flow_unit']}"
        facts["Speed from"] = (
            f"{', '.join(figures['speed_columns'])}, in {figures['speed_unit']}" if figures["speed_unit"] else "none"
        )
        return facts | {"Lanes": str(self.lanes or "not stated")}

    def time_of(self, index: int) -> str:
        assert self.clock is not None
        return as_datetime(self.clock[index]).isoformat()

    def window(self, day: str | None, start: str | None, end: str | None) -> "Measurements":
        """The part from `start` up to `end`, each as the user typed it.

        With a `day`, which may be "typical", times that name no date are on that day.
        """
        if not day:
            part = self.between(start, end)
            if self.clock is None or not start or self._typed(start, "start")[0] or np.ptp(self.clock) <= DAY:
                return part
            note = f"The window is on {part.time_of(0)[:10]}, the first day that has it; give a day to choose another."
            return replace(part, assumptions=(*part.assumptions, note))
        if self.clock is None:
            raise InputError("the file has no times, so it has no days", "day")
        midnight = self.typical()[0] if day == "typical" else self._typed(day, "day")[0] or 0
        start_day, start_time = self._typed(start, "start") if start else (None, 0)
        first = (start_day or midnight) + start_time
        part = self._from_to(first, self._seconds(end, "end", first + 1) if end else midnight + DAY, "day")
        assert part.clock is not None
        measured = part.clock[np.isfinite(part.flow)]  # A file may hold only some hours of each day.
        return part._from_to(measured[0], measured[-1] + 1, "day")

    def typical(self) -> tuple[float, float, float]:
        """The midnight of a typical weekday, and the start and end of the weekdays' peak in seconds after it."""
        assert self.clock is not None and self.interval is not None
        # Density tells a queue from an empty road, which flow does not.
        has_speeds = (
            self.speed is not None and np.isfinite(self.speed[self.flow > 0]).sum() > 0.9 * (self.flow > 0).sum() > 0
        )
        load = self.flow / self.speed if has_speeds and self.speed is not None else self.flow
        midnights, days = by_day(load, self.clock, self.interval)
        chosen = typical_day(midnights, days)
        return float(midnights[chosen]), *peak_hours(days[chosen], self.interval)

    def between(self, start: str | None, end: str | None) -> "Measurements":
        """The intervals from `start` up to `end`. A time with no date is on the first day that has it."""
        if not (start or end):
            return self
        if self.clock is None:
            raise InputError("the file has no times, so it has no window", "start" if start else "end")
        first = self._seconds(start, "start", self.clock[0]) if start else self.clock[0]
        last = self._seconds(end, "end", first + 1) if end else np.inf
        return self._from_to(first, last, "start" if start else "end")

    def _from_to(self, first: float, last: float, option: str) -> "Measurements":
        """The intervals that start from `first` up to `last`, in seconds since 1970.

        An empty window blames `option`.
        """
        assert self.clock is not None
        inside = np.flatnonzero((self.clock >= first) & (self.clock < last))
        if not np.isfinite(self.flow[inside]).any():
            span = f"{self.time_of(0)} to {self.time_of(-1)}".replace("T", " ")
            raise InputError(f"the window holds no measurement; the file runs from {span}", option)
        kept = slice(inside[0], inside[-1] + 1)
        speed = None if self.speed is None else self.speed[kept]
        return replace(self, flow=self.flow[kept], speed=speed, clock=self.clock[kept], free_speed=self._free_speed())

    def _free_speed(self) -> float | None:
        if self.free_speed or self.speed is None or np.isnan(self.speed).all():
            return self.free_speed
        return float(np.nanpercentile(self.speed, 85))

    @property
    def demand_warnings(self) -> list[str]:
        """The warnings that apply only if the flow is to be a road's inflow."""
        free_speed = self._free_speed()
        if self.speed is None or not self.interval or not free_speed:
            return []
        # Slow and nearly empty is a lorry at night.
        queued = (self.speed < QUEUED_SHARE * free_speed) & (self.flow > 0.3 * np.nanmax(self.flow))
        minutes = queued.sum() * self.interval / 60
        if minutes < _MIN_JAM_MINUTES:
            return []
        return [
            f"For {minutes:,.0f} minutes this detector stood in a jam. Its flows are then what got through, not the "
            "demand, so a road fed with them jams too little. Use a station upstream of the queue, or fit a corridor "
            "to the whole road's stations."
        ]

    def signal(self, source: str) -> dict[str, Any]:
        """The flow as a scenario holds it, with short gaps bridged by a straight line."""
        if self.interval is None:
            raise InputError("the file has no times, so it serves for calibration but not as a flow over time")
        if self.flow.size > limits.TABLE_POINTS:
            raise InputError(f"a scenario holds at most {limits.TABLE_POINTS:,} intervals; choose a shorter window")
        for first, size in _runs(np.isnan(self.flow)):
            if size * self.interval > _MAX_BRIDGED_GAP:
                gap = counted(size, "interval is", "intervals are")
                raise InputError(f"{gap} missing from {self._time_in_words(first)}; choose a window without that gap")
        measured = np.flatnonzero(np.isfinite(self.flow))
        values = np.interp(np.arange(self.flow.size), measured, self.flow[measured])
        filled = self.flow.size - measured.size
        notes = {"assumptions": list(self.assumptions), "warnings": self.warnings + self.demand_warnings}
        return {
            "interval": f"{self.interval:g} s",
            "values": values.round(6).tolist(),
            "source": source[:300],
            "filled": filled,
            **{key: [text[:1000] for text in texts[:50]] for key, texts in notes.items() if texts},
        }

    def _typed(self, text: str, option: str) -> tuple[float | None, float]:
        assert self.clock is not None
        return typed_moment(text, self.clock[0], self.clock[-1], option)

    def _seconds(self, text: str, option: str, not_before: float) -> float:
        """A typed time in seconds since 1970. With no date, it is the first such time from `not_before` on.

        A start stays on the day of `not_before` if the data ends before that time of the next day.
        """
        midnight, seconds = self._typed(text, option)
        if midnight is not None:
            return midnight + seconds
        same_day = not_before // DAY * DAY + seconds
        next_day_is_past_data = option == "start" and self.clock is not None and same_day + DAY > self.clock[-1]
        return same_day if same_day >= not_before or next_day_is_past_data else same_day + DAY

    def _time_in_words(self, index: int) -> str:
        return self.time_of(index).replace("T", " ").removesuffix(":00") if self.interval else f"point {index + 1}"

    def _gap_warnings(self) -> list[str]:
        gaps = _runs(np.isnan(self.flow))
        if not gaps or self.interval is None:
            return []
        first, size = max(gaps, key=lambda gap: gap[1])
        missing = sum(size for _, size in gaps)
        longest = f"The longest has {size:,}, from {self._time_in_words(first)}."
        return [f"Missing intervals: {missing:,}, in {counted(len(gaps), 'gap')}. {longest}"]

    def _excess_warnings(self) -> list[str]:
        max_flow = MAX_FLOW_PER_LANE * (self.lanes or _MAX_LANES)
        # A few vehicles close together make a high rate in a short interval.
        margin = 1.3 if (self.interval or HOUR) < 120 else 1.05
        count = int((self.flow > max_flow * margin).sum())
        if not count:
            return []
        peak = int(np.nanargmax(self.flow))
        worst = f"up to {self.flow[peak]:,.0f} at {self._time_in_words(peak)}"
        return [f"Implausible flows: {count:,} above {max_flow:,} veh/h, {worst}. Check the unit and the lanes."]

    def _standstill_warnings(self) -> list[str]:
        if not np.nanmax(self.flow):
            return ["Every flow is zero; the detector may be dead."]
        min_steps = _STUCK_SECONDS / self.interval if self.interval else np.inf
        standstills = _runs(np.diff(self.flow) == 0, min_steps)
        if not standstills:
            return []
        first, steps = standstills[0]
        stretch = f"{steps + 1} intervals from {self._time_in_words(first)}"
        return [f"The flow does not change for {stretch}; the detector may be stuck."]


def _runs(flags: np.ndarray, shortest: float = 1) -> list[tuple[int, int]]:
    """The start and length of each stretch of true values."""
    starts, ends = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2).T
    kept = ends - starts >= shortest
    return list(zip(starts[kept].tolist(), (ends - starts)[kept].tolist(), strict=True))
