"""What a fit starts from: a stretch for each station, the measured days, and a first guess of road and ramps."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.optimize import isotonic_regression

from vsl_core.arrays import Array, Indices
from vsl_core.detectors.days import mean, percentile
from vsl_core.detectors.times.written import HOUR
from vsl_core.fitting.survey import Survey
from vsl_core.fitting.survey.bottlenecks import RecurringBottleneck
from vsl_core.fitting.survey.freeway import Freeway
from vsl_core.scenario.signals import Profile, edge_averages

CELL_KM, _SHORTEST_KM = 0.4, 0.3
MAX_FREE_SPEED_FACTOR = 1.08
"""A free speed may rise to so many times its first guess."""
WAVES_KMH = (6.0, 18.0, 45.0)
"""The least, the usual and the most."""
_ROUND_SECONDS = (20, 15, 12, 10, 7.5, 6, 5)
_LANE_FLOW = 1950
_SMOOTHING_SECONDS = 240
_NO_RAMP = 0.02


class RoadParameters(NamedTuple):
    """Along the first axis, a value for each stretch; over all lanes, in km and hours."""

    free_speed: Array
    capacity: Array
    wave: Array
    drop: Array

    @property
    def jam_density(self) -> Array:
        return self.capacity / self.free_speed + self.capacity / self.wave


class Days(NamedTuple):
    """Each has an entry for each interval, stretch and day."""

    flow: Array
    speed: Array
    weight: Array
    """0 where a gap was filled."""
    counted_on: Array
    counted_off: Array
    """By sound detectors, on the ramps just before the stretch."""
    imbalance: Array
    """What else must have joined there, or left."""

    def of(self, days: Indices) -> "Days":
        return Days(*(np.ascontiguousarray(values[..., days]) for values in self))


@dataclass(frozen=True)
class Setup:
    mainline: Freeway
    edges: Array
    """Of the stretches, in km."""
    lanes: Indices
    guess: RoadParameters
    bottlenecks: dict[int, RecurringBottleneck]
    """By the stretch at whose start each lies."""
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
        """In each interval, so that the fastest road that the fit may choose is stable."""
        fastest = np.maximum(MAX_FREE_SPEED_FACTOR * self.guess.free_speed, WAVES_KMH[-1])
        longest = (self.lengths / self.cell_counts / fastest).min() * HOUR / 1.001
        step = next((each for each in _ROUND_SECONDS if each <= longest and self.interval % each == 0), longest)
        return math.ceil(self.interval / step - 1e-9)

    def start_profile(self, day: int) -> Profile:
        """The density of each stretch in the first interval, per lane, within the least jam density of any fit."""
        density = np.minimum(self.days.flow[0, :, day] / self.days.speed[0, :, day], self.least_jam_density / 1.01)
        positions = np.repeat(self.edges - self.edges[0], 2)[1:-1]
        return Profile(positions=positions.tolist(), values=np.repeat(density / self.lanes, 2).tolist())

    @property
    def least_jam_density(self) -> Array:
        return 1.02 * percentile(self.days.flow[0] / self.days.speed[0], 100, 1)

    def start_contents(self, day: int) -> Array:
        cells = np.repeat(self.lengths / self.cell_counts, self.cell_counts)
        return (
            edge_averages(self.start_profile(day), np.r_[0, np.cumsum(cells)])
            * cells
            * np.repeat(self.lanes, self.cell_counts)
        )


def set_up(found: Survey, days: list[int], fitted: int, slots: slice) -> Setup:
    """The first so many days are `fitted`. Only they and the survey's drops say anything about the road."""
    mainline = found.mainline
    flow, speed, observed = (
        values[:, days, slots].transpose(2, 0, 1) for values in (mainline.flow, mainline.speed, mainline.observed)
    )
    weight = np.isfinite(flow * speed) * (0.3 + 0.7 * np.nan_to_num(observed, nan=1).clip(0, 1))
    flow, speed = np.maximum(_filled(flow), 1.0), np.maximum(_filled(speed), 2.0)
    on, off = (_counted(found, kind, days, slots) for kind in ("on-ramp", "off-ramp"))
    stored = (flow / speed)[:, 1:] + (flow / speed)[:, :-1]
    storing = np.gradient(stored, axis=0) * np.diff(mainline.km)[:, None] / 2 * HOUR / mainline.interval
    imbalance = np.concatenate([0 * flow[:, :1], np.diff(flow, axis=1) + storing], axis=1) - on + off
    # Detectors' noise is no ramp.
    hourly = gaussian_filter1d(
        imbalance - np.pad(storing, ((0, 0), (1, 0), (0, 0))), 0.6 * HOUR / mainline.interval, axis=0
    )
    has_ramp = np.sqrt((hourly**2).mean(axis=(0, 2))) > _NO_RAMP * flow.mean(axis=(0, 2))
    imbalance = gaussian_filter1d(imbalance, _SMOOTHING_SECONDS / mainline.interval, axis=0) * has_ramp[:, None]

    first, last = slots.start * mainline.interval, slots.stop * mainline.interval
    inside = [each for each in found.bottlenecks if each.start < last and each.end > first]
    bottlenecks = {each.station + 1: each for each in sorted(inside, key=lambda each: each.delay)}
    guess = _first_guess(mainline, flow[..., :fitted], speed[..., :fitted], bottlenecks)
    return Setup(
        mainline,
        _edges(mainline),
        _lanes(mainline),
        guess,
        bottlenecks,
        Days(flow, speed, weight, on, off, imbalance),
        has_ramp,
    )


