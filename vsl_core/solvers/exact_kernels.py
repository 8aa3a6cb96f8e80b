"""The exact free-flow solution, which is the paper's input-output map.

The initial cells and each step's entering vehicles are parcels of constant density. Parcel k passes the exit while
the distance driven since time 0 goes from ends[k] to ends[k + 1]. Merging those edges with the steps' edges cuts
time into pieces on which the outflow is constant.
"""

import numpy as np

from vsl_core.arrays import Array, Indices
from vsl_core.solvers.compiling import kernel
from vsl_core.solvers.model import Model

# Rows of the work array. The first two are indexed by parcel, the others by step.
ENDS, DENSITY, QUEUE, OUTFLOW, LEAVING, COST = range(6)
_SAME_QUEUE = 1e-9


@kernel
def new_work(model: Model) -> Array:
    cells = model.initial.size
    work = np.empty((6, cells + model.inflow.size + 1))
    for k in range(cells):
        work[ENDS, k], work[DENSITY, k] = k * model.dx, model.initial[cells - 1 - k]
    work[ENDS, cells] = cells * model.dx
    work[QUEUE, 0] = work[LEAVING, 0] = work[COST, 0] = 0.0
    return work


@kernel
def march(model: Model, speed: Array, first: int, last: int, work: Array, feedback: bool) -> float:
    """Run steps `first` to `last` - 1 and return the cost so far. With `feedback`, write into `speed`."""
    inflow, target, dt = model.inflow, model.target, model.dt
    steps, cells = inflow.size, model.initial.size
    length = cells * model.dx
    queue, cost, k = work[QUEUE, first], work[COST, first], int(work[LEAVING, first])
    tail = work[ENDS, cells + first]
    driven = tail - length
    for n in range(first, last):
        if feedback and n + 1 < steps:
            # An edge that is at the exit has left, whatever the rounding.
            gone = work[ENDS, k + 1] - driven < 1e-9 * model.dx and k + 1 < cells + n
            at_exit = work[DENSITY, k + gone]
            wanted = target[n] / at_exit if at_exit > 0 else model.fastest
            speed[n + 1] = min(max(wanted, model.slowest), model.fastest)
        v = speed[n]
        pace = 1 / v
        waiting = inflow[n] + queue * (1 / dt)
        entering = waiting if model.admits_all else min(waiting, v * model.critical)
        if model.queues:
            queue = (waiting - entering) * dt
        tail += v * dt
        work[ENDS, cells + n + 1], work[DENSITY, cells + n] = tail, entering * pace

        reach, vehicles, squares = tail - length, 0.0, 0.0
        while True:
            edge = min(work[ENDS, k + 1], reach)
            vehicles += work[DENSITY, k] * (edge - driven)
            squares += (work[DENSITY, k] * v - target[n]) ** 2 * (edge - driven)
            driven = edge
            if edge >= reach:
                break
            k += 1
        cost += squares * pace if model.tracking else -vehicles * dt * (steps - 1 - n)
        work[OUTFLOW, n] = vehicles * (1 / dt)
        work[QUEUE, n + 1], work[LEAVING, n + 1], work[COST, n + 1] = queue, k, cost
    return cost


@kernel
def march_back(model: Model, speed: Array, work: Array) -> Array:
    """The cost's derivative by each speed, after a whole `march`."""
    inflow, target, dt = model.inflow, model.target, model.dt
    steps, cells = inflow.size, model.initial.size
    length = cells * model.dx
    # The cost's derivatives by each parcel's front edge and density.
    by_end, by_density = np.zeros(cells + steps + 1), np.zeros(cells + steps)
    gradient = np.empty(steps)
    by_distance = queue_price = later_rate = 0.0
    for n in range(steps - 1, -1, -1):
        v, total = speed[n], 0.0
        pace, spared = 1 / v, dt * (steps - 1 - n)
        oldest, newest = int(work[LEAVING, n]), int(work[LEAVING, n + 1])
        upper = work[ENDS, cells + n + 1] - length
        for k in range(newest, oldest - 1, -1):
            lower = work[ENDS, k] if k > oldest else work[ENDS, cells + n] - length
            density, width = work[DENSITY, k], upper - lower
            if model.tracking:
                error = density * v - target[n]
                rate = error * error * pace
                by_density[k] += 2 * error * width
                total += (2 * error * density - rate) * pace * width
            else:
                rate = -density * spared
                by_density[k] -= spared * width
            # Moving an edge trades the cost per distance of the piece before it for that of the piece after it.
            if k == newest:
                by_distance += rate - later_rate
            else:
                by_end[k + 1] += rate - later_rate
            later_rate, upper = rate, lower
        by_distance += by_end[cells + n + 1]
        total += by_distance * dt

        if model.admits_all or inflow[n] + work[QUEUE, n] * (1 / dt) < v * model.critical:
            total -= by_density[cells + n] * work[DENSITY, cells + n] * pace
            queue_price = by_density[cells + n] * pace * (1 / dt) if model.queues else 0.0
        else:
            total -= queue_price * dt * model.critical
        gradient[n] = total
    return gradient


@kernel
def costs_and_gradients(model: Model, speeds: Array, feedback: bool) -> tuple[Array, Array]:
    work, costs, gradients = new_work(model), np.empty(len(speeds)), np.empty(speeds.shape)
    for p in range(len(speeds)):
        costs[p] = march(model, speeds[p], np.int64(0), speeds.shape[1], work, feedback)  # type: ignore[arg-type]
        gradient = march_back(model, speeds[p], work)
        for n in range(gradient.size):
            gradients[p, n] = gradient[n]
    return costs, gradients


@kernel
def switching_costs(model: Model, choices: np.ndarray, feedback: bool) -> Array:
    work, speed, costs = new_work(model), np.empty(choices.shape[1]), np.empty(len(choices))
    for p in range(len(choices)):
        for n in range(speed.size):
            speed[n] = model.fastest if choices[p, n] else model.slowest
        costs[p] = march(model, speed, 0, speed.size, work, feedback)
    return costs


@kernel
def try_changes(
    model: Model, base: Array, edges: Indices, plans: Array, spans: Indices, feedback: bool
) -> tuple[Array, Indices]:
    """See `RoadSolver.try_changes`."""
    cells, holds = model.initial.size, edges.size - 1
    original = new_work(model)
    march(model, base, edges[0], edges[-1], original, feedback)
    work, speed = original.copy(), np.empty(base.size)
    changes, reaches = np.zeros(len(plans)), np.empty(len(plans), np.int64)
    for p in range(len(plans)):
        k = spans[p, 0]
        first, first_unchanged = edges[k], work.shape[1]
        for row in (QUEUE, LEAVING, COST):
            work[row, first] = original[row, first]
        while k < holds:
            last = edges[k + 1]
            for n in range(edges[k], last):
                speed[n] = plans[p, k]
            changes[p] = march(model, speed, edges[k], last, work, feedback) - original[COST, last]
            k += 1
            same_queue = abs(work[QUEUE, last] - original[QUEUE, last]) < _SAME_QUEUE * model.critical * model.dx
            if k >= spans[p, 1] and same_queue:
                first_unchanged = min(first_unchanged, cells + last)
            if min(work[LEAVING, last], original[LEAVING, last]) >= first_unchanged:
                break
        reaches[p] = k
        for parcel in range(cells + first, cells + edges[k]):
            work[ENDS, parcel + 1], work[DENSITY, parcel] = original[ENDS, parcel + 1], original[DENSITY, parcel]
    return changes, reaches
