"""An alternative as the page's inputs, and back. Its most usual changes have menus, so that nobody need write TOML."""

import json
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from vsl_core import Scenario
from vsl_core.policies import POLICIES, SIMPLEST_FIRST
from vsl_core.scenario.files import setting_value
from vsl_core.scenario.form.field import FormField
from vsl_core.scenario.marks import Label, marks_in
from vsl_core.scenario.study_sections import Alternative

POLICY_OPTIONS = {name: POLICIES[name].label for name in SIMPLEST_FIRST}
_OWN_FIELDS = {key: FormField.from_label(key, label) for key, label in marks_in(Alternative, Label).items()}
_USES = {"": "As on the road", "both": "Signs and meters", "signs": "Signs only", "meters": "Meters only"}
_OTHERS_HELP = "Other changes: a key and a value on each line, as in stretch.G.on_ramp.storage = 90."


def input_key(place: int, key: str) -> str:
    return f"alternative:{place}:{key}"


def alternative_fields(scenario: Scenario) -> tuple[FormField, ...]:
    """Returns the inputs of any one alternative on this road."""
    lanes = {"": "Nowhere"} | {stretch.name: f"On {stretch.name}" for stretch in scenario.stretch}
    return (
        _OWN_FIELDS["name"],
        FormField("use", "Devices", "", options=_USES),
        FormField("lane", "One more lane", "", options=lanes),
        FormField("policy", "Control", "", options={"": "The best for it"} | POLICY_OPTIONS),
        *(replace(_OWN_FIELDS[key], when_empty=lambda _: "0") for key in ("capital", "yearly")),
        FormField("others", "Other changes", _OTHERS_HELP, kind="lines", when_empty=lambda _: "none"),
    )


def shown_texts(scenario: Scenario, alternative: Alternative) -> dict[str, str]:
    """Returns what each of the alternative's inputs shows, by its field's key."""
    others = dict(alternative.set)
    use = str(others.pop("control.use")) if others.get("control.use") in list(_USES)[1:] else ""
    wider = (each for each, lanes in _one_more_lane(scenario).items() if others.get(f"stretch.{each}.lanes") == lanes)
    if lane := next(wider, ""):
        del others[f"stretch.{lane}.lanes"]
    return {
        "name": alternative.name,
        "use": use,
        "lane": lane,
        "policy": alternative.policy or "",
        "capital": f"{alternative.capital:,.15g}",
        "yearly": f"{alternative.yearly:,.15g}",
        "others": "\n".join(f"{key} = {_as_toml(value)}" for key, value in others.items()),
    }


def read_input(scenario: Scenario, field: FormField, text: str) -> dict[str, Any]:
    """Returns the alternative's keys that one input sets, or raises ValueError. Its changes are under "set"."""
    match field.key:
        case "use":
            return {"set": {"control.use": text} if text else {}}
        case "lane":
            lanes = _one_more_lane(scenario)
            return {"set": {f"stretch.{text}.lanes": lanes[text]} if text in lanes else {}}
        case "others":
            return {"set": dict(map(_read_line, filter(str.strip, text.splitlines())))}
        case "policy":
            return {"policy": text or None}
        case "name":
            return {"name": field.setting(scenario, text)}
    return {field.key: field.setting(scenario, text) or 0}


def _one_more_lane(scenario: Scenario) -> dict[str, int]:
    return {name: int(lanes) + 1 for name, lanes in zip(scenario.layout.names, scenario.layout.lanes, strict=True)}


def _read_line(line: str) -> tuple[str, Any]:
    key, equals, value = line.partition("=")
    if not (key.strip() and equals):
        raise ValueError(f"write each line as KEY = VALUE, not {line.strip()[:40]!r}")
    return key.strip().strip('"'), setting_value(value.strip())


def _as_toml(value: object) -> str:
    """Returns a value as one line of TOML."""
    if isinstance(value, Mapping):
        return f"{{ {', '.join(f'{json.dumps(key)} = {_as_toml(each)}' for key, each in value.items())} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_as_toml, value))}]"
    return json.dumps(value, ensure_ascii=False)
