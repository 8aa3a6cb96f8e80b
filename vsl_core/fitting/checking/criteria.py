"""The tests of a check. Each sets a figure of the simulated days beside that of the measured ones."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import fdtri, ndtr

from vsl_core.arrays import Array
from vsl_core.detectors.days import mean
from vsl_core.fitting.checking.traits import DailyTraffic

GEH_LIMIT = 5
_STANDARD_ERRORS = 3.0
"""A mean may differ by so many standard errors. It is high, since a dozen figures are tested at once."""
_SIMULATED_DAYS_IN_SPREAD = 2
"""A few measured days say little of their own spread, so that of the simulated days counts like so many more."""
_NEGLIGIBLE_DELAY_SHARE = 0.02
"""A difference in delay under this share of the time spent always passes."""
_MIN_DAYS_FOR_SPREAD, _SPREAD_RATIO = 4, 2.0
"""Standard deviations may differ by this factor, or by more where few days leave the measured one uncertain."""
MIN_GEH_SHARE = 0.85
_GOOD_KMH, _MAX_RATIO_TO_GUESS = 10.0, 1.25
"""Speeds may be off by the first, or by this multiple of the error of guessing the other days' mean."""
_MIN_SCATTER_KMH = 1.5
"""How much that comparison is taken to scatter between days, at least."""

Quantity = Literal["flow", "speed", "delay", "duration", "share", "clock", "length"]


class Criterion(NamedTuple):
    """One figure of a check, in km and hours. It passes if `simulated` is within `allowed` of `measured`."""

    name: str
    quantity: Quantity
    measured: float
    simulated: float
    """It is NaN if hardly any simulated day shows the figure."""
    allowed: float

    @property
    def passes(self) -> bool:
        return bool(abs(self.simulated - self.measured) <= self.allowed)


class Score(NamedTuple):
    """How the simulated days match some measured ones."""

    speed_error: float
    guess_error: float | None
    """Root mean squares in km/h: of each day's speeds less the model's mean, and less the other days' mean."""
    geh_share: float
    """The share of the stations' mean hourly flows whose GEH statistic is under 5."""
    measured_delay: float
    simulated_delay: float
    """Both are in vehicle-hours a day, against the free speed."""

    @property
    def flows_pass(self) -> bool:
        return self.geh_share >= MIN_GEH_SHARE


def score(
    measured: DailyTraffic, simulated: DailyTraffic, raw_speed: Array, guess: Array, days: slice = slice(None)
) -> Score:
    """Return the score of these of the measured days. `raw_speed` and `guess` have their speeds, with NaN in gaps."""

    def rms_error(speed: Array) -> float:
        return float(np.sqrt(mean((speed - raw_speed[days]) ** 2, (0, 1, 2))))

    intervals = measured.flow.shape[1]
    hours = min(max(round(intervals * measured.places.interval), 1), intervals)
    hour_starts = np.arange(hours) * intervals // hours
    # Hourly mean flows by station. Throughout this file, `ours` is simulated and `theirs` is measured.
    ours, theirs = (
        np.add.reduceat(flow.mean(axis=0), hour_starts) / np.diff(hour_starts, append=intervals)[:, None]
        for flow in (simulated.flow, measured.flow[days])
    )
    geh = np.sqrt(2 * (ours - theirs) ** 2 / (ours + theirs))
    guess_error = rms_error(guess[days])
    return Score(
        rms_error(simulated.speed.mean(axis=0)),
        None if np.isnan(guess_error) else guess_error,
        float((geh < GEH_LIMIT).mean()),
        float(measured.delay[days].mean()),
        float(simulated.delay.mean()),
    )


def max_speed_error(whole: Score, by_day: list[Score]) -> float:
    """Return the largest error of speeds that passes: little more than that of guessing the other days' mean."""
    if whole.guess_error is None:
        return np.inf
    excesses = [day.speed_error - day.guess_error for day in by_day if day.guess_error is not None]
    luck = _STANDARD_ERRORS * max(float(np.std(excesses)), _MIN_SCATTER_KMH) / np.sqrt(len(excesses))
    return float(max(_GOOD_KMH, _MAX_RATIO_TO_GUESS * whole.guess_error, whole.guess_error + luck))


