"""The parts of a corridor, as a scenario file lists them."""

from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field, StrictBool

from vsl_core import limits
from vsl_core.scenario.chance import Breakdown
from vsl_core.scenario.fields import Number, Positive, Section, Share, Time, one_visible_line
from vsl_core.scenario.marks import Label
from vsl_core.scenario.sections import Lanes, Metres
from vsl_core.scenario.signals import Signal


def _number_as_text(value: object) -> object:
    return str(value) if type(value) is int else value


Name = Annotated[str, Field(max_length=40), BeforeValidator(_number_as_text), AfterValidator(one_visible_line)]
Position = Annotated[float, Field(strict=True, ge=-limits.LARGEST_NUMBER, le=limits.LARGEST_NUMBER)]

SIGNAL_HELP = "A number, a formula in t, or a time and a value on each line."
_PLAN_HELP = "For the policy Your plan: a time and a value on each line."


class OnRamp(Section):
    inflow: Annotated[Signal, Label("Inflow", SIGNAL_HELP, "flow", kind="signal")]
    capacity: Annotated[Positive, Label("Capacity", unit="flow")] = 1800.0
    meter: StrictBool = False
    storage: Annotated[Number | None, Label("Storage", unit="vehicles", empty="any")] = None
    plan: Annotated[Signal | None, Label("Your plan", _PLAN_HELP, "flow", kind="timetable", empty="none")] = None
    priority: Annotated[
        Annotated[Number, Field(le=1)] | None, Label("Share in a queue", unit="percent", empty="auto")
    ] = None
    station: Annotated[
        Name | None, Label("Station id", "It counts the ramp's vehicles.", kind="text", empty="auto")
    ] = None
    max_rate: Annotated[Positive | None, Label("Highest rate", unit="flow", empty="auto")] = None
    rate: Annotated[Number | None, Label("Fixed rate", "For the policy Fixed rate.", "flow", empty="tuned")] = None
    target_flow: Annotated[
        Positive | None, Label("Target flow", "For Demand-capacity and Coordinated.", "flow", empty="tuned")
    ] = None
    set_point: Annotated[
        Positive | None, Label("Set point", "For ALINEA: an occupancy in percent, or else a density.", empty="tuned")
    ] = None

    @property
    def highest_rate(self) -> float:
        """The most that its meter may be set to: the stated `max_rate`, or else the ramp's capacity."""
        return self.max_rate or self.capacity


class OffRamp(Section):
    share: Annotated[Signal, Label("Share that leaves", "At the stretch's end.", "percent")]


class Incident(Section):
    capacity: Annotated[Number, Label("Capacity", unit="flow")]
    start: Annotated[Time | None, Label("From", unit="minutes", empty="start")] = None
    end: Annotated[Time | None, Label("Until", unit="minutes", empty="end")] = None


class Stretch(Section):
    """One stretch of a corridor. Where its lanes, diagram or initial state are None, the `road` table gives them."""

    name: Annotated[Name, Label("Name", kind="text")]
    length: Annotated[Positive, Label("Length", unit="length")]
    lanes: Annotated[Lanes | None, Label("Lanes", empty="road's")] = None
    free_speed: Annotated[Positive | None, Label("Free speed", unit="speed", empty="road's")] = None
    capacity: Annotated[
        Positive | None, Label("Capacity", "Over all lanes. It sets the critical density.", "flow", empty="auto")
    ] = None
    critical_density: Annotated[Positive | None, Label("Critical density", unit="density", empty="road's")] = None
    jam_density: Annotated[Positive | None, Label("Jam density", unit="density", empty="road's")] = None
    drop: Annotated[Share | None, Label("Capacity drop", unit="percent", empty="road's")] = None
    initial_density: Annotated[Number | None, Label("Initial density", unit="density", empty="road's")] = None
    initial_speed: Annotated[Number | None, Label("Initial speed", unit="speed", empty="road's")] = None
    sign: StrictBool = False
    plan: Annotated[Signal | None, Label("Your plan", _PLAN_HELP, "speed", kind="timetable", empty="none")] = None
    on_ramp: OnRamp | None = None
    off_ramp: OffRamp | None = None
    incident: Incident | None = None
    breakdown: Breakdown | None = None
    station: Annotated[Name | None, Label("Station id", kind="text", empty="none")] = None
    effective_length: Annotated[
        Metres | None, Label("Effective length (m)", "Its station's occupancy is the density times this.", empty="auto")
    ] = None
    position: Position | None = None
    """The position of its station, as the detector files give it. It only labels the pictures."""

    @property
    def metered(self) -> bool:
        return self.on_ramp is not None and self.on_ramp.meter

    def key(self, setting: str) -> str:
        """Return the dotted key of one of its settings, as errors and `--set` name it."""
        return f"stretch.{self.name}.{setting}"

    def signals(self) -> dict[str, Signal]:
        """Return its plans and all else of it that varies in time, by their dotted keys."""
        given = {"plan": self.plan}
        if self.on_ramp:
            given |= {"on_ramp.inflow": self.on_ramp.inflow, "on_ramp.plan": self.on_ramp.plan}
        if self.off_ramp:
            given["off_ramp.share"] = self.off_ramp.share
        if self.breakdown:
            given["breakdown.variation"] = self.breakdown.variation
        return {self.key(setting): signal for setting, signal in given.items() if signal is not None}
