"""A scenario made ready to solve.

Its controls are the limit on each sign and then the rate of each meter. The single road has one sign.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from vsl_core.arrays import Array, Indices
from vsl_core.models.base import Drive, RoadSolver, Solver
from vsl_core.models.corridor.bound import lower_bound
from vsl_core.models.corridor.drive import CorridorDrive
from vsl_core.models.corridor.model import build_corridor
from vsl_core.models.corridor.solver import CorridorSolver, corridor_seconds
from vsl_core.models.forecast_errors import ForecastErrors
from vsl_core.models.road.exact import Exact
from vsl_core.models.road.godunov import Godunov, godunov_seconds
from vsl_core.models.road.model import build_model, normalised, rounded
from vsl_core.models.road.runs import MeanSolver, RoadDrive, with_errors
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.signs import check_holds

_MIN_CORRIDOR_RUN_SECONDS = 15e-6
"""A floor on the estimated time of a run, since a search has work to do however small the corridor is."""


class Problem(ABC):
    """What policies and searches need of a scenario, on either kind of road."""

    signs: int
    """The number of signs, which come first among the controls."""
    at_rest: Array
    """The value of each control when it does not act: vmax for a sign, and its ramp's capacity for a meter."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.steps = scenario.steps
        self.dt = scenario.dt

    @property
    @abstractmethod
    def unit_solver(self) -> Solver:
        """The solver on which searches run. It may have units of its own: see `shares` and `in_cost_units`."""

    @abstractmethod
    def shares(self, shown: Array) -> Array:
        """Convert limits and rates from the scenario's units to those of the unit solver."""

    @abstractmethod
    def in_cost_units(self, unit_costs: Sequence[float]) -> list[float]:
        """Convert costs from the units of the unit solver to the scenario's."""

    @abstractmethod
    def solver_under(self, errors: ForecastErrors) -> Solver:
        """Return a solver of the mean cost over these runs, in the unit solver's units.

        A corridor needs one run, or a multiple of eight.
        """

    @abstractmethod
    def solver_from(self, state: Array, first: int, last: int, errors: ForecastErrors) -> Solver:
        """Return a solver of one run from step `first` to `last`, in the unit solver's units.

        The run starts in `state`, which is a row of `Drive.states`.
        """

    @abstractmethod
    def drive(self, errors: ForecastErrors, step: int = 0, states: Array | None = None) -> Drive:
        """Return runs for a closed loop to steer. They begin at `step`, in `states` or else in the initial state."""

    @abstractmethod
    def lower_bound(self, errors: ForecastErrors, run: int = 0) -> float:
        """Return the time spent that no control can beat in one of these runs."""

    def in_use(self, use: str | None = None) -> np.ndarray:
        """Whether each control may act, by default under the scenario's own `control.use`."""
        use = use or self.scenario.control.use
        is_sign = np.arange(self.at_rest.size) < self.signs
        return np.where(is_sign, use != "meters", use != "signs")

    def edges(self, interval: float) -> Indices:
        """Return the first step of each interval, then the number of steps. An interval lasts at least one step."""
        steps_per_interval = max(interval / self.dt, 1.0)
        starts = np.ceil(np.arange(np.ceil(self.steps / steps_per_interval)) * steps_per_interval - 1e-6).astype(
            np.int64
        )
        return np.append(starts[starts < self.steps], self.steps)


class RoadProblem(Problem):
    """Joins a single road to its solver, and speed limits to the speeds that the solver works in."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self.signs = 1
        self.at_rest = np.array([scenario.control.vmax])
        self.model = build_model(scenario)
        self.solver: RoadSolver = Exact(self.model) if scenario.solver == "exact" else Godunov(self.model)

    @cached_property
    def unit_solver(self) -> RoadSolver:
        """The solver on the normalised model, whose speeds are shares of the fastest."""
        return type(self.solver)(normalised(self.model))

    def cost(self, limits: Array) -> float:
        return self.solver.cost(self.scenario.driven(limits))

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


class CorridorProblem(Problem):
    """Joins a corridor to its solver. Its searches run in the scenario's own units, so nothing is converted."""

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
    """Return step 0, each step at which any control changes, and the number of steps. `controls` has a row a step."""
    return np.r_[0, np.flatnonzero((controls[1:] != controls[:-1]).any(axis=1)) + 1, len(controls)]


def problem_for(scenario: Scenario) -> RoadProblem | CorridorProblem:
    return CorridorProblem(scenario) if scenario.is_corridor else RoadProblem(scenario)


def run_seconds(scenario: Scenario) -> float:
    """Return a rough estimate of the processor time of one run, without building a solver."""
    if not scenario.is_corridor:
        return godunov_seconds(scenario.steps, scenario.cells, free_flow=False)
    seconds = corridor_seconds(scenario.solver == "metanet", scenario.steps, scenario.cells, len(scenario.stretch))
    return max(seconds, _MIN_CORRIDOR_RUN_SECONDS)
