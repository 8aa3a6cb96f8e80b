"""The corridor on the Compare page: its drawing with the editor, and the data from which the browser draws it."""

from typing import Any

import numpy as np
from dash import html

from layouts import ids
from layouts.classroom import clock_data
from layouts.controls import Component, action, attributes, live_graph, panel
from vsl_core import Result, Scenario
from vsl_core.plots.speeds import SPEED_COLORS, top_speed
from vsl_core.plots.theme import packed
from vsl_core.result import CorridorResult

_MOST_FRAMES, _MOST_PIECES = 300, 8
_PARTS = {"sign": ("Sign", "S"), "on_ramp": ("On-ramp", "O"), "meter": ("Meter", "M")}
_PARTS |= {"off_ramp": ("Exit", "X"), "incident": ("Roadworks", "W")}
_CHANGES = {
    "add": ("Add after", "A"),
    "earlier": ("Move left", "Alt+ArrowLeft"),
    "later": ("Move right", "Alt+ArrowRight"),
}
_CHANGES |= {"remove": ("Remove", "Delete")}


def corridor_panel(policy_menu: Component) -> Component:
    def edit(name: str, label: str, key: str, **props: Any) -> Component:
        return action(
            label, "edit", "small", data_edit=name, aria_keyshortcuts=key, title=key.replace("Arrow", ""), **props
        )

    parts = [edit(name, *each, aria_pressed="false") for name, each in _PARTS.items()]
    changes = [*(edit(name, *each) for name, each in _CHANGES.items()), action("Done", "deselect", "small primary")]
    editor = html.Div(
        [
            html.Div([html.Div(parts, className="tools"), html.Div(changes, className="tools")], className="toolbar"),
            html.Div(id=ids.STRETCH_FORM),
        ],
        className="stretch-editor",
    )
    drawing = html.Div(
        id=ids.CORRIDOR, role="group", **attributes(aria_label="Stretches", data_slot=ids.CORRIDOR_TRAFFIC)
    )
    player = [
        action("Play", "playCorridor", "primary small"),
        html.Div(id=ids.CORRIDOR_SCRUB),
        html.Output(id=ids.CORRIDOR_CLOCK),
    ]
    text = "Click a stretch to edit it, or drag its right edge. Traffic drives to the right."
    tools = [html.Div(player, className="player"), policy_menu]
    return panel("The road", text, drawing, editor, tools=tools, className="panel corridor-only corridor")


def corridor_graphs() -> list[Component]:
    return [
        panel("Speed with no control", "Traffic moves up. Drag to zoom; double-click resets.", live_graph("before")),
        panel(
            html.Span("Speed under control", id=ids.AFTER_TITLE),
            "Red is slow, in a queue or under a low limit.",
            live_graph("after"),
        ),
        panel("What each sign shows", "In the same colours.", live_graph("signs")),
        panel("Meter rates and ramp queues", "A meter gives way when its ramp is full.", live_graph("meters")),
        panel("Travel time by departure", "From entry to end, with the wait at the entry.", live_graph("trips")),
        panel("Saving in each stress run", "Each dot is a day that differs from the forecast.", live_graph("savings")),
    ]


def corridor_data(scenario: Scenario) -> dict[str, Any]:
    layout = scenario.layout
    stretches = [
        {"name": stretch.name, "length": stretch.length, "lanes": int(lanes), "meter": stretch.metered}
        | {part: bool(getattr(stretch, part)) for part in ("sign", "on_ramp", "off_ramp", "incident")}
        for stretch, lanes in zip(scenario.stretch, layout.lanes, strict=True)
    ]
    return {"stretches": stretches, "unit": scenario.unit.length, "round": scenario.units == "metric"}


def traffic_data(scenario: Scenario, result: CorridorResult, baseline: Result) -> dict[str, Any]:
    """Each series has a row for each frame. The clock starts where the road is fullest with no control."""
    layout, last = scenario.layout, result.density_times.size - 1
    frames = np.arange(min(last, _MOST_FRAMES) + 1) * last // min(last, _MOST_FRAMES)
    steps = np.minimum(np.rint(result.density_times[frames] / result.dt).astype(int), result.outflow.size - 1)
    pieces = np.minimum(layout.cell_counts, _MOST_PIECES)
    starts = [
        first + np.arange(n) * count // n
        for first, count, n in zip(layout.first_cells, layout.cell_counts, pieces, strict=False)
    ]
    fullest = (baseline.density @ layout.by_cell(layout.lanes * layout.cell_lengths)).argmax()
    return clock_data(scenario) | {
        "frames": frames.size,
        "pieces": pieces.tolist(),
        "speeds": packed(np.minimum.reduceat(result.traffic_speed[frames], np.concatenate(starts), axis=1)),
        "limits": packed(result.speed[steps]),
        "rates": packed(result.metering[steps]),
        "queues": packed(result.ramp_queue[steps]),
        "entry": packed(result.queue[steps]),
        "open": layout.ramp_capacity[layout.meters].tolist(),
        "vmax": scenario.control.vmax,
        "fastest": top_speed(scenario),
        "colors": SPEED_COLORS,
        "peak": float(fullest / last),
    }
