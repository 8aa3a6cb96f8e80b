"""The rules that only a corridor has."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING

import numpy as np

from vsl_core import limits
from vsl_core.scenario.rules import Faults
from vsl_core.scenario.signals import Series
from vsl_core.scenario.stretches import Stretch
from vsl_core.scenario.units import time_value

if TYPE_CHECKING:
    from vsl_core.scenario.schema import Scenario

LARGEST_EXIT_SHARE = 0.99


def _clashes(scenario: Scenario) -> Faults:
    if scenario.objective != "time_spent":
        yield "objective", 'a corridor\'s objective is "time_spent"'
    if scenario.road.diagram == "scaled":
        yield "road.diagram", 'a corridor has the "capped" diagram'
    names = Counter(stretch.name for stretch in scenario.stretch)
    stations = Counter(stretch.station for stretch in scenario.stretch)
    for stretch in scenario.stretch:
        if names[stretch.name] > 1:
            yield stretch.key("name"), f"is the name of {names[stretch.name]} stretches; give each its own"
        if stretch.station and stations[stretch.station] > 1:
            yield stretch.key("station"), f"stands for {stations[stretch.station]} stretches; give each its own"
        yield from _stretch_clashes(scenario, stretch)


def _stretch_clashes(scenario: Scenario, stretch: Stretch) -> Faults:
    ramp, incident = stretch.on_ramp, stretch.incident
    min_rate = scenario.meters.min_rate
    critical = stretch.critical_density or scenario.road.critical_density
    jam = stretch.jam_density or scenario.road.jam_density
    if critical >= jam and stretch.critical_density:
        yield stretch.key("critical_density"), f"must be below the jam density, {jam:g}"
    elif critical >= jam:
        yield stretch.key("jam_density"), f"must be above the critical density, {critical:g}"
    if stretch.plan is not None and not stretch.sign:
        yield stretch.key("plan"), "needs a sign to show it; add sign = true"
    if ramp and ramp.plan is not None and not ramp.meter:
        yield stretch.key("on_ramp.plan"), "needs a meter to run it; add meter = true"
    if ramp and ramp.meter and ramp.capacity < min_rate:
        yield stretch.key("on_ramp.capacity"), f"must be at least the meters' lowest rate, min_rate = {min_rate:g}"
    if incident and incident.end is not None and time_value(incident.end) <= time_value(incident.start or 0):
        yield stretch.key("incident.end"), "must come after the incident's start"


def _size_faults(scenario: Scenario) -> Faults:
    """Yield the first fault of a grid that is too large to compute, or of a time step that is unstable."""
    layout, step = scenario.layout, scenario.numerics.step
    cells, steps = int(layout.first_cells[-1]), layout.steps
    shortest = layout.longest_steps.argmin()
    limiting_cells = (
        f"the cells of stretch {layout.names[shortest]}, {layout.cell_lengths[shortest]:.3g} {scenario.unit.length}"
    )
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
    elif steps * len(layout.names) * len(scenario.days) > limits.DAILY_STEPS:
        yield "day", f"days times stretches times steps may be at most {limits.DAILY_STEPS:,}; keep fewer days"
    elif steps * len(layout.names) > limits.STRETCH_STEPS:
        yield "duration", f"stretches times steps may be at most {limits.STRETCH_STEPS:,}; {cure}"


def _data_faults(scenario: Scenario) -> Faults:
    """Yield the faults that show only once the signals and the initial state are evaluated."""
    # Each of these raises InputError if its signal cannot be evaluated.
    scenario.inflow_values()
    scenario.plan_values()
    scenario.exit_capacities()
    layout, dt = scenario.layout, scenario.dt
    starts = [scenario.initial_values(), *map(layout.initial_density, scenario.days)]
    densest = np.maximum.reduceat(np.max(starts, axis=0), layout.first_cells[:-1])
    fastest = np.maximum.reduceat(layout.initial_speed(), layout.first_cells[:-1])
    for k, stretch in enumerate(scenario.stretch):
        if densest[k] > layout.jam[k] * (1 + 1e-12):
            cause = f"must not exceed the jam density of stretch {stretch.name}, {layout.jam[k]:g}"
            yield _key_that_sets(stretch, "initial_density"), cause
        if layout.metanet and fastest[k] * dt > layout.cell_lengths[k] * (1 + 1e-9):
            cause = f"crosses a cell of stretch {stretch.name} in less than a step; lower it, or shorten the step"
            yield _key_that_sets(stretch, "initial_speed"), cause
        given = {"plan": stretch.plan}
        if ramp := stretch.on_ramp:
            given |= {"on_ramp.inflow": ramp.inflow, "on_ramp.plan": ramp.plan}
        for setting, signal in given.items():
            if not (signal is None or isinstance(signal, float)):
                scenario.sampled(signal, stretch.key(setting))
        key = stretch.key("off_ramp.share")
        share = stretch.off_ramp.share if stretch.off_ramp else 0.0
        other_days = (share.days or {}).values() if isinstance(share, Series) else ()
        if max([scenario.sampled(share, key).max(), *map(max, other_days)]) > LARGEST_EXIT_SHARE:
            yield key, f"must be a share from 0 to {LARGEST_EXIT_SHARE:g}, such as 0.15 for 15%"


def _key_that_sets(stretch: Stretch, setting: str) -> str:
    """Return the key from which a stretch takes a setting: its own if it has one, or else the road's."""
    return f"road.{setting}" if getattr(stretch, setting) is None else stretch.key(setting)


STAGES = (_clashes, _size_faults, _data_faults)
