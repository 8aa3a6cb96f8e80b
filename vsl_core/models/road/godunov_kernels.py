"""The Godunov scheme for the single road, and its discrete adjoint.

Both fundamental diagrams are triangles, so the flux between two cells is min(v left, capacity, w (jam - right)), where
left and right are their densities and w is the backward wave speed. The adjoint of a quantity is the derivative of the
cost by that quantity. All costs here leave out `cost_offset`.
"""

import numpy as np

from vsl_core.arrays import Array, Indices
from vsl_core.compiling.decorators import kernel
from vsl_core.models.road.model import NO_BOTTLENECK, Model

# The values of `law`: keep the given speeds, apply the paper's instantaneous policy, or slow down to avoid breakdown.
OPEN_LOOP, TRACK_TARGET, AVOID_BREAKDOWN = range(3)
# The rows of `flows`, which has a column for each step and one for the end. BROKEN_DOWN is 1 or 0.
ENTERING, OUTFLOW, QUEUE, BROKEN_DOWN = range(4)

# A demand equal to the capacity must pass, whatever the rounding.
_BREAKDOWN_THRESHOLD = 1 + 1e-8
_GUARD_MARGIN = 1 - 1e-6
"""AVOID_BREAKDOWN keeps the outflow at this share of the exit's capacity, safely below the threshold."""
_SAME_STATE_TOLERANCE = 1e-7
"""Two states count as the same if their densities differ, in sum, by less than this share of the critical density."""


@kernel
def _wave_and_capacity(
    speed: float, critical: float, jam: float, fixed_wave: float
) -> tuple[float, float, float, float]:
    """Return the backward wave speed and the capacity at this speed, then the derivative of each by the speed.

    If `fixed_wave` is 0, the whole diagram scales with the speed and the critical density stays. Otherwise the
    congested branch stays, and the capacity is the flow at which the free-flow branch meets it.
    """
    if fixed_wave == 0:
        slope = critical / (jam - critical)
        return speed * slope, speed * critical, slope, critical
    share = fixed_wave / (speed + fixed_wave)
    return fixed_wave, speed * share * jam, 0.0, share * share * jam


@kernel
def speed_for_capacity(capacity: float, critical: float, jam: float, fixed_wave: float) -> float:
    """Return the speed at which the road's own capacity is `capacity`, or NO_BOTTLENECK if no speed gives so much."""
    if fixed_wave == 0:
        return capacity / critical
    return capacity * fixed_wave / (fixed_wave * jam - capacity) if fixed_wave * jam > capacity else NO_BOTTLENECK


@kernel
def march(model: Model, speed: Array, first: int, last: int, rows: Array, flows: Array, law: int) -> float:
    """Run steps `first` to `last` - 1 from the densities in rows[0], and return their cost.

    Each step writes its densities into the next of `rows`, and wraps around: with two rows no history is kept. `flows`
    must hold the queue at step `first`, and receives the flows and queue of each step. Any `law` but OPEN_LOOP writes
    the speeds that it chooses into `speed`.
    """
    inflow, target, exit_capacity = model.inflow, model.target, model.exit_capacity
    dt, jam, dt_per_dx = model.dt, model.jam, model.dt / model.dx
    steps, last_cell = inflow.size, rows.shape[1] - 1
    queue, cost, now = flows[QUEUE, first], 0.0, 0
    for n in range(first, last):
        later = now + 1 if now + 1 < rows.shape[0] else 0
        exit_density = rows[now, last_cell]
        # TRACK_TARGET sets the next step's speed to that which would give the target outflow now. AVOID_BREAKDOWN
        # lowers this step's speed until either the last cell's flow or the road's capacity fits through the exit.
        if law == TRACK_TARGET and n + 1 < steps:
            wanted_speed = target[n] / exit_density if exit_density > 0 else model.fastest
            speed[n + 1] = min(max(wanted_speed, model.slowest), model.fastest)
        elif law == AVOID_BREAKDOWN and speed[n] * exit_density > exit_capacity[n] * _GUARD_MARGIN:
            allowed_outflow = exit_capacity[n] * _GUARD_MARGIN
            safe_speed = max(
                allowed_outflow / exit_density,
                speed_for_capacity(allowed_outflow, model.critical, jam, model.fixed_wave),
            )
            if safe_speed >= model.slowest:
                speed[n] = min(speed[n], safe_speed)
        v = speed[n]
        wave, capacity, _, _ = _wave_and_capacity(v, model.critical, jam, model.fixed_wave)

        waiting = inflow[n] + queue * (1 / dt)
        supply = capacity if model.free_flow else min(capacity, wave * (jam - rows[now, 0]))
        entering = waiting if model.admits_all else min(waiting, supply)
        if model.queues:
            queue = (waiting - entering) * dt

        if model.free_flow:
            outflow = v * exit_density
            courant = dt_per_dx * v
            rows[later, 0] = rows[now, 0] + dt_per_dx * entering - courant * rows[now, 0]
            for j in range(last_cell):
                rows[later, j + 1] = rows[now, j + 1] + courant * (rows[now, j] - rows[now, j + 1])
        else:
            outflow = min(v * exit_density, capacity)
            broken = outflow > exit_capacity[n] * _BREAKDOWN_THRESHOLD
            flows[BROKEN_DOWN, n] = broken
            if broken:
                outflow = (1 - model.drop) * exit_capacity[n]
            leaving = min(v * rows[now, 0], capacity, wave * (jam - rows[now, 1]))
            rows[later, 0] = rows[now, 0] + dt_per_dx * (entering - leaving)
            for j in range(last_cell - 1):
                here = rows[now, j + 1]
                arriving = min(v * rows[now, j], capacity, wave * (jam - here))
                leaving = min(v * here, capacity, wave * (jam - rows[now, j + 2]))
                rows[later, j + 1] = here + dt_per_dx * (arriving - leaving)
            arriving = min(v * rows[now, last_cell - 1], capacity, wave * (jam - exit_density))
            rows[later, last_cell] = exit_density + dt_per_dx * (arriving - outflow)

        flows[ENTERING, n], flows[OUTFLOW, n], flows[QUEUE, n + 1] = entering, outflow, queue
        # A vehicle that leaves now is spared all the time that remains, which lowers the time spent.
        cost += (outflow - target[n]) ** 2 if model.tracking else -outflow * dt * (steps - 1 - n)
        now = later
    return cost * dt


