"""Plans that show one of a few values in each hold."""

from dataclasses import dataclass

import numpy as np

from vsl_core.arrays import Array, Indices
from vsl_core.search.descent import Descent
from vsl_core.search.monitor import Monitor
from vsl_core.solvers.base import Solver

EXHAUSTED = "every plan tried"

_MOST_ENUMERATED = 200_000
_BATCH = 128
TIE = 1e-9
"""Costs that differ by less than this share are equal."""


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

    def try_changes(self, plan: Indices, others: Indices, spans: Indices) -> tuple[Array, Indices]:
        return self.solver.try_changes(self.expand(plan), self.edges, self.speeds[others], spans)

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
    base, history = best, [lattice.cost(best)]
    spans = np.tile([0, lattice.holds], (_BATCH, 1))
    for first in range(0, len(plans), _BATCH):
        if monitor.stopped():
            break
        batch = plans[first : first + _BATCH]
        costs = history[0] + lattice.try_changes(base, batch, spans)[0]
        if costs.min() < history[-1] * (1 - TIE):
            best = batch[costs.argmin()]
        history.append(min(costs.min(), history[-1]))
        monitor.report(first / len(plans))
    return Descent(best, history, monitor.interruption or EXHAUSTED)
