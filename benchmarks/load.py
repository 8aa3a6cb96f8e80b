"""A class at work: 30 clients on loopback, each moving a slider with no pause. First alone, then beside heavy work."""

import tempfile
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import count, product
from pathlib import Path

import numpy as np

from benchmarks.common import print_table, seconds
from benchmarks.memory import peak_megabytes
from tests.support.deployments import BACKENDS, FIVE_WORKERS, computations, deployment
from tests.support.largest import LARGEST_SEARCH, detector_file
from tests.support.servers import ROOT, Dashboard
from tests.support.visitor import Visitor
from vsl_core import limits, load_scenario, solve
from vsl_core.cores import usable_cores
from vsl_core.reporting.summary.formats import number

_CLIENTS, _REQUESTS = 30, 6
_POLICIES = ["instantaneous", "random", "gradient"]
_PATIENCE_SECONDS = 600
Expected = dict[tuple[int, int], list[str]]


def _settings(client: int, request: int) -> dict[str, object]:
    return {"inflow": f"min({0.3 + 0.002 * client} + 0.3*sin(2*pi*t), 0.5)", "target": 0.2 + 0.005 * request}


def run() -> None:
    expected, compute = {}, []
    for key in product(range(_CLIENTS), range(2 * _REQUESTS)):
        scenario, started = load_scenario("test1", _settings(*key)), time.process_time()
        results = [solve(scenario, policy) for policy in (*_POLICIES, "fixed_max", "fixed_min")]
        compute.append(time.process_time() - started)
        expected[key] = [number(result.cost) for result in results[:3]]
    assert len({tuple(costs) for costs in expected.values()}) == len(expected), "two requests have one answer"
    upload, columns = detector_file(limits.DETECTOR_BYTES // 44), []
    for backend in BACKENDS:
        with tempfile.TemporaryDirectory() as folder, deployment(backend, Path(folder), FIVE_WORKERS) as server:
            columns.append(_measure(server, expected, float(np.median(compute)), upload))
    print_table(
        ("", "Embedded pool", "Celery and Redis"), [(name, *(each[name] for each in columns)) for name in columns[0]]
    )


def _measure(server: Dashboard, expected: Expected, compute: float, upload: bytes) -> dict[str, object]:
    before, own = _cpu_seconds(server), time.process_time()
    alone, firsts, wrong = _teach(server, expected, range(0, 2 * _REQUESTS, 2))
    used, own = (_cpu_seconds(server) - before) / len(alone), (time.process_time() - own) / len(alone)

    ended, heavy = threading.Event(), _heavy_work(server, upload)
    with ThreadPoolExecutor(len(heavy)) as pool:
        others = [pool.submit(_repeat, work, ended) for work in heavy]
        mixed, _, more_wrong = _teach(server, expected, range(1, 2 * _REQUESTS, 2))
        ended.set()
        finished = sum(each.result() for each in others)

    median, busy_median = np.median(alone), np.median(mixed)
    # With every client always waiting, each answer waits for one of everybody's.
    per_core = _CLIENTS / usable_cores()
    least, pure_least = per_core * used, per_core * compute
    light_median, requests = "Light round: median wait until all results are in", f"{per_core:g} requests"
    return {
        "Answered": f"{len(alone) + len(mixed)} of {len(expected)}, and {finished} heavy jobs",
        "Answered with another client's result": wrong + more_wrong,
        "Computed twice": sum(times > 1 for times in computations(server).values()),
        "CPU time of a request: solving; whole server; client": "; ".join(map(seconds, (compute, used, own))),
        "Light round: first curve, median": seconds(float(np.median(firsts))),
        "Light round: all results, median; 95th percentile": _median_and_tail(alone),
        f"{light_median}, divided by the whole server's CPU time for {requests} (aim: 1.5)": f"{median / least:.2f}",
        f"{light_median}, divided by the solving time for {requests}": f"{median / pure_least:.2f}",
        "Heavy round: all results, median; 95th percentile": _median_and_tail(mixed),
        "Median wait for all results: heavy round divided by light round (aim: 2)": f"{busy_median / median:.2f}",
        "Peak of the web process (aim: 600 MB)": f"{peak_megabytes(server.process.pid):.0f} MB",
    }


def _median_and_tail(times: list[float]) -> str:
    return "; ".join(map(seconds, np.percentile(times, (50, 95))))


def _teach(server: Dashboard, expected: Expected, requests: range) -> tuple[list[float], list[float], int]:
    """The times to all results and to the first, and how many answers were wrong."""
    times, firsts, wrong = [], [], []

    def client(me: int) -> None:
        visitor = Visitor(server.url)
        for request in requests:
            started = time.perf_counter()
            visitor.ask(_POLICIES, _settings(me, request)).until(lambda: visitor.state() == "done", _PATIENCE_SECONDS)
            firsts.append(time.perf_counter() - started)
            visitor.finish(_PATIENCE_SECONDS)
            times.append(time.perf_counter() - started)
            wrong.append([visitor.cost(card) for card in range(3)] != expected[me, request])

    with ThreadPoolExecutor(_CLIENTS) as pool:
        list(pool.map(client, range(_CLIENTS)))
    return times, firsts, sum(wrong)


def _heavy_work(server: Dashboard, upload: bytes) -> list[Callable[[int], None]]:
    """Each takes the number of its turn, and makes a new job of it."""
    sample = {path.name: path.read_bytes() for path in (ROOT / "assets/samples/made-up-freeway").iterdir()}
    packed = Visitor.packed({"month.csv": upload})

    def fit(client: int, turn: int) -> None:
        visitor, named = Visitor(server.url), {f"{client}-{turn}-{name}": content for name, content in sample.items()}
        shown = visitor.data_job(visitor.upload(Visitor.packed(named)), kind="fit", view="road")
        assert "fit to judge control" in shown, shown

    def read(turn: int) -> None:
        visitor = Visitor(server.url)
        shown = visitor.data_job(visitor.upload(packed), options={"where": {"station": [str(400_000 + turn)]}})
        assert "note error" not in shown, shown

    def largest(turn: int) -> None:
        settings = LARGEST_SEARCH | {"search.seed": turn, "search.time_limit": 40}
        assert Visitor(server.url).ask(["sign_plan"], settings).finish(_PATIENCE_SECONDS).cost()

    return [lambda turn: fit(1, turn), lambda turn: fit(2, turn), read, largest]


def _repeat(work: Callable[[int], None], ended: threading.Event) -> int:
    for turn in count():
        work(turn)
        if ended.is_set():
            break
    return turn + 1


def _cpu_seconds(server: Dashboard) -> float:
    services = [server, *server.workers, *([server.redis] if server.workers else [])]
    return sum(sum(process.cpu_times()[:2]) for each in services for process in each.family())
