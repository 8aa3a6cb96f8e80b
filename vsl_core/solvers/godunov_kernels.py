"""The Godunov scheme and its discrete adjoint.

Both diagrams are triangles, so the flux between two cells is min(v left, capacity, w (jam - right)).
"""

import numpy as np

from vsl_core.arrays import Array, Indices
from vsl_core.solvers.compiling import kernel
from vsl_core.solvers.model import NO_BOTTLENECK, Model

OPEN_LOOP, TRACK_TARGET, AVOID_BREAKDOWN = range(3)
ENTERING, OUTFLOW, QUEUE, BROKEN_DOWN = range(4)

# A demand equal to the capacity must pass, whatever the rounding.
_BREAKDOWN_THRESHOLD = 1 + 1e-8
_GUARD_MARGIN = 1 - 1e-6
_SAME_STATE = 1e-7


@kernel
def _triangle(speed: float, critical: float, jam: float, fixed_wave: float) -> tuple[float, float, float, float]:
    """The backward wave speed and the capacity, then the derivative of each by the speed."""
    if fixed_wave == 0:
        slope = critical / (jam - critical)
        return speed * slope, speed * critical, slope, critical
    share = fixed_wave / (speed + fixed_wave)
    return fixed_wave, speed * share * jam, 0.0, share * share * jam


@kernel
def speed_for_capacity(capacity: float, critical: float, jam: float, fixed_wave: float) -> float:
    """The speed at which the road itself carries `capacity` and no more."""
    if fixed_wave == 0:
        return capacity / critical
    return capacity * fixed_wave / (fixed_wave * jam - capacity) if fixed_wave * jam > capacity else NO_BOTTLENECK


@kernel
def march(model: Model, speed: Array, first: int, last: int, rows: Array, flows: Array, law: int) -> float:
    """Run steps `first` to `last` - 1 from the densities in rows[0], and return their cost.

    `rows` is a ring: with two rows no history is kept. `flows` holds the queue at `first` and receives the rest.
    A closed-loop `law` writes into `speed`.
    """
    inflow, target, exit_capacity = model.inflow, model.target, model.exit_capacity
    dt, jam, ratio = model.dt, model.jam, model.dt / model.dx
    steps, end = inflow.size, rows.shape[1] - 1
    queue, cost, now = flows[QUEUE, first], 0.0, 0
    for n in range(first, last):
        later = now + 1 if now + 1 < rows.shape[0] else 0
        at_exit = rows[now, end]
        if law == TRACK_TARGET and n + 1 < steps:
            wanted = target[n] / at_exit if at_exit > 0 else model.fastest
            speed[n + 1] = min(max(wanted, model.slowest), model.fastest)
        elif law == AVOID_BREAKDOWN and speed[n] * at_exit > exit_capacity[n] * _GUARD_MARGIN:
            most = exit_capacity[n] * _GUARD_MARGIN
            safe = max(most / at_exit, speed_for_capacity(most, model.critical, jam, model.fixed_wave))
            if safe >= model.slowest:
                speed[n] = min(speed[n], safe)
        v = speed[n]
        wave, capacity, _, _ = _triangle(v, model.critical, jam, model.fixed_wave)

        waiting = inflow[n] + queue * (1 / dt)
        supply = capacity if model.free_flow else min(capacity, wave * (jam - rows[now, 0]))
        entering = waiting if model.admits_all else min(waiting, supply)
        if model.queues:
            queue = (waiting - entering) * dt

        if model.free_flow:
            outflow = v * at_exit
            courant = ratio * v
            rows[later, 0] = rows[now, 0] + ratio * entering - courant * rows[now, 0]
            for j in range(end):
                rows[later, j + 1] = rows[now, j + 1] + courant * (rows[now, j] - rows[now, j + 1])
        else:
            outflow = min(v * at_exit, capacity)
            broken = outflow > exit_capacity[n] * _BREAKDOWN_THRESHOLD
            flows[BROKEN_DOWN, n] = broken
            if broken:
                outflow = (1 - model.drop) * exit_capacity[n]
            leaving = min(v * rows[now, 0], capacity, wave * (jam - rows[now, 1]))
            rows[later, 0] = rows[now, 0] + ratio * (entering - leaving)
            for j in range(end - 1):
                here = rows[now, j + 1]
                arriving = min(v * rows[now, j], capacity, wave * (jam - here))
                leaving = min(v * here, capacity, wave * (jam - rows[now, j + 2]))
                rows[later, j + 1] = here + ratio * (arriving - leaving)
            arriving = min(v * rows[now, end - 1], capacity, wave * (jam - at_exit))
            rows[later, end] = at_exit + ratio * (arriving - outflow)

        flows[ENTERING, n], flows[OUTFLOW, n], flows[QUEUE, n + 1] = entering, outflow, queue
        cost += (outflow - target[n]) ** 2 if model.tracking else -outflow * dt * (steps - 1 - n)
        now = later
    return cost * dt


