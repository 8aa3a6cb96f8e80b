"""The tables of a scenario file. Rules that span tables are in `rules`."""

from typing import Annotated, Any, Literal

from pydantic import Field, SerializerFunctionWrapHandler, model_serializer

from vsl_core import limits
from vsl_core.scenario.fields import Count, Days, Number, Positive, Section, Seed, Share, Span, Time
from vsl_core.scenario.signals import Density

Seconds = Annotated[Positive, Field(le=600)]
Lanes = Annotated[Count, Field(le=20)]
SetPoint = Annotated[Positive, Field(le=3)]


class Road(Section):
    length: Positive | None = None
    lanes: Lanes = 1
    critical_density: Positive
    jam_density: Positive
    initial_density: Density = 0.0
    diagram: Literal["scaled", "capped"] | None = None
    free_speed: Positive | None = None
    overspeed: Annotated[Number, Field(le=1)] = 0.0
    inlet: Literal["queue", "spill", "free"] = "queue"
    model: Literal["first_order", "metanet"] = "first_order"
    drop: Share = 0.0
    initial_speed: Number | None = None
    position_unit: Literal["km", "mi", "m"] | None = None


class Metanet(Section):
    """METANET's parameters. The defaults are Hegyi's; those of `eta` and `kappa` depend on the units."""

    tau: Span = "18 s"
    eta: Number | None = None
    kappa: Positive | None = None
    delta: Annotated[Number, Field(le=100)] = 0.0122
    a: Annotated[Number, Field(ge=0.5, le=10)] = 1.867
    phi: Annotated[Number, Field(le=100)] = 0.0


class Bottleneck(Section):
    capacity: Positive
    drop: Share = 0.0
    start: Time | None = None
    end: Time | None = None


class Control(Section):
    vmin: Positive
    vmax: Positive
    tv_budget: Number | None = None
    use: Literal["both", "signs", "meters"] = "both"


class Signs(Section):
    step: Positive | None = None
    hold: Span | None = None
    max_change: Number | None = None
    max_step_down: Number | None = None


class Meters(Section):
    min_rate: Number = 240.0
    hold: Span | None = None


class Numerics(Section):
    solver: Literal["auto", "godunov", "exact"] = "auto"
    cells: Annotated[Count, Field(ge=2, le=limits.CELLS)] | None = None
    cfl: Annotated[Positive, Field(le=1)] = 0.5
    cell_length: Positive | None = None
    step: Span | None = None


class Random(Section):
    samples: Annotated[Count, Field(le=limits.SAMPLES)] = 1000
    interval: Span | None = None
    seed: Seed = 0


class Gradient(Section):
    iterations: Annotated[Count, Field(le=100_000)] = 1000
    tolerance: Share = 1e-4
    variations: Literal["adjoint", "needle"] = "adjoint"


class Feedback(Section):
    """The gains and set points of the feedback laws. One that is not stated is tuned, and is not written to files."""

    proportional: Annotated[Number, Field(le=100)] = 0.1
    integral: Annotated[Number, Field(le=100)] = 0.5
    set_point: SetPoint = 1.0
    meter_gain: Annotated[Number, Field(le=10_000)] = 70.0
    meter_set_point: SetPoint = 0.95

    @property
    def stated(self) -> dict[str, float]:
        return {name: value for name, value in self if name in self.model_fields_set}

    @model_serializer(mode="wrap")
    def _only_stated(self, serialize: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return {name: value for name, value in serialize(self).items() if name in self.model_fields_set}


class SpeedMatching(Section):
    trigger: Positive | None = None
    look_ahead: Positive | None = None


class Predictive(Section):
    horizon: Span | None = None


class Stress(Section):
    runs: Annotated[Count, Field(le=limits.STRESS_RUNS)] = 100
    demand: Annotated[Number, Field(le=0.5)] = 0.05
    capacity: Annotated[Number, Field(le=0.5)] = 0.03
    noise: Annotated[Number, Field(le=0.5)] = 0.02
    seed: Seed = 0
    days: Days | None = None
    """In a fitted corridor, the days on which policies are judged. By default, all are used."""


class Search(Section):
    effort: Annotated[Positive, Field(ge=0.1, le=100)] = 1.0
    seed: Seed = 0
    time_limit: Seconds = 120.0
    days: Days | None = None
    """In a fitted corridor, the days for which plans are searched and gains are tuned."""
