"""METANET, the second-order model as in Hegyi's thesis (2004), and its adjoint.

The arguments of `march` and `march_back` are those of `first_order`.
"""

import math

from vsl_core.arrays import Array
from vsl_core.solvers.compiling import routine, term
from vsl_core.solvers.corridor import boundaries
from vsl_core.solvers.corridor.boundaries import Stretch, capacity_factor, demand_factor, meter_rate, staying_share
from vsl_core.solvers.corridor.model import ABSENT, ENTRY, EXIT_CAPACITY, INFLOW, UNLIMITED, CorridorModel
from vsl_core.solvers.corridor.simd import Vector, add_to, exp, get, log, put, vector, where

_TINY = 1e-30
# Rows of `work` for each cell.
_DENSITY, _SPEED, _POWER, _SLOWING, _DENSITY_PRICE, _SPEED_PRICE, _NOTES = range(7)


@term
def _note_cells(model: CorridorModel, errors: Array, now: Array, step: int, work: Array) -> None:
    """Each cell's density, and its speed, held to what an incident or the exit passes and to one cell a step."""
    for stretch in model.stretches:
        per_vehicle, fastest = 1 / (stretch.lanes * stretch.cell_length), stretch.cell_length / model.dt
        incident = boundaries.has_incident(model, stretch, step)
        for cell in range(stretch.first, stretch.end):
            vehicles, speed = get(now, cell), min(get(now, model.contents + cell - 1), fastest)
            if incident:
                most = capacity_factor(errors) * model.signals[step, stretch.incident]
                speed = min(speed, most * fastest / max(vehicles, _TINY))
            if cell == model.cells and model.signals[step, EXIT_CAPACITY] < UNLIMITED:
                exit_most = model.signals[step, EXIT_CAPACITY] / staying_share(model, stretch, step)
                speed = min(speed, exit_most * fastest / max(vehicles, _TINY))
            put(work, cell * _NOTES + _DENSITY, vehicles * per_vehicle)
            put(work, cell * _NOTES + _SPEED, speed)
    # The first cell is its own "before", and beyond the last there is no queue.
    critical = capacity_factor(errors) * model.stretches[-1].critical
    put(work, ENTRY * _NOTES + _SPEED, get(work, _NOTES + _SPEED))
    put(work, (model.cells + 1) * _NOTES + _DENSITY, min(get(work, model.cells * _NOTES + _DENSITY), critical))


@term
def _note_equilibria(model: CorridorModel, per_factor: Vector, work: Array) -> None:
    """For each cell, (density / critical) ** a, and the share of the free speed that traffic then tends to.

    In three loops, since the processor overlaps the cells' work only if each piece is short.
    """
    for stretch in model.stretches:
        for cell in range(stretch.first, stretch.end):
            load = get(work, cell * _NOTES + _DENSITY) * per_factor * (1 / stretch.critical)
            put(work, cell * _NOTES + _POWER, model.a * log(max(load, _TINY)))
    for row in range(_NOTES, (model.cells + 1) * _NOTES, _NOTES):
        put(work, row + _POWER, exp(get(work, row + _POWER)))
    for row in range(_NOTES, (model.cells + 1) * _NOTES, _NOTES):
        put(work, row + _SLOWING, exp(get(work, row + _POWER) * (-1 / model.a)))


@term
def _admitted(model: CorridorModel, errors: Array, speed: Vector) -> tuple[Vector, Vector]:
    """The most that the entry admits behind traffic at this speed, and its derivative by that speed."""
    stretch = model.stretches[0]
    share = max(min(speed * (1 / stretch.free_speed), math.exp(-1 / model.a)), _TINY)
    power = -model.a * log(share)
    per_speed = (
        capacity_factor(errors) * (stretch.lanes * stretch.critical * model.dt) * exp(log(power) * (1 / model.a))
    )
    return per_speed * share * stretch.free_speed, per_speed * (1.0 - 1.0 / power)


@term
def _ramp_room(stretch: Stretch, load: Vector) -> Vector:
    return max(
        (stretch.jam - load * stretch.critical) * (stretch.ramp_capacity / (stretch.jam - stretch.critical)), 0.0
    )


@term
def _weights(model: CorridorModel, stretch: Stretch) -> tuple[float, float, float, float]:
    """The constant factors of relaxation, convection, anticipation and merging."""
    relaxing, per_length = model.dt / model.tau, 1 / stretch.cell_length
    return relaxing, model.dt * per_length, model.eta * relaxing * per_length, model.delta * per_length / stretch.lanes


