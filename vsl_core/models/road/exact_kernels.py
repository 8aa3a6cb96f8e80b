"""The exact solution in free flow: the input-output map of Delle Monache, Piccoli and Rossi (2017).

The initial cells and each step's entering vehicles are parcels of constant density. Parcel k passes the exit while the
distance driven since time 0 goes from work[ENDS, k] to work[ENDS, k + 1]. Merging those edges with the steps' edges
cuts time into pieces on which the outflow is constant. All costs here leave out `cost_offset`.
"""

import numpy as np

from vsl_core.arrays import Array, Indices
from vsl_core.compiling.decorators import kernel
from vsl_core.models.road.model import Model

# Rows of the work array. The first two are indexed by parcel, the others by step. LEAVING is the parcel that is at the
# exit when the step starts, and COST is the cost up to then.
ENDS, DENSITY, QUEUE, OUTFLOW, LEAVING, COST = range(6)
_SAME_QUEUE_TOLERANCE = 1e-9
"""Two queues count as the same if they differ by less than this share of a cell's vehicles at the critical density."""


@kernel
def new_work(model: Model) -> Array:
    """Return a work array for time 0, in which each initial cell is a parcel, from the exit backward."""
    cells = model.initial.size
    work = np.empty((6, cells + model.inflow.size + 1))
    for k in range(cells):
        work[ENDS, k], work[DENSITY, k] = k * model.dx, model.initial[cells - 1 - k]
    work[ENDS, cells] = cells * model.dx
    work[QUEUE, 0] = work[LEAVING, 0] = work[COST, 0] = 0.0
    return work


@kernel
def march(model: Model, speed: Array, first: int, last: int, work: Array, feedback: bool) -> float:
    """Run steps `first` to `last` - 1, record them in `work`, and return the cost from time 0 to `last`.

    With `feedback`, the paper's instantaneous policy chooses the speeds and writes them into `speed`.
    """
    inflow, target, dt = model.inflow, model.target, model.dt
    steps, cells = inflow.size, model.initial.size
    length = cells * model.dx
    queue, cost, parcel = work[QUEUE, first], work[COST, first], int(work[LEAVING, first])
    # The parcel that enters in step n has the number cells + n. Its rear edge is at the entry, `length` from the exit.
    newest_end = work[ENDS, cells + first]
    driven = newest_end - length
    for n in range(first, last):
        if feedback and n + 1 < steps:
            # An edge that is at the exit has left, whatever the rounding.
            has_left = work[ENDS, parcel + 1] - driven < 1e-9 * model.dx and parcel + 1 < cells + n
            exit_density = work[DENSITY, parcel + has_left]
            wanted_speed = target[n] / exit_density if exit_density > 0 else model.fastest
            speed[n + 1] = min(max(wanted_speed, model.slowest), model.fastest)
        v = speed[n]
        pace = 1 / v
        waiting = inflow[n] + queue * (1 / dt)
        entering = waiting if model.admits_all else min(waiting, v * model.critical)
        if model.queues:
            queue = (waiting - entering) * dt
        newest_end += v * dt
        work[ENDS, cells + n + 1], work[DENSITY, cells + n] = newest_end, entering * pace

        # Sum over the parcels, or parts of them, that pass the exit in this step.
        driven_after, vehicles, squared_errors = newest_end - length, 0.0, 0.0
        while True:
            edge = min(work[ENDS, parcel + 1], driven_after)
            vehicles += work[DENSITY, parcel] * (edge - driven)
            squared_errors += (work[DENSITY, parcel] * v - target[n]) ** 2 * (edge - driven)
            driven = edge
            if edge >= driven_after:
                break
            parcel += 1
        cost += squared_errors * pace if model.tracking else -vehicles * dt * (steps - 1 - n)
        work[OUTFLOW, n] = vehicles * (1 / dt)
        work[QUEUE, n + 1], work[LEAVING, n + 1], work[COST, n + 1] = queue, parcel, cost
    return cost


