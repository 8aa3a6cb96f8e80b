"""A corridor as a SUMO network, written directly so that the case needs no netconvert. Lengths are in metres.

An on-ramp ends in an acceleration lane and an off-ramp begins with a deceleration lane. So no two streams cross at any
junction, and all merging is lane changing. Lane 0 is the rightmost, and lanes are dropped and added on the right.
"""

import math
from dataclasses import dataclass
from itertools import pairwise
from xml.etree.ElementTree import Element

from vsl_core.reporting.sumo.xml import child, document
from vsl_core.scenario.schema import Scenario

_LANE_WIDTH = 3.2
_MERGE_LENGTH, _SETTLING_SHARE = 330.0, 0.25
"""A merge is an acceleration lane, and then this share of its length on which traffic settles."""
_DECELERATION_LANE_LENGTH = 150.0
_RAMP_LENGTH = 200.0
_BEYOND_LENGTH = 600.0
"""The road goes on for this long after the last stretch, so that a jam can be put there."""
_RAMP_SPEED, _METERED_RAMP_SPEED = 22.0, 12.0
"""The speed on an on-ramp, in m/s. Before a meter it is so low that a short amber is enough to stop."""
_RAMP_SLOPE = 0.08
"""How far a ramp is drawn to the side of the road, for each metre along it."""
Point = tuple[float, float]


@dataclass(frozen=True)
class Edge:
    """A straight piece of road from the junction `start` to the junction `end`, which lie at the points `ends`."""

    id: str
    start: str
    end: str
    ends: tuple[Point, Point]
    lanes: int
    speed: float
    merges: bool = False
    """Whether lane 0 is an acceleration lane."""
    exits: bool = False
    """Whether lane 0 is a deceleration lane."""
    settles: bool = False
    """Whether it is the short piece after an acceleration lane, on which the gaps left by merging close."""

    @property
    def is_beside_a_ramp(self) -> bool:
        return self.merges or self.exits or self.settles

    @property
    def length(self) -> float:
        return math.dist(*self.ends)

    @property
    def lane_ids(self) -> list[str]:
        return [f"{self.id}_{lane}" for lane in range(self.lanes)]


