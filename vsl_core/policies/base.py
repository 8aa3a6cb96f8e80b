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
from vsl_core.policies.control.law_setup import Gains, LawSetup
from vsl_core.policies.control.loop import Steering, close_loop
from vsl_core.policies.control.timetables import Timetable
from vsl_core.policies.control.tuning import tune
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
    law: Callable[[Any], LawSetup] | None = None
    """For a control law: how it is set up on a problem."""
    planner: Callable[[Any, Monitor], Steering] | None = None
    """For a loop that plans again at every hold: a new controller of that kind."""

    @property
    def steers(self) -> bool:
        """Whether it reads the stations, and sets the signs and meters anew at every hold."""
        return bool(self.law or self.planner)

    @property
    def fits_a_file(self) -> bool:
        """Whether a controller file can hold it. That is so for laws and timetables, which need no model running."""
        return not (self.planner or self.react)

    def steering(self, problem: Problem, result: Result, monitor: Monitor) -> Steering:
        """Return a new controller like the one that gave this result. The policy must be one that `steers`."""
        if self.law:
            return self.law(problem).steering(result.gains or {})
        assert self.planner is not None
        return self.planner(problem, monitor)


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


def check_metering(scenario: Scenario) -> None:
    """Raise InputError unless a metering law can run, together with the sign law that the scenario names."""
    if not scenario.meter_count:
        raise NotApplicable("it runs ramp meters, and this road has none; add one to a corridor's stretch", "policy")
    if scenario.control.use == "signs":
        raise NotApplicable("it runs ramp meters, and only signs are in use", "policy")
    if scenario.metering.sign_law != "none" and scenario.sign_count and scenario.control.use == "both":
        sign_rules(scenario)  # Called only to raise InputError if the rules do not fit the scenario.


def metering_policy(setup: Callable[[Any], LawSetup], **description: Any) -> Policy:
    """Return the policy that tunes and runs a metering law. `description` has the fields that present it to users."""
    return Policy(
        plan=lambda problem, monitor: tuned_plan(setup(problem), monitor),
        law=setup,
        uses=("metering", "flow_cap", "feedback", "speed_matching", "signs", "search", "stress"),
        check=check_metering,
        runs=lambda scenario: 20_000 * scenario.search.effort,
        **description,
    )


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
    monitor.start_time_limit(setup.problem.scenario.search.time_limit)
    gains, history = tune(setup, monitor)
    was_tuned = bool(setup.ranges.keys() - setup.stated)
    stop_reason = monitor.interruption or ("gains tuned" if was_tuned else None)
    return replace(plan_from_law(setup, gains), stop_reason=stop_reason, history=history)


def plan_from_law(setup: LawSetup, gains: Gains) -> Plan:
    """Return what a law shows on the forecast with these gains, and with the setup's own for any others."""
    gains = {**setup.given, **gains}
    plan = plan_from_loop(setup.problem, setup.steering(gains))
    return replace(plan, gains={name: gains[name] for name in setup.ranges}, rules=setup.rules(gains))
