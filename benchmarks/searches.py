"""Whole searches, and how time and memory grow with the work."""

import statistics
from typing import Any

import numpy as np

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

    _luck()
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
    print_table(
        (
            "Work",
            "Time grows by a factor of",
            "Peak memory grows by a factor of",
            "Memory that the run adds, small case to large",
        ),
        rows,
    )


def _luck() -> None:
    """The best known is the least of all seeds and of one search with ten times the effort."""
    rng, waves = np.random.default_rng(0), [(0.16, 6.2, 0.1, 1.9)]
    waves += [tuple(rng.uniform((0.08, 2, 0.04, 1), (0.2, 8, 0.12, 4)).round(2)) for _ in range(3)]
    rows = []
    for swing, pace, target_swing, target_pace in waves:
        flows = {"inflow": f"0.25 + {swing}*sin({pace}*t)", "target": f"0.23 + {target_swing}*cos({target_pace}*t)"}
        searches = [*({"search.seed": seed} for seed in range(5)), {"search.seed": 5, "search.effort": 10}]
        *seeds, long = (
            solve(load_scenario("test2", flows | each | {"numerics.solver": "exact"}), "optimized") for each in searches
        )
        costs, taken = [each.cost for each in seeds], statistics.median(each.seconds for each in seeds)
        spread = f"{min(costs):.4g} to {max(costs):.4g}", f"{max(costs) / min(*costs, long.cost) - 1:.1%}"
        rows.append((*(f"`{text}`" for text in flows.values()), *spread, seconds(taken)))
    print_table(
        ("Inflow", "Target", "Costs under seeds 0 to 4", "Worst seed above the best known cost (aim: 3%)", "Time"), rows
    )
