"""A tournament of descents: many starts on coarse intervals, and the better ones refined."""

import bisect
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from vsl_core.arrays import Array
from vsl_core.models.road.solver import RoadSolver
from vsl_core.monitor import Monitor
from vsl_core.search.continuous.descent import Descent, projected_descent, quasi_newton
from vsl_core.search.continuous.plans import Space


class _Round(NamedTuple):
    intervals: int
    """The number of intervals of constant speed in one crossing of the road."""
    plans: int
    """The number of plans from which a descent starts."""
    kicks: int
    """Further descents, each from a random perturbation of the round's best plan. Both counts are for full effort."""
    iterations: int
    tolerance: float


_ROUNDS = (
    _Round(2, 48, 0, 40, 1e-2),
    _Round(4, 20, 24, 60, 3e-3),
    _Round(8, 8, 24, 100, 1e-3),
    _Round(32, 4, 0, 300, 3e-4),
    _Round(200, 1, 0, 800, 2e-5),
)
_MIN_CROSSINGS = 8
_MAX_INTERVALS = 6_000
_CHEAP_SECONDS = 40e-6
"""Where one simulation takes longer than this, the search has fewer starts in proportion."""
_COSTLY_SECONDS = 0.02
"""Where one simulation takes longer than this, even the ranking of the seeds can be stopped."""


def tournament(
    solver: RoadSolver,
    budget: float | None,
    seeds: list[Array],
    rng: np.random.Generator,
    effort: float,
    monitor: Monitor,
) -> Descent:
    """Return the best plan found from `seeds` and from random starts, with one speed for each step.

    `budget` bounds the plan's total variation, or is None. `effort` scales the number of descents.
    """
    crossings = crossings_of(solver)
    breadth = effort * min(_CHEAP_SECONDS / solver.nominal_seconds, 1)
    if not solver.model.free_flow:  # The general adjoint costs more, and the grid's diffusion leaves few basins.
        breadth /= 2
    lowest_cost, rivals = ranked_seeds(solver, map(Space.even(solver, solver.steps, budget).project, seeds), monitor)
    best, history = rivals[0], [lowest_cost]
    reason = ""
    if monitor.stopped():
        return Descent(best, history, str(monitor.interruption))
    for number, stage in enumerate(_ROUNDS):
        space = Space.even(solver, min(round(stage.intervals * crossings), _MAX_INTERVALS), budget)
        count = max(round(stage.plans * breadth), 2 if number == 0 else 1)
        kicks = int(stage.kicks * breadth)
        if number == 0:
            random_plans = (
                random_plan(space.widths.size, space.low, space.high, rng) for _ in range(count - len(rivals))
            )
            rivals += map(space.expand, random_plans)
        starts = [best] if stage is _ROUNDS[-1] else rivals[:count]
        descents: list[Descent] = []
        for turn in range(len(starts) + kicks):
            start = space.fit(starts[turn]) if turn < len(starts) else _kicked(space, descents[0].point, rng)
            descent = descend(space, start, stage.iterations, stage.tolerance, monitor)
            bisect.insort(descents, descent, key=lambda ended: ended.history[-1])
            monitor.report((number + (turn + 1) / (len(starts) + kicks)) / len(_ROUNDS))
            if descent.history[-1] < history[-1]:
                best = space.expand(descent.point)
            history.extend(np.minimum(descent.history[1:], history[-1]).tolist())
            reason = descent.stop_reason
            if monitor.stopped():
                return Descent(best, history, str(monitor.interruption))
        # Descents that end at one cost have found one basin, and need only one place in the next round.
        distinct = [
            worse
            for worse, better in zip(descents[1:], descents, strict=False)
            if worse.history[-1] > 1.002 * better.history[-1]
        ]
        rivals = [space.expand(ended.point) for ended in (descents[0], *distinct)]
    return Descent(best, history, reason)


def crossings_of(solver: RoadSolver) -> float:
    """Return how often the fastest traffic could cross the road within the horizon, but at least `_MIN_CROSSINGS`.

    Searches size themselves by it, since it measures how much a plan has to decide.
    """
    model = solver.model
    return max(solver.steps * model.dt * model.fastest / (model.dx * model.initial.size), _MIN_CROSSINGS)


def ranked_seeds(solver: RoadSolver, seeds: Iterable[Array], monitor: Monitor) -> tuple[float, list[Array]]:
    """Return the least cost among the seeds, and the seeds in order of cost."""
    ranked = []
    for seed in seeds:
        ranked.append((solver.cost(seed), seed))
        if solver.nominal_seconds > _COSTLY_SECONDS and monitor.stopped():
            break
    ranked.sort(key=lambda cost_and_seed: cost_and_seed[0])
    return ranked[0][0], [seed for _, seed in ranked]


def descend(space: Space, start: Array, iterations: int, tolerance: float, monitor: Monitor) -> Descent:
    """Descend from `start`: by quasi-Newton within plain bounds, by projected steps under a budget or a breakdown."""
    if space.budget is not None or space.has_cliffs or space.low == space.high:
        return projected_descent(space, start, 2 * iterations, tolerance, monitor)
    return quasi_newton(space, start, iterations, tolerance, monitor)


def random_plan(size: int, low: float, high: float, rng: np.random.Generator) -> Array:
    """Return `size` speeds that wander around a random level, anywhere from slowly and faintly to fast and widely."""
    knots = round(size ** rng.uniform(0.2, 1)) + 1
    wander = np.interp(np.linspace(0, knots - 1, size), np.arange(knots), rng.normal(size=knots))
    return np.clip(low + (high - low) * (rng.random() + rng.uniform(0, 0.3) * wander), low, high)


def _kicked(space: Space, point: Array, rng: np.random.Generator) -> Array:
    """Return the plan with one random span of intervals shifted, flattened or copied from another time."""
    size, kicked = point.size, point.copy()
    width = max(round(size * rng.uniform(0.05, 0.7) ** 1.5), 1)
    first = rng.integers(1 - width, size)
    span = slice(max(first, 0), first + width)
    match rng.integers(3):
        case 0:
            kicked[span] += rng.normal() * 0.15 * (space.high - space.low)
        case 1:
            kicked[span] = rng.choice(point)
        case _:
            kicked[span] = np.roll(point, rng.integers(size))[span]
    return space.project(kicked)
