"""The fitted road: a stretch for each station, with its lanes and its triangular diagram."""

import math
from typing import NamedTuple

import numpy as np
from scipy.ndimage import binary_erosion
from scipy.optimize import isotonic_regression

from vsl_core.arrays import Array, Indices
from vsl_core.detectors.days import mean, percentile
from vsl_core.detectors.measurements import QUEUED_SHARE
from vsl_core.detectors.written_times import HOUR
from vsl_core.fitting.measured import MeasuredDays
from vsl_core.fitting.survey.freeway import Freeway

CELL_KM = 0.4
_MIN_STRETCH_KM = 0.3
_ROUND_STEP_SECONDS = (10, 7.5, 6, 5)
_USUAL_LANE_CAPACITY, _MAX_LANE_CAPACITY = 1950, 2200
_MIN_HEADROOM, _CAPACITY_HEADROOM = 1.05, 1.15
"""The highest flow seen is only a lower bound, so a capacity lies between these multiples of it."""
_SLOWEST_WAVE_KMH, _USUAL_WAVE_KMH, _FASTEST_USUAL_WAVE_KMH, _FASTEST_WAVE_KMH = 6.0, 18.0, 25.0, 45.0
_POOLED_INTERVALS = 8
"""The wave speed of the whole road counts at each station like so many of its own intervals in a queue."""


class FittedRoad(NamedTuple):
    """Arrays have one value for each stretch, over all its lanes, in km and hours."""

    edges: Array
    """The positions of the stretches' ends, and so one more than there are stretches."""
    lanes: Indices
    free_speed: Array
    capacity: Array
    jam_density: Array

    @property
    def lengths(self) -> Array:
        return np.diff(self.edges)

    @property
    def cell_counts(self) -> Indices:
        return np.maximum(np.floor(self.lengths / CELL_KM + 0.5), 1).astype(np.int64)

    def steps_in(self, interval: float) -> int:
        """Return the number of time steps for an interval of so many seconds."""
        # The CFL condition, with 1% to spare: neither a vehicle nor a wave may cross a whole cell in one step.
        longest = (self.lengths / self.cell_counts / np.maximum(self.free_speed, _FASTEST_WAVE_KMH)).min() * HOUR / 1.01
        step = next((each for each in _ROUND_STEP_SECONDS if each <= longest and interval % each == 0), longest)
        return math.ceil(interval / min(step, _ROUND_STEP_SECONDS[0]) - 1e-9)


def fitted_road(mainline: Freeway, measured: MeasuredDays, free_speed: Array) -> FittedRoad:
    """Return the road whose diagrams carry all measured flows, and pass through each station's mean queue."""
    # The first and the last interval of a queue are partly free, and would lie off the diagram.
    is_queued = measured.is_known & binary_erosion(measured.speed < QUEUED_SHARE * free_speed, np.ones((1, 3, 1), bool))
    counts = is_queued.sum(axis=(0, 1))
    flow, density = (
        mean(np.where(is_queued, each, np.nan), (0, 1)) for each in (measured.flow, measured.flow / measured.speed)
    )
    # The capacity at which the free branch meets a congested branch through the mean queue, with the fastest usual
    # wave speed. A higher one would make the queues' tails move faster than any that are seen.
    on_fastest_wave = free_speed * (flow + _FASTEST_USUAL_WAVE_KMH * density) / (free_speed + _FASTEST_USUAL_WAVE_KMH)
    highest = percentile(measured.flow, 99.8, (0, 1))
    plausible = np.where(counts >= _POOLED_INTERVALS, np.maximum(on_fastest_wave, _MIN_HEADROOM * highest), np.inf)
    capacity = np.minimum(_CAPACITY_HEADROOM * _pooled_by_lane(mainline, highest), plausible)
    # The wave speed is the slope of the diagram from its peak down to the mean queue.
    own_waves = (capacity - flow) / np.maximum(density - capacity / free_speed, 1e-9)
    jam_density = capacity / free_speed + capacity / _pooled_waves(own_waves, counts)
    return FittedRoad(_stretch_edges(mainline), _lanes(mainline), free_speed, capacity, jam_density)


def _pooled_by_lane(mainline: Freeway, highest: Array) -> Array:
    """Return each station's highest flow, or what its listed lanes carry if each carries as much as the road's busiest.

    A station that never limits traffic shows only that it can carry what it did.
    """
    lanes = np.array([station.lanes or 0 for station in mainline.stations])
    busiest_lane = (highest[lanes > 0] / lanes[lanes > 0]).max(initial=0)
    return np.maximum(highest, lanes * min(busiest_lane, _MAX_LANE_CAPACITY))


def _pooled_waves(own: Array, counts: Array) -> Array:
    """Return each station's wave speed in km/h, drawn toward the road's as far as it has few intervals in a queue."""
    own = np.nan_to_num(own, nan=_USUAL_WAVE_KMH).clip(_SLOWEST_WAVE_KMH, _FASTEST_WAVE_KMH)
    pooled = np.exp(np.average(np.log([*own, _USUAL_WAVE_KMH]), weights=[*counts, _POOLED_INTERVALS]))
    return (counts * own + _POOLED_INTERVALS * pooled) / (counts + _POOLED_INTERVALS)


def _stretch_edges(mainline: Freeway) -> Array:
    """Return the ends of the stretches in km.

    They lie midway between the stations, but are moved apart where a stretch would be so short as to need tiny time
    steps.
    """
    km = mainline.km
    ends = np.minimum(np.diff(km)[[0, -1]] / 2, CELL_KM)
    # With the least spacing taken off, the ends need only be in order. Isotonic regression finds the nearest such ends.
    spacing = _MIN_STRETCH_KM * np.arange(km.size + 1)
    return isotonic_regression(np.r_[km[0] - ends[0], (km[1:] + km[:-1]) / 2, km[-1] + ends[1]] - spacing).x + spacing


def _lanes(mainline: Freeway) -> Indices:
    """Return each station's lanes, guessed from its highest flows where the files do not give them.

    The fit is of all lanes together, so a guess changes only the densities per lane.
    """
    guessed = np.rint(percentile(mainline.flow, 99, (1, 2)) / _USUAL_LANE_CAPACITY).clip(1, 20)
    return np.array(
        [station.lanes or guess for station, guess in zip(mainline.stations, guessed, strict=True)], np.int64
    )
