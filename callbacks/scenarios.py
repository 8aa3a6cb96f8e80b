"""Scenarios into and out of the page: presets, files, links and exports."""

import base64
import uuid
from collections.abc import Callable
from functools import wraps
from typing import Any

from dash import ALL, ClientsideFunction, Dash, Input, State, ctx, html, set_props

from callbacks.exports import file_stem
from callbacks.jobs.store import StoreError
from callbacks.request import Request, View
from layouts import ids
from layouts.form import limits_form, main_form
from layouts.problems import problem_text
from layouts.shell import NEW_CORRIDOR, notice
from vsl_core import InputError, Scenario, limits, load_scenario
from vsl_core.scenario.conversion import in_units
from vsl_core.scenario.documents import from_document, to_document
from vsl_core.scenario.editing import new_corridor
from vsl_core.scenario.files import PRESETS, opening_scenario, read_document, to_toml
from vsl_core.scenario.links import unpack
from vsl_core.settings.field import signal_text


def show_scenario(scenario: Scenario, view: dict[str, Any] | None = None, *, turn_page: bool = True) -> None:
    """From any callback: put a scenario on the Compare page."""
    load, choices = uuid.uuid4().hex, View.of(scenario, view or {}).model_dump()
    values = {"plan": signal_text(scenario.plan), **{f"view:{name}": value for name, value in choices.items()}}
    for key, value in values.items():
        set_props(ids.field(key), {"value": value})
    # A new key makes React build the inputs afresh, with no text or error left from before.
    set_props(ids.LIMITS_FORM, {"children": html.Div(limits_form(scenario), key=load)})
    set_props(ids.MAIN_FORM, {"children": html.Div(main_form(scenario), key=load)})
    set_props(ids.STRETCH_FORM, {"children": None})
    set_props(ids.BASE, {"data": {"document": to_document(scenario), "load": load}})
    set_props(ids.NOTICE, {"children": None})
    if turn_page:
        set_props(ids.PAGE, {"value": "compare"})


def with_notice(callback: Callable[..., None]) -> Callable[..., None]:
    """Shows bad input as a notice, and leaves the page as it was."""

    @wraps(callback)
    def guarded(*arguments: Any) -> None:
        try:
            callback(*arguments)
        except InputError as error:
            set_props(ids.NOTICE, {"children": notice(problem_text(error))})
        except StoreError as error:
            set_props(ids.NOTICE, {"children": notice(str(error))})

    return guarded


def register(app: Dash) -> None:
    current = State(ids.REQUEST, "data")

    @app.callback(Input(ids.LINK, "data"))
    @with_notice
    def open_link(link: dict[str, Any] | None) -> None:
        if link is None:
            return
        try:
            longest = limits.SCENARIO_BYTES if link["kept"] else limits.LINK_CHARACTERS
            scenario, view = unpack(link["token"], longest) if link["token"] else (opening_scenario(), {})
            show_scenario(scenario, view, turn_page=not link["first"])
        except InputError:
            set_props(ids.LINK_REFUSED, {"data": link["at"]})
            if link["first"]:
                show_scenario(opening_scenario())
            raise

    app.clientside_callback(
        ClientsideFunction("vsl", "linkRefused"), Input(ids.LINK_REFUSED, "data"), prevent_initial_call=True
    )

    @app.callback(Input(ids.way_in(ALL), "n_clicks"), prevent_initial_call=True)
    def come_in(_: list[int | None]) -> None:
        show_scenario(opening_scenario() if ctx.triggered_id["way_in"] == "paper" else load_scenario("merge"))

    @app.callback(Input(ids.PRESET, "value"), prevent_initial_call=True)
    def open_preset(name: str | None) -> None:
        if name in PRESETS or name == NEW_CORRIDOR:
            show_scenario(load_scenario(name) if name in PRESETS else new_corridor())
            set_props(ids.PRESET, {"value": None})

    @app.callback(Input(ids.OPEN, "contents"), prevent_initial_call=True)
    @with_notice
    def open_file(contents: str | None) -> None:
        if contents is not None:
            set_props(ids.OPEN, {"contents": None})  # So that the same file can be opened again.
            show_scenario(from_document(read_document(base64.b64decode(contents.partition(",")[2]))))

    @app.callback(Input(ids.UNITS, "n_clicks"), current, prevent_initial_call=True)
    def convert(clicks: int | None, data: dict[str, Any]) -> None:
        if clicks:
            _convert(Request.model_validate(data))

    @app.callback(Input(ids.SAVE, "n_clicks"), current, prevent_initial_call=True)
    @with_notice
    def save(_: int, data: dict[str, Any]) -> None:
        scenario = Request.model_validate(data).scenario()
        set_props(ids.DOWNLOAD, {"data": {"filename": f"{file_stem(scenario)}.toml", "content": to_toml(scenario)}})


@with_notice
def _convert(request: Request) -> None:
    scenario = request.scenario()
    show_scenario(
        in_units(scenario, "us" if scenario.units == "metric" else "metric"), request.view(scenario).model_dump()
    )
    set_props(
        ids.NOTICE, {"children": notice("Converted. The limits and sign rules are rounded, so check them.", "info")}
    )
