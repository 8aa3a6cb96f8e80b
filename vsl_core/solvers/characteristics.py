"""The paper's closed forms for free flow, which follow vehicles along the distance driven."""

import numpy as np

from vsl_core.arrays import Array
from vsl_core.solvers.model import Model


def distance_driven(speed: Array, dt: float) -> Array:
    """At the start of each step and at the end of the last."""
    return np.concatenate([[0.0], np.cumsum(speed) * dt])


def entering_times(speed: Array, dt: float, length: float) -> Array:
    driven = distance_driven(speed, dt)
    at_entry = driven[:-1] - length
    at_entry[np.abs(at_entry) < 1e-12 * length] = 0
    return np.interp(at_entry, driven, np.arange(driven.size) * dt, left=np.nan)


def exit_densities(model: Model, speed: Array) -> Array:
    """The density at the exit at the start of each step, when all inflow enters."""
    ends, density, driven = _parcels(model, speed)
    return density[_piece_at(ends, driven[:-1], model.dx)]


def needle_variations(model: Model, speed: Array) -> Array:
    """The corrected needle lemma at the start of each step: the change of J per unit of extra speed and of time.

    Density is constant on parcels, so both integrals are sums over the parcel edges that are on the road.
    Vehicles that leave after the horizon add nothing.
    """
    cells, steps = model.initial.size, speed.size
    ends, density, driven = _parcels(model, speed)
    exit_step = _piece_at(driven, ends, model.dx)
    exit_speed, exit_target = (np.append(values, 0.0)[exit_step] for values in (speed, model.target))

    ahead, behind = density[:-1], density[1:]
    per_edge = -exit_speed[1:-1] * (ahead**2 - behind**2) + 2 * exit_target[1:-1] * (ahead - behind)
    summed = np.concatenate([[0.0], np.cumsum(per_edge)])
    leaving, entering = _piece_at(ends, driven[:-1], model.dx), cells + np.arange(steps)

    at_exit, at_entry = density[leaving], density[entering]
    return (
        2 * at_exit * (at_exit * speed - model.target)
        + (summed[entering] - summed[leaving])
        + 2 * at_entry * (exit_target[entering] - exit_speed[entering] * at_entry)
    )


def _parcels(model: Model, speed: Array) -> tuple[Array, Array, Array]:
    """The distance driven when each parcel edge leaves, each parcel's density, and the distance at each step."""
    cells, driven = model.initial.size, distance_driven(speed, model.dt)
    ends = np.concatenate([np.arange(cells) * model.dx, cells * model.dx + driven])
    return ends, np.concatenate([model.initial[::-1], model.inflow / speed]), driven


def _piece_at(edges: Array, points: Array, dx: float) -> np.ndarray:
    return np.searchsorted(edges, points + 1e-9 * dx, side="right") - 1
