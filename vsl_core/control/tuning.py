"""Finding the gains of a feedback law."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from vsl_core.arrays import Array
from vsl_core.control.loop import Controller, close_loop
from vsl_core.scenario.schema import Scenario
from vsl_core.search.evolution import evolve
from vsl_core.search.monitor import Monitor
from vsl_core.solvers.forecast_errors import ForecastErrors
from vsl_core.solvers.problem import Problem

_MEMBERS, _GENERATIONS, _RUNS = 24, 10, 16
_FINALISTS, _FINAL_RUNS = 7, 64
_SEARCH_STREAM = 1

Gains = dict[str, float]
Law = Callable[[Mapping[str, Any]], Controller]
"""Makes a controller from each gain: one value, or one for each run."""


class Range(NamedTuple):
    low: float
    high: float
    power: float = 1.0
    """Above 1, more of the search goes to low values."""

    def share(self, value: float) -> float:
        return float(np.clip((value - self.low) / (self.high - self.low), 0, 1) ** (1 / self.power))

    def value(self, shares: Array) -> Array:
        """With three digits, so that an operator can enter the very gains that were judged."""
        values = self.low + (self.high - self.low) * shares**self.power
        scale = 10.0 ** (2 - np.floor(np.log10(np.maximum(values, 0.01))))
        return np.round(values * scale) / scale


def search_errors(scenario: Scenario, runs: int, *stream: int) -> ForecastErrors:
    """Runs for searching and tuning. Their stream is not that of the runs on which a result is judged."""
    seed = [scenario.stress.seed, scenario.search.seed, _SEARCH_STREAM, *stream]
    return ForecastErrors.balanced(scenario.stress, runs, seed).on_days(scenario, scenario.search.days)


def tune(
    problem: Problem, law: Law, ranges: Mapping[str, Range], fixed: Gains, monitor: Monitor
) -> tuple[Gains, list[float]]:
    """The gains with the least mean cost over some stress runs, and that cost after each generation.

    `fixed` has the gains that have no range, and a first guess for the others.
    """

    def values_of(members: Array) -> Array:
        return np.column_stack([span.value(shares) for span, shares in zip(ranges.values(), members.T, strict=True)])

    def costs_of(values: Array, errors: ForecastErrors) -> Array:
        runs = errors.of(np.tile(np.arange(errors.runs), len(values)))
        controller = law({**fixed, **dict(zip(ranges, np.repeat(values, errors.runs, axis=0).T, strict=True))})
        outcome = close_loop(controller, problem.drive(runs), runs, queues=False, give_up=monitor.stopped)
        return outcome.costs.reshape(-1, errors.runs).mean(axis=1)

    settings, tuning = problem.scenario.search, search_errors(problem.scenario, _RUNS)
    rng = np.random.default_rng(settings.seed)
    population = rng.random((_MEMBERS, len(ranges)))
    population[0] = [span.share(fixed[name]) for name, span in ranges.items()]
    generations = math.ceil(_GENERATIONS * settings.effort)
    ranked, history = evolve(
        lambda members: costs_of(values_of(members), tuning), population, generations, rng, monitor
    )
    # The best on a few runs is partly luck, so other runs choose among the leaders and gains of 0.
    finalists = values_of(ranked[:_FINALISTS])
    finalists = np.vstack([finalists[0] * [name.endswith("set_point") for name in ranges], finalists])
    costs = costs_of(finalists, search_errors(problem.scenario, _FINAL_RUNS, 1))
    best = finalists[costs.argmin() if np.isfinite(costs).all() else 1]
    return {**fixed, **dict(zip(ranges, best.tolist(), strict=True))}, [*filter(math.isfinite, history)]
