"""Differential evolution in the unit cube, for a few numbers whose cost has no useful gradient."""

from collections.abc import Callable

import numpy as np

from vsl_core.arrays import Array
from vsl_core.monitor import Monitor

_CROSSOVER = 0.8
"""The chance that a trial takes a coordinate from the mutant and not from its parent."""
_ELITE_SHARE = 0.15
"""Each mutant is pulled toward a member drawn from this best share of the population."""


def evolve(
    costs_of: Callable[[Array], Array], population: Array, generations: int, rng: np.random.Generator, monitor: Monitor
) -> tuple[Array, list[float]]:
    """Return the last generation, the best first, and the least cost at the start and after each generation.

    `population` has a row for each member, with values from 0 to 1. `costs_of` gives the cost of each row of such an
    array.
    """
    population, costs = population.copy(), costs_of(population)
    history = [float(costs.min())]
    size = len(population)
    for generation in range(generations):
        if monitor.stopped():
            break
        leaders = np.argsort(costs, kind="stable")[: max(round(_ELITE_SHARE * size), 1)]
        elite = population[rng.choice(leaders, size)]
        difference = population[rng.permutation(size)] - population[rng.permutation(size)]
        # The current-to-pbest mutation (Zhang and Sanderson, 2009): toward a good member, plus a random difference.
        mutants = population + rng.uniform(0.4, 0.9, (size, 1)) * (elite - population + difference)
        trials = np.clip(np.where(rng.random(population.shape) < _CROSSOVER, mutants, population), 0, 1)
        trial_costs = costs_of(trials)
        better = trial_costs < costs
        population[better], costs[better] = trials[better], trial_costs[better]
        history.append(float(costs.min()))
        monitor.report((generation + 1) / generations)
    return population[np.argsort(costs, kind="stable")], history
