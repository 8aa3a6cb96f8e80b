"""ALINEA (Papageorgiou, Hadj-Salem and Blosseville, 1991): feedback that holds the merge at a set point.

With a proportional gain it is PI-ALINEA, which also suits a bottleneck some way downstream of the merge.
"""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from vsl_core.arrays import Array
from vsl_core.laws.base import SWITCH_OFF_MARGIN, SwitchingMeterLaw
from vsl_core.laws.marks import About
from vsl_core.laws.proportional_integral import ProportionalIntegral
from vsl_core.laws.ramps import RampQueues
from vsl_core.laws.readings import Readings
from vsl_core.laws.settings import ControllerSettings, MeterSettings, WatchedIds, side_by_side
from vsl_core.laws.stations import WatchedStations

_WIND_UP_MARGIN = SWITCH_OFF_MARGIN + 100
"""The rate rises at most this far above the ramp's demand, in veh/h, so that it acts soon when traffic thickens."""


@dataclass(frozen=True, kw_only=True)
class AlineaMeter(MeterSettings):
    stations: WatchedIds
    measure: Annotated[
        str, About("Measure", "choice", "Occupancy is in percent, and density per lane.", ("occupancy", "density"))
    ] = "occupancy"
    set_point: Annotated[
        float, About("Set point", "number", "It keeps the highest of its stations' readings here.", may_be_zero=False)
    ]
    gain: Annotated[
        float,
        About("Gain", "number", "In veh/h for each unit under the set point, added at each hold."),
    ] = 70.0
    proportional_gain: Annotated[
        float,
        About("Proportional gain", "number", "In veh/h for each unit that the reading rose, taken off."),
    ] = 0.0


class AlineaLaw(SwitchingMeterLaw):
    Settings = AlineaMeter

    def __init__(self, settings: ControllerSettings) -> None:
        super().__init__(settings)
        self._watched = WatchedStations(settings, self.meters)
        self._goes_by_occupancy = side_by_side(self.meters, "measure") == "occupancy"
        self._set_point = side_by_side(self.meters, "set_point")
        gains = (side_by_side(self.meters, name) for name in ("gain", "proportional_gain"))
        self._law = ProportionalIntegral(self.capacity, *gains)

    def admissible_flows(self, readings: Readings, ramps: RampQueues) -> Array:
        measured = np.where(
            self._goes_by_occupancy, self._watched.highest(readings.occupancy), self._watched.highest(readings.density)
        )
        is_dead = np.isnan(measured)
        error = np.where(is_dead, 0.0, self._set_point - measured)
        highest = np.maximum(ramps.demand + _WIND_UP_MARGIN, self.min_rate)
        return np.where(is_dead, np.nan, self._law.output(error, self.min_rate, highest))
