"""What a corridor would carry with no queues and no travel times. From this, tuning knows where to start."""

from typing import NamedTuple

import numpy as np

from vsl_core.arrays import Array
from vsl_core.models.corridor.model import ABSENT, INFLOW
from vsl_core.models.corridor.problem import CorridorProblem

_AVERAGING_HOURS = 10 / 60


class FreeFlows(NamedTuple):
    """Each has a row for each stretch and a column for each ten minutes of the forecast. Flows are in veh/h."""

    flows: Array
    joining: Array
    staying: Array
    """The share that does not take the stretch's exit."""
    capacities: Array


def free_flows(problem: CorridorProblem) -> FreeFlows:
    signals, dt = problem.model.signals, problem.dt
    arriving = mean_flows(problem, signals[:, INFLOW])
    rows = []
    for k, (record, capacity) in enumerate(zip(problem.model.stretches, problem.layout.capacity, strict=True)):
        joining, staying, capacities = np.zeros_like(arriving), np.ones_like(arriving), np.full_like(arriving, capacity)
        if record["ramp_inflow"] != ABSENT:
            joining = mean_flows(problem, signals[:, record["ramp_inflow"]])
        if record["share"] != ABSENT:
            staying = 1 - mean_flows(problem, signals[:, record["share"]]) * dt
        if record["incident"] != ABSENT:
            capacities = mean_flows(problem, np.minimum(signals[:, record["incident"]], capacity * dt))
        if breakdown := problem.layout.breakdowns.get(k):
            capacities = np.minimum(capacities, breakdown.capacity - breakdown.ramp_loss * joining)
        rows.append((arriving + joining, joining, staying, capacities))
        arriving = (arriving + joining) * staying
    return FreeFlows(*np.swapaxes(rows, 0, 1))


def mean_flows(problem: CorridorProblem, per_step: Array) -> Array:
    """Return the mean over each ten minutes of a series in vehicles a step, in veh/h."""
    edges = problem.edges(_AVERAGING_HOURS)
    return np.add.reduceat(per_step, edges[:-1]) / (np.diff(edges) * problem.dt)
