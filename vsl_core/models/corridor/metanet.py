"""One step of METANET, the second-order model as in Hegyi's thesis (2004). `metanet_adjoint.py` reverses it.

A relative density is the density over the critical density. Flows are in vehicles a step. Cells count from 1.
A state has a cell's vehicles in row `cell`. Its speed is in row `model.contents + cell - 1`, after all queues.
"""

from typing import NamedTuple

from vsl_core.arrays import Array
from vsl_core.compiling.decorators import term
from vsl_core.models.corridor import boundaries
from vsl_core.models.corridor.boundaries import Step, Stretch, driven_speed, ramp_demand, release, staying_share
from vsl_core.models.corridor.model import ABSENT, ENTRY, EXIT_CAPACITY, UNLIMITED, CorridorModel
from vsl_core.models.corridor.simd import Vector, exp, get, in_any_slot, log, put, vector, where

TINY = 1e-30
"""A floor that keeps divisions and logarithms finite in an empty cell or at a standstill."""
# Rows of `work` for each cell, and for one more cell beyond each end of the road. `set_cells` fills the first two,
# `set_equilibria` the next two, and the adjoint the last two.
DENSITY, SPEED, POWER, SPEED_SHARE, DENSITY_ADJOINT, SPEED_ADJOINT, ROWS_PER_CELL = range(7)
FIRST_CELL = ENTRY + 1


class SpeedWeights(NamedTuple):
    """The constant factor of each term of the speed equation, on one stretch."""

    relaxation: float
    convection: float
    anticipation: float
    merging: float


class CellTraffic(NamedTuple):
    """What the speed equation reads of a cell and of its two neighbours."""

    density: Vector
    relative_density: Vector
    speed: Vector
    equilibrium_speed: Vector
    """The speed of the fundamental diagram at this density, with no limit."""
    upstream_speed: Vector
    downstream_density: Vector


@term
def relaxation(weights: SpeedWeights, traffic: CellTraffic, driven: Vector) -> Vector:
    """Return the gain of speed as drivers adapt to the equilibrium speed, or to the sign if that is lower."""
    return weights.relaxation * (min(traffic.equilibrium_speed, driven) - traffic.speed)


@term
def convection(weights: SpeedWeights, traffic: CellTraffic) -> Vector:
    """Return the gain of speed from vehicles that arrive with the speed of the cell upstream."""
    return weights.convection * traffic.speed * (traffic.upstream_speed - traffic.speed)


@term
def anticipation(weights: SpeedWeights, traffic: CellTraffic) -> Vector:
    """Return the loss of speed as drivers see denser traffic ahead, still to be divided by density + kappa."""
    return weights.anticipation * (traffic.downstream_density - traffic.density)


@term
def merging(weights: SpeedWeights, traffic: CellTraffic, joined: Vector) -> Vector:
    """Return the loss of speed to vehicles that join from a ramp, still to be divided by density + kappa."""
    return weights.merging * joined * traffic.speed


@term
def lane_drop(weight: float, traffic: CellTraffic) -> Vector:
    """Return the loss of speed to weaving before lanes end."""
    return weight * traffic.relative_density * traffic.speed * traffic.speed


@term
def speed_weights(model: CorridorModel, stretch: Stretch) -> SpeedWeights:
    relaxing = model.dt / model.tau
    return SpeedWeights(
        relaxation=relaxing,
        convection=model.dt * stretch.per_cell_length,
        anticipation=model.eta * relaxing * stretch.per_cell_length,
        merging=model.delta * stretch.per_lane_length,
    )


@term
def lane_drop_weight(model: CorridorModel, stretch_index: int) -> float:
    """Return the factor of the lane-drop term in a stretch's last cell. It is 0 unless the next has fewer lanes."""
    stretch = model.stretches[stretch_index]
    following = model.stretches[min(stretch_index + 1, len(model.stretches) - 1)]
    lanes_lost = max(stretch.lanes - following.lanes, 0.0)
    return model.phi * model.dt * lanes_lost * stretch.per_lane_length


@term
def entry_capacity(model: CorridorModel, capacity_factor: Vector, speed: Vector) -> tuple[Vector, Vector]:
    """Return the most vehicles that can enter in a step behind traffic at this speed, and the derivative by it.

    It is the flow of the fundamental diagram at this speed, or the capacity if the speed is above the critical one. The
    diagram is speed = free speed * exp(-power / a), where power = relative density ** a. It is solved for the density.
    """
    stretch = model.stretches[0]
    share = max(min(speed * (1 / stretch.free_speed), model.critical_speed_share), TINY)
    is_congested = share < model.critical_speed_share
    power = relative_density = vector(1.0)
    if in_any_slot(is_congested):
        power = where(is_congested, -model.a * log(share), 1.0)
        relative_density = exp(log(power) * (1 / model.a))
    per_speed = capacity_factor * (stretch.lanes * stretch.critical * model.dt) * relative_density
    return per_speed * share * stretch.free_speed, per_speed * (1.0 - 1.0 / power)


@term
def ramp_supply(stretch: Stretch, relative_density: Vector) -> Vector:
    """Return the most vehicles that can merge in a step: the ramp's capacity at the critical density, 0 at jam."""
    below_jam = stretch.jam - relative_density * stretch.critical
    return max(below_jam * (stretch.ramp_capacity / (stretch.jam - stretch.critical)), 0.0)


@term
def fastest_speed(model: CorridorModel, stretch: Stretch) -> float:
    """Return the speed at which traffic crosses one of the stretch's cells in one step."""
    return stretch.cell_length * (1 / model.dt)


