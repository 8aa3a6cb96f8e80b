"""The Data page. Workers read the files; this only asks for that and shows what comes."""

import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from dash import ALL, ClientsideFunction, Dash, Input, State, ctx, set_props

from callbacks.jobs.data_tasks import DataTask, FitView, Obstacle, Reading, RoadChoices, RoadView, StationView
from callbacks.jobs.job import Report
from callbacks.jobs.table import Jobs
from callbacks.request import Request
from callbacks.scenarios import show_scenario, with_notice
from callbacks.uploads import keep_upload
from callbacks.waiting import await_task, next_number, waiting_text
from layouts import data, freeway, ids
from layouts.controls import note, sentence
from vsl_core import InputError, Scenario
from vsl_core.detectors.measurements import Measurements
from vsl_core.detectors.options import Options
from vsl_core.fitting.calibration import Calibration
from vsl_core.fitting.single_road import road_settings, with_calibration, with_measurements
from vsl_core.scenario.conversion import in_units
from vsl_core.scenario.files import preset

_SAMPLES = Path(__file__).parents[1] / "assets" / "samples"
_MAX_INFLOW_HOURS = 48
_READING_PATIENCE_SECONDS = 10
Values = dict[str, Any]


def register(app: Dash, jobs: Jobs) -> None:
    """Connect the Data page's upload, options and preview to the jobs that read the files."""
    options = ids.data_option(ALL)

    @app.callback(Input(ids.data_sample(ALL), "n_clicks"), prevent_initial_call=True)
    @with_notice
    def take_sample(_: list[int]) -> None:
        sample = next(path for path in _SAMPLES.iterdir() if path.name == ctx.triggered_id["data_sample"])
        files = [
            {"name": path.name, "digest": keep_upload(jobs.store, path.read_bytes()), "size": path.stat().st_size}
            for path in (sorted(sample.iterdir()) if sample.is_dir() else [sample])
        ]
        set_props(ids.DATA_UPLOADED, {"data": {"files": files, "at": time.time()}})

    files, columns = State(ids.DATA_FILES, "data"), State(ids.DATA_COLUMNS, "data")
    stores = (Input(name, "data") for name in (ids.DATA_FILES, ids.DATA_COLUMNS, ids.FIT_ASKED))
    kept = Input(options, "value"), Input(ids.fit_option(ALL), "value"), *stores
    app.clientside_callback(ClientsideFunction("vsl", "keepData"), *kept, prevent_initial_call=True)

    @app.callback(Input(ids.DATA_UPLOADED, "data"), files, State(options, "id"), prevent_initial_call=True)
    def take_files(uploaded: Values, earlier: Values | None, fields: list[Values]) -> None:
        # The same files come again when the server has dropped them, and then the choices still hold.
        if not earlier or earlier["files"] != uploaded["files"]:
            for field in fields:
                set_props(field, {"value": "" if field["data_option"] in data.TYPED_OPTIONS else None})
            for name, blank in {"start": "", "end": "", "days": None, "check": None, "ramps": None}.items():
                set_props(ids.fit_option(name), {"value": blank})
            set_props(ids.DATA_COLUMNS, {"data": {}})
            set_props(ids.DATA_APPLIED, {"children": None})
        set_props(ids.DATA_FILES, {"data": uploaded})

    inputs = Input(ids.DATA_FILES, "data"), Input(options, "value"), Input(ids.DATA_COLUMNS, "data")
    poll = Input(ids.DATA_POLL, "n_intervals"), State(ids.DATA_ASKED, "data"), State(ids.VISITOR, "data")

    @app.callback(*inputs, *poll, prevent_initial_call=True)
    def read(
        uploaded: Values | None, _: list[Any], roles: Values | None, __: int, number: int | None, visitor: str
    ) -> None:
        """Starts a reading when the files or options change, and asks how it stands at each poll."""
        if not uploaded:
            return
        if number is None or set(ctx.triggered_prop_ids) != {f"{ids.DATA_POLL}.n_intervals"}:
            number = next_number()
            set_props(ids.DATA_ASKED, {"data": number})
            _name_files(uploaded["files"])
        values = values_of(ctx.inputs_list[1])
        report = await_task(jobs, f"{visitor} data", number, data_task(uploaded, values, roles))
        if report.state != "cancelled":  # A cancelled reading has been replaced by a newer one.
            _show(report, values, roles or {})

    @app.callback(
        Input(ids.DATA_GRAPH, "selectedData"), State(ids.data_option("day"), "data"), prevent_initial_call=True
    )
    def choose_window(selected: Values | None, days: list[Values]) -> None:
        """Fills the day, start and end fields from the span that was dragged across the graph."""
        moments = sorted(map(str, (selected or {}).get("range", {}).get("x", [])))
        if len(moments) != 2:
            return
        first_date, last_date = (moment[: len("2026-01-31")] for moment in moments)
        is_one_day = first_date == last_date
        chosen_day = first_date if is_one_day else "all"
        set_props(ids.data_option("day"), {"value": chosen_day if days else None})
        for name, moment in zip(("start", "end"), moments, strict=True):
            day, _, clock = moment[: len("2026-01-31 07:30")].partition(" ")
            set_props(ids.data_option(name), {"value": clock if is_one_day else f"{day} {clock}"})

    @app.callback(Input(ids.DATA_ORDER, "data"), files, State(options, "value"), columns, prevent_initial_call=True)
    @with_notice
    def act(order: Values, uploaded: Values, _: list[Any], roles: Values | None) -> None:
        """Answers the buttons that use a station as the inflow, as the target, or to calibrate the road."""
        task = data_task(uploaded, values_of(ctx.states_list[1]), roles)
        request = Request.model_validate(order["request"])
        # A field counts when it is left, so the click itself may have started a new reading.
        reading = await_task(jobs, f"{request.visitor} use", next_number(), task, _READING_PATIENCE_SECONDS).outcome
        if isinstance(reading, Reading) and reading.obstacle:
            raise InputError(reading.obstacle.text)
        if not (isinstance(reading, Reading) and reading.station):
            raise InputError("the file is being read again; try once more when it shows")
        _use_station(order["name"], reading.station, task.files[0].name, request)


