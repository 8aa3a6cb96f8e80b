"""The Compare page's one round trip: settings in, jobs started or asked after, and changed displays out."""

import contextlib
import hashlib
from collections.abc import Iterator
from typing import Any

import flask
from dash import Dash
from pydantic import ValidationError

from callbacks.comparison import Comparison
from callbacks.displays import displays
from callbacks.displays.display import Display
from callbacks.drag_queue import DragQueue
from callbacks.jobs.job import State
from callbacks.jobs.store import StoreError
from callbacks.jobs.table import Jobs
from callbacks.memo import as_json, remembered
from callbacks.replies import json_reply, poll_pause
from callbacks.request import Poll, Request
from callbacks.view import View
from callbacks.waiting import Orders
from layouts import ids
from layouts.controls import note, sentence
from layouts.problems import problem_text
from vsl_core import InputError, Scenario, limits
from vsl_core.scenario.links import pack

_POLL_MS = 80
_STUDY_POLL_MS = 200
_SLOW_POLL_MS = 500
_DRAG_POLL_MS = 20


def register(app: Dash, jobs: Jobs, drags: DragQueue) -> None:
    requests: Orders[Request] = Orders()
    once = _OneAtATime()

    # A plain route: on a page of this size, a Dash callback spends 50 ms of each poll in the browser.
    @app.server.post(f"{app.config.routes_pathname_prefix}_compare")
    def refresh() -> flask.Response:
        try:
            sent = flask.request.get_json()
            asked = (Request if isinstance(sent, dict) and "base" in sent else Poll).model_validate(sent)
        except (ValidationError, RecursionError):
            return flask.Response("This is not a request of the Compare page.", 400)
        turn = drags.turn() if isinstance(asked, Request) and asked.is_dragged else contextlib.nullcontext()
        with once(asked) as is_first, turn:
            request = asked if isinstance(asked, Request) else _asked_before(requests, asked)
            if request is None or not is_first:
                return json_reply({"number": asked.number, "later": True, "resend": is_first})
            reply = answer(request, jobs)
            if isinstance(asked, Request) and reply["state"] == "open":
                requests.put(asked.visitor, asked.without_base(), asked.scenario(), asked.number)
            return json_reply(reply)


class _OneAtATime:
    """A page that gets no answer asks again, which must not start the same work beside the first."""

    def __init__(self) -> None:
        self._open: dict[tuple[str, int], object] = {}

    @contextlib.contextmanager
    def __call__(self, asked: Poll) -> Iterator[bool]:
        """Yields True unless another thread is already answering this request of this visitor."""
        key = (asked.visitor, asked.number)
        mine = object()
        is_first = self._open.setdefault(key, mine) is mine
        try:
            yield is_first
        finally:
            if is_first:
                del self._open[key]


def _asked_before(requests: Orders[Request], poll: Poll) -> Request | None:
    """Returns the request that a poll refers to, or None if the server no longer holds it."""
    number, request = requests.get(poll.visitor) or (None, None)
    return request.model_copy(update={"stamps": poll.stamps}) if request and number == poll.number else None


def answer(request: Request, jobs: Jobs) -> dict[str, Any]:
    """Starts or checks a request's jobs, and returns the reply that assets/scripts/exchange.js applies.

    The reply has the jobs' `state`, the milliseconds until the next `poll`, the `errors` of the inputs, and `updates`
    for the displays that have changed. The page ignores it unless `number` is still its newest.
    """
    reply: dict[str, Any] = {"number": request.number, "poll": None, "state": "ended"}
    shown: list[Display] = []
    problems: dict[str, str] = {}
    trouble = ""
    try:
        scenario = request.scenario()
        if not request.is_dragged:
            shown.append(_link_display(scenario, request.view(scenario)))
            shown.append(Display("hints", "hints", "hints", request.number, request.hints))
        comparison = Comparison(request, jobs)
        shown = [*shown, *displays(comparison)]
        problems = comparison.problems
        states = {comparison.reports[name].state for name in comparison.tasks}
        trouble = next((report.message for report in comparison.reports.values() if report.state == "busy"), "")
        focus = comparison.chosen(comparison.focus if comparison.focus in comparison.view.policies else "best")
        reply["focus"] = focus and focus.policy
        if comparison.open:
            reply["state"] = "open"
            reply["poll"] = poll_pause(jobs, _least_pause(comparison, states))
        elif states == {"done"}:
            reply["state"] = "done"
    except InputError as error:
        problems = error.problems
        reply["state"] = "invalid"
        trouble = f"{problem_text(error)} The dimmed results are for the earlier settings."
        with contextlib.suppress(StoreError):
            jobs.watch(request.visitor, request.number, [])
    except StoreError as error:
        reply |= {"state": "waiting", "poll": 2 * _SLOW_POLL_MS}
        trouble = f"{error} Your settings are kept, and the page keeps trying."

    shown.append(Display(ids.STATUS, ids.STATUS, "children", trouble, lambda: trouble and note(trouble, "error")))
    stamps = {display.name: hashlib.sha256(repr(display.stamp).encode()).hexdigest()[:16] for display in shown}
    return reply | {
        "errors": [{"inputs": request.inputs_for(key), "text": sentence(text)} for key, text in problems.items()],
        "current": list(stamps),
        "updates": [
            {
                "name": display.name,
                "id": display.target,
                "prop": display.prop,
                "stamp": stamps[display.name],
                "value": display.build(),
            }
            for display in shown
            if request.stamps.get(display.name) != stamps[display.name]
        ],
    }


def _least_pause(comparison: Comparison, states: set[State]) -> int:
    """Returns the shortest time in milliseconds that the page should wait before it polls again."""
    if states & {"warming", "busy"}:
        return _SLOW_POLL_MS
    if comparison.is_dragged:
        return _DRAG_POLL_MS
    return _STUDY_POLL_MS if comparison.scenario.unit.real and comparison.has_first_results else _POLL_MS


def _link_display(scenario: Scenario, view: View) -> Display:
    """Returns the display of the share link: its token, and whether that is short enough for an address."""

    def link() -> dict[str, Any]:
        token = pack(scenario, view.model_dump())
        return {"token": token, "fits": len(token) <= limits.LINK_CHARACTERS}

    digest = remembered(scenario, "digest", lambda: hashlib.sha256(as_json(scenario)).hexdigest())
    return Display(ids.LINK, ids.LINK, "link", (digest, view), link)
