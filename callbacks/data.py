"""The Data page. The file lives in the visitor's browser and comes with each call, so nobody else can read it."""

import base64
from pathlib import Path
from typing import Any

from dash import ALL, Dash, Input, State, ctx, set_props

from callbacks.request import Request
from callbacks.scenarios import show_scenario, with_notice
from callbacks.uploads import opened
from layouts import data, ids
from layouts.controls import sentence
from layouts.shell import notice
from vsl_core import InputError, Scenario, calibrate, load_scenario
from vsl_core.detectors.grid import Grid
from vsl_core.detectors.measurements import Measurements
from vsl_core.detectors.options import Options, Question
from vsl_core.detectors.reader import measure
from vsl_core.detectors.selection import choices
from vsl_core.scenario.from_data import with_calibration, with_measurements

_SAMPLE = Path(__file__).parents[1] / "assets" / "samples" / "made-up-detector.csv"
_LONGEST_HOURS = 48
_MOST_CHOICES = 2000
Values = dict[str, Any]


def register(app: Dash) -> None:
    options = ids.data_option(ALL)

    @app.callback(
        Input(ids.DATA_UPLOAD, "contents"),
        State(ids.DATA_UPLOAD, "filename"),
        State(options, "id"),
        prevent_initial_call=True,
    )
    def take_upload(contents: str | None, name: str, fields: list[Values]) -> None:
        if contents is not None:
            set_props(ids.DATA_UPLOAD, {"contents": None})
            _open(name, contents, fields)

    @app.callback(Input(ids.DATA_SAMPLE, "n_clicks"), State(options, "id"), prevent_initial_call=True)
    def take_sample(_: int, fields: list[Values]) -> None:
        _open(_SAMPLE.name, "," + base64.b64encode(_SAMPLE.read_bytes()).decode(), fields)

    @app.callback(Input(ids.DATA_FILE, "data"), Input(options, "value"), prevent_initial_call=True)
    def read(file: Values | None, _: list[Any]) -> None:
        if file:
            _show(file, _values(ctx.inputs_list[1]))

    @app.callback(Input(ids.DATA_GRAPH, "selectedData"), prevent_initial_call=True)
    def choose_window(selected: Values | None) -> None:
        for name, moment in zip(("start", "end"), sorted((selected or {}).get("range", {}).get("x", [])), strict=False):
            set_props(ids.data_option(name), {"value": str(moment)[:16]})

    states = State(ids.DATA_FILE, "data"), State(options, "value"), State(ids.REQUEST, "data")

    @app.callback(Input(ids.data_action(ALL), "n_clicks"), *states, prevent_initial_call=True)
    def act(_: list[int | None], file: Values, __: list[Any], request: Values) -> None:
        if ctx.triggered_id and ctx.triggered[0]["value"]:
            _use(ctx.triggered_id["data_action"], file, _values(ctx.states_list[1]), Request.model_validate(request))


def _values(fields: list[Values]) -> Values:
    return {field["id"]["data_option"]: field.get("value") for field in fields}


def _open(name: str, contents: str, fields: list[Values]) -> None:
    for field in fields:
        if field["data_option"] != "units":
            set_props(field, {"value": "" if field["data_option"] in ("start", "end", "lanes") else None})
    set_props(ids.DATA_FILE, {"data": {"name": name, "contents": contents}})
    set_props(ids.DATA_NAME, {"children": name})
    set_props(ids.DATA_BODY, {"hidden": False})


def _read(file: Values, values: Values) -> tuple[Measurements, Measurements]:
    """The whole series, and the window."""
    pairs = ((values[f"column{k}"], values[f"value{k}"]) for k in range(data.FILTERS))
    given = {name: value for name, value in values.items() if value and name in Options.model_fields}
    options = Options.checked(given | {"where": {column: value for column, value in pairs if column and value}})
    found = measure(*opened(file["contents"], options.sheet), options.model_copy(update={"start": None, "end": None}))
    return found, found.between(options.start, options.end)


def _show(file: Values, values: Values) -> None:
    grid, fit = None, None
    props: dict[str, Values] = {name: {"error": None} for name in values}
    try:
        grid = opened(file["contents"], values["sheet"])[0]
        _offer_columns(grid, values, props)
        found, window = _read(file, values)
        preview, fit = data.preview(grid, found, window), data.calibration(found, values["units"])
    except Question as question:
        _point_at(question, values, props)
        preview = data.refusal(grid, f"{question.cause}. Answer in the marked field.", is_question=True)
    except InputError as error:
        if error.field in props:
            props[error.field]["error"] = True
        preview = data.refusal(grid, sentence(str(error)), is_question=False)
    for name, changes in props.items():
        set_props(ids.data_option(name), changes)
    set_props(ids.DATA_PREVIEW, {"children": preview})
    set_props(ids.DATA_FIT, {"children": fit})


def _offer_columns(grid: Grid, values: Values, props: dict[str, Values]) -> None:
    for name in (*data.COLUMN_OPTIONS, *(f"column{k}" for k in range(data.FILTERS))):
        props[name]["data"] = list(grid.columns)
    for k in range(data.FILTERS):
        found = grid.distinct(column)[:_MOST_CHOICES] if (column := values[f"column{k}"]) in grid.columns else []
        props[f"value{k}"]["data"] = list(dict.fromkeys([*choices(found), *found]))


def _point_at(question: Question, values: Values, props: dict[str, Values]) -> None:
    name = question.option
    if name == "where":
        columns = [values[f"column{k}"] for k in range(data.FILTERS)]
        row = next((columns.index(each) for each in (question.column, None) if each in columns), data.FILTERS - 1)
        if columns[row] != question.column:
            props[f"column{row}"]["value"] = question.column
        name = f"value{row}"
    elif name in ("sheet", *data.COLUMN_OPTIONS):
        props[name]["data"] = question.choices
    props[name]["error"] = "Choose one"


@with_notice
def _use(action: str, file: Values, values: Values, request: Request) -> None:
    found, window = _read(file, values)
    scenario = request.scenario()
    view = request.view(scenario).model_dump() if scenario.unit.real else None
    scenario = scenario if scenario.unit.real else _plain_road(values["units"])
    if action == "fit":
        fitted = with_calibration(scenario, calibrate(found, scenario.units), file["name"])
        show_scenario(fitted, view, turn_page=False)
        text = f"The road on the Compare page now has this diagram. Its number of lanes is {fitted.road.lanes}."
        set_props(ids.NOTICE, {"children": notice(text, "info")})
        return
    if action == "inflow" and window.flow.size * (window.interval or 0) > _LONGEST_HOURS * 3600:
        raise InputError(f"choose a time window of at most {_LONGEST_HOURS} hours: drag across the graph, or type it")
    show_scenario(with_measurements(scenario, action, window, file["name"]), view)


def _plain_road(units: str) -> Scenario:
    """Where the Compare page has no real road yet."""
    return load_scenario(units, {"road.length": 5.0 if units == "metric" else 3.0, "signs.hold": "5 min"})