class Network:
    """The edges of a corridor. `main` has the mainline's in driving order, and `pieces` has those of each stretch.

    `pieces`, `on_ramps` and `off_ramps` go by a stretch's index. Ids number the stretches from 1, since a stretch's
    name may hold characters that SUMO refuses.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._layout = scenario.layout
        self.metres = scenario.unit.metres
        self.main: list[Edge] = []
        self.pieces = [self._add_stretch(k) for k in range(len(scenario.stretch))]
        self.beyond = self._add_main("beyond", _BEYOND_LENGTH, int(self._layout.lanes[-1]), self.main[-1].speed)
        self.on_ramps = {k: self._on_ramp(k) for k in self._layout.on_ramps}
        self.off_ramps = {k: self._off_ramp(k) for k in self._layout.off_ramps}

    def lane_speed(self, stretch: int) -> float:
        """Return the limit, in m/s, under which SUMO's drivers go at the stretch's free speed.

        They exceed every limit by the road's overspeed, up to the highest free speed of the corridor. So a stretch with
        a lower free speed gets a limit that is lower by that factor.
        """
        free = self._layout.free_speed
        factor = 1 + self._scenario.road.overspeed if free[stretch] < free.max() else 1.0
        return float(free[stretch] / factor * self.metres / 3600)

    def _add_stretch(self, k: int) -> list[Edge]:
        """Add and return a stretch's edges: a merge for its on-ramp, the plain part, and a diverge for its exit."""
        stretch = self._scenario.stretch[k]
        name = f"s{k + 1}"
        length = stretch.length * self.metres
        lanes = int(self._layout.lanes[k])
        speed = self.lane_speed(k)
        merge_length = min(_MERGE_LENGTH, 0.45 * length) if stretch.on_ramp else 0.0
        diverge_length = min(_DECELERATION_LANE_LENGTH, 0.3 * length) if stretch.off_ramp else 0.0
        pieces = []
        if merge_length:
            settling_length = _SETTLING_SHARE * merge_length
            pieces.append(
                self._add_main(f"{name}.merge", merge_length - settling_length, lanes + 1, speed, merges=True)
            )
            pieces.append(self._add_main(f"{name}.merged", settling_length, lanes, speed, settles=True))
        pieces.append(self._add_main(name, length - merge_length - diverge_length, lanes, speed))
        if diverge_length:
            pieces.append(self._add_main(f"{name}.diverge", diverge_length, lanes + 1, speed, exits=True))
        return pieces

    def _add_main(self, name: str, length: float, lanes: int, speed: float, **kind: bool) -> Edge:
        """Add an edge at the downstream end of the mainline, and return it. `kind` sets what it is for."""
        count = len(self.main)
        x = self.main[-1].ends[1][0] if self.main else 0.0
        self.main.append(Edge(name, f"n{count}", f"n{count + 1}", ((x, 0), (x + length, 0)), lanes, speed, **kind))
        return self.main[-1]

    def _on_ramp(self, k: int) -> tuple[Edge, Edge]:
        """Return the edge up to the meter's stop line, long enough for the ramp's storage, and the edge after it."""
        ramp = self._scenario.stretch[k].on_ramp
        merge = self.pieces[k][0]
        name = f"s{k + 1}"
        assert ramp is not None
        storage_length = max((ramp.storage or 0) * self.metres / self._layout.jam[k], _RAMP_LENGTH)
        x, y = merge.ends[0][0], -_LANE_WIDTH * (merge.lanes - 1)
        source, stop_line = (
            (x - back, y - _RAMP_SLOPE * back) for back in (_RAMP_LENGTH + storage_length, _RAMP_LENGTH)
        )
        speed = min(_METERED_RAMP_SPEED if ramp.meter else _RAMP_SPEED, merge.speed) / (
            1 + self._scenario.road.overspeed
        )
        approach = Edge(f"{name}.ramp", f"{name}.source", f"{name}.meter", (source, stop_line), 1, speed)
        return approach, Edge(f"{name}.join", approach.end, merge.start, (stop_line, (x, y)), 1, merge.speed)

    def _off_ramp(self, k: int) -> Edge:
        diverge = self.pieces[k][-1]
        x, y = diverge.ends[1][0], -_LANE_WIDTH * (diverge.lanes - 1)
        ends = (x, y), (x + _RAMP_LENGTH, y - 3 * _RAMP_SLOPE * _RAMP_LENGTH)
        return Edge(f"s{k + 1}.exit", diverge.end, f"s{k + 1}.sink", ends, 1, diverge.speed)

    def xml(self) -> str:
        edges = [*self.main, *(edge for pair in self.on_ramps.values() for edge in pair), *self.off_ramps.values()]
        places = {
            name: point for edge in edges[::-1] for name, point in zip((edge.start, edge.end), edge.ends, strict=True)
        }
        xs, ys = zip(*places.values(), strict=True)
        root = Element("net", version="1.9")
        box = f"{min(xs):.2f},{min(ys):.2f},{max(xs):.2f},{max(ys):.2f}"
        child(root, "location", netOffset="0,0", convBoundary=box, origBoundary=box, projParameter="!")
        for edge in edges:
            _add_edge(root, edge)
        meters = {self.on_ramps[k][0].end for k in self._layout.meters}
        for meter in sorted(meters):
            program = child(root, "tlLogic", id=meter, type="static", programID="open", offset=0)
            child(program, "phase", duration=3600, state="G")
        for name, point in places.items():
            _add_junction(root, name, point, edges, is_meter=name in meters)
        self._add_connections(root, meters)
        return document(root)

    def _add_connections(self, root: Element, meters: set[str]) -> None:
        """Add which lane leads to which. Through lanes are matched from the left, and the rightmost feeds new lanes."""

        def connect(before: Edge, lane: int, after: Edge, to_lane: int) -> None:
            # SUMO's states of a link: "O" is a traffic light that is off, and "M" has the right of way.
            signal = {"tl": before.end, "linkIndex": 0, "state": "O"} if before.end in meters else {"state": "M"}
            child(root, "connection", from_=before.id, to=after.id, fromLane=lane, toLane=to_lane, dir="s", **signal)

        for before, after in pairwise(self.main):
            # `merges` and `exits` each count as one lane that does not go through.
            through = min(before.lanes - before.merges - before.exits, after.lanes - after.merges - after.exits)
            for from_left in range(through, 0, -1):
                connect(before, before.lanes - from_left, after, after.lanes - from_left)
            for added in range(after.merges, after.lanes - through):
                connect(before, before.lanes - through, after, added)
        for k, (approach, join) in self.on_ramps.items():
            connect(approach, 0, join, 0)
            connect(join, 0, self.pieces[k][0], 0)
        for k, ramp in self.off_ramps.items():
            connect(self.pieces[k][-1], 0, ramp, 0)


def _add_junction(root: Element, name: str, point: Point, edges: list[Edge], *, is_meter: bool) -> None:
    incoming = " ".join(lane for edge in edges if edge.end == name for lane in edge.lane_ids)
    if is_meter:
        kind = "traffic_light"
    elif incoming and any(edge.start == name for edge in edges):
        kind = "unregulated"
    else:
        kind = "dead_end"
    x, y = point
    junction = child(
        root, "junction", id=name, type=kind, x=f"{x:.2f}", y=f"{y:.2f}", incLanes=incoming, intLanes="", shape=""
    )
    if is_meter:
        child(junction, "request", index=0, response="0", foes="0")


def _add_edge(root: Element, edge: Edge) -> None:
    element = child(root, "edge", id=edge.id, from_=edge.start, to=edge.end, priority=-1)
    for index, lane in enumerate(edge.lane_ids):
        shape = " ".join(f"{x:.2f},{y - _LANE_WIDTH * (edge.lanes - index - 0.5):.2f}" for x, y in edge.ends)
        marks = {"acceleration": 1} if edge.merges and index == 0 else {}
        child(
            element,
            "lane",
            id=lane,
            index=index,
            speed=f"{edge.speed:.2f}",
            length=f"{edge.length:.2f}",
            shape=shape,
            **marks,
        )
