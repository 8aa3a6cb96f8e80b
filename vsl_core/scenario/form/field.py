"""One setting as the page shows it and reads it back."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import reduce
from operator import attrgetter
from typing import Any, Self

from vsl_core.scenario.clock import read_table, table_text
from vsl_core.scenario.form.quantities import PER_HOUR, is_quantity, read_quantity
from vsl_core.scenario.marks import InputKind, Label
from vsl_core.scenario.policy_sections import Feedback
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.signals import Points, Series, Signal
from vsl_core.scenario.units import time_value
from vsl_core.text import counted

SliderRange = tuple[float, float, float]
"""A slider's lowest value, highest value and step."""
_MOMENTS = ("start", "end", "at")
"""A key that ends in one of these holds a moment, so "07:30" there is a time of day and not a length of time."""


@dataclass(frozen=True)
class FormField:
    """An input under its dotted key. `Label` explains the attributes that it shares with it."""

    key: str
    label: str
    help: str
    unit: str = ""
    kind: InputKind = "number"
    options: dict[str, str] | None = None
    slider: Callable[[Scenario], SliderRange] | None = None
    when_empty: Callable[[Scenario], Any] | None = None
    """Gives what applies when the field is left empty. If this is None, the field needs a value."""

    @classmethod
    def from_label(cls, key: str, label: Label) -> Self:
        """Return the input for a setting of the schema."""
        field = cls(key, label.text, label.help, label.unit, label.kind, label.options)
        if label.empty_from:
            return replace(field, when_empty=attrgetter(label.empty_from))
        if label.empty:
            return replace(field, when_empty=lambda _: label.empty)
        return field

    def unit_name(self, scenario: Scenario) -> str:
        if self.unit in PER_HOUR:
            return PER_HOUR[self.unit][1] if scenario.unit.real else ""
        return "%" if self.unit == "percent" else getattr(scenario.unit, self.unit, "")

    def shown(self, scenario: Scenario, setting: Any) -> Any:
        """Return a setting's value as the field shows it: as text, in the field's own unit."""
        if self.kind in ("signal", "timetable"):
            return signal_text(setting)
        if setting is None:
            return ""
        if self.options:
            return str(setting)
        if self.kind != "number":
            return setting
        scale = 100 if self.unit == "percent" else 1
        if self.unit in PER_HOUR:
            setting = time_value(setting)
            scale = PER_HOUR[self.unit][0] if scenario.unit.real else 1
        if isinstance(setting, int):
            return str(setting)
        rounded = float(f"{setting * scale:.6g}")
        return f"{rounded:.12g}"

    def setting(self, scenario: Scenario, shown: Any, before: Any = None) -> Any:
        """Return the value to store for what the field shows, or raise ValueError. This is the reverse of `shown`.

        `before` is the value that it replaces, from which a table keeps its kind of interpolation.
        """
        if shown is None or shown == "":
            if self.when_empty is None:
                raise ValueError("needs a value")
            return None
        if self.kind in ("signal", "timetable"):
            usual = "hold" if self.kind == "timetable" else "linear"
            return read_signal(scenario, str(shown), before.between if isinstance(before, Points) else usual, self.unit)
        if self.options or self.kind != "number":
            return str(shown)
        number = self.number(scenario, str(shown))
        if self.unit in PER_HOUR and scenario.unit.real:
            return f"{number:.12g} {PER_HOUR[self.unit][1]}"
        if self.unit == "percent":
            return number / 100
        return int(number) if number.is_integer() else number

    def number(self, scenario: Scenario, text: str) -> float:
        """Return the typed text as a number in the field's own unit."""
        return read_quantity(scenario, text, self.unit, is_moment=self.key.rpartition(".")[2] in _MOMENTS)

    def stored_in(self, table: Any) -> Any:
        """Return the value under this field's key in a scenario or a stretch, or None if it has none."""
        *path, name = self.key.split(".")
        table = reduce(lambda outer, key: getattr(outer, key, None), path, table)
        return table.stated.get(name) if isinstance(table, Feedback) else getattr(table, name, None)

    def value_in(self, scenario: Scenario) -> Any:
        """Return what the field shows for this scenario."""
        return self.shown(scenario, scenario.diagram if self.key == "road.diagram" else self.stored_in(scenario))


def signal_text(signal: Signal | None) -> str:
    if isinstance(signal, Series):
        return f"{counted(len(signal.values), 'interval')} of {signal.interval}"
    if isinstance(signal, Points):
        return table_text(signal)
    return f"{signal:.12g}" if isinstance(signal, float) else signal or ""


def read_signal(scenario: Scenario, text: str, between: str, kind: str) -> Any:
    """Return typed text as a number, a formula or a table of points, or None if it is empty.

    `between` is a table's interpolation, "linear" or "hold". `kind` is the values' unit, as in `FormField.unit`.
    """
    if not text.strip():
        return None
    is_one_line = len(text.strip().splitlines()) == 1
    # "0,60" is a time and a value, and "3,700" a number.
    is_pair = "," in text and not re.search(r",\d{3}\b", text)
    if is_one_line and not is_pair and is_quantity(text):
        return read_quantity(scenario, text, kind)
    if is_one_line and ("(" in text or not re.search(r"[,;:\t]", text)):
        return text
    return {**read_points(scenario, text, kind), "between": between}


def read_points(scenario: Scenario, text: str, kind: str) -> dict[str, list[float | str]]:
    return read_table(text, scenario.unit.real, scenario.start, lambda cell: read_quantity(scenario, cell, kind))


def round_range(top: float, from_zero: bool = True) -> SliderRange:
    """Return a slider's range that reaches `top` in about a hundred round steps."""
    power = 10.0 ** math.floor(math.log10(top / 40))
    step = power * max(factor for factor in (1, 5) if power * factor <= top / 40 * (1 + 1e-9))
    step = float(f"{step:.1g}")
    lowest = 0 if from_zero else step
    highest = float(f"{math.ceil(top / step / 10 - 1e-9) * step * 10:.6g}")
    return lowest, highest, step
