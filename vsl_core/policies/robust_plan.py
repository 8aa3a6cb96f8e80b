"""The timetable that does best over all the days that the forecast may turn into."""

from vsl_core.models.problem import CorridorProblem, RoadProblem
from vsl_core.monitor import Monitor
from vsl_core.policies.base import Plan, Policy, check_rules, plan_from_search
from vsl_core.policies.control.robust import robust_timetable


def _plan(problem: RoadProblem | CorridorProblem, monitor: Monitor) -> Plan:
    monitor.allow(problem.scenario.search.time_limit)
    return plan_from_search(problem, robust_timetable(problem, monitor))


ROBUST_PLAN = Policy(
    name="robust_plan",
    label="Robust plan",
    summary="The legal timetable with the least expected cost, over days that differ from the forecast.",
    color="#2f7d32",
    dash="22px,3px",
    advice="Run the Robust plan timetable on {devices}",
    plan=_plan,
    uses=("search", "signs", "stress"),
    check=check_rules,
    runs=lambda scenario: (90_000 if scenario.is_corridor else 15_000) * scenario.search.effort,
)
