"""What a controller can tell of a run from its stations: the road's state, and how the day departs from forecast."""

import numpy as np

from vsl_core.arrays import Array
from vsl_core.solvers.base import Readings
from vsl_core.solvers.forecast_errors import DEMAND_KNOTS, ForecastErrors
from vsl_core.solvers.problem import Problem

_CORRECTION = 0.7
"""The share of the gap between a station and the model by which the model's state is moved."""
_MODEL_ERROR = 0.04
"""How far a station is expected to lie from the model, as a share, besides its noise."""
_NUDGE = 0.02
_MOST_DEVIATIONS = 3


class Estimate:
    """For each run: a state, and the errors of demand and of capacity as shares, with their covariance.

    The two errors go through an extended Kalman filter, whose slopes come from running the model with each nudged.
    """

    def __init__(self, problem: Problem, runs: int) -> None:
        stress = problem.scenario.stress
        self._problem, self._step, self._spread = problem, 0, np.array([stress.demand, stress.capacity])
        self.states = problem.drive(ForecastErrors.none(runs)).states
        self.errors, self.covariance = np.zeros((runs, 2)), np.tile(np.diag(self._spread**2), (runs, 1, 1))

    def update(self, step: int, controls: Array, seen: Readings) -> None:
        """After these controls were shown up to this step."""
        problem, runs = self._problem, len(self.errors)
        # Toward more congestion, since free flow says nothing about capacity.
        nudges = np.array([[0, 0], [_NUDGE, 0], [0, -_NUDGE]])
        trials = ForecastErrors.steady(*(self.errors + nudges[:, None]).reshape(-1, 2).T)
        model = problem.drive(trials, self._step, np.tile(self.states, (3, 1)))
        given = model.advance(step, np.tile(controls, (3, 1)))
        self.states = model.corrected(Readings(given.density[:runs], given.flow[:runs]), seen, _CORRECTION)

        expected, *nudged = np.hstack([given.density, given.flow]).reshape(3, runs, -1)
        measured = np.hstack([seen.density, seen.flow])
        scale = (np.maximum(measured, expected) + 1e-9) * np.hypot(problem.scenario.stress.noise, _MODEL_ERROR)
        slopes = np.stack([nudged[0] - expected, expected - nudged[1]], axis=1) / (_NUDGE * scale[:, None])
        surprise = np.clip((measured - expected) / scale, -_MOST_DEVIATIONS, _MOST_DEVIATIONS)
        self.covariance[:, 0, 0] += self._spread[0] ** 2 * (DEMAND_KNOTS - 1) * (step - self._step) / problem.steps
        self.covariance = self.covariance @ np.linalg.inv(np.eye(2) + slopes @ slopes.swapaxes(1, 2) @ self.covariance)
        moved = self.errors + (self.covariance @ slopes @ surprise[..., None])[..., 0]
        most = np.minimum(_MOST_DEVIATIONS * self._spread, 0.9)
        self.errors, self._step = np.clip(moved, -most, most), step
