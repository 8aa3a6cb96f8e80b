"""What any law must know of a corridor's meters: their rules, their ramps, and the flow that the road can take."""

import math
from typing import Any, NamedTuple

import numpy as np

from vsl_core.laws.rules import USUAL_MAX_WAIT, MeterRules
from vsl_core.models.corridor.problem import CorridorProblem
from vsl_core.policies.control.free_flows import free_flows, mean_flows
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.units import time_value

_USUAL_MAX_RATE_SHARE = 0.9
"""Unless a highest rate is stated, a meter that cycles passes at most this share of its ramp's capacity."""
_QUEUE_SHARE_OF_STORAGE = 0.9
"""A law keeps the queue this far within the ramp's storage, since it acts only once in each hold."""


def meter_rules(scenario: Scenario, usual_max_wait: float = USUAL_MAX_WAIT) -> MeterRules:
    """Return the meters' hold and their longest wait, which is the usual one unless the scenario states it."""
    stated = scenario.meters.max_wait
    return MeterRules(hold=scenario.meter_hold, max_wait=time_value(stated) if stated else usual_max_wait)


def meter_basics(problem: CorridorProblem, stretch: int) -> dict[str, Any]:
    """Return the fields of `MeterSettings` for the meter on the stretch with this index."""
    scenario, name = problem.scenario, problem.stations[stretch].id
    ramp, min_rate = scenario.stretch[stretch].on_ramp, scenario.meters.min_rate
    assert ramp is not None
    inflows = problem.model.days[:, :, problem.model.stretches["ramp_inflow"][stretch]]
    return {
        "id": name,
        "min_rate": min_rate,
        "max_rate": ramp.max_rate or max(round(_USUAL_MAX_RATE_SHARE * ramp.capacity, -1), min_rate),
        "capacity": ramp.capacity,
        "max_queue": math.inf if ramp.storage is None else round(_QUEUE_SHARE_OF_STORAGE * ramp.storage, 1),
        "ramp_station": ramp.station or f"{name}.on",
        "peak_demand": round(float(mean_flows(problem, inflows.mean(axis=0)).max()), -1),
    }


class Saturation(NamedTuple):
    """The flows at a meter, in veh/h, with which the road from there to the next meter is just full."""

    upstream_and_ramp: float
    """The flow at the station upstream plus the ramp's. It includes any traffic that leaves before the merge."""
    merged: float
    """The flow just past the merge."""


def saturations(problem: CorridorProblem) -> dict[int, Saturation]:
    """Return each meter's saturation by the index of its stretch, at the time when the forecast leaves least room.

    These are only where tuning starts, so queues and travel times are left out.
    """
    layout = problem.layout
    flows, joining, staying, capacities = free_flows(problem)
    found = {}
    for meter, next_meter in zip(layout.meters, [*layout.meters[1:], len(layout.names)], strict=True):
        places = slice(meter, next_meter)
        # Of a vehicle that joins at the meter, only this share is still on the road at each later stretch.
        reaching = np.cumprod(staying[places], axis=0) / staying[places]
        room = ((capacities[places] - flows[places]) / reaching).min(axis=0)
        tightest = room.argmin()
        merged = max(flows[meter, tightest] + room[tightest], 0.1 * layout.capacity[meter])
        leaving = flows[meter - 1, tightest] + joining[meter, tightest] - flows[meter, tightest] if meter else 0.0
        found[meter] = Saturation(float(merged + leaving), float(merged))
    return found
