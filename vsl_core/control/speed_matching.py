"""The queue warning that agencies run: signs before slow traffic show about its speed."""

import numpy as np

from vsl_core.arrays import Levels
from vsl_core.control.legal import LegalPlans
from vsl_core.control.loop import Controller, Stations
from vsl_core.scenario.schema import Scenario
from vsl_core.solvers.problem import CorridorProblem

_TRIGGER_SHARE = 0.75
_LOOK_AHEAD_METRES = 1500
# Traffic that is slow only because of its own sign is no queue.
_SLOWER_THAN_SHOWN = 0.85


def trigger_speed(scenario: Scenario) -> float:
    return scenario.speed_matching.trigger or _TRIGGER_SHARE * min(scenario.control.vmax, scenario.free_speed)


def look_ahead(scenario: Scenario) -> float:
    return scenario.speed_matching.look_ahead or round(_LOOK_AHEAD_METRES / scenario.unit.metres, 1)


class SpeedMatching(Controller):
    def __init__(self, problem: CorridorProblem, legal: LegalPlans) -> None:
        super().__init__(legal)
        self._problem, layout = problem, problem.layout
        ahead = layout.station_positions - layout.bounds[layout.signs, None]
        # A sign always heeds its own station and the next.
        next_two = np.isin(np.arange(len(layout.names)) - np.array(layout.signs)[:, None], (0, 1))
        self._heeded = next_two | ((ahead > 0) & (ahead <= look_ahead(problem.scenario)))

    def decide(self, period: int, shown: Levels, stations: Stations) -> Levels:
        lattice, layout, signs = self.legal.lattice, self._problem.layout, self._problem.signs
        if not lattice.reach[period, 0]:
            return shown
        seen = stations.read("signs")
        speed = np.divide(
            seen.flow, seen.density * layout.lanes, np.full_like(seen.flow, np.inf), where=seen.density > 0
        )
        allowed = layout.driven(self.legal.shown(shown)[:, :signs])
        slow = speed < np.minimum(trigger_speed(self._problem.scenario), _SLOWER_THAN_SHOWN * allowed)
        slowest = np.where(slow[:, None] & self._heeded, speed[:, None], np.inf).min(axis=2)

        wanted = np.tile(lattice.highest[period], (len(shown), 1))
        levels = np.minimum(np.searchsorted(self.legal.values[0], slowest), wanted[:, :signs])
        # No sign stands above both of its neighbours.
        levels[:, 1:-1] = np.minimum(levels[:, 1:-1], np.maximum(levels[:, :-2], levels[:, 2:]))
        wanted[:, :signs] = levels
        return self.within_rules(period, shown, wanted)
