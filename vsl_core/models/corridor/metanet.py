"""METANET, the second-order model as in Hegyi's thesis (2004), and its adjoint.

The adjoint of a quantity is the derivative of the cost by that quantity. A function whose name ends in `_back` carries
adjoints backward through a part of a step. A relative density is the density over the critical density.
"""

import math

from vsl_core.arrays import Array
from vsl_core.compiling.decorators import routine, term
from vsl_core.models.corridor import boundaries
from vsl_core.models.corridor.boundaries import Stretch, capacity_factor, demand_factor, meter_rate, staying_share
from vsl_core.models.corridor.model import ABSENT, ENTRY, EXIT_CAPACITY, INFLOW, UNLIMITED, CorridorModel
from vsl_core.models.corridor.simd import Vector, add_to, exp, get, log, put, vector, where

_TINY = 1e-30
"""A floor that keeps divisions and logarithms finite in an empty cell or at a standstill."""
# Rows of `work` for each cell. `_set_cells` fills the first two, and `_set_equilibria` the next two.
_DENSITY, _SPEED, _POWER, _SPEED_SHARE, _DENSITY_ADJOINT, _SPEED_ADJOINT, _ROWS_PER_CELL = range(7)


@term
def _set_cells(model: CorridorModel, errors: Array, now: Array, step: int, work: Array) -> None:
    """Write each cell's density and speed into `work`.

    The speed is capped at one cell a step, and so that the flow is no more than an incident or the exit passes.
    """
    for stretch in model.stretches:
        density_per_vehicle, fastest = 1 / (stretch.lanes * stretch.cell_length), stretch.cell_length / model.dt
        incident = boundaries.has_incident(model, stretch, step)
        for cell in range(stretch.first, stretch.end):
            vehicles, speed = get(now, cell), min(get(now, model.contents + cell - 1), fastest)
            if incident:
                incident_capacity = capacity_factor(errors) * model.signals[step, stretch.incident]
                speed = min(speed, incident_capacity * fastest / max(vehicles, _TINY))
            if cell == model.cells and model.signals[step, EXIT_CAPACITY] < UNLIMITED:
                exit_capacity = model.signals[step, EXIT_CAPACITY] / staying_share(model, stretch, step)
                speed = min(speed, exit_capacity * fastest / max(vehicles, _TINY))
            put(work, cell * _ROWS_PER_CELL + _DENSITY, vehicles * density_per_vehicle)
            put(work, cell * _ROWS_PER_CELL + _SPEED, speed)
    # At the boundaries, the speed upstream is the first cell's own, and the density downstream is at most critical.
    critical = capacity_factor(errors) * model.stretches[-1].critical
    put(work, ENTRY * _ROWS_PER_CELL + _SPEED, get(work, _ROWS_PER_CELL + _SPEED))
    put(
        work,
        (model.cells + 1) * _ROWS_PER_CELL + _DENSITY,
        min(get(work, model.cells * _ROWS_PER_CELL + _DENSITY), critical),
    )


@term
def _set_equilibria(model: CorridorModel, per_capacity_factor: Vector, work: Array) -> None:
    """Write into `work` each cell's (density / critical) ** a, and its equilibrium speed as a share of the free speed.

    There are three loops, since the processor overlaps the work on several cells only if each loop's body is short.
    """
    for stretch in model.stretches:
        for cell in range(stretch.first, stretch.end):
            relative_density = (
                get(work, cell * _ROWS_PER_CELL + _DENSITY) * per_capacity_factor * (1 / stretch.critical)
            )
            put(work, cell * _ROWS_PER_CELL + _POWER, model.a * log(max(relative_density, _TINY)))
    for row in range(_ROWS_PER_CELL, (model.cells + 1) * _ROWS_PER_CELL, _ROWS_PER_CELL):
        put(work, row + _POWER, exp(get(work, row + _POWER)))
    for row in range(_ROWS_PER_CELL, (model.cells + 1) * _ROWS_PER_CELL, _ROWS_PER_CELL):
        put(work, row + _SPEED_SHARE, exp(get(work, row + _POWER) * (-1 / model.a)))


@term
def _entry_capacity(model: CorridorModel, errors: Array, speed: Vector) -> tuple[Vector, Vector]:
    """Return the most vehicles that can enter in a step behind traffic at this speed, and the derivative by it."""
    stretch = model.stretches[0]
    share = max(min(speed * (1 / stretch.free_speed), math.exp(-1 / model.a)), _TINY)
    power = -model.a * log(share)
    per_speed = (
        capacity_factor(errors) * (stretch.lanes * stretch.critical * model.dt) * exp(log(power) * (1 / model.a))
    )
    return per_speed * share * stretch.free_speed, per_speed * (1.0 - 1.0 / power)


