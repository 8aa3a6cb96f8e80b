"""The Data page: a detector file, what was read from it, and the diagram that fits it."""

from collections.abc import Iterable

import dash_mantine_components as dmc
from dash import dcc, html

from layouts import ids
from layouts.controls import Component, button, graph, note, panel, select, sentence, table, upload
from vsl_core import InputError, limits
from vsl_core.detectors.calibration import calibrate
from vsl_core.detectors.facts import calibration_facts, detector_facts
from vsl_core.detectors.grid import Grid
from vsl_core.detectors.measurements import Measurements
from vsl_core.plots.detectors import fit_figure, flow_figure
from vsl_core.summary import Table

FILTERS = 3
COLUMN_OPTIONS = {"flow": "Flow column", "speed": "Speed column", "time": "Time column"}
FIXED_OPTIONS = {
    "flow_unit": ("Flow unit", {"count": "Vehicles in each interval", "veh/h": "veh/h"}),
    "speed_unit": ("Speed unit", {unit: unit for unit in ("km/h", "mph", "m/s")}),
    "dates": ("Order of dates", {"day-first": "Day first", "month-first": "Month first", "year-first": "Year first"}),
    "marks": ("A time marks", {"start": "The interval's start", "end": "The interval's end"}),
    "decimal": ("Decimal mark", {"point": "Point", "comma": "Comma"}),
    "sheet": ("Sheet", {}),
}
_FIRST_ROWS = 5


def data_page() -> Component:
    face = html.Div(
        [
            html.Strong("Drop a detector file here, or choose one"),
            html.P("CSV or text, Excel (.xlsx), or SUMO loop XML, as it came.", className="help"),
        ]
    )
    start = html.Div(
        [
            upload(face, ids.DATA_UPLOAD, "Open a detector file", limits.UPLOAD_BYTES),
            button("Try a made-up file", ids.DATA_SAMPLE),
        ],
        className="drop",
    )
    results = html.Div([html.Div(id=ids.DATA_PREVIEW), html.Div(id=ids.DATA_FIT)], className="stack")
    body = html.Div([_options(), results], id=ids.DATA_BODY, className="data-body", hidden=True)
    steps = html.Ol(
        [
            html.Li(text)
            for text in (
                "Open a file and check what was read.",
                "Apply the fitted diagram, if the file has speeds.",
                "Choose a time window and use it as the inflow.",
            )
        ],
        className="steps",
    )
    return html.Div([start, steps, body, dcc.Store(ids.DATA_FILE)], className="page")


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
        )

    def text(name: str, label: str, placeholder: str) -> Component:
        return dmc.TextInput(
            id=ids.data_option(name), value="", label=label, placeholder=placeholder, size="xs", debounce=600
        )

    filters = [
        html.Div(
            [menu(f"column{k}", "Choose rows by", {}, "all rows"), menu(f"value{k}", "Value", {}, "choose")],
            className="pair filter",
        )
        for k in range(FILTERS)
    ]
    units = select(
        ids.data_option("units"), {"metric": "km, km/h", "us": "miles, mph"}, "metric", label="Units of the fit"
    )
    corrections = [menu(name, label, {}) for name, label in COLUMN_OPTIONS.items()]
    corrections += [menu(name, *details) for name, details in FIXED_OPTIONS.items()]
    body = [
        html.Div(filters),
        html.Div([text("start", "From (as 06:00)", "the start"), text("end", "Until", "the end")], className="pair"),
        html.Div([text("lanes", "Lanes", "automatic"), units], className="pair"),
        html.H3("Correct the reading"),
        html.Div(corrections, className="pair"),
    ]
    return panel(html.Span(id=ids.DATA_NAME), "Other visitors cannot see this file.", html.Div(body, className="stack"))


def preview(grid: Grid | None, found: Measurements, window: Measurements) -> Component:
    parts = [_facts(detector_facts(window)), *(note(text) for text in window.warnings)]
    tools, text = None, "Points with no times serve for calibration only."
    if found.interval:
        parts.insert(0, graph(flow_figure(found, window), id=ids.DATA_GRAPH))
        tools = [
            button("Use as inflow", ids.data_action("inflow"), "primary"),
            button("Use as target", ids.data_action("target")),
        ]
        text = "Drag across the graph to choose a time window."
    assumed = html.Div(
        [html.H3("Assumed"), html.Ul([html.Li(each) for each in window.assumptions])], className="assumed"
    )
    return panel(
        "What was read", text, *parts, assumed if window.assumptions else None, *_first_rows(grid), tools=tools
    )


def refusal(grid: Grid | None, text: str, is_question: bool) -> Component:
    title = "One more thing is needed" if is_question else "This could not be read"
    return panel(title, "", note(text, "info" if is_question else "error"), *_first_rows(grid, shown=True))


def calibration(found: Measurements, units: str) -> Component:
    try:
        fit = calibrate(found, units)
    except InputError as error:
        return panel("Calibration", sentence(error.problems[error.field]))
    body = html.Div([graph(fit_figure(fit)), _facts(calibration_facts(fit))], className="fit")
    apply = button("Apply to the road", ids.data_action("fit"), "primary")
    return panel(
        "Calibration", "Fitted to the whole file, whatever the window.", body, *map(note, fit.warnings), tools=apply
    )


def _facts(facts: dict[str, str]) -> Component:
    return html.Dl([html.Div([html.Dt(name), html.Dd(value)]) for name, value in facts.items()], className="facts")


def _first_rows(grid: Grid | None, shown: bool = False) -> Iterable[Component]:
    if grid:
        names = list(grid.columns)[:30]
        rows = [[grid.columns[name][k][:40] for name in names] for k in range(min(_FIRST_ROWS, grid.lines.size))]
        yield html.Details([html.Summary("The first rows"), table(Table(names, rows), "The first rows")], open=shown)
