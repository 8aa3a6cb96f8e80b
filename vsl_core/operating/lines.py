"""One line of readings: what it must look like, and what is made of a value that cannot be right."""

import json
import math
from datetime import datetime
from typing import Any, NamedTuple

MAX_LINE_BYTES = 1_000_000
SHORTEST_SECONDS, LONGEST_SECONDS = 1, 900
_LARGEST = {"flow_vph": 40_000, "speed_kmh": 300, "occupancy": 100}
_LARGEST_QUEUE = 5000
_STANDING_OCCUPANCY = 30
"""With no flow, an occupancy from this many percent on means standing traffic, and not an empty road."""
_MAX_VALUES_NAMED = 5


class StationReading(NamedTuple):
    """In veh/h, km/h and percent. A missing value is NaN."""

    flow: float = math.nan
    speed: float = math.nan
    occupancy: float = math.nan

    @property
    def is_dead(self) -> bool:
        return all(map(math.isnan, self))


class BrokenLine(ValueError):
    """A line of which nothing can be used."""


class Line:
    """The readings of one interval. `start` and `seconds` are None if the line does not give them."""

    def __init__(self, text: bytes) -> None:
        """Raise BrokenLine unless the text is a JSON object whose time and length, if given, can be read."""
        if len(text) > MAX_LINE_BYTES:
            raise BrokenLine(f"it is longer than {MAX_LINE_BYTES:,} bytes")
        try:
            document = json.loads(text.decode("utf-8-sig"))
        except (ValueError, RecursionError):
            raise BrokenLine("it is not JSON") from None
        if not isinstance(document, dict):
            raise BrokenLine("it is not a JSON object")
        self._impossible: list[str] = []
        self.start = _moment(document.get("time"))
        self.seconds = _seconds(document.get("seconds"))
        self._stations = self._table(document.get("stations"), "stations")
        self._queues = self._table(document.get("queues"), "queues")

    def station(self, name: str | None) -> StationReading:
        table = self._table(self._stations.get(name or ""), f"stations.{name}")
        flow, speed, occupancy = (
            self._number(table.get(key), largest, f"stations.{name}.{key}") for key, largest in _LARGEST.items()
        )
        if flow == 0:  # Some detectors report a speed of 0 when they have seen no vehicle.
            speed = 0.0 if occupancy >= _STANDING_OCCUPANCY else math.nan
        return StationReading(flow, speed, occupancy)

    def queue(self, meter: str) -> float:
        return self._number(self._queues.get(meter), _LARGEST_QUEUE, f"queues.{meter}")

    def impossible_values(self) -> str:
        """Return the keys of the values asked for so far that could not be right, and so counted as missing."""
        keys = list(dict.fromkeys(self._impossible))
        more = f" and {len(keys) - _MAX_VALUES_NAMED} more" if len(keys) > _MAX_VALUES_NAMED else ""
        return ", ".join(keys[:_MAX_VALUES_NAMED]) + more

    def _table(self, value: Any, key: str) -> dict[str, Any]:
        if not isinstance(value, dict | None):
            self._impossible.append(key)
        return value if isinstance(value, dict) else {}

    def _number(self, value: Any, largest: float, key: str) -> float:
        if _is_number(value) and 0 <= value <= largest:
            return float(value)
        if value is not None:
            self._impossible.append(key)
        return math.nan


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _moment(value: Any) -> datetime | None:
    if value is None:
        return None
    try:
        moment = datetime.fromisoformat(value)
    except (TypeError, ValueError):
        moment = datetime.min
    if not 1000 <= moment.year <= 9000:
        raise BrokenLine('its time is not like "2026-07-20T06:30:00"')
    return moment


def _seconds(value: Any) -> float | None:
    if value is None:
        return None
    if not (_is_number(value) and SHORTEST_SECONDS <= value <= LONGEST_SECONDS):
        raise BrokenLine(f"its seconds are not a number from {SHORTEST_SECONDS} to {LONGEST_SECONDS}")
    return float(value)
