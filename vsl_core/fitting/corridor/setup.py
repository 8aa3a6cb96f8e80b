"""What a fit starts from: a stretch for each station, the measured days, and a first guess of road and ramps."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.optimize import isotonic_regression

from vsl_core.arrays import Array, Indices
from vsl_core.detectors.days import mean, percentile
from vsl_core.detectors.written_times import HOUR
from vsl_core.fitting.survey import Survey
from vsl_core.fitting.survey.bottlenecks import RecurringBottleneck
from vsl_core.fitting.survey.freeway import Freeway
from vsl_core.scenario.signals import Profile, edge_averages

CELL_KM = 0.4
_MIN_STRETCH_KM = 0.3
MAX_FREE_SPEED_FACTOR = 1.08
"""A free speed may rise to this multiple of its first guess."""
WAVES_KMH = (6.0, 18.0, 45.0)
"""The lowest, the usual and the highest speed of the backward wave."""
_ROUND_STEP_SECONDS = (20, 15, 12, 10, 7.5, 6, 5)
_USUAL_LANE_CAPACITY = 1950
_SMOOTHING_SECONDS = 240
_MIN_RAMP_SHARE = 0.02
"""An hourly imbalance between two stations below this share of the flow is taken for the detectors' noise."""


class RoadParameters(NamedTuple):
    """Each stretch's triangular diagram and capacity drop, along the first axis; over all lanes, in km and hours."""

    free_speed: Array
    capacity: Array
    wave: Array
    drop: Array

    @property
    def jam_density(self) -> Array:
        return self.capacity / self.free_speed + self.capacity / self.wave


class Days(NamedTuple):
    """The measurements in veh/h and km/h, with gaps filled, indexed by interval, stretch and day."""

    flow: Array
    speed: Array
    weight: Array
    """How much each value counts in the loss: 1 if fully observed, and 0 where a gap was filled."""
    counted_on: Array
    counted_off: Array
    """Both are the flows that usable detectors counted on the ramps just before the stretch."""
    imbalance: Array
    """The further flow that must have joined there to conserve vehicles. It is negative if vehicles left."""

    def of(self, days: Indices) -> "Days":
        return Days(*(np.ascontiguousarray(values[..., days]) for values in self))


@dataclass(frozen=True)
class Setup:
    mainline: Freeway
    edges: Array
    """The positions of the stretches' ends, in km."""
    lanes: Indices
    guess: RoadParameters
    bottlenecks: dict[int, RecurringBottleneck]
    """Each is keyed by the number of the stretch at whose start it lies."""
    days: Days
    has_ramp: np.ndarray
    """Whether flow may be imputed before a stretch."""

    @property
    def interval(self) -> float:
        return self.mainline.interval

    @property
    def lengths(self) -> Array:
        return np.diff(self.edges)

    @property
    def cell_counts(self) -> Indices:
        return np.maximum(np.floor(self.lengths / CELL_KM + 0.5), 1).astype(np.int64)

    @property
    def steps(self) -> int:
        """The number of time steps in each interval, enough for the fastest road that the fit may choose."""
        fastest = np.maximum(MAX_FREE_SPEED_FACTOR * self.guess.free_speed, WAVES_KMH[-1])
        longest = (self.lengths / self.cell_counts / fastest).min() * HOUR / 1.001
        step = next(
            (seconds for seconds in _ROUND_STEP_SECONDS if seconds <= longest and self.interval % seconds == 0), longest
        )
        return math.ceil(self.interval / step - 1e-9)

    def start_profile(self, day: int) -> Profile:
        """Return the density per lane along the road in a day's first interval, kept below `least_jam_density`."""
        density = np.minimum(self.days.flow[0, :, day] / self.days.speed[0, :, day], self.least_jam_density / 1.01)
        positions = np.repeat(self.edges - self.edges[0], 2)[1:-1]
        return Profile(positions=positions.tolist(), values=np.repeat(density / self.lanes, 2).tolist())

    @property
    def least_jam_density(self) -> Array:
        """The lowest jam density that a fit may give each stretch, in veh/km: just above its densest start."""
        return 1.02 * percentile(self.days.flow[0] / self.days.speed[0], 100, 1)

    def start_contents(self, day: int) -> Array:
        """Return the vehicles in each cell at the start of a day."""
        cells = np.repeat(self.lengths / self.cell_counts, self.cell_counts)
        return (
            edge_averages(self.start_profile(day), np.r_[0, np.cumsum(cells)])
            * cells
            * np.repeat(self.lanes, self.cell_counts)
        )


def set_up(survey: Survey, days: list[int], fitted_count: int, slots: slice) -> Setup:
    """Return what a fit needs for these days and for the intervals of the day in `slots`.

    The road is guessed only from the first `fitted_count` days and from the survey's capacity drops.
    """
    mainline = survey.mainline
    flow, speed, observed = (
        values[:, days, slots].transpose(2, 0, 1) for values in (mainline.flow, mainline.speed, mainline.observed)
    )
    weight = np.isfinite(flow * speed) * (0.3 + 0.7 * np.nan_to_num(observed, nan=1).clip(0, 1))
    flow, speed = np.maximum(_with_gaps_filled(flow), 1.0), np.maximum(_with_gaps_filled(speed), 2.0)
    on, off = (_counted_ramp_flows(survey, kind, days, slots) for kind in ("on-ramp", "off-ramp"))
    imbalance, has_ramp = _uncounted_ramp_flows(mainline, flow, speed, on, off)

    first, last = slots.start * mainline.interval, slots.stop * mainline.interval
    in_window = [neck for neck in survey.bottlenecks if neck.start < last and neck.end > first]
    # Of two at the same place, the one with more delay comes later and is kept.
    bottlenecks = {neck.station + 1: neck for neck in sorted(in_window, key=lambda neck: neck.delay)}
    guess = _first_guess(mainline, flow[..., :fitted_count], speed[..., :fitted_count], bottlenecks)
    return Setup(
        mainline,
        _stretch_edges(mainline),
        _lanes(mainline),
        guess,
        bottlenecks,
        Days(flow, speed, weight, on, off, imbalance),
        has_ramp,
    )


