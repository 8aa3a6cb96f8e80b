"""A corridor under a plan as a SUMO case that runs as it is."""

from itertools import pairwise
from xml.etree.ElementTree import Element

import numpy as np

from vsl_core.arrays import Array
from vsl_core.policies import POLICIES
from vsl_core.reporting.sumo.demand import STEP_SECONDS, routes_xml
from vsl_core.reporting.sumo.network import Network
from vsl_core.reporting.sumo.sign import add_speed_sign
from vsl_core.reporting.sumo.xml import child, document
from vsl_core.result import CorridorResult
from vsl_core.scenario.schema import Scenario
from vsl_core.text import harmless

_LOOP_SECONDS = 300
_GREEN_SECONDS = 1.5
"""The green time in which a meter lets one vehicle go."""
_MIN_RED_SECONDS = 0.5
_MIN_SPEED = 0.01
"""The limit on a closed road, in m/s."""
_NOTES = """\
Run it with: sumo -c corridor.sumocfg

The drivers' spacing and headway match the road's jam density and capacity. SUMO's dawdling and lane changes lower
the capacity. A meter is a traffic light that lets one vehicle go in each cycle. Where a full ramp overrode the meter in
VSL Lab, the light runs at that higher rate. An incident, or a jam beyond the end, is modelled as a speed limit at which
the road carries only the reduced capacity. SUMO warns that the meters have no amber; that is intended.
The loops write loops.out.xml.
"""


def sumo_case(scenario: Scenario, result: CorridorResult, remark: str | None = None) -> dict[str, str]:
    """Return the text of each file of the case, by its name. The `remark` goes into its README."""
    network = Network(scenario)
    additions = {
        "signs.add.xml": _signs_xml(scenario, result, network),
        "meters.add.xml": _meters_xml(scenario, result, network),
        "loops.add.xml": _loops_xml(scenario, network),
    }
    settings: dict[str, dict[str, object]] = {
        "input": {
            "net-file": "corridor.net.xml",
            "route-files": "corridor.rou.xml",
            "additional-files": ",".join(additions),
        },
        "time": {"begin": 0, "end": round(scenario.horizon * 3600, 3), "step-length": STEP_SECONDS},
        "processing": {"time-to-teleport": -1, "extrapolate-departpos": "true"},
    }
    root = Element("configuration")
    for title, options in settings.items():
        section = child(root, title)
        for option, value in options.items():
            child(section, option, value=value)
    return {
        "corridor.sumocfg": document(root),
        "corridor.net.xml": network.xml(),
        "corridor.rou.xml": routes_xml(scenario, network),
        **additions,
        "README.txt": _readme(scenario, result, remark),
    }


def _readme(scenario: Scenario, result: CorridorResult, remark: str | None) -> str:
    policy = f"Policy: {POLICIES[result.policy].label}. {remark or ''}"
    ids = [f"s{k + 1}: {stretch.name}" for k, stretch in enumerate(scenario.stretch)]
    lines = [scenario.name, policy, "", *_NOTES.splitlines(), "", *ids]
    return "".join(f"{harmless(line)}\n" for line in lines)


def _signs_xml(scenario: Scenario, result: CorridorResult, network: Network) -> str:
    """Return the file of speed signs: the plan's limits, and low limits that stand for incidents and a blocked exit."""
    layout = scenario.layout
    root = Element("additional")
    to_metres_per_second = scenario.unit.metres / 3600

    def limits_for_capacity(k: int, capacities: Array) -> Array:
        """Return the limits, in m/s, under which the capacity of stretch `k` falls to `capacities`, in veh/h."""
        jam_flow = layout.lanes[k] * layout.jam[k] * layout.wave[k]
        flows = np.minimum(capacities, jam_flow * (1 - 1e-6))
        speeds = flows * layout.wave[k] / (jam_flow - flows)  # On the congested branch of the fundamental diagram.
        return np.maximum(speeds * to_metres_per_second / (1 + scenario.road.overspeed), _MIN_SPEED)

    def add_sign(name: str, lanes: list[str], speeds: Array) -> None:
        changes = np.flatnonzero(np.diff(speeds.round(2), prepend=-1))
        add_speed_sign(root, name, lanes, zip(changes * result.dt, speeds[changes], strict=True))

    for k, stretch in enumerate(scenario.stretch):
        speeds = np.full(result.outflow.size, network.lane_speed(k))
        if stretch.sign:
            speeds = np.minimum(speeds, result.speed[:, layout.signs.index(k)] * to_metres_per_second)
        if stretch.incident:
            speeds = np.minimum(speeds, limits_for_capacity(k, scenario.capacities(stretch.incident)))
        if stretch.sign or stretch.incident:
            add_sign(f"s{k + 1}.sign", [lane for edge in network.pieces[k] for lane in edge.lane_ids], speeds)
    if scenario.exit_capacity is not None:
        add_sign(
            "beyond.jam",
            network.beyond.lane_ids,
            np.minimum(limits_for_capacity(-1, scenario.exit_capacities()), network.beyond.speed),
        )
    return document(root)


def _meters_xml(scenario: Scenario, result: CorridorResult, network: Network) -> str:
    """Return the file with a traffic light's program for each meter."""
    layout = scenario.layout
    root = Element("additional")
    for column, k in enumerate(layout.meters):
        # The flow exceeds the meter's rate where a full ramp overrode the meter.
        rates = np.maximum(result.metering[:, column], result.ramp_flow[:, layout.on_ramps.index(k)])
        logic = child(root, "tlLogic", id=network.on_ramps[k][0].end, type="static", programID="plan", offset=0)
        for state, seconds in _phases(rates, result.dt * 3600, layout.ramp_capacity[k]):
            child(logic, "phase", duration=seconds, state=state)
    return document(root)


def _phases(rates: Array, step_seconds: float, capacity: float) -> list[tuple[str, float]]:
    """Return a meter's phases, each as its state ("G" for green, "r" for red) and its duration in seconds.

    `rates` has a value in veh/h for each step of `step_seconds`. A green begins whenever the rate allows one more
    vehicle. The light stays green while the rate is at the ramp's `capacity`, or too high to leave time for a red.
    """
    ticks = np.arange(int(np.ceil(rates.size * step_seconds / STEP_SECONDS)))
    tick_rates = rates[np.minimum((ticks * STEP_SECONDS / step_seconds).astype(int), rates.size - 1)]
    releases = np.diff(np.floor(np.cumsum(tick_rates) * STEP_SECONDS / 3600), prepend=0)
    green = np.convolve(releases, np.ones(round(_GREEN_SECONDS / STEP_SECONDS)))[: ticks.size] > 0
    green |= tick_rates >= min(capacity, 3600 / (_GREEN_SECONDS + _MIN_RED_SECONDS))
    bounds = [0, *(np.flatnonzero(np.diff(green)) + 1).tolist(), ticks.size]
    return [("G" if green[first] else "r", (last - first) * STEP_SECONDS) for first, last in pairwise(bounds)]


def _loops_xml(scenario: Scenario, network: Network) -> str:
    """Return the file with an induction loop on each lane at each station."""
    root = Element("additional")
    for pieces, position in zip(network.pieces, scenario.layout.station_positions * network.metres, strict=True):
        edge = next(edge for edge in pieces if edge.ends[1][0] > position)
        for lane in edge.lane_ids:
            place = round(float(position - edge.ends[0][0]), 1)
            child(root, "inductionLoop", id=lane, lane=lane, pos=place, period=_LOOP_SECONDS, file="loops.out.xml")
    return document(root)
