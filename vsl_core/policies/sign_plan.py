"""The best plan that a real sign can show."""

from dataclasses import replace

import numpy as np

from vsl_core.policies.base import Plan, Policy, in_cost_units, plan_from_levels
from vsl_core.policies.optimized import continuous_optimum
from vsl_core.scenario.signs import sign_rules
from vsl_core.search.annealing import anneal
from vsl_core.search.lattice import Lattice, enumerate_plans
from vsl_core.search.monitor import Monitor
from vsl_core.solvers.problem import Problem

_CONTINUOUS_SHARE = 0.3


def _plan(problem: Problem, monitor: Monitor) -> Plan:
    settings, rules = problem.scenario.search, sign_rules(problem.scenario)
    monitor.allow(settings.time_limit)
    edges, top = problem.edges(rules.hold), rules.values.size - 1
    lowest, highest, reach = (np.full((edges.size - 1, 1), each, np.int16) for each in (0, top, rules.reach))
    values = problem.shares(rules.values)[None]
    lattice = Lattice(problem.unit_solver, edges, values, lowest, highest, reach.astype(np.int64), 1, top)
    with monitor.part(0, _CONTINUOUS_SHARE):
        continuous = continuous_optimum(problem, None, settings.effort / 3, monitor)
    with monitor.part(_CONTINUOUS_SHARE, 1):
        means = np.add.reduceat(continuous.point, edges[:-1]) / np.diff(edges)
        starts = lattice.constants() + lattice.roundings(means[:, None])
        found = enumerate_plans(lattice, monitor) or anneal(lattice, starts, settings.seed, settings.effort, monitor)
    history = in_cost_units(problem, found.history)
    return replace(
        plan_from_levels(problem, rules, found.point[:, 0]),
        stop_reason=found.stop_reason,
        history=history,
        continuous_cost=min(history[-1], *in_cost_units(problem, continuous.history[-1:])),
    )


SIGN_PLAN = Policy(
    name="sign_plan",
    label="Sign plan",
    summary="The best timetable found that obeys the sign rules.",
    color="#d55e00",
    plan=_plan,
    uses=("search", "signs"),
    check=sign_rules,
    runs=lambda scenario: 12_000 * scenario.search.effort,
)
