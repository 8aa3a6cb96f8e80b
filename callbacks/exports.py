"""The Export dialog, and the route from which a finished file is fetched."""

import contextlib
import re
import time
import zlib
from collections.abc import Iterator
from typing import Any, NamedTuple
from urllib.parse import quote

import flask
from dash import ClientsideFunction, Dash, Input, State, set_props

from callbacks.comparison import Comparison
from callbacks.jobs.exports import STUDY, Exported, ExportTask, Wish, in_order, piece_key
from callbacks.jobs.store import StoreError
from callbacks.jobs.table import Jobs
from callbacks.request import Request
from callbacks.waiting import Orders, await_task, waiting_text
from layouts import ids
from layouts.controls import note, sentence
from vsl_core import InputError, Scenario
from vsl_core.policies import POLICIES
from vsl_core.reporting.export import EXPORTS, PLANS
from vsl_core.reporting.export.handover import Handover
from vsl_core.reporting.summary.expectations import recommended_first

_MAX_PIECES = 10_000
_GZIP_WINDOW_BITS = 16 + zlib.MAX_WBITS
"""This tells zlib to expect a gzip header."""


class _ExportOrder(NamedTuple):
    task: ExportTask
    file_name: str
    remarks: list[str]
    """The sentences that are shown once the file is downloaded."""
    has_objection: bool
    """Whether the file holds a plan that is not recommended."""


def file_stem(scenario: Scenario) -> str:
    return re.sub(r"\W+", "-", scenario.name.lower()).strip("-")[:60] or "scenario"


def register(app: Dash, jobs: Jobs) -> None:
    """Connect the Export dialog to the jobs that write its files."""
    orders: Orders[_ExportOrder] = Orders()
    typed = State(ids.SUMO_LANES, "value"), State(ids.REPORT_TITLE, "value")
    app.clientside_callback(
        ClientsideFunction("vsl", "download"), Input(ids.EXPORT_READY, "data"), prevent_initial_call=True
    )

    @app.callback(Input(ids.EXPORT_ORDER, "data"), *typed, prevent_initial_call=True)
    def export(sent: dict[str, Any], lanes: str, title: str) -> None:
        try:
            request = Request.model_validate(sent["request"])
            order = _order(sent["name"], Comparison(request, jobs), lanes[:10_000], title[:300])
            orders.put(request.visitor, order, order.task.scenario)
            follow(0, request.visitor)
        except (InputError, StoreError) as error:
            set_props(ids.EXPORT_NOTE, {"children": note(sentence(str(error)), "error")})

    @app.callback(Input(ids.EXPORT_POLL, "n_intervals"), State(ids.VISITOR, "data"), prevent_initial_call=True)
    def follow(_: int, visitor: str) -> None:
        """Asks how the visitor's export stands, and starts the download once the file is written."""
        if (held := orders.get(visitor)) is None:
            set_props(ids.EXPORT_POLL, {"disabled": True})
            return
        number, (task, name, remarks, has_objection) = held
        report = await_task(jobs, f"{visitor} export", number, task)
        outcome = report.outcome
        if isinstance(outcome, Exported) and not _has_all_pieces(jobs, task, outcome):
            jobs.outcomes.forget(report.source)  # The cache has dropped a piece, so the file is written again.
            report = report._replace(state="queued")
        set_props(ids.EXPORT_POLL, {"disabled": not report.open})
        if report.open:
            message = note(waiting_text(report, "Writing the file…"), "info")
        elif not orders.pop(visitor):  # Another poll has just dealt with it.
            return
        elif isinstance(outcome, Exported):
            name = f"{name.rpartition('-')[0]}-sumo.zip" if outcome.is_zip else name
            route = f"_download/{task.key}/{outcome.pieces}/{quote(name)}"
            set_props(ids.EXPORT_READY, {"data": {"route": route, "name": name, "at": time.time()}})
            message = note(" ".join(["The file is downloaded.", *remarks]), "warning" if has_objection else "info")
        else:
            message = note(sentence(report.message), "error")
        set_props(ids.EXPORT_NOTE, {"children": message})

    @app.server.get(f"{app.config.routes_pathname_prefix}_download/<key>/<int:pieces>/<name>")
    def download(key: str, pieces: int, name: str) -> flask.Response:
        keys = [piece_key(key, k) for k in range(min(pieces, _MAX_PIECES))]
        with contextlib.suppress(StoreError):
            if keys and all(map(jobs.store.has, keys)):
                headers = {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(name)}"}
                return flask.Response(_unpacked(jobs, keys), headers=headers, mimetype="application/octet-stream")
        return flask.Response("The server no longer holds this file; export it again.", 404, mimetype="text/plain")


