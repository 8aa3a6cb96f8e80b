"""The scenario, with the defaults that span its tables."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, NaiveDatetime, model_validator

from vsl_core import limits
from vsl_core.arrays import Array
from vsl_core.errors import InputError, all_of
from vsl_core.scenario import corridor_rules, days, rules, sections, signals
from vsl_core.scenario.fields import Day, Notes, Number, Section, Span, Text
from vsl_core.scenario.layout import Layout, layout_of
from vsl_core.scenario.stretches import Incident, Stretch
from vsl_core.scenario.units import UNITS, Units, UnitsName, time_value

_DEFAULT_CELL_METRES = 100
_USUAL_SIGN_STEP = {"metric": 10.0, "us": 5.0}
_USUAL_HOLD_HOURS = 5 / 60
_USUAL_TRIGGER_SHARE = 0.75
_USUAL_LOOK_AHEAD_METRES = 1500
_SHORTEST_PREDICTION_HOURS = 20 / 60


class Scenario(Section):
    """A single road or a corridor, its demand, what control is for, and how to compute it."""

    format: Literal[1, 2] = 1
    name: Text = "Untitled"
    units: UnitsName = "dimensionless"
    start: NaiveDatetime | None = None
    day: Day | None = None
    """In a fitted corridor, the measured day whose flows are the forecast."""
    duration: Span
    objective: Literal["tracking", "time_spent"] = "tracking"
    inflow: signals.Signal
    demand_factor: Annotated[Number, Field(le=100)] = 1.0
    exit_capacity: signals.Signal | None = None
    target: signals.Target | None = None
    plan: signals.Signal | None = None
    calibration: Notes | None = None
    """How the diagram was fitted, in words."""
    road: sections.Road
    metanet: sections.Metanet = sections.Metanet()
    bottleneck: sections.Bottleneck | None = None
    control: sections.Control
    signs: sections.Signs = sections.Signs()
    meters: sections.Meters = sections.Meters()
    numerics: sections.Numerics = sections.Numerics()
    random: sections.Random = sections.Random()
    gradient: sections.Gradient = sections.Gradient()
    search: sections.Search = sections.Search()
    feedback: sections.Feedback = sections.Feedback()
    speed_matching: sections.SpeedMatching = sections.SpeedMatching()
    predictive: sections.Predictive = sections.Predictive()
    stress: sections.Stress = sections.Stress()
    stretch: Annotated[tuple[Stretch, ...], Field(max_length=limits.STRETCHES)] = ()

    @property
    def is_corridor(self) -> bool:
        return bool(self.stretch)

    @property
    def corridor_model(self) -> str | None:
        return self.road.model if self.stretch else None

    @property
    def days(self) -> list[date]:
        return days.days_of(self)

    @property
    def layout(self) -> Layout:
        return layout_of(self)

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

    @property
    def cells(self) -> int:
        if self.is_corridor:
            return int(self.layout.first_cells[-1])
        if self.numerics.cells or not self.unit.real:
            return self.numerics.cells or 100
        return min(max(round(self.length * self.unit.metres / _DEFAULT_CELL_METRES), 10), 100)

    @property
    def steps(self) -> int:
        if self.is_corridor:
            return self.layout.steps
        forward = float(self.driven(self.control.vmax))
        longest_step = self.numerics.cfl * self.length / self.cells / max(forward, self.backward_wave(forward))
        return max(math.ceil(self.horizon / longest_step - 1e-9), 1)

    @property
    def dt(self) -> float:
        return self.horizon / self.steps

    @property
    def times(self) -> Array:
        """The start of each step."""
        return np.arange(self.steps) * self.dt

    @property
    def sign_count(self) -> int:
        """The number of signs. A single road has one."""
        return len(self.layout.signs) if self.is_corridor else 1

    @property
    def meter_count(self) -> int:
        return sum(stretch.metered for stretch in self.stretch)

    @property
    def can_break_down(self) -> bool:
        """Whether the road has a place where traffic can break down: it has a bottleneck, or is a corridor."""
        return self.is_corridor or self.bottleneck is not None

    @property
    def sign_step(self) -> float:
        """The step between the limits that a sign shows: the scenario's own, or else the usual one for its units."""
        about_a_tenth_of_vmax = 10.0 ** round(math.log10(self.control.vmax) - 1)
        return self.signs.step or _USUAL_SIGN_STEP.get(self.units, about_a_tenth_of_vmax)

    @property
    def sign_hold(self) -> float:
        """The time for which a sign keeps each limit, in hours on a real road."""
        if self.signs.hold:
            return time_value(self.signs.hold)
        return max(_USUAL_HOLD_HOURS if self.unit.real else self.horizon / 60, self.dt)

    @property
    def meter_hold(self) -> float:
        """The time for which a meter keeps each rate, in hours. By default it is the signs' hold."""
        return time_value(self.meters.hold) if self.meters.hold else self.sign_hold

    @property
    def trigger_speed(self) -> float:
        """The speed under which speed matching takes traffic for a queue."""
        return self.speed_matching.trigger or _USUAL_TRIGGER_SHARE * min(self.control.vmax, self.free_speed)

    @property
    def look_ahead(self) -> float:
        """How far downstream a sign heeds the stations under speed matching, in the scenario's unit of length."""
        usual = round(_USUAL_LOOK_AHEAD_METRES / self.unit.metres, 1) if self.is_corridor else self.length
        return self.speed_matching.look_ahead or usual

    @property
    def prediction_horizon(self) -> float:
        """How far predictive control plans ahead, in hours: by default, time for traffic to drive the road twice."""
        if self.predictive.horizon:
            return time_value(self.predictive.horizon)
        minutes_to_drive_twice = round(60 * 2 * self.length / self.free_speed)
        return max(_SHORTEST_PREDICTION_HOURS, minutes_to_drive_twice / 60)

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

    def sampled(self, signal: signals.Signal, field: str, day: date | None = None) -> Array:
        """Return a signal's value in each step. `field` is the key that an error names."""
        steps = self.steps
        with _errors_named_for(field):
            return signals.sample(signal, self.horizon / steps, steps, day or self.day)

    def inflow_values(self, day: date | None = None) -> Array:
        return self.sampled(self.inflow, "inflow", day) * self.demand_factor

    def target_values(self) -> Array | None:
        if isinstance(self.target, signals.Smoothed):
            return signals.smooth(self.inflow_values(), self.dt, time_value(self.target.smooth))
        return None if self.target is None else self.sampled(self.target, "target")

    def plan_values(self) -> Array | None:
        """Return the user's own speed limit in each step, or None if there is no plan."""
        return None if self.plan is None else self.sampled(self.plan, "plan")

    def initial_values(self) -> Array:
        """Return the density of each cell at time 0, per lane."""
        with _errors_named_for("road.initial_density"):
            if self.is_corridor:
                return self.layout.initial_density()
            return signals.cell_averages(self.road.initial_density, self.length, self.cells)

    def exit_capacities(self, day: date | None = None) -> Array:
        """Return the flow that may leave the road in each step, which is infinite while the exit is open."""
        if self.exit_capacity is not None:
            return self.sampled(self.exit_capacity, "exit_capacity", day)
        return self.capacities(self.bottleneck) if self.bottleneck else np.full(self.steps, np.inf)

    def capacities(self, narrowing: sections.Bottleneck | Incident) -> Array:
        """Return a bottleneck's or an incident's capacity in each step, which is infinite outside its time window."""
        times = self.times + 1e-9 * self.dt
        end = np.inf if narrowing.end is None else time_value(narrowing.end)
        return np.where((times >= time_value(narrowing.start or 0)) & (times < end), narrowing.capacity, np.inf)

    @property
    def exact_obstacle(self) -> str | None:
        """Why the exact solver does not apply, or None where it does."""
        if self.is_corridor:
            return "the exact solver needs a single road, and this is a corridor"
        if self.bottleneck:
            return "the exact solver needs an open exit, and this road has a bottleneck"
        if self.road.inlet == "free":
            return None
        if self.diagram != "scaled":
            return "the exact solver needs the paper's scaled diagram, and this road has the capped one"
        if self.initial_values().max() > self.road.critical_density * (1 + 1e-12):
            return "the exact solver needs a start in free flow, and the initial density exceeds the critical density"
        return None

    @property
    def has_true_bound(self) -> bool:
        """Whether the lower bound is proven. With exit shares that vary, or under METANET, it is an estimate."""
        steady = all(isinstance(stretch.off_ramp.share, float) for stretch in self.stretch if stretch.off_ramp)
        return steady and self.road.model == "first_order"

    @property
    def solver(self) -> str:
        if self.is_corridor:
            return self.road.model
        if self.numerics.solver == "auto":
            return "godunov" if self.exact_obstacle else "exact"
        return self.numerics.solver

    @model_validator(mode="before")
    @classmethod
    def _corridor_defaults(cls, document: Any) -> Any:
        if isinstance(document, dict) and document.get("stretch"):
            return {"format": 2, "objective": "time_spent"} | days.with_start_on_its_day(document)
        return document

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        # In this order, since each stage computes with what the one before has checked.
        for stage in (
            rules.too_large,
            rules.wrong_kind,
            rules.clashes,
            days.day_faults,
            *(corridor_rules.STAGES if self.is_corridor else rules.ROAD_STAGES),
        ):
            if faults := dict(stage(self)):
                raise all_of(faults)
        return self


@contextmanager
def _errors_named_for(field: str) -> Iterator[None]:
    """Turn a ValueError into an InputError that names this field."""
    try:
        yield
    except ValueError as error:
        raise InputError(str(error), field) from None
