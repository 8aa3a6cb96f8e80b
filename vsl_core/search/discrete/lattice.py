"""Plans in which each sign or meter shows one of a few values in each hold."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from vsl_core.arrays import Array, Indices, Levels
from vsl_core.laws.rules import lead_down
from vsl_core.models.base import Solver
from vsl_core.monitor import Monitor
from vsl_core.search.continuous.descent import Descent

EXHAUSTED = "every plan tried"

_MAX_ENUMERATED_PLANS = 200_000
_PLANS_PER_BATCH = 128
_LOOK_SECONDS = 1.0
"""The nominal seconds of simulation after which, at the latest, the monitor is asked whether to stop."""
TIE = 1e-9
"""Costs that differ by less than this share are equal."""


@dataclass(frozen=True)
class Lattice:
    """The legal plans of a problem, and their costs.

    A plan has a row for each hold and a column for each control, a sign or a meter. Its entries are levels: indices
    into that control's row of `values`. Every rule bounds a difference of levels, so the entrywise minimum and maximum
    of two legal plans are legal too.
    """

    solver: Solver
    edges: Indices
    """The first step of each hold, and then the step at which the last hold ends."""
    values: Array
    """A row for each control, with the values that it can show in rising order. A short row repeats its last value."""
    lowest: Levels
    highest: Levels
    """The legal plans that bound all others."""
    reach: Indices
    """For each hold and control, by how many levels it may differ from the hold before."""
    signs: int
    """The number of signs. They are the first controls, in the direction of travel; the meters follow."""
    step_down: int
    """By how many levels a sign may lie above the next one downstream."""

    @property
    def holds(self) -> int:
        return self.edges.size - 1

    @cached_property
    def movable(self) -> Indices:
        """The indices of the controls that have more than one legal level."""
        return np.flatnonzero((self.lowest < self.highest).any(axis=0))

    def shown(self, plan: Levels) -> Array:
        """Return the values that the plan's levels stand for, in the solver's units."""
        return self.values[np.arange(len(self.values)), plan]

    def cost(self, plan: Levels) -> float:
        return self.solver.held_cost(self.edges, self.shown(plan))

    @property
    def runs_between_looks(self) -> int:
        """How many whole simulations may run before the monitor is asked again whether to stop."""
        return max(int(_LOOK_SECONDS / self.solver.nominal_seconds), 1)

    def cheapest(self, plans: Iterable[Levels], monitor: Monitor) -> Levels:
        """Return the plan with the least cost. If the monitor stops the search, only the first plans are compared."""
        return monitor.least(plans, self.cost, at_least=max(self.runs_between_looks // 2, 1))

    def try_changes(self, plan: Levels, others: Levels, spans: Indices, monitor: Monitor) -> tuple[Array, Indices]:
        """Return the change of cost from `plan` to each of `others`, and the hold by which its effect has died away.

        Each differs from `plan` only in the holds of its row of `spans` (first, last + 1). The change is infinite for
        those that were not tried because the monitor stopped.
        """
        cost_changes, effect_ends = np.full(len(others), np.inf), np.full(len(others), self.holds)
        batch_size = self.runs_between_looks
        for batch in (slice(first, first + batch_size) for first in range(0, len(others), batch_size)):
            if monitor.stopped():
                break
            cost_changes[batch], effect_ends[batch] = self.solver.try_levels(
                self.edges, self.values, plan, others[batch], spans[batch]
            )
        return cost_changes, effect_ends

    def legal_below(self, wanted: np.ndarray) -> Levels:
        """The highest legal plan that nowhere exceeds `wanted`, or the lowest plan where none does."""
        return np.clip(self._within_rules_below(wanted), self.lowest, self.highest).astype(np.int16)

    def legal_near(self, wanted: np.ndarray) -> Levels:
        """Return a legal plan midway between the nearest ones below and above the levels `wanted`."""
        # Negating the levels turns "highest below" into "lowest above", and reverses the step-down rule.
        above = -self._within_rules_below(-wanted, upstream=False)
        return np.clip((self._within_rules_below(wanted) + above) // 2, self.lowest, self.highest).astype(np.int16)

    def _within_rules_below(self, wanted: np.ndarray, upstream: bool = True) -> np.ndarray:
        """Return the highest levels that nowhere exceed `wanted` and keep to `reach` and `step_down`.

        The bounds `lowest` and `highest` are not applied. `upstream` is as in `lead_down`.
        """
        # No level may exceed another hold's by more than the reach between the two. One running minimum applies this
        # for all earlier holds, and a second, run backward, for all later ones.
        total_reach = np.cumsum(self.reach, axis=0)
        rises_limited = np.minimum.accumulate(wanted - total_reach) + total_reach
        plan = np.minimum.accumulate((rises_limited + total_reach)[::-1])[::-1] - total_reach
        self.lead_down(plan, upstream)
        return plan

    def lead_down(self, levels: np.ndarray, upstream: bool = True) -> None:
        """Lower, in place, the signs upstream of a low one, so that none lies over `step_down` above the next.

        Each row of `levels` is treated alone. If `upstream` is false, the signs downstream are lowered instead.
        """
        signs = levels[:, : self.signs]
        if not upstream:
            signs = signs[:, ::-1]
        signs[:] = lead_down(signs, self.step_down)

    def roundings(self, shown: Array) -> list[Levels]:
        """Return two legal plans near the values `shown`: one rounded to the nearest levels, and one rounded down."""
        nearest, lower = np.empty((2, *shown.shape), np.int64)
        for control, (values, wanted) in enumerate(zip(self.values, shown.T, strict=True)):
            nearest[:, control] = np.abs(wanted[:, None] - values).argmin(axis=1)
            lower[:, control] = np.searchsorted(values, wanted * (1 + 1e-9), side="right") - 1
        return [self.legal_near(np.minimum(nearest, self.highest)), self.legal_below(np.minimum(lower, self.highest))]

    def constants(self) -> Iterator[Levels]:
        """Yield the plans with every sign at one level throughout and the meters open, from the highest level down."""
        for level in range(self.highest[:, : self.signs].max(initial=0), -1, -1):
            wanted = self.highest.copy()
            wanted[:, : self.signs] = level
            yield np.clip(wanted, self.lowest, self.highest)

    def window(self, solver: Solver, first: int, last: int, before: Levels | None) -> "Lattice":
        """Return the lattice of the holds from `first` to `last` - 1, for a solver that starts at the first of them.

        `before` has the levels shown in the hold before, which limit what can be reached, or is None at the start.
        """
        lowest, highest, reach = self.lowest[first:last], self.highest[first:last], self.reach[first:last]
        if before is not None:
            total_reach = np.cumsum(reach, axis=0)
            lowest, highest = (
                np.clip(before + direction * total_reach, lowest, highest).astype(np.int16) for direction in (-1, 1)
            )
        edges = self.edges[first : last + 1]
        return replace(self, solver=solver, edges=edges, lowest=lowest, highest=highest, reach=reach)

    def every_plan(self, max_plans: int) -> Levels | None:
        """Return all legal plans, or None if there are more than `max_plans` or there are several controls."""
        if len(self.values) != 1:
            return None
        levels = np.arange(self.values.shape[1], dtype=np.int16)
        plans = levels[self.lowest[0, 0] : self.highest[0, 0] + 1, None]
        for reach, lowest, highest in zip(self.reach[1:], self.lowest[1:], self.highest[1:], strict=True):
            legal = (np.abs(plans[:, -1:] - levels) <= reach) & (lowest <= levels) & (levels <= highest)
            rows, following = np.nonzero(legal)
            if rows.size > max_plans:
                return None
            plans = np.column_stack([plans[rows], levels[following]])
        return plans[:, :, None]


def enumerate_plans(lattice: Lattice, monitor: Monitor) -> Descent | None:
    """Return the true optimum by trying every plan, or None if there are too many to try in about two seconds."""
    max_plans = min(int(2 / lattice.solver.nominal_seconds), _MAX_ENUMERATED_PLANS)
    plans = lattice.every_plan(max(max_plans, lattice.values.size))
    if plans is None:
        return None
    best = lattice.cheapest(lattice.constants(), monitor)
    base, history = best, [lattice.cost(best)]
    spans = np.tile([0, lattice.holds], (_PLANS_PER_BATCH, 1))
    for first in range(0, len(plans), _PLANS_PER_BATCH):
        if monitor.stopped():
            break
        batch = plans[first : first + _PLANS_PER_BATCH]
        costs = history[0] + lattice.try_changes(base, batch, spans[: len(batch)], monitor)[0]
        if costs.min() < history[-1] * (1 - TIE):
            best = batch[costs.argmin()]
        history.append(min(costs.min(), history[-1]))
        monitor.report(first / len(plans))
    return Descent(best, history, monitor.interruption or EXHAUSTED)
