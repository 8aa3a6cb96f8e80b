"""The Compare page: settings beside results."""

from dash import html

from layouts import ids
from layouts.controls import Component, action, attributes, live_graph, panel
from layouts.corridor import corridor_graphs, corridor_panel
from layouts.form import sidebar
from layouts.manual import term_link, with_terms
from layouts.road_parts import CorridorParts, SingleRoadParts
from layouts.study import study_panel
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
_TAB_CLASSES = dict.fromkeys(SingleRoadParts.own_tabs, "road-only") | dict.fromkeys(
    CorridorParts.own_tabs, "corridor-only"
)
"""The style sheet hides a tab with one of these classes on the other kind of road."""
COMMON_TABS = DETAILS.keys() - _TAB_CLASSES.keys()
OPENING, NEW_CORRIDOR = "opening", "new"
"""They are opened as presets are, but have no file."""


def compare_page() -> Component:
    results = [
        _welcome(),
        _road_strip(),
        _headline(),
        html.P(id=ids.CAVEAT, **attributes(data_slot=ids.CAVEAT)),
        html.Div(id=ids.STATUS, **attributes(aria_live="polite")),
        corridor_panel(_policy_select("view:shown", "Policy on the road")),
        _policies(),
        html.Div(id=ids.WARNINGS, **attributes(data_slot=ids.WARNINGS)),
        study_panel(),
        _plan_editor(),
        html.Div(_graphs(), className="graphs road-only"),
        html.Div(corridor_graphs(), className="graphs corridor-only"),
        panel("All policies and the two fixed limits", "", _slot(ids.TABLE)),
        _details(),
    ]
    settings_button = action("Settings", "settings", "primary phone-only", aria_expanded="false")
    body = html.Div(results, id=ids.RESULTS, className="results", tabIndex=-1)
    return html.Div([sidebar(), body, settings_button], className="compare")


def _slot(name: str) -> Component:
    return html.Div(id=name, **attributes(data_slot=name))


def _welcome() -> Component:
    problem = html.P(
        "One sign sets the speed limit on this road, and traffic arrives unevenly. "
        "How should the limit change, so that the traffic which leaves follows a target flow?",
        className="problem",
    )
    paper = [
        "From ",
        term_link("the paper", "the paper"),
        " ",
        html.Cite("Traffic regulation via controlled speed limit"),
        " (Delle Monache, Piccoli and Rossi, 2017).",
    ]
    purpose = with_terms("Find out what variable speed limits and ramp meters can do for a road.")
    ways = [
        html.Span("Or try"),
        action("The paper's test", "preset", "small real-only", data_preset=OPENING),
        action("A freeway", "preset", "small", data_preset="merge"),
        action("My own data", "turn", "small", data_page="data"),
    ]
    parts = [
        html.Div([problem, html.P(paper)], className="paper-only"),
        html.P(purpose, className="real-only"),
        html.Div(ways, className="tools"),
    ]
    return html.Div(parts, className="welcome")


def _headline() -> Component:
    text = html.P("Starting…", id=ids.HEADLINE, **attributes(aria_live="polite", data_slot=ids.HEADLINE))
    return html.Div(
        [text, action("Cancel", "cancel", "while-open"), action("Run again", "again", "when-ended")],
        className="headline",
    )


def _chip(label: str, key: str, value: str, **props: str) -> Component:
    """A button that adds its value to a list of the draft, or takes it out."""
    return action(label, "toggle", "chip", data_key=key, data_value=value, aria_pressed="false", **props)


def _policies() -> Component:
    """The cards of the policies that run. The choice of policies unfolds under them."""
    chips = [_chip(policy.label, "view:policies", name, title=policy.summary) for name, policy in CHOICES.items()]
    marks = attributes(role="group", aria_label="Policies to compare")
    tools = [
        action("More policies", "unfold", "small", aria_expanded="false", aria_controls=ids.MORE_POLICIES),
        action("Pin result", "pin", "small", title="Keep the best policy, or the one on show, beside the next results"),
    ]
    parts = [
        html.Div(
            id=ids.CARDS,
            className="cards",
            **attributes(data_slot=ids.CARDS, role="group", aria_label="Policies", tabIndex=0),
        ),
        html.Div(tools, className="tools"),
        html.Div(chips, id=ids.MORE_POLICIES, className="chips", hidden=True, **marks),
    ]
    return html.Div(parts, className="policies")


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
    limit = "What the sign shows under each policy. Drag to zoom."
    density = with_terms("Density, along the road and over time.")
    return [
        panel("Speed limit", limit, live_graph("speed")),
        panel("What leaves the road", html.Span(id=ids.OUTFLOW_NOTE), live_graph("outflow")),
        panel("Traffic in space and time", density, live_graph("density"), tools=density_tools),
        panel(html.Span(id=ids.SPREAD_TITLE), html.Span(id=ids.SPREAD_NOTE), live_graph("spread")),
    ]


def _road_strip() -> Component:
    player = [action("Play", "play", "small"), html.Span("Time", className="help"), html.Div(id=ids.ROAD_SCRUB)]
    captions = [
        html.Span([html.Span("Queue"), html.Span("Sign")]),
        html.Span(id=ids.ROAD_CAPTION),
        html.Span(id=ids.OUTFLOW_CAPTION),
    ]
    name = "Traffic on the road under two policies, and what leaves it"
    picture = html.Canvas(id=ids.ROAD_CANVAS, role="img", **attributes(aria_label=name, data_slot=ids.ROAD_DATA))
    menus = [_policy_select("view:upper", "Upper road"), _policy_select("view:lower", "Lower road")]
    parts = [
        html.Div(player, className="player"),
        html.Div(captions, className="captions help"),
        html.Div(menus, className="road-menus"),
        picture,
    ]
    return html.Section(parts, className="panel road-strip road-only", **attributes(aria_label="The road"))


def _plan_editor() -> Component:
    name = "Your plan. Left and right arrows choose a time, up and down arrows change its limit."
    canvas = html.Canvas(id=ids.PLAN_CANVAS, tabIndex=0, role="application", **attributes(aria_label=name))
    body = html.Div([canvas, html.Div(id=ids.PLAN_FORM)], className="plan-editor")
    score = html.Span(id=ids.PLAN_SCORE, **attributes(data_slot=ids.PLAN_SCORE))
    shared = html.Span("They hold for every sign that has no plan in its stretch. ", className="corridor-only")
    text = "Drag across the chart to draw your own limits. "
    return panel("Beat the optimiser", [text, shared, score], body, className="panel when-plan")


def _details() -> Component:
    marks = attributes(data_action="choose", data_key="view:detail", aria_controls=ids.DETAIL_PANEL)
    tabs = [
        html.Button(label, role="tab", className=_TAB_CLASSES.get(name), **marks, **attributes(data_value=name))
        for name, label in DETAILS.items()
    ]
    graphs = [live_graph("convergence"), live_graph("counts")]
    body = html.Div([_slot(ids.DETAIL), *graphs], id=ids.DETAIL_PANEL, role="tabpanel")
    return html.Section(
        [html.Div(tabs, role="tablist"), body], className="panel details", **attributes(aria_label="Details")
    )
