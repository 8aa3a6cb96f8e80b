"""A single road under forecast errors: one plan's mean cost over several runs, and runs for a closed loop."""

import math

import numpy as np

from vsl_core.arrays import Array, Indices, Levels
from vsl_core.compiling.decorators import kernel_using
from vsl_core.models import forecast_errors
from vsl_core.models.base import Drive, Solver, StationMeans
from vsl_core.models.forecast_errors import ForecastErrors, write_demand_factors
from vsl_core.models.road import godunov_kernels
from vsl_core.models.road.godunov_kernels import BROKEN_DOWN, ENTERING, OPEN_LOOP, QUEUE, march
from vsl_core.models.road.model import NO_BOTTLENECK, Model
from vsl_core.models.road.solver import RoadSolver
from vsl_core.scenario.schema import Scenario

_STATION_SPACING_METRES, _MAX_STATIONS = 500, 20
_MAX_HISTORY_STEPS = 64


def with_errors(model: Model, errors: ForecastErrors, run: int) -> Model:
    """Return the model with one run's errors applied to its inflow and to its bottleneck's capacity."""
    exits = model.exit_capacity * np.where(model.exit_capacity < NO_BOTTLENECK, errors.capacity[run], 1.0)
    return model._replace(inflow=model.inflow * errors.demand_factors(run, model.inflow.size), exit_capacity=exits)


class MeanSolver(Solver):
    """Gives the mean cost over several solvers of one road. A plan's first edge is step 0 of each solver's model."""

    def __init__(self, solvers: list[RoadSolver]) -> None:
        self._solvers = solvers
        self.steps = solvers[0].steps

    @property
    def nominal_seconds(self) -> float:
        return sum(solver.nominal_seconds for solver in self._solvers)

    def held_cost(self, edges: Indices, plan: Array) -> float:
        return float(np.mean([solver.held_cost(edges - edges[0], plan) for solver in self._solvers]))

    def held_gradient(self, edges: Indices, plan: Array) -> tuple[float, Array]:
        costs, gradients = zip(*(solver.held_gradient(edges - edges[0], plan) for solver in self._solvers), strict=True)
        return float(np.mean(costs)), np.mean(gradients, axis=0)

    def try_levels(
        self, edges: Indices, values: Array, base: Levels, plans: Levels, spans: Indices
    ) -> tuple[Array, Indices]:
        tried = (solver.try_levels(edges - edges[0], values, base, plans, spans) for solver in self._solvers)
        changes, reaches = zip(*tried, strict=True)
        return np.mean(changes, axis=0), np.max(reaches, axis=0)


def station_cells(scenario: Scenario) -> Indices:
    """Return the cell of each detector station on a single road: about every 500 m, with the last in the last cell."""
    wanted = math.ceil(scenario.length * scenario.unit.metres / _STATION_SPACING_METRES)
    count = min(max(wanted, 1), _MAX_STATIONS, scenario.cells)
    return np.arange(1, count + 1) * scenario.cells // count - 1