@term
def _lane_drop_weight(model: CorridorModel, k: int) -> float:
    """For the last cell of a stretch."""
    stretch = model.stretches[k]
    lost = max(stretch.lanes - model.stretches[min(k + 1, len(model.stretches) - 1)].lanes, 0.0)
    return model.phi * model.dt * lost / (stretch.cell_length * stretch.lanes)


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
    keeps, total, per_factor = len(states) > 1, vector(0.0), 1.0 / capacity_factor(errors)
    for step in range(first, last):
        table = (step - first) * keeps
        now, later, left = states[table], states[table + keeps], flows[table]
        _note_cells(model, errors, now, step, work)
        _note_equilibria(model, per_factor, work)
        demand, present = demand_factor(model, errors, step), get(now, ENTRY)
        waiting = present + demand * model.signals[step, INFLOW]
        ahead = min(get(work, _NOTES + _SPEED), boundaries.driven_speed(model, model.stretches[0], controls))
        arriving = min(waiting, _admitted(model, errors, ahead)[0])
        put(later, ENTRY, waiting - arriving)
        put(left, ENTRY, arriving)
        for k in range(len(model.stretches)):
            stretch = model.stretches[k]
            driven, per_critical = (
                boundaries.driven_speed(model, stretch, controls),
                per_factor * (1 / stretch.critical),
            )
            relaxing, convecting, anticipating, merging = _weights(model, stretch)
            for cell in range(stretch.first, stretch.end):
                row, vehicles = cell * _NOTES, get(now, cell)
                density, speed = get(work, row + _DENSITY), get(work, row + _SPEED)
                load, joined = density * per_critical, vector(0.0)
                present += vehicles
                if cell == stretch.first and stretch.ramp != ABSENT:
                    present += get(now, stretch.ramp)
                    waiting = get(now, stretch.ramp) + demand * model.signals[step, stretch.ramp_inflow]
                    offered = boundaries.ramp_offer(stretch, waiting, meter_rate(model, stretch, controls))
                    joined = min(offered, _ramp_room(stretch, load))
                    put(later, stretch.ramp, waiting - joined)
                    put(left, stretch.ramp, joined)
                leaving = vehicles * speed * convecting
                put(later, cell, max(vehicles - leaving, 0.0) + arriving + joined)
                put(left, cell, leaving)
                arriving = leaving

                relaxation = relaxing * (min(stretch.free_speed * get(work, row + _SLOWING), driven) - speed)
                convection = convecting * speed * (get(work, row - _NOTES + _SPEED) - speed)
                anticipation = anticipating * (get(work, row + _NOTES + _DENSITY) - density)
                braking = (anticipation + merging * joined * speed) / (density + model.kappa)
                if cell == stretch.end - 1 and model.phi > 0:
                    braking += _lane_drop_weight(model, k) * load * speed * speed
                put(later, model.contents + cell - 1, max(speed + convection - braking + relaxation, 0.0))
            arriving *= staying_share(model, stretch, step)
        total += present
    return total


@routine
def march_back(
    model: CorridorModel,
    errors: Array,
    controls: Array,
    first: int,
    last: int,
    states: Array,
    prices: Array,
    gradient: Array,
    work: Array,
) -> None:
    for step in range(last - 1, first - 1, -1):
        now = states[step - first]
        _note_cells(model, errors, now, step, work)
        _note_equilibria(model, 1.0 / capacity_factor(errors), work)
        for cell in range(model.cells + 2):
            put(work, cell * _NOTES + _DENSITY_PRICE, 0.0)
            put(work, cell * _NOTES + _SPEED_PRICE, 0.0)
        _price_entry(model, errors, controls, step, now, prices, gradient, work)
        _price_cells(model, errors, controls, step, now, states[step - first + 1], prices, gradient, work)
        _price_state(model, errors, now, prices, work)


@routine
def _price_entry(
    model: CorridorModel,
    errors: Array,
    controls: Array,
    step: int,
    now: Array,
    prices: Array,
    gradient: Array,
    work: Array,
) -> None:
    stretch, speed = model.stretches[0], get(work, _NOTES + _SPEED)
    driven = boundaries.driven_speed(model, stretch, controls)
    waiting = get(now, ENTRY) + demand_factor(model, errors, step) * model.signals[step, INFLOW]
    most, slope = _admitted(model, errors, min(speed, driven))
    arriving_price = get(prices, ENTRY + 1) - get(prices, ENTRY)
    ahead_price = where(waiting <= most, 0.0, arriving_price * slope)
    add_to(prices, ENTRY, 1.0 + where(waiting <= most, arriving_price, 0.0))
    add_to(work, _NOTES + _SPEED_PRICE, where(speed <= driven, ahead_price, 0.0))
    boundaries.price_limit(model, stretch, controls, where(speed <= driven, 0.0, ahead_price), gradient)


