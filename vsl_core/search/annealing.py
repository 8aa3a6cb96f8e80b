"""Simulated annealing over the plans of a lattice."""

from functools import partial

import numpy as np

from vsl_core.arrays import Levels
from vsl_core.search.descent import Descent
from vsl_core.search.lattice import TIE, Lattice
from vsl_core.search.monitor import Monitor, in_threads
from vsl_core.search.moves import accept, propose

SEARCHED = "search complete"

_CYCLES = 5
_HEATS = (0.5, 3.0)
# Each chain's work is that of this many whole runs, within these nominal seconds.
_RUNS, _LEAST_SECONDS, _MOST_SECONDS = 2500, 0.45, 40.0
_MOST_ENTRIES = 5_000_000
_ROUND_SECONDS, _ENTRY_SECONDS = 80e-6, 5e-9


def anneal(lattice: Lattice, starts: list[Levels], seed: int, effort: float, monitor: Monitor) -> Descent:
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
    def __init__(self, lattice: Lattice, start: Levels, heat: float, seed: list[int]) -> None:
        self.lattice, self.plan, self.rng = lattice, start.copy(), np.random.default_rng(seed)
        self.scale = lattice.cost(start)
        self.temperature = heat * self.scale / lattice.holds

    def cool(self, work: float, monitor: Monitor) -> Levels:
        """Work is counted in simulated holds, not on the clock, so that the result depends on no machine."""
        lattice, holds = self.lattice, self.lattice.holds
        moves, done = min(max(128, 2 * holds), 1024), 0.0
        while done < work and not monitor.stopped():
            plans, spans = propose(lattice, self.plan, moves, self.rng)
            changes, reaches = lattice.try_changes(self.plan, plans, spans)
            allowance = self.temperature * (1 - done / work) ** 3 * self.rng.standard_exponential(len(plans))
            accept(self.plan, plans, spans, reaches, changes, allowance, TIE * self.scale)
            runs = 1 + (reaches - spans[:, 0]).sum() / holds
            done += runs * lattice.solver.nominal_seconds + _ROUND_SECONDS + moves * holds * _ENTRY_SECONDS
        return self.plan


def _splice(lattice: Lattice, plan: Levels, donor: Levels) -> Levels:
    """Take over each run of differing holds, or two or three neighbouring runs, where that lowers the cost."""
    bounds = np.flatnonzero(np.diff((plan != donor).any(axis=1), prepend=False, append=False)).reshape(-1, 2)
    spans = np.concatenate([np.column_stack([bounds[: max(len(bounds) - k, 0), 0], bounds[k:, 1]]) for k in range(3)])
    spans = spans[: _MOST_ENTRIES // plan.size]
    inside = (spans[:, :1] <= np.arange(len(plan))) & (np.arange(len(plan)) < spans[:, 1:])
    plans, spliced = np.where(inside[:, :, None], donor, plan), plan.copy()
    changes, reaches = lattice.try_changes(plan, plans, spans)
    order = np.argsort(changes, kind="stable")
    accept(spliced, plans[order], spans[order], reaches[order], changes[order], np.zeros(order.size), 0.0)
    return spliced
