"""The plans that a scenario's rules allow."""

from typing import NamedTuple

import numpy as np

from vsl_core.arrays import Array, Indices, Levels
from vsl_core.scenario.signs import meter_hold, meter_rates, sign_rules
from vsl_core.search.lattice import Lattice
from vsl_core.solvers.problem import Problem


class LegalPlans(NamedTuple):
    """Where signs and meters have different holds, the lattice has a period from each change of either to the next."""

    lattice: Lattice
    values: Array
    """The lattice's values, as the controls show them."""

    def shown(self, levels: Levels) -> Array:
        return self.values[np.arange(len(self.values)), levels]

    def nearest(self, wanted: Array, controls: slice | Indices) -> Levels:
        """The levels of these controls that are closest to what is wanted of them, which is along the last axis."""
        values = self.values[controls]
        levels = np.empty(wanted.shape, np.int16)
        for control, row in enumerate(values):
            levels[..., control] = np.searchsorted((row[1:] + row[:-1]) / 2, wanted[..., control])
        return np.minimum(levels, self.lattice.highest[0, controls])


def legal_plans(problem: Problem, use: str | None = None) -> LegalPlans:
    """A control that is not in use has a single choice: its highest level, which then stands for being at rest."""
    scenario, signs, in_use = problem.scenario, problem.signs, problem.in_use(use)
    rules, meters = sign_rules(scenario), problem.at_rest[signs:]
    choices = [rules.values] * signs + [meter_rates(scenario, capacity) for capacity in meters]
    tops = np.array([row.size - 1 for row in choices], np.int16)
    values = np.empty((tops.size, tops.max(initial=0) + 1))
    for row, given, at_rest, used in zip(values, choices, problem.at_rest, in_use, strict=True):
        row[:] = np.pad(given, (0, row.size - given.size), "edge") if used else at_rest

    sign_edges = problem.edges(rules.hold)
    meter_edges = problem.edges(meter_hold(scenario)) if meters.size else sign_edges
    edges = np.union1d(sign_edges, meter_edges)
    reach = np.empty((edges.size - 1, tops.size), np.int64)
    reach[:, :signs] = np.isin(edges[:-1], sign_edges)[:, None] * rules.reach
    reach[:, signs:] = np.isin(edges[:-1], meter_edges)[:, None] * tops[signs:]
    lowest, highest = (np.tile(row, (len(reach), 1)) for row in (tops * ~in_use, tops))
    lattice = Lattice(
        problem.unit_solver, edges, problem.shares(values), lowest, highest, reach, signs, rules.step_down
    )
    return LegalPlans(lattice, values)


def legal_choices(problem: Problem) -> list[LegalPlans]:
    """The scenario's own, and then signs alone and meters alone, since a search over both can end worse than either."""
    has_both = problem.scenario.control.use == "both" and 0 < problem.signs < problem.at_rest.size
    return [legal_plans(problem, use) for use in ((None, "signs", "meters") if has_both else (None,))]