def values_of(fields: list[Values]) -> Values:
    """Returns each option's value by its name, from the list that Dash makes of the option fields."""
    return {field["id"]["data_option"]: field.get("value") for field in fields}


def data_task(uploaded: Values, values: Values, roles: Values | None) -> DataTask:
    """Returns the task that reads the uploaded files.

    `values` holds the page's options by name, and `roles` what the user says each column is.
    """
    where: dict[str, list[str]] = {}
    for k in range(data.FILTERS):
        if values[f"column{k}"] and values[f"value{k}"]:
            where.setdefault(values[f"column{k}"], []).extend(values[f"value{k}"])
    given = {name: value for name, value in values.items() if value and name in Options.model_fields}
    filters = tuple(filter(None, (values[f"column{k}"] for k in range(data.FILTERS))))
    road = RoadChoices(**{name: values[name] for name in RoadChoices.model_fields if values[name]})
    choices = {"view": values["view"], "units": values["units"], "filters": filters, "road": road}
    return DataTask(files=uploaded["files"], options=given | {"where": where, "columns": roles or {}}, **choices)


def _name_files(files: list[Values]) -> None:
    others = f" and {len(files) - 1} more" if len(files) > 1 else ""
    set_props(ids.DATA_NAME, {"children": files[0]["name"] + others})
    set_props(ids.DATA_BODY, {"hidden": False})


def _show(report: Report, values: Values, roles: dict[str, str]) -> None:
    """Shows that the reading is under way, or else its outcome: a road, a station, or why it failed."""
    set_props(ids.DATA_POLL, {"disabled": not report.open})
    waiting = note(waiting_text(report, "Reading…"), "info")
    set_props(ids.DATA_STATUS, {"children": waiting if report.open else None})
    set_props(ids.DATA_RESULTS, {"className": "stack waiting" if report.open else "stack"})
    if report.open:
        return
    reading = report.outcome if isinstance(report.outcome, Reading) else Reading(obstacle=Obstacle(text=report.message))
    props: dict[str, Values] = {name: {"error": None} for name in values}
    for name in (*data.COLUMN_OPTIONS, *(f"column{k}" for k in range(data.FILTERS))):
        props[name]["data"] = reading.columns
    for k in range(data.FILTERS):
        props[f"value{k}"]["data"] = reading.values.get(values[f"column{k}"], [])
    props["view"]["placeholder"] = data.VIEWS[reading.view]
    preview = fit = screening = None
    if road := reading.road:
        _fill_road_menus(road, props)
        preview = freeway.measured(road.overview, road.figure, road.bottlenecks, road.warnings)
        screening = freeway.screening(road.stations, road.faults, road.assumptions)
    elif station := reading.station:
        props["day"] |= data.day_menu(station.days)
        props["start"]["placeholder"], props["end"]["placeholder"] = station.hours
        preview = data.preview(station.overview, station.figure, station.warnings, station.assumptions)
        fit = data.no_calibration(station.fit) if isinstance(station.fit, str) else _calibration(station.fit)
    elif obstacle := reading.obstacle:
        _mark_field_at_fault(obstacle, values, props)
        text = f"{obstacle.text}. Answer in the marked field." if obstacle.choices else sentence(obstacle.text)
        preview = data.refusal(text, is_question=bool(obstacle.choices))
    for name, changes in props.items():
        set_props(ids.data_option(name), _with_choice_kept(values[name], changes))
    set_props(ids.DATA_ROWS, {"children": data.first_rows(reading.first_rows, roles, bool(reading.obstacle))})
    set_props(ids.DATA_PREVIEW, {"children": preview})
    set_props(ids.DATA_FIT, {"children": fit})
    set_props(ids.DATA_SCREENING, {"children": screening})
    state = "unread" if reading.obstacle else "read"
    set_props(ids.DATA_BODY, {"className": f"data-body shows-{reading.view} {state}"})


