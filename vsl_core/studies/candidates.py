"""The runs on which a choice among policies rests: each one's plan, and its stress runs."""

from collections.abc import Sequence

from vsl_core.monitor import Monitor
from vsl_core.policies import METERING_LAWS, checked_policy
from vsl_core.result import Result, Results, StressResult
from vsl_core.scenario.schema import Scenario
from vsl_core.solving import solve
from vsl_core.studies.recommendation import choose, more_runs
from vsl_core.studies.stress import joined, judged_runs, stress_runs

CANDIDATES = (
    "fixed_min",
    "manual",
    "sign_plan",
    "robust_plan",
    *METERING_LAWS,
    "feedback",
    "speed_matching",
    "predictive",
)
"""The policies that `advise` compares with no control, unless it is given others."""


def solve_and_stress(
    scenario: Scenario, names: Sequence[str], monitor: Monitor
) -> tuple[dict[str, Result], dict[str, StressResult]]:
    """Return the result and the stress test of each of these policies, by name. They are worked out side by side."""

    def run(name: str) -> tuple[Result, StressResult]:
        result = solve(scenario, name, cancel=monitor.stopped)
        return result, stress_runs(scenario, result, judged_runs(scenario, name), Monitor(cancel=monitor.stopped))

    # In this order, no core is left waiting for a long one at the end.
    longest_first = sorted(names, key=lambda name: -_simulations_needed(scenario, name))
    finished = dict(zip(longest_first, monitor.each(run, longest_first), strict=True))
    return {name: finished[name][0] for name in names}, {name: finished[name][1] for name in names}


def _simulations_needed(scenario: Scenario, name: str) -> float:
    """Return about how many simulations it takes to plan with this policy and to judge it."""
    policy = checked_policy(scenario, name)
    return policy.runs(scenario) + policy.replay_runs(scenario) * len(judged_runs(scenario, name))


def stress_each(scenario: Scenario, results: Results, monitor: Monitor) -> dict[str, StressResult]:
    """Return the stress test of each of these results, by the name of its policy."""
    tests = {}
    for done, (name, result) in enumerate(results.items()):
        with monitor.part(done / len(results), (done + 1) / len(results)):
            tests[name] = stress_runs(scenario, result, judged_runs(scenario, name), monitor)
    return tests


def with_second_look(
    scenario: Scenario, results: Results, tests: dict[str, StressResult], monitor: Monitor
) -> dict[str, StressResult]:
    """Return the tests, with further stress runs for any slow policy that seems to be ahead on too few."""
    for name, runs in more_runs(scenario, choose(scenario, results, tests), tests).items():
        if not monitor.stopped():
            further = stress_runs(scenario, results[name], runs, Monitor(cancel=monitor.stopped))
            tests = tests | {name: joined([tests[name], further])}
    return tests
