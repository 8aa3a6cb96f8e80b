"""Fitting the triangular diagram to measured flows and speeds."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np
import scipy

from vsl_core.arrays import Array
from vsl_core.detectors.measurements import KMH, MAX_FLOW_PER_LANE, QUEUED_SHARE, Measurements
from vsl_core.errors import InputError

_MIN_POINTS = 10
_MAX_SPEED_KMH = 200
_SPIKE_FACTOR = 1.5
"""A flow that is this multiple of the next lower one is a spike, if one lane could not carry it."""
_MAX_LANE_FLOW = 2400
"""Unknown lanes are guessed so that none carries more than this, in veh/h."""
_MAX_LANES = 20
_FLOW_ERROR, _SPEED_ERROR_KMH = 0.1, 0.7
"""A detector errs by a share of the flow, but by a fixed amount of speed. Only their ratio matters."""
_RARE_SHARE, _QUEUE_SCATTER = 0.03, 0.15
"""Congested points are taken for faults if they are rarer than the first share, and scatter by over the second."""
_WAVE_RANGE_KMH = (5.0, 45.0)
_JAM_RANGE_PER_KM = (50.0, 260.0)

Speeds = TypeVar("Speeds", float, Array)


@dataclass(frozen=True)
class Calibration:
    """A triangular diagram fitted to one detector, per lane and in `units`, with the points that it was fitted to.

    With no congestion in the data, the capacity and the critical density are lower bounds.
    """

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

    def facts(self) -> dict[str, str]:
        """Return the fit's figures as text under their labels, the same on the page and on the terminal."""
        speed, density = ("km/h", "veh/km/lane") if self.units == "metric" else ("mph", "veh/mi/lane")
        bound = "" if self.jam_density else "at least "
        return {
            "Free speed": f"{self.free_speed:.1f} {speed}",
            "Capacity": f"{bound}{self.capacity:,.0f} veh/h/lane",
            "Critical density": f"{bound}{self.critical_density:.1f} {density}",
            "Jam density": f"{self.jam_density:.0f} {density}" if self.jam_density else "unknown",
            "Lanes": str(self.lanes),
            "Points": f"{self.flow.size:,}, of which {self.congested_points:,} congested",
        }


class _CongestedBranch(NamedTuple):
    """The congested side of the diagram: its wave speed in km/h, and its jam density in veh/km/lane."""

    wave: float
    jam: float

    def flow_at(self, speed: Speeds) -> Speeds:
        """Return the flow at this speed, from flow = wave * (jam - density) and density = flow / speed."""
        return self.wave * self.jam * speed / (speed + self.wave)

    @property
    def is_usual(self) -> bool:
        return _is_well_inside(self.wave, _WAVE_RANGE_KMH) and _is_well_inside(self.jam, _JAM_RANGE_PER_KM)


def calibrate(measurements: Measurements, units: str = "metric") -> Calibration:
    """Return the triangular diagram that fits a detector's flows and speeds, in "metric" or "us" units.

    The free speed is a median. The congested branch is a robust fit of flow to speed, both as logarithms. Density is
    not fitted directly, since it is flow over speed and carries the errors of both.
    """
    if units not in ("metric", "us"):
        raise InputError('must be "metric" or "us"', "units")
    if measurements.speed is None:
        raise InputError("calibration needs speeds beside the flows, and none were found; name their column", "speed")
    usable, warnings = _possible_rows(measurements.flow, measurements.speed, measurements.lanes)
    if usable.sum() < _MIN_POINTS:
        needs = f"calibration needs at least {_MIN_POINTS} intervals with both a flow and a speed"
        raise InputError(" ".join([f"{needs}." if warnings else needs, *warnings]))
    total, speed = measurements.flow[usable], measurements.speed[usable]
    lanes = measurements.lanes or min(math.ceil(np.percentile(total, 99) / _MAX_LANE_FLOW), _MAX_LANES)
    flow = total / lanes
    density = flow / speed
    highest_flow = float(np.percentile(flow, 99))
    if not measurements.lanes:
        warnings.append(f"The file does not say how many lanes it covers; {lanes} is assumed, from its highest flows.")

    free_speed = _median_vehicle_speed(speed, flow, speed > 0.75 * np.percentile(speed, 95))
    # Slow and sparse is a lorry at night, not a queue.
    congested = (speed < QUEUED_SHARE * free_speed) & (density > highest_flow / free_speed)
    branch = _credible_branch(speed, flow, congested, free_speed, highest_flow)
    if branch:
        free_speed = _median_vehicle_speed(speed, flow, density < 0.9 * branch.flow_at(free_speed) / free_speed)
        if not branch.is_usual:
            warnings.append(
                "The congested points fit no usual diagram, so the jam density is doubtful; check the lanes."
            )
    else:
        warnings.append(
            "The data never congests, so the congested branch is unknown, and the capacity is only a lower bound."
        )
    capacity = branch.flow_at(free_speed) if branch else highest_flow
    if np.mean(flow[~congested] > 1.15 * capacity) > 0.1:
        warnings.append(
            "Free traffic often exceeds this capacity. The queues here then come from a bottleneck downstream, and "
            "say little about what this place can carry."
        )
    unit_km = 1.0 if units == "metric" else KMH["mph"]
    return Calibration(
        units=units,
        lanes=lanes,
        lanes_guessed=not measurements.lanes,
        free_speed=free_speed / unit_km,
        capacity=capacity,
        critical_density=capacity / free_speed * unit_km,
        jam_density=branch.jam * unit_km if branch else None,
        wave_speed=branch.wave / unit_km if branch else None,
        congested_points=int(congested.sum()) if branch else 0,
        warnings=tuple(warnings),
        density=density * unit_km,
        flow=flow,
    )


