"""The search for the legal timetable that is best for the forecast."""

from itertools import chain
from typing import NamedTuple

import numpy as np

from vsl_core.arrays import Levels
from vsl_core.control.continuous import continuous_optimum
from vsl_core.control.legal import LegalPlans, legal_choices, legal_plans
from vsl_core.control.predictive import rolled_plan
from vsl_core.search.annealing import Cooling, anneal
from vsl_core.search.lattice import TIE, Lattice, enumerate_plans
from vsl_core.search.monitor import Monitor, in_threads
from vsl_core.solvers.problem import CorridorProblem, RoadProblem

_CONTINUOUS_SHARE = 0.3
# A chain's work is that of so many whole runs, within these nominal seconds.
_ROAD_RUNS, _ROAD_SECONDS = 2500, (0.45, 40.0)
_RUNS_FOR_EACH_ENTRY, _CORRIDOR_SECONDS = 10, (0.17, 1.4)
_CHANGE_COST = 4e-5


class Timetable(NamedTuple):
    legal: LegalPlans
    levels: Levels
    history: list[float]
    stop_reason: str
    continuous_cost: float | None = None

    @property
    def cost(self) -> float:
        return self.legal.lattice.cost(self.levels)


def best_timetable(problem: RoadProblem | CorridorProblem, monitor: Monitor) -> Timetable:
    return _for_one_sign(problem, monitor) if isinstance(problem, RoadProblem) else _for_a_corridor(problem, monitor)


def refined(problem: CorridorProblem, timetable: Timetable, monitor: Monitor) -> Timetable:
    """Searched further, at no cost for changes."""
    legal, settings = legal_plans(problem), problem.scenario.search
    cooling = corridor_cooling(legal.lattice, 3 * settings.effort)._replace(change_cost=TIE)
    found = anneal(legal.lattice, [timetable.levels], settings.seed + 1, cooling, monitor)
    history = np.minimum.accumulate([*timetable.history, *found.history]).tolist()
    best = min(Timetable(legal, found.point, [], ""), timetable, key=lambda each: each.cost)
    return best._replace(history=history, stop_reason=found.stop_reason)


def corridor_cooling(lattice: Lattice, effort: float) -> Cooling:
    runs = _RUNS_FOR_EACH_ENTRY * lattice.holds * lattice.movable.size
    work = effort * float(np.clip(runs * lattice.solver.nominal_seconds, *_CORRIDOR_SECONDS))
    return Cooling(work, moves=96, heats=(0.0, 0.02), change_cost=_CHANGE_COST / max(lattice.movable.size, 1) ** 0.5)


def _for_a_corridor(problem: CorridorProblem, monitor: Monitor) -> Timetable:
    """Planning a short time ahead, hold after hold, finds most of what there is; annealing adds the long view.

    It also starts from the best of signs alone and of meters alone, and they stay in the running.
    """
    settings, choices = problem.scenario.search, legal_choices(problem)
    with monitor.part(0, 0.5):
        rolled = in_threads(lambda legal: rolled_plan(problem, legal, monitor, report=legal is choices[-1]), choices)
    found: list[Timetable] = []
    for done, (legal, start) in enumerate(zip(choices[::-1], rolled[::-1], strict=True)):
        lattice = legal.lattice
        starts = chain(lattice.constants(), [start], [alone.levels for alone in found if legal is choices[0]])
        with monitor.part(0.5 + 0.5 * done / len(choices), 0.5 + 0.5 * (done + 1) / len(choices)):
            best = anneal(lattice, starts, settings.seed, corridor_cooling(lattice, settings.effort), monitor)
        found.append(Timetable(legal, *best))
    history = np.minimum.accumulate([cost for each in found for cost in each.history]).tolist()
    return min(found, key=lambda each: each.cost)._replace(history=history, stop_reason=found[-1].stop_reason)


def _for_one_sign(problem: RoadProblem, monitor: Monitor) -> Timetable:
    legal, settings = legal_plans(problem), problem.scenario.search
    lattice = legal.lattice
    with monitor.part(0, _CONTINUOUS_SHARE):
        continuous = continuous_optimum(problem, None, settings.effort / 3, monitor)
    with monitor.part(_CONTINUOUS_SHARE, 1):
        means = np.add.reduceat(continuous.point, lattice.edges[:-1]) / np.diff(lattice.edges)
        starts = chain(lattice.constants(), lattice.roundings(means[:, None]))
        work = settings.effort * float(np.clip(_ROAD_RUNS * lattice.solver.nominal_seconds, *_ROAD_SECONDS))
        cooling = Cooling(work, moves=min(max(128, 2 * lattice.holds), 1024))
        found = enumerate_plans(lattice, monitor) or anneal(lattice, starts, settings.seed, cooling, monitor)
    *history, unruled = problem.in_cost_units([*found.history, continuous.history[-1]])
    return Timetable(legal, found.point, history, found.stop_reason, min(history[-1], unruled))
