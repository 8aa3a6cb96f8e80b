"""The search for the road, and then for each day's flows on it. Adam, from several starts at once."""

from typing import NamedTuple

import numpy as np

from vsl_core.arrays import Array
from vsl_core.fitting.corridor.batch import Batch, Flows, new_states
from vsl_core.fitting.corridor.setup import MAX_FREE_SPEED_FACTOR, WAVES_KMH, RoadParameters, Setup
from vsl_core.search.monitor import Monitor, in_threads
from vsl_core.solvers.corridor.simd import WIDTH

_CAPACITY_STARTS = (1.0, 0.95, 0.9, 0.85)
_ROAD_STEPS, _DAY_STEPS, _DAY_ROUNDS = 2000, 500, 3
_GUIDANCES, _SHAKE = np.array([0.3, 1.0, 2.0, 4.0]), 0.01
_ROAD_RATES = np.array([0.002, 0.003, 0.01])[:, None, None]
_FLOW_RATE = 0.003
_PRIORS = np.array([2.0, 0.3, 0.1])[:, None, None]
_BOUNDS = np.log([[0.75, 0.6, WAVES_KMH[0] / WAVES_KMH[1]], [MAX_FREE_SPEED_FACTOR, 1.6, WAVES_KMH[2] / WAVES_KMH[1]]])[
    ..., None, None
]
"""These three are for logarithms of factors on the free speed, capacity and wave. The drop stays as measured."""
_HEADROOM = 1.12
"""Where no queue begins, the highest flow seen is only a lower bound of the capacity."""
_BLUR = 0.05
_MOMENTUM, _MEMORY = 0.85, 0.98


class FittedModel(NamedTuple):
    road: RoadParameters
    flows: Flows
    """With a day in place of each lane."""


class _Adam:
    def __init__(self, shape: tuple[int, ...]) -> None:
        self._drift, self._square, self._steps = np.zeros(shape), np.zeros(shape), 0

    def direction(self, slope: Array) -> Array:
        self._steps += 1
        # Near a breakdown a slope can be thousands of times its usual size, and would freeze all later steps.
        usual = np.sqrt(self._square / (1 - _MEMORY**self._steps))
        slope = slope.clip(-5 * usual - 1e-6, 5 * usual + 1e-6) if self._steps > 5 else slope
        self._drift += (1 - _MOMENTUM) * (slope - self._drift)
        self._square += (1 - _MEMORY) * (slope * slope - self._square)
        return -self._drift / (np.sqrt(self._square / (1 - _MEMORY**self._steps)) + 1e-9)


def _schedule(done: float) -> tuple[float, float, float]:
    """The share of the first step's size, the guidance by densities, and the blur."""
    early = max(1 - done / 0.7, 0.0)
    return min(1.0, 0.03 + 2 * (1 - done) ** 1.5), early**2, max(_BLUR * early, 1e-9)


def best_fit(setup: Setup, fitted: int, monitor: Monitor, effort: float = 1.0) -> FittedModel:
    """The first so many days are `fitted`. When cancelled, it gives the best so far."""
    with monitor.part(0, 0.6):
        halves = in_threads(
            lambda starts: _roads(setup, fitted, starts, monitor, effort), np.reshape(_CAPACITY_STARTS, (2, -1))
        )
    _, road, corrections = min(halves, key=lambda found: found[0])
    count = setup.days.flow.shape[2]
    pairs = [np.minimum([day, day + 1], count - 1) for day in range(0, count, 2)]
    with monitor.part(0.6, 1):
        found = monitor.each(lambda days: _days(setup, road, days, corrections, monitor, effort), pairs)
    return FittedModel(road, Flows(*(np.concatenate(each, axis=-1)[..., :count] for each in zip(*found, strict=True))))