@term
def _ramp_room(stretch: Stretch, relative_density: Vector) -> Vector:
    """Return the most vehicles that can merge in a step: the ramp's capacity at the critical density, 0 at jam."""
    return max(
        (stretch.jam - relative_density * stretch.critical)
        * (stretch.ramp_capacity / (stretch.jam - stretch.critical)),
        0.0,
    )


@term
def _weights(model: CorridorModel, stretch: Stretch) -> tuple[float, float, float, float]:
    """Return the constant factors of the speed equation's terms: relaxation, convection, anticipation and merging."""
    relaxing, per_length = model.dt / model.tau, 1 / stretch.cell_length
    return relaxing, model.dt * per_length, model.eta * relaxing * per_length, model.delta * per_length / stretch.lanes


@term
def _lane_drop_weight(model: CorridorModel, stretch_index: int) -> float:
    """Return the factor of the lane-drop term in a stretch's last cell. It is 0 unless the next has fewer lanes."""
    stretch = model.stretches[stretch_index]
    lanes_lost = max(stretch.lanes - model.stretches[min(stretch_index + 1, len(model.stretches) - 1)].lanes, 0.0)
    return model.phi * model.dt * lanes_lost / (stretch.cell_length * stretch.lanes)


@routine
def march(
    model: CorridorModel,
    errors: Array,
    controls: Array,
    first: int,
    last: int,
    states: Array,
    flows: Array,
    work: Array,
) -> Vector:
    """Run steps `first` to `last` - 1 from states[0], and return the sum of the vehicles at each step's start.

    If `states` has one table, it is updated in place. If it has more, each step writes the next of them, and writes
    what left each cell and queue into its table of `flows`. `work` is scratch space.
    """
    keeps_history, total, per_capacity_factor = len(states) > 1, vector(0.0), 1.0 / capacity_factor(errors)
    for step in range(first, last):
        # As a number, `keeps_history` is the stride from one step's table to the next: 1 or 0.
        table = (step - first) * keeps_history
        now, later, outflows = states[table], states[table + keeps_history], flows[table]
        _set_cells(model, errors, now, step, work)
        _set_equilibria(model, per_capacity_factor, work)
        demand, vehicles_present = demand_factor(model, errors, step), get(now, ENTRY)
        waiting = vehicles_present + demand * model.signals[step, INFLOW]
        speed_ahead = min(
            get(work, _ROWS_PER_CELL + _SPEED), boundaries.driven_speed(model, model.stretches[0], controls)
        )
        arriving = min(waiting, _entry_capacity(model, errors, speed_ahead)[0])
        put(later, ENTRY, waiting - arriving)
        put(outflows, ENTRY, arriving)
        for k in range(len(model.stretches)):
            stretch = model.stretches[k]
            driven, per_critical = (
                boundaries.driven_speed(model, stretch, controls),
                per_capacity_factor * (1 / stretch.critical),
            )
            relaxing, convecting, anticipating, merging = _weights(model, stretch)
            for cell in range(stretch.first, stretch.end):
                row, vehicles = cell * _ROWS_PER_CELL, get(now, cell)
                density, speed = get(work, row + _DENSITY), get(work, row + _SPEED)
                relative_density, joined = density * per_critical, vector(0.0)
                vehicles_present += vehicles
                if cell == stretch.first and stretch.ramp != ABSENT:
                    vehicles_present += get(now, stretch.ramp)
                    waiting = get(now, stretch.ramp) + demand * model.signals[step, stretch.ramp_inflow]
                    offered = boundaries.ramp_offer(stretch, waiting, meter_rate(model, stretch, controls))
                    joined = min(offered, _ramp_room(stretch, relative_density))
                    put(later, stretch.ramp, waiting - joined)
                    put(outflows, stretch.ramp, joined)
                leaving = vehicles * speed * convecting
                put(later, cell, max(vehicles - leaving, 0.0) + arriving + joined)
                put(outflows, cell, leaving)
                arriving = leaving

                relaxation = relaxing * (min(stretch.free_speed * get(work, row + _SPEED_SHARE), driven) - speed)
                convection = convecting * speed * (get(work, row - _ROWS_PER_CELL + _SPEED) - speed)
                anticipation = anticipating * (get(work, row + _ROWS_PER_CELL + _DENSITY) - density)
                braking = (anticipation + merging * joined * speed) / (density + model.kappa)
                if cell == stretch.end - 1 and model.phi > 0:
                    braking += _lane_drop_weight(model, k) * relative_density * speed * speed
                put(later, model.contents + cell - 1, max(speed + convection - braking + relaxation, 0.0))
            arriving *= staying_share(model, stretch, step)
        total += vehicles_present
    return total