def _with_choice_kept(chosen: str | list[str] | None, changes: Values) -> Values:
    """Returns a menu's new properties with the user's choice still on offer, since a menu drops any other value."""
    if not chosen or "data" not in changes or "value" in changes:
        return changes
    offered = [item if isinstance(item, dict) else {"value": item, "label": item} for item in changes["data"]]
    offered_values = {item["value"] for item in offered}
    chosen_values = [chosen] if isinstance(chosen, str) else chosen
    missing = [value for value in chosen_values if value not in offered_values]
    return changes | {"data": offered + [{"value": value, "label": value} for value in missing]}


def _fill_road_menus(road: RoadView, props: dict[str, Values]) -> None:
    """Puts a road's days and stations into `props`, the options' new properties, and fills the fit's fields."""
    props["day"] |= data.day_menu({"peak": "The typical weekday"} | road.days)
    props["first"]["placeholder"], props["last"]["placeholder"] = road.ends
    props["use"]["data"], props["skip"]["data"] = road.doubted, [row[0] for row in road.stations.rows]
    for name, hour in zip(("start", "end"), road.hours, strict=True):
        set_props(ids.fit_option(name), {"placeholder": hour})
    for name in ("days", "check"):
        set_props(ids.fit_option(name), {"data": data.day_menu(road.days)["data"]})
    set_props(ids.fit_option("ramps"), {"data": road.later_stations})


def _calibration(fit: FitView) -> Any:
    return data.calibration(fit.overview, fit.figure, fit.fields["warnings"])


def _mark_field_at_fault(obstacle: Obstacle, values: Values, props: dict[str, Values]) -> None:
    """Marks in `props`, the options' new properties, the field in which the user can clear the obstacle."""
    name = obstacle.option
    if name == "where" and obstacle.column:
        columns = [values[f"column{k}"] for k in range(data.FILTERS)]
        # The filter that has this column already, or else the first free one, or else the last.
        row = next((columns.index(column) for column in (obstacle.column, None) if column in columns), data.FILTERS - 1)
        if columns[row] != obstacle.column:
            props[f"column{row}"]["value"] = obstacle.column
        name = f"value{row}"
    elif obstacle.choices and name in ("sheet", *data.COLUMN_OPTIONS):
        props[name]["data"] = obstacle.choices
    if name in props:
        props[name]["error"] = "Choose one" if obstacle.choices else True


def _use_station(action: str, station: StationView, source: str, request: Request) -> None:
    """Puts a station's data into the scenario of the Compare page.

    `action` is "fit" to apply its fundamental diagram, or "inflow" or "target" to use its chosen time window as that
    signal. `source` is the name of its file.
    """
    scenario = request.scenario()
    is_new = not scenario.unit.real
    view = None if is_new else request.view(scenario).model_dump()
    if action == "fit":
        if isinstance(station.fit, str):
            raise InputError(station.fit)
        fit = replace(Calibration(**station.fit.fields), flow=np.empty(station.fit.fields["flow"]))
        scenario = _plain_road(fit.units, fit.lanes) if is_new else in_units(scenario, fit.units)
        fitted = with_calibration(scenario, fit, source, station.file_warnings)
        show_scenario(fitted, view, turn_page=False)
        set_props(ids.DATA_APPLIED, {"children": data.applied(fitted, road_settings(scenario, fit), is_new)})
        return
    window = station.window
    if window is None or (action == "inflow" and len(window["flow"]) * window["interval"] > _MAX_INFLOW_HOURS * 3600):
        raise InputError(
            f"choose a time window of at most {_MAX_INFLOW_HOURS} hours: drag across the graph, or type it"
        )
    arrays: Values = {
        name: np.array(window[name], float) for name in ("flow", "speed", "clock") if window[name] is not None
    }
    scenario = _plain_road(station.units) if is_new else scenario
    show_scenario(with_measurements(scenario, action, Measurements(**window | arrays), source), view)


def _plain_road(units: str, lanes: int | None = None) -> Scenario:
    """Returns a road in real units to put the data on, for when the Compare page has none yet."""
    settings = {"road.length": 5.0 if units == "metric" else 3.0, "signs.hold": "5 min"}
    return preset(units, settings | ({"road.lanes": lanes} if lanes else {}))
