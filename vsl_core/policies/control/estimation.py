"""What a controller can tell of a run from its stations: the road's state, and how the day departs from forecast."""

import math

import numpy as np

from vsl_core.arrays import Array
from vsl_core.models.base import StationMeans
from vsl_core.models.forecast_errors import DEMAND_KNOTS, ForecastErrors
from vsl_core.models.problem import Problem

_CORRECTION = 0.7
"""The share of the gap between a station and the model by which the model's state is moved."""
_MODEL_ERROR = 0.04
"""How far a station is expected to lie from the model, as a share, besides its noise."""
_NUDGE = 0.02
"""The step of the finite differences, as a share of demand or of capacity."""
_MAX_DEVIATIONS = 3
"""Innovations and estimated errors are clipped at this many standard deviations."""


class Estimate:
    """The estimated state of the road in each run, and the run's errors of demand and capacity, as shares.

    The two errors go through an extended Kalman filter. Its Jacobian comes from finite differences: the model is run
    again with each error nudged.
    """

    def __init__(self, problem: Problem, runs: int) -> None:
        stress = problem.scenario.stress
        self._problem = problem
        self._step = 0
        self._prior_deviations = np.array([stress.demand, stress.capacity])
        self.states = problem.drive(ForecastErrors.none(runs)).states
        self.errors = np.zeros((runs, 2))
        self.covariance = np.tile(np.diag(self._prior_deviations**2), (runs, 1, 1))

    def update(self, step: int, controls: Array, seen: StationMeans) -> None:
        """Advance the estimate to `step`.

        `controls` has the limits and rates shown since the last update, and `seen` what the stations read in that time.
        """
        problem, runs = self._problem, len(self.errors)
        # Both nudges go toward more congestion, since free flow says nothing about capacity.
        nudges = np.array([[0, 0], [_NUDGE, 0], [0, -_NUDGE]])
        trials = ForecastErrors.steady(*(self.errors + nudges[:, None]).reshape(-1, 2).T)
        drive = problem.drive(trials, self._step, np.tile(self.states, (3, 1)))
        modelled = drive.advance(step, np.tile(controls, (3, 1)))
        self.states = drive.corrected(StationMeans(modelled.density[:runs], modelled.flow[:runs]), seen, _CORRECTION)
        self._update_errors(step, modelled, seen)

    def _update_errors(self, step: int, modelled: StationMeans, seen: StationMeans) -> None:
        """Take one step of the Kalman filter.

        `modelled` has the runs three times over: as estimated, with more demand, and with less capacity.
        """
        problem, runs = self._problem, len(self.errors)
        stress = problem.scenario.stress
        expected, *nudged = np.hstack([modelled.density, modelled.flow]).reshape(3, runs, -1)
        measured = np.hstack([seen.density, seen.flow])
        scale = (np.maximum(measured, expected) + 1e-9) * math.hypot(stress.noise, stress.count_noise, _MODEL_ERROR)
        jacobian = np.stack([nudged[0] - expected, expected - nudged[1]], axis=1) / (_NUDGE * scale[:, None])
        innovation = np.clip((measured - expected) / scale, -_MAX_DEVIATIONS, _MAX_DEVIATIONS)
        # Demand drifts during a run, so its error grows less certain with time.
        drift_variance = self._prior_deviations[0] ** 2 * (DEMAND_KNOTS - 1) * (step - self._step) / problem.steps
        self.covariance[:, 0, 0] += drift_variance
        # The Kalman update in information form: P becomes P (I + H'H P)^-1, and the errors move by P H' innovation.
        # P is the covariance and H' the `jacobian`. Dividing by `scale` gave every reading a variance of 1.
        information = jacobian @ jacobian.swapaxes(1, 2)
        self.covariance = self.covariance @ np.linalg.inv(np.eye(2) + information @ self.covariance)
        updated = self.errors + (self.covariance @ jacobian @ innovation[..., None])[..., 0]
        max_errors = np.minimum(_MAX_DEVIATIONS * self._prior_deviations, 0.9)
        self.errors = np.clip(updated, -max_errors, max_errors)
        self._step = step
