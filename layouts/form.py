"""The settings of a scenario, described for assets/scripts/form.js, which builds their inputs.

A description is a tree of parts. Each part is an input, a line of text, a button, or a group of further parts.
"""

from dataclasses import replace
from typing import Any

from dash import html

from layouts import ids
from layouts.alternatives import POLICY_OPTIONS, alternative_fields, input_key, shown_texts
from layouts.controls import Component, attributes, live_graph
from layouts.manual import HELP_WINDOW, glossary, term_address
from layouts.road_parts import parts_for
from layouts.shapes import LEADING, SHAPES, describe, shape_field
from vsl_core import Scenario
from vsl_core.reporting.summary.formats import with_unit
from vsl_core.scenario.alternatives import COST_SOURCES, alternatives_of
from vsl_core.scenario.form.field import FormField, signal_text
from vsl_core.scenario.form.groups import LIMITS, SECTIONS, STUDY_FIELDS, offered
from vsl_core.scenario.form.stretch import shown_in, stretch_groups
from vsl_core.scenario.signals import Points, Profile, Series
from vsl_core.scenario.stretches import Stretch
from vsl_core.text import counted

Part = dict[str, Any]

_PLAN = FormField("plan", "Timetable", "A time and a limit on each line. You can paste one.", kind="timetable")
_STYLES = {"number": "number", "text": "text", "lines": "lines", "signal": "stacked", "timetable": "stacked"}


def sidebar() -> Component:
    children = [
        html.P([html.Span(id=ids.TITLE), html.Span(id=ids.SOLVED)], className="scenario-name"),
        html.H2("Drag a slider to try it"),
        html.Div(id=ids.LIMITS_FORM),
        live_graph("preview"),
        html.H2("More settings"),
        html.Div(id=ids.MAIN_FORM),
    ]
    return html.Aside(children, className="sidebar", **attributes(aria_label="Settings"))


def form_of(scenario: Scenario) -> dict[str, Any]:
    """The parts for each place on the page, and those for each stretch, which show when it is chosen."""
    leading, folded = zip(*(_signal(scenario, name) for name in parts_for(scenario).signals), strict=True)
    units = [] if scenario.unit.real else [{"text": "As in the paper, these figures have no units."}]
    places = {
        ids.LIMITS_FORM: [*_inputs(scenario, LIMITS), *leading, *units],
        ids.MAIN_FORM: [*folded, *_sections(scenario)],
        ids.PLAN_FORM: [_input(scenario, _PLAN, signal_text(scenario.plan))],
        ids.STUDY_FORM: _study(scenario) if scenario.stretch else [],
    }
    return {"places": places, "stretches": [_stretch(scenario, stretch) for stretch in scenario.stretch]}


def shown_value(scenario: Scenario, field: FormField) -> str:
    """The text in a setting's input until the user types another."""
    value = field.value_in(scenario)
    if isinstance(value, Profile):
        return counted(len(value.values), "point")
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def placeholder(scenario: Scenario, field: FormField) -> str:
    """What an empty input stands for."""
    if field.when_empty is None:
        return ""
    default = field.when_empty(scenario)
    return default if isinstance(default, str) else field.shown(scenario, default)


def _inputs(scenario: Scenario, fields: tuple[FormField, ...]) -> list[Part]:
    return [_input(scenario, field, shown_value(scenario, field)) for field in offered(scenario, fields)]


def _sections(scenario: Scenario) -> list[Part]:
    sections: list[Part] = []
    for title, fields in SECTIONS.items():
        parts = _inputs(scenario, fields)
        if title == "Road" and scenario.unit.real:
            other_units = "miles and mph" if scenario.units == "metric" else "km and km/h"
            parts.insert(1, {"button": f"Convert to {other_units}", "operation": "convert"})
        if parts:
            sections.append({"folded": title, "parts": parts})
    return [*sections, *parts_for(scenario).closing_form_parts()]


