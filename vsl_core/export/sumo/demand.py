"""A corridor's drivers, routes and flows for SUMO."""

from xml.etree.ElementTree import Element

import numpy as np

from vsl_core.arrays import Array
from vsl_core.export.sumo.network import Network
from vsl_core.export.sumo.xml import child, document
from vsl_core.scenario.schema import Scenario

STEP_SECONDS = 0.5
_FLOW_SECONDS = 300
_ENTRY, _END = -1, -1
_GAP_SHARE = 1 / 3


def routes_xml(scenario: Scenario, network: Network) -> str:
    layout, root = scenario.layout, Element("routes")
    _add_drivers(root, scenario)
    count = int(np.ceil(scenario.horizon * 3600 / _FLOW_SECONDS - 1e-9))
    bounds = np.minimum(np.arange(count + 1) * _FLOW_SECONDS, scenario.horizon * 3600)

    def totals(values: Array) -> Array:
        return np.interp(
            bounds, np.arange(values.size + 1) * scenario.dt * 3600, np.append(0, np.cumsum(values) * scenario.dt)
        )

    arrivals = {_ENTRY: totals(scenario.inflow_values())}
    shares: dict[int, Array] = {}
    for k, stretch in enumerate(scenario.stretch):
        if stretch.on_ramp:
            arrivals[k] = totals(scenario.sampled(stretch.on_ramp.inflow, "") * scenario.demand_factor)
        if stretch.off_ramp:
            shares[k] = (np.diff(totals(scenario.sampled(stretch.off_ramp.share, ""))) * 3600 / np.diff(bounds)).round(
                4
            )

    # SUMO wants routes before their use, and vehicles in the order of their departure.
    choices = {origin: _add_routes(root, network, origin, shares, count) for origin in arrivals}
    on_road = np.add.reduceat(layout.initial_density(), layout.first_cells[:-1]) * layout.lanes * layout.cell_lengths
    for k, vehicles in enumerate(np.diff(np.append(0, np.cumsum(on_road)).round()).astype(int).tolist()):
        edge = next(edge for edge in network.pieces[k] if not (edge.merges or edge.exits))
        for each in range(vehicles):
            place = {
                "departEdge": network.main.index(edge),
                "departPos": f"{edge.length * (1 - (each + 0.5) / vehicles):.1f}",
            }
            lane = {"departLane": each % edge.lanes, "departSpeed": "max"}
            child(
                root,
                "vehicle",
                id=f"{edge.id}.{each}",
                type="driver",
                route=_route(_ENTRY, _END),
                depart=0,
                **place,
                **lane,
            )
    for interval in range(count):
        window = {"begin": float(bounds[interval]), "end": float(bounds[interval + 1])}
        for origin, arrived in arrivals.items():
            if vehicles := round(arrived[interval + 1]) - round(arrived[interval]):
                names = {
                    "id": f"{_origin(origin)}.flow{interval}",
                    "type": "driver",
                    "route": choices[origin][interval],
                }
                child(root, "flow", **names, **window, number=vehicles, departLane="free", departSpeed="max")
    return document(root)


def _add_drivers(root: Element, scenario: Scenario) -> None:
    """They stand at the road's jam density, and their headway at the free speed gives its capacity before dawdling."""
    layout, metres = scenario.layout, scenario.unit.metres
    spacing, speed = metres / float(np.median(layout.jam)), float(np.median(layout.free_speed)) * metres / 3600
    headway = 3600 / float(np.median(layout.capacity / layout.lanes))
    sizes = {"length": round(spacing * (1 - _GAP_SHARE), 2), "minGap": round(spacing * _GAP_SHARE, 2)}
    speeds = {
        "maxSpeed": round(float(layout.free_speed.max()) * metres / 3600, 2),
        "speedFactor": 1 + scenario.road.overspeed,
    }
    child(
        root,
        "vType",
        id="driver",
        **sizes,
        **speeds,
        speedDev=0.05,
        tau=round(max(headway - spacing / speed, STEP_SECONDS), 3),
    )


def _add_routes(root: Element, network: Network, origin: int, shares: dict[int, Array], intervals: int) -> list[str]:
    """The routes from one origin, and for each interval the id of their distribution."""
    first = 0 if origin == _ENTRY else network.main.index(network.pieces[origin][0])
    exits = [k for k in shares if k >= origin]
    for end in (*exits, _END):
        last = len(network.main) if end == _END else network.main.index(network.pieces[end][-1]) + 1
        edges = [
            *network.on_ramps.get(origin, ()),
            *network.main[first:last],
            *filter(None, [network.off_ramps.get(end)]),
        ]
        child(root, "route", id=_route(origin, end), edges=" ".join(edge.id for edge in edges))
    known: dict[tuple[float, ...], str] = {}
    chosen = []
    for interval in range(intervals):
        if (leaving := tuple(float(shares[k][interval]) for k in exits)) not in known:
            known[leaving], staying = f"{_origin(origin)}.routes{len(known)}", 1.0
            distribution = child(root, "routeDistribution", id=known[leaving])
            for end, share in zip((*exits, _END), (*leaving, 1.0), strict=True):
                child(distribution, "route", refId=_route(origin, end), probability=staying * share)
                staying *= 1 - share
        chosen.append(known[leaving])
    return chosen


def _origin(origin: int) -> str:
    return "entry" if origin == _ENTRY else f"s{origin + 1}"


def _route(origin: int, end: int) -> str:
    return f"{_origin(origin)}.to.{'end' if end == _END else f's{end + 1}'}"
