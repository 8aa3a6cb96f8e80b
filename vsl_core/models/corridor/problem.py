"""A corridor made ready to solve."""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np

from vsl_core.arrays import Array
from vsl_core.laws.settings import StationSettings
from vsl_core.models.base import RunTotals, Solver
from vsl_core.models.corridor.bound import lower_bound, with_bunched_arrivals
from vsl_core.models.corridor.drive import CorridorDrive
from vsl_core.models.corridor.model import build_corridor
from vsl_core.models.corridor.scoring import score_corridor
from vsl_core.models.corridor.simd import WIDTH
from vsl_core.models.corridor.solver import CorridorSolver, corridor_seconds, runs_of, slot_costs
from vsl_core.models.corridor.traffic import run_corridor
from vsl_core.models.forecast_errors import ForecastErrors
from vsl_core.models.given import Given, checked_limits, checked_rates, series_by_name
from vsl_core.models.plan import Plan, changing_steps
from vsl_core.models.problem import Problem
from vsl_core.result import CorridorResult
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.signs import check_holds

_MIN_RUN_SECONDS = 15e-6
"""A floor on the estimated time of a run, since a search has work to do however small the corridor is."""
_QUEUE_CHECK_HOURS = 1 / 60


class CorridorProblem(Problem):
    """Joins a corridor to its solver. Its searches run in the scenario's own units, so nothing is converted."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        check_holds(scenario)
        self.layout = layout = scenario.layout
        self.signs = len(layout.signs)
        self.at_rest = np.append(np.full(self.signs, scenario.control.vmax), layout.ramp_capacity[layout.meters])
        self.model = build_corridor(scenario)

    @staticmethod
    def run_seconds(scenario: Scenario) -> float:
        seconds = corridor_seconds(scenario.solver == "metanet", scenario.steps, scenario.cells, len(scenario.stretch))
        return max(seconds, _MIN_RUN_SECONDS)

    @cached_property
    def stations(self) -> tuple[StationSettings, ...]:
        """One station for each stretch. It and the stretch's sign go by its `station`, or else by its name."""
        stretches, layout = self.scenario.stretch, self.layout
        ids = [stretch.station or stretch.name for stretch in stretches]
        if len(set(ids)) < len(ids):  # One stretch is named like the station of another.
            ids = layout.names
        return tuple(
            StationSettings(id=name, lanes=lanes, free_speed=free_speed, sign=name if stretch.sign else None)
            for name, stretch, lanes, free_speed in zip(
                ids, stretches, layout.lanes.tolist(), layout.free_speed.tolist(), strict=True
            )
        )

    @property
    def occupancy_per_density(self) -> Array:
        return self.layout.occupancy_per_density

    @cached_property
    def metered_ramps(self) -> list[int]:
        return [self.layout.on_ramps.index(stretch) for stretch in self.layout.meters]

    def meter_queues(self, controls: Array) -> list[tuple[Array, Array]]:
        traffic = run_corridor(self.model, self.layout, controls)
        # Column 0 is the entry.
        return [(traffic.queues[:, 1 + ramp], traffic.released[:, 1 + ramp]) for ramp in self.metered_ramps]

    def stations_ahead(self, sign: int, distance: float) -> tuple[str, ...]:
        """Return the ids of the sign's own station, of the next one, and of any others within this distance."""
        own = self.layout.signs[sign]
        distances = self.layout.station_positions - self.layout.bounds[own]
        return tuple(
            self.stations[k].id for k in range(own, len(self.stations)) if k <= own + 1 or distances[k] <= distance
        )

    def given_controls(self, speed: Given | None, rates: Given | None) -> Array:
        scenario, layout = self.scenario, self.layout
        controls = np.tile(self.at_rest, (self.steps, 1))
        signs = [layout.names[k] for k in layout.signs]
        meters = [layout.names[k] for k in layout.meters]
        for name, values in series_by_name(speed, signs, self.edges(scenario.sign_hold), "speed").items():
            controls[:, signs.index(name)] = checked_limits(scenario, values, f"speed.{name}")
        for name, values in series_by_name(rates, meters, self.edges(scenario.meter_hold), "rates").items():
            column = len(signs) + meters.index(name)
            controls[:, column] = checked_rates(scenario, values, self.at_rest[column], f"rates.{name}")
        return controls

    def score(self, policy: str, plan: Plan, seconds: float) -> CorridorResult:
        return score_corridor(self, self.model, policy, plan, seconds)

    def cost_of(self, controls: Array) -> float:
        edges = changing_steps(controls)
        return self.unit_solver.held_cost(edges, controls[edges[:-1]])

    def gradient_of(self, controls: Array) -> Array:
        return self.unit_solver.held_gradient(np.arange(self.steps + 1), controls)[1]

    def replay(self, controls: Array, errors: ForecastErrors) -> RunTotals:
        return self.follow(self.drive(errors), controls)

    def follow(self, drive: CorridorDrive, controls: Array) -> RunTotals:
        """Take all of the drive's runs to their end under these controls, noting the queues each minute."""
        for first, last in pairwise(np.union1d(changing_steps(controls), self.edges(_QUEUE_CHECK_HOURS)).tolist()):
            shown = np.tile(controls[first], (drive.costs.size, 1))
            drive.advance(last, shown)
            drive.note_queues(shown, last - first)
        return drive.outcomes

    def replay_costs(self, controls: Array, errors: ForecastErrors) -> Array:
        edges = changing_steps(controls)
        run_in_slot, slot_of_run = errors.in_groups(WIDTH)
        return slot_costs(runs_of(self.model, errors.of(run_in_slot)), edges, controls[edges[:-1]])[slot_of_run]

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
        if model.bunching:
            seed = float(errors.of(slice(run, run + 1)).kernel_seeds[0])
            model = model._replace(signals=with_bunched_arrivals(model, seed))
        return lower_bound(model, errors.demand_factors(run, self.steps), errors.capacity[run])