def _credible_branch(
    speed: Array, flow: Array, congested: np.ndarray, free_speed: float, highest_flow: float
) -> _CongestedBranch | None:
    """Return the branch through the `congested` points, or None if they are too few or look like faults."""
    if congested.sum() < max(_MIN_POINTS, 0.005 * speed.size):
        return None
    branch = _fit_congested_branch(speed[congested], flow[congested], free_speed, highest_flow)
    # A few slow points that lie on no line are a detector's faults. Real queues scatter by under a tenth.
    scatter = np.median(np.abs(np.log(branch.flow_at(speed[congested]) / flow[congested])))
    return None if congested.mean() < _RARE_SHARE and scatter > _QUEUE_SCATTER else branch


def _possible_rows(flow: Array, speed: Array, lanes: int | None) -> tuple[np.ndarray, list[str]]:
    """Return a mask of the rows that real traffic can give, and a warning for each kind of row that it cannot."""
    moving = (flow > 0) & (speed > 0)
    max_flow = MAX_FLOW_PER_LANE * lanes if lanes else _highest_flow_below_spikes(flow[moving])
    faults = {
        "a flow but a speed of 0 or none": (flow > 0) & ~moving,
        f"an impossible flow, above {max_flow:,.0f} veh/h": moving & (flow > max_flow),
        "an impossible speed": moving & (flow <= max_flow) & (speed > _MAX_SPEED_KMH),
    }
    warnings = [
        f"Rows left out of the fit: {rows.sum():,} with {fault}." for fault, rows in faults.items() if rows.any()
    ]
    return moving & ~np.any(list(faults.values()), axis=0), warnings


def _highest_flow_below_spikes(flow: Array) -> float:
    """Return the highest flow to believe, in veh/h. With the lanes unknown, spikes show by the gap below them."""
    top = np.sort(flow)[int(0.9 * flow.size) :]
    jumps = (top[1:] > _SPIKE_FACTOR * top[:-1]) & (top[1:] > MAX_FLOW_PER_LANE)
    return float(top[jumps.argmax()]) if jumps.any() else MAX_FLOW_PER_LANE * _MAX_LANES


def _median_vehicle_speed(speed: Array, flow: Array, chosen: np.ndarray) -> float:
    """Return the median speed in the chosen intervals, weighted by flow so that the empty night counts for little."""
    chosen = chosen if chosen.any() else speed > 0
    return float(np.percentile(speed[chosen], 50, weights=flow[chosen], method="inverted_cdf"))


def _fit_congested_branch(speed: Array, flow: Array, free_speed: float, highest_flow: float) -> _CongestedBranch:
    def misfit(wave: float, jam: float) -> Array:
        # At a crawl, a small error of speed moves the fitted flow a long way, so such points count for less.
        from_speed = _SPEED_ERROR_KMH * wave / (speed * (speed + wave))
        return np.log(_CongestedBranch(wave, jam).flow_at(speed) / flow) / np.hypot(1, from_speed / _FLOW_ERROR)

    def through_peak(wave: float) -> _CongestedBranch:
        return _CongestedBranch(wave, highest_flow / free_speed + highest_flow / wave)

    branch = _CongestedBranch(
        *_robust_fit(lambda guess: misfit(*guess), [18.0, 130.0], [_WAVE_RANGE_KMH, _JAM_RANGE_PER_KM])
    )
    if not branch.is_usual:
        # A compact cloud of queued traffic fixes no slope, so anchor the branch at the highest flows measured.
        branch = through_peak(*_robust_fit(lambda guess: misfit(*through_peak(guess[0])), [18.0], [_WAVE_RANGE_KMH]))
    return branch


def _is_well_inside(value: float, bounds: tuple[float, float]) -> bool:
    return 1.01 * bounds[0] < value < 0.99 * bounds[1]


def _robust_fit(misfit: Callable[[Array], Array], start: list[float], bounds: list[tuple[float, float]]) -> list[float]:
    """Return the parameters within `bounds` that minimise the residuals from `misfit`, ignoring outliers.

    A mild loss finds the bulk of the points; a loss scaled to their spread then ignores the rest.
    """
    shared = {"bounds": tuple(zip(*bounds, strict=True)), "x_scale": "jac"}
    rough = scipy.optimize.least_squares(misfit, start, loss="soft_l1", f_scale=0.1, **shared)
    # 1.5 median residuals are about one standard deviation, and 2.4 of those are the Cauchy loss's usual scale.
    spread = max(1.5 * float(np.median(np.abs(rough.fun))), 0.005)
    final = scipy.optimize.least_squares(misfit, rough.x, loss="cauchy", f_scale=2.4 * spread, **shared)
    return [float(value) for value in final.x]
