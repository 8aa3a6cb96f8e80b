"""From a plan to a full result."""

from vsl_core.models.corridor.scoring import score_corridor
from vsl_core.models.problem import CorridorProblem, RoadProblem
from vsl_core.models.road.scoring import score_road
from vsl_core.policies.base import Plan
from vsl_core.result import Result


def score(problem: RoadProblem | CorridorProblem, policy: str, plan: Plan, seconds: float) -> Result:
    """Simulate a plan and return its full result. `seconds` is how long the policy took to find the plan."""
    if isinstance(problem, CorridorProblem):
        return score_corridor(problem, policy, plan, seconds)
    return score_road(problem, policy, plan, seconds)