def _uncounted_ramp_flows(
    mainline: Freeway, flow: Array, speed: Array, counted_on: Array, counted_off: Array
) -> tuple[Array, np.ndarray]:
    """Return `Days.imbalance` and `Setup.has_ramp`, from the conservation of vehicles between neighbouring stations."""
    density_sums = (flow / speed)[:, 1:] + (flow / speed)[:, :-1]
    storing = np.gradient(density_sums, axis=0) * np.diff(mainline.km)[:, None] / 2 * HOUR / mainline.interval
    imbalance = np.concatenate([0 * flow[:, :1], np.diff(flow, axis=1) + storing], axis=1) - counted_on + counted_off
    # Only an imbalance that lasts for about an hour is a ramp; a shorter one is the detectors' noise.
    without_storing = imbalance - np.pad(storing, ((0, 0), (1, 0), (0, 0)))
    hourly = gaussian_filter1d(without_storing, 0.6 * HOUR / mainline.interval, axis=0)
    has_ramp = np.sqrt((hourly**2).mean(axis=(0, 2))) > _MIN_RAMP_SHARE * flow.mean(axis=(0, 2))
    smoothed = gaussian_filter1d(imbalance, _SMOOTHING_SECONDS / mainline.interval, axis=0)
    return smoothed * has_ramp[:, None], has_ramp


def _with_gaps_filled(values: Array) -> Array:
    """Return the values, indexed by interval, station and day, with each gap interpolated in time.

    A station that lacks a whole day gets the nearest station's values, scaled to its own mean.
    """
    filled, times = values.copy(), np.arange(len(values))
    for station, day in zip(*np.nonzero(np.isnan(values).any(axis=0)), strict=True):
        if (known := np.isfinite(values[:, station, day])).any():
            filled[:, station, day] = np.interp(times, times[known], values[known, station, day])
    levels = mean(filled, (0, 2))
    for station, day in zip(*np.nonzero(np.isnan(filled[0])), strict=True):
        others = np.flatnonzero(np.isfinite(values[..., day]).any(axis=0))
        nearest = others[np.abs(others - station).argmin()]
        filled[:, station, day] = filled[:, nearest, day] * np.nan_to_num(
            levels[station] / max(levels[nearest], 1), nan=1
        )
    return filled


def ramps_before(survey: Survey, kind: str, *, sound: bool = True) -> list[list[int]]:
    """Return, for each usable mainline station, the ramps of this kind between it and the station before.

    Ramps are given by their numbers in `survey.road`. With `sound=False`, those that were set aside are included.
    """
    road = survey.road
    ramps: list[list[int]] = [[] for _ in survey.mainline.km]
    is_wanted = road.of_kind(kind) & survey.usable if sound else road.of_kind(kind)
    for k in np.flatnonzero(is_wanted).tolist():
        # A station at the very place of an on-ramp lies before the merge, and one at an off-ramp after the exit.
        following = int(np.searchsorted(survey.mainline.km, road.km[k], "right" if kind == "on-ramp" else "left"))
        if 0 < following < len(ramps):
            ramps[following].append(k)
    return ramps


def _counted_ramp_flows(survey: Survey, kind: str, days: list[int], slots: slice) -> Array:
    """Return the flow counted on ramps of this kind, by interval, stretch and day. A gap gets the other days' mean."""
    flows = survey.road.flow[:, days, slots]
    flows = np.nan_to_num(np.where(np.isnan(flows), mean(flows, 1)[:, None], flows))
    return np.array([flows[ramps].sum(axis=0) for ramps in ramps_before(survey, kind)]).transpose(2, 0, 1)


def _stretch_edges(mainline: Freeway) -> Array:
    """Return the ends of the stretches in km.

    They lie midway between the stations, but are moved apart where a stretch would be so short as to need tiny time
    steps.
    """
    km = mainline.km
    ends = np.minimum(np.diff(km)[[0, -1]] / 2, CELL_KM)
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


def _first_guess(
    mainline: Freeway, flow: Array, speed: Array, bottlenecks: dict[int, RecurringBottleneck]
) -> RoadParameters:
    """Return a road with the median free speeds, the highest flows as capacities, and the drops that are clear."""
    free = mainline.free_speed
    free = np.fmin(free, percentile(np.where(speed > 0.8 * free[:, None], speed, np.nan), 50, (0, 2)))
    capacity, drop = gaussian_filter1d(flow, 1, axis=0).max(axis=(0, 2)), np.zeros(free.size)
    for stretch, bottleneck in bottlenecks.items():
        if bottleneck.drop and bottleneck.drop.is_clear:
            drop[stretch] = min(bottleneck.drop.share, 0.4)
    return RoadParameters(free, capacity, np.full(free.size, WAVES_KMH[1]), drop)
