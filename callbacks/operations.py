"""What the server does to a draft: it opens, converts and saves one, and changes its shapes and its stretches.

Each operation is one request to the private route `_draft`. assets/scripts/operations.js sends them one at a time.
"""

import contextlib
from typing import Annotated, Any, Literal

import flask
from dash import ClientsideFunction, Dash, Input
from pydantic import Base64Bytes, BaseModel, Field, TypeAdapter, ValidationError

from callbacks.draft import Draft, Values
from callbacks.exports import file_stem
from callbacks.replies import json_reply
from callbacks.scenarios import new_draft
from layouts import ids, shapes
from layouts.alternatives import input_key
from layouts.compare import NEW_CORRIDOR, OPENING
from layouts.controls import action
from layouts.problems import problem_text
from layouts.shell import notice
from vsl_core import InputError, limits
from vsl_core.scenario.conversion import in_units
from vsl_core.scenario.documents import from_document
from vsl_core.scenario.editing import (
    Edit,
    as_corridor,
    edited,
    new_corridor,
    with_alternative_added,
    with_alternative_removed,
)
from vsl_core.scenario.files import PRESETS, opening_scenario, preset, read_document, to_toml
from vsl_core.scenario.links import unpack
from vsl_core.scenario.stretches import Stretch

Reply = dict[str, Any]


class OpenPreset(BaseModel):
    name: Literal["preset"]
    preset: str

    def apply(self) -> Reply:
        if self.preset in PRESETS:
            return new_draft(preset(self.preset))
        if self.preset not in (OPENING, NEW_CORRIDOR):
            raise InputError("there is no such preset; reload the page")
        return new_draft(opening_scenario() if self.preset == OPENING else new_corridor())


class OpenFile(BaseModel):
    name: Literal["file"]
    content: Base64Bytes

    def apply(self) -> Reply:
        return new_draft(from_document(read_document(self.content)))


class OpenLink(BaseModel):
    name: Literal["link"]
    token: str

    def apply(self) -> Reply:
        return new_draft(*unpack(self.token, limits.LINK_CHARACTERS))


class Reopen(Draft):
    """After a reload, the browser has the draft but no longer its form."""

    name: Literal["reopen"]

    def apply(self) -> Reply:
        return new_draft(self.loaded())


class Save(Draft):
    name: Literal["save"]

    def apply(self) -> Reply:
        return {"filename": f"{file_stem(self.scenario())}.toml", "content": to_toml(self.scenario())}


class Convert(Draft):
    name: Literal["convert"]

    def apply(self) -> Reply:
        scenario = self.scenario()
        converted = in_units(scenario, "us" if scenario.units == "metric" else "metric")
        said = notice("Converted. The limits and sign rules are rounded, so check them.", "info")
        return new_draft(converted, self.view(scenario).model_dump()) | {"notice": said}


class MakeCorridor(Draft):
    name: Literal["make_corridor"]

    def apply(self) -> Reply:
        road = self.scenario()
        changes = ["The road is now a stretch with a sign."]
        if road.bottleneck:
            changes.append("Its bottleneck is a short stretch after it, whose drop grows with the queue.")
        if road.target is not None:
            changes.append("A corridor's aim is to save time, so the target is gone.")
        return new_draft(as_corridor(road)) | {"notice": _with_undo(" ".join(changes))}


class ChangeShape(Draft):
    name: Literal["shape"]
    signal: Literal["inflow", "target"]
    shape: str

    def apply(self) -> Reply:
        changes = self._carried_over() | {f"{self.signal}:shape": self.shape}
        return {"values": {key: value for key, value in self.values.items() if key not in changes} | changes}

    def _carried_over(self) -> Values:
        """The new shape's inputs, started from the signal as it now is.

        A shape with sliders keeps what was typed into it. A formula or a table can hold the present signal, so it
        keeps its own text only if the signal has not been edited since.
        """
        base = self.loaded()
        prefix = f"{self.signal}:"
        fields = shapes.SHAPES.get(self.shape, ("", ()))[1]
        edits = [key for key in self.values if key.startswith(prefix) and key != f"{prefix}shape"]
        own_keys = {prefix + field.key for field in fields}
        is_loaded_shape = shapes.describe(base, self.signal)[0] == self.shape
        if self.shape in ("formula", "table"):
            keeps_its_own = edits[-1] in own_keys if edits else is_loaded_shape
        else:
            keeps_its_own = is_loaded_shape or bool(own_keys.intersection(edits))
        if keeps_its_own:
            return {}
        own_values = {key: value for key, value in self.values.items() if key.startswith(prefix)}
        for values in (self.values, own_values):  # The second serves while another setting is invalid.
            with contextlib.suppress(InputError):
                settings = shapes.describe(Draft(base=self.base, values=values).scenario(), self.signal)[1]
                return {prefix + field.key: field.shown(base, settings[field.key]) for field in fields}
        return {}  # Choosing another shape is also the way out of one that cannot be read.


