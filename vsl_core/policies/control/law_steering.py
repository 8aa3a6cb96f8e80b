"""Laws at work in a simulation: the model's stations give them readings, and their orders go back to the model."""

import numpy as np

from vsl_core.arrays import Array
from vsl_core.laws.controller import Controller
from vsl_core.laws.readings import Readings, quotient
from vsl_core.laws.settings import ControllerSettings, side_by_side
from vsl_core.models.base import StationMeans
from vsl_core.models.problem import Problem
from vsl_core.policies.control.loop import Steering
from vsl_core.scenario.clock import time_of_day


class LawSteering(Steering):
    """Steers by a controller whose stations are the problem's own. Signs or meters with no law stay at rest."""

    def __init__(self, problem: Problem, settings: ControllerSettings) -> None:
        self._problem = problem
        self.settings = settings
        self._lanes = side_by_side(settings.stations, "lanes")
        self._occupancy_per_density = problem.occupancy_per_density
        self.edges, self._signs_are_due, self._meters_are_due = problem.holds

    def begin(self, runs: int) -> Array:
        self._controller = Controller(self.settings, runs)
        self._at_rest = np.tile(self._problem.at_rest, (runs, 1))
        return self._controls()

    def decide(self, period: int, seen: StationMeans) -> Array:
        self._controller.act(
            self.readings(period, seen),
            signs_are_due=self._signs_are_due[period],
            meters_are_due=self._meters_are_due[period],
        )
        return self._controls()

    def readings(self, period: int, seen: StationMeans) -> Readings:
        """Return what the stations measured before `period`, as a law takes it."""
        flow, density, dt = seen.flow, seen.density, self._problem.dt
        if seen.at_exit is not None:
            flow = np.column_stack([flow, flow[:, -1]])
            density = np.column_stack([density, seen.at_exit])
        no_ramps = np.empty((len(flow), 0))
        meters = self._problem.metered_ramps
        return Readings(
            # The millionth of a step makes sure that a time which falls on this step's start has come.
            now=time_of_day(self._problem.scenario, (self.edges[period] + 1e-6) * dt),
            hours=(self.edges[period] - self.edges[period - 1]) * dt,
            flow=flow,
            speed=quotient(flow, density * self._lanes),
            density=density,
            occupancy=density * self._occupancy_per_density,
            ramp_flow=no_ramps if seen.ramp_flow is None else seen.ramp_flow[:, meters],
            ramp_queue=no_ramps if seen.ramp_queue is None else seen.ramp_queue[:, meters],
        )

    def _controls(self) -> Array:
        controls, signs = self._at_rest.copy(), self._problem.signs
        if self.settings.signs:
            controls[:, :signs] = self._controller.limits
        if self.settings.meters:
            controls[:, signs:] = self._controller.rates
        return controls
