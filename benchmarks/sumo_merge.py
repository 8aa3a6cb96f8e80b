"""The `merge` preset's SUMO case in closed loop, beside our model with and without its capacity drop."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.common import print_table
from vsl_core import Scenario, load_scenario, solve
from vsl_core.models.choice import problem_for
from vsl_core.monitor import in_threads
from vsl_core.policies import POLICIES
from vsl_core.policies.base import plan_from_law
from vsl_core.reporting.sumo.case import sumo_case
from vsl_core.result import Result

_POLICY = "coordinated"


def run() -> None:
    scenario = load_scenario("merge")
    result = solve(scenario, _POLICY)
    case = sumo_case(scenario, result)
    costs = {
        "Ours, on the forecast": _ours(scenario, result),
        "Ours, on the forecast with no drop": _ours(load_scenario("merge", {"road.drop": 0}), result),
        "SUMO": in_threads(lambda options: _in_sumo(case, options), (["--none"], [])),
    }
    print_table(
        ("Time spent (veh·h)", "No control", f"`{_POLICY}`", "Saving"),
        [
            (name, f"{before:,.0f}", f"{after:,.0f}", f"{1 - after / before:.1%}")
            for name, (before, after) in costs.items()
        ],
    )


def _ours(scenario: Scenario, result: Result) -> list[float]:
    """The time spent with no control, and under the result's gains."""
    problem = problem_for(scenario)
    plan = plan_from_law(POLICIES[_POLICY].law(problem), result.gains)
    return [solve(scenario, "fixed_max").cost, problem.cost_of(plan.controls)]


def _in_sumo(case: dict[str, str], options: list[str]) -> float:
    with tempfile.TemporaryDirectory() as folder:
        for name, text in case.items():
            Path(folder, name).write_text(text, encoding="utf-8")
        ended = subprocess.run([sys.executable, Path(folder, "run.py"), *options], check=True, capture_output=True)
    assert not ended.stderr, ended.stderr
    return json.loads(ended.stdout.splitlines()[-1])["time_spent_vehicle_hours"]
