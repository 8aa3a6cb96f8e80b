"""What surrounds every page: the header, the dialogs and the page's memory."""

import dash_mantine_components as dmc
from dash import dcc, html

from layouts import ids
from layouts.compare import NEW_CORRIDOR, OPENING, compare_page
from layouts.controls import Component, action, attributes, note, select, upload
from layouts.data import data_page
from layouts.learn import learn_page
from layouts.manual import HELP_WINDOW
from vsl_core import limits, load_scenario
from vsl_core.reporting.export import EXPORTS
from vsl_core.scenario.files import PRESETS, opening_scenario

INDEX = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title><link rel="icon" href="assets/icons/logo.svg">{%css%}
<script type="module" src="assets/scripts/main.js"></script></head>
<body>{%app_entry%}<footer>{%config%}{%scripts%}{%renderer%}</footer></body>
</html>"""

_BLUES = ["#edf2fe", "#d9e3fb", "#b3c6f6", "#8aa8f0", "#678dea", "#4d79e4", "#3d6fe0", "#2b59c8", "#234aa8", "#1b3b88"]
_DARKS = ["#e3e7ee", "#c3c9d5", "#a3abbb", "#8a93a5", "#3a4354", "#2e3645", "#232a37", "#1a202b", "#141922", "#0e1219"]
_THEME = {
    "fontFamily": "var(--font)",
    "colors": {"blue": _BLUES, "dark": _DARKS},
    "primaryShade": 7,
    "defaultRadius": "md",
    "respectReducedMotion": True,
}
_PAGES = {"compare": ("Compare", compare_page), "data": ("Data", data_page), "learn": ("Learn", learn_page)}


def shell() -> Component:
    pages = html.Main([dmc.TabsPanel(page(), value=name) for name, (_, page) in _PAGES.items()])
    memory = [dcc.Store(name) for name in (ids.NEW_DRAFT, ids.VISITOR, ids.EXPORT_ORDER, ids.EXPORT_READY)]
    children = [
        html.A("Skip to the results", href=f"#{ids.RESULTS}", className="skip", **attributes(data_action="skip")),
        dmc.Tabs([_header(), pages], id=ids.PAGE, value="compare", variant="pills"),
        html.Div(id=ids.NOTICE),
        _share_dialog(),
        _export_dialog(),
        dcc.Interval(ids.EXPORT_POLL, 500, disabled=True),
        html.Div(dcc.Graph(), hidden=True),  # Makes Dash load its bundled Plotly, which the scripts use too.
    ]
    return dmc.MantineProvider([*children, *memory], theme=_THEME, defaultColorScheme="auto")


def notice(text: str, kind: str = "error", *actions: Component) -> Component:
    return note(text, kind, *actions, action("Close", "dismiss", "link"))


def _header() -> Component:
    presets = {OPENING: f"{opening_scenario().name}, solved exactly"}
    for name in PRESETS:
        scenario = load_scenario(name)
        presets[name] = scenario.name if scenario.unit.real else f"{scenario.name}, on the paper's grid"
    presets[NEW_CORRIDOR] = "New corridor…"
    tools = [
        action("", "undo", "icon undo", aria_label="Undo", title="Undo (Ctrl+Z)"),
        action("", "redo", "icon redo", aria_label="Redo", title="Redo (Ctrl+Shift+Z)"),
        select(ids.PRESET, presets, None, placeholder="Presets", w="7rem", **attributes(aria_label="Presets")),
        upload(
            html.Span("Open", className="button"), ids.OPEN, "Open a scenario or a detector file", limits.SCENARIO_BYTES
        ),
        action("Save", "save"),
        action("Share", "share"),
        action("Export", "export"),
        action("", "present", "icon present", aria_label="Presentation mode", aria_pressed="false", title="Large type"),
        dmc.ColorSchemeToggle(
            lightIcon=html.Span(className="icon sun"),
            darkIcon=html.Span(className="icon moon"),
            className="button",
            variant="default",
            **attributes(aria_label="Light or dark theme"),
        ),
    ]
    tabs = dmc.TabsList([dmc.TabsTab(label, value=name) for name, (label, _) in _PAGES.items()])
    navigation = html.Nav([tabs, html.A("Help", href="help/", target=HELP_WINDOW)])
    return html.Header(
        [html.H1("VSL Lab", className="brand"), navigation, html.Div(tools, className="tools")], className="top"
    )


def _dialog(id: str, title: str, *body: Component) -> Component:
    return dmc.Modal(list(body), id=id, title=title, closeButtonProps={"aria-label": "Close"}, className="dialog")


def _share_dialog() -> Component:
    link = dmc.TextInput(id=ids.SHARE_LINK, readOnly=True, value="", label="Link")
    children = html.P(id=ids.SHARE_NOTE), html.Div(id=ids.SHARE_CODE), link, action("Copy", "copy", "primary")
    return _dialog(ids.SHARE_DIALOG, "Share", *children)


def _export_dialog() -> Component:
    lanes = dmc.TextInput(
        id=ids.SUMO_LANES, label="SUMO lane ids", placeholder="main_0 main_1", value="", className="road-only"
    )
    title = dmc.TextInput(id=ids.REPORT_TITLE, label="Title of the report", placeholder="The scenario's name", value="")
    inputs = {"report": [title], "sumo": [lanes]}
    children = []
    for name, export in EXPORTS.items():
        labels = {"road-only": export.label, "corridor-only": export.corridor_label or export.label}
        face = [html.Span(label, className=kind) for kind, label in labels.items()]
        shown_for = "corridor-only" if name == "detectors" else ""
        children += [*inputs.get(name, ()), action(face, "exportFile", shown_for, data_export=name)]
    children.append(action("Report of the study (HTML)", "exportFile", "corridor-only when-study", data_export="study"))
    return _dialog(ids.EXPORT_DIALOG, "Export", *children, html.Div(id=ids.EXPORT_NOTE))
