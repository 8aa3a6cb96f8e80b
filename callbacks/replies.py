"""Answers of the page's own routes."""

from typing import Any

import flask
import orjson

from callbacks.jobs.table import Jobs

_PAUSE_MS_PER_JOB = 8
_LONGEST_POLL_MS = 1000


def json_reply(content: dict[str, Any]) -> flask.Response:
    """`content` may hold components, arrays and named tuples. Plotly's own encoder takes several times as long."""
    text = orjson.dumps(content, _plain, orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_NON_STR_KEYS)
    return flask.Response(text, mimetype="application/json")


def poll_pause(jobs: Jobs, least_ms: int) -> int:
    """The milliseconds until a page asks again. Asking a busy server often would take time from the jobs ahead."""
    return max(least_ms, min(_PAUSE_MS_PER_JOB * jobs.backlog, _LONGEST_POLL_MS))


def _plain(value: Any) -> Any:
    """Returns a value that orjson cannot write as one that it can."""
    if hasattr(value, "to_plotly_json"):
        return value.to_plotly_json()
    return value.tolist() if hasattr(value, "tolist") else list(value)
