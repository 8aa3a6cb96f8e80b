"""A scenario made ready to solve.

Its controls are the limit on each sign and then the rate of each meter. The single road has one sign.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from vsl_core.arrays import Array, Indices
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.signs import check_holds
from vsl_core.solvers.base import Drive, RoadSolver, Solver
from vsl_core.solvers.corridor.bound import lower_bound
from vsl_core.solvers.corridor.drive import CorridorDrive
from vsl_core.solvers.corridor.model import build_corridor
from vsl_core.solvers.corridor.solver import CorridorSolver, corridor_seconds
from vsl_core.solvers.exact import Exact
from vsl_core.solvers.forecast_errors import ForecastErrors
from vsl_core.solvers.godunov import Godunov, godunov_seconds
from vsl_core.solvers.model import build_model, normalised, rounded
from vsl_core.solvers.road_runs import MeanSolver, RoadDrive, with_errors

_LEAST_CORRIDOR_SECONDS = 15e-6
"""A corridor's searches have a least amount of work, however small it is."""


class Problem(ABC):
    signs: int
    at_rest: Array
    """What each control shows with no control: vmax, or its ramp's capacity."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.steps, self.dt = scenario, scenario.steps, scenario.dt

    @property
    @abstractmethod
    def unit_solver(self) -> Solver:
        """The solver on which searches run."""

    @abstractmethod
    def shares(self, shown: Array) -> Array:
        """What controls show, in the units of the unit solver."""

    @abstractmethod
    def in_cost_units(self, unit_costs: Sequence[float]) -> list[float]:
        """Costs of the unit solver, in the scenario's units."""

    @abstractmethod
    def solver_under(self, errors: ForecastErrors) -> Solver:
        """Like the unit solver, for the mean cost over these runs. A corridor takes them in eights."""

    @abstractmethod
    def solver_from(self, state: Array, first: int, last: int, errors: ForecastErrors) -> Solver:
        """Like the unit solver, for one run between two steps, from a state of a drive."""

    @abstractmethod
    def drive(self, errors: ForecastErrors, step: int = 0, states: Array | None = None) -> Drive:
        """From the start, or from a step with these states."""

    @abstractmethod
    def lower_bound(self, errors: ForecastErrors, run: int = 0) -> float:
        """The time spent that no control can beat in one of these runs."""

    def in_use(self, use: str | None = None) -> np.ndarray:
        """Whether each control may act, by default under the scenario's own `control.use`."""
        use, is_sign = use or self.scenario.control.use, np.arange(self.at_rest.size) < self.signs
        return np.where(is_sign, use != "meters", use != "signs")

    def edges(self, interval: float) -> Indices:
        """The first step of each interval, then the number of steps. An interval shorter than a step is one step."""
        steps_each = max(interval / self.dt, 1.0)
        starts = np.ceil(np.arange(np.ceil(self.steps / steps_each)) * steps_each - 1e-6).astype(np.int64)
        return np.append(starts[starts < self.steps], self.steps)


