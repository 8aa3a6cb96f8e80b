"""The settings of one stretch. Their keys are within the stretch."""

from dataclasses import replace

from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.stretches import Stretch
from vsl_core.settings.field import Field

_TABLE = "A number, a formula in t, or a time and a value on each line."


def _optional(key: str, label: str, unit: str = "", help: str = "", default: str = "road's") -> Field:
    return Field(key, label, help, unit, when_empty=lambda _: default)


def _own_plan(key: str, unit: str) -> Field:
    return Field(
        key,
        "Your plan",
        "For the policy Your plan: a time and a value on each line.",
        unit,
        "timetable",
        when_empty=lambda _: "none",
    )


_SHARE = Field("off_ramp.share", "Share that leaves", "At the stretch's end.", "percent")
_GROUPS: dict[str, tuple[Field, ...]] = {
    "Stretch": (
        Field("name", "Name", "", kind="text"),
        Field("length", "Length", "", "length"),
        _optional("lanes", "Lanes"),
        _optional("free_speed", "Free speed", "speed"),
        Field("station", "Station id", "", kind="text", when_empty=lambda _: "none"),
    ),
    "Traffic": (
        _optional("critical_density", "Critical density", "density"),
        _optional("jam_density", "Jam density", "density"),
        _optional("drop", "Capacity drop", "percent"),
        _optional("initial_density", "Initial density", "density"),
        _optional("initial_speed", "Initial speed", "speed"),
    ),
    "On-ramp": (
        Field("on_ramp.inflow", "Inflow", _TABLE, "flow", "signal"),
        Field("on_ramp.capacity", "Capacity", "", "flow"),
        _optional("on_ramp.storage", "Storage", "vehicles", default="any"),
        _optional("on_ramp.priority", "Share in a queue", "percent", default="auto"),
    ),
    "Meter": (_own_plan("on_ramp.plan", "flow"),),
    "Sign": (_own_plan("plan", "speed"),),
    "Exit": (_SHARE,),
    "Roadworks": (
        Field("incident.capacity", "Capacity", "", "flow"),
        _optional("incident.start", "From", "minutes", default="start"),
        _optional("incident.end", "Until", "minutes", default="end"),
    ),
}


def stretch_groups(stretch: Stretch) -> dict[str, tuple[Field, ...]]:
    """For the parts that it has."""
    parts: dict[str, object] = {"On-ramp": stretch.on_ramp, "Meter": stretch.metered, "Sign": stretch.sign}
    parts |= {"Exit": stretch.off_ramp, "Roadworks": stretch.incident}
    groups = {title: fields for title, fields in _GROUPS.items() if parts.get(title, True)}
    if stretch.off_ramp and not isinstance(stretch.off_ramp.share, float):
        groups["Exit"] = (replace(_SHARE, unit="", kind="signal", help=f"From 0 to 1. {_TABLE}"),)
    return groups


def shown_in(scenario: Scenario, stretch: Stretch, field: Field) -> object:
    return field.shown(scenario, field.stored_in(stretch))


def stretch_field_name(key: str) -> str | None:
    """The page's name for a key such as stretch.B.on_ramp.capacity."""
    fields = sorted(
        ((field.key, title, field.label) for title, each in _GROUPS.items() for field in each),
        key=lambda each: -len(each[0]),
    )
    for own, title, label in fields if key.startswith("stretch.") else ():
        if key.endswith(f".{own}"):
            part = "" if title in ("Stretch", "Traffic") else f" → {title}"
            return f"Stretch {key.removeprefix('stretch.').removesuffix(f'.{own}')}{part} → {label}"
    return None
