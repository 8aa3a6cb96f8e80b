"""A real road in the other system of units."""

import re

from vsl_core.errors import InputError
from vsl_core.scenario.documents import Document, from_document, to_document, with_settings
from vsl_core.scenario.marks import Label, marks_in
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.signals import scaled
from vsl_core.scenario.stretches import Stretch
from vsl_core.scenario.units import UNITS

_SIGN_SPEED_MULTIPLE = 5
_LABELS = marks_in(Scenario, Label)
_STRETCH_LABELS = marks_in(Stretch, Label)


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
    changes = _converted(document, _LABELS, factor)
    changes |= {key: _on_a_sign(speed, factor) for key, speed in on_signs.items()}
    changes |= {
        "units": units,
        "plan": scaled(document.get("plan"), factor),
        # It is written out, since by default it is the highest limit, which has been rounded.
        "road.free_speed": scaled(scenario.free_speed, factor),
        "metanet.eta": scaled(scenario.metanet.eta, factor**2),
        "feedback.meter_gain": scaled(_value_at(document, "feedback.meter_gain"), factor),
        "stretch": [
            with_settings(stretch, _converted(stretch, _STRETCH_LABELS, factor))
            for stretch in document.get("stretch", ())
        ],
    }
    if scenario.alternative:
        changes["alternative"] = [
            each | {"set": _converted_set(each["set"], factor)} for each in document["alternative"]
        ]
    profile = changes["road.initial_density"]
    if isinstance(profile, str):
        changes["road.initial_density"] = re.sub(r"\bx\b", f"(x/{factor:.6g})", profile)
    elif isinstance(profile, dict):
        profile["positions"] = scaled(profile["positions"], factor)
    if any(stretch.position is not None for stretch in scenario.stretch):
        changes["road.position_unit"] = scenario.road.position_unit or scenario.unit.length  # Posts keep their numbers.
    return from_document(with_settings(document, changes))


def _on_a_sign(speed: float | None, factor: float) -> float | None:
    """Return the speed times the factor, rounded to a multiple that a sign shows. None and 0 stay as they are."""
    if not speed:
        return speed
    return _SIGN_SPEED_MULTIPLE * max(round(speed * factor / _SIGN_SPEED_MULTIPLE), 1)


def _factors(factor: float) -> dict[str, float]:
    """Return the factor on each kind of quantity, from the one that turns a length into the new unit."""
    return {"length": factor, "speed": factor, "density": 1 / factor}


def _converted_set(settings: Document, factor: float) -> Document:
    """Return an alternative's changes with each length, speed and density in the new unit."""
    converted = dict(settings)
    for key, value in settings.items():
        own = (
            label for name, label in _STRETCH_LABELS.items() if key.startswith("stretch.") and key.endswith(f".{name}")
        )
        label = _LABELS.get(key) or next(own, None)
        if label and label.unit in _factors(factor) and type(value) in (int, float):
            is_on_a_sign = key.startswith(("control.", "signs."))
            converted[key] = (
                _on_a_sign(value, factor) if is_on_a_sign else scaled(float(value), _factors(factor)[label.unit])
            )
    return converted


def _converted(table: Document, labels: dict[str, Label], factor: float) -> dict[str, object]:
    """Return the new value of each length, speed and density in a table. `factor` turns a length into the new unit."""
    factors = _factors(factor)
    return {
        key: scaled(_value_at(table, key), factors[label.unit])
        for key, label in labels.items()
        if label.unit in factors
    }


def _value_at(table: Document, dotted: str) -> object:
    """Return the value under a dotted key, or None if there is none."""
    *path, key = dotted.split(".")
    for name in path:
        table = table.get(name, {})
    return table.get(key)
