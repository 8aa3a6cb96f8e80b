"""A corridor under a plan: its result, with its balance, its metrics and what to warn of."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from vsl_core.arrays import Array
from vsl_core.models.corridor import measures
from vsl_core.models.corridor.drive import QUEUE_MARGIN
from vsl_core.models.corridor.model import INFLOW, CorridorModel
from vsl_core.models.corridor.traffic import CorridorTraffic, run_corridor
from vsl_core.models.forecast_errors import ForecastErrors
from vsl_core.models.plan import Plan
from vsl_core.models.problem import Problem
from vsl_core.models.scoring import QUEUE_LEFT, plan_warnings, without_rounding
from vsl_core.models.sign_rules import broken_corridor_rules
from vsl_core.result import Balance, Changes, CorridorMetrics, CorridorResult

STATION_HOURS = 5 / 60
"""The interval over which simulated detector stations report: five minutes."""
_EMPTY_CELL_VEHICLES = 1e-9
_NOTICEABLE_QUEUE_VEHICLES = 5.0


def score_corridor(problem: Problem, model: CorridorModel, policy: str, plan: Plan, seconds: float) -> CorridorResult:
    """Simulate a plan on a corridor, and return its result with metrics and warnings."""
    layout, dt, signs = problem.scenario.layout, problem.dt, problem.signs
    traffic = run_corridor(model, layout, plan.controls)
    times = traffic.marks * dt
    frame_limits = plan.controls[np.minimum(traffic.marks, problem.steps - 1), :signs]
    driven = layout.driven(frame_limits)
    density = traffic.frames / layout.by_cell(layout.lanes * layout.cell_lengths)
    speeds = _speeds(
        traffic.frame_flows, traffic.frames, layout.by_cell(layout.cell_lengths) / dt, layout.by_cell(driven)
    )
    queued = density > QUEUE_MARGIN * layout.by_cell(layout.densest_flow(driven))
    waits = [
        measures.waits(queue, released, dt)
        for queue, released in zip(traffic.queues.T, traffic.released.T, strict=True)
    ]
    travel_times = measures.travel_times(layout, times, speeds, waits[0][traffic.marks])
    exit_flows = traffic.stretch_outflows[:, layout.off_ramps] * _signals(model, "share", layout.off_ramps)
    outflow = traffic.stretch_outflows[:, -1] - (exit_flows[:, -1] if problem.scenario.stretch[-1].off_ramp else 0)
    metrics = _metrics(problem, model, traffic, speeds, queued, waits, travel_times, outflow)
    result = CorridorResult(
        **plan.notes(),
        **_plan_by_name(problem, plan.controls),
        **_station_readings(problem, traffic, plan.controls),
        policy=policy,
        solver=problem.scenario.solver,
        cost=metrics.time_spent,
        exact_cost=None,
        lower_bound=problem.lower_bound(ForecastErrors.none()),
        total_variation=np.abs(np.diff(plan.controls[:, :signs], axis=0)).sum(),
        seconds=seconds,
        warnings=(),
        balance=_balance(model, layout.on_ramps, traffic, outflow.sum() + exit_flows.sum()),
        metrics=metrics,
        dt=dt,
        speed=plan.controls[:, :signs].copy(),
        metering=plan.controls[:, signs:].copy(),
        entering=traffic.released[:, 0] / dt,
        outflow=outflow / dt,
        queue=traffic.queues[:, 0].copy(),
        ramp_flow=traffic.released[:, 1:] / dt,
        ramp_queue=traffic.queues[:, 1:].copy(),
        exit_flow=exit_flows / dt,
        density=density.astype(np.float32),
        density_times=times,
        traffic_speed=speeds.astype(np.float32),
        travel_times=travel_times,
    )
    return result.model_copy(update={"warnings": tuple(_warnings(problem, result, queued))})


def _signals(model: CorridorModel, name: str, stretches: list[int]) -> Array:
    """Return the signal `name` of these stretches, with a row for each step and a column for each stretch."""
    return model.signals[:, model.stretches[name][stretches]]


def _speeds(flows: Array, contents: Array, cell_length_per_step: Array, when_empty: Array) -> Array:
    """Return the speed in cells from their outflow in a step and their vehicles. Empty cells get `when_empty`."""
    return np.where(
        contents > _EMPTY_CELL_VEHICLES,
        flows * cell_length_per_step / np.maximum(contents, _EMPTY_CELL_VEHICLES),
        when_empty,
    )


def _plan_by_name(problem: Problem, controls: Array) -> dict[str, Any]:
    """Return the fields of a result that give the plan by the name of each sign's or meter's stretch."""
    layout, scenario, signs = problem.scenario.layout, problem.scenario, problem.signs
    limits, sign_timetables = _holds_and_timetables(problem, layout.signs, controls[:, :signs], scenario.sign_hold)
    rates, meter_timetables = _holds_and_timetables(problem, layout.meters, controls[:, signs:], scenario.meter_hold)
    return {"limits": limits, "sign_timetables": sign_timetables, "rates": rates, "meter_timetables": meter_timetables}


def _holds_and_timetables(
    problem: Problem, stretches: list[int], controls: Array, hold: float
) -> tuple[dict[str, list[float]], dict[str, Changes]]:
    """Return each control's value in each hold, and its changes. `controls` has a column for each of `stretches`."""
    starts = problem.edges(hold)[:-1]
    series = {problem.scenario.layout.names[k]: column for k, column in zip(stretches, controls.T, strict=True)}
    # A change on a hold's first step is listed at the hold's own time.
    times = np.arange(problem.steps) * problem.dt
    times[starts] = np.arange(starts.size) * hold
    by_hold = {name: values[starts].tolist() for name, values in series.items()}
    timetables = {name: _changes(times, values) for name, values in series.items()}
    return by_hold, timetables


