"""Timing and tables."""

import statistics
import time
from collections.abc import Callable, Iterable, Sequence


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


def seconds(value: float) -> str:
    return f"{value:.3g} s" if value >= 1 else f"{value * 1e3:.3g} ms" if value >= 1e-3 else f"{value * 1e6:.3g} µs"


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print("|", " | ".join(map(str, row)), "|")
    print(flush=True)