@routine
def march_back(
    model: CorridorModel,
    errors: Array,
    controls: Array,
    first: int,
    last: int,
    states: Array,
    adjoint: Array,
    gradient: Array,
    work: Array,
) -> None:
    """Carry the state's `adjoint` from step `last` back to `first`, and add each control's derivative to `gradient`.

    `states` must hold the history that `march` left.
    """
    for step in range(last - 1, first - 1, -1):
        now = states[step - first]
        _set_cells(model, errors, now, step, work)
        _set_equilibria(model, 1.0 / capacity_factor(errors), work)
        for cell in range(model.cells + 2):
            put(work, cell * _ROWS_PER_CELL + _DENSITY_ADJOINT, 0.0)
            put(work, cell * _ROWS_PER_CELL + _SPEED_ADJOINT, 0.0)
        _entry_back(model, errors, controls, step, now, adjoint, gradient, work)
        _cells_back(model, errors, controls, step, now, states[step - first + 1], adjoint, gradient, work)
        _set_cells_back(model, errors, now, adjoint, work)


@routine
def _entry_back(
    model: CorridorModel,
    errors: Array,
    controls: Array,
    step: int,
    now: Array,
    adjoint: Array,
    gradient: Array,
    work: Array,
) -> None:
    """Reverse the flow into the first cell, for the adjoints of the entry queue and of that cell's speed and sign."""
    stretch, speed = model.stretches[0], get(work, _ROWS_PER_CELL + _SPEED)
    driven = boundaries.driven_speed(model, stretch, controls)
    waiting = get(now, ENTRY) + demand_factor(model, errors, step) * model.signals[step, INFLOW]
    entry_capacity, slope = _entry_capacity(model, errors, min(speed, driven))
    arriving_adjoint = get(adjoint, ENTRY + 1) - get(adjoint, ENTRY)
    speed_ahead_adjoint = where(waiting <= entry_capacity, 0.0, arriving_adjoint * slope)
    add_to(adjoint, ENTRY, 1.0 + where(waiting <= entry_capacity, arriving_adjoint, 0.0))
    add_to(work, _ROWS_PER_CELL + _SPEED_ADJOINT, where(speed <= driven, speed_ahead_adjoint, 0.0))
    boundaries.add_limit_gradient(model, stretch, controls, where(speed <= driven, 0.0, speed_ahead_adjoint), gradient)


