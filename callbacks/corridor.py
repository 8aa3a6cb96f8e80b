"""Editing a corridor: choosing a stretch, and adding or removing parts. Typed settings go the way of all others."""

import uuid
from typing import Any

from dash import ClientsideFunction, Dash, Input, State, html, set_props
from pydantic import BaseModel

from callbacks.request import Request
from callbacks.scenarios import show_scenario, with_notice
from layouts import ids
from layouts.controls import action
from layouts.form import stretch_form
from layouts.problems import problem_text
from layouts.shell import notice
from vsl_core import InputError, Scenario
from vsl_core.scenario.documents import from_document, to_document
from vsl_core.scenario.editing import Edit, as_corridor, edited


class _Order(BaseModel):
    request: Request
    place: int
    edit: Edit


def register(app: Dash) -> None:
    app.clientside_callback(
        ClientsideFunction("vsl", "editRefused"), Input(ids.EDIT_REFUSED, "data"), prevent_initial_call=True
    )

    @app.callback(Input(ids.STRETCH_CHOICE, "data"), State(ids.BASE, "data"), prevent_initial_call=True)
    def choose(choice: dict[str, Any], base: dict[str, Any]) -> None:
        scenario = from_document(base["document"])
        if 0 <= choice["place"] < len(scenario.stretch):
            _show_form(scenario, choice["place"], choice["values"])

    @app.callback(Input(ids.STRETCH_EDIT, "data"), prevent_initial_call=True)
    def edit(data: dict[str, Any]) -> None:
        order = _Order.model_validate(data)
        try:
            before = order.request.scenario()
            scenario, place = edited(before, order.edit, order.place)
        except InputError as error:
            set_props(ids.NOTICE, {"children": notice(problem_text(error))})
            set_props(ids.EDIT_REFUSED, {"data": uuid.uuid4().hex})
            return
        # The other inputs stay as they are, since the new base holds what they say.
        _show_form(scenario, place, {})
        set_props(ids.BASE, {"data": {"document": to_document(scenario), "load": uuid.uuid4().hex, "place": place}})
        if lost := _lost(before, order):
            set_props(ids.NOTICE, {"children": notice(f"{lost} is removed.", "info", action("Undo", "undo", "link"))})

    @app.callback(Input(ids.TO_CORRIDOR, "n_clicks"), State(ids.REQUEST, "data"), prevent_initial_call=True)
    @with_notice
    def make_corridor(clicks: int | None, data: dict[str, Any]) -> None:
        if clicks:
            road = Request.model_validate(data).scenario()
            show_scenario(as_corridor(road))
            changes = ["The road is now a stretch with a sign."]
            changes += ["Its bottleneck is a short stretch after it, whose drop grows with the queue."] * bool(
                road.bottleneck
            )
            changes += ["A corridor's aim is to save time, so the target is gone."] * (road.target is not None)
            set_props(ids.NOTICE, {"children": notice(" ".join(changes), "info", action("Undo", "undo", "link"))})


def _show_form(scenario: Scenario, place: int, typed: dict[str, Any]) -> None:
    form = html.Div(stretch_form(scenario, place, typed), className="stretch-form", key=uuid.uuid4().hex)
    set_props(ids.STRETCH_FORM, {"children": form})


def _lost(before: Scenario, order: _Order) -> str:
    """What an edit takes away with its settings, if anything."""
    stretch = before.stretch[order.place]
    parts = {
        "remove": (True, "Stretch"),
        "on_ramp": (stretch.on_ramp, "The on-ramp of"),
        "off_ramp": (stretch.off_ramp, "The exit of"),
        "incident": (stretch.incident, "The work zone of"),
        "sign": (stretch.plan is not None, "With its plan, the sign of"),
        "meter": (stretch.on_ramp and stretch.on_ramp.plan is not None, "With its plan, the meter of"),
    }
    had, words = parts.get(order.edit, (False, ""))
    return f"{words} {stretch.name}" if had else ""
