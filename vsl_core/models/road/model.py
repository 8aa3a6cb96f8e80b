"""What a solver gets and gives: a scenario reduced to arrays, and the traffic that results."""

from typing import NamedTuple

import numpy as np

from vsl_core.arrays import Array
from vsl_core.scenario.schema import Scenario


class Model(NamedTuple):
    """A single road as the kernels take it. Densities and flows are over all lanes, and speeds are those driven."""

    inflow: Array
    target: Array
    """The outflow to follow. Like `inflow`, it has one value for each step."""
    exit_capacity: Array
    """The bottleneck's capacity in each step, or NO_BOTTLENECK where the exit is open."""
    initial: Array
    """The density in each cell at time 0."""
    dt: float
    dx: float
    critical: float
    jam: float
    fixed_wave: float
    """The backward wave speed of the capped diagram; 0 for the scaled one."""
    drop: float
    """The share of its capacity that the bottleneck loses when it breaks down."""
    slowest: float
    fastest: float
    queues: bool
    """Whether vehicles that cannot enter wait in a queue, and are not turned away."""
    admits_all: bool
    """Whether all inflow enters at any density, as in the paper's theory."""
    free_flow: bool
    """Whether no cell can ever congest, so that the flux is linear."""
    tracking: bool
    """Whether the cost is the squared error of the outflow. Otherwise it is the time spent."""


class Traffic(NamedTuple):
    """One run of a single road. The flows have one value for each step."""

    cost: float
    entering: Array
    outflow: Array
    queue: Array
    """The vehicles that wait at the entry, at the start of each step and at the end of the last."""
    density: Array
    """One row for each of the steps that were asked for."""
    broken_down: Array
    """1 in each step in which the bottleneck has broken down."""


NO_BOTTLENECK = 1e300


def build_model(scenario: Scenario) -> Model:
    """Return the scenario's single road as the arrays and numbers that kernels take."""
    road = scenario.road
    target = scenario.target_values()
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
    """Return the part of the cost that no plan changes, which the kernels leave out.

    Time spent is what it would be if nobody left, less the time that each leaving vehicle is spared. Kernels sum only
    the second part, which makes both objectives a sum over the outflow alone.
    """
    if model.tracking:
        return 0.0
    steps_left = np.arange(model.inflow.size - 1, -1, -1)
    return float(
        model.dt * (model.inflow.size * model.initial.sum() * model.dx + model.dt * (model.inflow * steps_left).sum())
    )


def normalised(model: Model) -> Model:
    """Return the same problem in units in which the top speed, the length and the critical density are 1.

    Values are rounded to 30 bits, so that a search takes the very same path in every system of units.
    """
    speed = model.fastest
    length = model.dx * model.initial.size
    density = model.critical
    scales = {
        **dict.fromkeys(("inflow", "target"), speed * density),
        **dict.fromkeys(("initial", "critical", "jam"), density),
        **dict.fromkeys(("fixed_wave", "slowest", "fastest"), speed),
        "dt": length / speed,
        "dx": length,
    }
    scaled = {name: rounded(getattr(model, name) / scale) for name, scale in scales.items()}
    fields = {name: value if value.ndim else float(value) for name, value in scaled.items()}
    has_bottleneck = model.exit_capacity < NO_BOTTLENECK
    capacities = np.where(has_bottleneck, model.exit_capacity, 0.0)  # Scaling NO_BOTTLENECK could overflow.
    exits = np.where(has_bottleneck, rounded(capacities / (speed * density)), NO_BOTTLENECK)
    return model._replace(exit_capacity=exits, **fields)  # type: ignore[arg-type]


def rounded(values: Array | float) -> Array:
    """Return the values rounded to 30 significant bits, which removes the noise of a change of units."""
    fraction, exponent = np.frexp(values)
    return np.ldexp(np.round(fraction * 2**30), exponent - 30)


def coarsened(model: Model, steps: int) -> Model:
    """Return the same problem in fewer steps and cells. It is meant for the exact solver, which takes any step."""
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
    """Return the means of the values over `count` equal spans, which need not hold a whole number of values."""
    if count == values.size:
        return values
    totals = np.interp(np.linspace(0, values.size, count + 1), np.arange(values.size + 1), np.r_[0, values.cumsum()])
    return np.clip(np.diff(totals) * count / values.size, values.min(), values.max())
