"""Laws that react to what the stations see, and need no forecast."""

from vsl_core.models.corridor.problem import CorridorProblem
from vsl_core.models.problem import Problem
from vsl_core.policies.base import NotApplicable, Policy, check_rules, search_runs, tuned_plan
from vsl_core.policies.control.corridor_feedback import CorridorFeedback
from vsl_core.policies.control.law_setup import LawSetup
from vsl_core.policies.control.road_feedback import RoadFeedback
from vsl_core.scenario.schema import Scenario


def _setup(problem: Problem) -> LawSetup:
    return CorridorFeedback(problem) if isinstance(problem, CorridorProblem) else RoadFeedback(problem)


def _check(scenario: Scenario) -> None:
    if not scenario.can_break_down:
        raise NotApplicable("the feedback policy protects a bottleneck; give its capacity", "bottleneck.capacity")
    check_rules(scenario)


FEEDBACK = Policy(
    name="feedback",
    label="Feedback",
    summary="Signs and meters react to the density at each bottleneck, within the sign rules. Needs no forecast.",
    color="#cc79a7",
    dash="6px,4px",
    advice="Run feedback control on {devices}",
    plan=lambda problem, monitor: tuned_plan(_setup(problem), monitor),
    uses=("feedback", "signs", "search", "stress"),
    check=_check,
    runs=search_runs(single_road=4_000, corridor=35_000),
    law=_setup,
)
