"""Timing and tables."""

import multiprocessing
import statistics
import threading
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import psutil

from vsl_core import Scenario, solve
from vsl_core.solving import warm_up


def side_by_side(*works: Callable[[], object], rounds: int = 7, repeat: int = 1) -> list[float]:
    """The median seconds of each piece of work. They take turns, so that a noisy moment hits all alike."""
    times: list[list[float]] = [[] for _ in works]
    for _ in range(rounds):
        for work, taken in zip(works, times, strict=True):
            started = time.perf_counter()
            for _ in range(repeat):
                work()
            taken.append((time.perf_counter() - started) / repeat)
    return [statistics.median(taken) for taken in times]


class Measured(NamedTuple):
    cost: float
    seconds: float
    """The median."""
    added: float
    peak: float
    """The megabytes that the runs added to the process, and its most."""


def in_fresh_process(scenario: Scenario, policy: str, rounds: int) -> Measured:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measure, scenario, policy, rounds).result()


def _measure(scenario: Scenario, policy: str, rounds: int) -> Measured:
    warm_up(scenario.corridor_model)
    process, ended = psutil.Process(), threading.Event()
    sizes = [process.memory_info().rss]

    def watch() -> None:
        while not ended.wait(0.01):
            sizes.append(process.memory_info().rss)

    threading.Thread(target=watch, daemon=True).start()
    costs, times = zip(
        *((each.cost, each.seconds) for each in (solve(scenario, policy) for _ in range(rounds))), strict=True
    )
    ended.set()
    return Measured(costs[0], statistics.median(times), (max(sizes) - sizes[0]) / 1e6, max(sizes) / 1e6)


def seconds(value: float) -> str:
    return f"{value:.3g} s" if value >= 1 else f"{value * 1e3:.3g} ms" if value >= 1e-3 else f"{value * 1e6:.3g} µs"


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print("|", " | ".join(map(str, row)), "|")
    print(flush=True)
