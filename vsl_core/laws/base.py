"""What every law for signs, and every law for meters, has to give."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from vsl_core.arrays import Array
from vsl_core.laws.ramps import EMPTY_VEHICLES, RampQueues
from vsl_core.laws.readings import Readings
from vsl_core.laws.settings import ControllerSettings, MeterSettings, SignSettings, side_by_side

SWITCH_ON_MARGIN, SWITCH_OFF_MARGIN = 600.0, 800.0
"""A meter switches on once the mainline has room for less than the ramp's demand plus the first, in veh/h. It may
switch off once there is room for the demand plus the second. The gap between the two keeps it from flickering."""


class SignLaw(ABC):
    """A law for all signs of a road. It is asked once in each hold."""

    Settings: ClassVar[type[SignSettings]]
    """What it must be told about each sign."""

    def __init__(self, settings: ControllerSettings) -> None:
        assert settings.sign_rules is not None
        self.rules = settings.sign_rules
        self.signs = settings.signs

    @abstractmethod
    def wanted_limits(self, readings: Readings, shown: Array, ramp_demand: Array) -> Array:
        """Return the limit that each sign should show next. The controller then brings it within the sign rules.

        `readings` are those of the last hold, and `shown` has the limits that the signs showed in it. `ramp_demand`
        has the flow that arrives at each meter.
        """


class MeterLaw(ABC):
    """A law for all meters of a road. It is asked once in each hold."""

    Settings: ClassVar[type[MeterSettings]]
    """What it must be told about each meter."""

    def __init__(self, settings: ControllerSettings) -> None:
        self.meters = settings.meters
        self.min_rate = side_by_side(self.meters, "min_rate")
        self.capacity = side_by_side(self.meters, "capacity")
        self.max_rate = np.minimum(side_by_side(self.meters, "max_rate"), self.capacity)

    @abstractmethod
    def wanted_rates(self, readings: Readings, ramps: RampQueues, limits: Array) -> Array:
        """Return the rate that each meter should run next, or its ramp's capacity if it should be at rest.

        `readings` are those of the last hold, and `limits` has what the signs showed in it. The controller then raises
        each rate as far as its ramp needs.
        """


class SwitchingMeterLaw(MeterLaw):
    """A law whose meters switch on and off with the traffic, and empty their ramps before they go to rest."""

    def __init__(self, settings: ControllerSettings) -> None:
        super().__init__(settings)
        self.is_on = np.zeros((1, len(self.meters)), bool)

    @abstractmethod
    def admissible_flows(self, readings: Readings, ramps: RampQueues) -> Array:
        """Return the flow that the mainline can take from each ramp, or NaN where the meter has nothing to go by."""

    def is_needed(self, admissible: Array, ramps: RampQueues) -> np.ndarray:
        """Whether each meter should be on, even if its ramp is empty."""
        return admissible < ramps.demand + np.where(self.is_on, SWITCH_OFF_MARGIN, SWITCH_ON_MARGIN)

    def wanted_rates(self, readings: Readings, ramps: RampQueues, limits: Array) -> Array:
        admissible = self.admissible_flows(readings, ramps)
        self.is_on = self.is_needed(admissible, ramps) | (self.is_on & (ramps.queue > EMPTY_VEHICLES))
        # np.fmin turns NaN into the highest rate, which empties the ramp.
        return np.where(self.is_on, np.maximum(np.fmin(admissible, self.max_rate), self.min_rate), self.capacity)
