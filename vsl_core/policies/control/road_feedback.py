"""How feedback is set up on a single road: its sign goes by the density at the exit, just before the bottleneck."""

from dataclasses import replace

from vsl_core.arrays import Array
from vsl_core.laws.feedback import FeedbackSign
from vsl_core.laws.settings import ControllerSettings
from vsl_core.models.problem import Problem
from vsl_core.policies.control.law_setup import FeedbackSetup, GainRange, Gains
from vsl_core.scenario.clock import daily_window
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.signs import sign_rules

# With no integral gain, a sign that has come down would never go all the way up again.
_GAINS = {"proportional": GainRange(0, 3, 3), "integral": GainRange(0.05, 3, 2), "set_point": GainRange(0.9, 1.2)}


class RoadFeedback(FeedbackSetup):
    """The sign compares the density at the exit with the one that carries a safe flow under the limit shown."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._rules = sign_rules(problem.scenario)
        self._safe_flow = _safe_flow(problem.scenario, self._rules.limits)
        self.ranges = _GAINS if self._safe_flow else {}
        self.given = dict(problem.scenario.feedback)
        # One stated gain keeps the defaults of the others.
        self.stated = set(self.ranges) if problem.scenario.feedback.stated else set()

    def settings(self, gains: Gains) -> ControllerSettings:
        scenario, bottleneck = self.problem.scenario, self.problem.scenario.bottleneck
        assert bottleneck is not None
        *others, exit_station = self.problem.stations
        if self._safe_flow:
            safe_densities = self._safe_flow / scenario.driven(self._rules.limits) / scenario.road.lanes
            exit_station = replace(exit_station, critical_density=tuple(safe_densities.tolist()))
        start, end = daily_window(scenario, bottleneck.start, bottleneck.end)
        sign = FeedbackSign(
            id=self.problem.sign_ids[0],
            stations=(exit_station.id,) if self._safe_flow else (),
            set_point=gains["set_point"],
            proportional=gains["proportional"],
            integral=gains["integral"],
            start=start,
            end=end,
        )
        return ControllerSettings(
            stations=(*others, exit_station), sign_law="feedback", sign_rules=self._rules, signs=(sign,)
        )

    def rules(self, gains: Gains) -> list[str]:
        if self._safe_flow is None:
            return ["No limit that the sign can show protects the bottleneck, so it stays at the highest."]
        flow = f"{gains['set_point'] * self._safe_flow:,.4g} {self.problem.scenario.unit.flow}".strip()
        return [f"The sign keeps the density before the bottleneck, times the speed that it allows, under {flow}."]


def _safe_flow(scenario: Scenario, limits: Array) -> float | None:
    """Return the road's capacity under the highest of `limits` that keeps the bottleneck from breaking down.

    Return None if no limit does that, if all do, or if that capacity is no more than the queue discharge.
    """
    bottleneck = scenario.bottleneck
    assert bottleneck is not None
    safe = [flow for flow in map(scenario.capacity, limits) if flow <= bottleneck.capacity * (1 + 1e-9)]
    useful = 0 < len(safe) < limits.size and safe[-1] > (1 - bottleneck.drop) * bottleneck.capacity * (1 + 1e-9)
    return safe[-1] if useful else None
