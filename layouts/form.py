"""The settings beside the results."""

import re
from dataclasses import replace
from typing import Any

import dash_mantine_components as dmc
from dash import html

from layouts import ids
from layouts.controls import Component, attributes, button, live_graph, select
from layouts.shapes import SHAPES, describe, shape_field, signals_of
from vsl_core import Scenario
from vsl_core.scenario.signals import Points, Profile, Series
from vsl_core.settings.catalogue import LIMITS, SECTIONS, offered
from vsl_core.settings.field import Field
from vsl_core.settings.stretch import shown_in, stretch_groups
from vsl_core.summary import with_unit
from vsl_core.text import counted

_TYPING_PAUSE_MS = 450


def sidebar() -> Component:
    preview = live_graph("preview")
    children = [
        html.P(id=ids.TITLE),
        html.H2("Speed limits"),
        html.Div(id=ids.LIMITS_FORM),
        preview,
        html.Div(id=ids.MAIN_FORM),
    ]
    return html.Aside(children, className="sidebar", **attributes(aria_label="Settings"))


def limits_form(scenario: Scenario) -> list[Component]:
    return [row(scenario, field, field.value_in(scenario)) for field in offered(scenario, LIMITS)]


def main_form(scenario: Scenario) -> list[Component]:
    children: list[Component] = []
    for signal in signals_of(scenario):
        shape = describe(scenario, signal)[0]
        details = html.Div(shape_form(scenario, signal, shape), id=ids.shape_form(signal))
        children.append(html.Div([row(scenario, shape_field(scenario, signal), shape), details], className="signal"))
    for title, fields in SECTIONS.items():
        rows = [row(scenario, field, shown_value(scenario, field)) for field in offered(scenario, fields)]
        if title == "Road" and scenario.unit.real:
            rows.insert(1, _units_row(scenario))
        if rows:
            children.append(html.Details([html.Summary(title), *rows]))
    if scenario.unit.real and not scenario.is_corridor:
        children.append(_corridor_row())
    return children


def shape_form(scenario: Scenario, signal: str, shape: str, typed: dict[str, Any] | None = None) -> list[Component]:
    """`typed` has what the user entered earlier, which comes back with its shape."""
    if shape == "detector" and isinstance(series := getattr(scenario, signal), Series):
        intervals = counted(len(series.values), "interval")
        return [html.P(f"{intervals} of {series.interval}. {series.source}", className="help")]
    if shape == "long" and isinstance(points := getattr(scenario, signal), Points):
        return [html.P(f"{len(points.values):,} points. Save the scenario to edit them in its file.", className="help")]
    settings, rows = describe(scenario, signal)[1], []
    for field in SHAPES.get(shape, ("", ()))[1]:
        key = f"{signal}:{field.key}"
        value = (typed or {}).get(key, field.shown(scenario, settings[field.key]))
        rows.append(row(scenario, replace(field, key=key), value, signal))
    return rows


def shown_value(scenario: Scenario, field: Field) -> Any:
    value = field.value_in(scenario)
    if isinstance(value, Profile):
        return counted(len(value.values), "point")
    return f"{value:.6g}" if field.kind == "text" and isinstance(value, float) else value


def stretch_form(scenario: Scenario, place: int, typed: dict[str, Any]) -> list[Component]:
    """An input goes by the name that its stretch was loaded with, whatever has been typed since."""
    stretch, groups = scenario.stretch[place], []
    for title, fields in stretch_groups(stretch).items():
        keyed = ((replace(field, key=stretch.key(field.key)), shown_in(scenario, stretch, field)) for field in fields)
        rows = [row(scenario, field, typed.get(field.key, shown)) for field, shown in keyed]
        groups.append(html.Fieldset([html.Legend(title), *rows], key=stretch.key(title)))
    return groups


def row(scenario: Scenario, field: Field, value: Any, owner: str = "") -> Component:
    unit = field.unit_name(scenario)
    label = [field.label, html.Span(unit, className="unit")] if unit else field.label
    shared = {"label": label, "description": field.help or None, "size": "xs"}
    typed = {**shared, "id": ids.field(field.key), "value": value, "debounce": _TYPING_PAUSE_MS}
    if field.when_empty:
        default = field.when_empty(scenario)
        typed["placeholder"] = default if isinstance(default, str) else field.shown(scenario, default)
    if field.options:
        return html.Div(select(ids.field(field.key), field.options, value, **shared), className="row wide")
    if field.kind == "lines":
        return html.Div(dmc.Textarea(**typed, autosize=True, maxRows=8, spellCheck=False), className="row lines")
    if field.kind in ("signal", "timetable"):
        return html.Div(dmc.Textarea(**typed, autosize=True, maxRows=4, spellCheck=False), className="row stacked")
    if field.kind == "text":
        return html.Div(dmc.TextInput(**typed, spellCheck=False), className="row wide")
    number = dmc.TextInput(**typed, autoComplete="off", className="number")
    if field.slider is None:
        return html.Div(number, className="row")
    low, high, step = field.slider(scenario)
    slider = dmc.Slider(
        id=ids.slider(field.key),
        value=float(value) if re.fullmatch(r"\d+\.?\d*", str(value)) else high,
        min=low,
        max=high,
        step=step,
        size="sm",
        thumbSize=16,
        thumbLabel=with_unit(
            f"{owner or ('speed limit' if field.unit == 'speed' else 'road')}: {field.label}".capitalize(), unit
        ),
    )
    return html.Div([slider, number], className="row sliding")


def _units_row(scenario: Scenario) -> Component:
    other = "miles and mph" if scenario.units == "metric" else "km and km/h"
    return html.Div(button(f"Convert to {other}", ids.UNITS, "small"), className="row")


def _corridor_row() -> Component:
    text = html.P("For more signs, ramps and meters.", className="help")
    return html.Div([button("Make it a corridor", ids.TO_CORRIDOR, "small"), text], className="to-corridor")
