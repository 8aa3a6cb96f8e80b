"""The Compare page: settings beside results."""

from dash import html

from layouts import ids
from layouts.controls import Component, action, attributes, live_graph, panel
from layouts.corridor import corridor_graphs, corridor_panel
from layouts.form import sidebar
from vsl_core.policies import POLICIES

BASELINES = ("fixed_max", "fixed_min")
CHOICES = {name: policy for name, policy in POLICIES.items() if name not in BASELINES}
DETAILS = {
    "convergence": "Convergence",
    "timetable": "Timetable",
    "tradeoff": "Calmer signs",
    "stress": "Stress test",
    "sensitivity": "What it rests on",
    "delay": "Who waits",
    "counts": "Cumulative counts",
    "diagram": "Diagram",
    "balance": "Vehicle balance",
}
ROAD_DETAILS, CORRIDOR_DETAILS = {"tradeoff", "counts", "diagram"}, {"delay"}
OPENING, NEW_CORRIDOR = "opening", "new"
"""They are opened as presets are, but have no file."""


def compare_page() -> Component:
    results = [
        _welcome(),
        _headline(),
        html.P(id=ids.CAVEAT, **attributes(data_slot=ids.CAVEAT)),
        html.Div(id=ids.STATUS, **attributes(aria_live="polite")),
        corridor_panel(_policy_select("view:shown", "Policy on the road")),
        _toolbar(),
        html.Div(id=ids.CARDS, className="cards", **attributes(data_slot=ids.CARDS)),
        html.Div(id=ids.WARNINGS, **attributes(data_slot=ids.WARNINGS)),
        _road_strip(),
        _plan_editor(),
        html.Div(_graphs(), className="graphs road-only"),
        html.Div(corridor_graphs(), className="graphs corridor-only"),
        panel(
            "All policies and baselines",
            "On the forecast. Gain is the cost saved against no control.",
            _slot(ids.TABLE),
        ),
        _details(),
    ]
    settings_button = action("Settings", "settings", "primary phone-only", aria_expanded="false")
    return html.Div([sidebar(), html.Div(results, className="results"), settings_button], className="compare")


def _slot(name: str) -> Component:
    return html.Div(id=name, **attributes(data_slot=name))


def _welcome() -> Component:
    ways = [
        action("The paper's test", "preset", "small", data_preset=OPENING),
        action("A freeway", "preset", "small", data_preset="merge"),
        action("My own data", "turn", "small", data_page="data"),
    ]
    purpose = html.P("Find out what variable speed limits and ramp meters can do for a road. Start with:")
    return html.Div([purpose, html.Div(ways, className="tools")], className="welcome")


def _headline() -> Component:
    text = html.P("Starting…", id=ids.HEADLINE, **attributes(aria_live="polite", data_slot=ids.HEADLINE))
    return html.Div(
        [text, action("Cancel", "cancel", "while-open"), action("Run again", "again", "when-ended")],
        className="headline",
    )


def _chip(label: str, key: str, value: str, **props: str) -> Component:
    """A button that adds its value to a list of the draft, or takes it out."""
    return action(label, "toggle", "chip", data_key=key, data_value=value, aria_pressed="false", **props)


def _toolbar() -> Component:
    policies = [_chip(policy.label, "view:policies", name, title=policy.summary) for name, policy in CHOICES.items()]
    chips = html.Div(policies, className="chips", role="group", **attributes(aria_label="Policies to compare"))
    tools = [
        html.Div(_chip("Watch the road", "view:extras", "road"), className="road-only"),
        action(
            "Pin result",
            "pin",
            "small",
            title="Keep the best policy, or the one on show, to compare with the next",
        ),
    ]
    return html.Div([chips, html.Div(tools, className="tools")], className="toolbar")


def _policy_select(key: str, name: str) -> Component:
    """assets/scripts/view.js offers only the policies that run."""
    options = {"best": "Best policy"} | {name: policy.label for name, policy in POLICIES.items()}
    children = [html.Option(label, value=value) for value, label in options.items()]
    return html.Select(
        children, id=ids.field(key), className="policy-menu", **attributes(aria_label=name, data_key=key)
    )


def _graphs() -> list[Component]:
    density_tools = [
        _chip("Paths", "view:overlays", "paths"),
        _policy_select("view:focus", "Policy shown"),
    ]
    return [
        panel(
            "Speed profiles",
            "The limit that each policy shows. Drag to zoom; double-click resets.",
            live_graph("speed"),
        ),
        panel("Outflow", "What leaves the road, in the same colours.", live_graph("outflow")),
        panel("Space-time density", html.Span(id=ids.DENSITY_NOTE), live_graph("density"), tools=density_tools),
        panel(html.Span(id=ids.SPREAD_TITLE), html.Span(id=ids.SPREAD_NOTE), live_graph("spread")),
    ]


def _road_strip() -> Component:
    tools = [
        _policy_select("view:upper", "Upper road"),
        _policy_select("view:lower", "Lower road"),
    ]
    player = [action("Play", "play", "primary small"), html.Div(id=ids.ROAD_SCRUB), html.Output(id=ids.ROAD_CLOCK)]
    picture = html.Canvas(
        id=ids.ROAD_CANVAS, role="img", **attributes(aria_label="Traffic on the road under two policies")
    )
    body = html.Div([picture, html.Div(player, className="player")], **attributes(data_slot=ids.ROAD_DATA))
    text = "Vehicles follow the computed flow; the line on the graphs marks the time."
    return panel("Watch the road", text, body, tools=tools, className="panel when-road road-only")


def _plan_editor() -> Component:
    name = "Your plan. Left and right arrows choose a time, up and down arrows change its limit."
    canvas = html.Canvas(id=ids.PLAN_CANVAS, tabIndex=0, role="application", **attributes(aria_label=name))
    body = html.Div([canvas, html.Div(id=ids.PLAN_FORM)], className="plan-editor")
    score = html.Span(id=ids.PLAN_SCORE, **attributes(data_slot=ids.PLAN_SCORE))
    shared = html.Span("They hold for every sign that has no plan in its stretch. ", className="corridor-only")
    text = "Drag across the chart to draw your own limits. "
    return panel("Beat the optimiser", [text, shared, score], body, className="panel when-plan")


def _details() -> Component:
    kinds = dict.fromkeys(ROAD_DETAILS, "road-only") | dict.fromkeys(CORRIDOR_DETAILS, "corridor-only")
    marks = attributes(data_action="choose", data_key="view:detail", aria_controls=ids.DETAIL_PANEL)
    tabs = [
        html.Button(label, role="tab", className=kinds.get(name), **marks, **attributes(data_value=name))
        for name, label in DETAILS.items()
    ]
    body = html.Div([_slot(ids.DETAIL), live_graph("counts")], id=ids.DETAIL_PANEL, role="tabpanel")
    return html.Section(
        [html.Div(tabs, role="tablist"), body], className="panel details", **attributes(aria_label="Details")
    )
