"""All that a fit takes straight from the stations: the road, each day's demand, and the bottlenecks."""

from dataclasses import dataclass

import numpy as np

from vsl_core.detectors.measurements import QUEUED_SHARE
from vsl_core.detectors.written_times import HOUR
from vsl_core.fitting.corridor.bottlenecks import BottleneckEstimate, MeasuredBottleneck, pooled_drop
from vsl_core.fitting.corridor.demand import Demand, arriving_flow, bunching, daily_demand, imputed_flows
from vsl_core.fitting.corridor.road import FittedRoad, fitted_road
from vsl_core.fitting.measured import (
    MeasuredDays,
    delay_factor,
    free_speeds,
    is_unbalanced,
    measured_days,
    with_delay_factor,
)
from vsl_core.fitting.observed import observe
from vsl_core.fitting.survey import Survey
from vsl_core.fitting.survey.bottlenecks import RecurringBottleneck

MIN_COUNTED_SHARE = 0.6
"""A ramp is taken as real if detectors counted this share of its flow."""
_GATHERING_SPEED_FACTOR = 1.4
"""A slow station at a merge lies past the queue if it is more than this many times as fast as the one before."""
_SLIGHT_SHARE = 0.02
"""A bottleneck with under this share of the worst one's delay is more likely a station that reads slow."""


@dataclass(frozen=True)
class MeasuredCorridor:
    survey: Survey
    days: list[int]
    """The days by their numbers in the survey."""
    slots: slice
    measured: MeasuredDays
    """Its speeds include the `delay_factor`."""
    delay_factor: float
    is_unbalanced: np.ndarray
    road: FittedRoad
    demand: Demand
    bunching: float
    recurring: dict[int, RecurringBottleneck]
    """The survey's bottlenecks within the window, each by the number of the stretch at whose start it lies."""
    bottlenecks: list[MeasuredBottleneck]
    """Those of them that the model has."""
    usual_drop: float

    @property
    def interval(self) -> float:
        return self.survey.mainline.interval

    @property
    def dates(self) -> list[str]:
        return [self.survey.dates[day] for day in self.days]

    def estimates(self, weights: np.ndarray | None = None) -> list[BottleneckEstimate]:
        """Return each bottleneck's estimate, with each day counted so many times, or else once."""
        weights = np.ones(len(self.days)) if weights is None else weights
        return [bottleneck.estimate(weights, self.usual_drop) for bottleneck in self.bottlenecks]

    def variation(self, stretch: int, estimate: BottleneckEstimate) -> np.ndarray:
        """Return the factor on the discharge at this stretch by day and interval. It is 1 with no queue there."""
        seen = (each.variation(estimate) for each in self.bottlenecks if each.stretch == stretch)
        return next(seen, np.ones(self.measured.flow.shape[:2]))


def measure(survey: Survey, days: list[int], slots: slice, like: MeasuredCorridor | None = None) -> MeasuredCorridor:
    """Return the corridor as it was measured on these days. With `like`, only the days are new: its road is kept."""
    mainline, measured = survey.mainline, measured_days(survey, days, slots)
    free_speed = like.road.free_speed if like else free_speeds(survey, measured)
    factor = like.delay_factor if like else delay_factor(survey, measured)
    unbalanced = like.is_unbalanced if like else is_unbalanced(survey, measured)
    known_flow, known_speed = (np.where(measured.is_known, each, np.nan) for each in (measured.flow, measured.speed))
    measured = measured._replace(speed=with_delay_factor(measured.speed, free_speed, factor))
    road = like.road if like else fitted_road(mainline, measured, free_speed)

    uncounted_joining = (measured.uncounted * unbalanced).mean(axis=(0, 1)).clip(0)
    counted = measured.counted_on.mean(axis=(0, 1))
    is_counted = counted > MIN_COUNTED_SHARE * (counted + uncounted_joining)
    recurring, bottlenecks = like.recurring if like else _recurring(survey, slots, measured, is_counted), []
    heads = _modelled(recurring, mainline.km.size)
    beyond = [mainline.km.size - 1] if mainline.km.size in recurring else []
    imputed = imputed_flows(mainline, measured, unbalanced, heads + beyond)
    for stretch in heads:
        seen = observe(
            known_flow, known_speed, free_speed, mainline.km, stretch, recurring[stretch].station + 1 - stretch
        )
        if np.isfinite(seen.flow[seen.is_queued]).any():
            arriving = arriving_flow(mainline, measured, imputed, stretch)
            joining = measured.counted_on[..., stretch] * is_counted[stretch]
            bottlenecks.append(MeasuredBottleneck(stretch, seen, arriving, joining, mainline.interval / HOUR))
    return MeasuredCorridor(
        survey=survey,
        days=days,
        slots=slots,
        measured=measured,
        delay_factor=factor,
        is_unbalanced=unbalanced,
        road=road,
        demand=daily_demand(mainline, road, measured, imputed),
        bunching=bunching(mainline, road, measured),
        recurring=recurring,
        bottlenecks=bottlenecks,
        usual_drop=pooled_drop(bottlenecks, len(days)),
    )


def _recurring(
    survey: Survey, slots: slice, measured: MeasuredDays, is_counted: np.ndarray
) -> dict[int, RecurringBottleneck]:
    """Return `MeasuredCorridor.recurring`. `is_counted` marks the stretches that begin with a counted on-ramp."""
    mainline = survey.mainline

    def stretch_of(last_slow: int) -> int:
        """A station just past a merge can read slow although it lies beyond the queue, as traffic gathers speed."""
        if not (0 < last_slow < mainline.km.size - 1 and is_counted[last_slow] and not is_counted[last_slow + 1]):
            return last_slow + 1
        is_slow = measured.speed[..., last_slow] < QUEUED_SHARE * mainline.free_speed[last_slow]
        before, after = measured.speed[..., last_slow - 1 : last_slow + 1][is_slow].sum(axis=0)
        return last_slow if after > _GATHERING_SPEED_FACTOR * before else last_slow + 1

    # Of two at the same place, the one with more delay comes later and is kept.
    return {
        stretch_of(neck.station): neck for neck in sorted(survey.bottlenecks_in(slots), key=lambda neck: neck.delay)
    }


def _modelled(recurring: dict[int, RecurringBottleneck], stretches: int) -> list[int]:
    """Return the stretches of the bottlenecks that lie within the road, and whose queues are more than slight."""
    delays = {stretch: neck.delay * neck.share_of_days for stretch, neck in recurring.items()}
    return sorted(k for k, delay in delays.items() if k < stretches and delay >= _SLIGHT_SHARE * max(delays.values()))
