"""Plans in which each sign or meter shows one of a few values in each hold."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from vsl_core.arrays import Array, Indices, Levels
from vsl_core.search.descent import Descent
from vsl_core.search.monitor import Monitor
from vsl_core.solvers.base import Solver

EXHAUSTED = "every plan tried"

_MOST_ENUMERATED = 200_000
_BATCH = 128
_LOOK_SECONDS = 1.0
"""The most nominal seconds of whole runs between two looks at the monitor. Most trials are far less than whole."""
TIE = 1e-9
"""Costs that differ by less than this share are equal."""


@dataclass(frozen=True)
class Lattice:
    """A plan has a row for each hold between `edges`, and in it an index into each control's row of `values`.

    Every rule bounds a difference, so the lower and the higher of two legal plans are legal too.
    """

    solver: Solver
    edges: Indices
    values: Array
    """In rising order. A short row repeats its last."""
    lowest: Levels
    highest: Levels
    """The legal plans that bound all others."""
    reach: Indices
    """How far each entry may lie from the one in the hold before."""
    signs: int
    """The first so many controls are signs, in the direction of travel."""
    step_down: int
    """How far a sign may lie above the next."""

    @property
    def holds(self) -> int:
        return self.edges.size - 1

    @cached_property
    def movable(self) -> Indices:
        """The controls that have a choice."""
        return np.flatnonzero((self.lowest < self.highest).any(axis=0))

    def shown(self, plan: Levels) -> Array:
        return self.values[np.arange(len(self.values)), plan]

    def cost(self, plan: Levels) -> float:
        return self.solver.held_cost(self.edges, self.shown(plan))

    @property
    def runs_between_looks(self) -> int:
        return max(int(_LOOK_SECONDS / self.solver.nominal_seconds), 1)

    def cheapest(self, plans: Iterable[Levels], monitor: Monitor) -> Levels:
        return monitor.least(plans, self.cost, anyway=max(self.runs_between_looks // 2, 1))

    def try_changes(self, plan: Levels, others: Levels, spans: Indices, monitor: Monitor) -> tuple[Array, Indices]:
        """As `Solver.try_levels`. A plan that there was no time for costs without bound."""
        changes, reaches = np.full(len(others), np.inf), np.full(len(others), self.holds)
        size = self.runs_between_looks
        for part in (slice(first, first + size) for first in range(0, len(others), size)):
            if monitor.stopped():
                break
            changes[part], reaches[part] = self.solver.try_levels(
                self.edges, self.values, plan, others[part], spans[part]
            )
        return changes, reaches

    def legal_below(self, wanted: np.ndarray) -> Levels:
        """The highest legal plan that nowhere exceeds `wanted`, or the lowest plan where none does."""
        return np.clip(self._below(wanted), self.lowest, self.highest).astype(np.int16)

    def legal_near(self, wanted: np.ndarray) -> Levels:
        above = -self._below(-wanted, upstream=False)
        return np.clip((self._below(wanted) + above) // 2, self.lowest, self.highest).astype(np.int16)

    def _below(self, wanted: np.ndarray, upstream: bool = True) -> np.ndarray:
        ramp = np.cumsum(self.reach, axis=0)
        rising = np.minimum.accumulate(wanted - ramp) + ramp
        plan = np.minimum.accumulate((rising + ramp)[::-1])[::-1] - ramp
        self.lead_down(plan, upstream)
        return plan

    def lead_down(self, levels: np.ndarray, upstream: bool = True) -> None:
        """In each row, lower the signs upstream of a low one, or those downstream, to steps that the rules allow."""
        signs, stairs = levels[:, : self.signs][:, :: -1 if upstream else 1], self.step_down * np.arange(self.signs)
        signs[:] = np.minimum.accumulate(signs - stairs, axis=1) + stairs

    def roundings(self, shown: Array) -> list[Levels]:
        """Legal plans near one of any values: the closest, and one on the low side."""
        nearest, lower = np.empty((2, *shown.shape), np.int64)
        for control, (values, wanted) in enumerate(zip(self.values, shown.T, strict=True)):
            nearest[:, control] = np.abs(wanted[:, None] - values).argmin(axis=1)
            lower[:, control] = np.searchsorted(values, wanted * (1 + 1e-9), side="right") - 1
        return [self.legal_near(np.minimum(nearest, self.highest)), self.legal_below(np.minimum(lower, self.highest))]

    def constants(self) -> Iterator[Levels]:
        """Every sign at one value throughout, from the highest down, with the meters open."""
        for level in range(self.highest[:, : self.signs].max(initial=0), -1, -1):
            wanted = self.highest.copy()
            wanted[:, : self.signs] = level
            yield np.clip(wanted, self.lowest, self.highest)

    def window(self, solver: Solver, first: int, last: int, before: Levels | None) -> "Lattice":
        """The holds from `first` to `last` - 1, for a solver that starts there, and after the row `before`."""
        lowest, highest, reach = self.lowest[first:last], self.highest[first:last], self.reach[first:last]
        if before is not None:
            cone = np.cumsum(reach, axis=0)
            lowest, highest = (np.clip(before + way * cone, lowest, highest).astype(np.int16) for way in (-1, 1))
        edges = self.edges[first : last + 1]
        return replace(self, solver=solver, edges=edges, lowest=lowest, highest=highest, reach=reach)

    def every_plan(self, most: int) -> Levels | None:
        """All legal plans of a single control, or None if there are more than `most`."""
        if len(self.values) != 1:
            return None
        levels = np.arange(self.values.shape[1], dtype=np.int16)
        plans = levels[self.lowest[0, 0] : self.highest[0, 0] + 1, None]
        for reach, lowest, highest in zip(self.reach[1:], self.lowest[1:], self.highest[1:], strict=True):
            legal = (np.abs(plans[:, -1:] - levels) <= reach) & (lowest <= levels) & (levels <= highest)
            rows, following = np.nonzero(legal)
            if rows.size > most:
                return None
            plans = np.column_stack([plans[rows], levels[following]])
        return plans[:, :, None]


def enumerate_plans(lattice: Lattice, monitor: Monitor) -> Descent | None:
    """The true optimum, where there are few enough plans to try them all."""
    most = min(int(2 / lattice.solver.nominal_seconds), _MOST_ENUMERATED)
    if (plans := lattice.every_plan(max(most, lattice.values.size))) is None:
        return None
    best = lattice.cheapest(lattice.constants(), monitor)
    base, history = best, [lattice.cost(best)]
    spans = np.tile([0, lattice.holds], (_BATCH, 1))
    for first in range(0, len(plans), _BATCH):
        if monitor.stopped():
            break
        batch = plans[first : first + _BATCH]
        costs = history[0] + lattice.try_changes(base, batch, spans[: len(batch)], monitor)[0]
        if costs.min() < history[-1] * (1 - TIE):
            best = batch[costs.argmin()]
        history.append(min(costs.min(), history[-1]))
        monitor.report(first / len(plans))
    return Descent(best, history, monitor.interruption or EXHAUSTED)