@kernel
def march_back(model: Model, speed: Array, work: Array) -> Array:
    """Return the cost's derivative by the speed in each step, from the `work` of a `march` over all steps."""
    inflow, target, dt = model.inflow, model.target, model.dt
    steps, cells = inflow.size, model.initial.size
    length = cells * model.dx
    # An adjoint is the cost's derivative by a quantity: here, by each parcel's front edge and by its density.
    end_adjoint, density_adjoint = np.zeros(cells + steps + 1), np.zeros(cells + steps)
    gradient = np.empty(steps)
    distance_adjoint = queue_adjoint = later_cost_per_distance = 0.0
    for n in range(steps - 1, -1, -1):
        v, speed_adjoint = speed[n], 0.0
        pace, time_left = 1 / v, dt * (steps - 1 - n)
        # The parcels of traffic that cross the exit in this step. The piece from `lower` to `upper` leaves in it.
        oldest, newest = int(work[LEAVING, n]), int(work[LEAVING, n + 1])
        upper = work[ENDS, cells + n + 1] - length
        for parcel in range(newest, oldest - 1, -1):
            lower = work[ENDS, parcel] if parcel > oldest else work[ENDS, cells + n] - length
            density, width = work[DENSITY, parcel], upper - lower
            if model.tracking:
                error = density * v - target[n]
                cost_per_distance = error * error * pace
                density_adjoint[parcel] += 2 * error * width
                speed_adjoint += (2 * error * density - cost_per_distance) * pace * width
            else:
                # A vehicle that leaves is spared all the time that is left.
                cost_per_distance = -density * time_left
                density_adjoint[parcel] -= time_left * width
            # Moving an edge trades the cost per distance of the piece before it for that of the piece after it.
            if parcel == newest:
                distance_adjoint += cost_per_distance - later_cost_per_distance
            else:
                end_adjoint[parcel + 1] += cost_per_distance - later_cost_per_distance
            later_cost_per_distance, upper = cost_per_distance, lower
        # A faster step adds to the distance driven from then on, and so moves the edges of all parcels yet to enter.
        distance_adjoint += end_adjoint[cells + n + 1]
        speed_adjoint += distance_adjoint * dt

        # The parcel that enters in this step. Either all who wait fit into it, or the road's capacity limits it.
        if model.admits_all or inflow[n] + work[QUEUE, n] * (1 / dt) < v * model.critical:
            speed_adjoint -= density_adjoint[cells + n] * work[DENSITY, cells + n] * pace
            queue_adjoint = density_adjoint[cells + n] * pace * (1 / dt) if model.queues else 0.0
        else:
            speed_adjoint -= queue_adjoint * dt * model.critical
        gradient[n] = speed_adjoint
    return gradient


@kernel
def costs_and_gradients(model: Model, speeds: Array, feedback: bool) -> tuple[Array, Array]:
    """Return the cost of each row of `speeds`, and its derivative by the speed in each step."""
    work, costs, gradients = new_work(model), np.empty(len(speeds)), np.empty(speeds.shape)
    for plan in range(len(speeds)):
        # Numba types a plain 0 as a literal, for which it may compile a second copy of `march`.
        costs[plan] = march(model, speeds[plan], np.int64(0), speeds.shape[1], work, feedback)  # type: ignore[arg-type]
        gradient = march_back(model, speeds[plan], work)
        for n in range(gradient.size):
            gradients[plan, n] = gradient[n]
    return costs, gradients


@kernel
def switching_costs(model: Model, choices: np.ndarray, feedback: bool) -> Array:
    """Return the cost of each row of `choices`, which has 0 (slowest speed) or 1 (fastest) for each step."""
    work, speed, costs = new_work(model), np.empty(choices.shape[1]), np.empty(len(choices))
    for plan in range(len(choices)):
        for n in range(speed.size):
            speed[n] = model.fastest if choices[plan, n] else model.slowest
        costs[plan] = march(model, speed, 0, speed.size, work, feedback)
    return costs


@kernel
def try_changes(
    model: Model, base: Array, edges: Indices, plans: Array, spans: Indices, feedback: bool
) -> tuple[Array, Indices]:
    """Return each plan's change of cost from `base`, and the hold by which its traffic is that of `base` again.

    `base` has a speed for each step, and each row of `plans` a speed for each hold between `edges`. A plan differs from
    `base` only in the holds of its row of `spans` (first, last + 1). Its run starts at the first of them, and stops
    when every parcel that it changed has left the road.
    """
    cells, holds = model.initial.size, edges.size - 1
    original = new_work(model)
    march(model, base, edges[0], edges[-1], original, feedback)
    work, speed = original.copy(), np.empty(base.size)
    changes, reaches = np.zeros(len(plans)), np.empty(len(plans), np.int64)
    for plan in range(len(plans)):
        hold = spans[plan, 0]
        first, first_unchanged = edges[hold], work.shape[1]
        for row in (QUEUE, LEAVING, COST):
            work[row, first] = original[row, first]
        while hold < holds:
            last = edges[hold + 1]
            for n in range(edges[hold], last):
                speed[n] = plans[plan, hold]
            changes[plan] = march(model, speed, edges[hold], last, work, feedback) - original[COST, last]
            hold += 1
            same_queue = (
                abs(work[QUEUE, last] - original[QUEUE, last]) < _SAME_QUEUE_TOLERANCE * model.critical * model.dx
            )
            if hold >= spans[plan, 1] and same_queue:
                first_unchanged = min(first_unchanged, cells + last)
            if min(work[LEAVING, last], original[LEAVING, last]) >= first_unchanged:
                break
        reaches[plan] = hold
        # Restore the parcels that this plan overwrote, for the next plan.
        for parcel in range(cells + first, cells + edges[hold]):
            work[ENDS, parcel + 1], work[DENSITY, parcel] = original[ENDS, parcel + 1], original[DENSITY, parcel]
    return changes, reaches
