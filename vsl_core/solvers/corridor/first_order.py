"""The LWR model on a corridor: Godunov's scheme with the capped diagram and a gradual drop, and its adjoint."""

from vsl_core.arrays import Array
from vsl_core.solvers.compiling import routine, term
from vsl_core.solvers.corridor import boundaries
from vsl_core.solvers.corridor.boundaries import Stretch, capacity_factor, demand_factor, meter_rate, staying_share
from vsl_core.solvers.corridor.model import ABSENT, ENTRY, EXIT_CAPACITY, INFLOW, CorridorModel
from vsl_core.solvers.corridor.simd import Vector, add_to, get, put, vector, where

# Rows of `work` for each stretch, which hold while the controls do.
_COURANT, _WAVE, _FULL, _MOST, _PER_MOST, _MOST_SLOPE, _CAPACITY, _SETTINGS = range(8)


@routine
def _set_diagrams(model: CorridorModel, errors: Array, controls: Array, work: Array) -> None:
    factor = capacity_factor(errors)
    for k in range(len(model.stretches)):
        stretch, row = model.stretches[k], k * _SETTINGS
        speed = boundaries.driven_speed(model, stretch, controls)
        wave = stretch.free_speed * stretch.critical / (stretch.jam - stretch.critical)
        jam, wave_share = factor * (stretch.lanes * stretch.jam), wave / (speed + wave)
        most = jam * speed * wave_share * model.dt
        put(work, row + _COURANT, speed * (model.dt / stretch.cell_length))
        put(work, row + _WAVE, wave * model.dt / stretch.cell_length)
        put(work, row + _FULL, jam * stretch.cell_length)
        put(work, row + _MOST, most)
        put(work, row + _PER_MOST, 1.0 / most)
        put(work, row + _MOST_SLOPE, jam * wave_share * wave_share * model.dt)
        put(work, row + _CAPACITY, factor * (stretch.lanes * stretch.free_speed * stretch.critical * model.dt))


@term
def _capacity(model: CorridorModel, stretch: Stretch, errors: Array, usual: Vector, step: int) -> Vector:
    if boundaries.has_incident(model, stretch, step):
        return capacity_factor(errors) * model.signals[step, stretch.incident]
    return usual


