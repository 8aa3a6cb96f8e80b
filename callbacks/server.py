"""The web server around the page: password, health, limits, and a clean start and stop."""

import hmac
import signal
import sys
import threading
import webbrowser

import flask
import waitress
from flask_compress import Compress
from waitress.server import BaseWSGIServer

from callbacks.admission import LARGEST_REQUEST, guard
from callbacks.jobs.table import Jobs
from callbacks.logs import start_logging
from callbacks.settings import Settings
from vsl_core import InputError


def build_server(settings: Settings, jobs: Jobs) -> flask.Flask:
    """Return the Flask server that the dashboard is built on."""
    server = flask.Flask("vsl-lab", static_folder=None)
    server.config.update(MAX_CONTENT_LENGTH=LARGEST_REQUEST, COMPRESS_ALGORITHM=["zstd", "gzip"])
    server.config.update(COMPRESS_LEVEL=1, COMPRESS_ZSTD_LEVEL=1)  # Higher levels hardly shrink the graphs' numbers.
    Compress(server)

    @server.get("/health")
    @server.get(f"{settings.url_prefix}health")
    def health() -> tuple[dict[str, str], int]:
        states = jobs.health()
        return states, 200 if set(states.values()) == {"ready"} else 503

    @server.before_request
    def ask_for_password() -> flask.Response | None:
        if not settings.password or flask.request.endpoint == "health":
            return None
        given = flask.request.authorization
        if given and hmac.compare_digest((given.password or "").encode(), settings.password.encode()):
            return None
        challenge = {"WWW-Authenticate": 'Basic realm="VSL Lab", charset="UTF-8"'}
        return flask.Response("VSL Lab needs its password. Any user name will do.", 401, challenge)

    guard(server)
    return server


def serve(server: flask.Flask, jobs: Jobs, settings: Settings, open_browser: bool) -> None:
    start_logging()
    try:
        listener = waitress.create_server(
            server,
            host=settings.host,
            port=settings.port,
            threads=settings.threads,
            connection_limit=500,
            max_request_body_size=LARGEST_REQUEST,
        )
    except (OSError, ValueError, OverflowError) as error:
        raise InputError(f"cannot listen on {settings.host}:{settings.port} ({error}); try another --port") from None
    host = settings.host
    if host == "0.0.0.0":
        host = "127.0.0.1"
    elif ":" in host:  # An IPv6 address needs brackets in a URL.
        host = f"[{host}]"
    port = listener.effective_port if isinstance(listener, BaseWSGIServer) else settings.port
    address = f"http://{host}:{port}{settings.url_prefix}"
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    try:
        jobs.start()
        print(f"VSL Lab is at {address} (Ctrl-C stops it)", flush=True)
        if open_browser:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        listener.run()
    finally:
        jobs.close()
