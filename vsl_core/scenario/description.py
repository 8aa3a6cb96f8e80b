"""The settings of a scenario, and what follows from them with no grid."""

import math
from datetime import date
from typing import Annotated, Literal

import numpy as np
from pydantic import Field, NaiveDatetime

from vsl_core import limits
from vsl_core.arrays import Array
from vsl_core.scenario import policy_sections, sections, signals
from vsl_core.scenario.chance import Chance
from vsl_core.scenario.fields import Day, Notes, Number, Section, Span, Text
from vsl_core.scenario.marks import CorridorOnly, Label, SingleRoadOnly
from vsl_core.scenario.stretches import Stretch
from vsl_core.scenario.study_sections import Alternative, Economics, PolicyName
from vsl_core.scenario.units import UNITS, Units, UnitsName, time_value

_OBJECTIVES = {"tracking": "Track the target", "time_spent": "Save time"}


class Description(Section):
    """The settings, each valid by itself. They may still contradict each other, which `Scenario` rules out."""

    format: Literal[1, 2] = 1
    name: Annotated[Text, Label("Name", "For files and reports.", kind="text", empty="Untitled")] = "Untitled"
    units: UnitsName = "dimensionless"
    start: NaiveDatetime | None = None
    day: Annotated[Day | None, Label("Day", "The measured day whose flows are the forecast."), CorridorOnly()] = None
    duration: Annotated[Span, Label("Duration", "How long the plan runs.", "hours")]
    objective: Annotated[
        Literal["tracking", "time_spent"], Label("Aim", "What every policy is judged by.", options=_OBJECTIVES)
    ] = "tracking"
    inflow: signals.Signal
    demand_factor: Annotated[
        Number,
        Field(le=100),
        Label("Demand", "Scales the inflow of the road and of every ramp.", "percent"),
        CorridorOnly(),
    ] = 1.0
    exit_capacity: Annotated[
        signals.Signal | None,
        Label(
            "Jam beyond the end",
            "The flow that may leave the road: a number or a table.",
            "flow",
            kind="signal",
            empty="none",
        ),
        CorridorOnly(),
    ] = None
    target: Annotated[signals.Target | None, SingleRoadOnly("its aim is to save time")] = None
    plan: signals.Signal | None = None
    calibration: Notes | None = None
    """How the diagram was fitted, in words."""
    road: sections.Road
    metanet: Annotated[sections.Metanet, CorridorOnly()] = sections.Metanet()
    bottleneck: Annotated[
        sections.Bottleneck | None,
        SingleRoadOnly("give a stretch fewer lanes or an incident, and the drop as road.drop"),
    ] = None
    chance: Annotated[Chance, CorridorOnly()] = Chance()
    control: sections.Control
    signs: sections.Signs = sections.Signs()
    meters: Annotated[sections.Meters, CorridorOnly()] = sections.Meters()
    numerics: sections.Numerics = sections.Numerics()
    random: Annotated[policy_sections.Random, SingleRoadOnly("random exploration does not run on one")] = (
        policy_sections.Random()
    )
    gradient: Annotated[policy_sections.Gradient, SingleRoadOnly("the paper's gradient method does not run on one")] = (
        policy_sections.Gradient()
    )
    search: policy_sections.Search = policy_sections.Search()
    feedback: policy_sections.Feedback = policy_sections.Feedback()
    metering: Annotated[policy_sections.Metering, CorridorOnly()] = policy_sections.Metering()
    flow_cap: Annotated[policy_sections.FlowCap, CorridorOnly()] = policy_sections.FlowCap()
    speed_matching: policy_sections.SpeedMatching = policy_sections.SpeedMatching()
    predictive: policy_sections.Predictive = policy_sections.Predictive()
    stress: sections.Stress = sections.Stress()
    baseline: Annotated[PolicyName, Label("What runs today", "All savings are against this policy.", kind="text")] = (
        "fixed_max"
    )
    economics: Annotated[Economics, CorridorOnly()] = Economics()
    alternative: Annotated[tuple[Alternative, ...], Field(max_length=limits.ALTERNATIVES), CorridorOnly()] = ()
    stretch: Annotated[tuple[Stretch, ...], Field(max_length=limits.STRETCHES), CorridorOnly()] = ()

    @property
    def length(self) -> float:
        return self.road.length or math.fsum(stretch.length for stretch in self.stretch)

    @property
    def unit(self) -> Units:
        return UNITS[self.units]

    @property
    def horizon(self) -> float:
        """The duration as a number: hours with real units."""
        return time_value(self.duration)

    @property
    def diagram(self) -> str:
        return self.road.diagram or ("capped" if self.unit.real else "scaled")

    @property
    def free_speed(self) -> float:
        return self.road.free_speed or self.control.vmax

    def driven(self, limit: float | Array) -> Array:
        """Return the speed that free-flowing traffic drives under a limit."""
        return np.minimum(np.multiply(limit, 1 + self.road.overspeed), self.free_speed)

    def backward_wave(self, driven: float) -> float:
        """Return the speed of the backward wave, as a positive number, when free traffic drives at `driven`."""
        road = self.road
        speed = driven if self.diagram == "scaled" else self.free_speed
        return speed * road.critical_density / (road.jam_density - road.critical_density)

    def capacity(self, limit: float) -> float:
        """Return the largest flow that the road carries under a limit, over all lanes."""
        speed = float(self.driven(limit))
        wave = self.backward_wave(speed)
        return self.road.lanes * self.road.jam_density * speed * wave / (speed + wave)

    def queue_density(self, limit: float) -> float:
        """Return the density per lane above which traffic under this limit is a queue, with 2% for the grid's blur."""
        return 1.02 * self.capacity(limit) / float(self.driven(limit)) / self.road.lanes

    @property
    def days(self) -> list[date]:
        """The measured days of a fitted corridor, in order. Any other scenario has none."""
        tables = list(self.daily_signals().values())
        # A `Scenario` has checked that all of them have the same days.
        return sorted(tables[0].days or ()) if tables else []

    @property
    def refit_count(self) -> int:
        """The number of refits that stand for the error of a fit, or 1 if there are none."""
        return max(self.refit_counts().values(), default=1)

    def refit_counts(self) -> dict[str, int]:
        """Return the length of each list of refits, by its dotted key."""
        counts = {
            stretch.key("breakdown.refits"): len(stretch.breakdown.refits.scale)
            for stretch in self.stretch
            if stretch.breakdown and stretch.breakdown.refits
        }
        if self.chance.refit_averaging:
            counts["chance.refit_averaging"] = len(self.chance.refit_averaging)
        return counts

    def daily_signals(self) -> dict[str, signals.Daily]:
        """Return the signals that have values for each measured day, by their dotted keys."""
        given: dict[str, object] = {
            "inflow": self.inflow,
            "exit_capacity": self.exit_capacity,
            "road.initial_density": self.road.initial_density,
            "target": self.target,
            "plan": self.plan,
        }
        for stretch in self.stretch:
            given |= stretch.signals()
        return {key: signal for key, signal in given.items() if isinstance(signal, signals.Daily) and signal.days}
