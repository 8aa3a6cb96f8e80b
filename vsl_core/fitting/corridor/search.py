"""The search for the road, and then for each day's flows on it, by the Adam method from several starts at once."""

import math
from typing import NamedTuple

import numpy as np

from vsl_core.arrays import Array
from vsl_core.fitting.corridor.batch import Batch, Flows, new_states
from vsl_core.fitting.corridor.setup import MAX_FREE_SPEED_FACTOR, WAVES_KMH, RoadParameters, Setup
from vsl_core.models.corridor.simd import WIDTH
from vsl_core.monitor import Monitor, in_threads

_CAPACITY_STARTS = (1.0, 0.95, 0.9, 0.85)
"""Each start of the road's search multiplies the guessed capacities by one of these."""
_ROAD_STEPS, _DAY_STEPS, _DAY_ROUNDS = 2000, 500, 3
_GUIDANCES = np.array([0.3, 1.0, 2.0, 4.0])
"""Each of a day's four runs gives the errors of density another weight."""
_RESTART_NOISE = 0.01
_FLOW_LEARNING_RATE = 0.003

# The road is searched as logarithms of factors on the guessed free speed, capacity and wave speed, in that order.
# The capacity drop stays as it was measured.
_ROAD_LEARNING_RATES = np.array([0.002, 0.003, 0.01])[:, None, None]
_PRIOR_WEIGHTS = np.array([2.0, 0.3, 0.1])[:, None, None]
_MIN_FACTORS = [0.75, 0.6, WAVES_KMH[0] / WAVES_KMH[1]]
_MAX_FACTORS = [MAX_FREE_SPEED_FACTOR, 1.6, WAVES_KMH[2] / WAVES_KMH[1]]
_LOG_BOUNDS = np.log([_MIN_FACTORS, _MAX_FACTORS])[..., None, None]
_CAPACITY_HEADROOM = 1.12
"""Where no queue begins, the highest flow seen is only a lower bound, so the prior capacity is this multiple of it."""
_FIRST_BLUR = 0.05
_MEAN_DECAY, _SQUARE_DECAY = 0.85, 0.98
"""Adam's beta 1 and beta 2."""


class FittedModel(NamedTuple):
    road: RoadParameters
    flows: Flows
    """Their last axis is the day."""


class _Adam:
    def __init__(self, shape: tuple[int, ...]) -> None:
        self._mean, self._square, self._steps = np.zeros(shape), np.zeros(shape), 0

    def direction(self, gradient: Array) -> Array:
        """Take in a gradient, and return the direction of the next step, whose entries are of the order of 1."""
        self._steps += 1
        # Near a breakdown a gradient can be thousands of times its usual size, and would freeze all later steps.
        usual = np.sqrt(self._square / (1 - _SQUARE_DECAY**self._steps))
        gradient = gradient.clip(-5 * usual - 1e-6, 5 * usual + 1e-6) if self._steps > 5 else gradient
        self._mean += (1 - _MEAN_DECAY) * (gradient - self._mean)
        self._square += (1 - _SQUARE_DECAY) * (gradient * gradient - self._square)
        return -self._mean / (np.sqrt(self._square / (1 - _SQUARE_DECAY**self._steps)) + 1e-9)


def _schedule(progress: float) -> tuple[float, float, float]:
    """Return the factor on the learning rate, the guidance by densities and the blur, at a progress from 0 to 1."""
    early = max(1 - progress / 0.7, 0.0)
    return min(1.0, 0.03 + 2 * (1 - progress) ** 1.5), early**2, max(_FIRST_BLUR * early, 1e-9)


def best_fit(setup: Setup, fitted_count: int, monitor: Monitor, effort: float = 1.0) -> FittedModel:
    """Fit the road to the first `fitted_count` days of the setup, and then every day's flows on that road.

    When cancelled, it returns the best fit so far.
    """
    with monitor.part(0, 0.6):
        halves = in_threads(
            lambda starts: _fit_road(setup, fitted_count, starts, monitor, effort),
            np.reshape(_CAPACITY_STARTS, (2, -1)),
        )
    _, road, corrections = min(halves, key=lambda half: half[0])
    day_count = setup.days.flow.shape[2]
    pairs = [np.minimum([day, day + 1], day_count - 1) for day in range(0, day_count, 2)]
    with monitor.part(0.6, 1):
        flows_of_pairs = monitor.each(lambda days: _fit_flows(setup, road, days, corrections, monitor, effort), pairs)
    return FittedModel(
        road, Flows(*(np.concatenate(parts, axis=-1)[..., :day_count] for parts in zip(*flows_of_pairs, strict=True)))
    )


