"""Coordinated metering after HERO (Papamichail and Papageorgiou, 2008): meters upstream store part of the queue."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from vsl_core.arrays import Array
from vsl_core.laws.demand_capacity import DemandCapacityLaw, DemandCapacityMeter
from vsl_core.laws.marks import About
from vsl_core.laws.ramps import RampQueues
from vsl_core.laws.readings import Readings
from vsl_core.laws.settings import ControllerSettings, side_by_side

_RELEASE_SHARE = 0.5
"""A meter stops asking for help once its ramp is only this share as full as when it began to ask."""


@dataclass(frozen=True, kw_only=True)
class CoordinatedMeter(DemandCapacityMeter):
    help_from: Annotated[
        float, About("Asks for help from", "share", "Once its ramp is this full, the next meter upstream helps.")
    ] = 0.3


class CoordinatedLaw(DemandCapacityLaw):
    """Each meter runs demand-capacity. One that helps also holds its own ramp as full as that of the meter it helps."""

    Settings = CoordinatedMeter

    def __init__(self, settings: ControllerSettings) -> None:
        super().__init__(settings)
        self._help_from = side_by_side(self.meters, "help_from")
        self._is_filling = np.zeros((1, len(self.meters)), bool)

    def admissible_flows(self, readings: Readings, ramps: RampQueues) -> Array:
        local = super().admissible_flows(readings, ramps)
        room = np.maximum(ramps.room, 1e-9)
        fullness = np.minimum(ramps.queue / room, 1.0)
        self._is_filling = fullness > self._help_from * np.where(self._is_filling, _RELEASE_SHARE, 1.0)
        # A meter whose merge admits less than its demand asks the next one upstream to fill its ramp to the same share
        # (`led_to`). `asked` is the share asked of each meter. A helper whose own ramp fills passes the request on.
        led_to = np.where(local < ramps.demand, fullness, 0.0)
        asked = np.zeros_like(fullness)
        for meter in range(len(self.meters) - 1, 0, -1):
            asked[:, meter - 1] = np.where(self._is_filling[:, meter], np.maximum(led_to[:, meter], asked[:, meter]), 0)
        return np.where(asked > 0, np.fmin(local, ramps.rate_to_reach(asked * room)), local)
