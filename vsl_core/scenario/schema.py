"""The scenario: a description that has passed every check, and what follows from it on its grid."""

import math
from datetime import date, datetime
from typing import Any, Self

import numpy as np
from pydantic import model_validator

from vsl_core.arrays import Array
from vsl_core.errors import all_of
from vsl_core.scenario import rules, sections, signals
from vsl_core.scenario.description import Description
from vsl_core.scenario.kinds.base import RoadKind
from vsl_core.scenario.kinds.corridor import CorridorKind
from vsl_core.scenario.kinds.single_road import SingleRoadKind
from vsl_core.scenario.layout import Layout, layout_of
from vsl_core.scenario.stretches import Incident, Stretch
from vsl_core.scenario.units import time_value

_USUAL_SIGN_STEP = {"metric": 10.0, "us": 5.0}
_USUAL_HOLD_HOURS = 5 / 60
_USUAL_TRIGGER_SHARE = 0.75
_BUSY_PERCENTILE = 75
_SHORTEST_PREDICTION_HOURS = 20 / 60


class Scenario(Description):
    """A single road or a corridor, its demand, what control is for, and how to compute it.

    It is frozen, and checks itself when it is made. Its settings are listed in `Description`.
    """

    @model_validator(mode="before")
    @classmethod
    def _corridor_defaults(cls, document: Any) -> Any:
        if isinstance(document, dict) and document.get("stretch"):
            return {"format": 2, "objective": "time_spent"} | _with_start_on_its_day(document)
        return document

    @model_validator(mode="after")
    def _check(self) -> Self:
        """Raise the faults of the first check that finds any, since each computes with what those before it passed."""
        kind = self.kind
        _refuse(rules.too_large(self))
        _refuse(kind.misplaced_settings())
        _refuse(rules.clashes(self))
        _refuse(kind.day_faults())
        _refuse(kind.clashes())
        _refuse(kind.grid_faults())
        # Each of these raises InputError if its signal cannot be worked out on the grid.
        self.inflow_values()
        self.target_values()
        self.plan_values()
        if self.exit_capacity is not None:
            self.exit_capacities()
        _refuse(kind.data_faults())
        return self

    @property
    def is_corridor(self) -> bool:
        return bool(self.stretch)

    @property
    def kind(self) -> RoadKind:
        """The grid and the checks of this kind of road."""
        return CorridorKind(self) if self.is_corridor else SingleRoadKind(self)

    @property
    def layout(self) -> Layout:
        """A corridor's stretches as arrays."""
        return layout_of(self)

    @property
    def cells(self) -> int:
        return self.kind.cells

    @property
    def steps(self) -> int:
        return self.kind.steps

    @property
    def dt(self) -> float:
        return self.horizon / self.steps

    @property
    def times(self) -> Array:
        """The start of each step."""
        return np.arange(self.steps) * self.dt

    @property
    def solver(self) -> str:
        """The solver that is used: "godunov" or "exact" on a single road, and a corridor's model on a corridor."""
        return self.kind.solver

    @property
    def corridor_model(self) -> str | None:
        """A corridor's model, "first_order" or "metanet". A single road has None."""
        return self.kind.corridor_model

    @property
    def exact_obstacle(self) -> str | None:
        """Why the exact solver does not apply, or None where it does."""
        return self.kind.exact_obstacle

    @property
    def has_true_bound(self) -> bool:
        """Whether the lower bound is proven. With exit shares that vary, or under METANET, it is an estimate."""
        steady = all(isinstance(stretch.off_ramp.share, float) for stretch in self.stretch if stretch.off_ramp)
        return steady and self.road.model == "first_order"

    @property
    def sign_count(self) -> int:
        """The number of signs. A single road has one."""
        return self.kind.sign_count

    @property
    def meter_count(self) -> int:
        return sum(stretch.metered for stretch in self.stretch)

    @property
    def can_break_down(self) -> bool:
        """Whether the road has a place where traffic can break down: it has a bottleneck, or is a corridor."""
        return self.kind.can_break_down

    @property
    def has_chance(self) -> bool:
        """Whether a bottleneck breaks down by chance, so that no two simulated days are alike."""
        return self.road.model == "first_order" and any(stretch.breakdown for stretch in self.stretch)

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
        return self.speed_matching.look_ahead or self.kind.usual_look_ahead

    @property
    def prediction_horizon(self) -> float:
        """How far predictive control plans ahead, in hours: by default, time for traffic to drive the road twice."""
        if self.predictive.horizon:
            return time_value(self.predictive.horizon)
        minutes_to_drive_twice = round(60 * 2 * self.length / self.free_speed)
        return max(_SHORTEST_PREDICTION_HOURS, minutes_to_drive_twice / 60)

    def sampled(self, signal: signals.Signal, field: str, day: date | None = None) -> Array:
        """Return a signal's value in each step. `field` is the key that an error names."""
        return self.kind.sampled(signal, field, day)

    def lost_to_ramp(self, stretch: Stretch) -> float:
        """Return the flow that the stretch's bottleneck passes less for its ramp loss, in the ramp's busy hours."""
        if not (stretch.breakdown and stretch.on_ramp):
            return 0.0
        joining = self.sampled(stretch.on_ramp.inflow, stretch.key("on_ramp.inflow")) * self.demand_factor
        return stretch.breakdown.ramp_loss * float(np.percentile(joining, _BUSY_PERCENTILE))

    def inflow_values(self, day: date | None = None) -> Array:
        """Return the flow that arrives at the entry in each step, on this day or else on the scenario's own."""
        return self.sampled(self.inflow, "inflow", day) * self.demand_factor

    def target_values(self) -> Array | None:
        """Return the outflow to track in each step, or None if there is no target."""
        if isinstance(self.target, signals.Smoothed):
            return signals.smooth(self.inflow_values(), self.dt, time_value(self.target.smooth))
        return None if self.target is None else self.sampled(self.target, "target")

    def plan_values(self) -> Array | None:
        """Return the user's own speed limit in each step, or None if there is no plan."""
        return None if self.plan is None else self.sampled(self.plan, "plan")

    def initial_values(self) -> Array:
        """Return the density of each cell at time 0, per lane."""
        return self.kind.initial_values()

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


def _refuse(faults: rules.Faults) -> None:
    """Raise one InputError for all the faults, if there are any."""
    if problems := dict(faults):
        raise all_of(problems)


def _with_start_on_its_day(document: dict[str, Any]) -> dict[str, Any]:
    """Return the document with its `start` moved to the date in `day`, at the same time of day."""
    day, start = document.get("day"), document.get("start")
    if isinstance(day, date | str) and isinstance(start, datetime | str):
        try:
            clock = datetime.fromisoformat(str(start)).time()
            return document | {"start": datetime.combine(date.fromisoformat(str(day)), clock)}
        except ValueError:  # The field's own validation names it.
            pass
    return document
