"""The dashboard: `server` is the WSGI application, and `main` the `vsl-dashboard` command.

Each spawned worker imports this module too, so Dash is loaded only when it is asked for.
"""

import argparse
import sys
from typing import Any

from callbacks.settings import Settings
from vsl_core import InputError, __version__


def __getattr__(name: str) -> Any:
    """Provides `server` and `create_app` on first use, so that importing this module does not load Dash."""
    if name not in ("server", "create_app"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from callbacks.dashboard import create_app
    from callbacks.jobs.table import Jobs

    if name == "create_app":
        return create_app
    settings = Settings.from_environment()
    return globals().setdefault("server", create_app(settings, Jobs(settings)).server)


def main() -> int:
    parser = argparse.ArgumentParser(prog="vsl-dashboard", description="Serve the VSL Lab dashboard.")
    parser.add_argument("--host", help="the address to listen on (default: VSL_HOST, or 127.0.0.1)")
    parser.add_argument("--port", type=int, help="the port (default: VSL_PORT, or 8050)")
    parser.add_argument("--no-browser", action="store_true", help="do not open the page when run from a terminal")
    parser.add_argument("--version", action="version", version=f"VSL Lab {__version__}")
    options = parser.parse_args()
    from callbacks.dashboard import create_app
    from callbacks.jobs.table import Jobs
    from callbacks.server import serve

    try:
        flags = {"host": options.host, "port": options.port}
        given = {name: value for name, value in flags.items() if value is not None}
        settings = Settings.from_environment().model_copy(update=given)
        jobs = Jobs(settings)
        serve(create_app(settings, jobs).server, jobs, settings, sys.stdout.isatty() and not options.no_browser)
    except InputError as error:
        print(f"vsl-dashboard: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
