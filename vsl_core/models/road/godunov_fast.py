"""A fast path for the costs of random plans in free flow, where the Godunov scheme is linear."""

import numpy as np

from vsl_core.arrays import Array
from vsl_core.compiling.decorators import kernel
from vsl_core.models.road.model import NO_BOTTLENECK, Model


@kernel
def switching_costs(model: Model, choices: np.ndarray) -> Array:
    """Return the cost of each row of `choices`, which has 0 (slowest speed) or 1 (fastest) for each step.

    Two steps are merged into one pass over the cells, so a new density is a weighted mean of the cell's own and of the
    two upstream. Two ghost cells before the road carry the entering flow. `cost_offset` is left out.
    """
    (plans, steps), cells, dt = choices.shape, model.initial.size, model.dt
    inflow, target, dt_per_dx = model.inflow, model.target, dt / model.dx
    # A free inlet has no capacity, and only a queueing inlet keeps the flow that cannot enter.
    critical, queued_per_flow = NO_BOTTLENECK if model.admits_all else model.critical, dt * model.queues
    speeds = np.array([model.slowest, model.fastest])
    paces = 1 / speeds
    rows, costs = np.empty((2, cells + 2)), np.empty(plans)
    for plan in range(plans):
        for j in range(cells):
            rows[0, j + 2] = model.initial[j]
        queue, cost, now = 0.0, 0.0, 0
        for n in range(0, steps, 2):
            # With an odd number of steps, the last pass repeats its first step, and the repeat adds no cost.
            second_step = min(n + 1, steps - 1)
            first_choice, second_choice = choices[plan, n], choices[plan, second_step]
            # The inflow of both steps. `ghost` is the density that carries the first step's inflow at its speed.
            waiting = inflow[n] + queue * (1 / dt)
            entering = min(waiting, speeds[first_choice] * critical)
            ghost, waiting = (
                entering * paces[first_choice],
                inflow[second_step] + (waiting - entering) * queued_per_flow * (1 / dt),
            )
            entering = min(waiting, speeds[second_choice] * critical)
            queue = (waiting - entering) * queued_per_flow
            first_courant, second_courant = dt_per_dx * speeds[first_choice], dt_per_dx * speeds[second_choice]
            # The outer ghost cell is set so that the first step leaves the second step's inflow in the inner one.
            rows[now, 1], rows[now, 0] = (
                ghost,
                ghost + (entering * paces[second_choice] - ghost) * paces[first_choice] * (1 / dt_per_dx),
            )

            first_outflow = speeds[first_choice] * rows[now, cells + 1]
            second_outflow = speeds[second_choice] * (
                (1 - first_courant) * rows[now, cells + 1] + first_courant * rows[now, cells]
            )
            if model.tracking:
                second_error = second_outflow - target[second_step] if second_step > n else 0.0
                cost += (first_outflow - target[n]) ** 2 + second_error**2
            else:  # A vehicle that leaves is spared all the time that remains.
                cost -= dt * (first_outflow * (steps - 1 - n) + second_outflow * (steps - 1 - second_step))
            own_weight, near_weight, far_weight = (
                (1 - first_courant) * (1 - second_courant),
                first_courant + second_courant - 2 * first_courant * second_courant,
                first_courant * second_courant,
            )
            for j in range(cells):
                rows[1 - now, j + 2] = (
                    own_weight * rows[now, j + 2] + near_weight * rows[now, j + 1] + far_weight * rows[now, j]
                )
            now = 1 - now
        costs[plan] = cost * dt
    return costs
