"""The Learn page. assets/scripts/lessons.js asks the private route `_lesson` for each position of the slider."""

import contextlib
from typing import Any

import flask
from dash import ClientsideFunction, Dash, Input, Output, no_update
from pydantic import BaseModel, Field, ValidationError, field_validator

from callbacks.drag_queue import DragQueue
from callbacks.jobs.lessons import LessonTask, LessonView
from callbacks.jobs.table import Jobs
from callbacks.replies import json_reply, poll_pause
from callbacks.scenarios import new_draft
from callbacks.waiting import await_task, waiting_text
from layouts import ids
from layouts.controls import Component
from layouts.learn import lesson_figure, lesson_words
from layouts.lessons import LESSONS
from vsl_core.scenario.documents import from_document

_POLL_MS = 100


class LessonRequest(BaseModel):
    visitor: str = Field(max_length=64)
    number: int
    """Rises with every move of the slider."""
    name: str
    value: float = Field(allow_inf_nan=False)
    is_dragged: bool = False
    wants_draft: bool = False
    """To open the lesson's scenario on the Compare page."""

    @field_validator("name")
    @classmethod
    def _known(cls, name: str) -> str:
        if name not in LESSONS:
            raise ValueError("there is no such lesson")
        return name


def register(app: Dash, jobs: Jobs, drags: DragQueue) -> None:
    page, lesson = Input(ids.PAGE, "value"), Input(ids.LESSON, "value")
    app.clientside_callback(ClientsideFunction("vsl", "noteLesson"), page, lesson, prevent_initial_call=True)

    @app.callback(Output(ids.LESSON_WORDS, "children"), lesson, page, prevent_initial_call=True)
    def open_lesson(name: str, page: str) -> Component:
        # Not before the page is opened, since the equations need two megabytes of script.
        return lesson_words(name) if page == "learn" else no_update

    @app.server.post(f"{app.config.routes_pathname_prefix}_lesson")
    def follow_slider() -> flask.Response:
        try:
            request = LessonRequest.model_validate(flask.request.get_json())
        except (ValidationError, RecursionError):
            return flask.Response("This is not a request of the Learn page.", 400)
        with drags.turn() if request.is_dragged else contextlib.nullcontext():
            return json_reply(_answer(request, jobs))


def _answer(request: LessonRequest, jobs: Jobs) -> dict[str, Any]:
    """Returns the lesson's reading and figure, or its draft if that is wanted, or else what to show while waiting."""
    task = LessonTask.near(request.name, request.value, is_dragged=request.is_dragged)
    report = await_task(jobs, f"{request.visitor} lesson", request.number, task)
    view = report.outcome
    if not isinstance(view, LessonView):
        return {"waiting": waiting_text(report), "poll": poll_pause(jobs, _POLL_MS) if report.open else None}
    if request.wants_draft:
        return {"draft": new_draft(from_document(view.document), LESSONS[request.name].view)}
    return {"reading": view.reading, "figure": lesson_figure(view.figure)}
