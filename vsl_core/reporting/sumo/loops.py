"""The induction loops of a SUMO case, and the list of stations with which VSL Lab reads their output."""

from typing import NamedTuple
from xml.etree.ElementTree import Element

from vsl_core.models.choice import problem_for
from vsl_core.reporting.csv_writing import csv_text, guarded_cell
from vsl_core.reporting.sumo.network import Edge, Network
from vsl_core.reporting.sumo.xml import child, document
from vsl_core.scenario.schema import Scenario

LOOP_SECONDS = 300
_RAMP_LOOP_METRES = 10.0
"""How far a ramp's loop lies past the meter, or past the start of the exit."""


class LoopStation(NamedTuple):
    id: str
    """The id that the controller knows it by."""
    kind: str
    km: float
    edge: Edge
    place: float
    """The loops' distance from the start of the edge, in metres. Each goes by the id of its lane."""


def loop_stations(scenario: Scenario, network: Network) -> list[LoopStation]:
    """Return a station in the middle of each stretch, and one on each ramp."""
    layout, stations = scenario.layout, []
    bounds_km = (layout.bounds * network.metres / 1000).tolist()
    for k, (settings, stretch) in enumerate(zip(problem_for(scenario).stations, scenario.stretch, strict=True)):
        metres = float(layout.station_positions[k] * network.metres)
        edge = next(edge for edge in network.pieces[k] if edge.ends[1][0] > metres)
        if stretch.on_ramp:
            name = stretch.on_ramp.station or f"{settings.id}.on"
            stations.append(LoopStation(name, "on-ramp", bounds_km[k], network.on_ramps[k][1], _RAMP_LOOP_METRES))
        stations.append(LoopStation(settings.id, "mainline", metres / 1000, edge, round(metres - edge.ends[0][0], 1)))
        if stretch.off_ramp:
            name = f"{settings.id}.off"
            stations.append(LoopStation(name, "off-ramp", bounds_km[k + 1], network.off_ramps[k], _RAMP_LOOP_METRES))
    return stations


def loops_xml(stations: list[LoopStation]) -> str:
    root = Element("additional")
    for station in stations:
        for lane in station.edge.lane_ids:
            child(
                root, "inductionLoop", id=lane, lane=lane, pos=station.place, period=LOOP_SECONDS, file="loops.out.xml"
            )
    return document(root)


def stations_list(stations: list[LoopStation]) -> str:
    """Return a CSV file with a row for each loop: its station, and that station's kind, position and lanes."""
    rows = (
        (lane, guarded_cell(station.id), station.kind, f"{station.km:.4f}", station.edge.lanes)
        for station in stations
        for lane in station.edge.lane_ids
    )
    return csv_text(("detector", "station", "type", "km", "lanes"), rows)
