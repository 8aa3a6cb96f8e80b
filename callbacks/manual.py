"""The routes of the manual, which needs no network."""

import flask
from dash import Dash

from layouts.manual import FOLDER, manual_page, sources


def register(app: Dash) -> None:
    prefix = f"{app.config.routes_pathname_prefix}help"

    @app.server.get(prefix)
    def to_the_manual() -> tuple[str, int, dict[str, str]]:
        # A relative address, since a proxy may not pass on the name by which the server is known.
        return "", 302, {"Location": "help/"}

    @app.server.get(f"{prefix}/")
    @app.server.get(f"{prefix}/<name>")
    def page_of_the_manual(name: str = "page") -> str:
        return manual_page(name) if name in sources() else flask.abort(404)

    @app.server.get(f"{prefix}/images/<name>")
    def picture_of_the_manual(name: str) -> flask.Response:
        return flask.send_from_directory(FOLDER / "images", name)
