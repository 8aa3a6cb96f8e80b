"""A tournament of descents: many starts on coarse intervals, and the better ones refined."""

import numpy as np

from vsl_core.arrays import Array
from vsl_core.search.descent import Descent, projected_descent, quasi_newton
from vsl_core.search.monitor import Monitor
from vsl_core.search.space import Space
from vsl_core.solvers.base import Solver

# For each round: intervals per crossing of the road, plans at full effort, iterations, and tolerance.
_ROUNDS = ((2, 64, 40, 1e-2), (4, 28, 60, 3e-3), (8, 14, 100, 1e-3), (32, 6, 300, 3e-4), (200, 1, 800, 2e-5))
_FEWEST_CROSSINGS = 8
_MOST_INTERVALS = 6_000
_CHEAP_SECONDS = 40e-6


def tournament(
    solver: Solver, budget: float | None, seeds: list[Array], rng: np.random.Generator, effort: float, monitor: Monitor
) -> Descent:
    """The best plan found from `seeds` and from random starts, with one speed for each step."""
    model = solver.model
    crossings = max(solver.steps * model.dt * model.fastest / (model.dx * model.initial.size), _FEWEST_CROSSINGS)
    breadth = effort * min(_CHEAP_SECONDS / solver.nominal_seconds, 1)
    if not model.free_flow:  # The general adjoint costs more, and the grid's diffusion leaves few basins.
        breadth /= 2
    rivals = sorted(map(Space.even(solver, solver.steps, budget).project, seeds), key=solver.cost)
    best, history, reason = rivals[0], [solver.cost(rivals[0])], ""
    for number, (density, plans, iterations, tolerance) in enumerate(_ROUNDS):
        space = Space.even(solver, min(round(density * crossings), _MOST_INTERVALS), budget)
        count = max(round(plans * breadth), 1 if number else 2)
        if number == 0:
            rivals += [space.expand(_random_point(space, rng)) for _ in range(count - len(rivals))]
        elif number == len(_ROUNDS) - 1:
            rivals = [best]
        descents = []
        for rival in rivals[:count]:
            descents.append(descend(space, space.fit(rival), iterations, tolerance, monitor))
            monitor.report((number + len(descents) / count) / len(_ROUNDS))
            if descents[-1].history[-1] < history[-1]:
                best = space.expand(descents[-1].point)
            history.extend(np.minimum(descents[-1].history[1:], history[-1]).tolist())
            reason = descents[-1].stop_reason
            if monitor.stopped():
                return Descent(best, history, str(monitor.interruption))
        rivals = [space.expand(each.point) for each in sorted(descents, key=lambda each: each.history[-1])]
    return Descent(best, history, reason)


def descend(space: Space, start: Array, iterations: int, tolerance: float, monitor: Monitor) -> Descent:
    """Quasi-Newton within plain bounds; projected steps where a budget or a breakdown bounds the plan too."""
    if space.budget is not None or space.has_cliffs or space.low == space.high:
        return projected_descent(space, start, 2 * iterations, tolerance, monitor)
    return quasi_newton(space, start, iterations, tolerance, monitor)


def _random_point(space: Space, rng: np.random.Generator) -> Array:
    """A random level with a wander around it, from slow and faint to fast and wide."""
    size, span = space.widths.size, space.high - space.low
    knots = round(size ** rng.uniform(0.2, 1)) + 1
    wander = np.interp(np.linspace(0, knots - 1, size), np.arange(knots), rng.normal(size=knots))
    return np.clip(space.low + span * (rng.random() + rng.uniform(0, 0.3) * wander), space.low, space.high)
