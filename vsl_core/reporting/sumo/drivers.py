"""SUMO's drivers, matched to each stretch: their spacing gives its jam density, and their headway its capacity.

Under Krauss's car-following model, drivers who are all alike keep a gap of tau seconds, and so follow a triangular
fundamental diagram. A calibrator at the start of each edge gives the vehicles that enter it that edge's type of driver.
"""

from itertools import pairwise
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from vsl_core.arrays import Array
from vsl_core.reporting.sumo.network import Edge, Network
from vsl_core.reporting.sumo.xml import child, document
from vsl_core.scenario.schema import Scenario

STEP_SECONDS = 0.5
_USUAL_LENGTH, _MIN_GAP = 5.0, 0.5
"""A vehicle's length where no effective length is known, and the least gap in a standing queue, in metres."""
_MAX_TAU = 30.0
_LANE_CHANGING = {"lcKeepRight": 0, "lcStrategic": 0.2}
"""Drivers use all lanes, and move over late for their exit, so that weaving costs no capacity."""
_ACCELERATION, _DECELERATION, _ABRUPT = 2.6, 4.5, 40.0
"""In m/s². Usual drivers who enter a narrowing take long to settle, and so miss its capacity by up to a sixth. There
they change their speed abruptly, as in Newell's model."""
_NARROWING_SHARE = 0.95
_MERGING_TAU_SHARE = 0.6
"""Drivers follow more closely beside a ramp's lane, so that their lane changes are not what limits the flow."""


class Driver(NamedTuple):
    spacing: float
    """From one vehicle's front to the next in a standing queue, in metres."""
    tau: float
    """The time gap, in seconds."""
    is_abrupt: bool = False


def _merging(driver: Driver) -> Driver:
    return Driver(driver.spacing, round(max(_MERGING_TAU_SHARE * driver.tau, STEP_SECONDS), 3))


