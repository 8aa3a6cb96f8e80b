"""The search for the legal timetable that is best for the forecast."""

from itertools import chain
from typing import NamedTuple

import numpy as np

from vsl_core.arrays import Levels
from vsl_core.models.problem import Problem
from vsl_core.models.road.problem import RoadProblem
from vsl_core.monitor import Monitor, in_threads
from vsl_core.policies.control.continuous import continuous_optimum
from vsl_core.policies.control.legal import LegalPlans, legal_choices, legal_plans
from vsl_core.policies.control.predictive import rolled_plan
from vsl_core.policies.control.ramp_waits import within_stated_wait
from vsl_core.search.discrete.annealing import Cooling, anneal
from vsl_core.search.discrete.lattice import TIE, Lattice, enumerate_plans

_CONTINUOUS_SHARE = 0.3
"""The share of a single road's progress that goes to the search with no sign rules."""
# A chain's work is that of so many whole runs, within these nominal seconds.
_ROAD_RUNS, _ROAD_SECONDS_RANGE = 2500, (0.45, 40.0)
_RUNS_FOR_EACH_ENTRY, _CORRIDOR_SECONDS_RANGE = 10, (0.17, 1.4)
_CHANGE_COST = 4e-5
"""The share of the cost that one change of a sign or meter must save, on a corridor with one control."""


class Timetable(NamedTuple):
    """A legal plan as a search found it, with the best cost after each iteration and why the search ended."""

    legal: LegalPlans
    levels: Levels
    history: list[float]
    stop_reason: str
    continuous_cost: float | None = None
    """On a single road, the least cost found with no sign rules."""

    @property
    def cost(self) -> float:
        """The plan's cost on the problem's unit solver."""
        return self.legal.lattice.cost(self.levels)


def best_timetable(problem: Problem, monitor: Monitor) -> Timetable:
    """Return the legal timetable with the least cost on the forecast that is found."""
    return _for_one_sign(problem, monitor) if isinstance(problem, RoadProblem) else _for_a_corridor(problem, monitor)


def refined(problem: Problem, timetable: Timetable, monitor: Monitor) -> Timetable:
    """Return the timetable after a longer annealing, in which changes of signs and meters cost nothing."""
    legal, settings = legal_plans(problem), problem.scenario.search
    cooling = corridor_cooling(legal.lattice, 3 * settings.effort)._replace(change_cost=TIE)
    annealed = anneal(legal.lattice, [timetable.levels], settings.seed + 1, cooling, monitor)
    history = np.minimum.accumulate([*timetable.history, *annealed.history]).tolist()
    levels = within_stated_wait(problem, legal, annealed.point)
    best = min(Timetable(legal, levels, [], ""), timetable, key=lambda candidate: candidate.cost)
    return best._replace(history=history, stop_reason=annealed.stop_reason)


def corridor_cooling(lattice: Lattice, effort: float) -> Cooling:
    """Return the settings for annealing on a corridor, with work in proportion to the size of its plans."""
    runs = _RUNS_FOR_EACH_ENTRY * lattice.holds * lattice.movable.size
    work = effort * float(np.clip(runs * lattice.solver.nominal_seconds, *_CORRIDOR_SECONDS_RANGE))
    return Cooling(work, moves=96, heats=(0.0, 0.02), change_cost=_CHANGE_COST / max(lattice.movable.size, 1) ** 0.5)


def _for_a_corridor(problem: Problem, monitor: Monitor) -> Timetable:
    """Return the best timetable found by annealing from the plan of predictive control.

    Planning a short time ahead finds most of the saving, and annealing adds the long view. Signs alone and meters
    alone are searched first. Their plans are starts for the search over both, and may win in the end.
    """
    settings = problem.scenario.search
    choices = legal_choices(problem)
    with monitor.part(0, 0.5):
        rolled = in_threads(lambda legal: rolled_plan(problem, legal, monitor, report=legal is choices[-1]), choices)
    timetables: list[Timetable] = []
    for done, (legal, start) in enumerate(zip(choices[::-1], rolled[::-1], strict=True)):
        lattice = legal.lattice
        earlier_plans = [timetable.levels for timetable in timetables] if legal is choices[0] else []
        starts = chain(lattice.constants(), [start], earlier_plans)
        with monitor.part(0.5 + 0.5 * done / len(choices), 0.5 + 0.5 * (done + 1) / len(choices)):
            annealed = anneal(lattice, starts, settings.seed, corridor_cooling(lattice, settings.effort), monitor)
        levels = within_stated_wait(problem, legal, annealed.point)
        timetables.append(Timetable(legal, levels, annealed.history, annealed.stop_reason))
    history = np.minimum.accumulate([cost for timetable in timetables for cost in timetable.history]).tolist()
    best = min(timetables, key=lambda timetable: timetable.cost)
    return best._replace(history=history, stop_reason=timetables[-1].stop_reason)


def _for_one_sign(problem: RoadProblem, monitor: Monitor) -> Timetable:
    """Return the best timetable for a single road.

    Where there are few plans, all are tried. Otherwise annealing starts from a fixed limit, or from a rounding of the
    best plan with no sign rules.
    """
    legal, settings = legal_plans(problem), problem.scenario.search
    lattice = legal.lattice
    with monitor.part(0, _CONTINUOUS_SHARE):
        continuous = continuous_optimum(problem, None, settings.effort / 3, monitor)
    with monitor.part(_CONTINUOUS_SHARE, 1):
        hold_means = np.add.reduceat(continuous.point, lattice.edges[:-1]) / np.diff(lattice.edges)
        starts = chain(lattice.constants(), lattice.roundings(hold_means[:, None]))
        work = settings.effort * float(np.clip(_ROAD_RUNS * lattice.solver.nominal_seconds, *_ROAD_SECONDS_RANGE))
        cooling = Cooling(work, moves=min(max(128, 2 * lattice.holds), 1024))
        best = enumerate_plans(lattice, monitor) or anneal(lattice, starts, settings.seed, cooling, monitor)
    *history, continuous_cost = problem.in_cost_units([*best.history, continuous.history[-1]])
    return Timetable(legal, best.point, history, best.stop_reason, min(history[-1], continuous_cost))
