"""Measures of a corridor's traffic that follow vehicles: waits, trips, and sharp drops in speed."""

import numpy as np

from vsl_core.arrays import Array
from vsl_core.scenario.layout import Layout

SHARP_DROP_KMH = 30
SHARP_DROP_METRES = 500
_ROUNDING = 1e-6


def waits(queue: Array, released: Array, dt: float) -> Array:
    """How long a vehicle that arrives at each step's start, or at the end, waits in a first-in, first-out queue.

    One that is still there at the end has waited until then.
    """
    gone = np.concatenate([[0.0], np.cumsum(released)])
    number, steps = gone + queue - _ROUNDING, np.arange(gone.size)
    after = np.clip(np.searchsorted(gone, number), 1, gone.size - 1)
    leaves = after - np.clip((gone[after] - number) / np.maximum(released[after - 1], 1e-300), 0, 1)
    return np.where(queue > _ROUNDING, np.maximum(leaves - steps, 0), 0.0) * dt


def travel_times(layout: Layout, times: Array, speeds: Array, entry_waits: Array) -> Array:
    """For a departure at each of the times. `speeds` has a row for each of them, and a column for each cell."""
    # How far a vehicle would get by each time, at the speeds of one cell. A standstill must still rise, to be inverted.
    means = np.maximum(speeds[1:] + speeds[:-1], 1e-6) / 2
    distances = np.vstack([np.zeros(speeds.shape[1]), np.cumsum(means * np.diff(times)[:, None], axis=0)])
    clock = times + entry_waits
    for distance, length in zip(distances.T, np.diff(layout.cell_edges), strict=True):
        clock = np.interp(np.interp(clock, times, distance) + length, distance, times, right=np.nan)
    return clock - times


def sharp_drops(layout: Layout, metres: float, times: Array, speeds: Array, flows: Array) -> float:
    """How often a vehicle passes a place with far slower traffic just ahead. A run of such cells is one place."""
    middles = (layout.cell_edges[1:] + layout.cell_edges[:-1]) / 2
    farthest = np.searchsorted(middles, middles + SHARP_DROP_METRES / metres * (1 + 1e-9), side="right")
    sharp = np.zeros((len(speeds), middles.size + 1), bool)
    for cell, end in enumerate(farthest[:-1]):
        ahead = speeds[:, cell + 1 : max(end, cell + 2)].min(axis=1)
        sharp[:, cell + 1] = speeds[:, cell] - ahead >= SHARP_DROP_KMH * 1000 / metres * (1 - 1e-9)
    meeting = (flows * (sharp[:, 1:] & ~sharp[:, :-1])).sum(axis=1)
    return float(np.trapezoid(meeting, times))
