"""The first-order corridor with no control, and its adjoint by the road and by every flow.

The solver's kernels share one road and one day among their eight lanes, and price only the controls. Here each lane
has its own, and ramps have priority. A test holds the two to the same stations' readings.

Quantities are in vehicles and steps. A state has the entry, the cells, and then each stretch's ramp.
"""

from typing import NamedTuple

from vsl_core.arrays import Array, Indices
from vsl_core.solvers.compiling import kernel_using, term
from vsl_core.solvers.corridor import simd
from vsl_core.solvers.corridor.simd import Vector, add_to, get, new_vectors, put, vector, where

kernel = kernel_using(simd)

# Tables of a road, each with a row for each stretch.
COURANT, WAVE, FULL, MOST, DROP = range(5)
# Tables of an interval's flows. The entry's inflow takes the first stretch's place among the ramps, and what may leave
# the road takes the last stretch's place among the shares that stay.
JOINING, STAYING = range(2)
# Tables of what is summed over an interval.
PRESENT, PASSED, WAITING = range(3)


class Grid(NamedTuple):
    first_cells: Indices
    """Rows of the state; the last is one past the last cell."""
    station_cells: Indices
    steps: int
    """In each interval."""


@kernel
def run(grid: Grid, road: Array, flows: Array, states: Array, sums: Array) -> None:
    """From states[0], fill the other states, and add to `sums`."""
    count, ramps = grid.station_cells.size, grid.first_cells[-1]
    left = new_vectors(1, ramps)[0]
    for step in range(len(states) - 1):
        now, later, given, summed = states[step], states[step + 1], flows[step // grid.steps], sums[step // grid.steps]
        content = main = get(now, 0) + get(given[JOINING], 0)
        jammed, with_exit = vector(0.0), vector(1.0)
        for k in range(count):
            courant, wave, full, most = (
                get(road[COURANT], k),
                get(road[WAVE], k),
                get(road[FULL], k),
                get(road[MOST], k),
            )
            per_most, drop = 1.0 / most, most * get(road[DROP], k)
            for cell in range(grid.first_cells[k], grid.first_cells[k + 1]):
                vehicles = get(now, cell)
                room, moving = min(wave * (full - vehicles), most - drop * jammed), courant * vehicles
                if k and cell == grid.first_cells[k]:
                    waiting = get(now, ramps + k) + get(given[JOINING], k)
                    joined = min(waiting, room)
                    put(later, ramps + k, waiting - joined)
                    room, vehicles = room - joined, vehicles + joined
                through = min(main, room)
                put(left, cell - 1, through * with_exit)
                put(later, cell - 1, content - through * with_exit)
                content, main, with_exit = vehicles + through, min(moving, most), vector(1.0)
                jammed = min(max(moving * per_most - 1.0, 0.0), 1.0)
            if k + 1 < count:
                main, with_exit = main * get(given[STAYING], k), 1.0 / get(given[STAYING], k)
        put(left, ramps - 1, min(main, get(given[STAYING], count - 1)))
        put(later, ramps - 1, content - get(left, ramps - 1))
        for k in range(count):
            add_to(summed[PRESENT], k, get(now, grid.station_cells[k]))
            add_to(summed[PASSED], k, get(left, grid.station_cells[k]))
            add_to(summed[WAITING], k, get(now, ramps + k if k else 0))


@term
def _binds(amount: Vector, limit: Vector, sharpness: Vector) -> Vector:
    """1 where the amount is the lesser, 0 where the limit is, and a slope between them."""
    return min(max(0.5 + (limit - amount) * sharpness, 0.0), 1.0)


@kernel
def run_back(
    grid: Grid, road: Array, flows: Array, states: Array, seeds: Array, blur: float, by_road: Array, by_flows: Array
) -> None:
    """Add the slopes of a loss whose slopes by the sums are `seeds`.

    In free flow a capacity has no slope at all. So a flow that comes within `blur` of its limit counts as partly held.
    """
    count, ramps = grid.station_cells.size, grid.first_cells[-1]
    work = new_vectors(3, states.shape[1])
    prices, present_seeds, passed_seeds = work[0], work[1], work[2]
    for step in range(len(states) - 2, -1, -1):
        interval = step // grid.steps
        now, given, seed, by_given = states[step], flows[interval], seeds[interval], by_flows[interval]
        if step % grid.steps == grid.steps - 1:
            for k in range(count):
                put(present_seeds, grid.station_cells[k], get(seed[PRESENT], k))
                put(passed_seeds, grid.station_cells[k], get(seed[PASSED], k))
        most = get(road[MOST], count - 1)
        sent = min(get(road[COURANT], count - 1) * get(now, ramps - 1), most)
        leaving_price = get(passed_seeds, ramps - 1) - get(prices, ramps - 1)
        send_price = leaving_price * _binds(sent, get(given[STAYING], count - 1), (0.5 / blur) / most)
        add_to(by_given[STAYING], count - 1, leaving_price - send_price)
        jammed_price = vector(0.0)
        for k in range(count - 1, -1, -1):
            courant, wave, full, most = (
                get(road[COURANT], k),
                get(road[WAVE], k),
                get(road[FULL], k),
                get(road[MOST], k),
            )
            per_most, drop = 1.0 / most, get(road[DROP], k)
            sharpness = per_most * (0.5 / blur)
            by_courant = by_wave = by_full = by_most = vector(0.0)
            for cell in range(grid.first_cells[k + 1] - 1, grid.first_cells[k] - 1, -1):
                vehicles, later_price = get(now, cell), get(prices, cell)
                moving = courant * vehicles
                excess_price = where(moving <= most, 0.0, where(moving < 2.0 * most, jammed_price * per_most, 0.0))
                moving_price = where(moving <= most, send_price, excess_price)
                by_courant += moving_price * vehicles
                by_most += where(moving <= most, 0.0, send_price) - excess_price * moving * per_most

                is_first, staying, with_exit = cell == grid.first_cells[k], vector(1.0), vector(1.0)
                if not is_first:
                    behind = courant * get(now, cell - 1)
                    sent, load = min(behind, most), behind * per_most
                elif k:
                    behind = get(road[COURANT], k - 1) * get(now, cell - 1)
                    sent, load = min(behind, get(road[MOST], k - 1)), behind / get(road[MOST], k - 1)
                    staying = get(given[STAYING], k - 1)
                    with_exit = 1.0 / staying
                else:
                    sent, load = get(now, 0) + get(given[JOINING], 0), vector(0.0)
                jammed = min(max(load - 1.0, 0.0), 1.0)
                space, dropped = wave * (full - vehicles), most * (1.0 - drop * jammed)
                room, joined, waiting = min(space, dropped), vector(0.0), vector(0.0)
                if is_first and k:
                    waiting = get(now, ramps + k) + get(given[JOINING], k)
                    joined = min(waiting, room)
                left_price = (get(passed_seeds, cell - 1) - get(prices, cell - 1)) * with_exit
                through_price, main = later_price + left_price, sent * staying
                main_price = through_price * _binds(main, room - joined, sharpness if is_first else per_most * 1e12)
                room_price = through_price - main_price
                if is_first and k:
                    ramp_price = get(prices, ramps + k)
                    joined_price = later_price - ramp_price - room_price
                    waiting_price = where(waiting <= room, joined_price, 0.0)
                    room_price += joined_price - waiting_price
                    put(prices, ramps + k, ramp_price + waiting_price + get(seed[WAITING], k))
                    add_to(by_given[JOINING], k, ramp_price + waiting_price)
                    through = min(main, room - joined)
                    add_to(by_given[STAYING], k - 1, main_price * sent - left_price * through * with_exit)
                space_price = where(space < dropped, room_price, 0.0)
                dropped_price = room_price - space_price
                by_wave, by_full = by_wave + space_price * (full - vehicles), by_full + space_price * wave
                by_most += dropped_price * (1.0 - drop * jammed)
                put(prices, cell, later_price + get(present_seeds, cell) + moving_price * courant - space_price * wave)
                send_price, jammed_price = main_price * staying, 0.0 - dropped_price * most * drop
            add_to(by_road[COURANT], k, by_courant)
            add_to(by_road[WAVE], k, by_wave)
            add_to(by_road[FULL], k, by_full)
            add_to(by_road[MOST], k, by_most)
        add_to(by_given[JOINING], 0, get(prices, 0) + send_price)
        add_to(prices, 0, send_price + get(seed[WAITING], 0))