@kernel
def march_back(
    model: Model, speed: Array, first: int, last: int, rows: Array, flows: Array, state_adjoint: Array, gradient: Array
) -> None:
    """Carry the adjoint from step `last` back to `first`, and fill `gradient` for those steps.

    `rows` and `flows` hold the history that `march` left. `state_adjoint` is the cost's derivative by each cell's
    density and then by the entry queue; it is updated in place.
    """
    inflow, target = model.inflow, model.target
    dt, jam, dt_per_dx = model.dt, model.jam, model.dt / model.dx
    steps, cells = inflow.size, rows.shape[1]
    last_cell = cells - 1
    adjoint, now = np.empty((2, cells)), 0
    for j in range(cells):
        adjoint[now, j] = state_adjoint[j]
    # What the flux through each cell edge adds to the adjoint of the cell on its left, and on its right.
    to_left, to_right = np.zeros(cells + 1), np.zeros(cells + 1)
    queue_adjoint = state_adjoint[cells]
    for n in range(last - 1, first - 1, -1):
        # The remainder changes nothing, but LLVM gives up on vector code when it sees the rows go backward.
        v, row = speed[n], (n - first) % len(rows)
        wave, capacity, wave_slope, capacity_slope = _wave_and_capacity(v, model.critical, jam, model.fixed_wave)

        # The adjoints of the flows through both ends. A vehicle that leaves is spared all the time that remains.
        remaining_time = dt * (steps - 1 - n)
        cost_by_outflow = 2 * (flows[OUTFLOW, n] - target[n]) if model.tracking else -remaining_time
        exit_adjoint = cost_by_outflow * dt - dt_per_dx * adjoint[now, last_cell]
        entry_adjoint = dt_per_dx * adjoint[now, 0] - dt * queue_adjoint

        # The entering flow depends on the speed if the road's supply limits it, and otherwise on the entry queue.
        room = jam - rows[row, 0]
        entry_congested = not model.free_flow and wave * room < capacity
        supply_binds = not model.admits_all and inflow[n] + flows[QUEUE, n] * (1 / dt) >= (
            wave * room if entry_congested else capacity
        )
        speed_adjoint = (
            entry_adjoint * (wave_slope * room if entry_congested else capacity_slope) if supply_binds else 0.0
        )
        if model.queues and not supply_binds:
            queue_adjoint += entry_adjoint * (1 / dt)

        # The flows between the cells, and the outflow.
        if model.free_flow:
            interior_sum, courant = 0.0, dt_per_dx * v
            for j in range(last_cell):
                adjoint_rise = adjoint[now, j + 1] - adjoint[now, j]
                interior_sum += adjoint_rise * rows[row, j]
                adjoint[1 - now, j] = adjoint[now, j] + courant * adjoint_rise
            adjoint[1 - now, last_cell] = adjoint[now, last_cell] + exit_adjoint * v
            speed_adjoint += dt_per_dx * interior_sum + exit_adjoint * rows[row, last_cell]
        else:
            to_right[0] = -entry_adjoint * wave if supply_binds and entry_congested else 0.0
            # Multiplying by a comparison picks the term of the flux that binds. An `if` would stop vectorisation.
            interior_sum = 0.0
            for j in range(last_cell):
                flux_adjoint = dt_per_dx * (adjoint[now, j + 1] - adjoint[now, j])
                left, space = rows[row, j], jam - rows[row, j + 1]
                by_demand = flux_adjoint * (v * left <= min(capacity, wave * space))
                by_supply = (flux_adjoint - by_demand) * (wave * space < capacity)
                to_left[j + 1], to_right[j + 1] = by_demand * v, -by_supply * wave
                interior_sum += by_demand * left + by_supply * wave_slope * space
                interior_sum += (flux_adjoint - by_demand - by_supply) * capacity_slope
            speed_adjoint += interior_sum
            if flows[BROKEN_DOWN, n]:  # The outflow is then the queue discharge, whatever the speed and the density.
                exit_adjoint = 0.0
            exit_demand_binds = v * rows[row, last_cell] <= capacity
            to_left[cells] = exit_adjoint * v if exit_demand_binds else 0.0
            speed_adjoint += exit_adjoint * (rows[row, last_cell] if exit_demand_binds else capacity_slope)
            for j in range(cells):
                adjoint[1 - now, j] = adjoint[now, j] + to_left[j + 1] + to_right[j]
        now = 1 - now
        gradient[n] = speed_adjoint
    for j in range(cells):
        state_adjoint[j] = adjoint[now, j]
    state_adjoint[cells] = queue_adjoint


