"""A single road made ready to solve."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from vsl_core.arrays import Array
from vsl_core.errors import InputError
from vsl_core.laws.settings import StationSettings
from vsl_core.models.base import RunTotals, Solver
from vsl_core.models.forecast_errors import ForecastErrors
from vsl_core.models.given import Given, checked_limits
from vsl_core.models.plan import Plan
from vsl_core.models.problem import Problem
from vsl_core.models.road.exact import Exact
from vsl_core.models.road.godunov import Godunov, godunov_seconds
from vsl_core.models.road.model import build_model, normalised, rounded
from vsl_core.models.road.runs import MeanSolver, RoadDrive, station_cells, with_errors
from vsl_core.models.road.scoring import score_road
from vsl_core.models.road.solver import RoadSolver
from vsl_core.result import Result
from vsl_core.scenario.schema import Scenario


class RoadProblem(Problem):
    """Joins a single road to its solver, and speed limits to the speeds that the solver works in."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self.signs = 1
        self.at_rest = np.array([scenario.control.vmax])
        self.model = build_model(scenario)
        self.solver: RoadSolver = Exact(self.model) if scenario.solver == "exact" else Godunov(self.model)

    @staticmethod
    def run_seconds(scenario: Scenario) -> float:
        return godunov_seconds(scenario.steps, scenario.cells, free_flow=False)

    @cached_property
    def stations(self) -> tuple[StationSettings, ...]:
        """Stations numbered from 1 along the road, and then one right at the exit. The one sign governs them all."""
        scenario = self.scenario
        numbers = map(str, range(1, station_cells(scenario).size + 1))
        return tuple(
            StationSettings(id=name, lanes=scenario.road.lanes, free_speed=scenario.free_speed, sign="road")
            for name in (*numbers, "exit")
        )

    def stations_ahead(self, sign: int, distance: float) -> tuple[str, ...]:
        return tuple(station.id for station in self.stations[:-1])

    def given_controls(self, speed: Given | None, rates: Given | None) -> Array:
        if rates is not None:
            raise InputError("a single road has no meters", "rates")
        limits = self.scenario.control.vmax if speed is None else speed
        return checked_limits(self.scenario, limits)[:, None]  # type: ignore[arg-type]

    def score(self, policy: str, plan: Plan, seconds: float) -> Result:
        lower_bound = None if self.model.tracking else self.lower_bound(ForecastErrors.none())
        return score_road(self.scenario, self.solver, policy, plan, seconds, lower_bound)

    def cost_of(self, controls: Array) -> float:
        return self.cost(controls[:, 0])

    def gradient_of(self, controls: Array) -> Array:
        limits = controls[:, 0]
        _, by_driven_speed = self.solver.cost_and_gradient(self.scenario.driven(limits))
        return by_driven_speed * self.speed_per_limit(limits)

    def cost(self, limits: Array) -> float:
        """Return the cost of one limit for each step."""
        return self.solver.cost(self.scenario.driven(limits))

    def speed_per_limit(self, limits: Array) -> Array:
        """Return the derivative of the driven speed by the limit; at the free speed, that for lowering it."""
        factor = 1 + self.scenario.road.overspeed
        return np.where(limits * factor <= self.scenario.free_speed, factor, 0.0)

    def solver_of_run(self, errors: ForecastErrors, run: int) -> RoadSolver:
        """Return the road's own solver with one run's errors applied."""
        return type(self.solver)(with_errors(self.model, errors, run))

    def replay(self, controls: Array, errors: ForecastErrors) -> RunTotals:
        speed, start_and_end = self.scenario.driven(controls[:, 0]), np.array([0, self.steps])
        runs = (self.solver_of_run(errors, run).run(speed, start_and_end) for run in range(errors.runs))
        costs, breakdown_times = np.transpose([(traffic.cost, traffic.broken_down.sum() * self.dt) for traffic in runs])
        no_ramps = np.empty((errors.runs, 0))
        return RunTotals(costs, breakdown_times, no_ramps, no_ramps)

    @cached_property
    def unit_solver(self) -> RoadSolver:
        """The solver on the normalised model, whose speeds are shares of the fastest."""
        return type(self.solver)(normalised(self.model))

    def timetable(self, shown: Array) -> list[tuple[float, float]]:
        changes = np.flatnonzero(np.diff(shown[:, 0], prepend=-1))
        # Fourteen digits drop the rounding error of the product, so that 3 * 0.1 reads 0.3.
        return [(float(f"{k * self.scenario.sign_hold:.14g}"), float(shown[k, 0])) for k in changes]

    def limits_for(self, driven: Array) -> Array:
        """Return the lowest limits under which traffic drives these speeds."""
        control = self.scenario.control
        return np.clip(driven / (1 + self.scenario.road.overspeed), control.vmin, control.vmax)

    def shares(self, shown: Array) -> Array:
        return rounded(self.scenario.driven(shown) / self.model.fastest)

    def in_cost_units(self, unit_costs: Sequence[float]) -> list[float]:
        model = self.model
        length = model.dx * model.initial.size
        vehicles = model.critical * length
        # The unit of time is length / fastest. Tracking costs flow ** 2 * time, and time spent is vehicles * time.
        scale = vehicles * (model.critical * model.fastest if model.tracking else length / model.fastest)
        return [cost * scale for cost in unit_costs]

    def solver_under(self, errors: ForecastErrors) -> Solver:
        solver_class = type(self.solver)
        model = self.unit_solver.model
        return MeanSolver([solver_class(with_errors(model, errors, run)) for run in range(errors.runs)])

    def solver_from(self, state: Array, first: int, last: int, errors: ForecastErrors) -> Solver:
        unit_model = self.unit_solver.model
        critical = self.model.critical
        series = {name: getattr(unit_model, name)[first:last] for name in ("inflow", "target", "exit_capacity")}
        model = with_errors(unit_model._replace(initial=state[:-1] / critical, **series), errors, 0)
        # A model starts with no queue, so the queue becomes inflow of the first step. The entry treats both alike.
        model.inflow[0] += state[-1] / (self.dt * critical * self.model.fastest)
        return MeanSolver([Godunov(model)])

    def drive(self, errors: ForecastErrors, step: int = 0, states: Array | None = None) -> RoadDrive:
        return RoadDrive(self.scenario, self.model, errors, step, states)

    def lower_bound(self, errors: ForecastErrors, run: int = 0) -> float:
        """Return the time spent in one of these runs at the top speed, if the bottleneck had no capacity drop."""
        model = with_errors(self.model, errors, run)._replace(drop=0.0)
        return type(self.solver)(model).cost(np.full(self.steps, model.fastest))

    @property
    def unit_budget(self) -> float | None:
        """The variation budget in speeds of the unit solver."""
        budget = self.scenario.control.tv_budget
        if budget is None:
            return None
        return float(rounded(budget * (1 + self.scenario.road.overspeed) / self.model.fastest))
