"""Simulated annealing over the plans of a lattice."""

from functools import partial
from typing import NamedTuple

import numpy as np

from vsl_core.arrays import Array, Indices, Levels
from vsl_core.search.descent import Descent
from vsl_core.search.lattice import TIE, Lattice
from vsl_core.search.monitor import Monitor, in_threads
from vsl_core.search.moves import accept, added_changes, combinations, propose

SEARCHED = "search complete"

_MOST_ENTRIES = 5_000_000
_ROUND_SECONDS, _HOLD_SECONDS = 80e-6, 5e-9


class Cooling(NamedTuple):
    """How to anneal. Work is counted in nominal seconds, not on the clock, so that a result depends on no machine."""

    work: float
    """Of each chain, over all cycles."""
    moves: int
    """Tried together in each round."""
    heats: tuple[float, ...] = (0.5, 3.0)
    cycles: int = 5
    combine: bool = False
    """Whether good moves are tried together. Otherwise those are taken whose effects do not overlap, which suits
    traffic that soon forgets a change."""
    change_cost: float = TIE
    """In the last cooling, a change on a sign or meter is worth this share of the cost."""


def anneal(lattice: Lattice, starts: list[Levels], seed: int, cooling: Cooling, monitor: Monitor) -> Descent:
    """In each cycle a few chains melt the best plan and cool it again, each from its own heat.

    A chain often ends better in some hours and worse in others, so its good stretches are spliced into the best plan.
    """
    best = min(starts, key=lattice.cost)
    history, work = [lattice.cost(best)], cooling.work / cooling.cycles
    if not lattice.movable.size:
        return Descent(best, history, SEARCHED)
    for cycle in range(cooling.cycles):
        chains = [Chain(lattice, best, cooling, heat, [seed, cycle, k]) for k, heat in enumerate(cooling.heats)]
        for other in in_threads(partial(Chain.cool, work=work, monitor=monitor), chains):
            better, worse = sorted((other, best), key=lattice.cost)
            spliced = _splice(lattice, better, worse)
            # Splices add up changes of cost, so check them with a whole run.
            best = spliced if lattice.cost(spliced) < lattice.cost(better) else better
            history.append(min(lattice.cost(best), history[-1]))
        monitor.report((cycle + 1) / (cooling.cycles + 0.5))
    calms = cooling.change_cost > TIE
    polished = Chain(lattice, best, cooling, 0.0, [seed], calming=calms).cool(work if calms else work / 2, monitor)
    # Calm may cost a little, but never more than a fixed limit does.
    ceiling = min(map(lattice.cost, lattice.constants())) if calms else history[-1] * (1 + TIE)
    best = polished if lattice.cost(polished) <= ceiling else best
    return Descent(best, [*history, min(lattice.cost(best), history[-1])], monitor.interruption or SEARCHED)


class Chain:
    def __init__(
        self, lattice: Lattice, start: Levels, cooling: Cooling, heat: float, seed: list[int], calming: bool = False
    ) -> None:
        self.lattice, self.plan, self.cooling, self.calming = lattice, start.copy(), cooling, calming
        self.rng, scale = np.random.default_rng(seed), lattice.cost(start)
        self.temperature = heat * scale / lattice.holds
        self.change_cost = (cooling.change_cost if calming else TIE) * scale

    def cool(self, work: float, monitor: Monitor) -> Levels:
        lattice, moves, done = self.lattice, self.cooling.moves, 0.0
        share = (lattice.edges[-1] - lattice.edges[0]) / lattice.solver.steps
        while done < work and not monitor.stopped():
            plans, spans = propose(lattice, self.plan, moves, self.rng, self.calming)
            changes, reaches = lattice.try_changes(self.plan, plans, spans)
            allowance = self.temperature * (1 - done / work) ** 3 * self.rng.standard_exponential(len(plans))
            runs = lattice.solver.batch + (reaches - spans[:, 0]).sum() / lattice.holds
            if self.cooling.combine:
                runs += self._take_together(plans, spans, changes - allowance)
            else:
                accept(self.plan, plans, spans, reaches, changes, allowance, self.change_cost)
            done += (
                runs * share * lattice.solver.nominal_seconds + _ROUND_SECONDS + moves * lattice.holds * _HOLD_SECONDS
            )
        return self.plan

    def _take_together(self, plans: Levels, spans: Indices, changes: Array) -> int:
        """Take the best combination of the acceptable moves, and return how many runs that took."""
        scores = changes + self._cost_of_changes(plans, spans)
        order = np.argsort(scores, kind="stable")[: np.count_nonzero(scores < 0)]
        if order.size < 2:
            self.plan = plans[order[0]].copy() if order.size else self.plan
            return 0
        combined, covered = combinations(self.plan, plans, spans, order)
        scores = self.lattice.try_changes(self.plan, combined, covered)[0] + self._cost_of_changes(combined, covered)
        self.plan = combined[scores.argmin()].copy()
        return self.lattice.solver.batch + len(combined)

    def _cost_of_changes(self, plans: Levels, spans: Indices) -> Array:
        return self.change_cost * added_changes(self.plan, plans, spans, self.lattice.highest)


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
