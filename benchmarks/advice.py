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
    recommended, laws = [], []
    for name, scenario in {**{f"`{name}`": load_scenario(name) for name in names}, "30 km": long_corridor()}.items():
        warm_up(scenario.corridor_model)
        started = time.perf_counter()
        advice = advise(scenario)
        taken, chosen = time.perf_counter() - started, advice.recommendation
        baseline = _fresh_costs(scenario, advice.results["fixed_max"])
        stated = f"{chosen.saving_share:.1%} ({share_range(chosen.saving_share_range)})"
        fresh = _saving_and_losses(_fresh_costs(scenario, advice.results[chosen.policy]), baseline)
        recommended.append((name, seconds(taken), f"`{chosen.policy}`", stated, *fresh))
        if best_law := next((policy for policy in advice.expectations if policy in METERING_LAWS), None):
            fresh = _saving_and_losses(_fresh_costs(scenario, advice.results[best_law]), baseline)
            laws.append((name, f"`{best_law}`", *fresh))
    on_fresh_runs = ("Saving on fresh runs", "Share of days made worse")
    print_table(("Scenario", "Time", "Recommended", "Stated saving", *on_fresh_runs), recommended)
    print_table(("Corridor", "Best metering law", *on_fresh_runs), laws)


def _saving_and_losses(costs: Array, baseline: Array) -> tuple[str, str]:
    return f"{1 - costs.mean() / baseline.mean():.1%}", f"{(costs > (1 + LOSS_THRESHOLD) * baseline).mean():.0%}"


def _fresh_costs(scenario: Scenario, result: Result) -> Array:
    runs = _FRESH_RUNS if len(scenario.stretch) < 20 else _ON_A_LONG_ROAD
    stress = scenario.stress.model_copy(update={"runs": runs, "seed": 1})
    return stress_test(scenario.model_copy(update={"stress": stress}), result).costs
