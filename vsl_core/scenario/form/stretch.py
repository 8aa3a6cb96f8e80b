"""The settings of one stretch. Their keys are within the stretch."""

from dataclasses import replace

from vsl_core.scenario.form.field import FormField
from vsl_core.scenario.form.groups import ALL_OTHERS, grouped_fields
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.stretches import SIGNAL_HELP, Stretch

_ORDER = {
    "Stretch": ("name", "length", "lanes", "free_speed", "station"),
    "Traffic": (ALL_OTHERS,),
    "On-ramp": ("on_ramp",),
    "Meter": ("on_ramp.max_rate", "on_ramp.rate", "on_ramp.target_flow", "on_ramp.set_point", "on_ramp.plan"),
    "Sign": ("plan",),
    "Exit": ("off_ramp",),
    "Roadworks": ("incident",),
    "Breakdown": ("breakdown",),
}
_GROUPS = grouped_fields(Stretch, _ORDER)


def stretch_groups(stretch: Stretch) -> dict[str, tuple[FormField, ...]]:
    """Return the fields for the parts that this stretch has, under the title of each group."""
    parts: dict[str, object] = {"On-ramp": stretch.on_ramp, "Meter": stretch.metered, "Sign": stretch.sign}
    parts |= {"Exit": stretch.off_ramp, "Roadworks": stretch.incident, "Breakdown": stretch.breakdown}
    groups = {title: fields for title, fields in _GROUPS.items() if parts.get(title, True)}
    if stretch.off_ramp and not isinstance(stretch.off_ramp.share, float):
        groups["Exit"] = tuple(
            _as_signal(field) if field.key == "off_ramp.share" else field for field in groups["Exit"]
        )
    return groups


def _as_signal(exit_share: FormField) -> FormField:
    """Return the input for an exit's share that varies in time, which is typed as a signal and not in percent."""
    return replace(exit_share, unit="", kind="signal", help=f"From 0 to 1. {SIGNAL_HELP}")


def shown_in(scenario: Scenario, stretch: Stretch, field: FormField) -> object:
    """Return what the field shows for this stretch."""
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
