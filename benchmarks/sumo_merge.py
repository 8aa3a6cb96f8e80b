"""The `merge` preset in SUMO, with no control and with the recommended timetable, beside what our model expects.

SUMO's drivers are first given the headway at which their merge carries as much as the road's.
"""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from benchmarks.common import print_table
from vsl_core import Scenario, advise, cost, load_scenario, solve
from vsl_core.arrays import Array
from vsl_core.monitor import in_threads
from vsl_core.reporting.sumo.case import sumo_case
from vsl_core.scenario.documents import to_document
from vsl_core.studies.expectation import margin

_SEEDS, _MATCHING_SEEDS = range(1, 7), (101, 102)
_HEADWAYS, _HALVINGS = (0.5, 1.7), 6
_SUMMARY_SECONDS = 6


def run() -> None:
    scenario = load_scenario("merge")
    advice = advise(scenario, ["sign_plan", "robust_plan"])
    chosen, capacity = advice.recommendation, float(scenario.layout.capacity[-1])
    headway, carried, discharged = _matched_headway(scenario, capacity)
    print_table(
        ("Drivers' tau", "Highest ten-minute flow, SUMO / ours", "Queue discharge, SUMO / ours"),
        [
            (
                f"{headway:.2f} s",
                f"{carried:,.0f} / {capacity:,.0f}",
                f"{discharged:,.0f} / {capacity * (1 - scenario.road.drop):,.0f}",
            )
        ],
    )
    cases = [sumo_case(scenario, advice.results[name]) for name in ("fixed_max", chosen.policy)]
    before, after = np.reshape(
        in_threads(lambda job: _time_spent(*job), [(c, headway, s) for c in cases for s in _SEEDS]), (2, -1)
    )
    ours = [advice.results[name].cost for name in ("fixed_max", chosen.policy)]
    flat, plan = load_scenario("merge", {"road.drop": 0}), advice.results[chosen.policy]
    undropped = cost(flat), cost(flat, plan.limits, plan.rates)
    expected = advice.expectations["fixed_max"].expected_cost, chosen.expected_cost
    saved, spread = (before - after).mean() / before.mean(), margin(before - after) / before.mean()
    rows = [
        ("Ours, on the forecast", *ours, f"{1 - ours[1] / ours[0]:.1%}"),
        (
            "Ours, expected",
            *expected,
            "{:.1%} ({:.0%} to {:.0%})".format(chosen.saving_share, *chosen.saving_share_range),
        ),
        ("Ours, on the forecast with no drop", *undropped, f"{1 - undropped[1] / undropped[0]:.1%}"),
        (
            f"SUMO, {len(_SEEDS)} seeds",
            before.mean(),
            after.mean(),
            f"{saved:.1%} ({saved - spread:.0%} to {saved + spread:.0%})",
        ),
    ]
    print_table(
        ("Time spent (veh·h)", "No control", f"`{chosen.policy}`", "Saving"),
        [(a, f"{b:,.0f}", f"{c:,.0f}", d) for a, b, c, d in rows],
    )


def _matched_headway(scenario: Scenario, capacity: float) -> tuple[float, float, float]:
    """By bisection, on the last merge alone, whose demand rises slowly past its capacity."""
    *_, approach, merge = to_document(scenario)["stretch"]
    joining = max(merge["on_ramp"]["inflow"]["values"])
    rising = {"times": ["5 min", "35 min"], "values": [0.85 * capacity - joining, 1.1 * capacity - joining]}
    stretches = [approach | {"length": 1.5}, merge | {"on_ramp": {"inflow": joining}}]
    test = load_scenario("merge", {"duration": "45 min", "inflow": rising, "stretch": stretches})
    case, (short, long), tried = sumo_case(test, solve(test, "fixed_max")), _HEADWAYS, []
    for _ in range(_HALVINGS):
        headway = (short + long) / 2
        flows = np.array(in_threads(lambda seed, tau=headway: _last_station(case, tau, seed), _MATCHING_SEEDS))
        carried = float(((flows[:, 1:] + flows[:, :-1]) / 2).max(axis=1).mean())
        tried.append((headway, carried, float(flows[:, -2:].mean())))
        short, long = (headway, long) if carried > capacity else (short, headway)
    return min(tried, key=lambda each: abs(each[1] - capacity))


def _last_station(case: dict[str, str], headway: float, seed: int) -> Array:
    """Its flow in each five minutes."""
    with _ran(case, headway, seed) as folder:
        loops = [
            each for each in ElementTree.parse(folder / "loops.out.xml").getroot() if each.get("id").startswith("s2")
        ]
    return np.bincount(
        [int(float(each.get("begin")) // 300) for each in loops], [float(each.get("flow")) for each in loops]
    )


def _time_spent(case: dict[str, str], headway: float, seed: int) -> float:
    """On the road and waiting to enter it, in vehicle-hours."""
    with _ran(case, headway, seed) as folder:
        steps = ElementTree.parse(folder / "summary.xml").getroot()
    return sum(int(step.get("running")) + int(step.get("waiting")) for step in steps) * _SUMMARY_SECONDS / 3600


@contextmanager
def _ran(case: dict[str, str], headway: float, seed: int) -> Iterator[Path]:
    routes = ElementTree.fromstring(case["corridor.rou.xml"])
    routes.find("vType").set("tau", f"{headway:.3f}")
    options = (
        f"-c corridor.sumocfg --seed {seed} --summary-output summary.xml --summary-output.period {_SUMMARY_SECONDS}"
    )
    with tempfile.TemporaryDirectory() as folder:
        for name, text in (case | {"corridor.rou.xml": ElementTree.tostring(routes, encoding="unicode")}).items():
            Path(folder, name).write_text(text, encoding="utf-8")
        subprocess.run(
            [Path(sys.executable).with_name("sumo"), *options.split()], cwd=folder, check=True, capture_output=True
        )
        yield Path(folder)
