"""Stress tests: what a plan costs on days that differ from its forecast."""

import math
from collections.abc import Sequence

import numpy as np

from vsl_core.arrays import Array
from vsl_core.cores import THREADS
from vsl_core.errors import InputError
from vsl_core.models.base import RunTotals
from vsl_core.models.choice import problem_for, run_seconds
from vsl_core.models.forecast_errors import ForecastErrors
from vsl_core.models.problem import Problem
from vsl_core.monitor import CancelHook, Monitor, ProgressHook, in_threads
from vsl_core.policies import POLICIES
from vsl_core.policies.control.loop import close_loop
from vsl_core.result import BASELINE, Result, StressResult
from vsl_core.scenario.schema import Scenario

_BATCH_SECONDS = 1.2
"""The nominal seconds that a batch of runs may take. A test can be stopped only between batches."""
_MAX_BATCH_RUNS = 480
_MIN_RUNS_PER_THREAD = 4
_MIN_BATCH_SECONDS = 0.1
"""A shorter batch spends most of its time in Python between the holds, which threads cannot do side by side."""


def stress_test(
    scenario: Scenario, result: Result, *, progress: ProgressHook | None = None, cancel: CancelHook | None = None
) -> StressResult:
    """Replay a result under the errors of `scenario.stress`. A closed loop reacts; any other plan stays as it is.

    Every policy meets the same errors for one seed. When cancelled, the runs so far are returned.
    """
    return stress_runs(scenario, result, range(scenario.stress.runs), Monitor(progress, cancel))


def stress_runs(scenario: Scenario, result: Result, runs: Sequence[int], monitor: Monitor) -> StressResult:
    """Return the stress test on the runs with these numbers. A run's outcome does not depend on which go with it."""
    problem, errors = problem_for(scenario), stress_errors(scenario, runs)
    if result.controls.shape != (problem.steps, problem.at_rest.size) and not POLICIES[result.policy].steers:
        raise InputError("is of another scenario: its steps, signs or meters differ", "result")
    size = _batch_size(scenario, result.policy, len(runs))
    outcomes: list[RunTotals] = []
    batches = [errors.of(slice(first, first + size)) for first in range(0, errors.runs, size)]
    for first in range(0, len(batches), THREADS):
        outcomes += in_threads(
            lambda batch: _replay(problem, result, monitor.unstoppable(), batch),
            batches[first : first + THREADS],
        )
        monitor.report(len(outcomes) / len(batches))
        if monitor.stopped():
            break
    ended = RunTotals.joined(outcomes)
    has_bounds = result.policy == BASELINE and result.lower_bound is not None
    bounds = _lower_bounds(problem, errors, ended.costs.size, monitor.unstoppable()) if has_bounds else None
    return StressResult(policy=result.policy, nominal_cost=result.cost, lower_bounds=bounds, **ended._asdict())


def _batch_size(scenario: Scenario, policy: str, runs: int) -> int:
    """Return how many runs to replay together: an even part for each thread, unless that is too short or too long."""
    seconds_per_run = POLICIES[policy].replay_runs(scenario) * run_seconds(scenario)
    runs_per_thread = max(math.ceil(runs / THREADS), _MIN_RUNS_PER_THREAD, _MIN_BATCH_SECONDS / seconds_per_run)
    return int(np.clip(min(_BATCH_SECONDS / seconds_per_run, runs_per_thread), 1, _MAX_BATCH_RUNS))


def _lower_bounds(problem: Problem, errors: ForecastErrors, runs: int, monitor: Monitor) -> Array:
    """Return a lower bound on the cost of any policy, for each of the first so many runs."""
    return np.array([problem.lower_bound(errors, run) for run in range(runs) if not monitor.stopped()])


def stress_costs(scenario: Scenario, result: Result, runs: Sequence[int], monitor: Monitor) -> Array:
    """Return only the costs of `stress_runs`. For a corridor's timetable, that is many times faster."""
    policy = POLICIES[result.policy]
    if policy.steers or policy.react:
        return stress_runs(scenario, result, runs, monitor).costs
    return problem_for(scenario).replay_costs(result.controls, stress_errors(scenario, runs))


def stress_errors(scenario: Scenario, runs: Sequence[int]) -> ForecastErrors:
    """Return the forecast errors of the stress runs with these numbers."""
    stress = scenario.stress
    return ForecastErrors.drawn(stress, max(runs) + 1, stress.seed).on_days(scenario, stress.days).of(np.array(runs))


def judged_runs(scenario: Scenario, policy: str) -> range:
    """The runs on which a recommendation judges a policy."""
    return range(min(scenario.stress.runs, POLICIES[policy].most_judged_runs(scenario)))


def shortened(test: StressResult, runs: int) -> StressResult:
    """Return the test with only its first so many runs."""
    return test.model_copy(update={name: value[:runs] for name, value in test if isinstance(value, np.ndarray)})


def joined(parts: Sequence[StressResult]) -> StressResult:
    """Return one test made of these parts, whose runs follow each other in order."""
    arrays = [name for name, value in parts[0] if isinstance(value, np.ndarray)]
    return parts[0].model_copy(
        update={name: np.concatenate([getattr(part, name) for part in parts]) for name in arrays}
    )


def _replay(problem: Problem, result: Result, monitor: Monitor, errors: ForecastErrors) -> RunTotals:
    """Run the result's policy under these errors."""
    policy = POLICIES[result.policy]
    if policy.react:
        return RunTotals.joined(problem.replay(policy.react(problem, run), run) for run in errors.one_by_one())
    if not policy.steers:
        return problem.replay(result.controls, errors)
    loop, drive = policy.steering(problem, result, monitor), problem.drive(errors)
    shown = close_loop(loop, drive, errors, give_up=monitor.stopped)
    if problem.scenario.solver != "exact" or not shown:
        return drive.outcomes
    # A closed loop always steers Godunov's scheme, so what it showed is run again on the exact solver.
    return RunTotals.joined(problem.replay(loop.by_step(shown, k), run) for k, run in enumerate(errors.one_by_one()))
