"""Finding the gains of a feedback law."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from vsl_core.arrays import Array
from vsl_core.laws.settings import ControllerSettings
from vsl_core.models.forecast_errors import ForecastErrors
from vsl_core.models.problem import Problem
from vsl_core.monitor import Monitor
from vsl_core.policies.control.law_steering import LawSteering
from vsl_core.policies.control.loop import close_loop
from vsl_core.scenario.schema import Scenario
from vsl_core.search.continuous.evolution import evolve

_POPULATION_SIZE = 24
_GENERATIONS = 10
_TUNING_RUNS = 16
# So many of the best members are compared again at the end, on so many other runs.
_FINALISTS, _FINAL_RUNS = 7, 64
_SEARCH_STREAM = 1

Gains = Mapping[str, Any]
"""A law's gains and set points by name. Each is one number, or an array with one for each run."""


class GainRange(NamedTuple):
    """The values that a gain may take, mapped to the shares from 0 to 1 on which the search works."""

    low: float
    high: float
    power: float = 1.0
    """Above 1, more of the search goes to low values."""

    def share(self, value: float) -> float:
        return float(np.clip((value - self.low) / (self.high - self.low), 0, 1) ** (1 / self.power))

    def value(self, shares: Array) -> Array:
        """Return the gains at these shares, rounded to three digits so that an operator can enter what was judged."""
        values = self.low + (self.high - self.low) * shares**self.power
        scale = 10.0 ** (2 - np.floor(np.log10(np.maximum(values, 0.01))))
        return np.round(values * scale) / scale


class LawSetup(ABC):
    """How a law is set up on one road: which gains it has there, and the controller's settings for given gains."""

    ranges: Mapping[str, GainRange]
    """The gains that have an effect on this road, each with the range in which it is tuned."""
    given: dict[str, float]
    """Each gain as the scenario states it, or else a first guess."""
    stated: set[str]
    """The names of the gains that are not to be tuned."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    @abstractmethod
    def settings(self, gains: Gains) -> ControllerSettings: ...

    @abstractmethod
    def rules(self, gains: Gains) -> list[str]:
        """Return the sentences that tell an operator what to set up."""

    def steering(self, gains: Gains) -> LawSteering:
        """Return a new controller with these gains, and with the given values for all others."""
        return LawSteering(self.problem, self.settings({**self.given, **gains}))


def search_errors(scenario: Scenario, runs: int, *stream: int) -> ForecastErrors:
    """Return the errors of so many runs for searching and tuning, ranked from light days to heavy ones.

    Each `stream` gives other runs, and none gives those on which a result is judged.
    """
    seed = [scenario.stress.seed, scenario.search.seed, _SEARCH_STREAM, *stream]
    return ForecastErrors.balanced(scenario.stress, runs, seed).on_days(scenario, scenario.search.days)


def tune(setup: LawSetup, monitor: Monitor) -> tuple[dict[str, float], list[float]]:
    """Return the gains with the least mean cost over some stress runs, and that cost after each generation.

    The gains that the scenario does not state are tuned by differential evolution.
    """
    problem = setup.problem
    ranges = {name: gain_range for name, gain_range in setup.ranges.items() if name not in setup.stated}
    if not ranges:
        return setup.given, []

    def values_of(members: Array) -> Array:
        return np.column_stack(
            [gain_range.value(shares) for gain_range, shares in zip(ranges.values(), members.T, strict=True)]
        )

    def costs_of(values: Array, errors: ForecastErrors) -> Array:
        """Return the mean cost over these runs for each row of gains. All rows run in one closed loop."""
        runs = errors.of(np.tile(np.arange(errors.runs), len(values)))
        steering = setup.steering(dict(zip(ranges, np.repeat(values, errors.runs, axis=0).T, strict=True)))
        drive = problem.drive(runs)
        close_loop(steering, drive, runs, queues=False, give_up=monitor.stopped)
        return drive.costs.reshape(-1, errors.runs).mean(axis=1)

    settings = problem.scenario.search
    tuning_errors = search_errors(problem.scenario, _TUNING_RUNS)
    rng = np.random.default_rng(settings.seed)
    population = rng.random((_POPULATION_SIZE, len(ranges)))
    population[0] = [gain_range.share(setup.given[name]) for name, gain_range in ranges.items()]
    generations = math.ceil(_GENERATIONS * settings.effort)
    ranked, history = evolve(
        lambda members: costs_of(values_of(members), tuning_errors), population, generations, rng, monitor
    )
    # The best on a few runs is partly luck, so other runs choose among the leaders and gains of 0.
    finalists = values_of(ranked[:_FINALISTS])
    zero_gains = np.where([name.endswith("set_point") for name in ranges], finalists[0], 0.0)
    finalists = np.vstack([zero_gains, finalists])
    costs = costs_of(finalists, search_errors(problem.scenario, _FINAL_RUNS, 1))
    # Costs are infinite if the comparison was stopped. Then the leader of the evolution, in row 1, stands.
    best = finalists[costs.argmin() if np.isfinite(costs).all() else 1]
    return setup.given | dict(zip(ranges, best.tolist(), strict=True)), [*filter(math.isfinite, history)]
