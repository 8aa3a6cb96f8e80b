"""Whole searches, and how time and memory grow with the work."""

import multiprocessing
import statistics
import threading
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import psutil

from benchmarks.common import print_table, seconds
from vsl_core import load_scenario, solve
from vsl_core.solving import warm_up

_EXACT = {"numerics.solver": "exact", "signs.max_change": 0.2}
_DAY = {
    "duration": "24 h",
    "road.length": 5.0,
    "signs.hold": "5 min",
    "inflow": "900 + 2500*exp(-((t - 8)/1.5)^2) + 2600*exp(-((t - 17)/2)^2) + 200*sin(20*t)",
}


def run() -> None:
    cases: dict[str, tuple[str, dict[str, Any], str]] = {
        **{name: (name, {}, "2 s") for name in ("test1", "test2")},
        **{f"{name}, exact": (name, _EXACT, "2 s") for name in ("test1", "test2")},
        **{name: (name, {}, "2 s") for name in ("metric", "us")},
        "bottleneck": ("bottleneck", {}, "3 s"),
    }
    rows = []
    for name, (preset, settings, aim) in cases.items():
        scenario = load_scenario(preset, settings)
        times = [
            statistics.median(solve(scenario, policy).seconds for _ in range(3))
            for policy in ("optimized", "sign_plan")
        ]
        rows.append((name, *map(seconds, times), aim))
    print_table(("Scenario", "`optimized`", "`sign_plan`", "Aim"), rows)

    taken, _, peak = _in_fresh_process("metric", _DAY, "sign_plan", 1)
    print_table(
        ("Work", "Time", "Peak memory of the process", "Aim"),
        [("A day on 5 km, 5-minute holds", seconds(taken), f"{peak:.0f} MB", "15 s, 500 MB")],
    )

    rows = []
    growths = [("random", "samples", {"random.samples": 10_000})]
    growths += [(policy, "horizon", {"duration": 150.0}) for policy in ("random", "gradient", "optimized", "sign_plan")]
    for policy, what, larger in growths:
        base = {"signs.hold": 0.25, "gradient.iterations": 50}
        small, large = (_in_fresh_process("test2", base | more, policy, 3) for more in ({}, larger))
        memory = f"{small[1]:.0f} MB to {large[1]:.0f} MB"
        rows.append((f"`{policy}`, 10 × {what}", f"{large[0] / small[0]:.1f}", f"{large[2] / small[2]:.2f}", memory))
    print_table(("Work", "Time, ratio", "Peak memory, ratio", "Of it, added by the run"), rows)


def _in_fresh_process(*arguments: Any) -> tuple[float, float, float]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measure, *arguments).result()


def _measure(preset: str, settings: dict[str, Any], policy: str, rounds: int) -> tuple[float, float, float]:
    """The median seconds, the megabytes that the runs added, and the peak megabytes."""
    warm_up()
    process, ended = psutil.Process(), threading.Event()
    sizes = [process.memory_info().rss]

    def watch() -> None:
        while not ended.wait(0.01):
            sizes.append(process.memory_info().rss)

    threading.Thread(target=watch, daemon=True).start()
    taken = statistics.median(solve(load_scenario(preset, settings), policy).seconds for _ in range(rounds))
    ended.set()
    return taken, (max(sizes) - sizes[0]) / 1e6, max(sizes) / 1e6
