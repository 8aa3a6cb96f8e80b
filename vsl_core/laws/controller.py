"""A controller: at most one law for the signs and one for the meters, kept within the rules."""

import numpy as np

from vsl_core.laws.alinea import AlineaLaw
from vsl_core.laws.base import MeterLaw, SignLaw
from vsl_core.laws.coordinated import CoordinatedLaw
from vsl_core.laws.demand_capacity import DemandCapacityLaw
from vsl_core.laws.feedback import MeterFeedback, SignFeedback
from vsl_core.laws.fixed_rate import FixedRateLaw
from vsl_core.laws.flow_cap import FlowCapLaw
from vsl_core.laws.ramps import RampQueues
from vsl_core.laws.readings import Readings, combined
from vsl_core.laws.rules import nearest_rates
from vsl_core.laws.settings import ControllerSettings
from vsl_core.laws.speed_matching import SpeedMatchingLaw
from vsl_core.laws.timetable import MeterTimetable, SignTimetable

SIGN_LAWS: dict[str, type[SignLaw]] = {
    "speed_matching": SpeedMatchingLaw,
    "feedback": SignFeedback,
    "flow_cap": FlowCapLaw,
    "timetable": SignTimetable,
}
METER_LAWS: dict[str, type[MeterLaw]] = {
    "fixed_rate": FixedRateLaw,
    "demand_capacity": DemandCapacityLaw,
    "alinea": AlineaLaw,
    "coordinated": CoordinatedLaw,
    "feedback": MeterFeedback,
    "timetable": MeterTimetable,
}


class Controller:
    """Turns readings into orders for so many runs. It starts with the signs at their highest and the meters at rest."""

    def __init__(self, settings: ControllerSettings, runs: int = 1) -> None:
        self._sign_law = SIGN_LAWS[settings.sign_law](settings) if settings.sign_law else None
        self._meter_law = METER_LAWS[settings.meter_law](settings) if settings.meter_law else None
        self._ramps = RampQueues(settings, runs) if settings.meter_law else None
        self._unread_by_signs: list[Readings] = []
        self._unread_by_meters: list[Readings] = []
        highest_limit = self._sign_law.rules.limits[-1] if self._sign_law else np.nan
        self.limits = np.full((runs, len(settings.signs)), highest_limit)
        """What each sign shows now."""
        self.rates = np.tile([float(meter.capacity) for meter in settings.meters], (runs, 1))
        """What each meter runs now. A meter at rest has its ramp's capacity."""

    def act(self, readings: Readings, *, signs_are_due: bool, meters_are_due: bool) -> None:
        """Take in the readings of one more interval, and set the limits or the rates anew if their hold is over."""
        if self._meter_law and self._ramps:
            self._unread_by_meters.append(readings)
            if meters_are_due:
                self._set_meters(self._meter_law, self._ramps)
        if self._sign_law:
            self._unread_by_signs.append(readings)
            if signs_are_due:
                self._set_signs(self._sign_law)

    def _set_meters(self, law: MeterLaw, ramps: RampQueues) -> None:
        readings = combined(self._unread_by_meters)
        self._unread_by_meters.clear()
        ramps.update(readings, self.rates)
        wanted, lowest = law.wanted_rates(readings, ramps, self.limits), ramps.lowest_rates()
        rates = nearest_rates(np.minimum(np.maximum(wanted, lowest), law.max_rate), law.min_rate, law.max_rate)
        # A signal cannot cycle faster than its highest rate, so one whose ramp needs more rests on green.
        self.rates = np.where((wanted >= law.capacity) | (lowest > law.max_rate), law.capacity, rates)

    def _set_signs(self, law: SignLaw) -> None:
        # With no law for meters, the demand is an array with a row for each run and no columns.
        ramp_demand = self._ramps.demand if self._ramps else self.rates[:, :0]
        wanted = law.wanted_limits(combined(self._unread_by_signs), self.limits, ramp_demand)
        self.limits = law.rules.next_limits(self.limits, wanted)
        self._unread_by_signs.clear()