def criteria(measured: DailyTraffic, simulated: DailyTraffic, heads: list[int], other_days: float) -> list[Criterion]:
    """Return the figures that the measured days can show, the most telling first.

    `heads` are the stations just past the main bottlenecks. `other_days` is the number of other days from which the
    simulated ones were made, whose mean is uncertain too. It is infinite if there are none.
    """
    return [each for each in _criteria(measured, simulated, heads, other_days) if np.isfinite(each.measured)]


def _criteria(
    measured: DailyTraffic, simulated: DailyTraffic, heads: list[int], other_days: float
) -> Iterator[Criterion]:
    places = measured.places

    def compared(
        name: str, quantity: Quantity, theirs: Array, ours: Array, share: float, least: float = 0
    ) -> Criterion:
        """Means may always differ by this `share` of the measured one, and by the amount `least`."""
        theirs, ours = (np.asarray(values, float)[np.isfinite(values)] for values in (theirs, ours))
        if not (theirs.size and ours.size):
            return Criterion(name, quantity, theirs.mean() if theirs.size else np.nan, np.nan, least)
        tolerance = max(share * theirs.mean(), least)
        # The cap keeps a model from passing just because its own days scatter widely.
        own_spread = min(ours.std(), 4 * tolerance)
        # The variance between days is pooled from the measured days and the simulated ones.
        squares = theirs.var() * theirs.size + _SIMULATED_DAYS_IN_SPREAD * own_spread**2
        variance = squares / (theirs.size - 1 + _SIMULATED_DAYS_IN_SPREAD)
        standard_error = np.sqrt(variance * (1 / theirs.size + 1 / other_days))
        allowed = np.hypot(tolerance, _STANDARD_ERRORS * standard_error)
        return Criterion(name, quantity, float(theirs.mean()), float(ours.mean()), float(allowed))

    negligible = _NEGLIGIBLE_DELAY_SHARE * measured.time_spent.mean()
    yield compared("mean flow", "flow", measured.mean_flow, simulated.mean_flow, 0.04)
    yield compared("free speed", "speed", measured.free_speed, simulated.free_speed, 0.06)
    yield compared("share of days with a queue", "share", measured.has_queue, simulated.has_queue, 0, 0.2)
    yield compared("delay in a day", "delay", measured.delay, simulated.delay, 0.15, negligible)
    for head in heads:
        name = f"queue discharge at {places.names[head]}"
        yield compared(name, "flow", measured.discharge(head), simulated.discharge(head), 0.04)
    yield compared("worst travel time", "duration", measured.worst_travel_time, simulated.worst_travel_time, 0.15)
    if measured.has_queue.sum() > 1:
        for name, share in (("start of the queues", 0.1), ("end of the queues", 0.9)):
            yield compared(name, "clock", measured.time_of_share(share), simulated.time_of_share(share), 0, 1 / 3)
        near = max(0.1 * places.lengths.sum(), 0.5)
        yield compared("middle of the queues", "length", measured.queue_place, simulated.queue_place, 0, near)
        yield compared("length of the queues", "length", measured.queue_length, simulated.queue_length, 0.3, 0.5)
    if len(measured.flow) >= _MIN_DAYS_FOR_SPREAD:
        theirs, ours = float(measured.delay.std(ddof=1)), float(simulated.delay.std())
        # Fisher's F gives how far two standard deviations from so few days may differ by luck.
        freedoms = (len(measured.flow) - 1, min(other_days, len(simulated.flow)))
        ratio = np.maximum(
            _SPREAD_RATIO, np.sqrt(fdtri(*(freedoms[::-1] if ours > theirs else freedoms), ndtr(_STANDARD_ERRORS)))
        )
        allowed = max(
            theirs * (ratio - 1 if ours > theirs else 1 - 1 / ratio), 0.15 * measured.delay.mean(), negligible
        )
        yield Criterion("spread of the delay between days", "delay", theirs, ours, float(allowed))
