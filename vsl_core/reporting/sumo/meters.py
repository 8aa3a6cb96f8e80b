"""A plan's meters as SUMO's traffic lights."""

import math
from itertools import groupby
from xml.etree.ElementTree import Element

import numpy as np

from vsl_core.arrays import Array
from vsl_core.reporting.sumo.drivers import STEP_SECONDS
from vsl_core.reporting.sumo.network import Network
from vsl_core.reporting.sumo.xml import child, document
from vsl_core.result import CorridorResult
from vsl_core.scenario.schema import Scenario

_FIRST_GREEN_SECONDS = 1.5
"""The green time in which a meter lets one vehicle go."""
AMBER_SECONDS = 1.5
"""Long enough for a driver on the ramp either to stop or to pass."""
_MIN_RED_SECONDS = 1.0
_SMALLEST_PLATOON = 10
"""A green lets one or two vehicles go. If that falls this many vehicles behind the rate, one green lets them all go."""


def meters_xml(scenario: Scenario, result: CorridorResult, network: Network) -> str:
    """Return the file with a traffic light's program for each meter."""
    layout = scenario.layout
    root = Element("additional")
    for column, k in enumerate(layout.meters):
        # The flow exceeds the meter's rate where a full ramp overrode the meter.
        rates = np.maximum(result.metering[:, column], result.ramp_flow[:, layout.on_ramps.index(k)])
        logic = child(root, "tlLogic", id=network.on_ramps[k][0].end, type="static", programID="plan", offset=0)
        for state, ticks in groupby(_states(rates, result.dt * 3600, layout.ramp_capacity[k])):
            child(logic, "phase", duration=len(list(ticks)) * STEP_SECONDS, state=state)
    return document(root)


def _states(rates: Array, step_seconds: float, capacity: float) -> list[str]:
    """Return a meter's state in each of SUMO's steps: "G" for green, "y" for amber or "r" for red.

    `rates` has a value in veh/h for each step of `step_seconds`. A green begins whenever the rate has allowed one more
    vehicle and the last red is over. The light stays green while the rate is at the ramp's `capacity`.
    """
    ticks = np.arange(math.ceil(rates.size * step_seconds / STEP_SECONDS))
    tick_rates = rates[np.minimum((ticks * STEP_SECONDS / step_seconds).astype(int), rates.size - 1)]
    states: list[str] = []
    allowed, green_until = 0.0, 0.0
    for time, rate in zip((ticks * STEP_SECONDS).tolist(), tick_rates.tolist(), strict=True):
        allowed += rate * STEP_SECONDS / 3600
        if rate >= capacity:
            allowed, green_until = 0.0, time + STEP_SECONDS
        elif allowed >= 1 and time >= green_until + AMBER_SECONDS + _MIN_RED_SECONDS:
            vehicles = int(allowed) if allowed >= _SMALLEST_PLATOON else min(int(allowed), 2)
            allowed -= vehicles
            green_until = time + _FIRST_GREEN_SECONDS + (vehicles - 1) * 3600 / capacity
            if vehicles >= _SMALLEST_PLATOON:  # Its last vehicle is too fast to stop, and passes on amber.
                green_until -= AMBER_SECONDS
        if time < green_until:
            states.append("G")
        else:
            states.append("y" if time < green_until + AMBER_SECONDS else "r")
    return states
