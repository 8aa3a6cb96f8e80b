"""Numbers as people type them: with a unit, with thousands, or as a clock time."""

import math
import re

from vsl_core.scenario.clock import CLOCK, read_number, read_time
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.units import UNITS, time_value

PER_HOUR = {"seconds": (3600, "s"), "minutes": (60, "min"), "hours": (1, "h")}
_MILE = UNITS["us"].metres
_QUANTITY = re.compile(r"([-+]?[\d.,]*\d[\d.,]*(?:[ '’]\d{3})*(?:e[-+]?\d+)?) *([a-z%][a-z/ ]*)?")
_WITH_THOUSANDS = re.compile(r"[1-9]\d{0,2}(?:,\d{3})+(?:\.\d+)?")
_POINT_OR_THOUSANDS = re.compile(r"[1-9]\d?\.\d{3}")
# For each kind of quantity, the size of each unit in metres, hours and vehicles.
_UNIT_SIZES: dict[str, dict[str, float]] = {
    "length": {"km": 1000, "m": 1, "mi": _MILE, "mile": _MILE, "miles": _MILE, "ft": 0.3048},
    "speed": {"km/h": 1000, "kmh": 1000, "kph": 1000, "mph": _MILE, "mi/h": _MILE, "m/s": 3600},
    "density": {f"veh/{per}{lane}": 1 / size for per, size in (("km", 1000), ("mi", _MILE)) for lane in ("", "/lane")},
    "flow": {"veh/h": 1, "vph": 1, "veh/hr": 1, "veh/min": 60, "veh/s": 3600},
    "vehicles": {"veh": 1, "vehicles": 1},
}


def is_quantity(text: str) -> bool:
    """Whether the text is a number, bare or with a known unit, and so is not a formula or a table."""
    match = _QUANTITY.fullmatch(_tidy(text))
    if not match:
        return False
    unit = match[2]
    return not unit or any(unit in sizes for sizes in _UNIT_SIZES.values())


def read_quantity(scenario: Scenario, text: str, kind: str, *, is_moment: bool = False) -> float:
    """Return typed text as a number in the unit that a field shows, or raise ValueError with what to write instead.

    `kind` is the field's `unit`. With `is_moment`, "07:30" is a time of day, counted from the scenario's start.
    """
    text = _tidy(text)
    real = scenario.unit.real
    if kind in PER_HOUR and real and CLOCK.fullmatch(text):
        return time_value(read_time(text, scenario.start if is_moment else None)) * PER_HOUR[kind][0]
    match = _QUANTITY.fullmatch(text)
    if not match:
        raise ValueError("must be a number")
    digits, unit = re.sub("[ '’]", "", match[1]), match[2]
    runs_to_thousands = kind == "count" or (real and kind in ("flow", "vehicles"))
    number = _read_large_number(digits) if runs_to_thousands else read_number(digits)
    if not (0 <= number < math.inf or kind == "signed"):
        raise ValueError("must be a finite number, not below 0")
    return _converted(scenario, number, unit, kind) if unit else number


def _tidy(text: str) -> str:
    return " ".join(text.lower().split())


def _read_large_number(digits: str) -> float:
    """Read a count or a flow, in which a comma marks thousands. One such as "3.700" is unclear, and is refused."""
    if _POINT_OR_THOUSANDS.fullmatch(digits):
        raise ValueError(f"may be thousands or a decimal; write {digits.replace('.', '')} or {digits}0")
    return read_number(digits.replace(",", "") if _WITH_THOUSANDS.fullmatch(digits) else digits)


def _converted(scenario: Scenario, number: float, unit: str, kind: str) -> float:
    """Return a number that was typed with `unit` in the unit that a field of this kind shows."""
    if unit == "%" and kind in ("percent", "share"):
        return number if kind == "percent" else number / 100
    if scenario.unit.real and kind in PER_HOUR:
        return time_value(f"{number!r} {unit}") * PER_HOUR[kind][0]
    if not (scenario.unit.real and kind in _UNIT_SIZES):
        raise ValueError(f"takes a plain number, with no {unit[:20]!r}")
    units = _UNIT_SIZES[kind]
    if unit not in units:
        raise ValueError(f"cannot be in {unit[:20]!r}; use {', '.join(units)}")
    return float(f"{number * units[unit] / units[getattr(scenario.unit, kind)]:.6g}")
