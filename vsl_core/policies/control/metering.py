"""What the setups of the metering laws share. Their gains go by their dotted keys in a scenario."""

import math
from abc import abstractmethod
from dataclasses import replace
from typing import ClassVar

from vsl_core.laws.settings import ControllerSettings, MeterSettings
from vsl_core.models.corridor.problem import CorridorProblem
from vsl_core.policies.control.bottlenecks import find_bottlenecks, meter_stations
from vsl_core.policies.control.corridor_feedback import CorridorFeedback
from vsl_core.policies.control.flow_capping import FlowCapSetup
from vsl_core.policies.control.law_setup import GainRange, Gains, LawSetup, TuningBudget
from vsl_core.policies.control.meters import meter_basics, meter_rules, saturations
from vsl_core.policies.control.queue_warning import SpeedMatchingSetup
from vsl_core.scenario.units import time_text


class MeteringSetup(LawSetup):
    """One law on every meter, with the sign law that the scenario names. A meter goes by its stretch's index."""

    problem: CorridorProblem
    budget = TuningBudget(population=16, generations=2, runs=48, steps=(0.15, 0.08, 0.04), loss_aversion=4)
    law: ClassVar[str]
    """Its name in a controller file."""
    usual_sign_law: ClassVar[str] = "none"

    def __init__(self, problem: CorridorProblem) -> None:
        super().__init__(problem)
        self.basics = {meter: meter_basics(problem, meter) for meter in problem.layout.meters}
        self.saturations = saturations(problem)
        self.watched = meter_stations(problem, find_bottlenecks(problem))
        sign_law = problem.scenario.metering.sign_law
        self._signs = _sign_setup(problem, self.usual_sign_law if sign_law == "auto" else sign_law)
        self.add_gains()
        if self._signs:
            self.ranges |= self._signs.ranges
            self.given |= self._signs.given
            self.stated |= self._signs.stated

    @property
    def may_use_signs(self) -> bool:
        return self._signs is not None

    @abstractmethod
    def add_gains(self) -> None:
        """Call `add_gain` and `add_own_gain` for each of the law's gains."""

    @abstractmethod
    def meter(self, meter: int, gains: Gains) -> MeterSettings:
        """Return the settings of one meter."""

    @abstractmethod
    def law_in_words(self, gains: Gains) -> list[str]:
        """Return the sentences that say what the meters do."""

    def add_own_gain(self, meter: int, setting: str, gain_range: GainRange, guess: float) -> None:
        """Add a setting of one meter's `on_ramp` table."""
        ramp = self.problem.scenario.stretch[meter].on_ramp
        self.add_gain(self.key(meter, setting), gain_range._replace(is_of_one_meter=True), guess, ramp)

    def key(self, meter: int, setting: str) -> str:
        return self.problem.scenario.stretch[meter].key(f"on_ramp.{setting}")

    def ids(self, stretches: list[int]) -> tuple[str, ...]:
        """Return the ids of these stretches' stations."""
        return tuple(self.problem.stations[stretch].id for stretch in stretches)

    def listed(self, gains: Gains, setting: str, unit: str) -> str:
        """Return each meter's own value of a setting, as in "5,900 veh/h at B, 5,850 veh/h at G"."""
        names = self.problem.layout.names
        return ", ".join(f"{gains[self.key(meter, setting)]:,g}{unit} at {names[meter]}" for meter in self.basics)

    def settings(self, gains: Gains) -> ControllerSettings:
        signs = self._signs.settings(gains) if self._signs else ControllerSettings(stations=self.problem.stations)
        meters = tuple(self.meter(meter, gains) for meter in self.basics)
        return replace(signs, meter_law=self.law, meter_rules=meter_rules(self.problem.scenario), meters=meters)

    def rules(self, gains: Gains) -> list[str]:
        wait = time_text(meter_rules(self.problem.scenario).max_wait)
        has_storage = any(math.isfinite(basics["max_queue"]) for basics in self.basics.values())
        overflow = ", or its queue would outgrow the ramp" if has_storage else ""
        protection = f"A meter runs faster whenever a driver would otherwise wait over {wait}{overflow}."
        return [*self.law_in_words(gains), protection, *(self._signs.rules(gains) if self._signs else [])]

    def idle(self, name: str, value: float) -> float:
        return (
            self._signs.idle(name, value) if self._signs and name in self._signs.ranges else super().idle(name, value)
        )


def _sign_setup(problem: CorridorProblem, law: str) -> LawSetup | None:
    """Return the setup of the sign law that runs beside the meters, or None if there is none or no sign may act."""
    if law == "none" or not problem.in_use()[: problem.signs].any():
        return None
    if law == "feedback":
        return CorridorFeedback(problem, use="signs")
    return SpeedMatchingSetup(problem) if law == "speed_matching" else FlowCapSetup(problem)
