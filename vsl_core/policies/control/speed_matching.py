"""The queue warning that agencies run: signs before slow traffic show about its speed."""

from collections.abc import Callable

import numpy as np

from vsl_core.arrays import Array, Levels
from vsl_core.models.problem import CorridorProblem, Problem
from vsl_core.policies.control.legal import LegalPlans
from vsl_core.policies.control.loop import Controller, StationFeed

# Traffic that is slow only because of its own sign is no queue.
_SLOWER_THAN_SHOWN = 0.85


class SpeedMatchingController(Controller):
    """Each sign shows the first limit at or above the slowest queue's speed among the stations that it heeds."""

    def __init__(self, problem: Problem, legal: LegalPlans) -> None:
        super().__init__(legal)
        self._problem = problem
        scenario = problem.scenario
        self._driven: Callable[[Array], Array]
        if isinstance(problem, CorridorProblem):
            layout = problem.layout
            self._lanes, self._driven = layout.lanes, layout.driven
            ahead = layout.station_positions - layout.bounds[layout.signs, None]
            # A sign always heeds its own station and the next.
            next_two = np.isin(np.arange(len(layout.names)) - np.array(layout.signs)[:, None], (0, 1))
            self._heeded = next_two | ((ahead > 0) & (ahead <= scenario.look_ahead))
        else:  # The one sign governs every station.
            self._lanes, self._driven = np.array([scenario.road.lanes]), scenario.driven
            self._heeded = np.ones((1, 1), bool)

    def decide(self, period: int, shown: Levels, stations: StationFeed) -> Levels:
        lattice, signs = self.legal.lattice, self._problem.signs
        if not lattice.reach[period, 0]:
            return shown
        seen = stations.read("signs")
        speed = np.divide(
            seen.flow, seen.density * self._lanes, np.full_like(seen.flow, np.inf), where=seen.density > 0
        )
        allowed = self._driven(self.legal.shown(shown)[:, :signs])
        slow = speed < np.minimum(self._problem.scenario.trigger_speed, _SLOWER_THAN_SHOWN * allowed)
        slowest = np.where(slow[:, None] & self._heeded, speed[:, None], np.inf).min(axis=2)

        wanted = np.tile(lattice.highest[period], (len(shown), 1))
        levels = np.minimum(np.searchsorted(self.legal.values[0], slowest), wanted[:, :signs])
        levels = np.minimum(levels, shown[:, :signs] + 1)  # A warning is lifted gently, in case the queue comes back.
        # No sign stands above both of its neighbours.
        levels[:, 1:-1] = np.minimum(levels[:, 1:-1], np.maximum(levels[:, :-2], levels[:, 2:]))
        wanted[:, :signs] = levels
        return self.within_rules(period, shown, wanted)
