"""The data from which the browser draws the moving road and the plan editor."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from vsl_core import Result, Scenario
from vsl_core.arrays import Array
from vsl_core.policies import POLICIES
from vsl_core.reporting.plots.road import vehicle_numbers
from vsl_core.reporting.plots.theme import packed
from vsl_core.reporting.thinning import even_frames
from vsl_core.scenario.clock import time_label
from vsl_core.scenario.units import time_text

_PLACES = 41
"""The positions along the road at which the cumulative vehicle count is sent."""
_COUNT_INTERVALS = 300
"""The count is sent for so many intervals of time. The browser interpolates within them."""
_FLOW_POINTS = 800
_BLOCKS_AT_JAM = 260
"""About this many blocks are drawn on a road at jam density."""
_MAX_BARS = 96


def clock_data(scenario: Scenario) -> dict[str, Any]:
    """Returns the times that assets/scripts/player.js needs. `crossing` is that of a trip at the highest limit."""
    return {
        "horizon": scenario.horizon,
        "crossing": scenario.length / scenario.control.vmax,
        "start": scenario.start and scenario.start.isoformat() + "Z",
        "real": scenario.unit.real,
    }


def road_data(scenario: Scenario, results: Sequence[Result], is_advised: bool) -> dict[str, Any]:
    """Returns what the browser needs to animate the road under each of these results."""
    road = scenario.road
    roads = []
    for result in results:
        steps = np.rint(result.density_times / result.dt).astype(int)
        numbers = vehicle_numbers(scenario, result, _PLACES)
        roads.append(
            {
                "label": POLICIES[result.policy].label,
                "color": POLICIES[result.policy].color,
                "numbers": packed(numbers[even_frames(len(numbers), _COUNT_INTERVALS)]),
                "limit": packed(result.speed[np.minimum(steps, result.speed.size - 1)]),
                "queue": packed(result.queue[steps]),
                "outflow": packed(_sampled(result.outflow)),
            }
        )
    vehicles_per_block = road.jam_density * scenario.length * road.lanes / _BLOCKS_AT_JAM
    if scenario.unit.real:
        vehicles_per_block = max(round(vehicles_per_block), 1)
    target = scenario.target_values()
    flows = [result.outflow for result in results] + ([] if target is None else [target])
    block = f"; a block is {vehicles_per_block} vehicles" if scenario.unit.real and vehicles_per_block > 1 else ""
    return clock_data(scenario) | {
        "roads": roads,
        "target": None if target is None else packed(_sampled(target)),
        "mostFlow": 1.05 * max(float(flow.max()) for flow in flows) or 1.0,
        "caption": f"Traffic drives to the right{block}",
        "outflowCaption": "What leaves" if target is None else "What leaves (dashed: target)",
        "bestIs": "Advised" if is_advised else "Best",
        "places": _PLACES,
        "each": vehicles_per_block,
        "bottleneck": scenario.bottleneck is not None,
    }


def _sampled(flow: Array) -> Array:
    return flow[np.arange(_FLOW_POINTS) * flow.size // _FLOW_POINTS]


def plan_data(scenario: Scenario) -> dict[str, Any]:
    """Returns the plan editor's bars: one for each hold of the sign, or for several if they would be too many."""
    hold = scenario.sign_hold
    control = scenario.control
    width = hold * math.ceil(scenario.horizon / hold / _MAX_BARS)
    starts = (np.arange(math.ceil(scenario.horizon / width - 1e-9)) * width).tolist()
    plan = scenario.plan_values()
    steps = np.minimum(np.ceil(np.array(starts) / scenario.dt - 1e-6).astype(int), scenario.steps - 1)
    return {
        "times": [time_text(start) if scenario.unit.real else f"{start:.12g}" for start in starts],
        "labels": [time_label(scenario, start) for start in starts],
        "limits": [control.vmax] * len(starts) if plan is None else plan[steps].tolist(),
        "low": control.vmin,
        "high": control.vmax,
        "step": scenario.sign_step,
        "unit": scenario.unit.speed,
        "color": POLICIES["manual"].color,
    }