@term
def _jammed(moving: Vector, per_most: Vector) -> Vector:
    """0 in free flow, and 1 from twice the critical density."""
    return min(max(moving * per_most - 1.0, 0.0), 1.0)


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

    With one table in `states` it is updated in place. With more, each step fills the next, and one of `flows`.
    """
    _set_diagrams(model, errors, controls, work)
    keeps, total = len(states) > 1, vector(0.0)
    for step in range(first, last):
        table = (step - first) * keeps
        now, later, left = states[table], states[table + keeps], flows[table]
        demand = demand_factor(model, errors, step)
        # What is carried from one cell to the next is about the cell before; at first that is the entry.
        present = get(now, ENTRY)
        content = main = present + demand * model.signals[step, INFLOW]
        jammed, with_exit = vector(0.0), 1.0
        for k in range(len(model.stretches)):
            stretch, row = model.stretches[k], k * _SETTINGS
            courant, wave, full = get(work, row + _COURANT), get(work, row + _WAVE), get(work, row + _FULL)
            most, per_most = get(work, row + _MOST), get(work, row + _PER_MOST)
            capacity = _capacity(model, stretch, errors, get(work, row + _CAPACITY), step)
            drop, ramp = capacity * stretch.drop, stretch.ramp
            for cell in range(stretch.first, stretch.end):
                vehicles = get(now, cell)
                present += vehicles
                room = min(min(wave * (full - vehicles), most), capacity - drop * jammed)
                moving = courant * vehicles
                if ramp != ABSENT:
                    present += get(now, ramp)
                    waiting = get(now, ramp) + demand * model.signals[step, stretch.ramp_inflow]
                    offered = boundaries.ramp_offer(stretch, waiting, meter_rate(model, stretch, controls))
                    joined = min(offered, max(stretch.priority * room, room - main))
                    put(later, ramp, waiting - joined)
                    if keeps:
                        put(left, ramp, joined)
                    room, vehicles, ramp = room - joined, vehicles + joined, ABSENT
                through = min(main, room)
                put(later, cell - 1, content - through * with_exit)
                if keeps:
                    put(left, cell - 1, through * with_exit)
                content, main, jammed, with_exit = vehicles + through, min(moving, most), _jammed(moving, per_most), 1.0
            if stretch.share != ABSENT:
                staying = staying_share(model, stretch, step)
                main, with_exit = main * staying, 1.0 / staying
        leaving = min(main, model.signals[step, EXIT_CAPACITY]) * with_exit
        put(later, model.cells, content - leaving)
        if keeps:
            put(left, model.cells, leaving)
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
    """Carry the state's `prices` from step `last` back to `first`, and add each control's price to `gradient`.

    `states` and `work` are as `march` left them.
    """
    count = len(model.stretches)
    for step in range(last - 1, first - 1, -1):
        now, demand = states[step - first], demand_factor(model, errors, step)
        # What is carried upstream: the prices of what the cell sends on, and of how jammed it is.
        staying = staying_share(model, model.stretches[count - 1], step)
        sent = _sending(work, count - 1, get(now, model.cells))[0] * staying
        send_price = where(sent <= model.signals[step, EXIT_CAPACITY], 0.0 - get(prices, model.cells), 0.0)
        jammed_price = vector(0.0)
        for k in range(count - 1, -1, -1):
            stretch, row = model.stretches[k], k * _SETTINGS
            courant, wave, full = get(work, row + _COURANT), get(work, row + _WAVE), get(work, row + _FULL)
            most, per_most = get(work, row + _MOST), get(work, row + _PER_MOST)
            capacity = _capacity(model, stretch, errors, get(work, row + _CAPACITY), step)
            courant_price = most_price = vector(0.0)
            for cell in range(stretch.end - 1, stretch.first - 1, -1):
                vehicles, later_price = get(now, cell), get(prices, cell)
                moving = courant * vehicles
                excess_price = where(moving <= most, 0.0, where(moving < 2.0 * most, jammed_price * per_most, 0.0))
                moving_price = where(moving <= most, send_price, excess_price)
                courant_price += moving_price * vehicles
                most_price += where(moving <= most, 0.0, send_price) - excess_price * moving * per_most

                behind = k if cell > stretch.first else k - 1
                staying = staying_share(model, model.stretches[behind], step) if 0 <= behind < k else 1.0
                if behind < 0:
                    main, jammed = get(now, ENTRY) + demand * model.signals[step, INFLOW], vector(0.0)
                else:
                    main, jammed = _sending(work, behind, get(now, cell - 1))
                main *= staying
                space, dropped = wave * (full - vehicles), capacity * (1.0 - stretch.drop * jammed)
                room, through_price = (
                    min(min(space, most), dropped),
                    later_price - get(prices, cell - 1) * (1 / staying),
                )
                if cell == stretch.first and stretch.ramp != ABSENT:
                    waiting = get(now, stretch.ramp) + demand * model.signals[step, stretch.ramp_inflow]
                    rate, ramp_price = meter_rate(model, stretch, controls), get(prices, stretch.ramp)
                    offered = boundaries.ramp_offer(stretch, waiting, rate)
                    main_price, room_price, offer_price = _merge_prices(
                        stretch.priority, main, room, offered, through_price, later_price - ramp_price
                    )
                    waiting_price = boundaries.price_offer(model, stretch, waiting, rate, offer_price, gradient)
                    add_to(prices, stretch.ramp, 1.0 + waiting_price)
                else:
                    main_price = where(main <= room, through_price, 0.0)
                    room_price = through_price - main_price

                space_price = where(space < min(most, dropped), room_price, 0.0)
                # With no limit and no queue the two capacities tie, and a lower limit would then bind.
                dropped_price = where(dropped < most * (1 - 1e-12), room_price - space_price, 0.0)
                most_price += room_price - space_price - dropped_price
                put(prices, cell, later_price + 1.0 + moving_price * courant - space_price * wave)
                send_price, jammed_price = main_price * staying, dropped_price * capacity * -stretch.drop
            speed_price = courant_price * (model.dt / stretch.cell_length) + most_price * get(work, row + _MOST_SLOPE)
            boundaries.price_limit(model, stretch, controls, speed_price, gradient)
        add_to(prices, ENTRY, 1.0 + send_price)


@term
def _sending(work: Array, stretch: int, vehicles: Vector) -> tuple[Vector, Vector]:
    """What a cell would send, and how jammed it is."""
    row = stretch * _SETTINGS
    moving = get(work, row + _COURANT) * vehicles
    return min(moving, get(work, row + _MOST)), _jammed(moving, get(work, row + _PER_MOST))


@term
def _merge_prices(
    priority: float, main: Vector, room: Vector, offered: Vector, through_price: Vector, joined_price: Vector
) -> tuple[Vector, Vector, Vector]:
    """The prices of the mainline's demand, of the room and of the ramp's offer."""
    allowed = max(priority * room, room - main)
    main_price = where(main <= room - min(offered, allowed), through_price, 0.0)
    room_price = through_price - main_price
    joined_price -= room_price
    offer_price = where(offered <= allowed, joined_price, 0.0)
    gap_price = where(priority * room < room - main, joined_price - offer_price, 0.0)
    return (
        main_price - gap_price,
        room_price + gap_price + priority * (joined_price - offer_price - gap_price),
        offer_price,
    )
