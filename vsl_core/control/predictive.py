"""Model-predictive control: at each hold, plan the time ahead again from the present state and the forecast."""

import numpy as np

from vsl_core.arrays import Array, Levels
from vsl_core.control.legal import LegalPlans
from vsl_core.control.loop import Controller, Stations
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.units import time_value
from vsl_core.search.annealing import Chain, Cooling
from vsl_core.search.monitor import Monitor, in_threads
from vsl_core.solvers.corridor.solver import CorridorSolver
from vsl_core.solvers.errors import Errors
from vsl_core.solvers.problem import CorridorProblem

_CROSSINGS, _SHORTEST_HOURS = 2, 20 / 60
_RUNS_FOR_EACH_ENTRY, _SECONDS = 5, (0.15, 3.0)
_MOVES = 48
_CORRECTION = 0.7
"""The share of the gap between a station and the model by which the model's state is moved."""


def horizon(scenario: Scenario) -> float:
    """By default, long enough for traffic to drive the road twice."""
    if scenario.predictive.horizon:
        return time_value(scenario.predictive.horizon)
    return max(_SHORTEST_HOURS, round(60 * _CROSSINGS * scenario.length / scenario.free_speed) / 60)


class Predictive(Controller):
    """It keeps its own model of each run, which knows the forecast and what the stations say, and no more."""

    def __init__(self, problem: CorridorProblem, legal: LegalPlans, monitor: Monitor) -> None:
        super().__init__(legal)
        self._problem, self._monitor, lattice = problem, monitor, legal.lattice
        ahead = horizon(problem.scenario) / problem.dt
        ends = np.searchsorted(lattice.edges, lattice.edges[:-1] + ahead - 1e-6)
        self._ends = np.clip(ends, np.arange(lattice.holds) + 1, lattice.holds).tolist()
        window = self._ends[0]
        runs = _RUNS_FOR_EACH_ENTRY * window * window * lattice.movable.size
        whole = problem.scenario.search.effort * float(np.clip(runs * lattice.solver.nominal_seconds, *_SECONDS))
        self._cooling = Cooling(whole / lattice.holds, moves=_MOVES, combine=True)

    def begin(self, runs: int) -> Levels:
        self._model = self._problem.drive(Errors.none(runs))
        self._plans = np.tile(self.legal.lattice.highest, (runs, 1, 1))
        return self._plan_ahead(0)

    def decide(self, period: int, shown: Levels, stations: Stations) -> Levels:
        expected = self._model.advance(int(self.legal.lattice.edges[period]), self.legal.shown(shown))
        self._model.correct(expected, stations.read("all"), _CORRECTION)
        return self._plan_ahead(period)

    def _plan_ahead(self, period: int) -> Levels:
        states, runs = self._model.states, range(len(self._plans))
        if len(runs) == 1:
            self._improve(0, period, states[0])
        else:
            in_threads(lambda run: self._improve(run, period, states[run]), runs)
        return self._plans[:, period].copy()

    def _improve(self, run: int, period: int, state: Array) -> None:
        """Search on from the plan of the hold before, whose last values are kept up to the new horizon."""
        plan, end, seed = self._plans[run], self._ends[period], self._problem.scenario.search.seed
        if period:
            plan[self._ends[period - 1] : end] = plan[self._ends[period - 1] - 1]
        solver = CorridorSolver(self._problem.model, start=state)
        window = self.legal.lattice.window(solver, period, end, plan[period - 1] if period else None)
        start = min(window.highest, plan[period:end], key=window.cost)
        plan[period:end] = Chain(window, start, self._cooling, 0.0, [seed, period]).cool(
            self._cooling.work, self._monitor
        )
