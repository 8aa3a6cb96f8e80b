"""A corridor's routes and flows for SUMO."""

from xml.etree.ElementTree import Element

import numpy as np

from vsl_core.arrays import Array
from vsl_core.reporting.sumo.drivers import Drivers
from vsl_core.reporting.sumo.network import Network
from vsl_core.reporting.sumo.xml import child, document
from vsl_core.scenario.schema import Scenario

_FLOW_SECONDS = 300
# A route leads from an origin to a destination. Each is the index of a ramp's stretch, or one of these.
_ENTRY = -1
_END = -1


def routes_xml(scenario: Scenario, network: Network, drivers: Drivers) -> str:
    """Return the route file: the routes, the vehicles on the road at first, and the demand."""
    root = Element("routes")
    intervals = int(np.ceil(scenario.horizon * 3600 / _FLOW_SECONDS - 1e-9))
    bounds = np.minimum(np.arange(intervals + 1) * _FLOW_SECONDS, scenario.horizon * 3600)

    def cumulative(values: Array) -> Array:
        """Return the integral over hours of a value for each time step, up to each of the `bounds` in seconds."""
        step_bounds = np.arange(values.size + 1) * scenario.dt * 3600
        return np.interp(bounds, step_bounds, np.append(0, np.cumsum(values) * scenario.dt))

    arrivals = {_ENTRY: cumulative(scenario.inflow_values())}
    exit_shares: dict[int, Array] = {}
    for k, stretch in enumerate(scenario.stretch):
        if stretch.on_ramp:
            arrivals[k] = cumulative(scenario.sampled(stretch.on_ramp.inflow, "") * scenario.demand_factor)
        if stretch.off_ramp:
            mean_shares = np.diff(cumulative(scenario.sampled(stretch.off_ramp.share, ""))) * 3600 / np.diff(bounds)
            exit_shares[k] = mean_shares.round(4)

    # SUMO wants routes before their use, and vehicles in the order of their departure.
    distributions = {origin: _add_routes(root, network, origin, exit_shares, intervals) for origin in arrivals}
    _add_initial_vehicles(root, scenario, network, drivers, {k: shares[0] for k, shares in exit_shares.items()})
    for interval in range(intervals):
        for origin, arrived in arrivals.items():
            vehicles = round(arrived[interval + 1]) - round(arrived[interval])
            if vehicles:
                child(
                    root,
                    "flow",
                    id=f"{_origin_id(origin)}.flow{interval}",
                    type=drivers.first_on(network.main[0] if origin == _ENTRY else network.on_ramps[origin][0]),
                    route=distributions[origin][interval],
                    begin=float(bounds[interval]),
                    end=float(bounds[interval + 1]),
                    number=vehicles,
                    departLane="free",
                    departSpeed="avg",
                )
    return document(root)


def _add_initial_vehicles(
    root: Element, scenario: Scenario, network: Network, drivers: Drivers, exit_shares: dict[int, float]
) -> None:
    """Add the vehicles that are on the road at the start, evenly spaced on the plain part of each stretch.

    `exit_shares` has the share of the traffic that leaves at each stretch with an off-ramp.
    """
    rng = np.random.default_rng(0)
    layout = scenario.layout
    on_road = np.add.reduceat(layout.initial_density(), layout.first_cells[:-1]) * layout.lanes * layout.cell_lengths
    # Rounding the running total keeps the sum over all stretches right.
    whole_vehicles = np.diff(np.append(0, np.cumsum(on_road)).round()).astype(int).tolist()
    for k, vehicles in enumerate(whole_vehicles):
        edge = next(edge for edge in network.pieces[k] if not edge.is_beside_a_ramp)
        for vehicle in range(vehicles):
            end = next((place for place, share in exit_shares.items() if place >= k and rng.random() < share), _END)
            child(
                root,
                "vehicle",
                id=f"{edge.id}.{vehicle}",
                type=drivers.first_on(edge),
                route=_route_id(_ENTRY, end),
                depart=0,
                departEdge=network.main.index(edge),
                departPos=f"{edge.length * (1 - (vehicle + 0.5) / vehicles):.1f}",
                departLane=vehicle % edge.lanes,
                departSpeed="max",
            )


def _add_routes(root: Element, network: Network, origin: int, shares: dict[int, Array], intervals: int) -> list[str]:
    """Add the routes from one origin, and return for each interval the id of the distribution among them.

    `shares` has, for each stretch with an off-ramp, the share of traffic that leaves there in each interval. Intervals
    with the same shares use the same distribution.
    """
    first = 0 if origin == _ENTRY else network.main.index(network.pieces[origin][0])
    exits = [k for k in shares if k >= origin]
    for end in (*exits, _END):
        last = len(network.main) if end == _END else network.main.index(network.pieces[end][-1]) + 1
        edges = [
            *network.on_ramps.get(origin, ()),
            *network.main[first:last],
            *filter(None, [network.off_ramps.get(end)]),
        ]
        child(root, "route", id=_route_id(origin, end), edges=" ".join(edge.id for edge in edges))
    ids_by_shares: dict[tuple[float, ...], str] = {}
    distribution_ids = []
    for interval in range(intervals):
        leaving = tuple(float(shares[k][interval]) for k in exits)
        if leaving not in ids_by_shares:
            ids_by_shares[leaving] = f"{_origin_id(origin)}.routes{len(ids_by_shares)}"
            staying = 1.0
            distribution = child(root, "routeDistribution", id=ids_by_shares[leaving])
            for end, share in zip((*exits, _END), (*leaving, 1.0), strict=True):
                child(distribution, "route", refId=_route_id(origin, end), probability=staying * share)
                staying *= 1 - share
        distribution_ids.append(ids_by_shares[leaving])
    return distribution_ids


def _origin_id(origin: int) -> str:
    return "entry" if origin == _ENTRY else f"s{origin + 1}"


def _route_id(origin: int, end: int) -> str:
    destination = "end" if end == _END else f"s{end + 1}"
    return f"{_origin_id(origin)}.to.{destination}"