@term
def set_cells(model: CorridorModel, step: Step, work: Array) -> None:
    """Write each cell's density and speed into `work`.

    The speed is capped at one cell a step, and so that the flow is no more than an incident or the exit passes.
    """
    for stretch in model.stretches:
        fastest = fastest_speed(model, stretch)
        incident = boundaries.has_incident(stretch, step.signals)
        for cell in range(stretch.first, stretch.end):
            vehicles, speed = get(step.now, cell), min(get(step.now, model.contents + cell - 1), fastest)
            if incident:
                incident_capacity = step.capacity_factor * step.signals[stretch.incident]
                speed = min(speed, incident_capacity * fastest / max(vehicles, TINY))
            if cell == model.cells and step.signals[EXIT_CAPACITY] < UNLIMITED:
                exit_capacity = step.signals[EXIT_CAPACITY] / staying_share(stretch, step.signals)
                speed = min(speed, exit_capacity * fastest / max(vehicles, TINY))
            put(work, cell * ROWS_PER_CELL + DENSITY, vehicles * stretch.per_lane_length)
            put(work, cell * ROWS_PER_CELL + SPEED, speed)
    # Beyond the ends, the speed upstream is the first cell's own, and the density downstream is at most critical.
    last_row, critical = model.cells * ROWS_PER_CELL, step.capacity_factor * model.stretches[-1].critical
    put(work, ENTRY * ROWS_PER_CELL + SPEED, get(work, FIRST_CELL * ROWS_PER_CELL + SPEED))
    put(work, last_row + ROWS_PER_CELL + DENSITY, min(get(work, last_row + DENSITY), critical))


@term
def set_equilibria(model: CorridorModel, per_capacity_factor: Vector, work: Array) -> None:
    """Write into `work` each cell's relative density ** a, and its equilibrium speed as a share of the free speed.

    There are three loops, since the processor overlaps the work on several cells only if each loop's body is short.
    """
    for stretch in model.stretches:
        for cell in range(stretch.first, stretch.end):
            relative_density = get(work, cell * ROWS_PER_CELL + DENSITY) * per_capacity_factor * stretch.per_critical
            put(work, cell * ROWS_PER_CELL + POWER, model.a * log(max(relative_density, TINY)))
    for row in range(ROWS_PER_CELL, (model.cells + 1) * ROWS_PER_CELL, ROWS_PER_CELL):
        put(work, row + POWER, exp(get(work, row + POWER)))
    for row in range(ROWS_PER_CELL, (model.cells + 1) * ROWS_PER_CELL, ROWS_PER_CELL):
        put(work, row + SPEED_SHARE, exp(get(work, row + POWER) * (-1 / model.a)))


@term
def cell_traffic(stretch: Stretch, per_critical: Vector, work: Array, cell: int) -> CellTraffic:
    """Return what `set_cells` and `set_equilibria` wrote about a cell and its neighbours."""
    row = cell * ROWS_PER_CELL
    density = get(work, row + DENSITY)
    return CellTraffic(
        density=density,
        relative_density=density * per_critical,
        speed=get(work, row + SPEED),
        equilibrium_speed=stretch.free_speed * get(work, row + SPEED_SHARE),
        upstream_speed=get(work, row - ROWS_PER_CELL + SPEED),
        downstream_density=get(work, row + ROWS_PER_CELL + DENSITY),
    )


@term
def begin_period(model: CorridorModel, capacity_factor: Vector, controls: Array, work: Array) -> None:
    """Do nothing, since METANET keeps nothing in `work` from one step to the next."""


@term
def take_step(model: CorridorModel, step: Step, controls: Array, work: Array) -> Vector:
    """Write the state at the step's end, and return the number of vehicles in all cells and queues at its start."""
    per_capacity_factor = 1.0 / step.capacity_factor
    set_cells(model, step, work)
    set_equilibria(model, per_capacity_factor, work)

    vehicles_present, waiting = get(step.now, ENTRY), boundaries.waiting_at_entry(step)
    first_speed = get(work, FIRST_CELL * ROWS_PER_CELL + SPEED)
    speed_ahead = min(first_speed, driven_speed(model, model.stretches[0], controls))
    arriving = min(waiting, entry_capacity(model, step.capacity_factor, speed_ahead)[0])
    release(step, ENTRY, waiting, arriving)

    for k in range(len(model.stretches)):
        stretch = model.stretches[k]
        weights, driven = speed_weights(model, stretch), driven_speed(model, stretch, controls)
        per_critical = per_capacity_factor * stretch.per_critical
        for cell in range(stretch.first, stretch.end):
            vehicles, traffic = get(step.now, cell), cell_traffic(stretch, per_critical, work, cell)
            vehicles_present += vehicles
            joined = vector(0.0)
            if cell == stretch.first and stretch.ramp != ABSENT:
                vehicles_present += get(step.now, stretch.ramp)
                ramp = ramp_demand(stretch, step, controls, model.dt)
                joined = min(ramp.offered, ramp_supply(stretch, traffic.relative_density))
                release(step, stretch.ramp, ramp.waiting, joined)
            # The convection weight is dt / cell length, so it turns a speed into the share of vehicles that leave.
            leaving = vehicles * traffic.speed * weights.convection
            put(step.later, cell, max(vehicles - leaving, 0.0) + arriving + joined)
            put(step.outflows, cell, leaving)
            arriving = leaving

            loss = (anticipation(weights, traffic) + merging(weights, traffic, joined)) / (
                traffic.density + model.kappa
            )
            if cell == stretch.end - 1 and model.phi > 0:
                loss += lane_drop(lane_drop_weight(model, k), traffic)
            new_speed = traffic.speed + convection(weights, traffic) - loss + relaxation(weights, traffic, driven)
            put(step.later, model.contents + cell - 1, max(new_speed, 0.0))
        arriving *= staying_share(stretch, step.signals)
    return vehicles_present
