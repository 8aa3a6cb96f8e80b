"""How long the advice takes, and whether its saving holds on runs that it has not seen."""

import time

from benchmarks.common import print_table, seconds
from tests.support.corridors import long_corridor
from vsl_core import Result, Scenario, advise, load_scenario, stress_test
from vsl_core.reporting.summary.formats import share_range
from vsl_core.solving import warm_up

_FRESH_RUNS, _ON_A_LONG_ROAD = 400, 24
"""On the long road, a run of `predictive` takes seconds."""


def run() -> None:
    names = ("merge", "hegyi", "bottleneck", "roadworks", "metric", "us")
    rows = []
    for name, scenario in {**{f"`{name}`": load_scenario(name) for name in names}, "30 km": long_corridor()}.items():
        warm_up(scenario.corridor_model)
        started = time.perf_counter()
        advice = advise(scenario)
        taken, chosen = time.perf_counter() - started, advice.recommendation
        costs = {
            policy: _fresh_cost(scenario, advice.results[policy])
            for policy in {"fixed_max", "sign_plan", "robust_plan", chosen.policy}
        }
        fresh = (
            f"{1 - costs[policy] / costs['fixed_max']:.1%}" for policy in (chosen.policy, "robust_plan", "sign_plan")
        )
        stated = f"{chosen.saving_share:.1%} ({share_range(chosen.saving_share_range)})"
        rows.append((name, seconds(taken), f"`{chosen.policy}`", stated, *fresh))
    print_table(
        (
            "Scenario",
            "Time",
            "Recommended",
            "Stated saving",
            "Saving on fresh runs",
            "`robust_plan` on fresh runs",
            "`sign_plan` on fresh runs",
        ),
        rows,
    )


def _fresh_cost(scenario: Scenario, result: Result) -> float:
    runs = _FRESH_RUNS if len(scenario.stretch) < 20 else _ON_A_LONG_ROAD
    return float(
        stress_test(
            scenario.model_copy(update={"stress": scenario.stress.model_copy(update={"runs": runs, "seed": 1})}), result
        ).costs.mean()
    )
