"""How long the advice takes, and whether its saving holds on runs that it has not seen."""

import time

from benchmarks.common import print_table, seconds
from tests.support.corridors import long_corridor
from vsl_core import Result, Scenario, advise, load_scenario, stress_test
from vsl_core.arrays import Array
from vsl_core.policies import METERING_LAWS
from vsl_core.reporting.summary.formats import share_range
from vsl_core.result import LOSS_THRESHOLD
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
        laws = [policy for policy in advice.expectations if policy in METERING_LAWS]
        baseline = _fresh_costs(scenario, advice.results["fixed_max"])
        fresh = [
            _in_words(_fresh_costs(scenario, advice.results[policy]), baseline) for policy in (chosen.policy, *laws[:1])
        ]
        stated = f"{chosen.saving_share:.1%} ({share_range(chosen.saving_share_range)})"
        best_law = (f"`{laws[0]}`", fresh[1]) if laws else ("", "")
        rows.append((name, seconds(taken), f"`{chosen.policy}`", stated, fresh[0], *best_law))
    recommended = ("Recommended", "Stated saving", "Saving on fresh runs; share of days made worse")
    law = ("Best metering law", "The law's saving on fresh runs; share of days made worse")
    print_table(("Scenario", "Time", *recommended, *law), rows)


def _in_words(costs: Array, baseline: Array) -> str:
    return f"{1 - costs.mean() / baseline.mean():.1%}; {(costs > (1 + LOSS_THRESHOLD) * baseline).mean():.0%}"


def _fresh_costs(scenario: Scenario, result: Result) -> Array:
    runs = _FRESH_RUNS if len(scenario.stretch) < 20 else _ON_A_LONG_ROAD
    stress = scenario.stress.model_copy(update={"runs": runs, "seed": 1})
    return stress_test(scenario.model_copy(update={"stress": stress}), result).costs
