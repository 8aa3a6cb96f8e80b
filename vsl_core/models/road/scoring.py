"""A single road under a plan: the traffic, its balance, its metrics and what to warn of."""

from collections.abc import Iterator

import numpy as np

from vsl_core.arrays import Array
from vsl_core.models.plan import Plan, total_variation
from vsl_core.models.road.exact import Exact
from vsl_core.models.road.model import Model, Traffic
from vsl_core.models.road.solver import RoadSolver
from vsl_core.models.scoring import QUEUE_LEFT, frame_steps, plan_warnings, without_rounding
from vsl_core.models.sign_rules import broken_rules
from vsl_core.result import Balance, Metrics, Result
from vsl_core.scenario.schema import Scenario


def score_road(
    scenario: Scenario, solver: RoadSolver, policy: str, plan: Plan, seconds: float, lower_bound: float | None
) -> Result:
    """Simulate a plan on a single road, and return its result with metrics and warnings."""
    model = solver.model
    limits = plan.controls[:, 0].copy()
    driven = scenario.driven(limits)
    marks = frame_steps(solver.steps)
    traffic = solver.run(driven, marks)
    metrics = _metrics(scenario, model, traffic, limits)
    result = Result(
        **plan.notes(),
        speed=limits,
        lower_bound=lower_bound,
        policy=policy,
        solver=scenario.solver,
        cost=traffic.cost if model.tracking else metrics.time_spent,
        exact_cost=Exact(model).cost(driven) if model.free_flow and scenario.solver == "godunov" else None,
        total_variation=total_variation(limits),
        seconds=seconds,
        warnings=(),
        balance=_balance(model, traffic),
        metrics=metrics,
        dt=model.dt,
        entering=traffic.entering,
        outflow=traffic.outflow,
        queue=traffic.queue,
        density=(traffic.density / scenario.road.lanes).astype(np.float32),
        density_times=marks * model.dt,
    )
    return result.model_copy(update={"warnings": tuple(_warnings(scenario, model, result, driven))})


def _balance(model: Model, traffic: Traffic) -> Balance:
    return Balance(
        initial=model.initial.sum() * model.dx,
        arrived=model.inflow.sum() * model.dt,
        left=traffic.outflow.sum() * model.dt,
        on_road=traffic.density[-1].sum() * model.dx,
        queued=traffic.queue[-1],
        dropped=0.0 if model.queues or model.admits_all else (model.inflow - traffic.entering).sum() * model.dt,
    )


def _metrics(scenario: Scenario, model: Model, traffic: Traffic, limits: Array) -> Metrics:
    vehicles_gained = np.cumsum(traffic.entering - traffic.outflow)[:-1] * model.dt
    time_spent = (
        model.inflow.size * model.initial.sum() * model.dx + vehicles_gained.sum() + traffic.queue[:-1].sum()
    ) * model.dt
    # A vehicle in a cell has crossed every cell before it.
    progress = (traffic.density[-1] - model.initial) @ np.arange(model.initial.size) * model.dx**2
    # The distance that all vehicles together have driven.
    distance = scenario.length * traffic.outflow.sum() * model.dt + progress
    queued = traffic.density > scenario.queue_density(limits.min()) * scenario.road.lanes
    congested_cells = 0 if model.free_flow else queued.sum(axis=1).max()
    squared_error = traffic.cost if model.tracking else ((traffic.outflow - model.target) ** 2).sum() * model.dt
    return Metrics(
        rms_error=None if scenario.target is None else np.sqrt(squared_error / scenario.horizon),
        throughput=traffic.outflow.mean(),
        travel_time=time_spent * scenario.length / distance if distance > 0 else None,
        time_spent=time_spent,
        delay=without_rounding(time_spent - distance / scenario.free_speed, time_spent),
        longest_queue=without_rounding(traffic.queue.max(), model.critical * model.dx),
        congested_length=congested_cells * model.dx,
        breakdown_time=traffic.broken_down.sum() * model.dt,
    )


def _warnings(scenario: Scenario, model: Model, result: Result, driven: Array) -> Iterator[str]:
    balance = result.balance
    budget = scenario.control.tv_budget
    noticeable_vehicles = 1e-4 * (balance.initial + balance.arrived)
    yield from plan_warnings(result.stop_reason, broken_rules(scenario, result.timetable) if result.timetable else {})
    if budget is not None and result.total_variation > budget * (1 + 1e-9):
        yield f"Its variation, {result.total_variation:,.4g}, exceeds the budget of {budget:g}."
    if model.admits_all and max((model.inflow / driven).max(), model.initial.max()) > model.critical * (1 + 1e-9):
        yield "The density exceeds the critical density, where the free inlet's theory no longer holds."
    if balance.dropped > noticeable_vehicles:
        yield f"{balance.dropped / balance.arrived:.1%} of the arriving vehicles are turned away."
    if not model.tracking:
        queue_on_road = not model.free_flow and result.density[-1].max() > scenario.queue_density(result.speed[-1])
        if balance.queued > noticeable_vehicles or queue_on_road:
            yield QUEUE_LEFT
