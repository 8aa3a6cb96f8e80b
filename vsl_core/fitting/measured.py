"""What a road's stations measured on some days, with gaps filled and with the delay that the counts show."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d, label

from vsl_core.arrays import Array
from vsl_core.detectors.days import mean
from vsl_core.detectors.measurements import QUEUED_SHARE
from vsl_core.detectors.written_times import HOUR
from vsl_core.fitting.survey import Survey
from vsl_core.fitting.survey.freeway import Freeway

FREE_SHARE = 0.8
"""Traffic flows freely above this share of a station's free speed."""
_MIN_RAMP_SHARE = 0.02
"""An hourly imbalance between two stations below this share of the flow is taken for the detectors' noise."""
_DELAY_FACTOR_RANGE = (0.7, 2.5)
_DAILY_SCATTER = 0.2
"""How far one day's delay by counts is expected to scatter, as a share, before the days show their own scatter."""
_CLEAR_STANDARD_ERRORS = 2.5


class MeasuredDays(NamedTuple):
    """Flows in veh/h and speeds in km/h of the usable mainline stations, indexed by day, interval and station."""

    flow: Array
    speed: Array
    is_known: np.ndarray
    """It is false where a gap was filled."""
    counted_on: Array
    counted_off: Array
    """Both are the flows that usable detectors counted on the ramps just before the station."""

    @property
    def uncounted(self) -> Array:
        """The flow that a station has over the one before, beyond what the ramps between them were counted to bring."""
        return np.diff(self.flow, axis=2, prepend=self.flow[..., :1]) - self.counted_on + self.counted_off


def measured_days(survey: Survey, days: list[int], slots: slice) -> MeasuredDays:
    """Return the measurements of the days with these numbers in the survey, for the intervals of the day in `slots`."""
    road = survey.mainline
    flow, speed = (values[:, days, slots].transpose(1, 2, 0) for values in (road.flow, road.speed))
    on, off = (_counted_ramp_flows(survey, kind, days, slots) for kind in ("on-ramp", "off-ramp"))
    filled_flow, filled_speed = np.maximum(_with_gaps_filled(flow), 1.0), np.maximum(_with_gaps_filled(speed), 2.0)
    return MeasuredDays(filled_flow, filled_speed, np.isfinite(flow * speed), on, off)


def free_speeds(survey: Survey, measured: MeasuredDays) -> Array:
    """Return each station's space-mean speed in free flow, or its usual free speed if it never flows freely."""
    usual = survey.mainline.free_speed
    free_flow = np.where(measured.is_known & (measured.speed > FREE_SHARE * usual), measured.flow, 0.0)
    density = (free_flow / measured.speed).sum(axis=(0, 1))
    return np.where(density > 0, free_flow.sum(axis=(0, 1)) / np.maximum(density, 1e-9), usual)


def missing_flows(mainline: Freeway, measured: MeasuredDays) -> Array:
    """Return the flow that must have joined uncounted before each station. It is negative where vehicles left."""
    density = measured.flow / measured.speed
    between = (density[..., 1:] + density[..., :-1]) / 2 * np.diff(mainline.km)
    # Vehicles are conserved, so the rate at which they build up between two stations must have joined as well.
    storing = np.pad(np.gradient(between, axis=1), ((0, 0), (0, 0), (1, 0))) * HOUR / mainline.interval
    return measured.uncounted + storing


def is_unbalanced(survey: Survey, measured: MeasuredDays) -> np.ndarray:
    """Return, for each station, whether vehicles join or leave uncounted between it and the station before.

    Only an imbalance that lasts for about an hour is a ramp. A shorter one is a queue, or the detectors' noise. A long
    queue looks like a ramp in the counts too, so the imbalance must remain when the vehicles that it holds are added.
    """
    imbalances = np.array([measured.uncounted, missing_flows(survey.mainline, measured)])
    hourly = gaussian_filter1d(imbalances, 0.6 * HOUR / survey.mainline.interval, axis=2)
    return np.sqrt((hourly**2).mean(axis=(1, 2))).min(axis=0) > _MIN_RAMP_SHARE * measured.flow.mean(axis=(0, 1))


