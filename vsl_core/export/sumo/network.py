"""A corridor as a SUMO network, written directly so that the case needs no netconvert. Lengths are in metres.

An on-ramp ends in an acceleration lane and an off-ramp begins with a deceleration lane. So no two streams cross at any
junction, and all merging is lane changing. Lane 0 is the rightmost, and lanes are dropped and added on the right.
"""

import math
from dataclasses import dataclass
from itertools import pairwise
from xml.etree.ElementTree import Element

from vsl_core.export.sumo.xml import child, document
from vsl_core.scenario.schema import Scenario

_LANE_WIDTH = 3.2
_ACCELERATION_LANE, _DECELERATION_LANE, _RAMP, _BEYOND = 250.0, 150.0, 200.0, 300.0
_RAMP_SPEED, _RAMP_SLOPE = 22.0, 0.08
Point = tuple[float, float]


@dataclass(frozen=True)
class Edge:
    id: str
    start: str
    end: str
    ends: tuple[Point, Point]
    lanes: int
    speed: float
    merges: bool = False
    exits: bool = False
    """Whether lane 0 is an acceleration lane, or a deceleration lane."""

    @property
    def length(self) -> float:
        return math.dist(*self.ends)

    @property
    def lane_ids(self) -> list[str]:
        return [f"{self.id}_{lane}" for lane in range(self.lanes)]


class Network:
    """Ids go by a stretch's place, from 1, since its name may hold anything. Tables go by its index."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._layout, self.metres = scenario, scenario.layout, scenario.unit.metres
        self.main: list[Edge] = []
        self.pieces = [self._add_stretch(k) for k in range(len(scenario.stretch))]
        self.beyond = self._add_main("beyond", _BEYOND, int(self._layout.lanes[-1]), self.main[-1].speed)
        self.on_ramps = {k: self._on_ramp(k) for k in self._layout.on_ramps}
        self.off_ramps = {k: self._off_ramp(k) for k in self._layout.off_ramps}

    def lane_speed(self, stretch: int) -> float:
        """Drivers exceed every limit by their factor, up to the highest free speed; so a lower one is posted less."""
        free = self._layout.free_speed
        factor = 1 + self._scenario.road.overspeed * (free[stretch] < free.max())
        return float(free[stretch] / factor * self.metres / 3600)

    def _add_stretch(self, k: int) -> list[Edge]:
        stretch, lanes, speed = self._scenario.stretch[k], int(self._layout.lanes[k]), self.lane_speed(k)
        length, name = stretch.length * self.metres, f"s{k + 1}"
        merging = min(_ACCELERATION_LANE, 0.45 * length) if stretch.on_ramp else 0.0
        leaving = min(_DECELERATION_LANE, 0.3 * length) if stretch.off_ramp else 0.0
        pieces = [self._add_main(f"{name}.merge", merging, lanes + 1, speed, merges=True)] if merging else []
        pieces.append(self._add_main(name, length - merging - leaving, lanes, speed))
        return pieces + ([self._add_main(f"{name}.diverge", leaving, lanes + 1, speed, exits=True)] if leaving else [])

    def _add_main(self, name: str, length: float, lanes: int, speed: float, **kind: bool) -> Edge:
        count, x = len(self.main), self.main[-1].ends[1][0] if self.main else 0.0
        self.main.append(Edge(name, f"n{count}", f"n{count + 1}", ((x, 0), (x + length, 0)), lanes, speed, **kind))
        return self.main[-1]

    def _on_ramp(self, k: int) -> tuple[Edge, Edge]:
        """Up to the meter's stop line, long enough for the ramp's storage, and from there to the merge."""
        ramp, merge, name = self._scenario.stretch[k].on_ramp, self.pieces[k][0], f"s{k + 1}"
        assert ramp is not None
        waiting = max((ramp.storage or 0) * self.metres / self._layout.jam[k], _RAMP)
        x, y = merge.ends[0][0], -_LANE_WIDTH * (merge.lanes - 1)
        far, line = ((x - back, y - _RAMP_SLOPE * back) for back in (_RAMP + waiting, _RAMP))
        speed = min(_RAMP_SPEED, merge.speed)
        approach = Edge(f"{name}.ramp", f"{name}.source", f"{name}.meter", (far, line), 1, speed)
        return approach, Edge(f"{name}.join", approach.end, merge.start, (line, (x, y)), 1, merge.speed)

    def _off_ramp(self, k: int) -> Edge:
        diverge = self.pieces[k][-1]
        x, y = diverge.ends[1][0], -_LANE_WIDTH * (diverge.lanes - 1)
        ends = (x, y), (x + _RAMP, y - 3 * _RAMP_SLOPE * _RAMP)
        return Edge(f"s{k + 1}.exit", diverge.end, f"s{k + 1}.sink", ends, 1, diverge.speed)

    def xml(self) -> str:
        edges = [*self.main, *(edge for pair in self.on_ramps.values() for edge in pair), *self.off_ramps.values()]
        places = {
            name: point for edge in edges[::-1] for name, point in zip((edge.start, edge.end), edge.ends, strict=True)
        }
        xs, ys = zip(*places.values(), strict=True)
        root, box = Element("net", version="1.9"), f"{min(xs):.2f},{min(ys):.2f},{max(xs):.2f},{max(ys):.2f}"
        child(root, "location", netOffset="0,0", convBoundary=box, origBoundary=box, projParameter="!")
        for edge in edges:
            _add_edge(root, edge)
        meters = {self.on_ramps[k][0].end for k in self._layout.meters}
        for meter in sorted(meters):
            child(
                child(root, "tlLogic", id=meter, type="static", programID="open", offset=0),
                "phase",
                duration=3600,
                state="G",
            )
        for name, (x, y) in places.items():
            lanes = " ".join(lane for edge in edges if edge.end == name for lane in edge.lane_ids)
            passes = lanes and any(edge.start == name for edge in edges)
            kind = "traffic_light" if name in meters else "unregulated" if passes else "dead_end"
            junction = child(
                root, "junction", id=name, type=kind, x=f"{x:.2f}", y=f"{y:.2f}", incLanes=lanes, intLanes="", shape=""
            )
            if name in meters:
                child(junction, "request", index=0, response="0", foes="0")
        self._add_connections(root, meters)
        return document(root)

    def _add_connections(self, root: Element, meters: set[str]) -> None:
        def connect(before: Edge, lane: int, after: Edge, to_lane: int) -> None:
            signal = {"tl": before.end, "linkIndex": 0, "state": "O"} if before.end in meters else {"state": "M"}
            child(root, "connection", from_=before.id, to=after.id, fromLane=lane, toLane=to_lane, dir="s", **signal)

        for before, after in pairwise(self.main):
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
