"""The best plan that real signs and meters can show."""

from vsl_core.models.plan import Plan
from vsl_core.models.problem import Problem
from vsl_core.monitor import Monitor
from vsl_core.policies.base import Policy, check_rules, plan_from_search, search_runs
from vsl_core.policies.control.legal import with_holds_for_search
from vsl_core.policies.control.timetables import best_timetable


def _plan(problem: Problem, monitor: Monitor) -> Plan:
    monitor.start_time_limit(problem.scenario.search.time_limit)
    problem = with_holds_for_search(problem)
    return plan_from_search(problem, best_timetable(problem, monitor))


SIGN_PLAN = Policy(
    name="sign_plan",
    label="Sign plan",
    summary="The best timetable found for the forecast that obeys the sign rules.",
    color="#d55e00",
    dash="9px,2px,2px,2px",
    advice="Run the Sign plan timetable on {devices}",
    plan=_plan,
    uses=("search", "signs"),
    check=check_rules,
    runs=search_runs(single_road=12_000, corridor=80_000),
)
