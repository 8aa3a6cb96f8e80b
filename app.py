"""Builds the dashboard. `server` is the WSGI application, and `main` the `vsl-dashboard` command."""

import argparse
import sys
from pathlib import Path
from typing import Any

from dash import Dash

from callbacks import compare, corridor, data, fit, learn, scenarios, uploads
from callbacks.jobs.table import Jobs
from callbacks.server import build_server, serve
from callbacks.settings import Settings
from layouts.shell import INDEX, shell
from vsl_core import InputError


def create_app(settings: Settings, jobs: Jobs) -> Dash:
    app = Dash(
        __name__,
        server=build_server(settings, jobs),  # type: ignore[arg-type]
        assets_folder=str(Path(__file__).parent / "assets"),
        url_base_pathname=settings.url_prefix,
        index_string=INDEX,
        title="VSL Lab",
        update_title=None,
        suppress_callback_exceptions=True,
        add_log_handler=False,
        enable_mcp=False,
    )
    app.layout = shell()
    compare.register(app, jobs)
    scenarios.register(app, jobs)
    corridor.register(app)
    data.register(app, jobs)
    fit.register(app, jobs)
    uploads.register(app, jobs.store)
    learn.register(app)
    return app


def __getattr__(name: str) -> Any:
    """`server` is built when first asked for, which spares each spawned worker a dashboard of its own."""
    if name != "server":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    settings = Settings.from_environment()
    return globals().setdefault("server", create_app(settings, Jobs(settings)).server)


def main() -> int:
    parser = argparse.ArgumentParser(prog="vsl-dashboard", description="Serve the VSL Lab dashboard.")
    parser.add_argument("--host", help="the address to listen on (default: VSL_HOST, or 127.0.0.1)")
    parser.add_argument("--port", type=int, help="the port (default: VSL_PORT, or 8050)")
    parser.add_argument("--no-browser", action="store_true", help="do not open the page when run from a terminal")
    options = parser.parse_args()
    try:
        given = {name: value for name in ("host", "port") if (value := getattr(options, name)) is not None}
        settings = Settings.from_environment().model_copy(update=given)
        jobs = Jobs(settings)
        serve(create_app(settings, jobs).server, jobs, settings, sys.stdout.isatty() and not options.no_browser)
    except InputError as error:
        print(f"vsl-dashboard: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
