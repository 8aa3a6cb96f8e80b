"""The closed forms for free flow of Delle Monache, Piccoli and Rossi (2017).

They follow vehicles along the distance driven. The vehicles of one initial cell, or those that enter in one step, form
a parcel of constant density. `speed` is the driven speed in each step.
"""

import numpy as np

from vsl_core.arrays import Array
from vsl_core.models.road.model import Model


def distance_driven(speed: Array, dt: float) -> Array:
    """Return the distance driven since time 0, at the start of each step and at the end of the last."""
    return np.concatenate([[0.0], np.cumsum(speed) * dt])


def entering_times(speed: Array, dt: float, length: float) -> Array:
    """Return when the vehicle that leaves at each step's start had entered, or NaN if it was there at time 0."""
    driven = distance_driven(speed, dt)
    at_entry = driven[:-1] - length
    at_entry[np.abs(at_entry) < 1e-12 * length] = 0
    return np.interp(at_entry, driven, np.arange(driven.size) * dt, left=np.nan)


def exit_densities(model: Model, speed: Array) -> Array:
    """Return the density at the exit at the start of each step, if all inflow enters."""
    ends, density, driven = _parcels(model, speed)
    return density[_piece_at(ends, driven[:-1], model.dx)]


def needle_variations(model: Model, speed: Array) -> Array:
    """Return the change of the tracking cost per unit of extra speed and of time, at the start of each step.

    A moment of extra speed does three things. It raises the outflow now. It moves every edge between two parcels
    forward, so that the outflow switches earlier from the density ahead to that behind. And it thins the parcel that
    is entering. Vehicles that leave after the horizon add nothing.

    This is the paper's lemma on needle variations, with the two corrections that docs/model.md gives.
    """
    cells = model.initial.size
    steps = speed.size
    ends, density, driven = _parcels(model, speed)
    exit_step = _piece_at(driven, ends, model.dx)
    exit_speed, exit_target = (np.append(values, 0.0)[exit_step] for values in (speed, model.target))

    ahead, behind = density[:-1], density[1:]
    # The squared error of the outflow behind an edge less that ahead of it, over the speed at which the edge leaves.
    per_edge = -exit_speed[1:-1] * (ahead**2 - behind**2) + 2 * exit_target[1:-1] * (ahead - behind)
    summed = np.concatenate([[0.0], np.cumsum(per_edge)])
    leaving = _piece_at(ends, driven[:-1], model.dx)
    entering = cells + np.arange(steps)

    at_exit, at_entry = density[leaving], density[entering]
    by_outflow_now = 2 * at_exit * (at_exit * speed - model.target)
    by_earlier_edges = summed[entering] - summed[leaving]
    by_thinner_inflow = 2 * at_entry * (exit_target[entering] - exit_speed[entering] * at_entry)
    return by_outflow_now + by_earlier_edges + by_thinner_inflow


def _parcels(model: Model, speed: Array) -> tuple[Array, Array, Array]:
    """Return the distance driven when each parcel edge leaves, each parcel's density, and `distance_driven`."""
    cells = model.initial.size
    driven = distance_driven(speed, model.dt)
    ends = np.concatenate([np.arange(cells) * model.dx, cells * model.dx + driven])
    return ends, np.concatenate([model.initial[::-1], model.inflow / speed]), driven


def _piece_at(edges: Array, points: Array, dx: float) -> np.ndarray:
    """Return the index of the interval between `edges` that holds each point. An edge belongs to the later one."""
    return np.searchsorted(edges, points + 1e-9 * dx, side="right") - 1
