"""Fitting the triangular diagram to measured flows and speeds."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from vsl_core.arrays import Array
from vsl_core.detectors.measurements import Measurements
from vsl_core.detectors.quantities import KMH
from vsl_core.errors import InputError

_FEWEST_POINTS = 10
_CONGESTED_SHARE = 0.7
_LANE_FLOW = 2400
_WAVE_KMH = (5.0, 45.0)
_JAM_PER_KM = (50.0, 260.0)


@dataclass(frozen=True)
class Calibration:
    """Per lane, in the given units. With no congestion in the data, capacity and critical density are lower bounds."""

    units: str
    lanes: int
    free_speed: float
    capacity: float
    critical_density: float
    jam_density: float | None
    wave_speed: float | None
    congested_points: int
    warnings: tuple[str, ...]
    density: Array
    flow: Array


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
    total, speed, warnings = measurements.flow[usable], measurements.speed[usable], []
    lanes = measurements.lanes or min(math.ceil(np.percentile(total, 99) / _LANE_FLOW), 20)
    if not measurements.lanes:
        warnings.append(f"The file does not say how many lanes it covers; {lanes} is assumed, from its highest flows.")
    flow = total / lanes
    density, highest = flow / speed, float(np.percentile(flow, 99))

    free_speed = _busy_median(speed, flow, speed > 0.75 * np.percentile(speed, 95))
    # Slow and sparse is a lorry at night, not a queue.
    congested = (speed < _CONGESTED_SHARE * free_speed) & (density > highest / free_speed)
    jam = wave = None
    if congested.sum() >= max(_FEWEST_POINTS, 0.005 * speed.size):
        wave, jam = _congested_branch(speed[congested], flow[congested], free_speed, highest, warnings)
        free_speed = _busy_median(speed, flow, density < 0.9 * wave * jam / (free_speed + wave))
        capacity = free_speed * wave * jam / (free_speed + wave)
    else:
        capacity = highest
        warnings.append(
            "The data never congests, so the congested branch is unknown, and the capacity is only a lower bound."
        )
    length = 1.0 if units == "metric" else KMH["mph"]
    return Calibration(
        units=units,
        lanes=lanes,
        free_speed=free_speed / length,
        capacity=capacity,
        critical_density=capacity / free_speed * length,
        jam_density=jam and jam * length,
        wave_speed=wave and wave / length,
        congested_points=int(congested.sum()),
        warnings=tuple(warnings),
        density=density * length,
        flow=flow,
    )


def _busy_median(speed: Array, flow: Array, chosen: np.ndarray) -> float:
    """The median over vehicles, not over intervals, so that the empty night counts for little."""
    chosen = chosen if chosen.any() else speed > 0
    return float(np.percentile(speed[chosen], 50, weights=flow[chosen], method="inverted_cdf"))


def _congested_branch(
    speed: Array, flow: Array, free_speed: float, highest: float, warnings: list[str]
) -> tuple[float, float]:
    """The backward wave speed and the jam density."""

    def misfit(wave: float, jam: float) -> Array:
        return np.log(wave * jam * speed / (speed + wave) / flow)

    def jam_through_peak(wave: float) -> float:
        return highest / free_speed + highest / wave

    wave, jam = _robust_fit(lambda guess: misfit(*guess), [18.0, 130.0], [_WAVE_KMH, _JAM_PER_KM])
    if not (_inside(wave, _WAVE_KMH) and _inside(jam, _JAM_PER_KM)):
        # A compact cloud of queued traffic fixes no slope, so anchor the branch at the highest flows measured.
        [wave] = _robust_fit(lambda guess: misfit(guess[0], jam_through_peak(guess[0])), [18.0], [_WAVE_KMH])
        jam = jam_through_peak(wave)
    if not (_inside(wave, _WAVE_KMH) and _inside(jam, _JAM_PER_KM)):
        warnings.append("The congested points fit no usual diagram, so the jam density is doubtful; check the lanes.")
    return wave, jam


def _inside(value: float, bounds: tuple[float, float]) -> bool:
    return 1.01 * bounds[0] < value < 0.99 * bounds[1]


def _robust_fit(misfit: Callable[[Array], Array], start: list[float], bounds: list[tuple[float, float]]) -> list[float]:
    """A mild loss finds the bulk of the points; a loss scaled to their spread then ignores the rest."""
    shared = {"bounds": tuple(zip(*bounds, strict=True)), "x_scale": "jac"}
    rough = least_squares(misfit, start, loss="soft_l1", f_scale=0.1, **shared)
    spread = max(1.5 * float(np.median(np.abs(rough.fun))), 0.005)
    return list(map(float, least_squares(misfit, rough.x, loss="cauchy", f_scale=2.4 * spread, **shared).x))
