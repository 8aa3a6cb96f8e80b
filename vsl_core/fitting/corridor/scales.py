"""Setting each bottleneck's scale so that simulated days have the measured delay, and doing it again on resampled days.

Five-minute flows give the scale only roughly, and not for the short averaging time that the model's load has. The delay
of each bottleneck's queues settles the rest.
"""

import copy
from typing import NamedTuple

import numpy as np

from vsl_core.arrays import Array
from vsl_core.detectors.written_times import HOUR
from vsl_core.fitting.corridor.bottlenecks import Estimate
from vsl_core.fitting.corridor.measuring import MeasuredCorridor
from vsl_core.fitting.simulated import runs_on_fitted_days, simulate_days
from vsl_core.models.corridor.model import refit_rows
from vsl_core.models.corridor.problem import CorridorProblem
from vsl_core.monitor import Monitor, in_threads
from vsl_core.scenario.chance import RAMP_LOSS_RANGE, Breakdown, Refits
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.units import time_value

REFITS = 16
AVERAGING_RANGE = 2.0
"""The refits try averaging times from so many times shorter than the assumed one to so many times longer."""
_RUNS, _STREAM = 320, 2
_ROUNDS, _REFIT_ROUNDS = 8, 3
_NUDGE, _MAX_STEP = 0.02, 0.04
"""The step of the finite differences and the largest step of the search, in the logarithm of a scale."""
_DELAY_ERROR, _SCALE_ERROR = 0.08, 0.02
"""Standard deviations of the logarithms of a measured delay and of a scale, that no number of days would remove."""
_RAMP_LOSS_ERROR = 0.1
_DELAY_FLOOR = 0.02
"""This share of the time spent is added to delays before they are compared, since there may be next to none."""


class FittedBottlenecks(NamedTuple):
    breakdowns: list[Breakdown]
    refit_averaging: list[float] | None


class _Trial(NamedTuple):
    """One fit of all bottlenecks: the first, or a refit."""

    weights: Array
    """How many times each day counts."""
    averaging: float
    estimates: list[Estimate]
    delay_errors: Array
    """What is added to the logarithm of each bottleneck's measured delay."""


def fit_bottlenecks(
    scenario: Scenario, corridor: MeasuredCorridor, effort: float, monitor: Monitor, with_refits: bool
) -> FittedBottlenecks:
    """Return the settings of the corridor's bottlenecks. `scenario` must have them all, with their first estimates.

    When cancelled, it returns the scales so far, with no refits.
    """
    search = _Search(scenario, corridor, effort, monitor)
    first = _Trial(
        np.ones(len(corridor.days)), time_value(scenario.chance.averaging), corridor.estimates(), np.zeros(1)
    )
    shifts, slopes = search.shifts(first, np.zeros(len(first.estimates)), None, _ROUNDS)
    fitted = search.settings(first, shifts)
    trials = _resampled(corridor, first) if with_refits else []
    refitted = monitor.each(
        lambda each: search.settings(each, search.shifts(each, shifts, slopes, _REFIT_ROUNDS)[0]), trials
    )
    if not trials or monitor.stopped():
        return FittedBottlenecks([_breakdown(*pair, None) for pair in zip(first.estimates, fitted, strict=True)], None)
    by_bottleneck = zip(first.estimates, fitted, np.swapaxes(refitted, 0, 1), strict=True)
    factors = [round(trial.averaging / first.averaging, 3) for trial in trials]
    return FittedBottlenecks([_breakdown(*each) for each in by_bottleneck], factors)


def _breakdown(estimate: Estimate, settings: Array, refitted: Array | None) -> Breakdown:
    """Return a bottleneck from its scale, discharge and ramp loss in `settings`, and a row of them for each refit."""
    scale, discharge, ramp_loss = settings.tolist()
    refits = None
    if refitted is not None:
        refits = Refits(
            scale=(refitted[:, 0] / scale).round(4).tolist(),
            discharge=(refitted[:, 1] / discharge).round(4).tolist(),
            ramp_loss=(refitted[:, 2] - ramp_loss).round(3).tolist(),
        )
    return Breakdown(
        scale=float(round(scale)),
        shape=round(estimate.shape, 1),
        discharge=float(round(discharge)),
        ramp_loss=round(ramp_loss, 3),
        refits=refits,
    )


