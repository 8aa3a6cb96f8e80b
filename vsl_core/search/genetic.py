"""The exact solver's best plan: a population, bred on long time steps first, in which every child is descended.

The exact cost has many basins, and the deepest are narrow. But a plan acts only for about one crossing of the road, so
good spans of different plans can be joined. Long steps make a descent cheap enough for thousands of tries.
"""

import math
from typing import NamedTuple

import numpy as np

from vsl_core.arrays import Array
from vsl_core.search.batched_lbfgs import descend_all
from vsl_core.search.descent import CONVERGED, Descent
from vsl_core.search.monitor import Monitor
from vsl_core.search.multistart import crossings_of, ranked_seeds, wandering
from vsl_core.solvers.exact import Exact
from vsl_core.solvers.model import coarsened, resampled


class _Era(NamedTuple):
    steps: int
    """For each crossing of the road."""
    generations: int
    children: int
    survivors: int
    iterations: int
    gaps: tuple[float, float]
    """How far apart survivors must be, at its start and its end, as a share of the range of speeds."""


_ERAS = (
    _Era(8, 12, 100, 50, 15, (0.25, 0.15)),
    _Era(16, 10, 60, 30, 20, (0.18, 0.06)),
    _Era(32, 14, 20, 10, 40, (0.06, 0.02)),
    _Era(64, 14, 8, 4, 80, (0.02, 0.01)),
)
_LAST_ITERATIONS = 500
_USUAL_CROSSINGS, _USUAL_STEPS = 16, 30_000
"""Beyond these, the search narrows."""


def breed(solver: Exact, seeds: list[Array], rng: np.random.Generator, effort: float, monitor: Monitor) -> Descent:
    """The best plan found from `seeds` and from random starts, with one speed for each step."""
    low, high, crossings = solver.model.slowest, solver.model.fastest, crossings_of(solver)
    breadth = effort * min(_USUAL_CROSSINGS / crossings, 1)
    size = math.sqrt(breadth * min(4 / effort, 1))  # More effort than that goes into generations, to spare memory.
    lowest, seeds = ranked_seeds(solver, seeds, monitor)
    best, history = seeds[0], [lowest]
    plans: Array = np.empty((0, 1))

    def note(leader: Array) -> None:
        nonlocal best
        cost = solver.cost(plan := resampled(leader, solver.steps))
        best = plan if cost < history[-1] else best
        history.append(min(cost, history[-1]))

    for number, era in enumerate(_ERAS):
        if monitor.stopped():
            break
        coarse = Exact(coarsened(solver.model, min(round(era.steps * crossings), solver.steps)))
        generations = round(era.generations * breadth / size)
        children, survivors = (max(round(count * size), 1) for count in (era.children, era.survivors))
        # The seeds join each era, since longer steps may have hidden what they are good at.
        starts = [resampled(plan, coarse.steps) for plan in (*plans, *seeds[:survivors])]
        starts += [wandering(coarse.steps, low, high, rng) for _ in range(2 * children * (number == 0))]
        costs: Array = np.empty(0)
        plans, newcomers = np.empty((0, coarse.steps)), np.array(starts)
        for generation, gap in enumerate(np.linspace(*era.gaps, generations + 1) * (high - low)):
            if generation:
                newcomers = _children(plans, children, low, high, rng)
            new_costs, newcomers = descend_all(coarse, newcomers, era.iterations, monitor)
            costs, plans = _apart(np.append(costs, new_costs), np.vstack([plans, newcomers]), survivors, gap)
            note(plans[0])
            monitor.report((number + (generation + 1) / (generations + 1)) / (len(_ERAS) + 1))
            if monitor.stopped():
                break
    if not monitor.stopped():
        iterations = math.ceil(_LAST_ITERATIONS * min(effort, 4) * min(_USUAL_STEPS / solver.steps, 1))
        # The leader has been fitted to longer steps, so it may trail the best and still end below it.
        leader = resampled(plans[0], solver.steps)
        costs, plans = descend_all(solver, np.unique([best, leader], axis=0), iterations, monitor)
        note(plans[costs.argmin()])
    return Descent(best, history, monitor.interruption or CONVERGED)


def _children(ranked: Array, count: int, low: float, high: float, rng: np.random.Generator) -> Array:
    """Each is a parent, more likely a good one, with one span replaced."""
    steps = ranked.shape[1]
    children = ranked[(len(ranked) * rng.random(count) ** 2).astype(int)]
    widths = np.maximum(steps * rng.uniform(0.05, 0.8, count) ** 1.5, 2).astype(int)
    for child, width, first, chance in zip(
        children, widths, rng.integers(1 - widths, steps), rng.random(count), strict=True
    ):
        span, mate = slice(max(first, 0), first + width), ranked[rng.integers(len(ranked))]
        if chance < 0.4:
            child[span] = mate[span]
        elif chance < 0.7:  # Demand often repeats, so what is good at one time may be good at another.
            child[span] = np.roll(mate, rng.integers(steps))[span]
        elif chance < 0.8:
            child[span] += rng.normal(0, 0.2 * (high - low))
        else:
            roughness = 0.2 * (high - low) * (chance > 0.9)
            child[span] = rng.normal(rng.uniform(low, high), roughness, child[span].size)
    return np.clip(children, low, high)


def _apart(costs: Array, plans: Array, count: int, gap: float) -> tuple[Array, Array]:
    """The best plans, from the first, of which no two are closer than `gap` in their RMS difference."""
    waiting = np.argsort(costs, kind="stable")
    chosen: list[int] = []
    while waiting.size and len(chosen) < count:
        chosen.append(waiting[0])
        differences = plans[waiting] - plans[waiting[0]]
        waiting = waiting[np.einsum("ij,ij->i", differences, differences) > gap**2 * plans.shape[1]]
    return costs[chosen], plans[chosen]
