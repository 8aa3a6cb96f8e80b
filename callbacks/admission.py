"""What the web process takes on: large requests one at a time, and none that would swell in memory."""

import threading

import flask

from vsl_core import limits
from vsl_core.scenario.formula import ROUGH
from vsl_core.text import count_values

LARGEST_REQUEST = limits.UPLOAD_BYTES
_LARGEST_JSON = 2 * limits.SCENARIO_BYTES
_LARGE_BYTES = 1_000_000
_MAX_WAIT_SECONDS = 30
_MAX_WAITING_REQUESTS = 4


def guard(server: flask.Flask) -> None:
    """Makes large requests take turns, and refuses JSON that would take too much memory once it is parsed.

    Only a few large requests may wait, so that threads are always left for the small ones.
    """
    turn, waiting_room = threading.Lock(), threading.BoundedSemaphore(_MAX_WAITING_REQUESTS)

    @server.before_request
    def admit() -> flask.Response | None:
        request = flask.request
        ROUGH.set(True)  # The web process only samples a costly formula; the workers evaluate it in full.
        if (request.content_length or 0) < _LARGE_BYTES:
            return None
        if request.is_json and (request.content_length or 0) > _LARGEST_JSON:
            flask.abort(413)
        if waiting_room.acquire(blocking=False):
            flask.g.has_turn = turn.acquire(timeout=_MAX_WAIT_SECONDS)
            waiting_room.release()
        if not flask.g.get("has_turn"):
            return flask.Response("The server is busy with other large requests.", 503, {"Retry-After": "2"})
        # The page sends a table twice: as it was loaded, and as the text in its field.
        if request.is_json and count_values(request.get_data()) > 3 * limits.SCENARIO_NUMBERS:
            flask.abort(413)
        return None

    @server.teardown_request
    def leave(_: BaseException | None) -> None:
        if flask.g.pop("has_turn", False):
            turn.release()
