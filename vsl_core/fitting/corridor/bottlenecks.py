"""Each bottleneck as its stations measured it: the discharge, its loss to the ramp, and the chance of breakdown."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from vsl_core.arrays import Array
from vsl_core.fitting.observed import Observations
from vsl_core.scenario.chance import BREAKDOWN_HOURS, CAPACITY_CHANCE, RAMP_LOSS_RANGE, USUAL_SHAPE

USUAL_DROP, _DROP_DEVIATION = 0.05, 0.06
"""The prior of the logarithm of capacity over discharge, which is about the capacity drop: its mean and deviation."""
_SHAPE_DEVIATION = 0.4
"""The prior's standard deviation of the logarithm of the shape."""
_RAMP_LOSS_DEVIATION = 0.4
"""The prior of the ramp loss has the mean 0, since field data shows both signs, and this standard deviation."""
_INTERVALS_PER_OBSERVATION = 2
"""Discharges in successive intervals are alike, so it takes this many for one independent observation."""
_SHAPES = USUAL_SHAPE * np.exp(np.linspace(-1.0, 1.8, 29))[:, None]
_DROPS = np.linspace(-0.25, 0.35, 121)
"""The grid on which the posterior is worked out: a row for each Weibull shape, and a column for each log drop."""
_OTHER_CAUSE_CHANCE = 0.002
_NEAR_HOURS, _USUAL_WEIGHT = 0.25, 0.1
_MIN_DISCHARGING = 3
_MIN_DISCHARGE = 100.0


class BottleneckEstimate(NamedTuple):
    """Flows are loads in veh/h: the mainline's flow plus 1 + `ramp_loss` times the ramp's."""

    ramp_loss: float
    discharge: float
    shape: float
    log_drop: float
    log_drop_error: float
    """The logarithm of the capacity over the discharge, and its standard deviation."""

    @property
    def capacity(self) -> float:
        return float(self.discharge * np.exp(self.log_drop))

    @property
    def scale(self) -> float:
        """The Weibull scale of the load's mean over five minutes."""
        return float(self.capacity / (-np.log1p(-CAPACITY_CHANCE)) ** (1 / self.shape))


