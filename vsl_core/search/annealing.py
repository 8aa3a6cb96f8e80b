"""Simulated annealing over the plans of a lattice."""

from functools import partial

import numpy as np

from vsl_core.arrays import Array, Indices
from vsl_core.search.descent import Descent
from vsl_core.search.lattice import TIE, Lattice
from vsl_core.search.monitor import Monitor, in_threads
from vsl_core.solvers.compiling import kernel

SEARCHED = "search complete"

_CYCLES = 5
_HEATS = (0.5, 3.0)
# Each chain's work is that of this many whole runs, within these nominal seconds.
_RUNS, _LEAST_SECONDS, _MOST_SECONDS = 2500, 0.45, 40.0
_MOST_ENTRIES = 5_000_000
_ROUND_SECONDS, _ENTRY_SECONDS = 80e-6, 5e-9


def anneal(lattice: Lattice, starts: list[Indices], seed: int, effort: float, monitor: Monitor) -> Descent:
    """In each cycle a few chains melt the best plan and cool it again, each from its own heat.

    A chain often ends better in some hours and worse in others, so its good stretches are spliced into the best plan.
    """
    best = min(starts, key=lattice.cost)
    history = [lattice.cost(best)]
    work = effort * min(max(_RUNS * lattice.solver.nominal_seconds, _LEAST_SECONDS), _MOST_SECONDS) / _CYCLES
    for cycle in range(_CYCLES):
        chains = [_Chain(lattice, best, heat, [seed, cycle, k]) for k, heat in enumerate(_HEATS)]
        for other in in_threads(partial(_Chain.cool, work=work, monitor=monitor), chains):
            better, worse = sorted((other, best), key=lattice.cost)
            spliced = _splice(lattice, better, worse)
            # Splices add up changes of cost, so check them with a whole run.
            best = spliced if lattice.cost(spliced) < lattice.cost(better) else better
            history.append(min(lattice.cost(best), history[-1]))
        monitor.report((cycle + 1) / (_CYCLES + 0.5))
    polished = _Chain(lattice, best, 0.0, [seed]).cool(work / 2, monitor)
    best = polished if lattice.cost(polished) <= history[-1] * (1 + TIE) else best
    return Descent(best, [*history, min(lattice.cost(best), history[-1])], monitor.interruption or SEARCHED)


class _Chain:
    def __init__(self, lattice: Lattice, start: Indices, heat: float, seed: list[int]) -> None:
        self.lattice, self.plan, self.rng = lattice, start.copy(), np.random.default_rng(seed)
        self.scale = lattice.cost(start)
        self.temperature = heat * self.scale / lattice.holds

    def cool(self, work: float, monitor: Monitor) -> Indices:
        """Work is counted in simulated holds, not on the clock, so that the result depends on no machine."""
        lattice, holds = self.lattice, self.lattice.holds
        moves, done = min(max(128, 2 * holds), 1024), 0.0
        while done < work and not monitor.stopped():
            plans, spans = _propose(self.plan, lattice.speeds.size, lattice.reach, self.rng.random((moves, 5)))
            changes, reaches = lattice.try_changes(self.plan, plans, spans)
            allowance = self.temperature * (1 - done / work) ** 3 * self.rng.standard_exponential(len(plans))
            _accept(self.plan, plans, spans, reaches, changes, allowance, TIE * self.scale)
            runs = 1 + (reaches - spans[:, 0]).sum() / holds
            done += runs * lattice.solver.nominal_seconds + _ROUND_SECONDS + moves * holds * _ENTRY_SECONDS
        return self.plan


def _splice(lattice: Lattice, plan: Indices, donor: Indices) -> Indices:
    """Take over each run of differing holds, or two or three neighbouring runs, where that lowers the cost."""
    bounds = np.flatnonzero(np.diff(plan != donor, prepend=False, append=False)).reshape(-1, 2)
    spans = np.concatenate([np.column_stack([bounds[: max(len(bounds) - k, 0), 0], bounds[k:, 1]]) for k in range(3)])
    spans = spans[: _MOST_ENTRIES // plan.size]
    inside = (spans[:, :1] <= np.arange(plan.size)) & (np.arange(plan.size) < spans[:, 1:])
    plans, spliced = np.where(inside, donor, plan), plan.copy()
    changes, reaches = lattice.try_changes(plan, plans, spans)
    order = np.argsort(changes, kind="stable")
    _accept(spliced, plans[order], spans[order], reaches[order], changes[order], np.zeros(order.size), 0.0)
    return spliced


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
) -> None:
    """Apply in place each acceptable move whose effects overlap no earlier one's."""
    holds = plan.size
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
            for k in range(first, last):
                plan[k], taken[k] = plans[p, k], True
