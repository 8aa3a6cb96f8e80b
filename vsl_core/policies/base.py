"""What a policy is, and the little that several of them share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from vsl_core import limits
from vsl_core.arrays import Array, Levels
from vsl_core.errors import InputError
from vsl_core.models.base import RoadSolver
from vsl_core.models.forecast_errors import ForecastErrors
from vsl_core.models.problem import Problem, RoadProblem
from vsl_core.monitor import Monitor
from vsl_core.policies.control.legal import LegalPlans
from vsl_core.policies.control.loop import Controller, close_loop
from vsl_core.policies.control.timetables import Timetable
from vsl_core.result import Result
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.signs import sign_rules
from vsl_core.search.continuous.descent import Descent
from vsl_core.search.continuous.variation import shrink_to_budget


class NotApplicable(InputError):
    """The scenario is sound, but lacks what the policy works on."""


@dataclass(frozen=True)
class Plan:
    """What each sign and meter shows, and what the policy learnt while planning.

    Every field but `controls` goes unchanged into the `Result` field of the same name.
    """

    controls: Array
    """The limits and rates in the scenario's units, with a row for each step and a column for each control."""
    stop_reason: str | None = None
    history: Sequence[float] = ()
    sample_costs: Array | None = None
    timetable: Sequence[tuple[float, float]] | None = None
    continuous_cost: float | None = None
    gains: dict[str, float] | None = None
    rules: Sequence[str] = ()

    def notes(self) -> dict[str, Any]:
        """Return every field but `controls`, by name."""
        return {name: value for name, value in vars(self).items() if name != "controls"}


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
    react: Callable[[RoadProblem, RoadSolver], Array] | None = None
    """For a loop that closes at every step: its limits when the road behaves as the given solver, not as forecast."""
    controller: Callable[[Any, Result, Monitor], Controller] | None = None
    """For a loop that closes at every hold: a new controller like the one that gave a result."""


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
    signs = use != "meters" and any(stretch.sign for stretch in scenario.stretch)
    meters = use != "signs" and any(stretch.metered for stretch in scenario.stretch)
    if scenario.is_corridor and not (signs or meters):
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


def plan_from_levels(problem: Problem, legal: LegalPlans, levels: Levels) -> Plan:
    """Return the plan that shows these levels, one row for each hold. A single road's also lists its changes."""
    shown = legal.shown(levels)
    hold = problem.scenario.sign_hold
    timetable = None
    if not problem.scenario.is_corridor:
        changes = np.flatnonzero(np.diff(levels[:, 0], prepend=-1))
        # Fourteen digits drop the rounding error of the product, so that 3 * 0.1 reads 0.3.
        timetable = [(float(f"{k * hold:.14g}"), float(shown[k, 0])) for k in changes]
    return Plan(np.repeat(shown, np.diff(legal.lattice.edges), axis=0), timetable=timetable)


def plan_from_search(problem: Problem, timetable: Timetable) -> Plan:
    plan = plan_from_levels(problem, timetable.legal, timetable.levels)
    return replace(
        plan, stop_reason=timetable.stop_reason, history=timetable.history, continuous_cost=timetable.continuous_cost
    )


def plan_from_loop(problem: Problem, controller: Controller, monitor: Monitor | None = None) -> Plan:
    """Return the plan that a controller shows on the forecast, that is, in the run with no errors."""
    loop = close_loop(controller, problem.drive(ForecastErrors.none()), ForecastErrors.none(), monitor, queues=False)
    return plan_from_levels(problem, controller.legal, loop.levels[0])
