"""A corridor under a plan as a SUMO case that runs as it is."""

from itertools import pairwise
from xml.etree.ElementTree import Element

import numpy as np

from vsl_core.arrays import Array
from vsl_core.export.sumo.demand import STEP_SECONDS, routes_xml
from vsl_core.export.sumo.network import Network
from vsl_core.export.sumo.sign import add_speed_sign
from vsl_core.export.sumo.xml import child, document
from vsl_core.policies import POLICIES
from vsl_core.result import CorridorResult
from vsl_core.scenario.schema import Scenario
from vsl_core.text import harmless

_LOOP_SECONDS = 300
_GREEN_SECONDS, _SHORTEST_RED = 1.5, 0.5
_CRAWL = 0.01
_NOTES = """\
Run it with: sumo -c corridor.sumocfg

The drivers have the road's jam density and a headway for its capacity; SUMO's dawdling and lane changes lower that.
A meter is a traffic light that lets one vehicle go in each cycle. Where our run had it give way to a full ramp, it runs
as fast as it did there. An incident or a jam beyond the end is the speed at which the road carries its capacity.
A meter has no amber, of which SUMO warns. The loops write loops.out.xml.
"""


def sumo_case(scenario: Scenario, result: CorridorResult, remark: str | None = None) -> dict[str, str]:
    """The text of each file, by its name."""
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
    layout, root, in_metres = scenario.layout, Element("additional"), scenario.unit.metres / 3600

    def carrying(k: int, capacities: Array) -> Array:
        """The limit at which a stretch of the capped diagram carries so much."""
        jam_flow = layout.lanes[k] * layout.jam[k] * layout.wave[k]
        most = np.minimum(capacities, jam_flow * (1 - 1e-6))
        return np.maximum(most * layout.wave[k] / (jam_flow - most) * in_metres / (1 + scenario.road.overspeed), _CRAWL)

    def add(name: str, lanes: list[str], speeds: Array) -> None:
        changes = np.flatnonzero(np.diff(speeds.round(2), prepend=-1))
        add_speed_sign(root, name, lanes, zip(changes * result.dt, speeds[changes], strict=True))

    for k, stretch in enumerate(scenario.stretch):
        speeds = np.full(result.outflow.size, network.lane_speed(k))
        if stretch.sign:
            speeds = np.minimum(speeds, result.speed[:, layout.signs.index(k)] * in_metres)
        if stretch.incident:
            speeds = np.minimum(speeds, carrying(k, scenario.capacities(stretch.incident)))
        if stretch.sign or stretch.incident:
            add(f"s{k + 1}.sign", [lane for edge in network.pieces[k] for lane in edge.lane_ids], speeds)
    if scenario.exit_capacity is not None:
        add(
            "beyond.jam",
            network.beyond.lane_ids,
            np.minimum(carrying(-1, scenario.exit_capacities()), network.beyond.speed),
        )
    return document(root)


def _meters_xml(scenario: Scenario, result: CorridorResult, network: Network) -> str:
    layout, root = scenario.layout, Element("additional")
    for column, k in enumerate(layout.meters):
        rates = np.maximum(result.metering[:, column], result.ramp_flow[:, layout.on_ramps.index(k)])
        logic = child(root, "tlLogic", id=network.on_ramps[k][0].end, type="static", programID="plan", offset=0)
        for state, seconds in _phases(rates, result.dt * 3600, layout.ramp_capacity[k]):
            child(logic, "phase", duration=seconds, state=state)
    return document(root)


def _phases(rates: Array, step_seconds: float, capacity: float) -> list[tuple[str, float]]:
    """A green begins whenever the rate has earned one more vehicle, and lasts while the meter is open."""
    ticks = np.arange(int(np.ceil(rates.size * step_seconds / STEP_SECONDS)))
    each_tick = rates[np.minimum((ticks * STEP_SECONDS / step_seconds).astype(int), rates.size - 1)]
    earned = np.diff(np.floor(np.cumsum(each_tick) * STEP_SECONDS / 3600), prepend=0)
    green = np.convolve(earned, np.ones(round(_GREEN_SECONDS / STEP_SECONDS)))[: ticks.size] > 0
    green |= each_tick >= min(capacity, 3600 / (_GREEN_SECONDS + _SHORTEST_RED))
    bounds = [0, *(np.flatnonzero(np.diff(green)) + 1).tolist(), ticks.size]
    return [("G" if green[first] else "r", (last - first) * STEP_SECONDS) for first, last in pairwise(bounds)]


def _loops_xml(scenario: Scenario, network: Network) -> str:
    root = Element("additional")
    for pieces, position in zip(network.pieces, scenario.layout.station_positions * network.metres, strict=True):
        edge = next(edge for edge in pieces if edge.ends[1][0] > position)
        for lane in edge.lane_ids:
            place = round(float(position - edge.ends[0][0]), 1)
            child(root, "inductionLoop", id=lane, lane=lane, pos=place, period=_LOOP_SECONDS, file="loops.out.xml")
    return document(root)
