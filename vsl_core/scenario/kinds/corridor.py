"""The grid and the checks of a corridor: a chain of stretches, with their signs, ramps and meters."""

from collections import Counter

import numpy as np

from vsl_core import limits
from vsl_core.arrays import Array
from vsl_core.scenario.kinds.base import RoadKind, errors_named_for
from vsl_core.scenario.layout import Layout, layout_of
from vsl_core.scenario.notes import drop_is_unknown
from vsl_core.scenario.rules import MISPLACED_DAYS, ROAD_KEYS, Faults, is_default
from vsl_core.scenario.signals import Series
from vsl_core.scenario.stretches import Stretch
from vsl_core.scenario.units import time_value

LARGEST_EXIT_SHARE = 0.99
_USUAL_LOOK_AHEAD_METRES = 1500


class CorridorKind(RoadKind):
    how_to_shorten_the_step = "shorten the time step"
    exact_obstacle = "the exact solver needs a single road, and this is a corridor"
    can_break_down = True

    @property
    def layout(self) -> Layout:
        return layout_of(self.description)

    @property
    def cells(self) -> int:
        return int(self.layout.first_cells[-1])

    @property
    def steps(self) -> int:
        return self.layout.steps

    @property
    def max_holds(self) -> int:
        # A search keeps the state of every cell at every hold.
        return min(limits.CORRIDOR_HOLDS, limits.CORRIDOR_CELL_HOLDS // self.cells)

    @property
    def solver(self) -> str:
        return self.description.road.model

    @property
    def corridor_model(self) -> str:
        return self.description.road.model

    @property
    def sign_count(self) -> int:
        return len(self.layout.signs)

    @property
    def usual_look_ahead(self) -> float:
        return round(_USUAL_LOOK_AHEAD_METRES / self.description.unit.metres, 1)

    def initial_values(self) -> Array:
        with errors_named_for("road.initial_density"):
            return self.layout.initial_density()

    def why_no_limit_saves_time(self) -> str | None:
        layout = self.layout
        uses_meters = layout.meters and self.description.control.use != "signs"
        if layout.metanet or layout.drop.any() or layout.breakdowns or layout.off_ramps or uses_meters:
            return None
        if drop_is_unknown(self.description.calibration):
            return "the road's capacity drop is unknown, and a model without one lets a limit only move the queue"
        return "the road loses no capacity in a queue and has no exit for one to block, so a limit only moves the queue"

    def keys_left_out_of_files(self) -> set[str]:
        return set(ROAD_KEYS)

    def keys_left_out_of_forms(self) -> set[str]:
        return {*ROAD_KEYS, "objective", "road.diagram"}

    def misplaced_settings(self) -> Faults:
        if self.description.format == 1:
            yield "format", "a corridor needs format = 2"
        for key, instead in ROAD_KEYS.items():
            if not is_default(self.description, key):
                yield key, f"is not a setting of a corridor; {instead}"
        if not self.description.unit.real:
            yield "units", 'a corridor needs real units: "metric" or "us"'

    def day_faults(self) -> Faults:
        description, days = self.description, self.description.days
        if not days:
            return
        listed = ", ".join(map(str, days))[:300]
        for key, signal in description.daily_signals().items():
            if key.endswith("plan"):
                yield key, MISPLACED_DAYS
            elif sorted(signal.days or ()) != days:
                yield key, f"must have the same days as the others: {listed}"
        if description.day not in days:
            yield "day", f"must be one of the days that the flows are given for: {listed}"
        for key, chosen in (("stress.days", description.stress.days), ("search.days", description.search.days)):
            if not set(chosen or ()) <= set(days):
                yield key, f"must be among the days that the flows are given for: {listed}"

    def clashes(self) -> Faults:
        description = self.description
        if description.objective != "time_spent":
            yield "objective", 'a corridor\'s objective is "time_spent"'
        if description.road.diagram == "scaled":
            yield "road.diagram", 'a corridor has the "capped" diagram'
        names = Counter(stretch.name for stretch in description.stretch)
        stations = Counter(stretch.station for stretch in description.stretch)
        for k, stretch in enumerate(description.stretch):
            if names[stretch.name] > 1:
                yield stretch.key("name"), f"is the name of {names[stretch.name]} stretches; give each its own"
            if stretch.station and stations[stretch.station] > 1:
                yield stretch.key("station"), f"stands for {stations[stretch.station]} stretches; give each its own"
            yield from self._diagram_clashes(k, stretch)
            yield from self._stretch_clashes(stretch)
        for name, count in Counter(each.name for each in description.alternative).items():
            if count > 1:
                yield f"alternative.{name}.name", f"is the name of {count} alternatives; give each its own"
        for key, count in description.refit_counts().items():
            if count != description.refit_count:
                yield key, f"must have {description.refit_count} refits like the others, or be left out"
        start, end = description.metering.start, description.metering.end
        if end is not None and time_value(end) <= time_value(start or 0):
            yield "metering.end", "must come after the meters' start"

    def _diagram_clashes(self, k: int, stretch: Stretch) -> Faults:
        """Yield a fault if the stretch with index `k` has no sound fundamental diagram."""
        critical, jam = self.layout.critical[k], self.layout.jam[k]
        if stretch.capacity and stretch.critical_density:
            yield stretch.key("capacity"), "sets the critical density; give only one of the two"
        elif critical >= jam and stretch.capacity:
            most = stretch.capacity * jam / critical
            yield stretch.key("capacity"), f"must be under {most:,.0f}, which its lanes carry at the jam density"
        elif critical >= jam and stretch.critical_density:
            yield stretch.key("critical_density"), f"must be below the jam density, {jam:g}"
        elif critical >= jam:
            yield stretch.key("jam_density"), f"must be above the critical density, {critical:g}"

    def _stretch_clashes(self, stretch: Stretch) -> Faults:
        """Yield the key and the cause of each of the stretch's settings that contradicts another."""
        ramp, incident = stretch.on_ramp, stretch.incident
        min_rate = self.description.meters.min_rate
        if stretch.plan is not None and not stretch.sign:
            yield stretch.key("plan"), "needs a sign to show it; add sign = true"
        if ramp and ramp.plan is not None and not ramp.meter:
            yield stretch.key("on_ramp.plan"), "needs a meter to run it; add meter = true"
        if ramp and ramp.meter and ramp.capacity < min_rate:
            yield stretch.key("on_ramp.capacity"), f"must be at least the meters' lowest rate, min_rate = {min_rate:g}"
        if ramp and ramp.meter and ramp.max_rate and not min_rate <= ramp.max_rate <= ramp.capacity:
            bounds = f"the meters' lowest rate, {min_rate:g}, to the ramp's capacity, {ramp.capacity:g}"
            yield stretch.key("on_ramp.max_rate"), f"must be from {bounds}"
        if incident and incident.end is not None and time_value(incident.end) <= time_value(incident.start or 0):
            yield stretch.key("incident.end"), "must come after the incident's start"

    def grid_faults(self) -> Faults:
        description, layout = self.description, self.layout
        cells, steps, step = self.cells, self.steps, description.numerics.step
        shortest = layout.longest_steps.argmin()
        cell_length = f"{layout.cell_lengths[shortest]:.3g} {description.unit.length}"
        limiting_cells = f"the cells of stretch {layout.names[shortest]}, {cell_length}"
        cure = f"shorten the duration, or lengthen {limiting_cells}, and with them the step"
        if cells > limits.CORRIDOR_CELLS:
            yield (
                "numerics.cell_length",
                f"gives {cells:,} cells, and the limit is {limits.CORRIDOR_CELLS:,}; lengthen them",
            )
        elif step and time_value(step) > layout.longest_steps[shortest] * (1 + 1e-9):
            longest_seconds = np.floor(layout.longest_steps[shortest] * 360_000) / 100
            yield (
                "numerics.step",
                f"is unstable on {limiting_cells}; use at most {longest_seconds:g} s, or remove it for a sound default",
            )
        elif steps > limits.CORRIDOR_STEPS:
            yield "duration", f"needs {steps:,} time steps, and the limit is {limits.CORRIDOR_STEPS:,}; {cure}"
        elif steps * cells > limits.CORRIDOR_CELL_STEPS:
            yield "duration", f"cells times steps may be at most {limits.CORRIDOR_CELL_STEPS:,}; {cure}"
        elif steps * len(layout.names) * len(description.days) > limits.DAILY_STEPS:
            yield "day", f"days times stretches times steps may be at most {limits.DAILY_STEPS:,}; keep fewer days"
        elif steps * len(layout.names) > limits.STRETCH_STEPS:
            yield "duration", f"stretches times steps may be at most {limits.STRETCH_STEPS:,}; {cure}"

    def data_faults(self) -> Faults:
        description, layout = self.description, self.layout
        dt = description.horizon / self.steps
        starts = [self.initial_values(), *map(layout.initial_density, description.days)]
        # The highest initial density and speed among the cells of each stretch.
        densest = np.maximum.reduceat(np.max(starts, axis=0), layout.first_cells[:-1])
        fastest = np.maximum.reduceat(layout.initial_speed(), layout.first_cells[:-1])
        for k, stretch in enumerate(description.stretch):
            if densest[k] > layout.jam[k] * (1 + 1e-12):
                cause = f"must not exceed the jam density of stretch {stretch.name}, {layout.jam[k]:g}"
                yield _key_that_sets(stretch, "initial_density"), cause
            if layout.metanet and fastest[k] * dt > layout.cell_lengths[k] * (1 + 1e-9):
                cause = f"crosses a cell of stretch {stretch.name} in less than a step; lower it, or shorten the step"
                yield _key_that_sets(stretch, "initial_speed"), cause
            yield from self._signal_faults(stretch)

    def _signal_faults(self, stretch: Stretch) -> Faults:
        """Yield the fault of an exit share that is too large. A signal that cannot be worked out raises InputError."""
        for key, signal in stretch.signals().items():
            highest = signal if isinstance(signal, float) else self.sampled(signal, key).max()
            if key != stretch.key("off_ramp.share"):
                continue
            if isinstance(signal, Series) and signal.days:
                highest = max(highest, *map(max, signal.days.values()))
            if highest > LARGEST_EXIT_SHARE:
                yield key, f"must be a share from 0 to {LARGEST_EXIT_SHARE:g}, such as 0.15 for 15%"


def _key_that_sets(stretch: Stretch, setting: str) -> str:
    """Return the key from which a stretch takes a setting: its own if it has one, or else the road's."""
    return f"road.{setting}" if getattr(stretch, setting) is None else stretch.key(setting)
