"""Model-predictive control: at each hold, plan the time ahead again from the present state and the forecast."""

import numpy as np

from vsl_core.arrays import Array, Levels
from vsl_core.control.estimation import Estimate
from vsl_core.control.legal import LegalPlans
from vsl_core.control.loop import Controller, Stations, close_loop
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.units import time_value
from vsl_core.search.annealing import Chain, Cooling
from vsl_core.search.monitor import Monitor
from vsl_core.solvers.corridor.simd import WIDTH
from vsl_core.solvers.forecast_errors import ForecastErrors
from vsl_core.solvers.problem import Problem

_CROSSINGS, _SHORTEST_HOURS = 2, 20 / 60
_RUNS_FOR_EACH_ENTRY, _SECONDS = 5, (0.15, 2.0)
_MOVES = 48
_LITTLE_EFFORT, _MANY_HOLDS_AHEAD = 0.25, 16


def horizon(scenario: Scenario) -> float:
    """By default, long enough for traffic to drive the road twice."""
    if scenario.predictive.horizon:
        return time_value(scenario.predictive.horizon)
    return max(_SHORTEST_HOURS, round(60 * _CROSSINGS * scenario.length / scenario.free_speed) / 60)


class Predictive(Controller):
    """It knows the forecast and what the stations say, and no more.

    `caution` is the number of standard deviations by which it plans for less capacity than it expects.
    """

    def __init__(self, problem: Problem, legal: LegalPlans, monitor: Monitor, caution: float = 0.0) -> None:
        super().__init__(legal)
        self._problem, self._monitor, self._caution, lattice = problem, monitor, caution, legal.lattice
        ahead = horizon(problem.scenario) / problem.dt
        ends = np.searchsorted(lattice.edges, lattice.edges[:-1] + ahead - 1e-6)
        self._ends = np.clip(ends, np.arange(lattice.holds) + 1, lattice.holds).tolist()
        runs = _RUNS_FOR_EACH_ENTRY * self._ends[0] ** 2 * lattice.movable.size
        whole = float(np.clip(runs * lattice.solver.nominal_seconds, *_SECONDS))
        effort = problem.scenario.search.effort
        # A search takes one round at least, so with little effort the rounds are small, and short holds share one.
        moves = WIDTH * max(round(_MOVES * min(effort, 1) / WIDTH), 2)
        self._stride = 2 if effort < _LITTLE_EFFORT and self._ends[0] >= _MANY_HOLDS_AHEAD else 1
        self._cooling = Cooling(effort * whole / lattice.holds, moves)

    def begin(self, runs: int) -> Levels:
        self._estimate = Estimate(self._problem, runs)
        self._plans = np.tile(self.legal.lattice.highest, (runs, 1, 1))
        return self._plan_ahead(0)

    def decide(self, period: int, shown: Levels, stations: Stations) -> Levels:
        self._estimate.update(int(self.legal.lattice.edges[period]), self.legal.shown(shown), stations.read("all"))
        return self._plan_ahead(period)

    def _plan_ahead(self, period: int) -> Levels:
        demand, capacity = self._estimate.errors.T
        errors = ForecastErrors.steady(
            demand, np.maximum(capacity - self._caution * self._estimate.covariance[:, 1, 1] ** 0.5, -0.9)
        )
        for run, (plan, state) in enumerate(zip(self._plans, self._estimate.states, strict=True)):
            self._improve(plan, period, state, errors.of(slice(run, run + 1)))
        return self._plans[:, period].copy()

    def _improve(self, plan: Levels, period: int, state: Array, errors: ForecastErrors) -> None:
        """Search on from the plan of the hold before, whose last values are kept up to the new horizon."""
        lattice, end = self.legal.lattice, self._ends[period]
        if period:
            plan[self._ends[period - 1] : end] = plan[self._ends[period - 1] - 1]
        if period % self._stride or self._monitor.stopped():
            return
        solver = self._problem.solver_from(state, lattice.edges[period], lattice.edges[end], errors)
        window = lattice.window(solver, period, end, plan[period - 1] if period else None)
        starts = [window.highest] + [plan[period:end]] * (not np.array_equal(plan[period:end], window.highest))
        costs = [window.cost(start) for start in starts]
        seed, least = self._problem.scenario.search.seed + period, min(costs)
        chain = Chain(window, starts[costs.index(least)], self._cooling, 0.0, seed, start_cost=least)
        plan[period:end] = chain.cool(self._cooling.work, self._monitor)


def rolled_plan(
    problem: Problem, legal: LegalPlans, monitor: Monitor, caution: float = 0.0, report: bool = False
) -> Levels:
    """What it shows on the forecast, which is a good start for any search."""
    controller, errors = Predictive(problem, legal, monitor, caution), ForecastErrors.none()
    return close_loop(controller, problem.drive(errors), errors, monitor if report else None, queues=False).levels[0]
