"""A tournament of descents: many starts on coarse intervals, and the better ones refined."""

import bisect
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from vsl_core.arrays import Array
from vsl_core.search.continuous_plans import Space
from vsl_core.search.descent import Descent, projected_descent, quasi_newton
from vsl_core.search.monitor import Monitor
from vsl_core.solvers.base import RoadSolver


class _Round(NamedTuple):
    intervals: int
    """For each crossing of the road."""
    plans: int
    kicks: int
    """Further descents, each from the round's best plan after a random push. Both counts are for full effort."""
    iterations: int
    tolerance: float


_ROUNDS = (
    _Round(2, 48, 0, 40, 1e-2),
    _Round(4, 20, 24, 60, 3e-3),
    _Round(8, 8, 24, 100, 1e-3),
    _Round(32, 4, 0, 300, 3e-4),
    _Round(200, 1, 0, 800, 2e-5),
)
_FEWEST_CROSSINGS = 8
_MOST_INTERVALS = 6_000
_CHEAP_SECONDS, _COSTLY_SECONDS = 40e-6, 0.02


def tournament(
    solver: RoadSolver,
    budget: float | None,
    seeds: list[Array],
    rng: np.random.Generator,
    effort: float,
    monitor: Monitor,
) -> Descent:
    """The best plan found from `seeds` and from random starts, with one speed for each step."""
    model, crossings = solver.model, crossings_of(solver)
    breadth = effort * min(_CHEAP_SECONDS / solver.nominal_seconds, 1)
    if not model.free_flow:  # The general adjoint costs more, and the grid's diffusion leaves few basins.
        breadth /= 2
    lowest, rivals = ranked_seeds(solver, map(Space.even(solver, solver.steps, budget).project, seeds), monitor)
    best, history, reason = rivals[0], [lowest], ""
    if monitor.stopped():
        return Descent(best, history, str(monitor.interruption))
    for number, stage in enumerate(_ROUNDS):
        space = Space.even(solver, min(round(stage.intervals * crossings), _MOST_INTERVALS), budget)
        count, kicks = max(round(stage.plans * breadth), 1 if number else 2), int(stage.kicks * breadth)
        if number == 0:
            strangers = (wandering(space.widths.size, space.low, space.high, rng) for _ in range(count - len(rivals)))
            rivals += map(space.expand, strangers)
        starts = [best] if stage is _ROUNDS[-1] else rivals[:count]
        found: list[Descent] = []
        for turn in range(len(starts) + kicks):
            start = space.fit(starts[turn]) if turn < len(starts) else _kicked(space, found[0].point, rng)
            descent = descend(space, start, stage.iterations, stage.tolerance, monitor)
            bisect.insort(found, descent, key=lambda each: each.history[-1])
            monitor.report((number + (turn + 1) / (len(starts) + kicks)) / len(_ROUNDS))
            if descent.history[-1] < history[-1]:
                best = space.expand(descent.point)
            history.extend(np.minimum(descent.history[1:], history[-1]).tolist())
            reason = descent.stop_reason
            if monitor.stopped():
                return Descent(best, history, str(monitor.interruption))
        # Descents that end at one cost have found one basin, and need only one place in the next round.
        distinct = [a for a, b in zip(found[1:], found, strict=False) if a.history[-1] > 1.002 * b.history[-1]]
        rivals = [space.expand(each.point) for each in (found[0], *distinct)]
    return Descent(best, history, reason)


def crossings_of(solver: RoadSolver) -> float:
    """How often the fastest traffic could cross the road, which is the measure of how much a plan has to decide."""
    model = solver.model
    return max(solver.steps * model.dt * model.fastest / (model.dx * model.initial.size), _FEWEST_CROSSINGS)


def ranked_seeds(solver: RoadSolver, seeds: Iterable[Array], monitor: Monitor) -> tuple[float, list[Array]]:
    """The least cost, and the seeds from the best."""
    ranked = []
    for seed in seeds:
        ranked.append((solver.cost(seed), seed))
        if solver.nominal_seconds > _COSTLY_SECONDS and monitor.stopped():
            break
    ranked.sort(key=lambda each: each[0])
    return ranked[0][0], [seed for _, seed in ranked]


def descend(space: Space, start: Array, iterations: int, tolerance: float, monitor: Monitor) -> Descent:
    """Quasi-Newton within plain bounds; projected steps where a budget or a breakdown bounds the plan too."""
    if space.budget is not None or space.has_cliffs or space.low == space.high:
        return projected_descent(space, start, 2 * iterations, tolerance, monitor)
    return quasi_newton(space, start, iterations, tolerance, monitor)


def wandering(size: int, low: float, high: float, rng: np.random.Generator) -> Array:
    """A random level with a wander around it, from slow and faint to fast and wide."""
    knots = round(size ** rng.uniform(0.2, 1)) + 1
    wander = np.interp(np.linspace(0, knots - 1, size), np.arange(knots), rng.normal(size=knots))
    return np.clip(low + (high - low) * (rng.random() + rng.uniform(0, 0.3) * wander), low, high)


def _kicked(space: Space, point: Array, rng: np.random.Generator) -> Array:
    """The plan with one stretch raised, lowered, flattened or replaced by another."""
    size, kicked = point.size, point.copy()
    width = max(round(size * rng.uniform(0.05, 0.7) ** 1.5), 1)
    first = rng.integers(1 - width, size)
    stretch = slice(max(first, 0), first + width)
    match rng.integers(3):
        case 0:
            kicked[stretch] += rng.normal() * 0.15 * (space.high - space.low)
        case 1:
            kicked[stretch] = rng.choice(point)
        case _:
            kicked[stretch] = np.roll(point, rng.integers(size))[stretch]
    return space.project(kicked)
