"""The tables of a scenario file that make breakdown a matter of chance."""

import math
from typing import Annotated, Self

from pydantic import Field, model_validator

from vsl_core import limits
from vsl_core.scenario.fields import Number, Positive, Section, Share, Span
from vsl_core.scenario.marks import Label
from vsl_core.scenario.signals import Signal

BREAKDOWN_HOURS = 5 / 60
"""The interval to which a chance of breakdown refers."""
CAPACITY_CHANCE = 0.15
"""A bottleneck's capacity is the flow at which five minutes end in a breakdown with this chance."""
USUAL_SHAPE = 13.0
"""The Weibull shape that Brilon, Geistefeldt and Regler (2005) found on German freeways."""
RAMP_LOSS_RANGE = (-0.5, 1.0)

_REFITS = Field(min_length=1, max_length=limits.REFITS)
_Factors = Annotated[tuple[Annotated[Positive, Field(le=100)], ...], _REFITS]
_Changes = Annotated[tuple[Annotated[float, Field(strict=True, ge=-2, le=2)], ...], _REFITS]


class Refits(Section):
    """How a bottleneck came out when it was fitted again to resamplings of the days. A list has each refit."""

    scale: _Factors
    discharge: _Factors
    """Both are factors on the bottleneck's own values."""
    ramp_loss: _Changes
    """It is added to the bottleneck's own value."""

    @model_validator(mode="after")
    def _equally_long(self) -> Self:
        if not len(self.scale) == len(self.discharge) == len(self.ramp_loss):
            raise ValueError("must have as many values for scale as for discharge and for ramp_loss")
        return self


class Breakdown(Section):
    """A bottleneck at the start of a stretch, which breaks down by chance and then passes only its discharge."""

    scale: Annotated[Positive, Label("Scale", "Five minutes at this load break down with a chance of 63%.", "flow")]
    shape: Annotated[
        Number, Field(ge=2, le=200), Label("Shape", "The higher it is, the more sharply the chance rises.")
    ] = USUAL_SHAPE
    discharge: Annotated[Positive, Label("Discharge", "What passes in a queue, if nobody joins here.", "flow")]
    ramp_loss: Annotated[
        float,
        Field(strict=True, ge=RAMP_LOSS_RANGE[0], le=RAMP_LOSS_RANGE[1]),
        Label("Loss for each joining vehicle", "It costs this many vehicles more than its own place.", "signed"),
    ] = 0.0
    variation: Signal | None = None
    """A factor on the discharge over time. A fit gives it for each measured day."""
    refits: Refits | None = None

    @property
    def capacity(self) -> float:
        """The steady load at which five minutes end in a breakdown with the CAPACITY_CHANCE."""
        return self.scale * (-math.log1p(-CAPACITY_CHANCE)) ** (1 / self.shape)


class Chance(Section):
    """What all bottlenecks of a corridor share, and how sure its model is."""

    bunching: Annotated[
        Number,
        Field(le=3),
        Label("Bunching", "The variance of a count of arrivals over its mean: 0 if steady, 1 if random."),
    ] = 0.0
    averaging: Annotated[
        Span, Label("Averaging", "A bottleneck feels the flow over this time. It is an assumption.", "seconds")
    ] = "18 s"
    recovery: Annotated[Span, Label("Recovery", "A breakdown ends after this time with no queue.", "seconds")] = "1 min"
    model_error: Annotated[
        Share,
        Label("Model error", "Standard deviation by which a real saving may differ, as a share of it.", "percent"),
    ] = 0.0
    refit_averaging: _Factors | None = None
    """The factor on `averaging` in each refit."""
