"""A server that starts with no compiled kernels: two advices, a fit and every lesson at once, on both back ends."""

import os
import statistics
import tempfile
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from pathlib import Path
from unittest import mock

import psutil

from benchmarks.common import print_table, seconds
from layouts.lessons import LESSONS
from tests.support.deployments import BACKENDS, FIVE_WORKERS, deployment
from tests.support.servers import ROOT, Dashboard
from tests.support.visitor import Visitor

_ADVISED = ["sign_plan", "robust_plan", "predictive", "speed_matching", "feedback"]
_TITLES = {"pool": "Embedded pool", "celery": "Celery and Redis"}
_PATIENCE_SECONDS = 900
_POSITIONS = 3
"""How many positions of each lesson's slider are timed."""


def run() -> None:
    for backend in BACKENDS:
        with tempfile.TemporaryDirectory() as folder, mock.patch.dict(os.environ, NUMBA_CACHE_DIR=f"{folder}/kernels"):
            started = time.perf_counter()
            with deployment(backend, Path(folder), FIVE_WORKERS) as server:
                figures = {"Ready after": seconds(time.perf_counter() - started)} | _measure(server)
        print_table(("From a cold start", _TITLES[backend]), figures.items())


def _measure(server: Dashboard) -> dict[str, str]:
    """The heavy work is asked for anew whenever it ends, until the last lesson has been timed."""
    others = _OtherPrograms()
    heavy = [
        lambda turn: _advise(server, 2 * turn),
        lambda turn: _advise(server, 2 * turn + 1),
        lambda turn: _fit(server, turn),
    ]
    lessons_ended = threading.Event()
    with ThreadPoolExecutor(len(heavy) + len(LESSONS)) as threads:
        repeating = [threads.submit(_repeat, work, lessons_ended) for work in heavy]
        try:
            cold = list(threads.map(lambda name: _time_lesson(server, name, LESSONS[name].span[3]), LESSONS))
            beside = {name: [_time_lesson(server, name, value) for value in _other_positions(name)] for name in LESSONS}
        finally:
            lessons_ended.set()
        first_advice, second_advice, fits = (each.result() for each in repeating)
    alone = _repeat(lambda _: _advise(server, 10_000), lessons_ended)

    log = "".join(each.log for each in (server, *server.workers))
    assert "Traceback" not in log and "outcome=failed" not in log, log[-3000:]
    assert "outcome=cancelled" not in log and "worker compiles it" not in log, log[-3000:]
    return {
        "Jobs that finished": f"all {log.count('outcome=done')}",
        "Time until done: first advice; second advice; first fit": "; ".join(
            map(seconds, (first_advice[0], second_advice[0], fits[0]))
        ),
        "Wait for a lesson's first result, with compiling: median; slowest": _median_and_most(cold),
        **{f"Then `{name}`: median; slowest (aim: 2 s)": _median_and_most(times) for name, times in beside.items()},
        "An advice alone, afterwards": seconds(alone[0]),
        "Cores that other programs used meanwhile": f"{others.cores_used():.1f}",
    }


def _advise(server: Dashboard, seed: int) -> None:
    """The seeds make it a new request, which shares no search and no stress run with another."""
    visitor = Visitor(server.url).ask(_ADVISED, {"search.seed": seed, "stress.seed": seed}, "merge")
    assert visitor.finish(_PATIENCE_SECONDS).answer["state"] == "done", visitor.text("cards")


def _fit(server: Dashboard, turn: int) -> None:
    visitor, sample = Visitor(server.url), (ROOT / "assets/samples/made-up-freeway").iterdir()
    files = visitor.upload(Visitor.packed({f"{turn}-{path.name}": path.read_bytes() for path in sample}))
    shown = visitor.data_job(files, kind="fit", view="road")
    assert "fit to judge control" in shown, shown


def _time_lesson(server: Dashboard, name: str, value: float) -> float:
    started = time.perf_counter()
    shown = Visitor(server.url).lesson(name, value, until=lambda: time.perf_counter() - started > _PATIENCE_SECONDS)
    assert shown.endswith("."), shown  # A reading is a sentence, and a word on waiting ends in an ellipsis.
    return time.perf_counter() - started


def _other_positions(name: str) -> list[float]:
    """The positions next to the slider's first, whose results are not yet in the cache."""
    low, _, step, first = LESSONS[name].span
    values = [first + step * offset for offset in (-1, 1, 2, 3)]
    return [value for value in values if value >= low][:_POSITIONS]


def _repeat(work: Callable[[int], None], ended: threading.Event) -> list[float]:
    """The seconds of each turn. The work is done at least once, and then until `ended` is set."""
    times = []
    for turn in count():
        started = time.perf_counter()
        work(turn)
        times.append(time.perf_counter() - started)
        if ended.is_set():
            break
    return times


def _median_and_most(times: list[float]) -> str:
    return f"{seconds(statistics.median(times))}; {seconds(max(times))}"


class _OtherPrograms:
    """The CPU time of everything but this benchmark and its servers, which tells how far its figures can be trusted."""

    def __init__(self) -> None:
        self._started, self._at_start = time.perf_counter(), self._cpu_seconds()

    def cores_used(self) -> float:
        return max(self._cpu_seconds() - self._at_start, 0) / (time.perf_counter() - self._started)

    @staticmethod
    def _cpu_seconds() -> float:
        machine, this = psutil.cpu_times(), psutil.Process()
        # The first four are a process's user and system time, and those of its children that have ended.
        ours = sum(sum(process.cpu_times()[:4]) for process in (this, *this.children(recursive=True)))
        return machine.user + getattr(machine, "nice", 0) + machine.system - ours
