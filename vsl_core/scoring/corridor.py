"""A corridor under a plan: its result, with its balance, its metrics and what to warn of."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from vsl_core.arrays import Array
from vsl_core.policies.base import Plan
from vsl_core.result import Balance, Changes, CorridorMetrics, CorridorResult
from vsl_core.scenario.signs import broken_corridor_rules, meter_hold, sign_hold
from vsl_core.scoring import measures
from vsl_core.scoring.shared import QUEUE_LEFT, plan_warnings, without_rounding
from vsl_core.scoring.traffic import CorridorTraffic, run_corridor
from vsl_core.solvers.corridor.drive import QUEUE_MARGIN
from vsl_core.solvers.corridor.model import INFLOW
from vsl_core.solvers.forecast_errors import ForecastErrors
from vsl_core.solvers.problem import CorridorProblem

STATION_HOURS = 5 / 60
_EMPTY = 1e-9
_NOTICEABLE_QUEUE = 5.0


def score_corridor(problem: CorridorProblem, policy: str, plan: Plan, seconds: float) -> CorridorResult:
    layout, dt, signs = problem.layout, problem.dt, problem.signs
    traffic = run_corridor(problem, plan.controls)
    times, driven = (
        traffic.marks * dt,
        layout.driven(plan.controls[np.minimum(traffic.marks, problem.steps - 1), :signs]),
    )
    density = traffic.frames / layout.by_cell(layout.lanes * layout.cell_lengths)
    speeds = _speeds(
        traffic.frame_flows, traffic.frames, layout.by_cell(layout.cell_lengths) / dt, layout.by_cell(driven)
    )
    queued = density > QUEUE_MARGIN * layout.by_cell(layout.densest_flow(driven))
    waits = [measures.waits(*each, dt) for each in zip(traffic.queues.T, traffic.released.T, strict=True)]
    trips = measures.travel_times(layout, times, speeds, waits[0][traffic.marks])
    exits = traffic.stretch_outflows[:, layout.off_ramps] * _signals(problem, "share", layout.off_ramps)
    outflow = traffic.stretch_outflows[:, -1] - (exits[:, -1] if problem.scenario.stretch[-1].off_ramp else 0)
    metrics = _metrics(problem, traffic, speeds, queued, waits, trips, outflow)
    result = CorridorResult(
        **plan.notes(),
        **_plan_by_name(problem, plan.controls),
        **_stations(problem, traffic, plan.controls),
        policy=policy,
        solver=problem.scenario.solver,
        cost=metrics.time_spent,
        exact_cost=None,
        lower_bound=problem.lower_bound(ForecastErrors.none()),
        total_variation=np.abs(np.diff(plan.controls[:, :signs], axis=0)).sum(),
        seconds=seconds,
        warnings=(),
        balance=_balance(problem, traffic, outflow.sum() + exits.sum()),
        metrics=metrics,
        dt=dt,
        speed=plan.controls[:, :signs].copy(),
        metering=plan.controls[:, signs:].copy(),
        entering=traffic.released[:, 0] / dt,
        outflow=outflow / dt,
        queue=traffic.queues[:, 0].copy(),
        ramp_flow=traffic.released[:, 1:] / dt,
        ramp_queue=traffic.queues[:, 1:].copy(),
        exit_flow=exits / dt,
        density=density.astype(np.float32),
        density_times=times,
        traffic_speed=speeds.astype(np.float32),
        travel_times=trips,
    )
    return result.model_copy(update={"warnings": tuple(_warnings(problem, result, queued))})


def _signals(problem: CorridorProblem, name: str, stretches: list[int]) -> Array:
    return problem.model.signals[:, problem.model.stretches[name][stretches]]


def _speeds(flows: Array, contents: Array, cell_a_step: Array, when_empty: Array) -> Array:
    return np.where(contents > _EMPTY, flows * cell_a_step / np.maximum(contents, _EMPTY), when_empty)


def _plan_by_name(problem: CorridorProblem, controls: Array) -> dict[str, Any]:
    layout, scenario, found = problem.layout, problem.scenario, {}
    kinds = (
        ("limits", "sign_timetables", layout.signs, controls[:, : problem.signs], sign_hold(scenario)),
        ("rates", "meter_timetables", layout.meters, controls[:, problem.signs :], meter_hold(scenario)),
    )
    for by_hold, by_change, stretches, columns, hold in kinds:
        starts, series = (
            problem.edges(hold)[:-1],
            {layout.names[k]: column for k, column in zip(stretches, columns.T, strict=True)},
        )
        # A change on a hold's first step is listed at the hold's own time.
        times = np.arange(problem.steps) * problem.dt
        times[starts] = np.arange(starts.size) * hold
        found[by_hold] = {name: values[starts].tolist() for name, values in series.items()}
        found[by_change] = {name: _changes(times, values) for name, values in series.items()}
    return found


def _changes(times: Array, values: Array) -> Changes:
    steps = np.flatnonzero(np.diff(values, prepend=-1))
    return tuple(zip(times[steps].round(12).tolist(), values[steps].tolist(), strict=True))


def _stations(problem: CorridorProblem, traffic: CorridorTraffic, controls: Array) -> dict[str, Array]:
    layout, edges = problem.layout, problem.edges(STATION_HOURS)
    flows, contents = (np.add.reduceat(each, edges[:-1]) for each in (traffic.station_flows, traffic.station_contents))
    free = layout.driven(controls[edges[:-1], : problem.signs])
    return {
        "station_flow": flows / (np.diff(edges)[:, None] * problem.dt),
        "station_speed": _speeds(flows, contents, layout.cell_lengths / problem.dt, free),
    }


def _balance(problem: CorridorProblem, traffic: CorridorTraffic, left: float) -> Balance:
    ramps = _signals(problem, "ramp_inflow", problem.layout.on_ramps)
    return Balance(
        initial=traffic.frames[0].sum(),
        arrived=problem.model.signals[:, INFLOW].sum() + ramps.sum(),
        left=left,
        on_road=traffic.frames[-1].sum(),
        queued=traffic.queues[-1].sum(),
        dropped=0.0,
    )


def _metrics(
    problem: CorridorProblem,
    traffic: CorridorTraffic,
    speeds: Array,
    queued: np.ndarray,
    waits: list[Array],
    trips: Array,
    outflow: Array,
) -> CorridorMetrics:
    layout, dt = problem.layout, problem.dt
    on_road, waiting = traffic.cell_contents.sum() * dt, traffic.queues[:-1].sum(axis=0) * dt
    time_spent, times = on_road + waiting.sum(), traffic.marks * dt
    entry, *ramps = (without_rounding(each, time_spent) for each in waiting)
    mainline = without_rounding(
        on_road - traffic.cell_flows @ layout.by_cell(layout.cell_lengths / layout.free_speed), time_spent
    )
    names, longest = [layout.names[k] for k in layout.on_ramps], [float(each.max()) for each in waits[1:]]
    departing = np.interp(traffic.marks, np.arange(problem.steps), problem.model.signals[:, INFLOW]) * np.isfinite(
        trips
    )
    return CorridorMetrics(
        rms_error=None,
        throughput=outflow.mean() / dt,
        travel_time=np.nan_to_num(trips) @ departing / departing.sum() if departing.any() else None,
        time_spent=time_spent,
        delay=mainline + entry + sum(ramps),
        longest_queue=without_rounding(traffic.queues[:, 0].max(), 1.0),
        congested_length=(queued @ np.diff(layout.cell_edges)).max(),
        breakdown_time=queued[:-1].any(axis=1) @ np.diff(times),
        mainline_delay=mainline,
        entry_delay=entry,
        ramp_delays=dict(zip(names, ramps, strict=True)),
        ramp_waits=dict(zip(names, longest, strict=True)),
        longest_ramp_wait=max(longest, default=0.0),
        sharp_drops=measures.sharp_drops(layout, problem.scenario.unit.metres, times, speeds, traffic.frame_flows / dt),
    )


def _warnings(problem: CorridorProblem, result: CorridorResult, queued: np.ndarray) -> Iterator[str]:
    scenario, layout = problem.scenario, problem.layout
    yield from plan_warnings(result.stop_reason, broken_corridor_rules(scenario, result))
    if result.metrics.longest_queue > _NOTICEABLE_QUEUE:
        yield "A queue reaches the entry. Its wait counts, but not what it blocks upstream; lengthen the first stretch."
    if result.balance.queued > _NOTICEABLE_QUEUE or queued[-1].any():
        yield QUEUE_LEFT
    fastest = layout.by_cell(layout.cell_lengths) / problem.dt
    runaway = (result.traffic_speed > np.minimum(fastest * (1 - 1e-6), 1.5 * layout.by_cell(layout.free_speed))).any()
    if layout.metanet and (runaway or (result.density > layout.by_cell(layout.jam)).any()):
        yield (
            "METANET gave speeds far above the free speed or densities above the jam density, so its figures are not "
            "to be trusted; lengthen the cells or shorten the step."
        )
