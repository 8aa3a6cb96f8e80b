"""Numbers as people type them: with a unit, with thousands, or as a clock time."""

import math
import re

from vsl_core.scenario.clock import CLOCK, read_number, read_time
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.units import UNITS, time_value

PER_HOUR = {"seconds": (3600, "s"), "minutes": (60, "min"), "hours": (1, "h")}
_MILE = UNITS["us"].metres
_QUANTITY = re.compile(r"([-+]?[\d.,]*\d[\d.,]*(?:[ '’]\d{3})*(?:e[-+]?\d+)?) *([a-z%][a-z/ ]*)?")
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:,\d{3})+(?:\.\d+)?")
_POINT_OR_THOUSANDS = re.compile(r"[1-9]\d?\.\d{3}")
# In metres, hours and vehicles.
_UNITS: dict[str, dict[str, float]] = {
    "length": {"km": 1000, "m": 1, "mi": _MILE, "mile": _MILE, "miles": _MILE, "ft": 0.3048},
    "speed": {"km/h": 1000, "kmh": 1000, "kph": 1000, "mph": _MILE, "mi/h": _MILE, "m/s": 3600},
    "density": {f"veh/{per}{lane}": 1 / size for per, size in (("km", 1000), ("mi", _MILE)) for lane in ("", "/lane")},
    "flow": {"veh/h": 1, "vph": 1, "veh/hr": 1, "veh/min": 60, "veh/s": 3600},
    "vehicles": {"veh": 1, "vehicles": 1},
}


def is_quantity(text: str) -> bool:
    """As against a formula or a table."""
    found = _QUANTITY.fullmatch(_tidy(text))
    return bool(found) and (not (name := found and found[2]) or any(name in units for units in _UNITS.values()))


def read_quantity(scenario: Scenario, text: str, kind: str, *, is_moment: bool = False) -> float:
    """The number in the unit that a field of this kind shows. Raises ValueError with what to write instead."""
    text, real = _tidy(text), scenario.unit.real
    if kind in PER_HOUR and real and CLOCK.fullmatch(text):
        return time_value(read_time(text, scenario.start if is_moment else None)) * PER_HOUR[kind][0]
    if not (found := _QUANTITY.fullmatch(text)):
        raise ValueError("must be a number")
    digits, unit = re.sub("[ '’]", "", found[1]), found[2]
    number = (
        _large_number(digits) if kind == "count" or (real and kind in ("flow", "vehicles")) else read_number(digits)
    )
    if not 0 <= number < math.inf:
        raise ValueError("must be a finite number, not below 0")
    return _converted(scenario, number, unit, kind) if unit else number


def _tidy(text: str) -> str:
    return " ".join(text.lower().split())


def _large_number(digits: str) -> float:
    """Of a kind that runs to thousands, and seldom has decimals."""
    if _POINT_OR_THOUSANDS.fullmatch(digits):
        raise ValueError(f"may be thousands or a decimal; write {digits.replace('.', '')} or {digits}0")
    return read_number(digits.replace(",", "") if _GROUPED.fullmatch(digits) else digits)


def _converted(scenario: Scenario, number: float, unit: str, kind: str) -> float:
    if unit == "%" and kind in ("percent", "share"):
        return number if kind == "percent" else number / 100
    if scenario.unit.real and kind in PER_HOUR:
        return time_value(f"{number!r} {unit}") * PER_HOUR[kind][0]
    if not (scenario.unit.real and kind in _UNITS):
        raise ValueError(f"takes a plain number, with no {unit[:20]!r}")
    if unit not in (units := _UNITS[kind]):
        raise ValueError(f"cannot be in {unit[:20]!r}; use {', '.join(units)}")
    return float(f"{number * units[unit] / units[getattr(scenario.unit, kind)]:.6g}")