def _fit_road(
    setup: Setup, fitted_count: int, starts: Array, monitor: Monitor, effort: float
) -> tuple[float, RoadParameters, Array]:
    """Return the lowest loss found, the road that has it, and the corrections to the fitted days' flows.

    `starts` are factors on the guessed capacities. There is one run for each start and fitted day, and the runs of a
    start share their road. The method is Adam's gradient descent, on the logarithms of the factors by which the first
    three road parameters differ from the guess, with a penalty for leaving the prior.
    """
    guess = np.array(setup.guess)[..., None]
    run_count = starts.size * fitted_count
    # The last batch is filled up with repeats of the first runs.
    runs = np.arange(math.ceil(run_count / WIDTH) * WIDTH) % run_count
    groups = runs.reshape(-1, WIDTH)
    states = new_states(setup)
    batches = [Batch(setup, group % fitted_count, states) for group in groups]
    # The axes are the parameter, the stretch and the start. Parameter 1 is the capacity, and 2 the backward wave.
    log_factors, prior = np.zeros((2, 3, guess.shape[1], starts.size))
    log_factors[1] = np.log(starts)
    prior[1] = np.log(_CAPACITY_HEADROOM)
    prior[1, [stretch for stretch in setup.bottlenecks if stretch < guess.shape[1]]] = 0
    corrections = np.zeros((*batches[0].shape[:2], run_count))
    road_adam, flow_adam = _Adam(log_factors.shape), _Adam(corrections.shape)
    steps = max(round(effort * _ROAD_STEPS), 1)
    best: tuple[float, RoadParameters, Array] | None = None
    for step in range(steps):
        rate, guidance, blur = _schedule(step / steps)
        parameters = np.concatenate([guess[:3] * np.exp(log_factors), guess[3:] + 0 * starts])
        parameters[2] = np.minimum(parameters[2], _fastest_wave(setup, parameters))
        results = [
            batch.loss_and_gradients(
                RoadParameters(*parameters[..., group // fitted_count]), corrections[..., group], guidance, blur
            )
            for batch, group in zip(batches, groups, strict=True)
        ]
        losses, by_road, by_flows = (
            np.concatenate(parts, axis=-1)[..., :run_count] for parts in zip(*results, strict=True)
        )
        prior_penalty = (_PRIOR_WEIGHTS * (log_factors - prior) ** 2).mean(axis=1).sum(axis=0)
        losses = losses.reshape(-1, fitted_count).mean(axis=1) + prior_penalty
        if best is None or losses.min() < best[0]:
            best_start = int(losses.argmin())
            its_runs = slice(best_start * fitted_count, (best_start + 1) * fitted_count)
            best = losses[best_start], RoadParameters(*parameters[..., best_start]), corrections[..., its_runs].copy()
        gradient = by_road[:3].reshape(*log_factors.shape, fitted_count).mean(axis=3) * parameters[:3]
        gradient += 2 * _PRIOR_WEIGHTS * (log_factors - prior) / log_factors.shape[1]
        log_factors = (log_factors + rate * _ROAD_LEARNING_RATES * road_adam.direction(gradient)).clip(*_LOG_BOUNDS)
        corrections += rate * _FLOW_LEARNING_RATE * flow_adam.direction(by_flows)
        monitor.report(step / steps)
        if monitor.stopped():
            break
    assert best is not None
    return best


def _fastest_wave(setup: Setup, parameters: Array) -> Array:
    """Return the highest wave speed, in km/h, whose jam density still exceeds every day's initial density."""
    free_speed, capacity = parameters[:2]
    congested_range = setup.least_jam_density[:, None] - capacity / free_speed
    return capacity / np.maximum(congested_range, 1e-9)


def _fit_flows(
    setup: Setup, road: RoadParameters, days: np.ndarray, fitted_corrections: Array, monitor: Monitor, effort: float
) -> Flows:
    """Return the best flows of two days on a fixed road, with the day as their last axis.

    Each day has four runs. The first starts from the day's entry in `fitted_corrections`, or from their mean if the
    road was not fitted to that day.
    """
    runs_per_day = WIDTH // days.size
    batch = Batch(setup, np.repeat(days, runs_per_day))
    road_of_runs = RoadParameters(*(np.tile(values[:, None], WIDTH) for values in road))
    corrections = np.zeros(batch.shape)
    # Two runs start with more inflow, so that there are queues for the gradient to move.
    corrections[:, 0, 2::runs_per_day] = 0.02
    corrections[:, 0, 3::runs_per_day] = 0.05
    for k, day in enumerate(days):
        corrections[..., k * runs_per_day] = (
            fitted_corrections[..., day] if day < fitted_corrections.shape[2] else fitted_corrections.mean(axis=2)
        )
    rng = np.random.default_rng(0)
    steps = max(round(effort * _DAY_STEPS), 1)
    best, best_losses = corrections[..., ::runs_per_day].copy(), np.full(days.size, np.inf)
    for _round in range(_DAY_ROUNDS):
        flow_adam = _Adam(batch.shape)
        for step in range(steps):
            rate, guidance, blur = _schedule(step / steps)
            losses, _, gradient = batch.loss_and_gradients(
                road_of_runs, corrections, guidance * _GUIDANCES[np.arange(WIDTH) % runs_per_day], blur
            )
            leaders = losses.reshape(-1, runs_per_day).argmin(axis=1) + runs_per_day * np.arange(days.size)
            better = losses[leaders] < best_losses
            best[..., better] = corrections[..., leaders[better]]
            best_losses[better] = losses[leaders[better]]
            corrections += rate * _FLOW_LEARNING_RATE * flow_adam.direction(gradient)
            if monitor.stopped():
                break
        # The next round starts around the best so far.
        corrections = np.repeat(best, runs_per_day, axis=2) + _RESTART_NOISE * rng.normal(size=batch.shape)
    return Flows(*(values[..., ::runs_per_day] for values in batch.flows(np.repeat(best, runs_per_day, axis=2))))
