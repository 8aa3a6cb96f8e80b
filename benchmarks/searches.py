"""Whole searches, and how time and memory grow with the work."""

import statistics
from typing import Any

from benchmarks.common import in_fresh_process, print_table, seconds
from vsl_core import load_scenario, solve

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

    day = in_fresh_process(load_scenario("metric", _DAY), "sign_plan", 1)
    print_table(
        ("Work", "Time", "Peak memory of the process", "Aim"),
        [("A day on 5 km, 5-minute holds", seconds(day.seconds), f"{day.peak:.0f} MB", "15 s, 500 MB")],
    )

    rows = []
    growths = [("random", "samples", {"random.samples": 10_000})]
    growths += [(policy, "horizon", {"duration": 150.0}) for policy in ("random", "gradient", "optimized", "sign_plan")]
    for policy, what, larger in growths:
        base = {"signs.hold": 0.25, "gradient.iterations": 50}
        small, large = (in_fresh_process(load_scenario("test2", base | more), policy, 3) for more in ({}, larger))
        memory = f"{small.added:.0f} MB to {large.added:.0f} MB"
        rows.append(
            (
                f"`{policy}`, 10 × {what}",
                f"{large.seconds / small.seconds:.1f}",
                f"{large.peak / small.peak:.2f}",
                memory,
            )
        )
    print_table(("Work", "Time, ratio", "Peak memory, ratio", "Of it, added by the run"), rows)
