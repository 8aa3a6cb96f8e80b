"""Simulated annealing over the plans of a lattice."""

from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

import numpy as np

from vsl_core.arrays import Levels
from vsl_core.search.annealing_moves import SHORT_BLOCK, accept, propose
from vsl_core.search.corridor_annealing import combine_moves
from vsl_core.search.descent import Descent
from vsl_core.search.lattice import TIE, Lattice
from vsl_core.search.monitor import Monitor, in_threads
from vsl_core.solvers.corridor.solver import CorridorSolver

SEARCHED = "search complete"

_MOST_ENTRIES = 5_000_000
_ROUND_SECONDS, _HOLD_SECONDS = 80e-6, 5e-9
_SLICE_SECONDS = 0.01
"""Of rounds in a kernel, between looks at the monitor."""


class Cooling(NamedTuple):
    """How to anneal. Work is counted in nominal seconds, not on the clock, so that a result depends on no machine."""

    work: float
    """Of each chain, over all cycles."""
    moves: int
    """Tried together in each round."""
    heats: tuple[float, ...] = (0.5, 3.0)
    cycles: int = 5
    block: int = SHORT_BLOCK
    """Most moves change at most so many holds."""
    change_cost: float = TIE
    """A change on a sign or meter is worth this share of the cost. `anneal` charges it only in its last chain."""


def anneal(lattice: Lattice, starts: Iterable[Levels], seed: int, cooling: Cooling, monitor: Monitor) -> Descent:
    """In each cycle a few chains melt the best plan and cool it again, each from its own heat.

    A chain often ends better in some hours and worse in others, so its good stretches are spliced into the best plan.
    """
    best = lattice.cheapest(starts, monitor)
    history, work = [lattice.cost(best)], cooling.work / cooling.cycles
    if not lattice.movable.size:
        return Descent(best, history, SEARCHED)
    for cycle in range(cooling.cycles):
        if monitor.stopped():
            return Descent(best, history, str(monitor.interruption))
        chains = [
            Chain(lattice, best, cooling._replace(change_cost=TIE), heat, [seed, cycle, k])
            for k, heat in enumerate(cooling.heats)
        ]
        for other in in_threads(partial(Chain.cool, work=work, monitor=monitor), chains):
            better, worse = sorted((other, best), key=lattice.cost)
            spliced = _splice(lattice, better, worse, monitor)
            # Splices add up changes of cost, so check them with a whole run.
            best = spliced if lattice.cost(spliced) < lattice.cost(better) else better
            history.append(min(lattice.cost(best), history[-1]))
        monitor.report((cycle + 1) / (cooling.cycles + 0.5))
    calms = cooling.change_cost > TIE
    polished = Chain(lattice, best, cooling, 0.0, [seed], calming=calms).cool(work if calms else work / 2, monitor)
    # Calm may cost a little, but never more than a fixed limit does.
    has_room = calms and not monitor.stopped()
    ceiling = lattice.cost(lattice.cheapest(lattice.constants(), monitor)) if has_room else history[-1] * (1 + TIE)
    best = polished if lattice.cost(polished) <= ceiling else best
    return Descent(best, [*history, min(lattice.cost(best), history[-1])], monitor.interruption or SEARCHED)


class Chain:
    def __init__(
        self,
        lattice: Lattice,
        start: Levels,
        cooling: Cooling,
        heat: float,
        seed: int | list[int],
        calming: bool = False,
        start_cost: float | None = None,
    ) -> None:
        self.lattice, self.plan, self.moves, self.calming = lattice, start.copy(), cooling.moves, calming
        self.block = cooling.block
        self.rng, scale = np.random.default_rng(seed), lattice.cost(start) if start_cost is None else start_cost
        self.temperature = heat * scale / lattice.holds
        self.change_cost = cooling.change_cost * scale

    def cool(self, work: float, monitor: Monitor) -> Levels:
        done = 0.0
        while done < work and not monitor.stopped():
            temperature = self.temperature * (1 - done / work) ** 3
            if isinstance(self.lattice.solver, CorridorSolver):
                done += self._combined_rounds(temperature, min(work - done, _SLICE_SECONDS))
            else:
                done += self._round(temperature, monitor)
        return self.plan

    def _round(self, temperature: float, monitor: Monitor) -> float:
        """Traffic on a single road soon forgets a change, so every move is taken whose effects overlap no other's."""
        lattice = self.lattice
        plans, spans = propose(lattice, self.plan, self.moves, self.rng, self.block)
        changes, reaches = lattice.try_changes(self.plan, plans, spans, monitor)
        allowance = temperature * self.rng.standard_exponential(len(plans))
        accept(self.plan, plans, spans, reaches, changes, allowance, self.change_cost)
        runs = 1 + (reaches - spans[:, 0]).sum() / lattice.holds
        share = (lattice.edges[-1] - lattice.edges[0]) / lattice.solver.steps
        return (
            runs * share * lattice.solver.nominal_seconds + _ROUND_SECONDS + self.moves * lattice.holds * _HOLD_SECONDS
        )

    def _combined_rounds(self, temperature: float, work: float) -> float:
        seed = int(self.rng.integers(2**32))
        moves = min(self.moves, self.lattice.runs_between_looks)
        self.plan, spent = combine_moves(
            self.lattice, self.plan, seed, work, moves, self.block, temperature, self.change_cost, self.calming
        )
        return spent


def _splice(lattice: Lattice, plan: Levels, donor: Levels, monitor: Monitor) -> Levels:
    """Take over each run of differing holds, or two or three neighbouring runs, where that lowers the cost."""
    bounds = np.flatnonzero(np.diff((plan != donor).any(axis=1), prepend=False, append=False)).reshape(-1, 2)
    spans = np.concatenate([np.column_stack([bounds[: max(len(bounds) - k, 0), 0], bounds[k:, 1]]) for k in range(3)])
    spans = spans[: _MOST_ENTRIES // plan.size]
    inside = (spans[:, :1] <= np.arange(len(plan))) & (np.arange(len(plan)) < spans[:, 1:])
    plans, spliced = np.where(inside[:, :, None], donor, plan), plan.copy()
    changes, reaches = lattice.try_changes(plan, plans, spans, monitor)
    order = np.argsort(changes, kind="stable")
    accept(spliced, plans[order], spans[order], reaches[order], changes[order], np.zeros(order.size), 0.0)
    return spliced