def _changes(times: Array, values: Array) -> Changes:
    """Return (time, value) for the first step, and for each step at which the value changes."""
    steps = np.flatnonzero(np.diff(values, prepend=-1))
    return tuple(zip(times[steps].round(12).tolist(), values[steps].tolist(), strict=True))


def _station_readings(problem: Problem, traffic: CorridorTraffic, controls: Array) -> dict[str, Array]:
    """Return the fields of a result that hold each station's mean flow and speed in every five minutes."""
    layout = problem.scenario.layout
    edges = problem.edges(STATION_HOURS)
    flows, contents = (
        np.add.reduceat(series, edges[:-1]) for series in (traffic.station_flows, traffic.station_contents)
    )
    driven = layout.driven(controls[edges[:-1], : problem.signs])
    return {
        "station_flow": flows / (np.diff(edges)[:, None] * problem.dt),
        "station_speed": _speeds(flows, contents, layout.cell_lengths / problem.dt, driven),
    }


def _balance(model: CorridorModel, on_ramps: list[int], traffic: CorridorTraffic, left: float) -> Balance:
    ramp_arrivals = _signals(model, "ramp_inflow", on_ramps)
    return Balance(
        initial=traffic.frames[0].sum(),
        arrived=model.signals[:, INFLOW].sum() + ramp_arrivals.sum(),
        left=left,
        on_road=traffic.frames[-1].sum(),
        queued=traffic.queues[-1].sum(),
        dropped=0.0,
    )


def _metrics(
    problem: Problem,
    model: CorridorModel,
    traffic: CorridorTraffic,
    speeds: Array,
    queued: np.ndarray,
    waits: list[Array],
    travel_times: Array,
    outflow: Array,
) -> CorridorMetrics:
    """Return the metrics of a run.

    `speeds` and `queued` have a row for each frame and a column for each cell. `waits` has a series for the entry and
    then one for each on-ramp. `outflow` has the vehicles that leave the mainline's end in each step.
    """
    layout, dt = problem.scenario.layout, problem.dt
    times = traffic.marks * dt
    time_on_road = traffic.cell_contents.sum() * dt
    time_in_queues = traffic.queues[:-1].sum(axis=0) * dt
    time_spent = time_on_road + time_in_queues.sum()
    free_flow_time = traffic.cell_flows @ layout.by_cell(layout.cell_lengths / layout.free_speed)
    mainline_delay = without_rounding(time_on_road - free_flow_time, time_spent)
    entry_delay, *ramp_delays = (without_rounding(time, time_spent) for time in time_in_queues)
    ramp_names = [layout.names[k] for k in layout.on_ramps]
    longest_waits = [float(ramp_waits.max()) for ramp_waits in waits[1:]]
    return CorridorMetrics(
        rms_error=None,
        throughput=outflow.mean() / dt,
        travel_time=_mean_travel_time(model, traffic, travel_times),
        time_spent=time_spent,
        delay=mainline_delay + entry_delay + sum(ramp_delays),
        longest_queue=without_rounding(traffic.queues[:, 0].max(), 1.0),
        congested_length=(queued @ np.diff(layout.cell_edges)).max(),
        breakdown_time=queued[:-1].any(axis=1) @ np.diff(times),
        mainline_delay=mainline_delay,
        entry_delay=entry_delay,
        ramp_delays=dict(zip(ramp_names, ramp_delays, strict=True)),
        ramp_waits=dict(zip(ramp_names, longest_waits, strict=True)),
        longest_ramp_wait=max(longest_waits, default=0.0),
        sharp_drops=measures.sharp_drops(layout, problem.scenario.unit.metres, times, speeds, traffic.frame_flows / dt),
    )


def _mean_travel_time(model: CorridorModel, traffic: CorridorTraffic, travel_times: Array) -> float | None:
    """Return the mean time of the trips that finish, weighted by the inflow at their start. None if none finishes."""
    inflow = np.interp(traffic.marks, np.arange(len(model.signals)), model.signals[:, INFLOW])
    weights = np.where(np.isfinite(travel_times), inflow, 0.0)
    if not weights.any():
        return None
    return np.nan_to_num(travel_times) @ weights / weights.sum()


def _warnings(problem: Problem, result: CorridorResult, queued: np.ndarray) -> Iterator[str]:
    scenario, layout = problem.scenario, problem.scenario.layout
    yield from plan_warnings(result.stop_reason, broken_corridor_rules(scenario, result))
    if result.metrics.longest_queue > _NOTICEABLE_QUEUE_VEHICLES:
        yield "A queue reaches the entry. Its wait counts, but not what it would block further upstream."
    if result.balance.queued > _NOTICEABLE_QUEUE_VEHICLES or queued[-1].any():
        yield QUEUE_LEFT
    one_cell_a_step = layout.by_cell(layout.cell_lengths) / problem.dt
    plausible_speed = np.minimum(one_cell_a_step * (1 - 1e-6), 1.5 * layout.by_cell(layout.free_speed))
    too_fast = (result.traffic_speed > plausible_speed).any()
    if layout.metanet and (too_fast or (result.density > layout.by_cell(layout.jam)).any()):
        yield (
            "METANET gave speeds far above the free speed or densities above the jam density, so its figures are not "
            "to be trusted; lengthen the cells or shorten the step."
        )
