"""The timetable that does best over all the days that the forecast may turn into."""

from vsl_core.models.plan import Plan
from vsl_core.models.problem import Problem
from vsl_core.monitor import Monitor
from vsl_core.policies.base import Policy, check_rules, plan_from_search, search_runs
from vsl_core.policies.control.legal import with_holds_for_search
from vsl_core.policies.control.robust import robust_timetable


def _plan(problem: Problem, monitor: Monitor) -> Plan:
    monitor.start_time_limit(problem.scenario.search.time_limit)
    problem = with_holds_for_search(problem)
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
    runs=search_runs(single_road=15_000, corridor=90_000),
)
