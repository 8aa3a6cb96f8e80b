"""Costs alone in free flow, where the scheme is linear and two steps merge into one pass over the cells."""

import numpy as np

from vsl_core.arrays import Array
from vsl_core.solvers.compiling import kernel
from vsl_core.solvers.model import NO_BOTTLENECK, Model


@kernel
def switching_costs(model: Model, choices: np.ndarray) -> Array:
    """See `RoadSolver.switching_costs`. Two ghost cells before the road carry the entering flow."""
    (plans, steps), cells, dt = choices.shape, model.initial.size, model.dt
    inflow, target, ratio = model.inflow, model.target, dt / model.dx
    critical, kept = NO_BOTTLENECK if model.admits_all else model.critical, dt * model.queues
    speeds = np.array([model.slowest, model.fastest])
    paces = 1 / speeds
    rows, costs = np.empty((2, cells + 2)), np.empty(plans)
    for p in range(plans):
        for j in range(cells):
            rows[0, j + 2] = model.initial[j]
        queue, cost, now = 0.0, 0.0, 0
        for n in range(0, steps, 2):
            later = min(n + 1, steps - 1)
            one, two = choices[p, n], choices[p, later]
            waiting = inflow[n] + queue * (1 / dt)
            entering = min(waiting, speeds[one] * critical)
            ghost, waiting = entering * paces[one], inflow[later] + (waiting - entering) * kept * (1 / dt)
            entering = min(waiting, speeds[two] * critical)
            queue = (waiting - entering) * kept
            a, b = ratio * speeds[one], ratio * speeds[two]
            # The outer ghost is such that the first step turns the inner one into the second step's.
            rows[now, 1], rows[now, 0] = ghost, ghost + (entering * paces[two] - ghost) * paces[one] * (1 / ratio)

            first = speeds[one] * rows[now, cells + 1]
            second = speeds[two] * ((1 - a) * rows[now, cells + 1] + a * rows[now, cells])
            if model.tracking:
                cost += (first - target[n]) ** 2 + (later > n) * (second - target[later]) ** 2
            else:
                cost -= dt * (first * (steps - 1 - n) + second * (steps - 1 - later))
            own, near, far = (1 - a) * (1 - b), a + b - 2 * a * b, a * b
            for j in range(cells):
                rows[1 - now, j + 2] = own * rows[now, j + 2] + near * rows[now, j + 1] + far * rows[now, j]
            now = 1 - now
        costs[p] = cost * dt
    return costs
