"""The scenario, with the defaults and rules that span its tables."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal, Self

import numpy as np
from pydantic import NaiveDatetime, model_validator

from vsl_core import limits
from vsl_core.arrays import Array
from vsl_core.errors import InputError, all_of
from vsl_core.scenario import sections, signals
from vsl_core.scenario.fields import Section, Span, Text
from vsl_core.scenario.units import UNITS, Units, UnitsName, time_value

_DEFAULT_CELL_METRES = 100


class Scenario(Section):
    """A road, its demand, what the speed limit is for, and how to compute it."""

    format: Literal[1] = 1
    name: Text = "Untitled"
    units: UnitsName = "dimensionless"
    start: NaiveDatetime | None = None
    duration: Span
    objective: Literal["tracking", "time_spent"] = "tracking"
    inflow: signals.Signal
    target: signals.Target | None = None
    plan: signals.Signal | None = None
    road: sections.Road
    bottleneck: sections.Bottleneck | None = None
    control: sections.Control
    signs: sections.Signs = sections.Signs()
    numerics: sections.Numerics = sections.Numerics()
    random: sections.Random = sections.Random()
    gradient: sections.Gradient = sections.Gradient()
    search: sections.Search = sections.Search()
    feedback: sections.Feedback = sections.Feedback()
    stress: sections.Stress = sections.Stress()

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
        if self.numerics.cells or not self.unit.real:
            return self.numerics.cells or 100
        return min(max(round(self.road.length * self.unit.metres / _DEFAULT_CELL_METRES), 10), 100)

    @property
    def steps(self) -> int:
        forward = float(self.driven(self.control.vmax))
        longest_step = self.numerics.cfl * self.road.length / self.cells / max(forward, self.backward_wave(forward))
        return max(math.ceil(self.horizon / longest_step - 1e-9), 1)

    @property
    def dt(self) -> float:
        return self.horizon / self.steps

    @property
    def times(self) -> Array:
        """The start of each step."""
        return np.arange(self.steps) * self.dt

    def driven(self, limit: float | Array) -> Array:
        """The speed that free-flowing traffic drives under a limit."""
        return np.minimum(np.multiply(limit, 1 + self.road.overspeed), self.free_speed)

    def backward_wave(self, driven: float) -> float:
        road = self.road
        speed = driven if self.diagram == "scaled" else self.free_speed
        return speed * road.critical_density / (road.jam_density - road.critical_density)

    def capacity(self, limit: float) -> float:
        """The largest flow that the road carries under a limit, over all lanes."""
        speed = float(self.driven(limit))
        wave = self.backward_wave(speed)
        return self.road.lanes * self.road.jam_density * speed * wave / (speed + wave)

    def queue_density(self, limit: float) -> float:
        """The density per lane above which traffic is slower than this limit, by more than the grid's blur."""
        return 1.02 * self.capacity(limit) / float(self.driven(limit)) / self.road.lanes

    def inflow_values(self) -> Array:
        with _blaming("inflow"):
            return signals.sample(self.inflow, self.dt, self.steps)

    def target_values(self) -> Array | None:
        if isinstance(self.target, signals.Smoothed):
            return signals.smooth(self.inflow_values(), self.dt, time_value(self.target.smooth))
        with _blaming("target"):
            return None if self.target is None else signals.sample(self.target, self.dt, self.steps)

    def plan_values(self) -> Array | None:
        """The user's own speed limit in each step."""
        with _blaming("plan"):
            return None if self.plan is None else signals.sample(self.plan, self.dt, self.steps)

    def initial_values(self) -> Array:
        """The density of each cell at time 0, per lane."""
        with _blaming("road.initial_density"):
            return signals.cell_averages(self.road.initial_density, self.road.length, self.cells)

    def exit_capacities(self) -> Array:
        """The bottleneck's capacity in each step; infinite where the exit is open."""
        if not (neck := self.bottleneck):
            return np.full(self.steps, np.inf)
        times = self.times + 1e-9 * self.dt
        end = np.inf if neck.end is None else time_value(neck.end)
        return np.where((times >= time_value(neck.start or 0)) & (times < end), neck.capacity, np.inf)

    @property
    def exact_obstacle(self) -> str | None:
        """Why the exact solver does not apply, or None where it does."""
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
    def solver(self) -> str:
        if self.numerics.solver == "auto":
            return "godunov" if self.exact_obstacle else "exact"
        return self.numerics.solver

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        # In this order, since each stage computes with what the one before has checked.
        for stage in (self._clashes, self._size_faults, self._data_faults):
            if faults := dict(stage()):
                raise all_of(faults)
        return self

    def _clashes(self) -> Iterator[tuple[str, str]]:
        road, neck = self.road, self.bottleneck
        for field, time in _times(self):
            if self.unit.real and not isinstance(time, str) and time != 0:
                yield field, f'with real units a time carries its unit; write "{time:g} h" or "{time:g} min"'
            if isinstance(time, str) and not self.unit.real:
                yield field, 'a dimensionless time is a plain number; drop the unit, or set units to "metric" or "us"'
        if self.start and not (self.unit.real and 1000 <= self.start.year <= 9000):
            yield "start", 'a clock time needs units "metric" or "us", and a year from 1000 to 9000'
        if self.control.vmin > self.control.vmax:
            yield "control.vmin", f"must not exceed the highest limit, vmax = {self.control.vmax:g}"
        if road.critical_density >= road.jam_density:
            yield "road.critical_density", f"must be below the jam density, {road.jam_density:g}"
        if self.objective == "tracking" and self.target is None:
            yield "target", 'is needed to track an outflow; give one, or aim to save time ("time_spent")'
        if self.objective == "time_spent" and road.inlet == "spill":
            yield "road.inlet", 'with "spill", turning vehicles away would look like time saved; use "queue"'
        if neck and road.inlet == "free":
            yield "road.inlet", 'the "free" inlet knows no congestion, so a bottleneck cannot act; use "queue"'
        if neck and neck.end is not None and time_value(neck.end) <= time_value(neck.start or 0):
            yield "bottleneck.end", "must come after the bottleneck's start"
        if self.gradient.variations == "needle" and (road.inlet != "free" or self.objective != "tracking"):
            yield "gradient.variations", 'the needle formula holds only for tracking with the "free" inlet'

    def _size_faults(self) -> Iterator[tuple[str, str]]:
        cure = "shorten the duration or use fewer cells"
        if self.steps > limits.STEPS:
            yield "duration", f"needs {self.steps:,} time steps, and the limit is {limits.STEPS:,}; {cure}"
        elif self.steps * self.cells > limits.CELL_STEPS:
            yield "numerics.cells", f"cells times steps may be at most {limits.CELL_STEPS:,}; {cure}"

    def _data_faults(self) -> Iterator[tuple[str, str]]:
        self.inflow_values()
        self.target_values()
        self.plan_values()
        if self.initial_values().max() > self.road.jam_density * (1 + 1e-12):
            yield "road.initial_density", f"must not exceed the jam density, {self.road.jam_density:g}"
        elif self.numerics.solver == "exact" and self.exact_obstacle:
            yield "numerics.solver", f'{self.exact_obstacle}; use "godunov" or "auto"'


_TIME_KEYS = {"duration", "times", "interval", "smooth", "start", "end", "hold"}


def _times(section: Section, prefix: str = "") -> Iterator[tuple[str, float | str]]:
    for key, value in section:
        if isinstance(value, Section):
            yield from _times(value, f"{prefix}{key}.")
        elif key in _TIME_KEYS:
            values = value if isinstance(value, tuple) else [value]
            yield from ((prefix + key, time) for time in values if isinstance(time, float | str))


@contextmanager
def _blaming(field: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise InputError(str(error), field) from None
