"""Search over plans that show one of a few values in each hold."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from vsl_core.arrays import Array, Indices
from vsl_core.search.descent import Descent
from vsl_core.search.monitor import Monitor, in_threads
from vsl_core.solvers.base import Solver
from vsl_core.solvers.compiling import kernel

EXHAUSTED = "every plan tried"
SEARCHED = "search complete"

_MOST_ENUMERATED = 200_000
_CHAINS = 2
_CYCLES = 4
_ROUNDS = 800
_MOVES = 128
_HEAT = 0.4
_TIE = 1e-9


@dataclass(frozen=True)
class Lattice:
    """A plan is one index into `speeds` for each hold between `edges`; neighbours differ by at most `reach`."""

    solver: Solver
    edges: Indices
    speeds: Array
    reach: int

    @property
    def holds(self) -> int:
        return self.edges.size - 1

    def expand(self, plan: Indices) -> Array:
        return np.repeat(self.speeds[plan], np.diff(self.edges))

    def cost(self, plan: Indices) -> float:
        return self.solver.cost(self.expand(plan))

    def below(self, wanted: Indices) -> Indices:
        """The highest legal plan that nowhere exceeds `wanted`."""
        ramp = self.reach * np.arange(self.holds)
        rising = np.minimum.accumulate(wanted - ramp) + ramp
        return np.minimum.accumulate((rising + ramp)[::-1])[::-1] - ramp

    def roundings(self, speed: Array) -> list[Indices]:
        """Legal plans near a plan with one speed for each step: the closest, and one on the slow side."""
        means = np.add.reduceat(speed, self.edges[:-1]) / np.diff(self.edges)
        nearest = np.abs(means[:, None] - self.speeds).argmin(axis=1)
        lower = np.maximum(np.searchsorted(self.speeds, means * (1 + 1e-9), side="right") - 1, 0)
        return [(self.below(nearest) - self.below(-nearest)) // 2, self.below(lower)]

    def constants(self) -> list[Indices]:
        return [np.full(self.holds, level) for level in reversed(range(self.speeds.size))]

    def every_plan(self, most: int) -> Indices | None:
        """All legal plans, or None if there are more than `most`."""
        levels = np.arange(self.speeds.size)
        plans = levels[:, None]
        for _ in range(self.holds - 1):
            rows, following = np.nonzero(np.abs(plans[:, -1:] - levels) <= self.reach)
            if rows.size > most:
                return None
            plans = np.column_stack([plans[rows], following])
        return plans


def enumerate_plans(lattice: Lattice, monitor: Monitor) -> Descent | None:
    """The true optimum, where there are few enough plans to try them all."""
    most = min(int(2 / lattice.solver.nominal_seconds), _MOST_ENUMERATED)
    if (plans := lattice.every_plan(max(most, lattice.speeds.size))) is None:
        return None
    best = min(lattice.constants(), key=lattice.cost)
    base, history = lattice.expand(best), [lattice.cost(best)]
    spans = np.tile([0, lattice.holds], (_MOVES, 1))
    for first in range(0, len(plans), _MOVES):
        if monitor.stopped():
            break
        batch = plans[first : first + _MOVES]
        costs = history[0] + lattice.solver.try_changes(base, lattice.edges, lattice.speeds[batch], spans)[0]
        if costs.min() < history[-1] * (1 - _TIE):
            best = batch[costs.argmin()]
        history.append(min(costs.min(), history[-1]))
        monitor.report(first / len(plans))
    return Descent(best, history, monitor.interruption or EXHAUSTED)


def anneal(lattice: Lattice, starts: list[Indices], seed: int, effort: float, monitor: Monitor) -> Descent:
    """Simulated annealing in independent chains, which go on from the best plan after each cycle."""
    ranked = sorted(starts, key=lattice.cost)
    best, history = ranked[0], [lattice.cost(ranked[0])]
    # Long horizons get more moves in each round and fewer rounds, so the work grows no faster than the horizon.
    moves = min(max(_MOVES, 2 * lattice.holds), 1024)
    rounds = _ROUNDS * effort * min((12e-9 * lattice.solver.steps / lattice.solver.nominal_seconds), 1)

    def keep(plan: Indices) -> None:
        # A chain adds up changes of cost, so check its plan with a whole run.
        nonlocal best
        cost = lattice.cost(plan)
        if cost <= history[-1] * (1 + _TIE):
            best = plan
        history.append(min(cost, history[-1]))

    for cycle in range(_CYCLES):
        heat = _HEAT / 2**cycle
        chains = [
            _Chain(lattice, ranked[chain % len(ranked)] if cycle == 0 else best, moves, [seed, cycle, chain])
            for chain in range(_CHAINS)
        ]
        in_threads(partial(_Chain.run, rounds=math.ceil(rounds / _CYCLES), heat=heat, monitor=monitor), chains)
        for chain in chains:
            keep(chain.best)
        monitor.report((cycle + 1) / _CYCLES)
    polish = _Chain(lattice, best, moves, [seed])
    polish.run(math.ceil(rounds / 10), 0.0, monitor)
    keep(polish.best)
    return Descent(best, history, monitor.interruption or SEARCHED)


class _Chain:
    def __init__(self, lattice: Lattice, start: Indices, moves: int, seed: list[int]) -> None:
        self.lattice, self.moves, self.rng = lattice, moves, np.random.default_rng(seed)
        self.best, self.lowest = start, lattice.cost(start)

    def run(self, rounds: int, heat: float, monitor: Monitor) -> None:
        lattice, plan, cost = self.lattice, self.best.copy(), self.lowest
        for done in range(rounds):
            if monitor.stopped():
                return
            temperature = heat * self.lowest / lattice.holds * (1 - done / rounds) ** 2
            plans, spans = _propose(plan, lattice.speeds.size, lattice.reach, self.rng.random((self.moves, 5)))
            changes, reaches = lattice.solver.try_changes(
                lattice.expand(plan), lattice.edges, lattice.speeds[plans], spans
            )
            allowance = temperature * self.rng.standard_exponential(len(plans))
            cost += _accept(plan, plans, spans, reaches, changes, allowance, _TIE * self.lowest)
            if cost <= self.lowest * (1 + _TIE):
                self.best, self.lowest = plan.copy(), cost


@kernel
def _propose(plan: Indices, levels: int, reach: int, draws: Array) -> tuple[Indices, Indices]:
    """Legal neighbours of a plan, with the holds in which each differs: a block raised, levelled, slid or copied."""
    holds = plan.size
    plans, spans, count = np.empty((len(draws), holds), np.int64), np.empty((len(draws), 2), np.int64), 0
    for kind, place, extent, side, pick in draws:
        # Mostly short blocks, and now and then one of any length.
        size = 1 + int(min(holds, 8) * (extent / 0.97) ** 2 if extent < 0.97 else holds * ((extent - 0.97) / 0.03) ** 2)
        start = int(place * (holds + size - 1)) - size + 1
        first, last, way = max(start, 0), min(start + size, holds), 1 if side < 0.5 else -1
        new = plans[count]
        for k in range(holds):
            new[k] = plan[k]
        stride = 1 + int(pick**3 * levels / 4)
        for k in range(first, last):
            if kind < 0.4:
                value = plan[k] + way * stride
            elif kind < 0.6:
                value = plan[k] + (way if 2 * k < first + last - 1 or k == first else -way) * stride
                if first + 2 < k + 1 < last - 1 and pick < 0.5:
                    value = plan[k]
            elif kind < 0.7:
                value = int(pick * levels)
            elif kind < 0.8:
                value = plan[min(max(first - 1 if way > 0 else last, 0), holds - 1)]
            elif kind < 0.9:
                value = plan[min(max(k + way, 0), holds - 1)]
            else:
                value = plan[(k + way * (1 + int(pick * pick * holds))) % holds]
            new[k] = min(max(value, 0), levels - 1)
        for k in range(first + 1, holds):
            new[k] = min(max(new[k], new[k - 1] - reach), new[k - 1] + reach)
        for k in range(first - 1, -1, -1):
            new[k] = min(max(new[k], new[k + 1] - reach), new[k + 1] + reach)
        first, last = holds, 0
        for k in range(holds):
            if new[k] != plan[k]:
                first, last = min(first, k), k + 1
        if last:
            spans[count, 0], spans[count, 1] = first, last
            count += 1
    return plans[:count], spans[:count]


@kernel
def _accept(
    plan: Indices, plans: Indices, spans: Indices, reaches: Indices, changes: Array, allowance: Array, tie: float
) -> float:
    """Apply in place each acceptable move whose effects overlap no earlier one's. Return the change of cost."""
    holds, total = plan.size, 0.0
    taken = np.zeros(holds, np.bool_)
    for p in range(len(plans)):
        first, last = max(spans[p, 0] - 1, 0), min(max(reaches[p], spans[p, 1] + 1), holds)
        switches, clash = 0, False
        for k in range(first, last):
            clash |= taken[k]
            if k > first:
                switches += int(plans[p, k] != plans[p, k - 1]) - int(plan[k] != plan[k - 1])
        # Between equally good plans, prefer the one that changes the sign less often.
        if not clash and changes[p] + tie * switches < allowance[p]:
            total += changes[p]
            for k in range(first, last):
                plan[k], taken[k] = plans[p, k], True
    return total