@routine
def _cells_back(
    model: CorridorModel,
    errors: Array,
    controls: Array,
    step: int,
    now: Array,
    later: Array,
    adjoint: Array,
    gradient: Array,
    work: Array,
) -> None:
    """Reverse one step of every cell and on-ramp.

    The adjoints of the densities and speeds are added to `work`, those of the ramp queues to `adjoint`, and the
    derivatives by the controls to `gradient`.
    """
    demand, per_capacity_factor = demand_factor(model, errors, step), 1.0 / capacity_factor(errors)
    for k in range(len(model.stretches)):
        stretch, driven_adjoint = model.stretches[k], vector(0.0)
        driven, per_critical = (
            boundaries.driven_speed(model, stretch, controls),
            per_capacity_factor * (1 / stretch.critical),
        )
        relaxing, convecting, anticipating, merging = _weights(model, stretch)
        for cell in range(stretch.first, stretch.end):
            row, speed_row, is_last = cell * _ROWS_PER_CELL, model.contents + cell - 1, cell == stretch.end - 1
            density, speed = get(work, row + _DENSITY), get(work, row + _SPEED)
            relative_density, damping = density * per_critical, 1.0 / (density + model.kappa)
            new_speed_adjoint = where(get(later, speed_row) <= 0.0, 0.0, get(adjoint, speed_row))
            joined = relative_density_adjoint = vector(0.0)
            if cell == stretch.first and stretch.ramp != ABSENT:
                waiting = get(now, stretch.ramp) + demand * model.signals[step, stretch.ramp_inflow]
                rate, room = meter_rate(model, stretch, controls), _ramp_room(stretch, relative_density)
                offered = boundaries.ramp_offer(stretch, waiting, rate)
                joined = min(offered, room)
                joined_adjoint = (
                    get(adjoint, cell) - get(adjoint, stretch.ramp) - new_speed_adjoint * merging * speed * damping
                )
                offer_adjoint = where(offered <= room, joined_adjoint, 0.0)
                room_slope = -stretch.critical * stretch.ramp_capacity / (stretch.jam - stretch.critical)
                relative_density_adjoint = where(room <= 0.0, 0.0, (joined_adjoint - offer_adjoint) * room_slope)
                waiting_adjoint = boundaries.ramp_offer_back(model, stretch, waiting, rate, offer_adjoint, gradient)
                add_to(adjoint, stretch.ramp, 1.0 + waiting_adjoint)

            # The share of the outflow that reaches a next cell: 0 at the road's end, below 1 at an off-ramp.
            onward_share = 0.0 if cell == model.cells else staying_share(model, stretch, step) if is_last else 1.0
            flow_adjoint = (get(adjoint, cell + 1) * onward_share - get(adjoint, cell)) * (stretch.lanes * model.dt)
            equilibrium, power = stretch.free_speed * get(work, row + _SPEED_SHARE), get(work, row + _POWER)
            equilibrium_adjoint = where(equilibrium <= driven, new_speed_adjoint * relaxing, 0.0)
            driven_adjoint += new_speed_adjoint * relaxing - equilibrium_adjoint
            lane_drop_adjoint = (
                new_speed_adjoint * speed * (_lane_drop_weight(model, k) if is_last and model.phi > 0 else 0.0)
            )
            relative_density_adjoint -= (
                equilibrium_adjoint * equilibrium * power / max(relative_density, _TINY) + lane_drop_adjoint * speed
            )
            braking = anticipating * (get(work, row + _ROWS_PER_CELL + _DENSITY) - density) + merging * joined * speed
            speed_slope = (
                1.0
                - relaxing
                + convecting * (get(work, row - _ROWS_PER_CELL + _SPEED) - 2.0 * speed)
                - merging * joined * damping
            )
            braking_adjoint = new_speed_adjoint * damping * (anticipating + braking * damping)
            add_to(
                work,
                row + _DENSITY_ADJOINT,
                flow_adjoint * speed + relative_density_adjoint * per_critical + braking_adjoint,
            )
            add_to(
                work,
                row + _SPEED_ADJOINT,
                flow_adjoint * density + new_speed_adjoint * speed_slope - 2.0 * lane_drop_adjoint * relative_density,
            )
            add_to(work, row - _ROWS_PER_CELL + _SPEED_ADJOINT, new_speed_adjoint * convecting * speed)
            add_to(work, row + _ROWS_PER_CELL + _DENSITY_ADJOINT, new_speed_adjoint * damping * -anticipating)
        boundaries.add_limit_gradient(model, stretch, controls, driven_adjoint, gradient)


@routine
def _set_cells_back(model: CorridorModel, errors: Array, now: Array, adjoint: Array, work: Array) -> None:
    """Reverse `_set_cells`: turn the adjoints of the densities and speeds in `work` into those of the state."""
    last = model.cells * _ROWS_PER_CELL
    free_exit = get(work, last + _DENSITY) <= capacity_factor(errors) * model.stretches[-1].critical
    add_to(work, last + _DENSITY_ADJOINT, where(free_exit, get(work, last + _ROWS_PER_CELL + _DENSITY_ADJOINT), 0.0))
    add_to(work, _ROWS_PER_CELL + _SPEED_ADJOINT, get(work, ENTRY * _ROWS_PER_CELL + _SPEED_ADJOINT))
    for stretch in model.stretches:
        density_per_vehicle, fastest = 1 / (stretch.lanes * stretch.cell_length), stretch.cell_length / model.dt
        for cell in range(stretch.first, stretch.end):
            row, speed_row = cell * _ROWS_PER_CELL, model.contents + cell - 1
            speed, speed_adjoint, state_speed = (
                get(work, row + _SPEED),
                get(work, row + _SPEED_ADJOINT),
                get(now, speed_row),
            )
            capped_speed_adjoint = where(
                speed < min(state_speed, fastest), speed_adjoint * speed / max(get(now, cell), _TINY), 0.0
            )
            add_to(adjoint, cell, 1.0 + get(work, row + _DENSITY_ADJOINT) * density_per_vehicle - capped_speed_adjoint)
            put(adjoint, speed_row, where(speed < state_speed, 0.0, speed_adjoint))