@routine
def _price_cells(
    model: CorridorModel,
    errors: Array,
    controls: Array,
    step: int,
    now: Array,
    later: Array,
    prices: Array,
    gradient: Array,
    work: Array,
) -> None:
    """The prices of the noted densities and speeds, and of the ramps' queues."""
    demand, per_factor = demand_factor(model, errors, step), 1.0 / capacity_factor(errors)
    for k in range(len(model.stretches)):
        stretch, driven_price = model.stretches[k], vector(0.0)
        driven, per_critical = boundaries.driven_speed(model, stretch, controls), per_factor * (1 / stretch.critical)
        relaxing, convecting, anticipating, merging = _weights(model, stretch)
        for cell in range(stretch.first, stretch.end):
            row, speed_row, is_last = cell * _NOTES, model.contents + cell - 1, cell == stretch.end - 1
            density, speed = get(work, row + _DENSITY), get(work, row + _SPEED)
            load, damping = density * per_critical, 1.0 / (density + model.kappa)
            price = where(get(later, speed_row) <= 0.0, 0.0, get(prices, speed_row))
            joined = load_price = vector(0.0)
            if cell == stretch.first and stretch.ramp != ABSENT:
                waiting = get(now, stretch.ramp) + demand * model.signals[step, stretch.ramp_inflow]
                rate, room = meter_rate(model, stretch, controls), _ramp_room(stretch, load)
                offered = boundaries.ramp_offer(stretch, waiting, rate)
                joined = min(offered, room)
                joined_price = get(prices, cell) - get(prices, stretch.ramp) - price * merging * speed * damping
                offer_price = where(offered <= room, joined_price, 0.0)
                room_slope = -stretch.critical * stretch.ramp_capacity / (stretch.jam - stretch.critical)
                load_price = where(room <= 0.0, 0.0, (joined_price - offer_price) * room_slope)
                waiting_price = boundaries.price_offer(model, stretch, waiting, rate, offer_price, gradient)
                add_to(prices, stretch.ramp, 1.0 + waiting_price)

            onward = 0.0 if cell == model.cells else staying_share(model, stretch, step) if is_last else 1.0
            flow_price = (get(prices, cell + 1) * onward - get(prices, cell)) * (stretch.lanes * model.dt)
            equilibrium, power = stretch.free_speed * get(work, row + _SLOWING), get(work, row + _POWER)
            equilibrium_price = where(equilibrium <= driven, price * relaxing, 0.0)
            driven_price += price * relaxing - equilibrium_price
            narrowing = price * speed * (_lane_drop_weight(model, k) if is_last and model.phi > 0 else 0.0)
            load_price -= equilibrium_price * equilibrium * power / max(load, _TINY) + narrowing * speed
            braking = anticipating * (get(work, row + _NOTES + _DENSITY) - density) + merging * joined * speed
            own = (
                1.0
                - relaxing
                + convecting * (get(work, row - _NOTES + _SPEED) - 2.0 * speed)
                - merging * joined * damping
            )
            braking_price = price * damping * (anticipating + braking * damping)
            add_to(work, row + _DENSITY_PRICE, flow_price * speed + load_price * per_critical + braking_price)
            add_to(work, row + _SPEED_PRICE, flow_price * density + price * own - 2.0 * narrowing * load)
            add_to(work, row - _NOTES + _SPEED_PRICE, price * convecting * speed)
            add_to(work, row + _NOTES + _DENSITY_PRICE, price * damping * -anticipating)
        boundaries.price_limit(model, stretch, controls, driven_price, gradient)


@routine
def _price_state(model: CorridorModel, errors: Array, now: Array, prices: Array, work: Array) -> None:
    """`_note_cells` in reverse."""
    last = model.cells * _NOTES
    free_exit = get(work, last + _DENSITY) <= capacity_factor(errors) * model.stretches[-1].critical
    add_to(work, last + _DENSITY_PRICE, where(free_exit, get(work, last + _NOTES + _DENSITY_PRICE), 0.0))
    add_to(work, _NOTES + _SPEED_PRICE, get(work, ENTRY * _NOTES + _SPEED_PRICE))
    for stretch in model.stretches:
        per_vehicle, fastest = 1 / (stretch.lanes * stretch.cell_length), stretch.cell_length / model.dt
        for cell in range(stretch.first, stretch.end):
            row, speed_row = cell * _NOTES, model.contents + cell - 1
            speed, speed_price, own = get(work, row + _SPEED), get(work, row + _SPEED_PRICE), get(now, speed_row)
            held_price = where(speed < min(own, fastest), speed_price * speed / max(get(now, cell), _TINY), 0.0)
            add_to(prices, cell, 1.0 + get(work, row + _DENSITY_PRICE) * per_vehicle - held_price)
            put(prices, speed_row, where(speed < own, 0.0, speed_price))
