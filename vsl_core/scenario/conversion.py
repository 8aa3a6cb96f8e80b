"""A real road in the other system of units."""

import re

from vsl_core.errors import InputError
from vsl_core.scenario.documents import from_document, to_document, with_settings
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.units import UNITS

_ROUND_SPEED = 5


def in_units(scenario: Scenario, units: str) -> Scenario:
    """The same road, with its limits and sign rules rounded to what a sign in those units shows."""
    if units == scenario.units:
        return scenario
    if not (scenario.unit.real and units in UNITS and UNITS[units].real):
        raise InputError('only "metric" and "us" convert into each other', "units")
    factor, document = scenario.unit.metres / UNITS[units].metres, to_document(scenario)
    control, signs = scenario.control, scenario.signs
    on_signs = {
        "control.vmin": control.vmin,
        "control.vmax": control.vmax,
        "signs.step": signs.step,
        "signs.max_change": signs.max_change,
    }
    exact = {
        "road.length": scenario.road.length,
        "road.free_speed": scenario.free_speed,
        "control.tv_budget": control.tv_budget,
        "plan": document.get("plan"),
    }
    changes: dict[str, object] = {
        "units": units,
        **{
            key: speed and _ROUND_SPEED * max(round(speed * factor / _ROUND_SPEED), 1)
            for key, speed in on_signs.items()
        },
        **{key: _scaled(value, factor) for key, value in exact.items()},
    }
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
            return float(f"{value * factor:.5g}")
        case str():
            return f"{factor:.6g}*({value})"
        case list():
            return [_scaled(each, factor) for each in value]
        case dict():
            return {**value, "values": _scaled(value["values"], factor)}
    return None