def _signal(scenario: Scenario, signal: str) -> tuple[Part, Part]:
    """Returns a signal's main slider, and a folded section with its menu of shapes and its other inputs.

    Both hold the inputs of every shape, and the page shows only those of the chosen shape.
    """
    menu = shape_field(scenario, signal)
    chosen, settings = describe(scenario, signal)
    leading = []
    others = [_input(scenario, replace(menu, label="Shape", help=""), chosen) | {"signal": signal}]
    for shape in menu.options or ():
        inputs = []
        for field in SHAPES[shape][1]:
            shown = field.shown(scenario, settings[field.key])
            keyed = replace(field, key=f"{signal}:{field.key}")
            if shape in LEADING and field.key == LEADING[shape][0]:
                keyed = replace(keyed, label=menu.label, help=menu.help + LEADING[shape][1])
                leading.append({"when": [menu.key, shape], "parts": [_input(scenario, keyed, shown)]})
            else:
                inputs.append(_input(scenario, keyed, shown))
        others.append({"when": [menu.key, shape], "parts": inputs or _not_typed(getattr(scenario, signal), shape)})
    return {"style": "leading", "parts": leading}, {"folded": f"Shape of the {signal}", "parts": others}


def _not_typed(signal: object, shape: str) -> list[Part]:
    """A line about a signal that has no inputs."""
    if shape == "detector" and isinstance(signal, Series):
        return [{"text": f"{counted(len(signal.values), 'interval')} of {signal.interval}. {signal.source}"}]
    if shape == "long" and isinstance(signal, Points):
        return [{"text": f"{len(signal.values):,} points. Save the scenario to edit them in its file."}]
    return []


def _stretch(scenario: Scenario, stretch: Stretch) -> list[Part]:
    """Returns a stretch's groups of inputs. Their keys keep the name that it was loaded with, even if it is renamed."""
    return [
        {
            "legend": title,
            "parts": [
                _input(scenario, replace(field, key=stretch.key(field.key)), shown_in(scenario, stretch, field))
                for field in fields
            ],
        }
        for title, fields in stretch_groups(stretch).items()
    ]


def _study(scenario: Scenario) -> list[Part]:
    """Returns a group of inputs for each alternative, and one for what runs today and for the value of time."""
    groups: list[Part] = []
    for place, alternative in enumerate(alternatives_of(scenario)):
        shown = shown_texts(scenario, alternative)
        parts = [
            _input(scenario, replace(field, key=input_key(place, field.key)), shown[field.key])
            for field in alternative_fields(scenario)
        ]
        remove = {"button": "Remove", "operation": "remove_alternative", "place": place}
        groups.append({"legend": f"Alternative {place + 1}", "parts": [*parts, remove]})
    fields = tuple(
        replace(field, options=POLICY_OPTIONS) if field.key == "baseline" else field for field in STUDY_FIELDS
    )
    groups.append({"legend": "Today, and the value of time", "parts": _inputs(scenario, fields)})
    sources = [] if scenario.alternative else [{"text": " ".join(COST_SOURCES)}]
    return [
        {"style": "stretch-form", "parts": groups},
        {"button": "Add an alternative", "operation": "add_alternative"},
        *sources,
    ]


def _input(scenario: Scenario, field: FormField, shown: object) -> Part:
    unit = field.unit_name(scenario)
    part: Part = {"key": field.key, "label": field.label, "unit": unit, "help": field.help, "shown": str(shown)}
    part |= {"style": _STYLES[field.kind], "placeholder": placeholder(scenario, field)}
    if field.options:
        part |= {"style": "choice", "options": list(field.options.items())}
    elif field.slider:
        signal, is_of_signal, _ = field.key.partition(":")
        name = f"{field.label}, of the {signal}" if is_of_signal and field.label.lower() != signal else field.label
        part |= {"style": "sliding", "range": field.slider(scenario), "sliderName": with_unit(name, unit)}
    if not field.slider and field.label.lower() in glossary():
        part["term"] = {
            "href": term_address(field.label),
            "target": HELP_WINDOW,
            "title": glossary()[field.label.lower()],
        }
    return part