class EditStretch(Draft):
    name: Literal["stretch"]
    edit: Edit
    place: int

    def apply(self) -> Reply:
        before = self._without_removed_part().scenario()
        scenario, place = edited(before, self.edit, self.place)
        reply = new_draft(scenario, self.view(scenario).model_dump()) | {"place": place}
        if lost := _name_of_removed_part(before.stretch[self.place], self.edit):
            reply["notice"] = _with_undo(f"{lost} is removed.")
        return reply

    def _without_removed_part(self) -> Draft:
        """Returns the draft to edit. If it is invalid, what was typed into the part that is to go is left out.

        Otherwise a bad value in a part would keep that part from being removed.
        """
        stretches = self.loaded().stretch
        if not 0 <= self.place < len(stretches):
            raise InputError("choose a stretch first")
        parts = {"remove": ""} | {part: f"{part}." for part in ("on_ramp", "off_ramp", "incident", "breakdown")}
        if self.edit not in parts:
            return self
        try:
            self.scenario()
        except InputError:
            prefix = stretches[self.place].key(parts[self.edit])
            return Draft(base=self.base, values={k: v for k, v in self.values.items() if not k.startswith(prefix)})
        return self


class EditAlternatives(Draft):
    name: Literal["add_alternative", "remove_alternative"]
    place: int = -1

    def apply(self) -> Reply:
        # What was typed into an alternative that is to go must not keep it from being removed.
        values = {key: text for key, text in self.values.items() if not key.startswith(input_key(self.place, ""))}
        before = Draft(base=self.base, values=values).scenario()
        view = self.view(before).model_dump()
        if self.name == "add_alternative":
            return new_draft(with_alternative_added(before), view)
        return new_draft(with_alternative_removed(before, self.place), view) | {
            "notice": _with_undo("The alternative is removed.")
        }


def _name_of_removed_part(stretch: Stretch, edit: Edit) -> str:
    """Returns the words for what an edit removes, such as "The exit of B", or "" if it removes no settings."""
    parts = {
        "remove": (True, "Stretch"),
        "on_ramp": (stretch.on_ramp, "The on-ramp of"),
        "off_ramp": (stretch.off_ramp, "The exit of"),
        "incident": (stretch.incident, "The work zone of"),
        "breakdown": (stretch.breakdown, "The chance of breakdown at"),
        "sign": (stretch.plan is not None, "With its plan, the sign of"),
        "meter": (stretch.on_ramp and stretch.on_ramp.plan is not None, "With its plan, the meter of"),
    }
    had, words = parts.get(edit, (False, ""))
    return f"{words} {stretch.name}" if had else ""


def _with_undo(text: str) -> Any:
    return notice(text, "info", action("Undo", "undo", "link"))


Operation = (
    OpenPreset
    | OpenFile
    | OpenLink
    | Reopen
    | Save
    | Convert
    | MakeCorridor
    | ChangeShape
    | EditStretch
    | EditAlternatives
)
_OPERATION: TypeAdapter[Operation] = TypeAdapter(Annotated[Operation, Field(discriminator="name")])


def register(app: Dash) -> None:
    sources = {
        "takeDraft": (ids.NEW_DRAFT, "data"),
        "openPreset": (ids.PRESET, "value"),
        "notePage": (ids.PAGE, "value"),
    }
    for name, source in sources.items():
        app.clientside_callback(ClientsideFunction("vsl", name), Input(*source), prevent_initial_call=True)

    @app.server.post(f"{app.config.routes_pathname_prefix}_draft")
    def operate() -> flask.Response:
        try:
            operation = _OPERATION.validate_python(flask.request.get_json())
        except (ValidationError, RecursionError):
            return flask.Response("This is not a request of the Compare page.", 400)
        try:
            return json_reply(operation.apply())
        except InputError as error:
            return json_reply({"refusal": problem_text(error)})
