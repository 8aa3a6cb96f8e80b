"""Fitting the triangular diagram to measured flows and speeds."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np
from scipy.optimize import least_squares

from vsl_core.arrays import Array
from vsl_core.detectors.measurements import Measurements
from vsl_core.detectors.units import KMH
from vsl_core.errors import InputError

_FEWEST_POINTS = 10
_CONGESTED_SHARE = 0.7
_LANE_FLOW = 2400
_MOST_LANES = 20
_FLOW_ERROR, _SPEED_ERROR_KMH = 0.1, 0.7
"""A detector errs by a share of the flow, but by a fixed amount of speed. Only their ratio matters."""
_RARE_SHARE, _QUEUE_SCATTER = 0.03, 0.15
_WAVE_KMH = (5.0, 45.0)
_JAM_PER_KM = (50.0, 260.0)

Speeds = TypeVar("Speeds", float, Array)


@dataclass(frozen=True)
class Calibration:
    """Per lane, in the given units. With no congestion in the data, capacity and critical density are lower bounds."""

    units: str
    lanes: int
    lanes_guessed: bool
    free_speed: float
    capacity: float
    critical_density: float
    jam_density: float | None
    wave_speed: float | None
    congested_points: int
    warnings: tuple[str, ...]
    density: Array
    flow: Array


class _Branch(NamedTuple):
    """The congested side of the diagram."""

    wave: float
    jam: float

    def flow_at(self, speed: Speeds) -> Speeds:
        return self.wave * self.jam * speed / (speed + self.wave)

    @property
    def is_usual(self) -> bool:
        return _inside(self.wave, _WAVE_KMH) and _inside(self.jam, _JAM_PER_KM)


def calibrate(measurements: Measurements, units: str = "metric") -> Calibration:
    """The free speed is a median. The congested branch is a robust fit of flow to speed, both as logarithms.

    Density is not fitted directly, since it is flow over speed and carries the errors of both.
    """
    if units not in ("metric", "us"):
        raise InputError('must be "metric" or "us"', "units")
    if measurements.speed is None:
        raise InputError("calibration needs speeds beside the flows, and none were found; name their column", "speed")
    usable = (measurements.flow > 0) & (measurements.speed > 0)
    if usable.sum() < _FEWEST_POINTS:
        raise InputError(f"calibration needs at least {_FEWEST_POINTS} intervals with both a flow and a speed")
    total, speed = measurements.flow[usable], measurements.speed[usable]
    lanes = measurements.lanes or min(math.ceil(np.percentile(total, 99) / _LANE_FLOW), _MOST_LANES)
    flow = total / lanes
    density, highest = flow / speed, float(np.percentile(flow, 99))
    warnings = []
    if not measurements.lanes:
        warnings.append(f"The file does not say how many lanes it covers; {lanes} is assumed, from its highest flows.")

    free_speed = _busy_median(speed, flow, speed > 0.75 * np.percentile(speed, 95))
    # Slow and sparse is a lorry at night, not a queue.
    congested = (speed < _CONGESTED_SHARE * free_speed) & (density > highest / free_speed)
    branch = None
    if congested.sum() >= max(_FEWEST_POINTS, 0.005 * speed.size):
        branch = _congested_branch(speed[congested], flow[congested], free_speed, highest)
        # A few slow points that lie on no line are a detector's faults. Real queues scatter by under a tenth.
        scatter = np.median(np.abs(np.log(branch.flow_at(speed[congested]) / flow[congested])))
        if congested.mean() < _RARE_SHARE and scatter > _QUEUE_SCATTER:
            branch = None
    if branch:
        free_speed = _busy_median(speed, flow, density < 0.9 * branch.flow_at(free_speed) / free_speed)
        if not branch.is_usual:
            warnings.append(
                "The congested points fit no usual diagram, so the jam density is doubtful; check the lanes."
            )
    else:
        warnings.append(
            "The data never congests, so the congested branch is unknown, and the capacity is only a lower bound."
        )
    capacity = branch.flow_at(free_speed) if branch else highest
    length = 1.0 if units == "metric" else KMH["mph"]
    return Calibration(
        units=units,
        lanes=lanes,
        lanes_guessed=not measurements.lanes,
        free_speed=free_speed / length,
        capacity=capacity,
        critical_density=capacity / free_speed * length,
        jam_density=branch.jam * length if branch else None,
        wave_speed=branch.wave / length if branch else None,
        congested_points=int(congested.sum()) if branch else 0,
        warnings=tuple(warnings),
        density=density * length,
        flow=flow,
    )


def _busy_median(speed: Array, flow: Array, chosen: np.ndarray) -> float:
    """The median over vehicles, not over intervals, so that the empty night counts for little."""
    chosen = chosen if chosen.any() else speed > 0
    return float(np.percentile(speed[chosen], 50, weights=flow[chosen], method="inverted_cdf"))


def _congested_branch(speed: Array, flow: Array, free_speed: float, highest: float) -> _Branch:
    def misfit(wave: float, jam: float) -> Array:
        # At a crawl, a small error of speed moves the fitted flow a long way, so such points count for less.
        from_speed = _SPEED_ERROR_KMH * wave / (speed * (speed + wave))
        return np.log(_Branch(wave, jam).flow_at(speed) / flow) / np.hypot(1, from_speed / _FLOW_ERROR)

    def through_peak(wave: float) -> _Branch:
        return _Branch(wave, highest / free_speed + highest / wave)

    branch = _Branch(*_robust_fit(lambda guess: misfit(*guess), [18.0, 130.0], [_WAVE_KMH, _JAM_PER_KM]))
    if not branch.is_usual:
        # A compact cloud of queued traffic fixes no slope, so anchor the branch at the highest flows measured.
        branch = through_peak(*_robust_fit(lambda guess: misfit(*through_peak(guess[0])), [18.0], [_WAVE_KMH]))
    return branch


def _inside(value: float, bounds: tuple[float, float]) -> bool:
    return 1.01 * bounds[0] < value < 0.99 * bounds[1]


def _robust_fit(misfit: Callable[[Array], Array], start: list[float], bounds: list[tuple[float, float]]) -> list[float]:
    """A mild loss finds the bulk of the points; a loss scaled to their spread then ignores the rest."""
    shared = {"bounds": tuple(zip(*bounds, strict=True)), "x_scale": "jac"}
    rough = least_squares(misfit, start, loss="soft_l1", f_scale=0.1, **shared)
    spread = max(1.5 * float(np.median(np.abs(rough.fun))), 0.005)
    return list(map(float, least_squares(misfit, rough.x, loss="cauchy", f_scale=2.4 * spread, **shared).x))
