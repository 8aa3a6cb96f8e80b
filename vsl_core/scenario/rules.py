"""The checks that span several settings, on either kind of road. Those of one kind alone are in `kinds`."""

from collections.abc import Iterator
from typing import Any

from vsl_core import limits
from vsl_core.scenario.description import Description
from vsl_core.scenario.fields import Section, time_settings
from vsl_core.scenario.marks import CorridorOnly, SingleRoadOnly, marks_in
from vsl_core.text import count_values

Faults = Iterator[tuple[str, str]]
"""What a check yields: the dotted key of each setting at fault, and what is wrong with it."""

CORRIDOR_KEYS = tuple(marks_in(Description, CorridorOnly))
"""The keys that only a corridor has."""
ROAD_KEYS = {key: mark.instead for key, mark in marks_in(Description, SingleRoadOnly).items()}
"""The keys that only a single road has, each with what to do on a corridor instead."""
MISPLACED_DAYS = "can have values for each day only among a corridor's flows and initial densities"


def is_default(description: Description, key: str) -> bool:
    """Whether the setting under a dotted key has its default value."""
    table: Any = description
    *path, name = key.split(".")
    for part in path:
        table = getattr(table, part)
    return getattr(table, name) == type(table).model_fields[name].default


def too_large(description: Description) -> Faults:
    """Yield a fault if the scenario is too large to be saved and opened again."""
    text = description.model_dump_json(exclude_none=True).encode()
    if len(text) > limits.SCENARIO_CHARACTERS or count_values(text) > limits.SCENARIO_NUMBERS:
        limit = f"{limits.SCENARIO_NUMBERS:,} values in {limits.SCENARIO_CHARACTERS // 10**6} MB"
        yield "", f"a scenario may hold at most {limit}; use shorter tables, or fewer"


def clashes(description: Description) -> Faults:
    """Yield the settings that contradict each other or the units, on either kind of road."""
    road, real = description.road, description.unit.real
    for field, time in _times(description):
        if real and not isinstance(time, str) and time != 0:
            yield field, f'with real units a time carries its unit; write "{time:g} h" or "{time:g} min"'
        if isinstance(time, str) and not real:
            yield field, 'a dimensionless time is a plain number; drop the unit, or set units to "metric" or "us"'
    if description.start and not (real and 1000 <= description.start.year <= 9000):
        yield "start", 'a clock time needs units "metric" or "us", and a year from 1000 to 9000'
    if description.control.vmin > description.control.vmax:
        yield "control.vmin", f"must not exceed the highest limit, vmax = {description.control.vmax:g}"
    if road.critical_density >= road.jam_density:
        yield "road.critical_density", f"must be below the jam density, {road.jam_density:g}"


def _times(section: Section, prefix: str = "") -> Iterator[tuple[str, float | str]]:
    """Yield the dotted key and the value of every time that the user gave, in this table and those within it."""
    for key, value in section:
        if isinstance(value, Section):
            yield from _times(value, f"{prefix}{key}.")
        elif key == "stretch":
            for stretch in value:
                yield from _times(stretch, stretch.key(""))
        elif key in time_settings(type(section)) and value != type(section).model_fields[key].default:
            values = value if isinstance(value, tuple) else [value]
            yield from ((prefix + key, time) for time in values if isinstance(time, float | str))
