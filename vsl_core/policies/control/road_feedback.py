"""Feedback on a single road: a proportional-integral law on the density before the bottleneck."""

from collections.abc import Mapping

import numpy as np

from vsl_core.arrays import Array, Levels
from vsl_core.models.problem import RoadProblem
from vsl_core.models.road.model import NO_BOTTLENECK
from vsl_core.policies.control.legal import LegalPlans
from vsl_core.policies.control.loop import Controller, StationFeed
from vsl_core.policies.control.tuning import Range
from vsl_core.scenario.schema import Scenario

# With no integral gain, a sign that has come down would never go all the way up again.
ROAD_GAINS = {"proportional": Range(0, 3, 3), "integral": Range(0.05, 3, 2), "set_point": Range(0.9, 1.2)}


def _safe_flow(scenario: Scenario, limits: Array) -> float | None:
    """Return the road's capacity under the highest of `limits` that keeps the bottleneck from breaking down.

    Return None if no limit does that, if all do, or if that capacity is no more than the queue discharge.
    """
    bottleneck = scenario.bottleneck
    assert bottleneck is not None
    safe = [flow for flow in map(scenario.capacity, limits) if flow <= bottleneck.capacity * (1 + 1e-9)]
    useful = 0 < len(safe) < limits.size and safe[-1] > (1 - bottleneck.drop) * bottleneck.capacity * (1 + 1e-9)
    return safe[-1] if useful else None


class RoadFeedback(Controller):
    """A PI law that compares the density at the exit with the one that carries the safe flow under the limit shown.

    A fixed set point would not do: a lower limit packs the same flow closer, so the law would lower the limit again and
    again.
    """

    def __init__(self, problem: RoadProblem, legal: LegalPlans, gains: Mapping[str, Array | float]) -> None:
        super().__init__(legal)
        self._problem, self._gains, self._values = problem, gains, legal.values[0]
        self.safe_flow = _safe_flow(problem.scenario, self._values)

    def begin(self, runs: int) -> Levels:
        self._integral = np.full(runs, self._values[-1])
        return super().begin(runs)

    def decide(self, period: int, shown: Levels, stations: StationFeed) -> Levels:
        if self.safe_flow is None:
            return shown
        lattice, values, gains = self.legal.lattice, self._values, self._gains
        level = shown[:, 0]
        density = stations.read("signs").at_exit
        assert density is not None
        flow = density * self._problem.scenario.driven(values[level])
        bottleneck_is_active = self._problem.model.exit_capacity[lattice.edges[period]] < NO_BOTTLENECK
        # While the exit is open, a large positive error takes the sign back up.
        relative_error = gains["set_point"] - flow / self.safe_flow if bottleneck_is_active else 1.0
        error = values[-1] * relative_error
        reach = lattice.reach[period, 0]
        lowest, highest = np.maximum(level - reach, 0), np.minimum(level + reach, values.size - 1)
        # The integral is held to what the sign can show next, so that it does not wind up.
        self._integral = np.clip(self._integral + gains["integral"] * error, values[lowest], values[highest])
        wanted = self.legal.nearest((self._integral + gains["proportional"] * error)[:, None], slice(0, 1))
        return self.within_rules(period, shown, wanted)
