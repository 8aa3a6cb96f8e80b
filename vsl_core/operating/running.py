"""A controller at work: each line of readings gets one set of orders, whatever is wrong with the line."""

import math
from collections.abc import Callable

from vsl_core.laws.controller import Controller
from vsl_core.laws.settings import ControllerSettings
from vsl_core.operating.clock import LineClock
from vsl_core.operating.gathering import Gatherer
from vsl_core.operating.lines import BrokenLine, Line
from vsl_core.scenario.units import UNITS

Orders = dict[str, dict[str, float]]
"""The `limits` in km/h and the `rates` in veh/h, by id. A sign or meter at rest is left out."""

_MAX_REPEATS = 2
"""The last orders are repeated for at most so many unusable lines in a row."""
_JITTER_SECONDS = 2.0
"""Times may be off by this much without a line being late."""
_HOLD_TOLERANCE_SECONDS = 0.9
_RESTART_SECONDS = 900
"""After a gap this long, what the laws remember no longer holds."""


class Operator:
    def __init__(self, settings: ControllerSettings, warn: Callable[[str], None]) -> None:
        """`warn` is given a clause on each thing that is wrong with a line."""
        self._settings, self._warn = settings, warn
        self._controller = Controller(settings)
        self._clock = LineClock()
        self._gatherer = Gatherer(settings, warn)
        self._unusable_lines = 0
        self._seconds_on_signs = self._seconds_on_meters = 0.0
        """How long the present hold of each has lasted."""
        if settings.sign_law == "timetable":  # It has kept its own holds, so its first change need not wait.
            self._seconds_on_signs = math.inf

    def answer(self, text: bytes) -> Orders:
        """Take in one line, and return the orders that hold from now on."""
        try:
            line = Line(text)
        except BrokenLine as error:
            self._after_broken_line(str(error))
        else:
            if objection := self._clock.objection(line):
                self._after_misplaced_line(line, objection)
            else:
                self._unusable_lines = 0
                self._follow(line)
        return self._orders()

    def _keeps_last_orders(self, cause: str) -> bool:
        """Count one more unusable line, and return whether the last orders still stand. If so, warn of that."""
        self._unusable_lines += 1
        if self._unusable_lines > _MAX_REPEATS:
            return False
        self._warn(f"{cause}; the last orders stand")
        return True

    def _after_broken_line(self, cause: str) -> None:
        """Keep the last orders for a while. Then act as if every station were dead, which brings all to rest."""
        if self._keeps_last_orders(cause):
            return
        self._warn(f"{cause}; it counts as an interval with no readings")
        self._gatherer.forget()
        self._follow(Line(b"{}"))

    def _after_misplaced_line(self, line: Line, cause: str) -> None:
        """Keep the last orders for a while. If such lines go on, the clock was wrong or has been set back."""
        if self._keeps_last_orders(cause):
            return
        self._warn(f"{cause}, like those before it; its time is now taken as right")
        self._unusable_lines = 0
        self._clock = LineClock()
        self._follow(line)

    def _follow(self, line: Line) -> None:
        skipped = self._clock.advance(line)
        if skipped > _RESTART_SECONDS:
            self._warn(f"it comes {skipped:,.0f} s late; the laws start afresh")
            self._restart()
            skipped = 0.0
        elif abs(skipped) > _JITTER_SECONDS:
            self._warn(f"it comes {skipped:.0f} s late" if skipped > 0 else f"it overlaps the last by {-skipped:.0f} s")
        # The line's means stand in for any time that was skipped.
        seconds = max(self._clock.seconds + skipped, 1.0)
        readings = self._gatherer.readings(line, self._clock.time_of_day, seconds)
        if keys := line.impossible_values():
            self._warn(f"these cannot be right, and count as missing: {keys}")

        self._seconds_on_signs += seconds
        self._seconds_on_meters += seconds
        sign_rules, shown = self._settings.sign_rules, self._controller.limits
        signs_are_due = sign_rules is not None and _is_over(sign_rules.hold, self._seconds_on_signs)
        meters_are_due = _is_over(self._settings.meter_rules.hold, self._seconds_on_meters)
        self._controller.act(readings, signs_are_due=signs_are_due, meters_are_due=meters_are_due)
        # A timetable's holds count from its changes, so that each is shown on time whenever the process started.
        waits_for_a_change = self._settings.sign_law == "timetable" and (shown == self._controller.limits).all()
        if signs_are_due and not waits_for_a_change:
            self._seconds_on_signs = 0.0
        if meters_are_due:
            self._seconds_on_meters = 0.0

    def _restart(self) -> None:
        """Begin with new laws. The signs go on from what they show, so that their next change is a legal one."""
        shown = self._controller.limits
        self._controller = Controller(self._settings)
        self._controller.limits = shown
        self._gatherer.forget()
        self._seconds_on_signs = self._seconds_on_meters = math.inf

    def _orders(self) -> Orders:
        settings, km_per_unit = self._settings, UNITS[self._settings.units].metres / 1000
        highest = settings.sign_rules.limits[-1] if settings.sign_rules else 0.0
        limits = zip(settings.signs, self._controller.limits[0].tolist(), strict=True)
        rates = zip(settings.meters, self._controller.rates[0].tolist(), strict=True)
        return {
            "limits": {sign.id: _plain(limit * km_per_unit) for sign, limit in limits if limit < highest},
            "rates": {meter.id: _plain(rate) for meter, rate in rates if rate < meter.capacity},
        }


def _is_over(hold_hours: float, seconds: float) -> bool:
    return seconds >= 3600 * hold_hours - _HOLD_TOLERANCE_SECONDS


def _plain(value: float) -> float:
    """Return the value as an integer if it is whole, so that JSON has 640 and not 640.0."""
    rounded = round(value, 6)
    return int(rounded) if rounded.is_integer() else rounded