def _filled(values: Array) -> Array:
    """A gap is bridged in time. A station that lacks a day gets its neighbour's course, at its own usual level."""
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


def ramps_before(found: Survey, kind: str, *, sound: bool = True) -> list[list[int]]:
    """For each usable mainline station, the ramps of the survey's road between it and the one before."""
    road = found.road
    ramps: list[list[int]] = [[] for _ in found.mainline.km]
    for k in np.flatnonzero(road.of_kind(kind) & (found.usable | (not sound))).tolist():
        # A station at the very place of an on-ramp lies before the merge, and one at an off-ramp after the exit.
        following = int(np.searchsorted(found.mainline.km, road.km[k], "right" if kind == "on-ramp" else "left"))
        if 0 < following < len(ramps):
            ramps[following].append(k)
    return ramps


def _counted(found: Survey, kind: str, days: list[int], slots: slice) -> Array:
    flows = found.road.flow[:, days, slots]
    flows = np.nan_to_num(np.where(np.isnan(flows), mean(flows, 1)[:, None], flows))
    return np.array([flows[ramps].sum(axis=0) for ramps in ramps_before(found, kind)]).transpose(2, 0, 1)


def _edges(mainline: Freeway) -> Array:
    """Midway between the stations, but moved apart where a stretch would be so short as to need tiny steps."""
    km = mainline.km
    ends = np.minimum(np.diff(km)[[0, -1]] / 2, CELL_KM)
    spacing = _SHORTEST_KM * np.arange(km.size + 1)
    return isotonic_regression(np.r_[km[0] - ends[0], (km[1:] + km[:-1]) / 2, km[-1] + ends[1]] - spacing).x + spacing


def _lanes(mainline: Freeway) -> Indices:
    """The fit is of all lanes together, so a guess changes only the densities per lane."""
    guessed = np.rint(percentile(mainline.flow, 99, (1, 2)) / _LANE_FLOW).clip(1, 20)
    return np.array([each.lanes or guess for each, guess in zip(mainline.stations, guessed, strict=True)], np.int64)


def _first_guess(
    mainline: Freeway, flow: Array, speed: Array, bottlenecks: dict[int, RecurringBottleneck]
) -> RoadParameters:
    free = mainline.free_speed
    free = np.fmin(free, percentile(np.where(speed > 0.8 * free[:, None], speed, np.nan), 50, (0, 2)))
    capacity, drop = gaussian_filter1d(flow, 1, axis=0).max(axis=(0, 2)), np.zeros(free.size)
    for stretch, bottleneck in bottlenecks.items():
        if bottleneck.drop:
            drop[stretch] = min(bottleneck.drop.share, 0.4) * bottleneck.drop.is_clear
    return RoadParameters(free, capacity, np.full(free.size, WAVES_KMH[1]), drop)
