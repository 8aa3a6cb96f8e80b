"""The Data page: a detector file, what was read from it, and the diagram that fits it."""

from typing import Any

from dash import dcc, html

from layouts import freeway, ids
from layouts.controls import (
    FROM_FILES,
    Component,
    action,
    assumed,
    attributes,
    button,
    graph,
    note,
    panel,
    select,
    sentence,
    several,
    table,
    typed_option,
    upload,
)
from vsl_core import Scenario, limits
from vsl_core.detectors.options import COLUMN_ROLES
from vsl_core.fitting.single_road import Setting
from vsl_core.reporting.plots.theme import Figure
from vsl_core.text import TextTable

FILTERS = 3
"""The number of columns by which the user can choose rows."""
VIEWS = {"road": "The whole road", "station": "One station"}
COLUMN_OPTIONS = {"flow": "Flow column", "speed": "Speed column", "time": "Time column"}
FIXED_OPTIONS = {
    "flow_unit": (
        "Flow unit",
        {"count": "Vehicles in each interval"} | {unit: unit for unit in ("veh/h", "veh/15min", "veh/5min", "veh/min")},
    ),
    "speed_unit": ("Speed unit", {unit: unit for unit in ("km/h", "mph", "m/s")}),
    "time_unit": ("Time unit", {"s": "Seconds", "min": "Minutes", "h": "Hours"}),
    "dates": ("Order of dates", {"day-first": "Day first", "month-first": "Month first", "year-first": "Year first"}),
    "marks": ("A time marks", {"start": "The interval's start", "end": "The interval's end"}),
    "decimal": ("Decimal mark", {"point": "Point", "comma": "Comma"}),
    "sheet": ("Sheet", {}),
}
TYPED_OPTIONS = ("start", "end", "lanes", "first", "last")
_POLL_MS = 300


def data_page() -> Component:
    face = html.Div(
        [
            html.Strong("Drop detector files or a folder here, or choose files"),
            html.P("CSV or text, Excel, Parquet, JSON, SUMO XML or a zip, as they came.", className="help"),
            html.P(id=ids.DATA_SENDING, className="help", role="status"),
        ]
    )
    start = html.Div(
        [
            upload(
                face,
                ids.DATA_UPLOAD,
                "Open detector files",
                limits.DETECTOR_BYTES,
                most_packed=limits.UPLOAD_BYTES,
                most_files=limits.DETECTOR_FILES,
            ),
            action("Choose a folder", "choose-folder"),
            button("Try a made-up freeway", ids.data_sample("made-up-freeway")),
            button("Try a made-up detector", ids.data_sample("made-up-detector.csv")),
        ],
        className="drop",
    )
    reading = [html.Div(id=name) for name in (ids.DATA_STATUS, ids.DATA_PREVIEW, ids.DATA_ROWS)]
    # What was applied stands outside the calibration, which each new reading replaces.
    calibrating = [html.Div(id=ids.DATA_APPLIED, role="status"), html.Div(id=ids.DATA_FIT)]
    results = html.Div([*reading, *calibrating], id=ids.DATA_RESULTS, className="stack")
    results = html.Div([results, freeway.fit_panel(), html.Div(id=ids.DATA_SCREENING)], className="stack")
    body = html.Div([_options(), results], id=ids.DATA_BODY, className="data-body", hidden=True)
    steps = html.Ol(
        [
            html.Li(text)
            for text in (
                "Open your detector files, and check what was read.",
                "With a road's stations: see its bottlenecks, fit a corridor, and go on to the advice.",
                "With one station: apply its diagram to a road, and use a time window as the inflow.",
            )
        ],
        className="steps",
    )
    memory = [dcc.Store(name) for name in (ids.DATA_UPLOADED, ids.DATA_FILES, ids.DATA_COLUMNS, ids.DATA_ASKED)]
    memory.append(dcc.Store(ids.DATA_ORDER))
    return html.Div(
        [start, steps, body, *memory, dcc.Interval(ids.DATA_POLL, _POLL_MS, disabled=True)], className="page"
    )


