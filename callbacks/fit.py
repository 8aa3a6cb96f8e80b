"""Fitting a corridor on the Data page: starting it, following it, and handing it to the Compare page."""

from typing import Any

from dash import ALL, Dash, Input, State, ctx, set_props

from callbacks.data import Values, data_task, values_of
from callbacks.jobs.data_tasks import CorridorView, DataTask, FitChoices, Reading
from callbacks.jobs.job import Report
from callbacks.jobs.table import Jobs
from callbacks.scenarios import show_scenario, with_notice
from callbacks.waiting import await_task, next_number, waiting_text
from layouts import freeway, ids
from layouts.controls import note, sentence
from vsl_core import InputError
from vsl_core.scenario.documents import from_document
from vsl_core.scenario.notes import read_notes

_CANCELLED = Report("cancelled", message="The fit is cancelled.")
_CHOICES: tuple[tuple[Any, str], ...] = (
    (ids.DATA_FILES, "data"),
    (ids.data_option(ALL), "value"),
    (ids.DATA_COLUMNS, "data"),
    (ids.fit_option(ALL), "value"),
)


def register(app: Dash, jobs: Jobs) -> None:
    """Connect the Data page's buttons and graphs for a fit to the job that fits a corridor."""
    asked, visitor = State(ids.FIT_ASKED, "data"), State(ids.VISITOR, "data")
    choices = [State(*choice) for choice in _CHOICES]

    @app.callback(Input(ids.FIT_START, "n_clicks"), *choices, prevent_initial_call=True)
    def start(*_: Any) -> None:
        set_props(ids.FIT_ASKED, {"data": {"task": _fit_task(ctx.states_list).model_dump(), "number": next_number()}})

    @app.callback(*(Input(*choice) for choice in _CHOICES), Input(ids.FIT_ASKED, "data"), prevent_initial_call=True)
    def mark_if_outdated(*values: Any) -> None:
        set_props(ids.FIT_OUTDATED, {"hidden": not _is_outdated(values[-1], ctx.inputs_list)})

    @app.callback(Input(ids.FIT_ASKED, "data"), Input(ids.FIT_POLL, "n_intervals"), visitor, prevent_initial_call=True)
    def follow(order: Values | None, _: int, visitor_id: str) -> None:
        # An answer that was on its way can arrive after Cancel's own, and even start the polls again.
        if order:
            report = await_task(jobs, f"{visitor_id} fit", order["number"], DataTask(**order["task"]))
            _show(_CANCELLED if report.state == "cancelled" else report)
        elif ids.FIT_POLL in ctx.triggered_prop_ids.values():
            _show(_CANCELLED)

    @app.callback(
        Input(ids.FIT_CANCEL, "n_clicks"), Input(ids.DATA_UPLOADED, "data"), visitor, prevent_initial_call=True
    )
    @with_notice
    def cancel(_: int, __: Values, visitor_id: str) -> None:
        _show(_CANCELLED if ctx.triggered_id == ids.FIT_CANCEL else Report("cancelled"))
        set_props(ids.FIT_ASKED, {"data": None})
        jobs.watch(f"{visitor_id} fit", next_number(), [])

    def finished(order: Values | None) -> CorridorView:
        """Returns the fitted corridor, or raises InputError if the cache has dropped it."""
        report = jobs.peek(DataTask(**order["task"])) if order else None
        reading = report.outcome if report else None
        if not (isinstance(reading, Reading) and reading.corridor):
            raise InputError("the server no longer holds this fit; press Fit a corridor again")
        return reading.corridor

    @app.callback(Input(ids.FIT_BOTTLENECK, "value"), asked, prevent_initial_call=True)
    @with_notice
    def show_bottleneck(place: str, order: Values | None) -> None:
        set_props(ids.FIT_BOTTLENECK_FIGURES, {"children": freeway.titled(finished(order).bottlenecks[place])})

    @app.callback(Input(ids.FIT_USE, "n_clicks"), *choices, asked, prevent_initial_call=True)
    @with_notice
    def use(clicks: int | None, *values: Any) -> None:
        if clicks:
            order = values[-1]
            if _is_outdated(order, ctx.states_list):
                raise InputError(freeway.OUTDATED_FIT)
            show_scenario(from_document(finished(order).document))


def _fit_task(choices: list[Any]) -> DataTask:
    """The fit that the page's choices ask for. `choices` begins with those of `_CHOICES`, as Dash lists them."""
    files, options, columns, fit_options = choices[:4]
    given = {field["id"]["fit_option"]: field["value"] for field in fit_options if field.get("value")}
    # The day on show, and what serves one station alone, are no part of a fit.
    values = values_of(options) | dict.fromkeys(("day", "start", "end", "units"))
    task = data_task(files["value"], values, columns.get("value"))
    return task.model_copy(update={"kind": "fit", "view": "road", "filters": (), "fit": FitChoices(**given)})


def _is_outdated(order: Values | None, choices: list[Any]) -> bool:
    """Whether the page's choices now ask for another fit than the one that was ordered."""
    return bool(order and choices[0].get("value") and DataTask(**order["task"]).key != _fit_task(choices).key)


def _show(report: Report) -> None:
    reading = report.outcome if isinstance(report.outcome, Reading) else Reading()
    status = result = None
    if report.message:
        status = note(report.message, "error" if report.state == "failed" else "info")
    if report.open:
        status = freeway.progress(waiting_text(report, "Fitting…"), report.progress)
    elif reading.obstacle:
        status = note(sentence(reading.obstacle.text), "error")
    elif fit := reading.corridor:
        notes = [each for each in read_notes(fit.document["calibration"]) if each.text != fit.verdict]
        warnings = [*(each.text for each in notes if each.is_warning), *filter(None, [fit.not_tried])]
        remarks = [each.text for each in notes if not each.is_warning]
        result = [
            freeway.checked(fit.is_fit, fit.verdict, warnings, fit.check_figures, fit.checks),
            freeway.findings(remarks, fit.bottlenecks, fit.demand, fit.ramps),
        ]
    set_props(ids.FIT_POLL, {"disabled": not report.open})
    set_props(ids.FIT_START, {"hidden": report.open})
    set_props(ids.FIT_CANCEL, {"hidden": not report.open})
    set_props(ids.FIT_STATUS, {"children": status})
    set_props(ids.FIT_RESULT, {"children": result})
