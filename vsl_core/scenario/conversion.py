"""A real road in the other system of units."""

import re

from vsl_core.errors import InputError
from vsl_core.scenario.documents import Document, from_document, to_document, with_settings
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.signals import scaled
from vsl_core.scenario.units import UNITS

_SIGN_SPEED_MULTIPLE = 5


def in_units(scenario: Scenario, units: str) -> Scenario:
    """Return the same road in other units, with its limits and sign rules rounded to what a sign there shows."""
    if units == scenario.units:
        return scenario
    if not (scenario.unit.real and units in UNITS and UNITS[units].real):
        raise InputError('only "metric" and "us" convert into each other', "units")
    factor = scenario.unit.metres / UNITS[units].metres
    document = to_document(scenario)
    control, signs = scenario.control, scenario.signs
    on_signs = {
        "control.vmin": control.vmin,
        "control.vmax": control.vmax,
        "signs.step": signs.step,
        "signs.max_change": signs.max_change,
        "signs.max_step_down": signs.max_step_down,
    }
    exact = {
        "road.length": scenario.road.length,
        "road.free_speed": scenario.free_speed,
        "control.tv_budget": control.tv_budget,
        "plan": document.get("plan"),
        "road.initial_speed": scenario.road.initial_speed,
        "speed_matching.trigger": scenario.speed_matching.trigger,
        "speed_matching.look_ahead": scenario.speed_matching.look_ahead,
    }
    changes: dict[str, object] = {
        "units": units,
        **{key: _on_a_sign(speed, factor) for key, speed in on_signs.items()},
        **{key: scaled(value, factor) for key, value in exact.items()},
    }
    for name in ("critical_density", "jam_density", "initial_density"):
        changes[f"road.{name}"] = scaled(document["road"][name], 1 / factor)
    profile = changes["road.initial_density"]
    if isinstance(profile, str):
        changes["road.initial_density"] = re.sub(r"\bx\b", f"(x/{factor:.6g})", profile)
    elif isinstance(profile, dict):
        profile["positions"] = scaled(profile["positions"], factor)
    if scenario.is_corridor:
        changes |= _corridor_changes(scenario, document, factor)
    return from_document(with_settings(document, changes))


def _on_a_sign(speed: float | None, factor: float) -> float | None:
    """Return the speed times the factor, rounded to a multiple that a sign shows. None and 0 stay as they are."""
    if not speed:
        return speed
    return _SIGN_SPEED_MULTIPLE * max(round(speed * factor / _SIGN_SPEED_MULTIPLE), 1)


def _corridor_changes(scenario: Scenario, document: Document, factor: float) -> dict[str, object]:
    """Return the converted settings that only a corridor has. `factor` turns a length into the new unit."""
    length_powers = {"length": 1, "free_speed": 1, "initial_speed": 1, "plan": 1}
    length_powers |= dict.fromkeys(("critical_density", "jam_density", "initial_density"), -1)
    stretches = [
        {
            key: scaled(value, factor ** length_powers[key]) if key in length_powers else value
            for key, value in stretch.items()
        }
        for stretch in document["stretch"]
    ]
    changes: dict[str, object] = {
        "stretch": stretches,
        "numerics.cell_length": scaled(scenario.numerics.cell_length, factor),
        "metanet.eta": scaled(scenario.metanet.eta, factor**2),
        "metanet.kappa": scaled(scenario.metanet.kappa, 1 / factor),
    }
    if any(stretch.position is not None for stretch in scenario.stretch):
        changes["road.position_unit"] = scenario.road.position_unit or scenario.unit.length  # Posts keep their numbers.
    return changes | {"feedback.meter_gain": scaled(scenario.feedback.stated.get("meter_gain"), factor)}
