"""A genetic search for the exact solver's best plan, in which every child is improved by a descent.

The exact cost has many local minima, and the deepest are narrow. But a limit acts only for about one crossing of the
road, so good spans of different plans can be joined. The search begins on long time steps, which make a descent cheap
enough for thousands of tries.
"""

import math
from typing import NamedTuple

import numpy as np

from vsl_core.arrays import Array
from vsl_core.models.road.exact import Exact
from vsl_core.models.road.model import coarsened, resampled
from vsl_core.monitor import Monitor
from vsl_core.search.continuous.batched_lbfgs import descend_all
from vsl_core.search.continuous.descent import CONVERGED, Descent
from vsl_core.search.continuous.multistart import crossings_of, random_plan, ranked_seeds


class _Stage(NamedTuple):
    """The search at one length of time step. Its counts are for an effort of 1."""

    steps: int
    """The number of time steps in one crossing of the road."""
    generations: int
    children: int
    survivors: int
    iterations: int
    """The length of each child's descent."""
    gaps: tuple[float, float]
    """How far apart survivors must be, at the stage's start and end, as a share of the range of speeds."""


_STAGES = (
    _Stage(8, 12, 100, 50, 15, (0.25, 0.15)),
    _Stage(16, 10, 60, 30, 20, (0.18, 0.06)),
    _Stage(32, 14, 20, 10, 40, (0.06, 0.02)),
    _Stage(64, 14, 8, 4, 80, (0.02, 0.01)),
)
_FINAL_ITERATIONS = 500
_USUAL_CROSSINGS, _USUAL_STEPS = 16, 30_000
"""A problem with more crossings gets a narrower search, and one with more steps a shorter final descent."""


def breed(solver: Exact, seeds: list[Array], rng: np.random.Generator, effort: float, monitor: Monitor) -> Descent:
    """Return the best plan found from `seeds` and from random starts, with one speed for each step."""
    low, high = solver.model.slowest, solver.model.fastest
    crossings = crossings_of(solver)
    breadth = effort * min(_USUAL_CROSSINGS / crossings, 1)
    # Effort beyond 4 goes into more generations and not into a larger population, to spare memory.
    population_scale = math.sqrt(breadth * min(4 / effort, 1))
    lowest_cost, seeds = ranked_seeds(solver, seeds, monitor)
    best, history = seeds[0], [lowest_cost]
    plans: Array = np.empty((0, 1))

    def keep_if_best(leader: Array) -> None:
        nonlocal best
        plan = resampled(leader, solver.steps)
        cost = solver.cost(plan)
        if cost < history[-1]:
            best = plan
        history.append(min(cost, history[-1]))

    for number, stage in enumerate(_STAGES):
        if monitor.stopped():
            break
        coarse = Exact(coarsened(solver.model, min(round(stage.steps * crossings), solver.steps)))
        generations = round(stage.generations * breadth / population_scale)
        children, survivors = (max(round(count * population_scale), 1) for count in (stage.children, stage.survivors))
        # The seeds join each stage, since longer steps may have hidden what they are good at.
        starts = [resampled(plan, coarse.steps) for plan in (*plans, *seeds[:survivors])]
        if number == 0:
            starts += [random_plan(coarse.steps, low, high, rng) for _ in range(2 * children)]
        costs: Array = np.empty(0)
        plans, newcomers = np.empty((0, coarse.steps)), np.array(starts)
        for generation, gap in enumerate(np.linspace(*stage.gaps, generations + 1) * (high - low)):
            if generation:
                newcomers = _children(plans, children, low, high, rng)
            new_costs, newcomers = descend_all(coarse, newcomers, stage.iterations, monitor)
            costs, plans = _distinct_survivors(
                np.append(costs, new_costs), np.vstack([plans, newcomers]), survivors, gap
            )
            keep_if_best(plans[0])
            monitor.report((number + (generation + 1) / (generations + 1)) / (len(_STAGES) + 1))
            if monitor.stopped():
                break
    if not monitor.stopped():
        iterations = math.ceil(_FINAL_ITERATIONS * min(effort, 4) * min(_USUAL_STEPS / solver.steps, 1))
        # The leader has been fitted to longer steps, so it may trail the best and still end below it.
        leader = resampled(plans[0], solver.steps)
        costs, plans = descend_all(solver, np.unique([best, leader], axis=0), iterations, monitor)
        keep_if_best(plans[costs.argmin()])
    return Descent(best, history, monitor.interruption or CONVERGED)


def _children(ranked: Array, count: int, low: float, high: float, rng: np.random.Generator) -> Array:
    """Return `count` new plans, each a parent with one random span of steps replaced.

    `ranked` has a row for each parent, the best first. Better parents are drawn more often.
    """
    steps = ranked.shape[1]
    children = ranked[(len(ranked) * rng.random(count) ** 2).astype(int)]
    widths = np.maximum(steps * rng.uniform(0.05, 0.8, count) ** 1.5, 2).astype(int)
    for child, width, first, chance in zip(
        children, widths, rng.integers(1 - widths, steps), rng.random(count), strict=True
    ):
        span = slice(max(first, 0), first + width)
        mate = ranked[rng.integers(len(ranked))]
        if chance < 0.4:
            child[span] = mate[span]
        elif chance < 0.7:  # Demand often repeats, so what is good at one time may be good at another.
            child[span] = np.roll(mate, rng.integers(steps))[span]
        elif chance < 0.8:
            child[span] += rng.normal(0, 0.2 * (high - low))
        else:  # A new speed, either flat or with noise around it.
            roughness = 0.2 * (high - low) if chance > 0.9 else 0.0
            child[span] = rng.normal(rng.uniform(low, high), roughness, child[span].size)
    return np.clip(children, low, high)


def _distinct_survivors(costs: Array, plans: Array, count: int, gap: float) -> tuple[Array, Array]:
    """Return the costs and plans of at most `count` survivors, the best first.

    A plan is passed over if its RMS difference from a better survivor is no more than `gap`.
    """
    candidates = np.argsort(costs, kind="stable")
    chosen: list[int] = []
    while candidates.size and len(chosen) < count:
        chosen.append(candidates[0])
        differences = plans[candidates] - plans[candidates[0]]
        candidates = candidates[np.einsum("ij,ij->i", differences, differences) > gap**2 * plans.shape[1]]
    return costs[chosen], plans[chosen]
