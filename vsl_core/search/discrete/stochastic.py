"""Stochastic gradient descent on the rates of a plan's meters, with new stress runs at each step."""

from collections.abc import Callable

import numpy as np

from vsl_core.arrays import Levels
from vsl_core.models.base import Solver
from vsl_core.monitor import Monitor
from vsl_core.search.discrete.lattice import Lattice

# Adam's rates of decay, for the running means of the gradient and of its square.
_MOMENTUM, _SQUARE_DECAY = 0.8, 0.95


def descend_on_meters(
    lattice: Lattice, start: Levels, sample: Callable[[int], Solver], steps: int, rate: float, monitor: Monitor
) -> Levels:
    """Return `start` with its meter rates improved by Adam and rounded to a legal plan. The signs stay as they are.

    `sample(step)` gives the solver for that step's runs. `rate` is the size of the first step, as a share of a meter's
    range. If the monitor stops the descent, `start` comes back unchanged.
    """
    lowest, highest = lattice.shown(lattice.lowest), lattice.shown(lattice.highest)
    meter_range = highest - lowest
    meter_range[:, : lattice.signs] = 0
    point = lattice.shown(start)
    mean_gradient, mean_square = np.zeros_like(meter_range), np.zeros_like(meter_range)
    # Periods in which a control may not change (reach 0) share one value, and so one gradient. Each such run of periods
    # gets an id. The second term keeps the ids of different controls apart.
    hold_ids = np.cumsum(lattice.reach > 0, axis=0) + np.arange(meter_range.shape[1]) * (lattice.holds + 1)
    for step in range(steps):
        if monitor.stopped():
            return start
        by_period = sample(step).held_gradient(lattice.edges, point)[1] * meter_range
        gradient = np.bincount(hold_ids.ravel(), by_period.ravel())[hold_ids]
        mean_gradient += (1 - _MOMENTUM) * (gradient - mean_gradient)
        mean_square += (1 - _SQUARE_DECAY) * (gradient * gradient - mean_square)
        move = mean_gradient / (np.sqrt(mean_square / (1 - _SQUARE_DECAY ** (step + 1))) + 1e-9)
        point = np.clip(point - rate * (1 - step / steps) * meter_range * move, lowest, highest)
    return lattice.roundings(point)[0]
