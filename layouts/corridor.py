"""The corridor on the Compare page: its drawing with the editor, and its graphs."""

from typing import Any

from dash import html

from layouts import ids
from layouts.controls import Component, action, attributes, live_graph, panel

# The editor's buttons by the name of their edit, each with its label and its keyboard shortcut.
_PARTS = {
    "sign": ("Sign", "Alt+S"),
    "on_ramp": ("On-ramp", "Alt+O"),
    "meter": ("Meter", "Alt+M"),
    "off_ramp": ("Exit", "Alt+X"),
    "incident": ("Roadworks", "Alt+W"),
    "breakdown": ("Breakdown", "Alt+B"),
}
_CHANGES = {
    "add": ("Add after", "Alt+A"),
    "earlier": ("Move left", "Alt+ArrowLeft"),
    "later": ("Move right", "Alt+ArrowRight"),
    "remove": ("Remove", "Delete"),
}


def corridor_panel(policy_menu: Component) -> Component:
    def edit(name: str, label: str, key: str, **props: Any) -> Component:
        return action(
            label, "edit", "small", data_edit=name, aria_keyshortcuts=key, title=key.replace("Arrow", ""), **props
        )

    parts = [edit(name, label, key, aria_pressed="false") for name, (label, key) in _PARTS.items()]
    changes = [edit(name, label, key) for name, (label, key) in _CHANGES.items()]
    changes.append(action("Done", "deselect", "small primary"))
    editor = html.Div(
        [
            html.Div([html.Div(parts, className="tools"), html.Div(changes, className="tools")], className="toolbar"),
            html.Div(id=ids.STRETCH_FORM, className="stretch-form"),
        ],
        className="stretch-editor",
    )
    drawing = html.Div(
        id=ids.CORRIDOR, role="group", **attributes(aria_label="Stretches", data_slot=ids.CORRIDOR_TRAFFIC)
    )
    player = [
        action("Play", "playCorridor", "primary small"),
        html.Div(id=ids.CORRIDOR_SCRUB),
        html.Span(id=ids.CORRIDOR_CLOCK),
    ]
    text = "Click a stretch to edit it, or drag its right edge. Traffic drives to the right."
    tools = [html.Div(player, className="player"), policy_menu]
    return panel("The road", text, drawing, editor, tools=tools, className="panel corridor-only corridor")


def corridor_graphs() -> list[Component]:
    controlled: dict[str, Any] = {"className": "panel under-control"}
    return [
        panel("Speed with no control", "Traffic moves up. Drag to zoom; double-click resets.", live_graph("before")),
        panel(
            html.Span("Speed under control", id=ids.AFTER_TITLE),
            "Red is slow, in a queue or under a low limit.",
            live_graph("after"),
            **controlled,
        ),
        panel("What each sign shows", "In the same colours.", live_graph("signs"), **controlled),
        panel(
            "Meter rates and ramp queues",
            "A meter gives way when its ramp is full.",
            live_graph("meters"),
            **controlled,
        ),
        panel("Travel time by departure", "From entry to end, with the wait at the entry.", live_graph("trips")),
        panel("Saving in each stress run", "Each dot is a day that differs from the forecast.", live_graph("savings")),
    ]
