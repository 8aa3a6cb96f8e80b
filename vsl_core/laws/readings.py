"""What the detector stations tell a law."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vsl_core.arrays import Array


class Readings(NamedTuple):
    """Means over one interval, with a row for each run and a column for each station. A missing value is NaN."""

    now: float
    """When the interval ended, in hours since midnight."""
    hours: float
    """How long the interval lasted."""
    flow: Array
    """The flow over all lanes."""
    speed: Array
    density: Array
    """The density per lane."""
    occupancy: Array
    """The share of the time for which a vehicle was over the detector, in percent."""
    ramp_flow: Array
    ramp_queue: Array
    """The flow that passed each meter, and the vehicles that wait at the interval's end. A column is a meter."""


def combined(intervals: Sequence[Readings]) -> Readings:
    """Return the readings of several intervals in a row as those of one. Missing values are left out of each mean."""
    if len(intervals) == 1:
        return intervals[0]
    hours = np.array([interval.hours for interval in intervals])[:, None, None]
    flow = np.array([interval.flow for interval in intervals])
    speed = np.array([interval.speed for interval in intervals])
    # The space-mean speed weights each interval by the vehicles that were on the road in it.
    vehicle_hours = hours * quotient(flow, speed)
    space_mean_speed = _weighted_mean(speed, vehicle_hours)
    return Readings(
        now=intervals[-1].now,
        hours=float(hours.sum()),
        flow=_weighted_mean(flow, hours),
        speed=np.where(np.isnan(space_mean_speed), _weighted_mean(speed, hours), space_mean_speed),
        density=_weighted_mean(np.array([interval.density for interval in intervals]), hours),
        occupancy=_weighted_mean(np.array([interval.occupancy for interval in intervals]), hours),
        ramp_flow=_weighted_mean(np.array([interval.ramp_flow for interval in intervals]), hours),
        ramp_queue=intervals[-1].ramp_queue,
    )


def quotient(dividend: Array, divisor: Array) -> Array:
    """Return the quotients, with NaN wherever the divisor is 0 or missing."""
    return dividend / np.where(divisor > 0, divisor, np.nan)


def _weighted_mean(values: Array, weights: Array) -> Array:
    """Return the mean along the first axis over the values that are known, or NaN where none is."""
    products = values * weights
    is_known = ~np.isnan(products)
    return quotient(np.where(is_known, products, 0).sum(axis=0), np.where(is_known, weights, 0).sum(axis=0))