@kernel
def march_back(
    model: Model, speed: Array, first: int, last: int, rows: Array, flows: Array, costate: Array, gradient: Array
) -> None:
    """Carry the adjoint from step `last` back to `first`, over the history in `rows`.

    `costate` is the cost's derivative by each density and then by the queue; it is updated in place.
    """
    inflow, target = model.inflow, model.target
    dt, jam, ratio = model.dt, model.jam, model.dt / model.dx
    steps, cells = inflow.size, rows.shape[1]
    end = cells - 1
    prices, now = np.empty((2, cells)), 0
    for j in range(cells):
        prices[now, j] = costate[j]
    # What the flux through each cell edge adds to the price of the cell on its left, and on its right.
    to_left, to_right = np.zeros(cells + 1), np.zeros(cells + 1)
    queue_price = costate[cells]
    for n in range(last - 1, first - 1, -1):
        # The remainder changes nothing, but LLVM gives up on vector code when it sees the rows go backward.
        v, row = speed[n], (n - first) % len(rows)
        wave, capacity, wave_slope, capacity_slope = _triangle(v, model.critical, jam, model.fixed_wave)
        direct = 2 * (flows[OUTFLOW, n] - target[n]) if model.tracking else -dt * (steps - 1 - n)
        exit_price = direct * dt - ratio * prices[now, end]
        entry_price = ratio * prices[now, 0] - dt * queue_price
        room = jam - rows[row, 0]
        blocked = not model.free_flow and wave * room < capacity
        held = not model.admits_all and inflow[n] + flows[QUEUE, n] * (1 / dt) >= (wave * room if blocked else capacity)
        total = entry_price * (wave_slope * room if blocked else capacity_slope) if held else 0.0
        if model.queues and not held:
            queue_price += entry_price * (1 / dt)

        if model.free_flow:
            inner, courant = 0.0, ratio * v
            for j in range(end):
                rise = prices[now, j + 1] - prices[now, j]
                inner += rise * rows[row, j]
                prices[1 - now, j] = prices[now, j] + courant * rise
            prices[1 - now, end] = prices[now, end] + exit_price * v
            total += ratio * inner + exit_price * rows[row, end]
        else:
            to_right[0] = -entry_price * wave if held and blocked else 0.0
            # Masks in place of branches, so that the loop is vectorised.
            inner = 0.0
            for j in range(end):
                flux_price = ratio * (prices[now, j + 1] - prices[now, j])
                left, space = rows[row, j], jam - rows[row, j + 1]
                by_demand = flux_price * (v * left <= min(capacity, wave * space))
                by_supply = (flux_price - by_demand) * (wave * space < capacity)
                to_left[j + 1], to_right[j + 1] = by_demand * v, -by_supply * wave
                inner += by_demand * left + by_supply * wave_slope * space
                inner += (flux_price - by_demand - by_supply) * capacity_slope
            total += inner
            exit_price *= 1 - flows[BROKEN_DOWN, n]
            free = v * rows[row, end] <= capacity
            to_left[cells] = exit_price * v if free else 0.0
            total += exit_price * (rows[row, end] if free else capacity_slope)
            for j in range(cells):
                prices[1 - now, j] = prices[now, j] + to_left[j + 1] + to_right[j]
        now = 1 - now
        gradient[n] = total
    for j in range(cells):
        costate[j] = prices[now, j]
    costate[cells] = queue_price


@kernel
def advance(model: Model, speed: Array, first: int, last: int, rows: Array, flows: Array, law: int) -> float:
    """`march` on a ring of two rows, leaving the final densities in rows[0]."""
    cost = march(model, speed, first, last, rows, flows, law)
    if (last - first) % 2:
        for j in range(rows.shape[1]):
            rows[0, j] = rows[1, j]
    return cost


@kernel
def record(model: Model, speed: Array, marks: Indices, flows: Array, law: int) -> tuple[Array, Array]:
    """The densities at each marked step, and the cost up to it. The first mark is 0."""
    cells = model.initial.size
    rows, frames, costs = np.empty((2, cells)), np.empty((marks.size, cells)), np.zeros(marks.size)
    for j in range(cells):
        rows[0, j] = frames[0, j] = model.initial[j]
    for k in range(1, marks.size):
        costs[k] = costs[k - 1] + advance(model, speed, marks[k - 1], marks[k], rows, flows, law)
        for j in range(cells):
            frames[k, j] = rows[0, j]
    return frames, costs


@kernel
def switching_costs(model: Model, choices: np.ndarray, law: int) -> Array:
    steps = choices.shape[1]
    speed, flows, costs = np.empty(steps), np.zeros((4, steps + 1)), np.empty(len(choices))
    marks = np.array([0, steps])
    for p in range(len(choices)):
        for n in range(steps):
            speed[n] = model.fastest if choices[p, n] else model.slowest
        costs[p] = record(model, speed, marks, flows, law)[1][1]
    return costs


@kernel
def try_changes(
    model: Model, base: Array, edges: Indices, plans: Array, spans: Indices, law: int
) -> tuple[Array, Indices]:
    """See `RoadSolver.try_changes`."""
    cells, holds = model.initial.size, edges.size - 1
    base_flows, flows = np.zeros((4, base.size + 1)), np.zeros((4, base.size + 1))
    frames, costs = record(model, base, edges, base_flows, law)
    rows, speed = np.empty((2, cells)), np.empty(base.size)
    changes, reaches = np.zeros(len(plans)), np.empty(len(plans), np.int64)
    for p in range(len(plans)):
        k = spans[p, 0]
        for j in range(cells):
            rows[0, j] = frames[k, j]
        flows[QUEUE, edges[k]] = base_flows[QUEUE, edges[k]]
        while k < holds:
            for n in range(edges[k], edges[k + 1]):
                speed[n] = plans[p, k]
            changes[p] += advance(model, speed, edges[k], edges[k + 1], rows, flows, law) - (costs[k + 1] - costs[k])
            k += 1
            if k >= spans[p, 1]:
                gap = abs(flows[QUEUE, edges[k]] - base_flows[QUEUE, edges[k]]) / model.dx
                for j in range(cells):
                    gap += abs(rows[0, j] - frames[k, j])
                if gap < _SAME_STATE * model.critical:
                    break
        reaches[p] = k
    return changes, reaches
