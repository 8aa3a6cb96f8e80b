"""The plans that a scenario's rules allow."""

import math
from typing import NamedTuple

import numpy as np

from vsl_core.arrays import Array, Levels
from vsl_core.laws.rules import legal_rates
from vsl_core.models.choice import problem_for
from vsl_core.models.problem import Problem
from vsl_core.scenario.signs import sign_rules
from vsl_core.search.discrete.lattice import Lattice

_METER_HOURS_BY_CHANCE = 5 / 60
"""The least time for which a searched timetable keeps a meter's rate, on a road with breakdown by chance."""


class LegalPlans(NamedTuple):
    """A lattice of legal plans, with the limits and rates that its levels stand for.

    Where signs and meters have different holds, the lattice has a period from each change of either to the next.
    """

    lattice: Lattice
    values: Array
    """The lattice's values in the scenario's units, as the signs and meters show them."""

    def shown(self, levels: Levels) -> Array:
        """Return the limits and rates that these levels stand for. The last axis runs over the controls."""
        return self.values[np.arange(len(self.values)), levels]


def with_holds_for_search(problem: Problem) -> Problem:
    """Return the problem with the holds in which a search for a timetable may change the meters.

    With breakdown by chance, its meters keep each rate for five minutes or more. Minute by minute, a timetable would
    follow the luck of the runs, and take far longer to find.
    """
    scenario = problem.scenario
    holds = math.ceil(_METER_HOURS_BY_CHANCE / scenario.meter_hold - 1e-9)
    if not scenario.has_chance or holds <= 1:
        return problem
    meters = scenario.meters.model_copy(update={"hold": f"{3600 * holds * scenario.meter_hold:.12g} s"})
    return problem_for(scenario.model_copy(update={"meters": meters}))


def legal_plans(problem: Problem, use: str | None = None) -> LegalPlans:
    """Return the legal plans when `use` says which controls may act; by default, the scenario says it.

    A control that is not in use has a single choice: its highest level, which then stands for being at rest.
    """
    scenario, signs, in_use = problem.scenario, problem.signs, problem.in_use(use)
    rules = sign_rules(scenario)
    ramps = [stretch.on_ramp for stretch in scenario.stretch if stretch.on_ramp and stretch.metered]
    # Above its highest rate, a meter can only be at rest.
    rates = [np.union1d(legal_rates(scenario.meters.min_rate, ramp.highest_rate), ramp.capacity) for ramp in ramps]
    choices = [rules.limits] * signs + rates
    top_levels = np.array([row.size - 1 for row in choices], np.int16)
    values = np.empty((top_levels.size, top_levels.max(initial=0) + 1))
    for row, choice, at_rest, used in zip(values, choices, problem.at_rest, in_use, strict=True):
        row[:] = np.pad(choice, (0, row.size - choice.size), "edge") if used else at_rest

    edges, signs_may_change, meters_may_change = problem.holds
    reach = np.empty((edges.size - 1, top_levels.size), np.int64)
    # A control may change only where one of its own holds begins. A meter may then take any rate.
    reach[:, :signs] = np.where(signs_may_change[:, None], rules.reach, 0)
    reach[:, signs:] = np.where(meters_may_change[:, None], top_levels[signs:], 0)
    highest = np.tile(top_levels, (len(reach), 1))
    lowest = highest.copy()
    lowest[:, in_use] = 0
    lattice = Lattice(
        problem.unit_solver, edges, problem.shares(values), lowest, highest, reach, signs, rules.step_down
    )
    return LegalPlans(lattice, values)


def legal_choices(problem: Problem) -> list[LegalPlans]:
    """Return the scenario's legal plans and, if it uses both kinds of control, those of signs alone and meters alone.

    A search over both kinds can end worse than a search over either.
    """
    has_both = problem.scenario.control.use == "both" and 0 < problem.signs < problem.at_rest.size
    return [legal_plans(problem, use) for use in ((None, "signs", "meters") if has_both else (None,))]