def _has_all_pieces(jobs: Jobs, task: ExportTask, exported: Exported) -> bool:
    return all(jobs.store.has(piece_key(task.key, k)) for k in range(exported.pieces))


def _unpacked(jobs: Jobs, keys: list[str]) -> Iterator[bytes]:
    """Yields the bytes of the file whose gzipped pieces lie in the cache under these keys."""
    unpacker = zlib.decompressobj(_GZIP_WINDOW_BITS)
    for key in keys:
        if (piece := jobs.store.get(key)) is None:
            raise StoreError("A piece of the file is gone.")  # The browser then shows the download as failed.
        while piece:
            yield unpacker.decompress(piece, 1_000_000)
            piece = unpacker.unconsumed_tail
    yield unpacker.flush()


def _order_of_study(comparison: Comparison, title: str) -> _ExportOrder:
    if comparison.study is None:
        raise InputError("the study is not done yet; start it under “What to build”, and wait for it")
    task = ExportTask.model_construct(
        scenario=comparison.scenario, wish=Wish(name=STUDY, study=comparison.study, title=title)
    )
    return _ExportOrder(task, f"{file_stem(comparison.scenario)}-study.html", [], False)


def _order(name: str, comparison: Comparison, lanes: str, title: str) -> _ExportOrder:
    """Returns the order for the export of this name, or raises InputError if its results are not in yet."""
    if name == STUDY:
        return _order_of_study(comparison, title)
    kind = EXPORTS[name]
    advice, results = comparison.advice, comparison.results
    if name == "report":
        waits = comparison.open
    else:
        waits = comparison.solving or (name in PLANS and comparison.open and not advice)
    if waits or not results:
        raise InputError("the results are not in yet; wait for them, or cancel to keep those so far")
    shown = comparison.chosen(comparison.focus)
    first = shown.policy if shown else None
    ending = f"-{kind.suffix}"
    objection = None
    handover = Handover(
        comparison.scenario, in_order(recommended_first(advice) if advice else results, results, first), advice
    )
    missing = [POLICIES[policy].label for policy in comparison.policies if policy not in results]
    remarks = [f"It lacks {', '.join(missing)}, which gave no result."] if missing else []
    if kind.pick:
        chosen = kind.pick(handover)
        objection = handover.objection(chosen) if name in PLANS else None
        ending = f"-{chosen.policy}-not-recommended{ending}" if objection else f"-{chosen.policy}{ending}"
        remarks = [objection or f"Its policy is {POLICIES[chosen.policy].label}.", *chosen.warnings]
    wish = Wish(
        name=name,
        first=first,
        lanes=lanes,
        title=title,
        sources={policy: comparison.reports[policy].source for policy in results},
    )
    if advice:
        wish.sensitivities = list(advice.sensitivities)
        for policy, test in advice.stress.items():
            wish.stress[policy] = {key: value.tolist() if hasattr(value, "tolist") else value for key, value in test}
    return _ExportOrder(
        ExportTask.model_construct(scenario=comparison.scenario, wish=wish),
        file_stem(comparison.scenario) + ending,
        remarks,
        bool(objection),
    )
