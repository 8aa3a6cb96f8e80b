"""The Dash application: its layout, and the callbacks and routes of each page."""

from pathlib import Path

from dash import Dash

from callbacks import compare, data, exports, fit, learn, manual, operations, sharing, uploads
from callbacks.drag_queue import DragQueue
from callbacks.jobs.table import Jobs
from callbacks.server import build_server
from callbacks.settings import Settings
from layouts.shell import INDEX, shell


def create_app(settings: Settings, jobs: Jobs) -> Dash:
    """Return the Dash application, with its layout, its routes and its callbacks."""
    app = Dash(
        __name__,
        server=build_server(settings, jobs),  # type: ignore[arg-type]
        assets_folder=str(Path(__file__).parents[1] / "assets"),
        assets_path_ignore=["^scripts$"],
        url_base_pathname=settings.url_prefix,
        index_string=INDEX,
        title="VSL Lab",
        update_title=None,
        suppress_callback_exceptions=True,
        add_log_handler=False,
        enable_mcp=False,
    )
    # The scripts are modules, which run late, and Dash must not call them before that.
    app.renderer = 'document.addEventListener("DOMContentLoaded", () => new DashRenderer());'
    app.layout = shell()
    drags = DragQueue()
    compare.register(app, jobs, drags)
    operations.register(app)
    exports.register(app, jobs)
    data.register(app, jobs)
    fit.register(app, jobs)
    uploads.register(app, jobs.store)
    learn.register(app, jobs, drags)
    manual.register(app)
    sharing.register(app)
    return app
