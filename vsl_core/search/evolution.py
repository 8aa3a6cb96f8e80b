"""Differential evolution in the unit cube, for a few numbers whose cost has no useful gradient."""

from collections.abc import Callable

import numpy as np

from vsl_core.arrays import Array
from vsl_core.search.monitor import Monitor

_CROSSOVER = 0.8
_ELITE_SHARE = 0.15


def evolve(
    costs_of: Callable[[Array], Array], population: Array, generations: int, rng: np.random.Generator, monitor: Monitor
) -> tuple[Array, list[float]]:
    """The last generation from the best down, and the least cost after each. `costs_of` scores a whole one."""
    population, costs = population.copy(), costs_of(population)
    history, size = [float(costs.min())], len(population)
    for generation in range(generations):
        if monitor.stopped():
            break
        elite = population[rng.choice(np.argsort(costs, kind="stable")[: max(round(_ELITE_SHARE * size), 1)], size)]
        spread = population[rng.permutation(size)] - population[rng.permutation(size)]
        mutants = population + rng.uniform(0.4, 0.9, (size, 1)) * (elite - population + spread)
        trials = np.clip(np.where(rng.random(population.shape) < _CROSSOVER, mutants, population), 0, 1)
        trial_costs = costs_of(trials)
        better = trial_costs < costs
        population[better], costs[better] = trials[better], trial_costs[better]
        history.append(float(costs.min()))
        monitor.report((generation + 1) / generations)
    return population[np.argsort(costs, kind="stable")], history
