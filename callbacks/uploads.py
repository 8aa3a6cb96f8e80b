"""Detector files on their way to the workers. Each is kept in the cache under the hash of its own bytes."""

import hashlib

import flask
from dash import Dash

from callbacks.jobs.data_tasks import UPLOAD_SECONDS, upload_key
from callbacks.jobs.store import Store, StoreError


def keep_upload(store: Store, content: bytes) -> str:
    digest = hashlib.sha256(content).hexdigest()
    store.set(upload_key(digest), content, UPLOAD_SECONDS)
    return digest


def register(app: Dash, store: Store) -> None:
    @app.server.post(f"{app.config.routes_pathname_prefix}_upload")
    def upload() -> tuple[dict[str, str], int]:
        # No other site's page can send this type without the browser asking first.
        if flask.request.mimetype != "application/octet-stream":
            return {"error": "This is not an upload of the Data page."}, 400
        try:
            return {"digest": keep_upload(store, flask.request.get_data(cache=False))}, 200
        except StoreError as error:
            return {"error": str(error)}, 503