def _options() -> Component:
    def menu(name: str, label: str, options: dict[str, str], placeholder: str = "automatic") -> Component:
        clear = {"aria-label": f"Clear: {label}"}
        return select(
            ids.data_option(name),
            options,
            None,
            label=label,
            placeholder=placeholder,
            clearable=True,
            clearButtonProps=clear,
            className="" if options else FROM_FILES,
        )

    def text(name: str, label: str, placeholder: str) -> Component:
        return typed_option(ids.data_option(name), label, placeholder=placeholder)

    filters = [
        html.Div(
            [
                menu(f"column{k}", "Choose rows by", {}, "all rows"),
                several(ids.data_option(f"value{k}"), "Values", "choose"),
            ],
            className="pair filter",
        )
        for k in range(FILTERS)
    ]
    units = menu("units", "Units of the road", {"metric": "km, km/h", "us": "miles, mph"}, "as in the file")
    corrections = [
        several(ids.data_option(name), label, "automatic") if name == "flow" else menu(name, label, {})
        for name, label in COLUMN_OPTIONS.items()
    ]
    corrections += [menu(name, *details) for name, details in FIXED_OPTIONS.items()]
    station = [
        text("start", "From", "the start"),
        text("end", "Until", "the end"),
        text("lanes", "Lanes", "automatic"),
        units,
    ]
    road = [
        text("first", "From position", "the first"),
        text("last", "To position", "the last"),
        several(ids.data_option("use"), "Keep anyway", "stations"),
        several(ids.data_option("skip"), "Set aside", "stations"),
        menu("direction", "Traffic drives toward", {"rising": "Rising positions", "falling": "Falling positions"}),
    ]
    body = [
        select(ids.data_option("view"), VIEWS, None, label="Look at"),
        html.Div(filters),
        select(ids.data_option("day"), {}, None, label="Day", searchable=True, disabled=True, className=FROM_FILES),
        html.Div(station, className="pair station-view"),
        html.Div(road, className="pair road-view"),
        html.H3("Correct the reading"),
        html.Div(corrections, className="pair"),
    ]
    return panel(
        html.Span(id=ids.DATA_NAME), "Other visitors cannot see your files.", html.Div(body, className="stack")
    )


def day_menu(days: dict[str, str]) -> dict[str, Any]:
    """Returns the properties of a menu of these days. The first day holds while none is chosen."""
    data = [{"value": key, "label": label} for key, label in days.items()]
    return {"data": data, "disabled": not days, "placeholder": next(iter(days.values()), "the file has just one")}


def preview(overview: dict[str, str], flows: Figure | None, warnings: list[str], assumptions: list[str]) -> Component:
    children = [definitions(overview), *map(note, warnings), assumed(assumptions)]
    if not flows:
        return panel("What was read", "Points with no times serve for calibration only.", *children)
    tools = [
        action("Use as inflow", "useData", "primary", data_use="inflow"),
        action("Use as target", "useData", data_use="target"),
    ]
    return panel(
        "What was read",
        "Drag across the graph to choose a time window.",
        graph(flows, id=ids.DATA_GRAPH),
        *children,
        tools=tools,
    )


def refusal(text: str, is_question: bool) -> Component:
    title = "One more thing is needed" if is_question else "This could not be read"
    return panel(title, "", note(text, "info" if is_question else "error"))


def no_calibration(reason: str) -> Component:
    return panel("Calibration", sentence(reason))


def calibration(overview: dict[str, str], diagram: Figure, warnings: list[str]) -> Component:
    body = html.Div([graph(diagram), definitions(overview)], className="fit")
    apply = action("Apply to the road", "useData", "primary", data_use="fit")
    return panel("Calibration", "Fitted to all the data, whatever the window.", body, *map(note, warnings), tools=apply)


def applied(road: Scenario, settings: list[Setting], is_new: bool) -> Component:
    """Returns the table of the values that a calibration gave the road, and where each came from.

    `is_new` says that the road was made for the calibration, so that its length and limits are assumed too.
    """
    unit = road.unit
    names = {
        "road.free_speed": ("Free speed", unit.speed),
        "road.critical_density": ("Critical density", unit.density),
        "road.jam_density": ("Jam density", unit.density),
        "road.lanes": ("Lanes", ""),
    }
    rows = [
        [names[key][0], f"{value:g} {names[key][1]}", f"Assumed, since {why}" if why else "From the data"]
        for key, value, why in settings
    ]
    if is_new:
        why = "Assumed; set it on the Compare page"
        rows += [
            ["Length", f"{road.length:g} {unit.length}", why],
            ["Limits", f"{road.control.vmin:g} to {road.control.vmax:g} {unit.speed}", why],
        ]
    title = "The road on the Compare page now has these values"
    return html.Div(
        [html.H3(title), table(TextTable(("Setting", "Value", "Source"), rows), title)], className="applied"
    )


def definitions(overview: dict[str, str]) -> Component:
    return html.Dl(
        [html.Div([html.Dt(name), html.Dd(value)]) for name, value in overview.items()], className="definitions"
    )


def first_rows(layouts: list[list[list[str]]], roles: dict[str, str], is_needed: bool) -> Component:
    """The first rows of each layout, under a menu for each column, which assets/scripts/data-page.js reads."""
    if not layouts:
        return None
    text = html.P("If a column was not recognised, or was taken for something else, say what it is.", className="help")
    tables = [_rows_under_menus(rows, roles) for rows in layouts]
    summary = html.Summary("The first rows, and what each column is")
    return html.Details([summary, text, *tables], open=is_needed or bool(roles), className="panel first-rows")


def _rows_under_menus(rows: list[list[str]], roles: dict[str, str]) -> Component:
    def heading(column: str) -> Component:
        choices = {"": "automatic"} | COLUMN_ROLES
        options = [
            html.Option(label, value=role, selected=role == roles.get(column, "")) for role, label in choices.items()
        ]
        marks = attributes(data_column=column, aria_label=f"What “{column}” is")
        return [column, html.Select(options, className="role-menu", key=f"{column} {roles.get(column)}", **marks)]

    return table(TextTable(list(map(heading, rows[0])), rows[1:]), f"The first rows, from “{rows[0][0]}” on")
