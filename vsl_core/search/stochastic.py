"""Stochastic gradient descent on the rates of a plan's meters. It meets new runs at each step."""

from collections.abc import Callable

import numpy as np

from vsl_core.arrays import Levels
from vsl_core.search.lattice import Lattice
from vsl_core.search.monitor import Monitor
from vsl_core.solvers.base import Solver

_MOMENTUM, _MEMORY = 0.8, 0.95


def descend_on_meters(
    lattice: Lattice, start: Levels, sample: Callable[[int], Solver], steps: int, rate: float, monitor: Monitor
) -> Levels:
    """Adam, and then rounding. `rate` is the first step, as a share of a meter's range. The signs stay as they are."""
    lowest, highest = lattice.shown(lattice.lowest), lattice.shown(lattice.highest)
    span = (highest - lowest) * (np.arange(len(lattice.values)) >= lattice.signs)
    point, drift, square = lattice.shown(start), np.zeros_like(span), np.zeros_like(span)
    # Periods in which a control may not change share one value, and so one slope.
    hold = np.cumsum(lattice.reach > 0, axis=0) + np.arange(span.shape[1]) * (lattice.holds + 1)
    for step in range(steps):
        if monitor.stopped():
            return start
        slope = np.bincount(hold.ravel(), (sample(step).held_gradient(lattice.edges, point)[1] * span).ravel())[hold]
        drift += (1 - _MOMENTUM) * (slope - drift)
        square += (1 - _MEMORY) * (slope * slope - square)
        move = drift / (np.sqrt(square / (1 - _MEMORY ** (step + 1))) + 1e-9)
        point = np.clip(point - rate * (1 - step / steps) * span * move, lowest, highest)
    return lattice.roundings(point)[0]
