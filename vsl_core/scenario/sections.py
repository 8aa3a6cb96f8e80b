"""The tables of a scenario file. Rules that span tables are in `schema`."""

from typing import Annotated, Literal

from pydantic import Field

from vsl_core import limits
from vsl_core.scenario.fields import Count, Number, Positive, Section, Seed, Share, Span, Time
from vsl_core.scenario.signals import Density

Seconds = Annotated[Positive, Field(le=600)]


class Road(Section):
    length: Positive
    lanes: Annotated[Count, Field(le=20)] = 1
    critical_density: Positive
    jam_density: Positive
    initial_density: Density = 0.0
    diagram: Literal["scaled", "capped"] | None = None
    free_speed: Positive | None = None
    overspeed: Annotated[Number, Field(le=1)] = 0.0
    inlet: Literal["queue", "spill", "free"] = "queue"


class Bottleneck(Section):
    capacity: Positive
    drop: Share = 0.0
    start: Time | None = None
    end: Time | None = None


class Control(Section):
    vmin: Positive
    vmax: Positive
    tv_budget: Number | None = None


class Signs(Section):
    step: Positive | None = None
    hold: Span | None = None
    max_change: Number | None = None


class Numerics(Section):
    solver: Literal["auto", "godunov", "exact"] = "auto"
    cells: Annotated[Count, Field(ge=2, le=limits.CELLS)] | None = None
    cfl: Annotated[Positive, Field(le=1)] = 0.5


class Random(Section):
    samples: Annotated[Count, Field(le=limits.SAMPLES)] = 1000
    interval: Span | None = None
    seed: Seed = 0


class Gradient(Section):
    iterations: Annotated[Count, Field(le=100_000)] = 1000
    tolerance: Share = 1e-4
    variations: Literal["adjoint", "needle"] = "adjoint"


class Feedback(Section):
    proportional: Annotated[Number, Field(le=100)] = 0.1
    integral: Annotated[Number, Field(le=100)] = 0.5


class Stress(Section):
    runs: Annotated[Count, Field(le=limits.STRESS_RUNS)] = 100
    demand: Annotated[Number, Field(le=0.5)] = 0.05
    capacity: Annotated[Number, Field(le=0.5)] = 0.03
    seed: Seed = 0


class Search(Section):
    effort: Annotated[Positive, Field(ge=0.1, le=100)] = 1.0
    seed: Seed = 0
    time_limit: Seconds = 120.0
