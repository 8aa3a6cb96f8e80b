"""The search for the legal timetable with the least expected cost. It sees none of the runs on which it is judged."""

from dataclasses import replace

import numpy as np

from vsl_core.arrays import Levels
from vsl_core.control.legal import LegalPlans, legal_choices
from vsl_core.control.predictive import rolled_plan
from vsl_core.control.timetables import Timetable, best_timetable
from vsl_core.control.tuning import search_errors
from vsl_core.search.annealing import SEARCHED, Chain, Cooling
from vsl_core.search.lattice import Lattice
from vsl_core.search.monitor import CANCELLED, Monitor, in_threads
from vsl_core.search.stochastic import descend_on_meters
from vsl_core.solvers.base import Solver
from vsl_core.solvers.problem import CorridorProblem, Problem, RoadProblem

_CAUTIONS = (1.0, 1.5)
_SAMPLE, _ANNEALED_RUNS, _CHOOSING_RUNS = 8, 48, 128
# Each annealing takes the time of so many plans on all its runs, within these nominal seconds.
_PLANS_FOR_EACH_ENTRY, _SECONDS = 0.4, (0.2, 2.5)
_WITHOUT_GIVING_UP = 2.5
"""A corridor gives a poor move up after a few runs. The single road tries it on all, which takes this much longer."""
_MOVES, _BLOCK, _CHANGE_COST = 16, 20, 2.5e-4
_DESCENT_RATES, _DESCENT_STEPS = (0.05, 0.03, 0.02, 0.01), 100


def robust_timetable(problem: RoadProblem | CorridorProblem, monitor: Monitor) -> Timetable:
    """Two lines of search, each on its own runs, and one each for signs alone and for meters alone.

    Further runs choose between them and no control.
    """
    stress = problem.scenario.stress
    if not (stress.demand or stress.capacity or problem.scenario.days):
        return best_timetable(problem, monitor)
    legal, *alone = legal_choices(problem)
    lines = [_Line(problem, legal, number, monitor) for number in range(len(_CAUTIONS))]
    lines += [_Line(problem, each, 0, monitor) for each in alone]
    found = [(legal, legal.lattice.highest), *in_threads(lambda line: (line.legal, line.search()), lines)]
    runs = _SAMPLE if monitor.interruption == CANCELLED else _CHOOSING_RUNS
    judge = _under(problem, legal.lattice, runs, len(_CAUTIONS)).solver
    costs = np.array([replace(each.lattice, solver=judge).cost(plan) for each, plan in found])
    history = problem.in_cost_units(np.minimum.accumulate(costs).tolist())
    return Timetable(*found[costs.argmin()], history, monitor.interruption or SEARCHED)


def _under(problem: Problem, lattice: Lattice, runs: int, *stream: int) -> Lattice:
    """The runs come ranked by their strain, and are dealt out so that each group of eight spans the range."""
    errors = search_errors(problem.scenario, runs, *stream).of(np.arange(runs).reshape(_SAMPLE, -1).T.ravel())
    return replace(lattice, solver=problem.solver_under(errors))


class _Line:
    """It starts from a cautious plan for the forecast.

    Annealing on a fixed set of runs moves the signs well, but fits the meters to those very runs. So it takes turns
    with a descent on the meters, which meets new runs at each step.
    """

    def __init__(self, problem: Problem, legal: LegalPlans, number: int, monitor: Monitor) -> None:
        self._problem, self.legal, self._number, self._monitor = problem, legal, number, monitor
        self._settings = problem.scenario.search

    def search(self) -> Levels:
        plan = rolled_plan(self._problem, self.legal, self._monitor, _CAUTIONS[self._number])
        for turn, rate in enumerate(_DESCENT_RATES):
            if self._monitor.stopped():
                break
            plan = self._descended(self._annealed(plan, turn) if turn else plan, turn, rate)
            self._monitor.report((turn + 1) / (len(_DESCENT_RATES) + 0.2))
        return plan

    def _annealed(self, plan: Levels, turn: int) -> Levels:
        lattice = _under(self._problem, self.legal.lattice, _ANNEALED_RUNS, self._number, turn)
        plans = _PLANS_FOR_EACH_ENTRY * lattice.holds * lattice.movable.size
        work = self._settings.effort * float(np.clip(plans * lattice.solver.nominal_seconds, *_SECONDS))
        work *= 1 if isinstance(self._problem, CorridorProblem) else _WITHOUT_GIVING_UP
        cooling = Cooling(work, _MOVES, block=_BLOCK, change_cost=_CHANGE_COST / max(lattice.movable.size, 1) ** 0.5)
        seed, calming = [self._settings.seed, self._number, turn], turn == len(_DESCENT_RATES) - 1
        return Chain(lattice, plan, cooling, 0.0, seed, calming).cool(work, self._monitor)

    def _descended(self, plan: Levels, turn: int, rate: float) -> Levels:
        problem, lattice = self._problem, self.legal.lattice
        if not (lattice.movable >= lattice.signs).any():
            return plan
        steps = max(round(self._settings.effort * _DESCENT_STEPS), 1)
        runs = search_errors(problem.scenario, _SAMPLE * steps, self._number, turn, _SAMPLE)
        order = np.random.default_rng(self._settings.seed).permutation(steps)

        def sample(step: int) -> Solver:
            """The runs are ranked by their strain, so each sample spans the range."""
            return problem.solver_under(runs.of(slice(order[step], None, steps)))

        return descend_on_meters(lattice, plan, sample, steps, rate * min(self._settings.effort, 1), self._monitor)
