"""The values of a controller file's settings: how each quantity is read, checked and written."""

import math
import re
from datetime import time
from typing import Any

from vsl_core.laws.marks import About
from vsl_core.scenario.units import time_text, time_value

_LARGEST = {"flow": 50_000, "flows": 50_000, "speed": 400, "share": 1, "occupancies": 100, "densities": 1000}
_LARGEST_NUMBER = 1e6
_MAX_ID_CHARACTERS = 100
_CLOCK = re.compile(r"([01]?\d|2[0-4]):([0-5]\d)(?::([0-5]\d))?", re.A)
NO_LIMIT = "none"
"""What a duration is written as if it has no end."""


def read_value(about: About, value: Any) -> Any:
    """Return a setting's value as the laws take it, or raise ValueError with what is wrong and what to write."""
    match about.quantity:
        case "id" | "station" | "sign":
            return _id(value)
        case "stations" | "meters":
            return tuple(map(_id, _as_list(value)))
        case "densities" | "occupancies" | "flows":
            return tuple(_number(each, _LARGEST[about.quantity], may_be_zero=False) for each in _as_list(value))
        case "duration":
            return _duration(value, about.may_be_zero)
        case "time of day":
            return _time_of_day(value)
        case "timetable":
            return _timetable(value)
        case "choice":
            return one_of(value, about.choices)
    return _number(value, _LARGEST.get(about.quantity, _LARGEST_NUMBER), about.may_be_zero)


def written_value(about: About, value: Any) -> Any:
    """Return a setting's value as the file has it. This is the reverse of `read_value`."""
    match about.quantity:
        case "id" | "station" | "sign" | "choice":
            return value
        case "stations" | "meters":
            return list(value)
        case "densities" | "occupancies" | "flows":
            return [_tidy(each) for each in value]
        case "duration":
            return time_text(value) if math.isfinite(value) else NO_LIMIT
        case "time of day":
            return clock_text(value)
        case "timetable":
            return {clock_text(hours): _tidy(shown) for hours, shown in value}
    return _tidy(value)


def clock_text(hours: float) -> str:
    """Return hours since midnight as a text such as "06:30", with seconds only if there are any."""
    minutes, seconds = divmod(round(hours * 3600), 60)
    clock = f"{minutes // 60:02}:{minutes % 60:02}"
    return f"{clock}:{seconds:02}" if seconds else clock


def one_of(value: Any, choices: Any) -> str:
    if not (isinstance(value, str) and value in choices):
        raise ValueError(f"must be one of {', '.join(choices)}, not {str(value)[:40]!r}")
    return value


def _tidy(number: float) -> int | float:
    """Return the number without the last digits' rounding error, and as an integer if it is whole."""
    rounded = float(f"{number:.12g}")
    return int(rounded) if rounded.is_integer() else rounded


def _as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _id(value: Any) -> str:
    text = str(value) if type(value) is int else value
    if not (isinstance(text, str) and text.strip() and len(text) <= _MAX_ID_CHARACTERS):
        raise ValueError('must be an id in quotes, such as "G"')
    return text


def _number(value: Any, largest: float, may_be_zero: bool = True) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise ValueError(f"must be a number with no quotes and no unit, not {str(value)[:40]!r}")
    if not (0 <= value <= largest and (may_be_zero or value >= 1 / _LARGEST_NUMBER)):
        raise ValueError(f"must be {'from 0 to' if may_be_zero else 'above 0 and at most'} {largest:,.0f}")
    return float(value)


def _duration(value: Any, may_be_zero: bool) -> float:
    """Return a duration in hours. One that may not be zero is a limit, and may be absent."""
    if value == NO_LIMIT and not may_be_zero:
        return math.inf
    if not isinstance(value, str) and value != 0:
        raise ValueError('must be a time with its unit, in quotes, such as "4 min" or "30 s"')
    hours = float(time_value(value))
    if hours > 24 or (hours == 0 and not may_be_zero):
        raise ValueError(f"must be {'from 0 s to' if may_be_zero else 'above 0 s and at most'} 24 h")
    return hours


def _time_of_day(value: Any) -> float:
    """Return a time of day in hours since midnight."""
    clock = _CLOCK.fullmatch(value.isoformat("seconds") if isinstance(value, time) else str(value))
    hours = int(clock[1]) + int(clock[2]) / 60 + int(clock[3] or 0) / 3600 if clock else math.inf
    if hours > 24:
        raise ValueError(f'must be a time of day from "00:00" to "24:00", not {str(value)[:40]!r}')
    return hours


def _timetable(value: Any) -> tuple[tuple[float, float], ...]:
    """Return the entries as (hours since midnight, value), in the order of the day."""
    if not (isinstance(value, dict) and value):
        raise ValueError('must be a table of times of day and values, such as { "06:30" = 80, "09:00" = 100 }')
    entries = {}
    for clock, shown in value.items():
        try:
            hours, number = _time_of_day(clock) % 24, _number(shown, _LARGEST["flow"])
        except ValueError as error:
            raise ValueError(f"its entry {clock[:40]!r} {error}") from None
        if hours in entries:
            raise ValueError(f"has two entries for {clock_text(hours)}")
        entries[hours] = number
    return tuple(sorted(entries.items()))