def _resampled(corridor: MeasuredCorridor, first: _Trial) -> list[_Trial]:
    """Return the refits: each has days drawn with replacement (Efron's bootstrap), and its own assumptions."""
    rng, days = np.random.default_rng(0), len(corridor.days)
    trials = []
    for power in np.linspace(-1, 1, REFITS):
        weights = rng.multinomial(days, np.full(days, 1 / days)).astype(float)
        estimates = []
        for bottleneck, own, fitted in zip(
            corridor.bottlenecks, corridor.estimates(weights), first.estimates, strict=True
        ):
            ramp_loss = float(np.clip(own.ramp_loss + _RAMP_LOSS_ERROR * rng.normal(), *RAMP_LOSS_RANGE))
            # Each day keeps the discharge that it was seen to have, however that is divided between ramp and mainline.
            discharge = fitted.discharge + (ramp_loss - fitted.ramp_loss) * bottleneck.joining_in_queues
            estimates.append(own._replace(ramp_loss=ramp_loss, discharge=max(discharge, 1.0), shape=fitted.shape))
        delay_errors = _DELAY_ERROR * rng.normal(size=len(estimates))
        trials.append(_Trial(weights, first.averaging * AVERAGING_RANGE**power, estimates, delay_errors))
    return trials


class _Search:
    """A shift is the logarithm of a bottleneck's scale over what its flows alone suggest."""

    def __init__(self, scenario: Scenario, corridor: MeasuredCorridor, effort: float, monitor: Monitor) -> None:
        self._problem, self._corridor, self._monitor = CorridorProblem(scenario), corridor, monitor
        self._errors = runs_on_fitted_days(scenario, max(round(effort * _RUNS), 1), _STREAM)
        measured, road = corridor.measured, corridor.road
        # A bottleneck answers for the delay on its own stretch and on those back to the bottleneck before it.
        owners = np.searchsorted([each.stretch for each in corridor.bottlenecks], np.arange(road.lanes.size))
        self._is_owned = owners[:, None] == np.arange(len(corridor.bottlenecks))
        length_hours = road.lengths * corridor.interval / HOUR
        spent = (measured.flow / measured.speed).sum(axis=1) * length_hours
        self._measured = (spent - measured.flow.sum(axis=1) / road.free_speed * length_hours) @ self._is_owned
        self._floor = _DELAY_FLOOR * spent.mean(axis=0) @ self._is_owned

    def settings(self, trial: _Trial, shifts: Array) -> Array:
        """Return a row for each bottleneck: its scale, its discharge and its ramp loss."""
        rows = []
        for bottleneck, estimate, shift in zip(self._corridor.bottlenecks, trial.estimates, shifts, strict=True):
            # A ramp's bunches make the load vary. That raises its mean hazard, which a higher scale makes up for.
            ramp_variance = self._corridor.bunching * bottleneck.joining_in_queues / trial.averaging
            relative_variance = ramp_variance * ((1 + estimate.ramp_loss) / estimate.discharge) ** 2
            for_bunches = min((estimate.shape - 1) * relative_variance / 2, np.sqrt(relative_variance) * 2)
            rows.append((estimate.scale * np.exp(for_bunches + shift), estimate.discharge, estimate.ramp_loss))
        return np.array(rows)

    def shifts(self, trial: _Trial, start: Array, slopes: Array | None, rounds: int) -> tuple[Array, Array]:
        """Return the most likely shifts by the Gauss-Newton method, and the slopes of the misfits by the shifts.

        If `slopes` are given, they are kept throughout.
        """
        prior_precision = np.diag(np.hypot([each.log_drop_error for each in trial.estimates], _SCALE_ERROR) ** -2.0)
        shifts, jacobian = start, np.zeros((start.size + 1, start.size)) if slopes is None else slopes
        for done in range(rounds):
            if self._monitor.stopped():
                break
            misfits = self._misfits(trial, shifts)
            if slopes is None and done % 2 == 0:
                nudged = in_threads(lambda each: self._misfits(trial, each), shifts + _NUDGE * np.eye(start.size))
                jacobian = (np.array(nudged) - misfits).T / _NUDGE
            step = np.linalg.solve(
                jacobian.T @ jacobian + prior_precision, jacobian.T @ misfits + prior_precision @ shifts
            )
            shifts = shifts - step / max(np.abs(step).max() / _MAX_STEP, 1)
        return shifts, jacobian

    def _misfits(self, trial: _Trial, shifts: Array) -> Array:
        """Return how far each bottleneck's simulated delay, and then that of all, is off, in standard deviations."""
        problem = copy.copy(self._problem)
        settings = np.repeat(self.settings(trial, shifts)[..., None], 2, axis=2)
        problem.model = problem.model._replace(refits=refit_rows(np.full(2, trial.averaging), settings, problem.dt))
        days = simulate_days(problem, self._errors, np.array([0, problem.steps]))
        delays = days.delay[:, 0] @ self._is_owned
        delays[:, 0] += days.unseen_delay[:, 0]
        by_day = delays.reshape(-1, *self._measured.shape).mean(axis=0)
        simulated, measured = (
            np.average(each, 0, trial.weights).clip(0) + self._floor for each in (by_day, self._measured)
        )
        measured = measured * np.exp(trial.delay_errors)
        # One bottleneck's queue can stand on another's stretches, so the more there are, the less sure each part is.
        parts = np.log(simulated / measured) / np.sqrt(measured.size * measured.sum() / measured)
        return np.append(parts, np.log(simulated.sum() / measured.sum())) / _DELAY_ERROR