def _roads(
    setup: Setup, fitted: int, starts: Array, monitor: Monitor, effort: float
) -> tuple[float, RoadParameters, Array]:
    """The best road from these starts, with its loss and its days' corrections."""
    guess, size = np.array(setup.guess)[..., None], starts.size * fitted
    lanes = np.arange(-(-size // WIDTH) * WIDTH) % size
    groups, states = lanes.reshape(-1, WIDTH), new_states(setup)
    batches = [Batch(setup, group % fitted, states) for group in groups]
    point, likely = np.zeros((2, 3, guess.shape[1], starts.size))
    point[1], likely[1] = np.log(starts), np.log(_HEADROOM)
    likely[1, [stretch for stretch in setup.bottlenecks if stretch < guess.shape[1]]] = 0
    corrections = np.zeros((*batches[0].shape[:2], size))
    road_steps, flow_steps, steps = _Adam(point.shape), _Adam(corrections.shape), max(round(effort * _ROAD_STEPS), 1)
    best: tuple[float, RoadParameters, Array] | None = None
    for step in range(steps):
        rate, guidance, blur = _schedule(step / steps)
        values = np.concatenate([guess[:3] * np.exp(point), guess[3:] + 0 * starts])
        values[2] = np.minimum(values[2], _fastest_wave(setup, values))
        found = [
            batch.loss_and_gradients(
                RoadParameters(*values[..., group // fitted]), corrections[..., group], guidance, blur
            )
            for batch, group in zip(batches, groups, strict=True)
        ]
        losses, by_road, by_flows = (np.concatenate(each, axis=-1)[..., :size] for each in zip(*found, strict=True))
        losses = losses.reshape(-1, fitted).mean(axis=1) + (_PRIORS * (point - likely) ** 2).mean(axis=1).sum(axis=0)
        if best is None or losses.min() < best[0]:
            k = int(losses.argmin())
            best = losses[k], RoadParameters(*values[..., k]), corrections[..., k * fitted : (k + 1) * fitted].copy()
        slope = by_road[:3].reshape(*point.shape, fitted).mean(axis=3) * values[:3]
        slope += 2 * _PRIORS * (point - likely) / point.shape[1]
        point = (point + rate * _ROAD_RATES * road_steps.direction(slope)).clip(*_BOUNDS)
        corrections += rate * _FLOW_RATE * flow_steps.direction(by_flows)
        monitor.report(step / steps)
        if monitor.stopped():
            break
    assert best is not None
    return best


def _fastest_wave(setup: Setup, values: Array) -> Array:
    """So that every day's start fits into the road."""
    spare = setup.least_jam_density[:, None] - values[1] / values[0]
    return values[1] / np.maximum(spare, 1e-9)


def _days(setup: Setup, road: RoadParameters, days: np.ndarray, known: Array, monitor: Monitor, effort: float) -> Flows:
    """The flows of two days on a road that stays as it is. `known` has the corrections of the fitted days."""
    each = WIDTH // days.size
    batch, lanes = (
        Batch(setup, np.repeat(days, each)),
        RoadParameters(*(np.tile(values[:, None], WIDTH) for values in road)),
    )
    corrections = np.zeros(batch.shape)
    corrections[:, 0, 2::each], corrections[:, 0, 3::each] = (
        0.02,
        0.05,
    )  # More traffic, so that queues are there to move.
    for k, day in enumerate(days):
        corrections[..., k * each] = known[..., day] if day < known.shape[2] else known.mean(axis=2)
    rng, steps = np.random.default_rng(0), max(round(effort * _DAY_STEPS), 1)
    best, least = corrections[..., ::each].copy(), np.full(days.size, np.inf)
    for _round in range(_DAY_ROUNDS):
        flow_steps = _Adam(batch.shape)
        for step in range(steps):
            rate, guidance, blur = _schedule(step / steps)
            losses, _, slope = batch.loss_and_gradients(
                lanes, corrections, guidance * _GUIDANCES[np.arange(WIDTH) % each], blur
            )
            leaders = losses.reshape(-1, each).argmin(axis=1) + each * np.arange(days.size)
            better = losses[leaders] < least
            best[..., better], least[better] = corrections[..., leaders[better]], losses[leaders[better]]
            corrections += rate * _FLOW_RATE * flow_steps.direction(slope)
            if monitor.stopped():
                break
        # The next round starts around the best so far.
        corrections = np.repeat(best, each, axis=2) + _SHAKE * rng.normal(size=batch.shape)
    return Flows(*(values[..., ::each] for values in batch.flows(np.repeat(best, each, axis=2))))
