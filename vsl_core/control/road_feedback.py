"""Feedback on a single road: a proportional-integral law on the density before the bottleneck."""

from collections.abc import Mapping

import numpy as np

from vsl_core.arrays import Array, Levels
from vsl_core.control.legal import LegalPlans
from vsl_core.control.loop import Controller, Stations
from vsl_core.control.tuning import Range
from vsl_core.scenario.schema import Scenario
from vsl_core.solvers.model import NO_BOTTLENECK
from vsl_core.solvers.problem import RoadProblem

# With no integral gain, a sign that has come down would never go all the way up again.
ROAD_GAINS = {"proportional": Range(0, 3, 3), "integral": Range(0.05, 3, 2), "set_point": Range(0.9, 1.2)}


def _safe_flow(scenario: Scenario, values: Array) -> float | None:
    """The road's capacity under the highest limit that protects the bottleneck, if that beats a breakdown."""
    neck = scenario.bottleneck
    assert neck is not None
    safe = [flow for flow in map(scenario.capacity, values) if flow <= neck.capacity * (1 + 1e-9)]
    useful = 0 < len(safe) < values.size and safe[-1] > (1 - neck.drop) * neck.capacity * (1 + 1e-9)
    return safe[-1] if useful else None


class RoadFeedback(Controller):
    """At the end of each hold, compare the density with the one that carries the safe flow under the limit shown.

    A fixed set point would not do: a lower limit packs the same flow closer, so the law would chase itself down.
    """

    def __init__(self, problem: RoadProblem, legal: LegalPlans, gains: Mapping[str, Array | float]) -> None:
        super().__init__(legal)
        self._problem, self._gains, self._values = problem, gains, legal.values[0]
        self.safe_flow = _safe_flow(problem.scenario, self._values)

    def begin(self, runs: int) -> Levels:
        self._integral = np.full(runs, self._values[-1])
        return super().begin(runs)

    def decide(self, period: int, shown: Levels, stations: Stations) -> Levels:
        if self.safe_flow is None:
            return shown
        lattice, values, level, gains = self.legal.lattice, self._values, shown[:, 0], self._gains
        density = stations.read("signs").at_exit
        assert density is not None
        flow = density * self._problem.scenario.driven(values[level])
        narrow = self._problem.model.exit_capacity[lattice.edges[period]] < NO_BOTTLENECK
        error = values[-1] * (gains["set_point"] - flow / self.safe_flow if narrow else 1.0)
        reach = lattice.reach[period, 0]
        lowest, highest = np.maximum(level - reach, 0), np.minimum(level + reach, values.size - 1)
        # Held to what the sign can show next, so that it does not wind up.
        self._integral = np.clip(self._integral + gains["integral"] * error, values[lowest], values[highest])
        wanted = self.legal.nearest((self._integral + gains["proportional"] * error)[:, None], slice(0, 1))
        return self.within_rules(period, shown, wanted)
