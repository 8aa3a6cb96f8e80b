"""The rules that span a scenario's tables. Each stage yields a field and what is wrong with it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from vsl_core import limits
from vsl_core.scenario.fields import Section
from vsl_core.scenario.units import time_value
from vsl_core.text import count_values

if TYPE_CHECKING:
    from vsl_core.scenario.schema import Scenario

Faults = Iterator[tuple[str, str]]

CORRIDOR_KEYS = (
    *("stretch", "demand_factor", "exit_capacity", "metanet", "meters", "control.use", "signs.max_step_down"),
    *("road.model", "road.drop", "road.initial_speed", "numerics.cell_length", "numerics.step"),
    *("feedback.meter_gain", "feedback.meter_set_point", "day", "stress.days", "search.days"),
    "road.position_unit",
)
ROAD_KEYS = {
    "road.length": "its stretches give the length",
    "road.inlet": "its entry always queues",
    "target": "its aim is to save time",
    "bottleneck": "give a stretch fewer lanes or an incident, and the drop as road.drop",
    "control.tv_budget": "the sign rules bound its changes",
    "numerics.solver": "choose with road.model",
    "numerics.cells": "give numerics.cell_length",
    "numerics.cfl": "give numerics.step",
    "random": "random exploration does not run on one",
    "gradient": "the paper's gradient method does not run on one",
}
"""The keys that only a single road has, each with what to do on a corridor instead."""
_TIME_KEYS = {"duration", "times", "interval", "smooth", "start", "end", "hold", "tau", "horizon", "numerics.step"}


def is_default(scenario: Scenario, key: str) -> bool:
    """Whether the setting under a dotted key has its default value."""
    table: Any = scenario
    *path, name = key.split(".")
    for part in path:
        table = getattr(table, part)
    return getattr(table, name) == type(table).model_fields[name].default


def too_large(scenario: Scenario) -> Faults:
    """Yield a fault if the scenario is too large to be saved and opened again."""
    text = scenario.model_dump_json(exclude_none=True).encode()
    if len(text) > limits.SCENARIO_CHARACTERS or count_values(text) > limits.SCENARIO_NUMBERS:
        limit = f"{limits.SCENARIO_NUMBERS:,} values in {limits.SCENARIO_CHARACTERS // 10**6} MB"
        yield "", f"a scenario may hold at most {limit}; use shorter tables, or fewer"


def wrong_kind(scenario: Scenario) -> Faults:
    """Yield a fault for each setting of a single road in a corridor, and the reverse."""
    if scenario.is_corridor:
        if scenario.format == 1:
            yield "format", "a corridor needs format = 2"
        for key, cure in ROAD_KEYS.items():
            if not is_default(scenario, key):
                yield key, f"is not a setting of a corridor; {cure}"
        return
    if scenario.format == 2:
        yield "format", "format 2 is a corridor, which needs a [[stretch]]; a single road has format = 1"
    elif scenario.road.length is None:
        yield "road.length", "is missing; add it"
    for key in CORRIDOR_KEYS:
        if not is_default(scenario, key):
            yield key, "is a setting of a corridor; add a [[stretch]] with format = 2, or remove it"


def clashes(scenario: Scenario) -> Faults:
    """Yield the settings that contradict each other or the units, on either kind of road."""
    road, real = scenario.road, scenario.unit.real
    if scenario.is_corridor and not real:
        yield "units", 'a corridor needs real units: "metric" or "us"'
        return
    for field, time in _times(scenario):
        if real and not isinstance(time, str) and time != 0:
            yield field, f'with real units a time carries its unit; write "{time:g} h" or "{time:g} min"'
        if isinstance(time, str) and not real:
            yield field, 'a dimensionless time is a plain number; drop the unit, or set units to "metric" or "us"'
    if scenario.start and not (real and 1000 <= scenario.start.year <= 9000):
        yield "start", 'a clock time needs units "metric" or "us", and a year from 1000 to 9000'
    if scenario.control.vmin > scenario.control.vmax:
        yield "control.vmin", f"must not exceed the highest limit, vmax = {scenario.control.vmax:g}"
    if road.critical_density >= road.jam_density:
        yield "road.critical_density", f"must be below the jam density, {road.jam_density:g}"


def _road_clashes(scenario: Scenario) -> Faults:
    road, bottleneck = scenario.road, scenario.bottleneck
    if scenario.objective == "tracking" and scenario.target is None:
        yield "target", 'is needed to track an outflow; give one, or aim to save time ("time_spent")'
    if scenario.objective == "time_spent" and road.inlet == "spill":
        yield "road.inlet", 'with "spill", turning vehicles away would look like time saved; use "queue"'
    if bottleneck and road.inlet == "free":
        yield "road.inlet", 'the "free" inlet knows no congestion, so a bottleneck cannot act; use "queue"'
    if bottleneck and bottleneck.end is not None and time_value(bottleneck.end) <= time_value(bottleneck.start or 0):
        yield "bottleneck.end", "must come after the bottleneck's start"
    if scenario.gradient.variations == "needle" and (road.inlet != "free" or scenario.objective != "tracking"):
        yield "gradient.variations", 'the needle formula holds only for tracking with the "free" inlet'


def _road_size_faults(scenario: Scenario) -> Faults:
    cure = "shorten the duration or use fewer cells"
    if scenario.steps > limits.STEPS:
        yield "duration", f"needs {scenario.steps:,} time steps, and the limit is {limits.STEPS:,}; {cure}"
    elif scenario.steps * scenario.cells > limits.CELL_STEPS:
        yield "numerics.cells", f"cells times steps may be at most {limits.CELL_STEPS:,}; {cure}"


def _road_data_faults(scenario: Scenario) -> Faults:
    # Each of these raises InputError if its signal cannot be evaluated.
    scenario.inflow_values()
    scenario.target_values()
    scenario.plan_values()
    if scenario.initial_values().max() > scenario.road.jam_density * (1 + 1e-12):
        yield "road.initial_density", f"must not exceed the jam density, {scenario.road.jam_density:g}"
    elif scenario.numerics.solver == "exact" and scenario.exact_obstacle:
        yield "numerics.solver", f'{scenario.exact_obstacle}; use "godunov" or "auto"'


ROAD_STAGES = (_road_clashes, _road_size_faults, _road_data_faults)


def _times(section: Section, prefix: str = "") -> Iterator[tuple[str, float | str]]:
    """Yield the dotted key and the value of every time that the user gave, in this table and those within it."""
    for key, value in section:
        if isinstance(value, Section):
            yield from _times(value, f"{prefix}{key}.")
        elif key == "stretch":
            for stretch in value:
                yield from _times(stretch, stretch.key(""))
        elif _TIME_KEYS & {key, prefix + key} and value != type(section).model_fields[key].default:
            values = value if isinstance(value, tuple) else [value]
            yield from ((prefix + key, time) for time in values if isinstance(time, float | str))
