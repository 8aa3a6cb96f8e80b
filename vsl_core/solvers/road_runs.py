"""A single road under errors: one plan's mean cost, and runs for a closed loop."""

import math

import numpy as np

from vsl_core.arrays import Array, Indices, Levels
from vsl_core.scenario.schema import Scenario
from vsl_core.solvers import godunov_kernels
from vsl_core.solvers.base import Drive, Readings, RoadSolver, Solver
from vsl_core.solvers.compiling import kernel_using
from vsl_core.solvers.forecast_errors import DEMAND_KNOTS, ForecastErrors
from vsl_core.solvers.godunov_kernels import BROKEN_DOWN, ENTERING, OPEN_LOOP, QUEUE, march
from vsl_core.solvers.model import NO_BOTTLENECK, Model

_STATION_METRES, _MOST_STATIONS = 500, 20
_LONGEST_HISTORY = 64


def with_errors(model: Model, errors: ForecastErrors, run: int) -> Model:
    exits = model.exit_capacity * np.where(model.exit_capacity < NO_BOTTLENECK, errors.capacity[run], 1.0)
    return model._replace(inflow=model.inflow * errors.demand_factors(run, model.inflow.size), exit_capacity=exits)


class MeanSolver(Solver):
    """The mean over several solvers of one road. Their plans start at the first edge, in each model's initial state."""

    def __init__(self, solvers: list[RoadSolver]) -> None:
        self._solvers, self.steps = solvers, solvers[0].steps

    @property
    def nominal_seconds(self) -> float:
        return sum(solver.nominal_seconds for solver in self._solvers)

    def held_cost(self, edges: Indices, plan: Array) -> float:
        return float(np.mean([solver.held_cost(edges - edges[0], plan) for solver in self._solvers]))

    def held_gradient(self, edges: Indices, plan: Array) -> tuple[float, Array]:
        costs, slopes = zip(*(solver.held_gradient(edges - edges[0], plan) for solver in self._solvers), strict=True)
        return float(np.mean(costs)), np.mean(slopes, axis=0)

    def try_levels(
        self, edges: Indices, values: Array, base: Levels, plans: Levels, spans: Indices
    ) -> tuple[Array, Indices]:
        tried = (solver.try_levels(edges - edges[0], values, base, plans, spans) for solver in self._solvers)
        changes, reaches = zip(*tried, strict=True)
        return np.mean(changes, axis=0), np.max(reaches, axis=0)


def station_cells(scenario: Scenario) -> Indices:
    """A single road has a station every 500 m, and the last in its last cell."""
    count = min(
        max(math.ceil(scenario.length * scenario.unit.metres / _STATION_METRES), 1), _MOST_STATIONS, scenario.cells
    )
    return np.arange(1, count + 1) * scenario.cells // count - 1


class RoadDrive(Drive):
    """On the Godunov scheme. A state is each cell's density over all lanes, and then the entry queue."""

    def __init__(
        self, scenario: Scenario, model: Model, errors: ForecastErrors, step: int = 0, states: Array | None = None
    ) -> None:
        self._scenario, self._model, self._errors, self._step = scenario, model, errors, step
        self._states = np.tile(np.append(model.initial, 0), (errors.runs, 1)) if states is None else states.copy()
        self._stations, (self.costs, self.breakdown_times) = station_cells(scenario), np.zeros((2, errors.runs))

    @property
    def states(self) -> Array:
        return self._states

    def advance(self, last: int, controls: Array) -> Readings:
        model, errors, before, steps = self._model, self._errors, self._states[:, :-1].copy(), last - self._step
        speeds, demand = self._scenario.driven(controls[:, 0]), np.ascontiguousarray(errors.demand)
        totals, density = _advance(
            model, demand, errors.capacity, speeds, self._step, last, self._states, self._stations
        )
        self.costs, self.breakdown_times, self._step = self.costs + totals[0], self.breakdown_times + totals[1], last
        stored = np.cumsum(self._states[:, :-1] - before, axis=1)[:, self._stations] * model.dx
        flow = np.maximum(totals[2, :, None] - stored, 0) / (steps * model.dt)
        return Readings(density / (steps * self._scenario.road.lanes), flow, self._states[:, -2].copy())

    def note_queues(self, controls: Array, steps: int) -> None:
        """`advance` already counts each step in which the bottleneck has broken down."""

    def corrected(self, expected: Readings, seen: Readings, share: float) -> Array:
        states, gaps = (
            self._states[: len(seen.density)].copy(),
            (seen.density - expected.density) * self._scenario.road.lanes,
        )
        moved = states[:, :-1] + share * np.repeat(gaps, np.diff(self._stations, prepend=-1), axis=1)
        states[:, :-1] = np.clip(moved, 0, np.maximum(states[:, :-1], self._model.jam))
        return states


@kernel_using(godunov_kernels)
def _advance(
    model: Model, demand: Array, capacity: Array, speeds: Array, first: int, last: int, states: Array, stations: Indices
) -> tuple[Array, Array]:
    """For each run: its cost, time broken down and vehicles entered; and the sum of each station's densities."""
    runs, cells, dt = len(states), model.initial.size, model.dt
    totals, density = np.zeros((3, runs)), np.zeros((runs, stations.size))
    rows, flows = np.empty((_LONGEST_HISTORY + 1, cells)), np.zeros((4, _LONGEST_HISTORY + 1))
    inflow, exits, speed = np.empty(_LONGEST_HISTORY), np.empty(_LONGEST_HISTORY), np.empty(_LONGEST_HISTORY)
    for run in range(runs):
        for start in range(first, last, _LONGEST_HISTORY):
            steps = min(last - start, _LONGEST_HISTORY)
            for n in range(steps):
                place = (start + n) * (DEMAND_KNOTS - 1) / max(model.inflow.size - 1, 1)
                knot = min(int(place), DEMAND_KNOTS - 2)
                error = demand[run, knot] + (demand[run, knot + 1] - demand[run, knot]) * (place - knot)
                inflow[n], speed[n] = model.inflow[start + n] * max(1 + error, 0), speeds[run]
                exits[n] = model.exit_capacity[start + n] * (
                    capacity[run] if model.exit_capacity[start + n] < NO_BOTTLENECK else 1
                )
            for j in range(cells):
                rows[0, j] = states[run, j]
            flows[QUEUE, 0] = states[run, cells]
            piece = Model(inflow, model.target[start:], exits, *model[3:])
            squared_errors = march(piece, speed, 0, steps, rows, flows, OPEN_LOOP)
            for n in range(steps):
                present = flows[QUEUE, n]
                for j in range(cells):
                    present += rows[n, j] * model.dx
                totals[0, run] += 0 if model.tracking else present * dt
                totals[1, run] += flows[BROKEN_DOWN, n] * dt
                totals[2, run] += flows[ENTERING, n] * dt
                for k in range(stations.size):
                    density[run, k] += rows[n, stations[k]]
            totals[0, run] += squared_errors if model.tracking else 0
            for j in range(cells):
                states[run, j] = rows[steps, j]
            states[run, cells] = flows[QUEUE, steps]
    return totals, density
