"""A mark is the `About` in a setting's `Annotated` type. It gives the setting's label, quantity and help text.

The controller file is read, checked and written from these marks, and so is the settings sheet.
"""

import dataclasses
from functools import cache
from typing import Any, Literal, NamedTuple, get_type_hints

Quantity = Literal[
    "id",
    "station",
    "stations",
    "sign",
    "meters",
    "flows",
    "number",
    "share",
    "flow",
    "speed",
    "vehicles",
    "densities",
    "occupancies",
    "duration",
    "time of day",
    "timetable",
    "choice",
]


class About(NamedTuple):
    label: str
    quantity: Quantity
    help: str
    choices: tuple[str, ...] = ()
    may_be_zero: bool = True


class MarkedSetting(NamedTuple):
    key: str
    about: About
    default: Any
    """What applies if the key is left out. It is `dataclasses.MISSING` for a key that must be given."""


def settings_of(table: Any) -> tuple[MarkedSetting, ...]:
    """Return the marked settings of a dataclass or of one of its instances, in the order of its fields."""
    return _settings_of_class(table if isinstance(table, type) else table.__class__)


@cache
def _settings_of_class(table: Any) -> tuple[MarkedSetting, ...]:
    hints = get_type_hints(table, include_extras=True)
    return tuple(
        MarkedSetting(field.name, mark, field.default)
        for field in dataclasses.fields(table)
        for mark in getattr(hints[field.name], "__metadata__", ())
    )
