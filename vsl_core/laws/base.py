"""What every law for signs, and every law for meters, has to give."""

from abc import ABC, abstractmethod
from typing import ClassVar

from vsl_core.arrays import Array
from vsl_core.laws.readings import Readings
from vsl_core.laws.settings import ControllerSettings, MeterSettings, SignSettings, side_by_side
from vsl_core.laws.stations import WatchedStations


class SignLaw(ABC):
    """A law for all signs of a road. It is asked once in each hold."""

    Settings: ClassVar[type[SignSettings]]
    """What it must be told about each sign."""

    def __init__(self, settings: ControllerSettings) -> None:
        assert settings.sign_rules is not None
        self.rules = settings.sign_rules
        self.signs = settings.signs
        self.watched = WatchedStations(settings, settings.signs)

    @abstractmethod
    def wanted_limits(self, readings: Readings, shown: Array) -> Array:
        """Return the limit that each sign should show next. The controller then brings it within the sign rules.

        `readings` are those of the last hold, and `shown` has the limits that the signs showed in it.
        """


class MeterLaw(ABC):
    """A law for all meters of a road. It is asked once in each hold."""

    Settings: ClassVar[type[MeterSettings]]
    """What it must be told about each meter."""

    def __init__(self, settings: ControllerSettings) -> None:
        self.meters = settings.meters
        self.min_rate = side_by_side(self.meters, "min_rate")
        self.capacity = side_by_side(self.meters, "capacity")
        self.watched = WatchedStations(settings, settings.meters)

    @abstractmethod
    def wanted_rates(self, readings: Readings, limits: Array) -> Array:
        """Return the rate that each meter should run next, which is its ramp's capacity if it should be dark.

        `readings` are those of the last hold, and `limits` has what the signs showed in it.
        """