class Drivers:
    """The type of driver on each edge and at each time, and what could not be matched."""

    def __init__(self, scenario: Scenario, network: Network) -> None:
        self._scenario, self._network = scenario, network
        layout, metres = scenario.layout, scenario.unit.metres
        self._spacings = metres / layout.jam
        # SUMO's loops are points, so the effective length is that of the vehicles themselves.
        effective = layout.occupancy_per_density[~np.isnan(layout.occupancy_per_density)] * metres / 100
        wanted_length = float(np.median(effective)) if effective.size else _USUAL_LENGTH
        self.length = round(min(wanted_length, float(self._spacings.min()) - _MIN_GAP), 2)
        self.unmatched: list[str] = []
        """A sentence on each capacity that the drivers cannot give."""
        self._ids: dict[Driver, str] = {}
        self._changes: dict[str, list[tuple[float, str]]] = {}
        """For each edge's id, the times in seconds from which each type of driver holds there."""
        for k in range(len(scenario.stretch)):
            self._add_stretch(k)
        for k, (approach, join) in network.on_ramps.items():
            speed = approach.speed * (1 + scenario.road.overspeed)
            driver = self._matched(k, layout.ramp_capacity[k], speed, f"The on-ramp of {layout.names[k]}")
            self._changes[approach.id] = [(0.0, self._id_of(driver))]
            self._changes[join.id] = self._changes[network.pieces[k][0].id]
        for k, ramp in network.off_ramps.items():  # The model's exits take any flow.
            self._changes[ramp.id] = [(0.0, self._id_of(Driver(self._spacings[k].round(2), STEP_SECONDS)))]
        self._add_exit_capacity()

    def first_on(self, edge: Edge) -> str:
        """Return the id of the type of driver on this edge at the start."""
        return self._changes[edge.id][0][1]

    def _add_stretch(self, k: int) -> None:
        scenario, layout = self._scenario, self._scenario.layout
        capacities = np.full(scenario.steps, layout.capacity[k])
        if breakdown := layout.breakdowns.get(k):
            discharge = breakdown.discharge - scenario.lost_to_ramp(scenario.stretch[k])
            capacities = np.minimum(capacities, max(discharge, 0.0))
        if incident := scenario.stretch[k].incident:
            capacities = np.minimum(capacities, scenario.capacities(incident))
        matched = self._over_time(k, capacities, max(k - 1, 0), f"Stretch {layout.names[k]}")
        for edge in self._network.pieces[k]:
            on_edge = [(time, _merging(driver) if edge.is_beside_a_ramp else driver) for time, driver in matched]
            self._changes[edge.id] = [(time, self._id_of(driver)) for time, driver in on_edge]

    def _add_exit_capacity(self) -> None:
        scenario = self._scenario
        capacities = np.minimum(scenario.exit_capacities(), scenario.layout.capacity[-1])
        matched = self._over_time(-1, capacities, -1, "The road beyond the end")
        self._changes[self._network.beyond.id] = [(time, self._id_of(driver)) for time, driver in matched]

    def _over_time(self, k: int, capacities: Array, upstream: int, place: str) -> list[tuple[float, Driver]]:
        """Return each time in seconds at which the capacity changes, and the driver from then on.

        `k` is the stretch whose lanes and speed apply, and `upstream` the one from which the drivers come.
        """
        scenario, layout = self._scenario, self._scenario.layout
        speed = layout.free_speed[k] * scenario.unit.metres / 3600
        changes = []
        # The first step, and each at which the capacity changes once it is rounded to 10 veh/h.
        for step in np.flatnonzero(np.diff(capacities.round(-1), prepend=-1)).tolist():
            lane_capacity = capacities[step] / layout.lanes[k]
            driver = self._matched(k, lane_capacity, speed, place)
            if lane_capacity < _NARROWING_SHARE * layout.capacity[upstream] / layout.lanes[upstream]:
                driver = driver._replace(is_abrupt=True)
            changes.append((step * scenario.dt * 3600, driver))
        return changes

    def _matched(self, k: int, lane_capacity: float, speed: float, place: str) -> Driver:
        """Return the driver with whom one lane carries this flow at this speed, in m/s, or else comes closest to it."""
        spacing = float(self._spacings[k])
        # The headway at capacity is the time gap plus the time that it takes to drive one spacing.
        wanted_tau = 3600 / max(lane_capacity, 1.0) - spacing / speed
        tau = float(np.clip(wanted_tau, STEP_SECONDS, _MAX_TAU))
        if tau != wanted_tau:
            carried = 3600 / (tau + spacing / speed)
            sentence = f"{place} carries {carried:,.0f} veh/h in a lane, where it should carry {lane_capacity:,.0f}."
            if not any(earlier.startswith(f"{place} carries") for earlier in self.unmatched):
                self.unmatched.append(sentence)
        return Driver(round(spacing, 2), round(tau, 3))

    def _id_of(self, driver: Driver) -> str:
        return self._ids.setdefault(driver, f"driver{len(self._ids) + 1}")

    def xml(self) -> str:
        """Return the additional file with the types of drivers, and the calibrators that hand them out."""
        scenario, root = self._scenario, Element("additional")
        for driver, name in self._ids.items():
            child(
                root,
                "vType",
                id=name,
                length=self.length,
                minGap=round(driver.spacing - self.length, 2),
                tau=driver.tau,
                maxSpeed=round(float(scenario.layout.free_speed.max()) * scenario.unit.metres / 3600, 2),
                speedFactor=1 + scenario.road.overspeed,
                accel=_ABRUPT if driver.is_abrupt else _ACCELERATION,
                decel=_ABRUPT if driver.is_abrupt else _DECELERATION,
                emergencyDecel=2 * _ABRUPT,
                apparentDecel=_DECELERATION,
                speedDev=0,
                sigma=0,
                collisionMinGapFactor=0,
                **_LANE_CHANGING,
            )
        end = scenario.horizon * 3600
        for edge, changes in self._changes.items():
            calibrator = child(root, "calibrator", id=f"{edge}.drivers", edge=edge, pos=0)
            for (begin, name), (until, _) in pairwise([*changes, (end + 1, "")]):
                child(calibrator, "flow", begin=round(begin, 1), end=round(until, 1), type=name)
        return document(root)
