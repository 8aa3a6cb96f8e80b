"""The settings of one stretch. Their keys are within the stretch."""

from dataclasses import replace

from vsl_core.scenario.form.field import FormField
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.stretches import Stretch

_SIGNAL_HELP = "A number, a formula in t, or a time and a value on each line."


def _optional(key: str, label: str, unit: str = "", help: str = "", default: str = "road's") -> FormField:
    return FormField(key, label, help, unit, when_empty=lambda _: default)


def _own_plan(key: str, unit: str) -> FormField:
    return FormField(
        key,
        "Your plan",
        "For the policy Your plan: a time and a value on each line.",
        unit,
        "timetable",
        when_empty=lambda _: "none",
    )


_EXIT_SHARE = FormField("off_ramp.share", "Share that leaves", "At the stretch's end.", "percent")
_GROUPS: dict[str, tuple[FormField, ...]] = {
    "Stretch": (
        FormField("name", "Name", "", kind="text"),
        FormField("length", "Length", "", "length"),
        _optional("lanes", "Lanes"),
        _optional("free_speed", "Free speed", "speed"),
        FormField("station", "Station id", "", kind="text", when_empty=lambda _: "none"),
    ),
    "Traffic": (
        _optional("critical_density", "Critical density", "density"),
        _optional("jam_density", "Jam density", "density"),
        _optional("drop", "Capacity drop", "percent"),
        _optional("initial_density", "Initial density", "density"),
        _optional("initial_speed", "Initial speed", "speed"),
    ),
    "On-ramp": (
        FormField("on_ramp.inflow", "Inflow", _SIGNAL_HELP, "flow", "signal"),
        FormField("on_ramp.capacity", "Capacity", "", "flow"),
        _optional("on_ramp.storage", "Storage", "vehicles", default="any"),
        _optional("on_ramp.priority", "Share in a queue", "percent", default="auto"),
    ),
    "Meter": (_own_plan("on_ramp.plan", "flow"),),
    "Sign": (_own_plan("plan", "speed"),),
    "Exit": (_EXIT_SHARE,),
    "Roadworks": (
        FormField("incident.capacity", "Capacity", "", "flow"),
        _optional("incident.start", "From", "minutes", default="start"),
        _optional("incident.end", "Until", "minutes", default="end"),
    ),
}


def stretch_groups(stretch: Stretch) -> dict[str, tuple[FormField, ...]]:
    """Return the fields for the parts that this stretch has, under the title of each group."""
    parts: dict[str, object] = {"On-ramp": stretch.on_ramp, "Meter": stretch.metered, "Sign": stretch.sign}
    parts |= {"Exit": stretch.off_ramp, "Roadworks": stretch.incident}
    groups = {title: fields for title, fields in _GROUPS.items() if parts.get(title, True)}
    if stretch.off_ramp and not isinstance(stretch.off_ramp.share, float):
        groups["Exit"] = (replace(_EXIT_SHARE, unit="", kind="signal", help=f"From 0 to 1. {_SIGNAL_HELP}"),)
    return groups


def shown_in(scenario: Scenario, stretch: Stretch, field: FormField) -> object:
    return field.shown(scenario, field.stored_in(stretch))


def stretch_field_name(key: str) -> str | None:
    """Return the page's name for a key such as stretch.B.on_ramp.capacity, or None if no stretch's field has it."""
    if not key.startswith("stretch."):
        return None
    titled = [(title, field) for title, fields in _GROUPS.items() for field in fields]
    # The longest key goes first, since "on_ramp.plan" also ends in "plan".
    for title, field in sorted(titled, key=lambda pair: -len(pair[1].key)):
        if key.endswith(f".{field.key}"):
            name = key.removeprefix("stretch.").removesuffix(f".{field.key}")
            part = "" if title in ("Stretch", "Traffic") else f" → {title}"
            return f"Stretch {name}{part} → {field.label}"
    return None
