"""What a policy is, and the little that several of them share."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from vsl_core import limits
from vsl_core.arrays import Array
from vsl_core.errors import InputError
from vsl_core.models.forecast_errors import ForecastErrors
from vsl_core.models.plan import Plan
from vsl_core.models.problem import Problem
from vsl_core.models.road.problem import RoadProblem
from vsl_core.monitor import Monitor
from vsl_core.policies.control.loop import Steering, close_loop
from vsl_core.policies.control.timetables import Timetable
from vsl_core.policies.control.tuning import LawSetup, tune
from vsl_core.result import Result
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.signs import sign_rules
from vsl_core.search.continuous.descent import Descent
from vsl_core.search.continuous.variation import shrink_to_budget


class NotApplicable(InputError):
    """The scenario is sound, but lacks what the policy works on."""


@dataclass(frozen=True)
class Policy:
    """A way to set the signs and meters: how it is shown to users, how it plans, and how much work that takes."""

    name: str
    label: str
    summary: str
    color: str
    plan: Callable[[Any, Monitor], Plan]
    """Finds the plan. It takes a `Problem` of any kind that `check` lets through."""
    dash: str = "solid"
    """The pattern of its lines, as Plotly takes it, so that they can be told apart without their colour."""
    uses: tuple[str, ...] = ()
    """Which of the policies' own settings it reads, so that a change to the others does not recompute it."""
    check: Callable[[Scenario], object] = lambda scenario: None
    """Raises InputError where the policy does not apply."""
    runs: Callable[[Scenario], float] = lambda scenario: 1
    """About how many simulations it needs; short jobs are served apart from long ones."""
    replay_runs: Callable[[Scenario], float] = lambda scenario: 5
    """About how many simulations one of its stress runs takes."""
    most_judged_runs: Callable[[Scenario], int] = lambda scenario: limits.STRESS_RUNS
    """On how many stress runs, at most, a recommendation judges it. A policy whose runs are slow sets few."""
    advice: str = ""
    """What to do, if it is recommended. `{devices}` stands for the signs and meters that act."""
    react: Callable[[Any, ForecastErrors], Array] | None = None
    """For a loop that closes at every step: its limits in one run with these errors, with a row for each step."""
    controller: Callable[[Any, Result, Monitor], Steering] | None = None
    """For a loop that closes at every hold: a new controller like the one that gave a result."""


def search_runs(single_road: int, corridor: int) -> Callable[[Scenario], float]:
    """Return a `Policy.runs` for a search that needs about so many simulations at an effort of 1."""
    return lambda scenario: (corridor if scenario.is_corridor else single_road) * scenario.search.effort


def single_road_only(reason: str) -> Callable[[Scenario], None]:
    """Return a `Policy.check` that refuses a corridor, and gives this reason."""

    def check(scenario: Scenario) -> None:
        if scenario.is_corridor:
            raise NotApplicable(f"it does not apply to a corridor: {reason}", "policy")

    return check


def needs_stations(scenario: Scenario) -> None:
    if not scenario.unit.real:
        raise NotApplicable("it reads detector stations, which need a road in real units", "policy")


def needs_controls(scenario: Scenario, use: str | None = None) -> None:
    """Raise NotApplicable for a corridor that has no sign or meter which may act under `use`."""
    use = use or scenario.control.use
    signs = use != "meters" and scenario.sign_count
    meters = use != "signs" and scenario.meter_count
    if not (signs or meters):
        wanted = {"both": "sign and no meter", "signs": "sign", "meters": "meter"}[use]
        raise NotApplicable(f"the corridor has no {wanted}; add one to a stretch", "policy")


def check_rules(scenario: Scenario) -> None:
    """Raise InputError unless some control may act and the sign rules fit the scenario."""
    needs_controls(scenario)
    sign_rules(scenario)


def plan_from_descent(problem: RoadProblem, descent: Descent) -> Plan:
    """Return the plan of a search on the unit solver, in the scenario's own units and within its variation budget."""
    limits = problem.limits_for(descent.point * problem.model.fastest)
    budget = problem.scenario.control.tv_budget
    if budget is not None:
        limits = shrink_to_budget(limits, budget)
    return Plan(limits[:, None], descent.stop_reason, problem.in_cost_units(descent.history))


def held_plan(problem: Problem, shown: Array) -> Plan:
    """Return the plan that shows these limits and rates, which have a row for each period of `problem.holds`."""
    return Plan(np.repeat(shown, np.diff(problem.holds.edges), axis=0), timetable=problem.timetable(shown))


def plan_from_search(problem: Problem, timetable: Timetable) -> Plan:
    plan = held_plan(problem, timetable.legal.shown(timetable.levels))
    return replace(
        plan, stop_reason=timetable.stop_reason, history=timetable.history, continuous_cost=timetable.continuous_cost
    )


def plan_from_loop(problem: Problem, steering: Steering, monitor: Monitor | None = None) -> Plan:
    """Return the plan that a controller shows on the forecast, that is, in the run with no errors."""
    shown = close_loop(steering, problem.drive(ForecastErrors.none()), ForecastErrors.none(), monitor, queues=False)
    return held_plan(problem, np.vstack(shown))


def tuned_plan(setup: LawSetup, monitor: Monitor) -> Plan:
    """Tune the gains that the scenario does not state, and return what the law then shows on the forecast."""
    monitor.allow(setup.problem.scenario.search.time_limit)
    gains, history = tune(setup, monitor)
    was_tuned = bool(setup.ranges.keys() - setup.stated)
    return replace(
        plan_from_loop(setup.problem, setup.steering(gains)),
        stop_reason=monitor.interruption or ("gains tuned" if was_tuned else None),
        history=history,
        gains={name: gains[name] for name in setup.ranges},
        rules=setup.rules(gains),
    )
