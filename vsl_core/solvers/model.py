"""What a solver gets and gives: a scenario reduced to arrays, and the traffic that results."""

from typing import NamedTuple

import numpy as np

from vsl_core.arrays import Array
from vsl_core.scenario.schema import Scenario


class Model(NamedTuple):
    inflow: Array
    target: Array
    exit_capacity: Array
    """One for each step; NO_BOTTLENECK where the exit is open."""
    initial: Array
    dt: float
    dx: float
    critical: float
    jam: float
    fixed_wave: float
    """The backward wave speed of the capped diagram; 0 for the scaled one."""
    drop: float
    slowest: float
    fastest: float
    queues: bool
    admits_all: bool
    free_flow: bool
    """No cell can ever congest, so the flux is linear."""
    tracking: bool


class Traffic(NamedTuple):
    cost: float
    entering: Array
    outflow: Array
    queue: Array
    """At the start of each step and at the end of the last."""
    density: Array
    """One row for each of the steps that were asked for."""
    broken_down: Array
    """1 in each step in which the bottleneck has broken down."""


NO_BOTTLENECK = 1e300


def build_model(scenario: Scenario) -> Model:
    road, target = scenario.road, scenario.target_values()
    return Model(
        inflow=scenario.inflow_values(),
        target=np.zeros(scenario.steps) if target is None else target,
        exit_capacity=np.minimum(scenario.exit_capacities(), NO_BOTTLENECK),
        initial=scenario.initial_values() * road.lanes,
        dt=scenario.dt,
        dx=scenario.length / scenario.cells,
        critical=road.critical_density * road.lanes,
        jam=road.jam_density * road.lanes,
        fixed_wave=scenario.backward_wave(scenario.free_speed) if scenario.diagram == "capped" else 0.0,
        drop=scenario.bottleneck.drop if scenario.bottleneck else 0.0,
        slowest=float(scenario.driven(scenario.control.vmin)),
        fastest=float(scenario.driven(scenario.control.vmax)),
        queues=road.inlet == "queue",
        admits_all=road.inlet == "free",
        free_flow=scenario.exact_obstacle is None,
        tracking=scenario.objective == "tracking",
    )


def cost_offset(model: Model) -> float:
    """The part of the cost that no plan changes.

    Time spent is what it would be if nobody left, less the time that each leaving vehicle is spared. Kernels sum
    only the second part, which makes both objectives a sum over the outflow alone.
    """
    if model.tracking:
        return 0.0
    steps_left = np.arange(model.inflow.size - 1, -1, -1)
    return float(
        model.dt * (model.inflow.size * model.initial.sum() * model.dx + model.dt * (model.inflow * steps_left).sum())
    )


def normalised(model: Model) -> Model:
    """The same problem with top speed, length and critical density 1.

    Values are rounded to 30 bits, so that a search takes the very same path in every system of units.
    """
    speed, length, density = model.fastest, model.dx * model.initial.size, model.critical
    scales = {
        **dict.fromkeys(("inflow", "target"), speed * density),
        **dict.fromkeys(("initial", "critical", "jam"), density),
        **dict.fromkeys(("fixed_wave", "slowest", "fastest"), speed),
        "dt": length / speed,
        "dx": length,
    }
    scaled = {name: rounded(getattr(model, name) / scale) for name, scale in scales.items()}
    narrow = model.exit_capacity < NO_BOTTLENECK
    exits = np.where(narrow, rounded(model.exit_capacity * narrow / (speed * density)), NO_BOTTLENECK)
    return model._replace(exit_capacity=exits, **{k: v if v.ndim else float(v) for k, v in scaled.items()})  # type: ignore[arg-type]


def rounded(values: Array | float) -> Array:
    fraction, exponent = np.frexp(values)
    return np.ldexp(np.round(fraction * 2**30), exponent - 30)


def coarsened(model: Model, steps: int) -> Model:
    """The same problem in fewer steps, with cells to match. It is for the exact solver, which any step suits."""
    share = steps / model.inflow.size
    cells = max(round(model.initial.size * share), 1)
    series = {name: resampled(getattr(model, name), steps) for name in ("inflow", "target")}
    return model._replace(
        **series,  # type: ignore[arg-type]
        exit_capacity=model.exit_capacity[:steps],
        initial=resampled(model.initial, cells),
        dt=model.dt / share,
        dx=model.dx * model.initial.size / cells,
    )


def resampled(values: Array, count: int) -> Array:
    """Their means over so many equal spans."""
    if count == values.size:
        return values
    totals = np.interp(np.linspace(0, values.size, count + 1), np.arange(values.size + 1), np.r_[0, values.cumsum()])
    return np.clip(np.diff(totals) * count / values.size, values.min(), values.max())
