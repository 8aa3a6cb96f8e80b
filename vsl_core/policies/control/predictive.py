"""Model-predictive control: at each hold, plan the time ahead again from the present state and the forecast."""

import numpy as np

from vsl_core.arrays import Array, Levels
from vsl_core.models.base import StationMeans
from vsl_core.models.corridor.simd import WIDTH
from vsl_core.models.forecast_errors import ForecastErrors
from vsl_core.models.problem import Problem
from vsl_core.monitor import Monitor
from vsl_core.policies.control.estimation import Estimate
from vsl_core.policies.control.legal import LegalPlans
from vsl_core.policies.control.loop import Steering, close_loop
from vsl_core.search.discrete.annealing import Chain, Cooling
from vsl_core.search.discrete.lattice import TIE, Lattice

# All searches of a run together take the time of so many simulations, within these nominal seconds.
_RUNS_FOR_EACH_ENTRY, _WORK_SECONDS_RANGE = 5, (0.15, 2.0)
_MOVES_PER_ROUND = 48
_AMPLE_CAPACITY_FACTOR = 2.0
_LITTLE_EFFORT, _MANY_HOLDS_AHEAD = 0.25, 16


class PredictiveController(Steering):
    """The model-predictive controller, which knows the forecast and what the stations say, and no more.

    `caution` is the number of standard deviations by which it plans for less capacity than it expects.
    """

    def __init__(self, problem: Problem, legal: LegalPlans, monitor: Monitor, caution: float = 0.0) -> None:
        self.legal, self.edges = legal, legal.lattice.edges
        self._problem, self._monitor, self._caution = problem, monitor, caution
        lattice = legal.lattice
        steps_ahead = problem.scenario.prediction_horizon / problem.dt
        ends = np.searchsorted(lattice.edges, lattice.edges[:-1] + steps_ahead - 1e-6)
        self._horizon_ends = np.clip(ends, np.arange(lattice.holds) + 1, lattice.holds).tolist()
        runs = _RUNS_FOR_EACH_ENTRY * self._horizon_ends[0] ** 2 * lattice.movable.size
        total_work = float(np.clip(runs * lattice.solver.nominal_seconds, *_WORK_SECONDS_RANGE))
        effort = problem.scenario.search.effort
        # A search takes one round at least, so with little effort the rounds are small, and short holds share one.
        moves = WIDTH * max(round(_MOVES_PER_ROUND * min(effort, 1) / WIDTH), 2)
        self._holds_per_search = 2 if effort < _LITTLE_EFFORT and self._horizon_ends[0] >= _MANY_HOLDS_AHEAD else 1
        self._cooling = Cooling(effort * total_work / lattice.holds, moves)

    def begin(self, runs: int) -> Array:
        self._estimate = Estimate(self._problem, runs)
        self.plans = np.tile(self.legal.lattice.highest, (runs, 1, 1))
        return self._plan_ahead(0)

    def decide(self, period: int, seen: StationMeans) -> Array:
        self._estimate.update(int(self.edges[period]), self.legal.shown(self.plans[:, period - 1]), seen)
        return self._plan_ahead(period)

    def _plan_ahead(self, period: int) -> Array:
        """Improve each run's plan from `period` on, and return the limits and rates to show now."""
        demand, capacity = self._estimate.errors.T
        capacity_deviation = self._estimate.covariance[:, 1, 1] ** 0.5
        errors = ForecastErrors.steady(demand, np.maximum(capacity - self._caution * capacity_deviation, -0.9))
        for run, (plan, state) in enumerate(zip(self.plans, self._estimate.states, strict=True)):
            self._improve(plan, period, state, errors.of(slice(run, run + 1)))
        return self.legal.shown(self.plans[:, period])

    def _improve(self, plan: Levels, period: int, state: Array, errors: ForecastErrors) -> None:
        """Improve one run's plan in place, from `period` to the horizon, for a road in `state` with these errors.

        The search starts from the cheaper of no control and the previous plan, whose last values are held up to the new
        horizon.
        """
        lattice, end = self.legal.lattice, self._horizon_ends[period]
        if period:
            plan[self._horizon_ends[period - 1] : end] = plan[self._horizon_ends[period - 1] - 1]
        if period % self._holds_per_search or self._monitor.stopped():
            return
        solver = self._problem.solver_from(state, lattice.edges[period], lattice.edges[end], errors)
        window = lattice.window(solver, period, end, plan[period - 1] if period else None)
        starts = [window.highest]
        if not np.array_equal(plan[period:end], window.highest):
            starts.append(plan[period:end])
        costs = [window.cost(start) for start in starts]
        least = min(costs)
        if costs[0] == least and self._flows_freely(window, state, errors, least):
            plan[period:end] = window.highest
            return
        seed = self._problem.scenario.search.seed + period
        chain = Chain(window, starts[costs.index(least)], self._cooling, 0.0, seed, start_cost=least)
        plan[period:end] = chain.cool(self._cooling.work, self._monitor)

    def _flows_freely(self, window: Lattice, state: Array, errors: ForecastErrors, cost: float) -> bool:
        """Whether uncontrolled traffic, at this cost, meets no queue in the window. A search could then gain nothing.

        That is so if the time spent would be the same on a road with far more capacity.
        """
        if self._problem.scenario.objective != "time_spent":
            return False
        ample = errors._replace(capacity=_AMPLE_CAPACITY_FACTOR * errors.capacity)
        solver = self._problem.solver_from(state, window.edges[0], window.edges[-1], ample)
        return abs(solver.held_cost(window.edges, window.shown(window.highest)) - cost) <= TIE * abs(cost)


def rolled_plan(
    problem: Problem, legal: LegalPlans, monitor: Monitor, caution: float = 0.0, report: bool = False
) -> Levels:
    """Return the levels that predictive control shows on the forecast, which are a good start for any search.

    With `report`, the monitor is told of progress.
    """
    controller, errors = PredictiveController(problem, legal, monitor, caution), ForecastErrors.none()
    close_loop(controller, problem.drive(errors), errors, monitor if report else None, queues=False)
    return controller.plans[0]