class RoadProblem(Problem):
    """Joins a single road to its solver, and speed limits to the speeds that the solver works in."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self.signs, self.at_rest = 1, np.array([scenario.control.vmax])
        self.model = build_model(scenario)
        self.solver: RoadSolver = Exact(self.model) if scenario.solver == "exact" else Godunov(self.model)

    @cached_property
    def unit_solver(self) -> RoadSolver:
        """On the normalised model. Its speeds are shares of the fastest."""
        return type(self.solver)(normalised(self.model))

    def cost(self, limits: Array) -> float:
        return self.solver.cost(self.scenario.driven(limits))

    def limits_for(self, driven: Array) -> Array:
        """The lowest limits under which traffic drives these speeds."""
        control = self.scenario.control
        return np.clip(driven / (1 + self.scenario.road.overspeed), control.vmin, control.vmax)

    def shares(self, shown: Array) -> Array:
        return rounded(self.scenario.driven(shown) / self.model.fastest)

    def in_cost_units(self, unit_costs: Sequence[float]) -> list[float]:
        model = self.model
        length = model.dx * model.initial.size
        vehicles = model.critical * length
        scale = vehicles * (model.critical * model.fastest if model.tracking else length / model.fastest)
        return [cost * scale for cost in unit_costs]

    def solver_under(self, errors: ForecastErrors) -> Solver:
        kind, model = type(self.solver), self.unit_solver.model
        return MeanSolver([kind(with_errors(model, errors, run)) for run in range(errors.runs)])

    def solver_from(self, state: Array, first: int, last: int, errors: ForecastErrors) -> Solver:
        """A queue at the entry becomes inflow of the first step, which the entry treats alike."""
        whole, critical = self.unit_solver.model, self.model.critical
        series = {name: getattr(whole, name)[first:last] for name in ("inflow", "target", "exit_capacity")}
        model = with_errors(whole._replace(initial=state[:-1] / critical, **series), errors, 0)
        model.inflow[0] += state[-1] / (self.dt * critical * self.model.fastest)
        return MeanSolver([Godunov(model)])

    def drive(self, errors: ForecastErrors, step: int = 0, states: Array | None = None) -> RoadDrive:
        return RoadDrive(self.scenario, self.model, errors, step, states)

    def lower_bound(self, errors: ForecastErrors, run: int = 0) -> float:
        """No control and no drop."""
        model = with_errors(self.model, errors, run)._replace(drop=0.0)
        return type(self.solver)(model).cost(np.full(self.steps, model.fastest))

    @property
    def unit_budget(self) -> float | None:
        """The variation budget in speeds of the unit solver."""
        budget = self.scenario.control.tv_budget
        return (
            None if budget is None else float(rounded(budget * (1 + self.scenario.road.overspeed) / self.model.fastest))
        )


class CorridorProblem(Problem):
    """Its searches run in the scenario's own units."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        check_holds(scenario)
        self.layout = layout = scenario.layout
        self.signs = len(layout.signs)
        self.at_rest = np.append(np.full(self.signs, scenario.control.vmax), layout.ramp_capacity[layout.meters])
        self.model = build_corridor(scenario)

    @cached_property
    def unit_solver(self) -> CorridorSolver:
        return CorridorSolver(self.model)

    def shares(self, shown: Array) -> Array:
        return shown

    def in_cost_units(self, unit_costs: Sequence[float]) -> list[float]:
        return list(unit_costs)

    def solver_under(self, errors: ForecastErrors) -> Solver:
        return CorridorSolver(self.model, errors)

    def solver_from(self, state: Array, first: int, last: int, errors: ForecastErrors) -> Solver:
        return CorridorSolver(self.model, errors, state)

    def drive(self, errors: ForecastErrors, step: int = 0, states: Array | None = None) -> CorridorDrive:
        return CorridorDrive(self.model, self.layout, errors, step, states)

    def lower_bound(self, errors: ForecastErrors, run: int = 0) -> float:
        day = 0 if errors.days is None else errors.days[run]
        model = self.model._replace(signals=self.model.days[day], initial=self.model.starts[day])
        return lower_bound(model, errors.demand_factors(run, self.steps), errors.capacity[run])


def changing_steps(controls: Array) -> Indices:
    """The edges between which a plan with a row for each step is constant."""
    return np.r_[0, np.flatnonzero((controls[1:] != controls[:-1]).any(axis=1)) + 1, len(controls)]


def problem_for(scenario: Scenario) -> RoadProblem | CorridorProblem:
    return CorridorProblem(scenario) if scenario.is_corridor else RoadProblem(scenario)


def run_seconds(scenario: Scenario) -> float:
    """A rough forecast of the time of one run, without building its solver."""
    if not scenario.is_corridor:
        return godunov_seconds(scenario.steps, scenario.cells, free_flow=False)
    seconds = corridor_seconds(scenario.solver == "metanet", scenario.steps, scenario.cells, len(scenario.stretch))
    return max(seconds, _LEAST_CORRIDOR_SECONDS)
