"""A real road in the other system of units."""

import re

from vsl_core.errors import InputError
from vsl_core.scenario.documents import from_document, to_document, with_settings
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.units import UNITS

_LENGTHS_AND_SPEEDS = ("road.length", "road.free_speed", "control.vmin", "control.vmax", "control.tv_budget")


def in_units(scenario: Scenario, units: str) -> Scenario:
    """The same road. The sign's step and largest change go back to their defaults, since signs show round numbers."""
    if units == scenario.units:
        return scenario
    if not (scenario.unit.real and units in UNITS and UNITS[units].real):
        raise InputError('only "metric" and "us" convert into each other', "units")
    factor, document = scenario.unit.metres / UNITS[units].metres, to_document(scenario)
    changes: dict[str, object] = {"units": units, "signs.step": None, "signs.max_change": None}
    for key in _LENGTHS_AND_SPEEDS:
        table, name = key.split(".")
        changes[key] = _scaled(document[table].get(name), factor)
    changes["plan"] = _scaled(document.get("plan"), factor)
    for name in ("critical_density", "jam_density", "initial_density"):
        changes[f"road.{name}"] = _scaled(document["road"][name], 1 / factor)
    if isinstance(profile := changes["road.initial_density"], str):
        changes["road.initial_density"] = re.sub(r"\bx\b", f"(x/{factor:.6g})", profile)
    elif isinstance(profile, dict):
        profile["positions"] = _scaled(profile["positions"], factor)
    return from_document(with_settings(document, changes))


def _scaled(value: object, factor: float) -> object:
    match value:
        case float():
            return float(f"{value * factor:.6g}")
        case str():
            return f"{factor:.6g}*({value})"
        case list():
            return [_scaled(each, factor) for each in value]
        case dict():
            return {**value, "values": _scaled(value["values"], factor)}
    return None
