"""Calibrating each bottleneck's capacity and discharge by simulation, and doing that again on resampled days.

A breakdown is seen late in five-minute flows. So they give the Weibull scale only roughly, and they miss what is lost
in a queue's first minutes. Capacity and discharge are therefore moved until simulated days have the measured delay.
"""

import copy
import math
from typing import NamedTuple

import numpy as np

from vsl_core.arrays import Array
from vsl_core.detectors.written_times import HOUR
from vsl_core.fitting.corridor.bottlenecks import BottleneckEstimate
from vsl_core.fitting.corridor.measuring import MeasuredCorridor
from vsl_core.fitting.corridor.platoons import averaging_time, platoon_costs
from vsl_core.fitting.simulated import runs_on_fitted_days, simulate_days
from vsl_core.models.corridor.model import refit_rows
from vsl_core.models.corridor.problem import CorridorProblem
from vsl_core.monitor import Monitor, in_threads
from vsl_core.scenario.chance import RAMP_LOSS_RANGE, Breakdown, Refits
from vsl_core.scenario.schema import Scenario

REFITS = 16
_AVERAGING_RANGE = 1.5
"""The refits try averaging times from so many times shorter than the assumed one to so many times longer."""
_RUNS, _STREAM = 320, 2
_ROUNDS, _REFIT_ROUNDS = 8, 3
_NUDGE, _MAX_STEP = 0.015, 0.03
"""The step of the finite differences and the largest step of the search, in the logarithm of a flow."""
_DELAY_ERROR, _SCALE_ERROR, _DISCHARGE_ERROR = 0.08, 0.02, 0.01
"""The standard deviations of their logarithms that no number of days would remove."""
_RAMP_LOSS_ERROR = 0.1
_DELAY_FLOOR = 0.02
"""This share of the time spent is added to delays before they are compared, since there may be next to none."""


class FittedBottlenecks(NamedTuple):
    estimates: list[BottleneckEstimate]
    """The bottlenecks in the terms of five-minute flows."""
    breakdowns: list[Breakdown]
    averaging: float
    """In hours."""
    refit_averaging: list[float] | None


class _Trial(NamedTuple):
    """One fit of all bottlenecks: the first, or a refit."""

    estimates: list[BottleneckEstimate]
    weights: Array
    """How many times each day counts."""
    averaging_factor: float = 1.0
    delay_errors: Array | float = 0.0
    """What is added to the logarithm of each bottleneck's measured delay."""


class _Settled(NamedTuple):
    """A trial with its capacities and discharges moved."""

    shifts: Array
    """What was added to the logarithm of each bottleneck's capacity, and then to that of each one's discharge."""
    estimates: list[BottleneckEstimate]
    averaging: float
    settings: Array
    """A row for each bottleneck: its scale, its discharge and its ramp loss."""


def fit_bottlenecks(
    scenario: Scenario, corridor: MeasuredCorridor, effort: float, monitor: Monitor, with_refits: bool
) -> FittedBottlenecks:
    """Return the settings of the corridor's bottlenecks. `scenario` must have them all, with their first estimates.

    When cancelled, it returns the scales so far, with no refits.
    """
    search = _Search(scenario, corridor, effort, monitor)
    fit, jacobian = search.settle(_Trial(corridor.estimates(), np.ones(len(corridor.days))))
    monitor.report(0.4)
    with monitor.part(0.4, 1):
        trials = _resampled(corridor, fit.estimates) if with_refits else []
        refits = monitor.each(lambda trial: search.settle_near(trial, fit.shifts, jacobian), trials)
    if monitor.stopped():
        refits = []
    breakdowns = [_breakdown(number, fit, refits) for number in range(len(fit.estimates))]
    factors = [round(refit.averaging / fit.averaging, 3) for refit in refits]
    return FittedBottlenecks(fit.estimates, breakdowns, fit.averaging, factors or None)


def _breakdown(number: int, fit: _Settled, refits: list[_Settled]) -> Breakdown:
    """Return the bottleneck with this number as a scenario states it."""
    scale, discharge, ramp_loss = fit.settings[number].tolist()
    changes = None
    if refits:
        scales, discharges, ramp_losses = np.array([refit.settings[number] for refit in refits]).T
        changes = Refits(
            scale=(scales / scale).round(4).tolist(),
            discharge=(discharges / discharge).round(4).tolist(),
            ramp_loss=(ramp_losses - ramp_loss).round(3).tolist(),
        )
    return Breakdown(
        scale=float(round(scale)),
        shape=fit.estimates[number].shape,
        discharge=float(round(discharge)),
        ramp_loss=round(ramp_loss, 3) + 0.0,  # Adding 0 turns -0.0 into 0.0.
        refits=changes,
    )


def _resampled(corridor: MeasuredCorridor, fitted: list[BottleneckEstimate]) -> list[_Trial]:
    """Return the refits: each has days drawn with replacement (Efron's bootstrap), and its own assumptions."""
    rng, days = np.random.default_rng(0), len(corridor.days)
    trials = []
    for power in np.linspace(-1, 1, REFITS):
        weights = rng.multinomial(days, np.full(days, 1 / days)).astype(float)
        estimates = []
        for bottleneck, own, first in zip(corridor.bottlenecks, corridor.estimates(weights), fitted, strict=True):
            ramp_loss = own.ramp_loss + _RAMP_LOSS_ERROR * rng.normal() * bool(bottleneck.joining.any())
            ramp_loss = float(np.clip(ramp_loss, *RAMP_LOSS_RANGE))
            # Each day keeps the discharge that it was seen to have, however that is divided between ramp and mainline.
            discharge = first.discharge + (ramp_loss - first.ramp_loss) * bottleneck.joining_in_queues
            estimates.append(own._replace(ramp_loss=ramp_loss, discharge=max(discharge, 1.0), shape=first.shape))
        trials.append(_Trial(estimates, weights, _AVERAGING_RANGE**power, _DELAY_ERROR * rng.normal(size=len(fitted))))
    return trials


