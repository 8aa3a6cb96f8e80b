"""What a policy is, and the little that several of them share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from vsl_core.arrays import Array, Indices
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.signs import SignRules
from vsl_core.search.descent import Descent
from vsl_core.search.monitor import Monitor
from vsl_core.search.variation import shrink_to_budget
from vsl_core.solvers.base import RoadSolver
from vsl_core.solvers.problem import Problem


@dataclass(frozen=True)
class Plan:
    """A limit for each step, with what the policy learnt on the way. The fields go into `Result` as they are."""

    speed: Array
    stop_reason: str | None = None
    history: Sequence[float] = ()
    sample_costs: Array | None = None
    timetable: Sequence[tuple[float, float]] | None = None
    continuous_cost: float | None = None


@dataclass(frozen=True)
class Policy:
    name: str
    label: str
    summary: str
    color: str
    plan: Callable[[Problem, Monitor], Plan]
    uses: tuple[str, ...] = ()
    """Which of the policies' own settings it reads, so that a change to the others does not recompute it."""
    check: Callable[[Scenario], object] = lambda scenario: None
    """Raises InputError where the policy does not apply."""
    runs: Callable[[Scenario], float] = lambda scenario: 1
    """About how many simulations it needs; short jobs are served apart from long ones."""
    react: Callable[[Problem, RoadSolver], Array] | None = None
    """For a closed loop: its limits when the road behaves as the given solver, not as forecast."""


def plan_from_descent(problem: Problem, descent: Descent) -> Plan:
    """A result on the unit solver, back in the scenario's own units and surely within its budget."""
    limits = problem.limits_for(descent.point * problem.model.fastest)
    if (budget := problem.scenario.control.tv_budget) is not None:
        limits = shrink_to_budget(limits, budget)
    return Plan(limits, descent.stop_reason, in_cost_units(problem, descent.history))


def in_cost_units(problem: Problem, unit_costs: Sequence[float]) -> list[float]:
    model = problem.model
    length = model.dx * model.initial.size
    vehicles = model.critical * length
    scale = vehicles * (model.critical * model.fastest if model.tracking else length / model.fastest)
    return [cost * scale for cost in unit_costs]


def plan_from_levels(problem: Problem, rules: SignRules, levels: Indices) -> Plan:
    """A plan that shows rules.values[levels[k]] in hold k."""
    values = rules.values[levels]
    changes = np.flatnonzero(np.diff(levels, prepend=-1))
    timetable = [(float(f"{k * rules.hold:.14g}"), float(values[k])) for k in changes]
    return Plan(np.repeat(values, np.diff(problem.edges(rules.hold))), timetable=timetable)
