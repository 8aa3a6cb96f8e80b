"""The search for the legal timetable with the least expected cost. It sees none of the runs on which it is judged."""

from dataclasses import replace

import numpy as np

from vsl_core.arrays import Levels
from vsl_core.models.base import Solver
from vsl_core.models.corridor.problem import CorridorProblem
from vsl_core.models.problem import Problem
from vsl_core.monitor import CANCELLED, Monitor, in_threads
from vsl_core.policies.control.legal import LegalPlans, legal_choices
from vsl_core.policies.control.predictive import rolled_plan
from vsl_core.policies.control.ramp_waits import within_stated_wait
from vsl_core.policies.control.timetables import Timetable, best_timetable
from vsl_core.policies.control.tuning import run_factor, search_errors
from vsl_core.search.discrete.annealing import SEARCHED, Chain, Cooling
from vsl_core.search.discrete.lattice import Lattice
from vsl_core.search.discrete.stochastic import descend_on_meters

_CAUTIONS = (1.0, 1.5)
"""For each independent search, by how many standard deviations its first plan underrates the capacity."""
# The number of stress runs in one step of descent, in one annealing, and in the final choice.
_RUNS_PER_SAMPLE, _ANNEALED_RUNS, _CHOOSING_RUNS = 8, 48, 128
# Each annealing takes the time of so many plans on all its runs, within these nominal seconds.
_PLANS_FOR_EACH_ENTRY, _WORK_SECONDS_RANGE = 0.4, (0.2, 2.5)
_SINGLE_ROAD_WORK_FACTOR = 2.5
"""A corridor gives a poor move up after a few runs. The single road tries it on all, which takes this much longer."""
# The settings of annealing, as `Cooling` describes them.
_MOVES, _BLOCK, _CHANGE_COST = 16, 20, 2.5e-4
# The first step of the descent in each turn, as a share of a meter's range, and its number of steps.
_DESCENT_RATES, _DESCENT_STEPS = (0.05, 0.03, 0.02, 0.01), 100
_LEAD_FOR_A_KIND = 0.01
"""With breakdown by chance, a plan uses signs or meters only if they lower its cost by this share. Less may be luck."""


def robust_timetable(problem: Problem, monitor: Monitor) -> Timetable:
    """Return the legal timetable with the least mean cost that is found over days that differ from the forecast.

    There are two independent searches, each on its own runs, and one each for signs alone and for meters alone. Further
    runs choose among their plans and no control.
    """
    stress = problem.scenario.stress
    if not (stress.demand or stress.capacity or problem.scenario.days or problem.scenario.has_chance):
        return best_timetable(problem, monitor)
    legal, *one_kind_alone = legal_choices(problem)
    lines = [_SearchLine(problem, legal, number, monitor) for number in range(len(_CAUTIONS))]
    lines += [_SearchLine(problem, choice, 0, monitor) for choice in one_kind_alone]
    no_control = (legal, legal.lattice.highest)
    candidates = [no_control, *in_threads(lambda line: (line.legal, line.search()), lines)]
    runs = _RUNS_PER_SAMPLE if monitor.interruption == CANCELLED else run_factor(problem.scenario) * _CHOOSING_RUNS
    judge = _on_search_runs(problem, legal.lattice, runs, len(_CAUTIONS)).solver
    costs = np.array([replace(choice.lattice, solver=judge).cost(plan) for choice, plan in candidates])
    history = problem.in_cost_units(np.minimum.accumulate(costs).tolist())
    if problem.scenario.has_chance:
        kinds = [_kinds_in_use(choice.lattice, plan) for choice, plan in candidates]
        costs *= 1 + _LEAD_FOR_A_KIND * np.array(kinds)
    return Timetable(*candidates[costs.argmin()], history, monitor.interruption or SEARCHED)


def _kinds_in_use(lattice: Lattice, plan: Levels) -> int:
    """Return how many of the two kinds of control, signs and meters, ever act in this plan."""
    acts = (plan != lattice.highest).any(axis=0)
    return int(acts[: lattice.signs].any()) + int(acts[lattice.signs :].any())


def _on_search_runs(problem: Problem, lattice: Lattice, runs: int, *stream: int) -> Lattice:
    """Return the lattice with a plan's cost taken as its mean over so many runs, from this random stream."""
    # The runs come ranked from light to heavy, and are dealt out so that each group of eight spans that range.
    dealt = np.arange(runs).reshape(_RUNS_PER_SAMPLE, -1).T.ravel()
    errors = search_errors(problem.scenario, runs, *stream).of(dealt)
    return replace(lattice, solver=problem.solver_under(errors))


class _SearchLine:
    """One search from a cautious plan for the forecast. `number` picks its caution and its random runs.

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
            if turn > 0:
                plan = self._annealed(plan, turn)
            plan = self._descended(plan, turn, rate)
            self._monitor.report((turn + 1) / (len(_DESCENT_RATES) + 0.2))
        return within_stated_wait(self._problem, self.legal, plan)

    def _annealed(self, plan: Levels, turn: int) -> Levels:
        """Return the plan after annealing on this turn's runs. The last turn also removes needless changes."""
        lattice = _on_search_runs(self._problem, self.legal.lattice, _ANNEALED_RUNS, self._number, turn)
        plans = _PLANS_FOR_EACH_ENTRY * lattice.holds * lattice.movable.size
        work = self._settings.effort * float(np.clip(plans * lattice.solver.nominal_seconds, *_WORK_SECONDS_RANGE))
        if not isinstance(self._problem, CorridorProblem):
            work *= _SINGLE_ROAD_WORK_FACTOR
        cooling = Cooling(work, _MOVES, block=_BLOCK, change_cost=_CHANGE_COST / max(lattice.movable.size, 1) ** 0.5)
        seed = [self._settings.seed, self._number, turn]
        calming = turn == len(_DESCENT_RATES) - 1
        return Chain(lattice, plan, cooling, 0.0, seed, calming).cool(work, self._monitor)

    def _descended(self, plan: Levels, turn: int, rate: float) -> Levels:
        """Return the plan after a stochastic descent on its meters, or unchanged if no meter may act."""
        problem, lattice = self._problem, self.legal.lattice
        if not (lattice.movable >= lattice.signs).any():
            return plan
        steps = max(round(self._settings.effort * _DESCENT_STEPS * run_factor(problem.scenario) ** 0.5), 1)
        runs = search_errors(problem.scenario, _RUNS_PER_SAMPLE * steps, self._number, turn, _RUNS_PER_SAMPLE)
        order = np.random.default_rng(self._settings.seed).permutation(steps)

        def sample(step: int) -> Solver:
            """Return the solver for one step's runs, which are taken at even ranks from light days to heavy ones."""
            return problem.solver_under(runs.of(slice(order[step], None, steps)))

        return descend_on_meters(lattice, plan, sample, steps, rate * min(self._settings.effort, 1), self._monitor)
