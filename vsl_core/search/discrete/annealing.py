"""Simulated annealing over the plans of a lattice."""

from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

import numpy as np

from vsl_core.arrays import Levels
from vsl_core.models.corridor.solver import CorridorSolver
from vsl_core.monitor import Monitor, in_threads
from vsl_core.search.continuous.descent import Descent
from vsl_core.search.discrete.corridor_annealing import combine_moves
from vsl_core.search.discrete.lattice import TIE, Lattice
from vsl_core.search.discrete.moves import SHORT_BLOCK, accept, propose

SEARCHED = "search complete"

_MAX_SPLICE_ENTRIES = 5_000_000
"""Bounds the memory that the trial plans of one splice take together."""
# The nominal seconds of a round besides its simulations: a fixed part, and a part for each hold of each move.
_ROUND_SECONDS, _HOLD_SECONDS = 80e-6, 5e-9
_SLICE_SECONDS = 0.01
"""The nominal seconds for which a corridor's kernel runs before the monitor is asked whether to stop."""


class Cooling(NamedTuple):
    """How to anneal. Work is counted in nominal seconds, not on the clock, so that a result depends on no machine."""

    work: float
    """The nominal seconds that each chain may spend, over all cycles."""
    moves: int
    """The number of moves that are tried in each round."""
    heats: tuple[float, ...] = (0.5, 3.0)
    """The starting temperature of each chain, as a multiple of the mean cost of one hold."""
    cycles: int = 5
    block: int = SHORT_BLOCK
    """The number of holds that a move changes at most, apart from a rare long move."""
    change_cost: float = TIE
    """A change on a sign or meter is worth this share of the cost. `anneal` charges it only in its last chain."""


def anneal(lattice: Lattice, starts: Iterable[Levels], seed: int, cooling: Cooling, monitor: Monitor) -> Descent:
    """Return the best plan that annealing finds from the cheapest of `starts`.

    In each cycle a few chains start from the best plan, each at its own temperature. A chain often ends better in
    some hours and worse in others, so its good spans are spliced into the best plan.
    """
    best = lattice.cheapest(starts, monitor)
    history = [lattice.cost(best)]
    work = cooling.work / cooling.cycles
    if not lattice.movable.size:
        return Descent(best, history, SEARCHED)
    for cycle in range(cooling.cycles):
        if monitor.stopped():
            return Descent(best, history, str(monitor.interruption))
        chains = [
            Chain(lattice, best, cooling._replace(change_cost=TIE), heat, [seed, cycle, k])
            for k, heat in enumerate(cooling.heats)
        ]
        for cooled in in_threads(partial(Chain.cool, work=work, monitor=monitor), chains):
            better, worse = sorted((cooled, best), key=lattice.cost)
            spliced = _splice(lattice, better, worse, monitor)
            # Splices add up changes of cost, so check them with a whole run.
            best = spliced if lattice.cost(spliced) < lattice.cost(better) else better
            history.append(min(lattice.cost(best), history[-1]))
        monitor.report((cycle + 1) / (cooling.cycles + 0.5))

    # A last chain at zero temperature polishes the plan, and removes the changes that are not worth their cost.
    calming = cooling.change_cost > TIE
    last_chain = Chain(lattice, best, cooling, 0.0, [seed], calming=calming)
    polished = last_chain.cool(work if calming else work / 2, monitor)
    if calming and not monitor.stopped():
        # A plan with fewer changes may cost a little more, but never more than the best fixed limit.
        max_cost = lattice.cost(lattice.cheapest(lattice.constants(), monitor))
    else:
        max_cost = history[-1] * (1 + TIE)
    if lattice.cost(polished) <= max_cost:
        best = polished
    return Descent(best, [*history, min(lattice.cost(best), history[-1])], monitor.interruption or SEARCHED)


class Chain:
    """One plan that is changed by random moves while its temperature falls.

    `heat` is the starting temperature as a multiple of the mean cost of one hold; at 0, only improvements are accepted.
    With `calming`, most moves on a corridor remove changes of the signs and meters. `start_cost` spares a simulation
    where the caller knows the cost of `start`.
    """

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
        self.lattice = lattice
        self.plan = start.copy()
        self.moves, self.block = cooling.moves, cooling.block
        self.calming = calming
        self.rng = np.random.default_rng(seed)
        if start_cost is None:
            start_cost = lattice.cost(start)
        self.temperature = heat * start_cost / lattice.holds
        self.change_cost = cooling.change_cost * start_cost

    def cool(self, work: float, monitor: Monitor) -> Levels:
        """Lower the temperature to zero over `work` nominal seconds, and return the plan at which the chain ends."""
        done = 0.0
        while done < work and not monitor.stopped():
            temperature = self.temperature * (1 - done / work) ** 3
            if isinstance(self.lattice.solver, CorridorSolver):
                done += self._corridor_rounds(temperature, min(work - done, _SLICE_SECONDS))
            else:
                done += self._road_round(temperature, monitor)
        return self.plan

    def _road_round(self, temperature: float, monitor: Monitor) -> float:
        """Try one round of moves on a single road, and return the nominal seconds that it took.

        Traffic there soon forgets a change, so every acceptable move is taken whose effects overlap no other's.
        """
        lattice = self.lattice
        plans, spans = propose(lattice, self.plan, self.moves, self.rng, self.block)
        cost_changes, effect_ends = lattice.try_changes(self.plan, plans, spans, monitor)
        allowance = temperature * self.rng.standard_exponential(len(plans))
        accept(self.plan, plans, spans, effect_ends, cost_changes, allowance, self.change_cost)
        whole_runs = 1 + (effect_ends - spans[:, 0]).sum() / lattice.holds
        share_of_horizon = (lattice.edges[-1] - lattice.edges[0]) / lattice.solver.steps
        return (
            whole_runs * share_of_horizon * lattice.solver.nominal_seconds
            + _ROUND_SECONDS
            + self.moves * lattice.holds * _HOLD_SECONDS
        )

    def _corridor_rounds(self, temperature: float, work: float) -> float:
        """Run rounds of moves on a corridor for about `work` nominal seconds, and return the seconds spent."""
        seed = int(self.rng.integers(2**32))
        moves = min(self.moves, self.lattice.runs_between_looks)
        self.plan, spent = combine_moves(
            self.lattice, self.plan, seed, work, moves, self.block, temperature, self.change_cost, self.calming
        )
        return spent


def _splice(lattice: Lattice, plan: Levels, donor: Levels, monitor: Monitor) -> Levels:
    """Return `plan` with those spans of `donor` that lower its cost.

    Each span of holds in which the two differ is tried alone, and together with the next one or two.
    """
    # A row (first, last + 1) for each unbroken run of holds in which the plans differ.
    differing = np.flatnonzero(np.diff((plan != donor).any(axis=1), prepend=False, append=False)).reshape(-1, 2)
    spans = np.concatenate(
        [np.column_stack([differing[: max(len(differing) - k, 0), 0], differing[k:, 1]]) for k in range(3)]
    )
    spans = spans[: _MAX_SPLICE_ENTRIES // plan.size]
    inside = (spans[:, :1] <= np.arange(len(plan))) & (np.arange(len(plan)) < spans[:, 1:])
    plans = np.where(inside[:, :, None], donor, plan)
    spliced = plan.copy()
    cost_changes, effect_ends = lattice.try_changes(plan, plans, spans, monitor)
    order = np.argsort(cost_changes, kind="stable")
    accept(spliced, plans[order], spans[order], effect_ends[order], cost_changes[order], np.zeros(order.size), 0.0)
    return spliced
