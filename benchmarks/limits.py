"""The worst inputs just under each limit, each on a fresh server whose processes have a cap on their memory.

The variable CASE picks those with its text in their name.
"""

import contextlib
import os
import resource
import tempfile
import time
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from pathlib import Path
from typing import Any

from benchmarks import heavy_files
from benchmarks.common import print_table
from benchmarks.memory import peak_megabytes
from tests.support.corridors import PLAIN
from tests.support.deployments import deployment, worker_processes
from tests.support.largest import (
    LARGEST_SEARCH,
    WIDE_FORMULA,
    detector_file,
    json_records,
    long_table,
    minute_counts,
    road_series,
    whole_days,
)
from tests.support.servers import Dashboard, wait_for
from tests.support.visitor import Visitor
from vsl_core import limits
from vsl_core.scenario.documents import with_settings
from vsl_core.scenario.files import stored_document

_CAP_BYTES = 3_000_000_000
_RUN_SECONDS = 12
_SEARCHES = ["sign_plan", "robust_plan", "feedback", "predictive"]
Work = Callable[[Dashboard], str]


def _compare(document: dict[str, Any], settings: dict[str, Any], policies: list[str], export: str = "") -> Work:
    def work(server: Dashboard) -> str:
        visitor, started = Visitor(server.url), time.monotonic()
        visitor.ask_for(with_settings(document, settings), policies)
        visitor.until(lambda: not visitor.answer["poll"] or time.monotonic() - started > _RUN_SECONDS, 300)
        assert visitor.answer["state"] != "invalid", visitor.text("status")
        assert '"failed"' not in visitor.text("cards"), visitor.text("cards")
        if visitor.answer["poll"]:
            return _cancel(server, lambda: visitor.change(cancelled=True))
        done = f"Done in {time.monotonic() - started:.0f} s"
        if export:
            started = time.monotonic()
            size = sum(map(len, visitor.export(export).iter_content(10**6)))
            done += f"; {size / 1e6:.0f} MB exported in {time.monotonic() - started:.0f} s"
        return done

    return work


def _cancel(server: Dashboard, cancel: Callable[[], object]) -> str:
    """How soon the long lane's worker starts another's job, and how soon the workers are idle."""
    other = Visitor(server.url).ask(["random"], {"random.samples": 100_000})
    cancel()
    started = time.monotonic()
    wait_for(lambda: other.poll().state() in ("running", "done"))
    free = time.monotonic() - started
    other.ask([])
    workers = worker_processes(server)
    for worker in workers:
        worker.cpu_percent()
    wait_for(lambda: time.sleep(0.2) or sum(worker.cpu_percent() for worker in workers) < 20, 600)
    return f"Cancelled: free in {free:.1f} s, idle in {time.monotonic() - started:.0f} s"


def _read(make: Callable[[], dict[str, bytes]], **task: Any) -> Work:
    def work(server: Dashboard) -> str:
        visitor, packed = Visitor(server.url), Visitor.packed(make())
        started = time.monotonic()
        shown = visitor.data_job(visitor.upload(packed), **task)
        assert "note error" not in shown, shown
        return f"Read in {time.monotonic() - started:.0f} s"

    return work


def _fit(stations: int, km_apart: float, days: int) -> Work:
    def work(server: Dashboard) -> str:
        visitor, dates = Visitor(server.url), [str(date(2026, 1, 1) + timedelta(day)) for day in range(days)]
        files, end = visitor.upload(Visitor.packed(whole_days(stations, km_apart, days))), time.monotonic() + 30
        chosen = {"start": "00:00", "end": "24:00", "days": dates[1:], "check": dates[:1]}
        task = {"kind": "fit", "view": "road", "fit": chosen, "road": {"direction": "rising"}}
        shown = visitor.data_job(files, lambda: time.monotonic() > end, **task)
        if "Fitting" in shown:
            return _cancel(server, visitor.cancel_data_job)
        assert "fit to judge control" in shown, shown
        return "Done within 30 s"

    return work


def _stretches(count: int, length: float) -> list[dict[str, Any]]:
    parts = {"length": length, "sign": True, "on_ramp": {"inflow": 300, "meter": True}, "off_ramp": {"share": 0.07}}
    return [{"name": f"S{k}", **parts} for k in range(count)]