class RoadDrive(Drive):
    """Runs of a single road on the Godunov scheme. A state is each cell's density over all lanes, then the queue."""

    def __init__(
        self, scenario: Scenario, model: Model, errors: ForecastErrors, step: int = 0, states: Array | None = None
    ) -> None:
        self._scenario = scenario
        self._model = model
        self._errors = errors
        self._step = step
        self._states = np.tile(np.append(model.initial, 0), (errors.runs, 1)) if states is None else states.copy()
        self._stations = station_cells(scenario)
        self.costs, self.breakdown_times = np.zeros((2, errors.runs))

    @property
    def states(self) -> Array:
        return self._states

    def advance(self, last: int, controls: Array) -> StationMeans:
        model = self._model
        errors = self._errors
        density_before = self._states[:, :-1].copy()
        steps = last - self._step
        speeds = self._scenario.driven(controls[:, 0])
        demand = np.ascontiguousarray(errors.demand)
        totals, density_sums = _advance(
            model, demand, errors.capacity, speeds, self._step, last, self._states, self._stations
        )
        costs, breakdown_times, entered = totals
        self.costs = self.costs + costs
        self.breakdown_times = self.breakdown_times + breakdown_times
        self._step = last
        # What passed a station is what entered the road, less what has since been stored upstream of it.
        stored = np.cumsum(self._states[:, :-1] - density_before, axis=1)[:, self._stations] * model.dx
        flow = np.maximum(entered[:, None] - stored, 0) / (steps * model.dt)
        lanes = self._scenario.road.lanes
        return StationMeans(density_sums / (steps * lanes), flow, self._states[:, -2] / lanes)

    def note_queues(self, controls: Array, steps: int) -> None:
        """Do nothing, since `advance` already counts each step in which the bottleneck has broken down."""

    def corrected(self, expected: StationMeans, seen: StationMeans, share: float) -> Array:
        states = self._states[: len(seen.density)].copy()
        gaps = (seen.density - expected.density) * self._scenario.road.lanes
        moved = states[:, :-1] + share * np.repeat(gaps, np.diff(self._stations, prepend=-1), axis=1)
        states[:, :-1] = np.clip(moved, 0, np.maximum(states[:, :-1], self._model.jam))
        return states


@kernel_using(godunov_kernels, forecast_errors)
def _advance(
    model: Model,
    demand_errors: Array,
    capacity_factors: Array,
    speeds: Array,
    first: int,
    last: int,
    states: Array,
    stations: Indices,
) -> tuple[Array, Array]:
    """Run each row of `states` from step `first` to `last` at its one speed, and update it in place.

    Return the totals, with a column for each run and rows for the cost, the time broken down and the vehicles that
    entered; and each station's density summed over the steps, with a row for each run.
    """
    runs, cells, dt = len(states), model.initial.size, model.dt
    totals, density = np.zeros((3, runs)), np.zeros((runs, stations.size))
    rows, flows = np.empty((_MAX_HISTORY_STEPS + 1, cells)), np.zeros((4, _MAX_HISTORY_STEPS + 1))
    demand_factors = np.empty(_MAX_HISTORY_STEPS)
    inflow = np.empty(_MAX_HISTORY_STEPS)
    exit_capacity = np.empty(_MAX_HISTORY_STEPS)
    speed = np.empty(_MAX_HISTORY_STEPS)
    for run in range(runs):
        for start in range(first, last, _MAX_HISTORY_STEPS):
            steps = min(last - start, _MAX_HISTORY_STEPS)
            write_demand_factors(demand_errors[run], start, model.inflow.size, demand_factors[:steps])
            for n in range(steps):
                inflow[n] = model.inflow[start + n] * demand_factors[n]
                speed[n] = speeds[run]
                capacity = model.exit_capacity[start + n]
                exit_capacity[n] = capacity * capacity_factors[run] if capacity < NO_BOTTLENECK else capacity
            for j in range(cells):
                rows[0, j] = states[run, j]
            flows[QUEUE, 0] = states[run, cells]
            # The model of just these steps, with this run's errors. Its other fields stay as they are.
            piece = Model(inflow, model.target[start:], exit_capacity, *model[3:])
            # The piece's own cost is of use only for tracking. The time spent is counted below, from the vehicles.
            squared_errors = march(piece, speed, 0, steps, rows, flows, OPEN_LOOP)
            for n in range(steps):
                vehicles_present = flows[QUEUE, n]
                for j in range(cells):
                    vehicles_present += rows[n, j] * model.dx
                totals[0, run] += 0 if model.tracking else vehicles_present * dt
                totals[1, run] += flows[BROKEN_DOWN, n] * dt
                totals[2, run] += flows[ENTERING, n] * dt
                for k in range(stations.size):
                    density[run, k] += rows[n, stations[k]]
            totals[0, run] += squared_errors if model.tracking else 0
            for j in range(cells):
                states[run, j] = rows[steps, j]
            states[run, cells] = flows[QUEUE, steps]
    return totals, density
