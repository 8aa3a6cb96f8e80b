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
from vsl_core.solvers.errors import Errors
from vsl_core.solvers.problem import CorridorProblem

_MEMBERS, _GENERATIONS, _RUNS = 24, 10, 16
_SEARCH_STREAM = 1

Gains = dict[str, float]
Law = Callable[[Mapping[str, Any]], Controller]
"""Makes a controller from each gain: one value, or one for each run."""


class Range(NamedTuple):
    low: float
    high: float
    power: float = 1.0
    """Above 1, more of the search goes to low values."""

    def value(self, shares: Array) -> Array:
        """With three digits, so that an operator can enter the very gains that were judged."""
        values = self.low + (self.high - self.low) * shares**self.power
        scale = 10.0 ** (2 - np.floor(np.log10(np.maximum(values, 0.01))))
        return np.round(values * scale) / scale


def search_errors(scenario: Scenario, runs: int) -> Errors:
    """Runs for searching and tuning. Their stream is not that of the runs on which a result is judged."""
    return Errors.drawn(scenario.stress, runs, [scenario.stress.seed, scenario.search.seed, _SEARCH_STREAM])


def tune(
    problem: CorridorProblem, law: Law, ranges: Mapping[str, Range], fixed: Gains, monitor: Monitor
) -> tuple[Gains, list[float]]:
    """The gains with the least mean cost over some stress runs, and that cost after each generation.

    The low end of every range must mean no control. It is always tried, so tuning never ends worse than that.
    """
    settings, errors = problem.scenario.search, search_errors(problem.scenario, _RUNS)

    def gains_of(members: Array) -> dict[str, Array]:
        tuned = {name: span.value(members[:, k]) for k, (name, span) in enumerate(ranges.items())}
        return {name: np.full(len(members), value) for name, value in fixed.items()} | tuned

    def costs_of(members: Array) -> Array:
        runs = errors.of(np.tile(np.arange(errors.runs), len(members)))
        controller = law(gains_of(np.repeat(members, errors.runs, axis=0)))
        return (
            close_loop(controller, problem.drive(runs), runs, queues=False).costs.reshape(-1, errors.runs).mean(axis=1)
        )

    rng = np.random.default_rng(settings.seed)
    members, generations = (_MEMBERS, math.ceil(_GENERATIONS * settings.effort)) if ranges else (1, 0)
    population = np.vstack([np.zeros(len(ranges)), rng.random((members - 1, len(ranges)))])
    best, history = evolve(costs_of, population, generations, rng, monitor)
    return {name: float(values[0]) for name, values in gains_of(best[None]).items()}, history