def _cases() -> Iterator[tuple[str, Work]]:
    road, neck = stored_document("test1"), stored_document("bottleneck")
    wide = {"duration": 5000.0, "inflow": WIDE_FORMULA, "target": WIDE_FORMULA}
    yield "A million steps, two formulas of 1,000 characters", _compare(road, wide, ["instantaneous"], "series")
    fine = {"numerics.cells": 5000, "duration": 20.0, "road.diagram": "capped"}
    yield "5,000 cells by 200,000 steps", _compare(road, fine, ["optimized"])
    yield (
        "1,000 cells by a million steps, 199 legal limits, 10,000 holds",
        _compare(road, LARGEST_SEARCH, ["sign_plan"]),
    )
    samples = {"random.samples": limits.SAMPLES, "numerics.cells": 2, "duration": 250_000.0}
    yield "100,000 random plans of a million steps", _compare(road, samples, ["random"])
    stressed = {"stress.runs": limits.STRESS_RUNS, "numerics.cells": 1000, "duration": "10 h"}
    yield "1,000 stress runs of a million steps on 1,000 cells", _compare(neck, stressed, _SEARCHES)
    tables = {"inflow": long_table(15), "target": long_table(15, 1), "plan": long_table(15, 2)}
    tables["plan"]["values"] = [0.5 + value for value in tables["plan"]["values"]]
    yield "Three tables of 50,000 points", _compare(road, tables, ["gradient", "manual"], "report")

    long = {"stretch": _stretches(200, 1.0), "numerics.cell_length": 0.1, "numerics.step": "3.6 s", "duration": "10 h"}
    yield "200 stretches, 2,000 cells, 10,000 steps", _compare(PLAIN, long | {"stress.runs": 1000}, _SEARCHES)
    held = {"stretch": _stretches(200, 0.5), "numerics.cell_length": 0.5, "numerics.step": "10 s", "duration": "25 h"}
    held |= {"signs.hold": "30 s", "signs.step": 0.5, "road.model": "metanet"}
    yield "200 stretches on METANET, 3,000 holds, 121 legal limits", _compare(PLAIN, held, _SEARCHES)
    slow = {"stretch": _stretches(20, 1.0), "numerics.cell_length": 0.1, "numerics.step": "3.6 s", "duration": "100 h"}
    yield "20 stretches, 100,000 steps, 3,000 holds", _compare(PLAIN, slow, _SEARCHES)
    days = road_series(48, limits.DAYS, 144) | {"numerics.cell_length": 0.5, "numerics.step": "15 s"}
    yield "62 measured days with 440,000 flows", _compare(PLAIN, days, _SEARCHES)

    yield "A fit of 130 km to 37 whole days", _fit(20, 6.5, 37)

    one = {"options": {"where": {"station": ["400007"]}}}
    yield "300 MB of CSV", _read(lambda: {"a.csv": detector_file(limits.DETECTOR_BYTES // 44)}, **one)
    yield "2,000,000 intervals of 10 lanes", _read(lambda: {"a.csv": minute_counts(limits.DETECTOR_INTERVALS - 1, 10)})
    yield "2,000 columns, 20 million readings", _read(lambda: {"a.csv": minute_counts(10_000, 1999)})
    yield "100 MB of JSON", _read(lambda: {"a.json": json_records(limits.MARKUP_BYTES)})
    yield (
        "2,000 files",
        _read(lambda: {f"{k}.csv": minute_counts(900, 2, 900 * k) for k in range(limits.DETECTOR_FILES)}),
    )


@contextlib.contextmanager
def _capped_server() -> Iterator[Dashboard]:
    with tempfile.TemporaryDirectory() as folder, deployment("pool", Path(folder), workers=1) as server:
        for process in server.family():
            process.rlimit(resource.RLIMIT_DATA, (_CAP_BYTES, _CAP_BYTES))
        yield server
        assert "Traceback" not in server.log and "attempts=2" not in server.log, server.log[-3000:]


def run() -> None:
    rows = []
    for name, work in _cases():
        if os.environ.get("CASE", "") in name:
            with _capped_server() as server:
                outcome = work(server)
                worker = max(peak_megabytes(process.pid) for process in worker_processes(server))
                rows.append((name, f"{peak_megabytes(server.process.pid):.0f}", f"{worker:,.0f}", outcome))
    print_table(("Input", "Web, MB", "Worker, MB", "Time"), rows)
    print_table(("File", "Peak MB", "Outcome"), heavy_files.measured_rows())
