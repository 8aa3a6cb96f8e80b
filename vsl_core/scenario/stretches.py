"""The parts of a corridor, as a scenario file lists them."""

from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field, StrictBool

from vsl_core import limits
from vsl_core.scenario.fields import Number, Positive, Section, Share, Time
from vsl_core.scenario.sections import Lanes
from vsl_core.scenario.signals import Signal


def _visible(text: str) -> str:
    if not (text.strip() and text.replace("\xa0", " ").isprintable()):
        raise ValueError("must be one line of visible text")
    return text


def _number_as_text(value: object) -> object:
    return str(value) if type(value) is int else value


Name = Annotated[str, Field(max_length=40), BeforeValidator(_number_as_text), AfterValidator(_visible)]
Position = Annotated[float, Field(strict=True, ge=-limits.LARGEST_NUMBER, le=limits.LARGEST_NUMBER)]


class OnRamp(Section):
    inflow: Signal
    capacity: Positive = 1800.0
    meter: StrictBool = False
    storage: Number | None = None
    plan: Signal | None = None
    priority: Annotated[Number, Field(le=1)] | None = None


class OffRamp(Section):
    share: Signal


class Incident(Section):
    capacity: Number
    start: Time | None = None
    end: Time | None = None


class Stretch(Section):
    """One stretch of a corridor. Where its lanes, diagram or initial state are None, the `road` table gives them."""

    name: Name
    length: Positive
    lanes: Lanes | None = None
    free_speed: Positive | None = None
    critical_density: Positive | None = None
    jam_density: Positive | None = None
    drop: Share | None = None
    initial_density: Number | None = None
    initial_speed: Number | None = None
    sign: StrictBool = False
    plan: Signal | None = None
    on_ramp: OnRamp | None = None
    off_ramp: OffRamp | None = None
    incident: Incident | None = None
    station: Name | None = None
    position: Position | None = None
    """The position of its station, as the detector files give it. It only labels the pictures."""

    @property
    def metered(self) -> bool:
        return self.on_ramp is not None and self.on_ramp.meter

    def key(self, setting: str) -> str:
        """Return the dotted key of one of its settings, as errors and `--set` name it."""
        return f"stretch.{self.name}.{setting}"
