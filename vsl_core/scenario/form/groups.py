"""The order of the form, and its sliders. What each input says stands beside its setting in the schema."""

from collections.abc import Callable
from dataclasses import replace

from vsl_core.scenario.fields import Section
from vsl_core.scenario.form.field import FormField, SliderRange, round_range
from vsl_core.scenario.marks import Label, marks_in
from vsl_core.scenario.schema import Scenario

ALL_OTHERS = "*"
_ORDER = {
    "Limits": ("day", "control.vmin", "control.vmax", "demand_factor", "control.use"),
    "Road": ("name", "duration", "road", "road.diagram", "road.inlet", "road.drop", "road.model", "exit_capacity"),
    "METANET": ("metanet", "metanet.a", "road.initial_speed"),
    "Bottleneck": ("bottleneck",),
    "Breakdown by chance": ("chance",),
    "Sign rules": ("signs", "meters"),
    "Metering laws": ("metering", "flow_cap"),
    "Policies": (ALL_OTHERS,),
    "Stress test": ("stress.demand", "stress.capacity", "stress.noise", "stress.count_noise", "stress"),
    "Numerics": ("numerics",),
    "Study": ("baseline", "economics"),
}


def grouped_fields(table: type[Section], order: dict[str, tuple[str, ...]]) -> dict[str, tuple[FormField, ...]]:
    """Return an input for each labelled setting of a table, under the title of its group.

    `order` lists the places in each group. A setting goes to the place that names its key, or else to the one that
    names its table, or else to ALL_OTHERS. Settings that share a place keep the order of the schema.
    """
    at_place: dict[str, list[FormField]] = {place: [] for places in order.values() for place in places}
    for key, label in marks_in(table, Label).items():
        place = next(place for place in (key, key.partition(".")[0], ALL_OTHERS) if place in at_place)
        at_place[place].append(FormField.from_label(key, label))
    return {title: tuple(field for place in places for field in at_place[place]) for title, places in order.items()}


def _speed_range(scenario: Scenario) -> SliderRange:
    return round_range(scenario.control.vmax * (1.25 if scenario.unit.real else 1.5), from_zero=False)


_SLIDERS: dict[str, Callable[[Scenario], SliderRange]] = {
    "control.vmin": _speed_range,
    "control.vmax": _speed_range,
    "demand_factor": lambda _: (50, 150, 1),
}
_GROUPS = grouped_fields(Scenario, _ORDER)
LIMITS = tuple(replace(field, slider=_SLIDERS.get(field.key)) for field in _GROUPS["Limits"])
"""The inputs that are always on show, most of them with a slider."""
SECTIONS = {title: fields for title, fields in _GROUPS.items() if title not in ("Limits", "Study")}
"""The other inputs, by the title of the section that they are folded into."""
STUDY_FIELDS = _GROUPS["Study"]
"""The inputs that stand with the study's alternatives."""
FIELDS = (*LIMITS, *STUDY_FIELDS, *(field for fields in SECTIONS.values() for field in fields))


def offered(scenario: Scenario, fields: tuple[FormField, ...]) -> list[FormField]:
    """Return those of the fields that apply to this scenario, with its measured days as the options of "day"."""
    absent = scenario.kind.keys_left_out_of_forms()
    days = {str(day): f"{day:%a %d %b %Y}" for day in scenario.days}
    if not days:
        absent.add("day")
    fields = tuple(replace(field, options=days) if field.key == "day" else field for field in fields)
    return [field for field in fields if not absent & {field.key, field.key.partition(".")[0]}]