class MeasuredBottleneck(NamedTuple):
    """One bottleneck's observations. In its methods, `weights` says how many times each day counts."""

    stretch: int
    """The number of the stretch at whose start it lies."""
    seen: Observations
    arriving: Array
    joining: Array
    """All that is on its way there, and the part that a ramp's detector counted, in veh/h by day and interval."""
    interval_hours: float

    @property
    def is_discharging(self) -> np.ndarray:
        """The intervals that show its discharge. If its queue is hardly ever its own, all with a queue must do."""
        is_known = np.isfinite(self.seen.flow)
        choices = (self.seen.is_discharging, self.seen.is_queued & is_known)
        return next((mask for mask in choices if mask.sum() >= _MIN_DISCHARGING), is_known)

    @property
    def joining_in_queues(self) -> float:
        return float(self.joining[self.is_discharging].mean())

    def arriving_load(self, ramp_loss: float) -> Array:
        return self.arriving + ramp_loss * self.joining

    def passing_load(self, ramp_loss: float) -> Array:
        return self.seen.flow + ramp_loss * self.joining

    def estimate(self, weights: Array, usual_drop: float = USUAL_DROP) -> BottleneckEstimate:
        """Return the mean of the posterior, with a prior around the usual shape and around this drop.

        The ramp loss and the capacity drop have one cause: slow vehicles that merge leave gaps ahead of them (Leclercq,
        Laval and Chiabaut, 2011). So where the drop is smaller than usual, the measured loss is cut in proportion.
        """
        measured = self._with_ramp_loss(self._ramp_loss(weights), weights, usual_drop)
        if measured.ramp_loss <= 0 or measured.log_drop >= USUAL_DROP:
            return measured
        return self._with_ramp_loss(measured.ramp_loss * max(measured.log_drop, 0) / USUAL_DROP, weights, usual_drop)

    def _with_ramp_loss(self, ramp_loss: float, weights: Array, usual_drop: float) -> BottleneckEstimate:
        """Return the `estimate` if the ramp loss is this."""
        discharge = max(float(self.passing_load(ramp_loss)[self.is_discharging].mean()), _MIN_DISCHARGE)
        log_posterior = self._log_likelihood(self.arriving_load(ramp_loss) / discharge, weights)
        log_posterior -= (np.log(_SHAPES / USUAL_SHAPE) / _SHAPE_DEVIATION) ** 2 / 2
        log_posterior -= ((_DROPS - usual_drop) / _DROP_DEVIATION) ** 2 / 2
        posterior = np.exp(log_posterior - log_posterior.max())
        posterior /= posterior.sum()
        log_drop = float((posterior * _DROPS).sum())
        error = float(np.sqrt((posterior * (_DROPS - log_drop) ** 2).sum()))
        # The data cannot tell the shape any closer, and a whole power is much quicker to simulate.
        shape = float(np.exp((posterior * np.log(_SHAPES)).sum()).round())
        return BottleneckEstimate(ramp_loss, discharge, shape, log_drop, error)

    def _ramp_loss(self, weights: Array) -> float:
        """Return how much less passes in a queue for each vehicle that joins, by a regression drawn toward 0."""
        counts = (self.is_discharging * weights[:, None])[self.is_discharging]
        if counts.sum() < _MIN_DISCHARGING:
            return 0.0
        pairs = np.array([self.joining[self.is_discharging], self.seen.flow[self.is_discharging]])
        (joining_variance, covariance), (_, flow_variance) = np.cov(pairs, aweights=counts, ddof=0)
        # Ridge regression: the penalty is the flow's variance over the prior's, per independent observation.
        prior_weight = flow_variance / _RAMP_LOSS_DEVIATION**2 * _INTERVALS_PER_OBSERVATION / counts.sum()
        return float(np.clip(-covariance / max(joining_variance + prior_weight, 1e-9), *RAMP_LOSS_RANGE))

    def _log_likelihood(self, relative_load: Array, weights: Array) -> Array:
        """Return the log likelihood of each shape and drop. Intervals with no breakdown count as censored."""
        seen = self.seen
        if not seen.breaks_down.any():  # Its queues began before the window or elsewhere, so free flow proves nothing.
            return np.zeros((_SHAPES.size, _DROPS.size))
        loads, counts = (
            relative_load[seen.is_at_risk].clip(0.01, 2),
            (seen.is_at_risk * weights[:, None])[seen.is_at_risk],
        )
        broke_down = seen.breaks_down[seen.is_at_risk]
        # The Weibull hazard over one interval is `at_discharge * load**shape`, with loads as multiples of the
        # discharge. An interval ends in a breakdown with the chance 1 - exp(-hazard), and otherwise adds -hazard.
        at_capacity = -np.log1p(-CAPACITY_CHANCE) * self.interval_hours / BREAKDOWN_HOURS
        at_discharge = at_capacity * np.exp(-_SHAPES * _DROPS)
        survived = (loads[~broke_down] ** _SHAPES) @ counts[~broke_down]
        hazards = at_discharge[..., None] * loads[broke_down] ** _SHAPES[..., None]
        # A breakdown at a low flow had another cause, such as a crash. The floor keeps it from flattening the curve.
        return np.log(_OTHER_CAUSE_CHANCE - np.expm1(-hazards)) @ counts[broke_down] - at_discharge * survived[:, None]

    def variation(self, estimate: BottleneckEstimate) -> Array:
        """Return the factor on the discharge by day and interval.

        In a queue it is as measured. Away from one, it is what all days have nearest to that time, plus the day's own.
        """
        shown = self.is_discharging
        excess = np.nan_to_num(self.passing_load(estimate.ramp_loss) / estimate.discharge - 1)
        times = np.arange(shown.shape[1])
        nearness = np.exp(-np.abs(times[:, None] - times) * self.interval_hours / _NEAR_HOURS)
        usual = nearness @ (shown * excess).sum(axis=0) / (nearness @ shown.sum(axis=0))
        own = (shown * (excess - usual)).sum(axis=1) / (shown.sum(axis=1) + _MIN_DISCHARGING)
        # A weighted mean: the measured excess counts most in and next to a queue, and `usual + own` far from one.
        near_queue, excess_nearby = (gaussian_filter1d(each * 1.0, 0.8, axis=1) for each in (shown, shown * excess))
        blended = (excess_nearby + _USUAL_WEIGHT * (usual + own[:, None])) / (near_queue + _USUAL_WEIGHT)
        # In a queue from further on it cannot be seen, but it is at least what passed.
        return np.maximum(1 + np.where(self.seen.is_queued & ~shown, np.maximum(blended, excess), blended), 0)


def pooled_drop(bottlenecks: list[MeasuredBottleneck], days: int) -> float:
    """Return the drop toward which each bottleneck's is drawn: the mean of the usual one and those that were seen."""
    seen = [each.estimate(np.ones(days)).log_drop for each in bottlenecks if each.seen.breaks_down.any()]
    return float(np.mean([USUAL_DROP, *seen]))
