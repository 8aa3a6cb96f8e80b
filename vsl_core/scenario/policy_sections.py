"""The tables of a scenario file that say how each policy is searched for or tuned."""

from typing import Annotated, Any, Literal

from pydantic import Field, SerializerFunctionWrapHandler, model_serializer

from vsl_core import limits
from vsl_core.scenario.fields import Count, Days, Number, Positive, Section, Seed, Share, Span, Time
from vsl_core.scenario.marks import CorridorOnly, Label
from vsl_core.scenario.sections import Coefficient

Seconds = Annotated[Positive, Field(le=600)]
SetPoint = Annotated[Positive, Field(le=3)]

_SIGN_LAWS = {
    "auto": "Automatic",
    "none": "None",
    "speed_matching": "Speed matching",
    "feedback": "Feedback",
    "flow_cap": "Flow cap",
}
_VARIATIONS = {"adjoint": "Adjoint", "needle": "Needle formula"}


class Metering(Section):
    """What the meters of a metering law have in common. A value that is not stated is tuned."""

    sign_law: Annotated[
        Literal["auto", "none", "speed_matching", "feedback", "flow_cap"],
        Label(
            "Law on the signs",
            "Automatic is the flow cap for Coordinated, and none for the others.",
            options=_SIGN_LAWS,
        ),
    ] = "auto"
    start: Annotated[
        Time | None, Label("Fixed rate: from", "When the meters may switch on.", "minutes", empty="tuned")
    ] = None
    end: Annotated[Time | None, Label("Fixed rate: until", "When they switch off.", "minutes", empty="tuned")] = None
    smoothing: Annotated[
        Time | None,
        Label(
            "Demand-capacity: smoothing", "The time over which the upstream flow is smoothed.", "minutes", empty="tuned"
        ),
    ] = None
    slow_speed: Annotated[
        Number | None,
        Label("Demand-capacity: slow speed", "Under this speed, a meter runs its lowest rate.", "speed", empty="tuned"),
    ] = None
    on_load: Annotated[
        Annotated[Number, Field(le=3)] | None,
        Label(
            "Demand-capacity: on from",
            "A meter switches on at this share of what the road can take.",
            "percent",
            empty="tuned",
        ),
    ] = None
    gain: Annotated[
        Number | None, Label("ALINEA: gain", "veh/h for each unit under the set point, at each hold.", empty="tuned")
    ] = None
    proportional_gain: Annotated[
        Number | None, Label("ALINEA: P gain", "veh/h for each unit that the reading rose.", empty="tuned")
    ] = None
    help_from: Annotated[
        Share | None,
        Label(
            "Coordinated: help from", "Once a ramp is this full, the meter upstream helps.", "percent", empty="tuned"
        ),
    ] = None


class FlowCap(Section):
    """The sign law that caps the flow toward each bottleneck. A load is a share of its capacity. Unstated is tuned."""

    distance: Annotated[
        Number | None, Label("Flow cap: distance", "The sign about this far upstream acts.", "length", empty="tuned")
    ] = None
    load: Annotated[
        SetPoint | None,
        Label("Flow cap: load", "Its limit lets this share of the capacity arrive.", "percent", empty="tuned"),
    ] = None
    on_load: Annotated[
        SetPoint | None,
        Label("Flow cap: on from", "It switches on at this load, or at a queue.", "percent", empty="tuned"),
    ] = None
    off_load: Annotated[
        SetPoint | None, Label("Flow cap: off under", "It switches off under this load.", "percent", empty="tuned")
    ] = None


class Random(Section):
    samples: Annotated[Count, Field(le=limits.SAMPLES), Label("Random plans", "How many to draw.", "count")] = 1000
    interval: Annotated[Span | None, Label("Random interval", "Time between switches.", "minutes", empty="step")] = None
    seed: Annotated[Seed, Label("Random seed", "Another seed draws other plans.")] = 0


class Gradient(Section):
    iterations: Annotated[
        Count, Field(le=100_000), Label("Gradient steps", "The most steps that the descent may take.", "count")
    ] = 1000
    tolerance: Annotated[
        Share, Label("Gradient tolerance", "It stops when 25 steps gain less than this share.", "share")
    ] = 1e-4
    variations: Annotated[
        Literal["adjoint", "needle"],
        Label("Variations", "The paper's needle formula needs all inflow to enter.", options=_VARIATIONS),
    ] = "adjoint"


class Feedback(Section):
    """The gains and set points of the feedback laws. One that is not stated is tuned, and is not written to files."""

    proportional: Annotated[
        Coefficient, Label("Feedback: P gain", "Reaction to the density's error now.", empty="tuned")
    ] = 0.1
    integral: Annotated[
        Coefficient, Label("Feedback: I gain", "Reaction that builds up with each hold.", empty="tuned")
    ] = 0.5
    set_point: Annotated[
        SetPoint,
        Label("Feedback: set point", "For signs, as a share of the density to keep under.", "share", empty="tuned"),
    ] = 1.0
    meter_gain: Annotated[
        Number,
        Field(le=10_000),
        Label("Feedback: meters' gain", "veh/h for each unit of density error.", empty="tuned"),
        CorridorOnly(),
    ] = 70.0
    meter_set_point: Annotated[
        SetPoint,
        Label("Feedback: meters' set point", "As a share of the critical density.", "share", empty="tuned"),
        CorridorOnly(),
    ] = 0.95

    @property
    def stated(self) -> dict[str, float]:
        """The gains and set points that the user gave, by name."""
        return {name: value for name, value in self if name in self.model_fields_set}

    @model_serializer(mode="wrap")
    def _only_stated(self, serialize: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return {name: value for name, value in serialize(self).items() if name in self.model_fields_set}


class SpeedMatching(Section):
    trigger: Annotated[
        Positive | None,
        Label(
            "Matching: trigger", "Signs warn of traffic that is slower than this.", "speed", empty_from="trigger_speed"
        ),
    ] = None
    look_ahead: Annotated[
        Positive | None, Label("Matching: reach", "How far ahead a sign looks.", "length", empty_from="look_ahead")
    ] = None


class Predictive(Section):
    horizon: Annotated[
        Span | None, Label("Predictive: horizon", "How far ahead it plans.", "minutes", empty_from="prediction_horizon")
    ] = None


class Search(Section):
    effort: Annotated[
        Positive, Field(ge=0.01, le=100), Label("Search effort", "At 2, every search runs twice as long.")
    ] = 1.0
    seed: Annotated[Seed, Label("Search seed", "Another seed tries other starts.")] = 0
    time_limit: Annotated[Seconds, Label("Time limit (s)", "A search then ends with its best plan.")] = 120.0
    days: Annotated[Days | None, CorridorOnly()] = None
    """In a fitted corridor, the days for which plans are searched and gains are tuned."""
