"""Measures of a corridor's traffic that follow vehicles: waits, trips, and sharp drops in speed."""

import numpy as np

from vsl_core.arrays import Array
from vsl_core.scenario.layout import Layout

SHARP_DROP_KMH = 30
SHARP_DROP_METRES = 500
"""A drop is sharp if traffic within this distance ahead is at least SHARP_DROP_KMH slower."""
_NEGLIGIBLE_VEHICLES = 1e-6


def waits(queue: Array, released: Array, dt: float) -> Array:
    """Return the wait in a first-in, first-out queue of a vehicle that arrives at each step's start, or at the end.

    `queue` has the vehicles waiting at those times, and `released` those that leave in each step. For a vehicle that is
    still there at the end, the wait counts until then.
    """
    released_so_far = np.concatenate([[0.0], np.cumsum(released)])
    place_in_line = released_so_far + queue - _NEGLIGIBLE_VEHICLES
    steps = np.arange(released_so_far.size)
    release_edge = np.clip(np.searchsorted(released_so_far, place_in_line), 1, released_so_far.size - 1)
    # By `release_edge` the vehicle has left. Go back by the share of the step in which those behind it left.
    leaving_step = release_edge - np.clip(
        (released_so_far[release_edge] - place_in_line) / np.maximum(released[release_edge - 1], 1e-300), 0, 1
    )
    return np.where(queue > _NEGLIGIBLE_VEHICLES, np.maximum(leaving_step - steps, 0), 0.0) * dt


def longest_wait(times: Array, released: Array, queue: Array) -> float:
    """Return the longest wait in a first-in, first-out queue that was looked at only at these times.

    `released` counts the vehicles that had left by each time, and `queue` those that waited.
    """
    arrived = np.maximum.accumulate(released + queue)
    head_arrived_at = np.interp(released + _NEGLIGIBLE_VEHICLES, arrived, times)
    return float(np.where(queue > _NEGLIGIBLE_VEHICLES, times - head_arrived_at, 0.0).max())


def travel_times(layout: Layout, times: Array, speeds: Array, entry_waits: Array) -> Array:
    """Return the time from the entry to the end for a departure at each of `times`, or NaN if the run ends first.

    `speeds` has a row for each of the times and a column for each cell. The `entry_waits` are included.
    """
    # How far a vehicle would get by each time at one cell's speeds. The floor keeps this rising, so it can be inverted.
    mean_speeds = np.maximum(speeds[1:] + speeds[:-1], 1e-6) / 2
    distances = np.vstack([np.zeros(speeds.shape[1]), np.cumsum(mean_speeds * np.diff(times)[:, None], axis=0)])
    arrival_times = times + entry_waits
    for distance, length in zip(distances.T, np.diff(layout.cell_edges), strict=True):
        arrival_times = np.interp(np.interp(arrival_times, times, distance) + length, distance, times, right=np.nan)
    return arrival_times - times


def sharp_drops(layout: Layout, metres: float, times: Array, speeds: Array, flows: Array) -> float:
    """Return how many times a vehicle passes a place with far slower traffic just ahead.

    Neighbouring cells with such a drop count as one place. `speeds` and `flows` have a row for each of `times` and a
    column for each cell. `metres` is the scenario's unit of length in metres.
    """
    middles = (layout.cell_edges[1:] + layout.cell_edges[:-1]) / 2
    farthest = np.searchsorted(middles, middles + SHARP_DROP_METRES / metres * (1 + 1e-9), side="right")
    is_sharp = np.zeros((len(speeds), middles.size + 1), bool)
    for cell, end in enumerate(farthest[:-1]):
        slowest_ahead = speeds[:, cell + 1 : max(end, cell + 2)].min(axis=1)
        is_sharp[:, cell + 1] = speeds[:, cell] - slowest_ahead >= SHARP_DROP_KMH * 1000 / metres * (1 - 1e-9)
    drop_begins = is_sharp[:, 1:] & ~is_sharp[:, :-1]
    vehicles_meeting = np.where(drop_begins, flows, 0.0).sum(axis=1)
    return float(np.trapezoid(vehicles_meeting, times))
