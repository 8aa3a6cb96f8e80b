"""A flow cap: while a bottleneck is overloaded, a sign upstream shows a limit under which less traffic passes.

It is the rule-based form of mainstream traffic flow control (Carlson et al., 2011). The sign stays on until the peak
is over, so that the bottleneck does not break down a second time.
"""

import math
from dataclasses import dataclass
from typing import Annotated, cast

import numpy as np

from vsl_core.arrays import Array
from vsl_core.laws.base import SignLaw
from vsl_core.laws.marks import About
from vsl_core.laws.readings import Readings
from vsl_core.laws.settings import ControllerSettings, SignSettings, WatchedIds, side_by_side
from vsl_core.laws.stations import StationLimits, WatchedStations


@dataclass(frozen=True, kw_only=True)
class FlowCapSign(SignSettings):
    """The target, on and off flows are compared with the load on the bottleneck.

    That load is the part of the flow past the sign that reaches the bottleneck, plus the demand of the ramps between.
    """

    target_flow: Annotated[float, About("Target flow", "flow", "While it is on, it keeps the load under this.")] = (
        math.inf
    )
    on_flow: Annotated[float, About("On from", "flow", "It switches on at this load.")] = math.inf
    off_flow: Annotated[float, About("Off under", "flow", "It switches off under this load.")] = math.inf
    station: Annotated[str | None, About("Own station", "station", "It measures the flow past the sign.")] = None
    reaching: Annotated[
        float, About("Reaching", "share", "The share of that flow which reaches the bottleneck.", may_be_zero=False)
    ] = 1.0
    meters: Annotated[tuple[str, ...], About("Ramps", "meters", "The meters between it and the bottleneck.")] = ()
    capacities: Annotated[
        tuple[float, ...], About("Capacities", "flows", "What passes the sign under each legal limit, lowest first.")
    ] = ()
    stations: WatchedIds = ()
    trigger: Annotated[float, About("Trigger", "speed", "It is on while a watched station reads less.")] = math.nan


class FlowCapLaw(SignLaw):
    """A sign that is on shows the highest limit that keeps the load under its target. With dead stations it is off."""

    Settings = FlowCapSign

    def __init__(self, settings: ControllerSettings) -> None:
        super().__init__(settings)
        self._watched = WatchedStations(settings, self.signs)
        self._own = WatchedStations(settings, self.signs, "station")
        self._stations = StationLimits(settings)
        self._target_flow = side_by_side(self.signs, "target_flow")
        self._on_flow = side_by_side(self.signs, "on_flow")
        self._off_flow = np.minimum(side_by_side(self.signs, "off_flow"), self._on_flow)
        self._reaching = side_by_side(self.signs, "reaching")
        self._trigger = side_by_side(self.signs, "trigger")
        signs = cast(tuple[FlowCapSign, ...], self.signs)
        self._capacities = np.array([sign.capacities or np.zeros(self.rules.limits.size) for sign in signs])
        self._joins = np.array([[meter.id in sign.meters for meter in settings.meters] for sign in signs], float).T
        """For each meter and each sign, 1 if the meter's ramp joins between the sign and its bottleneck."""
        self._is_on = np.zeros((1, len(self.signs)), bool)

    def wanted_limits(self, readings: Readings, shown: Array, ramp_demand: Array) -> Array:
        # This is `ramp_demand @ self._joins`, but `@` would start the threads of the linear algebra library.
        joining = np.einsum("rm,ms->rs", ramp_demand, self._joins)
        load = self._reaching * self._own.highest(readings.flow) + joining
        is_slow = self._watched.lowest(self._stations.queue_speeds(readings, shown)) < self._trigger
        self._is_on = is_slow | (load > np.where(self._is_on, self._off_flow, self._on_flow))
        allowed = (self._target_flow - joining) / self._reaching
        limits_that_fit = (self._capacities <= allowed[..., None]).sum(axis=2)
        return np.where(self._is_on, self.rules.limits[np.maximum(limits_that_fit - 1, 0)], np.inf)