def delay_factor(survey: Survey, measured: MeasuredDays) -> float:
    """Return how many times more delay the counts show than the stations' speeds, or 1 if they cannot tell.

    A station misses much of the time that vehicles stand still between stations. Where counts balance, the vehicles
    counted in less those counted out show how many a queue really holds.
    """
    road = survey.mainline
    density = measured.flow / measured.speed
    free_density = measured.flow / free_speeds(survey, measured)
    # From here on, a column is the gap before a station. Each holds vehicles, as means over an interval.
    free, by_speeds = ((each[..., 1:] + each[..., :-1]) / 2 * np.diff(road.km) for each in (free_density, density))
    gained = -measured.uncounted[..., 1:] * road.interval / HOUR
    by_counts = np.cumsum(gained, axis=1) - gained / 2
    # A chain is a run of neighbouring gaps in which the counts balance. Chains must hold most of the delay.
    chains, count = label(~is_unbalanced(survey, measured)[1:])
    if (by_speeds - free)[..., chains > 0].sum() <= (by_speeds - free).sum() / 2:
        return 1.0
    counted, seen = np.zeros((2, len(density)))
    for chain in range(1, count + 1):
        queue_by_counts, queue_by_speeds = (
            (each - free)[..., chains == chain].sum(axis=2) for each in (by_counts, by_speeds)
        )
        # These weights follow the queue, and cancel both the unknown start of the count and any steady drift in it.
        weights = _without_trend(gaussian_filter1d(queue_by_speeds, 1.5, axis=1))
        counted += (weights * queue_by_counts).sum(axis=1)
        seen += (weights * queue_by_speeds).sum(axis=1)
    if not seen.sum() > 0:
        return 1.0
    factor = counted.sum() / seen.sum()
    standard_error = np.sqrt(((counted - factor * seen) ** 2).sum() + (_DAILY_SCATTER * seen.max()) ** 2) / seen.sum()
    is_clear = abs(factor - 1) > _CLEAR_STANDARD_ERRORS * standard_error
    return float(np.clip(factor, *_DELAY_FACTOR_RANGE)) if is_clear else 1.0


def with_delay_factor(speed: Array, free_speed: Array, factor: float) -> Array:
    """Return the speeds at which a queue loses `factor` times as much time. The last axis is the station."""
    slowed = 1 / (1 / free_speed + factor * np.maximum(1 / speed - 1 / free_speed, 0))
    return np.where(speed < QUEUED_SHARE * free_speed, slowed, speed)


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
    """Return the flow counted on ramps of this kind, by day, interval and station. A gap gets the other days' mean."""
    flows = survey.road.flow[:, days, slots]
    flows = np.nan_to_num(np.where(np.isnan(flows), mean(flows, 1)[:, None], flows))
    return np.stack([flows[ramps].sum(axis=0) for ramps in ramps_before(survey, kind)], axis=2)


def _with_gaps_filled(values: Array) -> Array:
    """Return the values, indexed by day, interval and station, with each gap interpolated in time.

    A station that lacks a whole day gets the nearest station's values, scaled to its own mean.
    """
    filled, times = values.copy(), np.arange(values.shape[1])
    for day, station in np.argwhere(np.isnan(values).any(axis=1)):
        if (known := np.isfinite(values[day, :, station])).any():
            filled[day, :, station] = np.interp(times, times[known], values[day, known, station])
    levels = mean(filled, (0, 1))
    for day, station in np.argwhere(np.isnan(filled[:, 0])):
        others = np.flatnonzero(np.isfinite(values[day]).any(axis=0))
        nearest = others[np.abs(others - station).argmin()]
        ratio = np.nan_to_num(levels[station] / max(levels[nearest], 1), nan=1)
        filled[day, :, station] = filled[day, :, nearest] * ratio
    return filled


def station_name(station: str) -> str:
    """Return the name by which a scenario knows the station with this id."""
    return "".join(filter(str.isprintable, station))[-36:].strip() or "station"


def _without_trend(rows: Array) -> Array:
    """Return each row less its least-squares line. SciPy's `detrend` does the same, but takes a second to import."""
    line = np.vander(np.linspace(-1, 1, rows.shape[1]), 2)
    return rows - rows @ line @ np.linalg.pinv(line)
