"""Small components that every page uses."""

from collections.abc import Mapping, Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import dcc, html

from layouts import tags
from vsl_core.reporting.plots.theme import CONFIG, Figure
from vsl_core.text import TextTable

Component = Any

FROM_FILES = "from-files"
"""Marks a menu whose choices come with the files that are read."""


def attributes(**given: Any) -> dict[str, Any]:
    """aria_label="x" as {"aria-label": "x"}, since Python's keywords cannot hold a hyphen."""
    return {name.replace("_", "-"): value for name, value in given.items()}


def select(id: Any, options: Mapping[str, str], value: str | None, **props: Any) -> Component:
    data = [{"value": key, "label": label} for key, label in options.items()]
    popup = {"width": "max-content", "position": "bottom-end", "keepMounted": False}
    defaults = {"size": "xs", "allowDeselect": False, "comboboxProps": popup, "maxDropdownHeight": 320}
    return dmc.Select(id=id, data=data, value=value, **defaults | props)


def several(id: Any, label: str, placeholder: str) -> Component:
    """A menu from which any number can be chosen."""
    props: dict[str, Any] = {"size": "xs", "searchable": True, "limit": 300, "comboboxProps": {"keepMounted": False}}
    props["className"] = FROM_FILES
    # Without these lists it makes new ones at each render, and then renders without end.
    return dmc.MultiSelect(id=id, data=[], value=[], label=label, placeholder=placeholder, **props)


def typed_option(id: Any, label: str, **props: Any) -> Component:
    """A text field of the Data page. assets/scripts/data-page.js takes its text at once when it is left."""
    return dmc.TextInput(id=id, value="", label=label, size="xs", debounce=600, className="typed-option", **props)


def action(label: Component, name: str, kind: str = "", **props: Any) -> Component:
    """A button that the page's scripts answer, by its data-action."""
    return html.Button(label, type="button", className=f"button {kind}", **attributes(data_action=name, **props))


def button(label: Component, id: Any, kind: str = "", **props: Any) -> Component:
    return html.Button(label, id=id, type="button", className=f"button {kind}", **props)


def upload(face: Component, id: str, name: str, most_bytes: int, **limits: int) -> Component:
    """Returns a place to drop or choose files, with `name` as its label for screen readers.

    assets/scripts/uploads.js checks files against `most_bytes` and the further `limits`. With further limits, it takes
    several files at once.
    """
    marks = attributes(
        data_name=name, data_most_bytes=most_bytes, **{f"data_{key}": most for key, most in limits.items()}
    )
    return html.Div(dcc.Upload(face, id=id, multiple=bool(limits)), className="upload", **marks)


def graph(content: Figure, **props: Any) -> Component:
    config: Any = CONFIG
    return html.Div(dcc.Graph(figure=content, config=config, style={"height": "100%"}, **props), className="graph")


def live_graph(name: str, *, dims: bool = True) -> Component:
    """A place that assets/scripts/graphs.js draws in, with no detour through Dash.

    `dims` says whether it is among the results that are dimmed when the draft changes.
    """
    plot = html.Div(className="plot", **attributes(data_plot=name))
    return html.Div(plot, className="graph", **attributes(data_slot=name) if dims else {})


def panel(title: Component, text: Component, *body: Component, tools: Component = None, **props: Any) -> Component:
    heading = html.Div([html.H2(title), html.P(text, className="help")])
    top = html.Div([heading, html.Div(tools, className="tools")], className="panel-top")
    return html.Section([top, *body], **{"className": "panel", **attributes(**props)})


def table(content: TextTable, name: str, colors: list[str] | None = None) -> Component:
    """`colors` puts a dot before each row's name."""
    rows = [
        tags.Tr([tags.Th([dot(colors[k]) if colors else None, row[0]], scope="row"), *map(tags.Td, row[1:])])
        for k, row in enumerate(content.rows)
    ]
    head = tags.Thead(tags.Tr([tags.Th(title, scope="col") for title in content.header]))
    region = attributes(role="region", aria_label=name, tabIndex=0)
    return tags.Div(tags.Table([head, tags.Tbody(rows)]), className="table", **region)


def dot(color: str) -> Component:
    return tags.Span(className="dot", style={"background": color})


def note(text: Component, kind: str = "warning", *extra: Component) -> Component:
    """A line with a coloured edge: "warning", "error" or "info"."""
    return html.Div([html.Span(text), *extra], className=f"note {kind}", role="alert" if kind == "error" else None)


def assumed(assumptions: Sequence[str]) -> Component:
    """Returns the assumptions as a list under a heading, or None if there are none."""
    items = html.Ul([html.Li(assumption) for assumption in assumptions], className="remarks")
    return html.Div([html.H3("Assumed"), items], className="assumed") if assumptions else None


def sentence(text: str) -> str:
    """Returns the text with a capital at its start, and a full stop unless it ends in one or in a question mark."""
    return text[:1].upper() + text[1:] + ("" if text.endswith((".", "?")) else ".")
