"""The model-predictive policy, which plans again at each hold."""

from dataclasses import replace

from vsl_core.models.plan import Plan
from vsl_core.models.problem import Problem
from vsl_core.monitor import Monitor
from vsl_core.policies.base import Policy, check_rules, needs_stations, plan_from_loop
from vsl_core.policies.control.legal import legal_plans, with_holds_for_search
from vsl_core.policies.control.predictive import PredictiveController
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.units import time_text

_CAUTION = 0.3
"""The number of standard deviations by which it plans for less capacity than it expects."""
_LARGE_RUN_CELL_STEPS = 200_000
"""From this size of simulation on, a recommendation judges the policy on half as many stress runs."""


def _controller(problem: Problem, monitor: Monitor) -> PredictiveController:
    problem = with_holds_for_search(problem)
    return PredictiveController(problem, legal_plans(problem), monitor, _CAUTION)


def _plan(problem: Problem, monitor: Monitor) -> Plan:
    monitor.start_time_limit(problem.scenario.search.time_limit)
    plan = plan_from_loop(with_holds_for_search(problem), _controller(problem, monitor), monitor)
    ahead = time_text(problem.scenario.prediction_horizon)
    rule = f"At each hold it corrects its model by the stations, and plans the next {ahead}."
    return replace(plan, stop_reason=monitor.interruption, rules=[rule])


def _check(scenario: Scenario) -> None:
    needs_stations(scenario)
    check_rules(scenario)


PREDICTIVE = Policy(
    name="predictive",
    label="Predictive",
    summary="Plans again at each hold, from what the stations see and the forecast. Needs this model running live.",
    color="#00879e",
    dash="9px,2px,2px,2px,2px,2px",
    advice="Run predictive control on {devices}",
    plan=_plan,
    uses=("search", "signs", "predictive", "stress"),
    check=_check,
    runs=lambda scenario: 15_000 * scenario.search.effort,
    replay_runs=lambda scenario: 10_000 * scenario.search.effort,
    most_judged_runs=lambda scenario: 16 if scenario.cells * scenario.steps < _LARGE_RUN_CELL_STEPS else 8,
    planner=_controller,
)