@kernel
def advance(model: Model, speed: Array, first: int, last: int, rows: Array, flows: Array, law: int) -> float:
    """Call `march` with two `rows` and return its cost, leaving the final densities in rows[0]."""
    cost = march(model, speed, first, last, rows, flows, law)
    if (last - first) % 2:
        for j in range(rows.shape[1]):
            rows[0, j] = rows[1, j]
    return cost


@kernel
def record(model: Model, speed: Array, marks: Indices, flows: Array, law: int) -> tuple[Array, Array]:
    """Return the densities at each of the steps in `marks`, which start at 0, and the cost up to each."""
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
    """Return the cost of each row of `choices`, which has 0 (slowest speed) or 1 (fastest) for each step."""
    steps = choices.shape[1]
    speed, flows, costs = np.empty(steps), np.zeros((4, steps + 1)), np.empty(len(choices))
    marks = np.array([0, steps])
    for plan in range(len(choices)):
        for n in range(steps):
            speed[n] = model.fastest if choices[plan, n] else model.slowest
        costs[plan] = record(model, speed, marks, flows, law)[1][1]
    return costs


@kernel
def try_changes(
    model: Model, base: Array, edges: Indices, plans: Array, spans: Indices, law: int
) -> tuple[Array, Indices]:
    """Return each plan's change of cost from `base`, and the hold by which its traffic is that of `base` again.

    `base` has a speed for each step, and each row of `plans` a speed for each hold between `edges`. A plan differs from
    `base` only in the holds of its row of `spans` (first, last + 1), so its run starts at the first of them.
    """
    cells, holds = model.initial.size, edges.size - 1
    base_flows, flows = np.zeros((4, base.size + 1)), np.zeros((4, base.size + 1))
    frames, costs = record(model, base, edges, base_flows, law)
    rows, speed = np.empty((2, cells)), np.empty(base.size)
    changes, reaches = np.zeros(len(plans)), np.empty(len(plans), np.int64)
    for plan in range(len(plans)):
        hold = spans[plan, 0]
        for j in range(cells):
            rows[0, j] = frames[hold, j]
        flows[QUEUE, edges[hold]] = base_flows[QUEUE, edges[hold]]
        while hold < holds:
            for n in range(edges[hold], edges[hold + 1]):
                speed[n] = plans[plan, hold]
            changes[plan] += advance(model, speed, edges[hold], edges[hold + 1], rows, flows, law) - (
                costs[hold + 1] - costs[hold]
            )
            hold += 1
            if hold >= spans[plan, 1]:
                gap = abs(flows[QUEUE, edges[hold]] - base_flows[QUEUE, edges[hold]]) / model.dx
                for j in range(cells):
                    gap += abs(rows[0, j] - frames[hold, j])
                if gap < _SAME_STATE_TOLERANCE * model.critical:
                    break
        reaches[plan] = hold
    return changes, reaches
