"""A class at work: 30 clients on loopback, each moving a slider 20 times with no pause."""

import re
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from benchmarks.common import print_table, seconds
from tests.support.deployments import BACKENDS, deployment
from tests.support.servers import Dashboard
from tests.support.visitor import Visitor
from vsl_core import load_scenario, solve
from vsl_core.summary import number

_CLIENTS, _REQUESTS = 30, 20
_POLICIES = ["instantaneous", "random", "gradient"]
_PATIENCE_SECONDS = 120


def _settings(client: int, request: int) -> dict[str, object]:
    return {"inflow": f"min({0.3 + 0.002 * client} + 0.3*sin(2*pi*t), 0.5)", "target": 0.2 + 0.005 * request}


def run() -> None:
    expected, compute = {}, []
    for client in range(_CLIENTS):
        for request in range(_REQUESTS):
            scenario = load_scenario("test1", _settings(client, request))
            results = [solve(scenario, policy) for policy in (*_POLICIES, "fixed_max", "fixed_min")]
            expected[client, request] = [number(result.cost) for result in results[:3]]
            compute.append(sum(result.seconds for result in results))
    assert len({tuple(costs) for costs in expected.values()}) == len(expected), "two requests have one answer"
    columns = []
    for backend in BACKENDS:
        lanes = (("instant",), ("short",), ("short",), ("long",))
        with tempfile.TemporaryDirectory() as folder, deployment(backend, Path(folder), lanes) as server:
            columns.append(_load(server, expected, float(np.median(compute))))
    print_table(
        ("", "Embedded pool", "Celery and Redis"), [(name, *(each[name] for each in columns)) for name in columns[0]]
    )


def _load(server: Dashboard, expected: dict[tuple[int, int], list[str]], compute: float) -> dict[str, object]:
    times, firsts, wrong, memory = [], [], [], []

    def client(me: int) -> None:
        visitor = Visitor(server.url)
        for request in range(_REQUESTS):
            started = time.perf_counter()
            visitor.ask(_POLICIES, _settings(me, request)).until(lambda: visitor.state() == "done", _PATIENCE_SECONDS)
            firsts.append(time.perf_counter() - started)
            visitor.finish(_PATIENCE_SECONDS)
            times.append(time.perf_counter() - started)
            if [visitor.cost(card) for card in range(3)] != expected[me, request]:
                wrong.append((me, request))
            if me == 0 and request % 5 == 4:
                family = [process for each in (server, *server.workers) for process in each.family()]
                memory.append(sum(process.memory_full_info().pss for process in family) / 1e6)

    def same(_: int) -> str:
        return Visitor(server.url).ask(["random"], {"random.samples": 9000}).finish(_PATIENCE_SECONDS).cost()

    with ThreadPoolExecutor(_CLIENTS) as pool:
        list(pool.map(client, range(_CLIENTS)))
        mark = len(server.log)
        assert len(set(pool.map(same, range(_CLIENTS)))) == 1
    median, slow = np.percentile(times, [50, 95])
    return {
        "Answered": f"{len(times)} of {len(expected)}",
        "With another's result": len(wrong),
        "Pure compute of one request, median": seconds(compute),
        "First curve, median": seconds(float(np.median(firsts))),
        "All results, median": f"{seconds(median)} ({median / compute:.0f} × compute)",
        "All results, 95th percentile": f"{seconds(slow)} ({slow / compute:.0f} × compute)",
        "Memory after each quarter, MB": ", ".join(f"{size:.0f}" for size in memory),
        "Computations for 30 equal requests": len(re.findall("policy=random", server.log[mark:])),
    }