class _Search:
    """Finds the most likely shifts by the Gauss-Newton method, with each estimate's own error as the prior."""

    def __init__(self, scenario: Scenario, corridor: MeasuredCorridor, effort: float, monitor: Monitor) -> None:
        self._problem, self._corridor, self._monitor = CorridorProblem(scenario), corridor, monitor
        self._errors = runs_on_fitted_days(scenario, max(round(effort * _RUNS), 1), _STREAM)
        measured, road = corridor.measured, corridor.road
        stretches = [each.stretch for each in corridor.bottlenecks]
        # A bottleneck answers for the delay on its own stretch and on those back to the bottleneck before it.
        owners = np.searchsorted(stretches, np.arange(road.lanes.size))
        self._is_owned = owners[:, None] == np.arange(len(stretches))
        length_hours = road.lengths * corridor.interval / HOUR
        spent = (measured.flow / measured.speed).sum(axis=1) * length_hours
        self._measured = (spent - measured.flow.sum(axis=1) / road.free_speed * length_hours) @ self._is_owned
        self._floor = _DELAY_FLOOR * spent.mean(axis=0) @ self._is_owned

    def settle(self, trial: _Trial) -> tuple[_Settled, Array]:
        """Return the trial calibrated to the measured delays, and the Jacobian of its misfits by the shifts."""
        count = len(trial.estimates)
        shifts: Array = np.zeros(2 * count)
        jacobian = np.zeros((count + 1, shifts.size))
        for done in range(_ROUNDS):
            if self._monitor.stopped():
                break
            misfits = self._misfits(trial, shifts)
            if done % 2 == 0:
                nudged = in_threads(lambda each: self._misfits(trial, each), shifts + _NUDGE * np.eye(shifts.size))
                jacobian = (np.array(nudged) - misfits).T / _NUDGE
            shifts = _improved(trial, shifts, misfits, jacobian)
        return self._shifted(trial, shifts), jacobian

    def settle_near(self, trial: _Trial, shifts: Array, jacobian: Array) -> _Settled:
        """Return the calibrated trial, starting from the shifts and the Jacobian of one that is much like it."""
        for _ in range(_REFIT_ROUNDS):
            if not self._monitor.stopped():
                shifts = _improved(trial, shifts, self._misfits(trial, shifts), jacobian)
        return self._shifted(trial, shifts)

    def _shifted(self, trial: _Trial, shifts: Array) -> _Settled:
        estimates = [
            each._replace(
                discharge=each.discharge * math.exp(of_discharge), log_drop=each.log_drop + of_capacity - of_discharge
            )
            for each, of_capacity, of_discharge in zip(trial.estimates, *shifts.reshape(2, -1).tolist(), strict=True)
        ]
        costs = platoon_costs(self._corridor, estimates)
        averaging = trial.averaging_factor * averaging_time(costs, estimates)
        # The measured chance already has the cost of platoons, which the model adds again. The scale makes up for that.
        settings = [
            (each.scale * np.exp(cost / averaging), each.discharge, each.ramp_loss)
            for each, cost in zip(estimates, costs, strict=True)
        ]
        return _Settled(shifts, estimates, averaging, np.array(settings))

    def _delays(self, fit: _Settled) -> Array:
        """Return the simulated delays, indexed by run of a day, by day and by bottleneck."""
        problem = copy.copy(self._problem)
        # The model takes a row for each refit and a last one for the fit itself. Both rows get this trial's settings.
        refits = refit_rows(np.full(2, fit.averaging), np.repeat(fit.settings[..., None], 2, axis=2), problem.dt)
        problem.model = problem.model._replace(refits=refits)
        days = simulate_days(problem, self._errors, np.array([0, problem.steps]))
        delays = days.delay[:, 0] @ self._is_owned
        delays[:, 0] += days.unseen_delay[:, 0]
        return delays.reshape(-1, *self._measured.shape)

    def _misfits(self, trial: _Trial, shifts: Array) -> Array:
        """Return how far each bottleneck's simulated delay, and then that of all, is off, in standard deviations."""
        by_day = self._delays(self._shifted(trial, shifts)).mean(axis=0)
        simulated, measured = (
            np.average(each, 0, trial.weights).clip(0) + self._floor for each in (by_day, self._measured)
        )
        measured = measured * np.exp(trial.delay_errors)
        # One bottleneck's queue can stand on another's stretches, so the more there are, the less sure each part is.
        parts = np.log(simulated / measured) / np.sqrt(measured.size * measured.sum() / measured)
        return np.append(parts, np.log(simulated.sum() / measured.sum())) / _DELAY_ERROR


def _improved(trial: _Trial, shifts: Array, misfits: Array, jacobian: Array) -> Array:
    """Return the shifts after one step of the Gauss-Newton method."""
    capacity_errors = np.hypot([each.log_drop_error for each in trial.estimates], _SCALE_ERROR)
    prior_precision = np.diag(np.append(capacity_errors, np.full(capacity_errors.size, _DISCHARGE_ERROR)) ** -2.0)
    step = np.linalg.solve(jacobian.T @ jacobian + prior_precision, jacobian.T @ misfits + prior_precision @ shifts)
    return shifts - step / max(np.abs(step).max() / _MAX_STEP, 1)
