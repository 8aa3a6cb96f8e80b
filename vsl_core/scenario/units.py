"""Unit systems. Inside the package a real road is in hours and its own length unit, so only times are converted."""

import re
from dataclasses import dataclass
from typing import Literal

from vsl_core import limits

UnitsName = Literal["dimensionless", "metric", "us"]

_PER_HOUR = {"s": 3600, "sec": 3600, "second": 3600, "min": 60, "minute": 60, "h": 1, "hr": 1, "hour": 1}
_PER_HOUR_OR_DAY = {**_PER_HOUR, "d": 1 / 24, "day": 1 / 24}
_TIME = re.compile(rf"\s*((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*({'|'.join(_PER_HOUR_OR_DAY)})s?\s*", re.I | re.A)


@dataclass(frozen=True)
class Units:
    """The name of each quantity's unit, empty for the dimensionless system."""

    length: str = ""
    speed: str = ""
    density: str = ""
    flow: str = ""
    time: str = ""
    vehicles: str = ""
    time_spent: str = ""
    squared_error: str = ""
    metres: float = 0.0
    """Metres in the unit of length."""

    @property
    def real(self) -> bool:
        return self.metres > 0


def _real(length: str, speed: str, metres: float) -> Units:
    return Units(length, speed, f"veh/{length}/lane", "veh/h", "h", "veh", "veh·h", "veh²/h", metres)


UNITS: dict[str, Units] = {
    "dimensionless": Units(),
    "metric": _real("km", "km/h", 1000.0),
    "us": _real("mi", "mph", 1609.344),
}


def time_value(time: float | str) -> float:
    """Return a time as a number: hours for a text such as "15 min", and a plain number as it is."""
    if not isinstance(time, str):
        return time
    match = _TIME.fullmatch(time)
    if not match:
        raise ValueError(f'cannot read {time[:40]!r} as a time; write a number and s, min, h or d, as in "15 min"')
    hours = float(match[1]) / _PER_HOUR_OR_DAY[match[2].lower()]
    if hours > limits.LARGEST_NUMBER:
        raise ValueError(f"must be at most {limits.LARGEST_NUMBER:g} h")
    return hours


def time_text(hours: float) -> str:
    """Return hours as a text such as "90 min", in the largest unit that makes them a whole number."""
    for unit in ("h", "min"):
        amount = hours * _PER_HOUR[unit]
        if abs(amount - round(amount)) < 1e-9:
            return f"{round(amount)} {unit}"
    return f"{hours * 3600:.10g} s"
