"""Demand-capacity metering (Masher et al., 1975): a ramp may fill what the mainline leaves of a target flow."""

import math
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from vsl_core.arrays import Array
from vsl_core.errors import InputError
from vsl_core.laws.base import SwitchingMeterLaw
from vsl_core.laws.marks import About
from vsl_core.laws.ramps import RampQueues
from vsl_core.laws.readings import Readings
from vsl_core.laws.settings import ControllerSettings, MeterSettings, WatchedIds, side_by_side
from vsl_core.laws.stations import WatchedStations


@dataclass(frozen=True, kw_only=True)
class DemandCapacityMeter(MeterSettings):
    target_flow: Annotated[
        float, About("Target flow", "flow", "The flow upstream plus the meter's rate.", may_be_zero=False)
    ]
    upstream: Annotated[
        str | None, About("Upstream station", "station", "It measures the mainline's flow before the merge.")
    ] = None
    downstream: Annotated[
        str | None,
        About("Downstream station", "station", "Its flow, less the ramp's, stands in for a missing upstream flow."),
    ] = None
    smoothing: Annotated[
        float, About("Smoothing", "duration", "The time constant with which the upstream flow is smoothed.")
    ] = 2 / 60
    stations: WatchedIds = ()
    slow_speed: Annotated[
        float, About("Slow speed", "speed", "While a watched station reads less, the meter runs its lowest rate.")
    ] = 0.0
    on_flow: Annotated[
        float,
        About("On from", "flow", "It stays off until its merge is slow, or the flow upstream plus its demand is this."),
    ] = 0.0

    def __post_init__(self) -> None:
        if not (self.upstream or self.downstream):
            raise InputError("is missing; the law needs an upstream station, or a downstream one", "upstream")
        if np.any(self.slow_speed) and not self.stations:
            raise InputError("is missing; list the stations to which slow_speed applies", "stations")


class DemandCapacityLaw(SwitchingMeterLaw):
    """Each meter runs its target flow less the smoothed flow upstream, or its lowest rate while the merge is slow."""

    Settings = DemandCapacityMeter

    def __init__(self, settings: ControllerSettings) -> None:
        super().__init__(settings)
        self._watched = WatchedStations(settings, self.meters)
        self._upstream = WatchedStations(settings, self.meters, "upstream")
        self._downstream = WatchedStations(settings, self.meters, "downstream")
        self._target_flow = side_by_side(self.meters, "target_flow")
        self._slow_speed = side_by_side(self.meters, "slow_speed")
        self._on_flow = side_by_side(self.meters, "on_flow")
        self._smoothing = np.maximum(side_by_side(self.meters, "smoothing"), 1e-9)
        self._mainline_flow = np.full((1, len(self.meters)), math.nan)

    def admissible_flows(self, readings: Readings, ramps: RampQueues) -> Array:
        flow = self._upstream.highest(readings.flow)
        if np.isnan(flow).any():
            flow = np.where(np.isnan(flow), self._downstream.highest(readings.flow) - ramps.passing, flow)
        smoothed = flow + np.exp(-readings.hours / self._smoothing) * (self._mainline_flow - flow)
        self._mainline_flow = np.where(np.isnan(smoothed), flow, smoothed)
        is_slow = self._watched.lowest(readings.speed) < self._slow_speed
        may_act = self.is_on | (self._mainline_flow + ramps.demand >= self._on_flow)
        # A flow of 0 gives the lowest rate, and NaN keeps a meter from switching on.
        return np.where(is_slow, 0.0, np.where(may_act, self._target_flow - self._mainline_flow, np.nan))
