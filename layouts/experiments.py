"""What each lesson computes and draws for one position of its slider. Workers run these."""

from functools import cache
from typing import NamedTuple

import numpy as np

from vsl_core import Result, Scenario, cost, link_entering_time, load_scenario, needle_variation, simulate, solve
from vsl_core.monitor import Monitor
from vsl_core.policies import POLICIES
from vsl_core.reporting.plots.outflow import outflow_figure
from vsl_core.reporting.plots.road import density_figure, diagram_figure
from vsl_core.reporting.plots.series import curve, time_axis
from vsl_core.reporting.plots.theme import ACCENT, ALERT, INK, Figure, Trace, axis, figure, line, packed
from vsl_core.reporting.summary.formats import number
from vsl_core.scenario.documents import from_document
from vsl_core.studies.stress import stress_costs
from vsl_core.text import counted

_ANY_STORAGE = 20
"""The vehicles that a ramp holds, where no meter runs and the number makes no difference."""
_MORNINGS, _JAM_VEHICLE_HOURS = 400, 10


class Shown(NamedTuple):
    """What a lesson shows for one position of its slider. `reading` is the sentence above the graph."""

    scenario: Scenario
    figure: Figure
    reading: str


def diagram(limit: float) -> Shown:
    """Shows the fundamental diagram under this limit in km/h, both capped and scaled as in the paper."""
    scenario = load_scenario(
        "bottleneck", {"bottleneck": None, "objective": "tracking", "target": 4500.0, "control.vmin": limit}
    )
    scaled = scenario.model_copy(update={"road": scenario.road.model_copy(update={"diagram": "scaled"})})
    drawn = diagram_figure(scenario)
    paper = diagram_figure(scaled, (limit,))["data"][0]
    drawn["data"].append(paper | {"name": "The same limit in the paper", "line": {"color": INK, "dash": "dash"}})
    ours, papers = scenario.capacity(limit), scaled.capacity(limit)
    reading = f"Capacity is {ours:,.0f} veh/h in the capped diagram, {papers:,.0f} in the paper's."
    return Shown(scenario, drawn, reading)


def delay(limit: float) -> Shown:
    """Shows a platoon entering and leaving the road under this constant limit."""
    pulse = {"inflow": "0.1 + 0.1*(1 < t < 2)", "target": 0.1, "duration": 6.0, "plan": limit, "control.vmin": 0.4}
    scenario = load_scenario("test1", pulse | {"road.initial_density": 0.1 / limit, "numerics.solver": "exact"})
    trip = scenario.times[-1] - link_entering_time(scenario, limit)[-1]
    traces = [
        curve(scenario, scenario.inflow_values(), "Inflow", INK, line={"dash": "dash"}),
        curve(scenario, simulate(scenario, limit).outflow, "Outflow", ACCENT, 3),
    ]
    drawn = figure(traces, xaxis=time_axis(scenario), yaxis=axis("Flow", range=[0, 0.25]))
    return Shown(scenario, drawn, f"The platoon leaves {trip:.2f} after it enters.")


def myopia(vmin: float) -> Shown:
    """Shows the outflow under the instantaneous and the gradient policy, with this lowest limit."""
    scenario = _myopic_road(vmin)
    results = {name: solve(scenario, name) for name in ("instantaneous", "gradient")}
    quick, planned = (number(result.cost, 3) for result in results.values())
    reading = f"Instantaneous costs {quick}; Gradient, which looks ahead, costs {planned}."
    return Shown(scenario, outflow_figure(scenario, results), reading)


def myopia_without_search(vmin: float) -> Shown:
    scenario = _myopic_road(vmin)
    result = solve(scenario, "instantaneous")
    drawn = outflow_figure(scenario, {result.policy: result}, awaited={"gradient": "starts when you let go"})
    return Shown(scenario, drawn, f"Instantaneous costs {number(result.cost, 3)}.")


def _myopic_road(vmin: float) -> Scenario:
    return load_scenario("test2", {"control.vmin": vmin, "duration": 8.0})


def needle(time: float) -> Shown:
    """Shows the cost's predicted and measured change when the limit is raised slightly and briefly at this time."""
    base = "0.75 + 0.2*sin(1.3*t + 0.4)"
    height, width = 0.01, 0.05
    smooth = {"inflow": "0.18 + 0.05*sin(2*pi*t)", "target": "0.2 + 0.05*cos(2*t)", "road.initial_density": 0.22}
    settings = smooth | {"road.inlet": "free", "numerics.solver": "exact"}
    scenario = load_scenario(
        "test1", settings | {"plan": f"{base} + {height}*({time - 1e-6:.6f} < t < {time + width - 1e-6:.6f})"}
    )
    plain = np.asarray(load_scenario("test1", settings | {"plan": base}).plan_values())
    nudged = np.asarray(scenario.plan_values())
    variation = needle_variation(scenario, plain)
    predicted = float((variation * (nudged - plain)).sum()) * scenario.dt
    actual = cost(scenario, nudged) - cost(scenario, plain)
    measured = line("Your needle, measured", ALERT, x=[time + width / 2], y=[actual / height / width], mode="markers")
    traces = [curve(scenario, variation, "The formula", ACCENT), measured | {"marker": {"size": 13}}]
    drawn = figure(traces, xaxis=time_axis(scenario), yaxis=axis("Change of J per speed and time"))
    reading = (
        f"Raising the limit by {height} for a time of {width} {'raises' if actual > 0 else 'lowers'} the cost by "
        f"{abs(actual) * 1e6:.1f} millionths. The formula predicts {'a rise' if predicted > 0 else 'a fall'} of "
        f"{abs(predicted) * 1e6:.1f}."
    )
    return Shown(scenario, drawn, reading)


def grid(cells: float) -> Shown:
    """Shows the outflow of a plan that was optimised on this many cells, on that grid and solved exactly."""
    scenario = load_scenario("test1", {"numerics.cells": round(cells)})
    result = solve(scenario, "gradient")
    exact = load_scenario("test1", {"numerics.cells": round(cells), "numerics.solver": "exact"})
    traces = [
        curve(scenario, simulate(exact, result.speed).outflow, "What the plan really does", ALERT, 1.5),
        curve(scenario, result.outflow, "What the grid shows", ACCENT, line={"dash": "7px,2px"}),
    ]
    drawn = figure(traces, xaxis=time_axis(scenario), yaxis=axis("Outflow", range=[0, 0.5]))
    return Shown(
        scenario,
        drawn,
        f"The plan costs {number(result.cost, 2)} on its grid and {number(result.exact_cost, 2)} exactly.",
    )


def breakdown(limit: float) -> Shown:
    """Shows the density before a bottleneck when this limit in km/h starts with the rush hour."""
    # The limit stays to the end. Lifting it would let the queue at the entry loose on the bottleneck.
    plan = {"times": ["0 min", "27 min"], "values": [100.0, limit], "between": "hold"}
    scenario = load_scenario("bottleneck", {"plan": plan})
    result, no_control = solve(scenario, "manual"), solve(scenario, "fixed_max")
    fate = "breaks down" if result.metrics.breakdown_time > 0.25 else "keeps flowing"
    queue = counted(result.metrics.longest_queue, "vehicle waits", "vehicles wait")
    waiting = f", and up to {queue} at the entry" if result.queue.max() >= 1 else ""
    reading = f"The bottleneck {fate}{waiting}: {result.cost:,.0f} vehicle-hours. No control: {no_control.cost:,.0f}."
    return Shown(scenario, density_figure(scenario, result), reading)


@cache
def _rival_plans() -> dict[str, Result]:
    # On this road a fifth of the usual effort finds the same plans, and each worker has to find them once.
    as_forecast, cautious = (
        load_scenario("bottleneck", {"bottleneck.capacity": capacity, "search.effort": 0.2})
        for capacity in (5500, 5200)
    )
    return {
        "No control": solve(as_forecast, "fixed_max"),
        "Best for the forecast": solve(as_forecast, "optimized"),
        "With a margin": solve(cautious, "sign_plan"),
    }


def _costs_of_rivals(capacity: float) -> list[float]:
    road = load_scenario("bottleneck", {"bottleneck.capacity": capacity})
    return [cost(road, result.speed) for result in _rival_plans().values()]


@cache
def _rival_curves() -> list[Trace]:
    """Returns for each rival plan the curve of its time spent against the bottleneck's capacity."""
    capacities = np.arange(5200.0, 5801, 20).tolist()
    curves = []
    for (label, result), *costs in zip(_rival_plans().items(), *map(_costs_of_rivals, capacities), strict=True):
        policy = POLICIES[result.policy]
        curves.append(line(label, policy.color, x=capacities, y=list(costs), line={"dash": policy.dash}))
    return curves


def forecast(capacity: float) -> Shown:
    """Shows the time spent under each rival plan, marked at this capacity of the bottleneck in veh/h."""
    traces, now = _rival_curves(), _costs_of_rivals(capacity)
    today = line("This day", INK, x=[capacity] * len(now), y=now, mode="markers", marker={"size": 11})
    axes = {"xaxis": axis("Capacity on the day (veh/h)"), "yaxis": axis("Time spent (veh·h)", rangemode="tozero")}
    reading = "The best plan costs {1:,.0f} vehicle-hours, the one with a margin {2:,.0f}, and no control {0:,.0f}."
    return Shown(load_scenario("bottleneck"), figure([*traces, today], **axes), reading.format(*now))


def _merge_with(storage: float, settings: dict[str, object] | None = None) -> Scenario:
    return load_scenario("merge", {f"stretch.{name}.on_ramp.storage": storage for name in "BG"} | (settings or {}))


@cache
def _cost_of_the_best_plan(storage: float, use: str) -> float:
    return solve(_merge_with(storage, {"control.use": use, "search.effort": 0.3}), "sign_plan").cost


def meters(storage: float) -> Shown:
    """Shows what signs alone and meters alone save when each ramp holds this many vehicles."""
    scenario = _merge_with(storage)
    # With the meters at rest, the room on the ramps plays no part, so one search for the signs serves every position.
    costs = _cost_of_the_best_plan(_ANY_STORAGE, "signs"), _cost_of_the_best_plan(storage, "meters")
    by_signs, by_meters = (100 * (1 - plan_cost / cost(scenario)) for plan_cost in costs)
    bars = {
        "type": "bar",
        "x": ["Signs alone", "Meters alone"],
        "y": [by_signs, by_meters],
        "marker": {"color": ACCENT},
    }
    axes = {"xaxis": axis("", automargin=True), "yaxis": axis("Saving on the forecast (%)", range=[0, 35])}
    reading = f"Signs alone save {by_signs:.0f}% of the time spent, and meters alone {by_meters:.0f}%."
    return Shown(scenario, figure([bars], **axes, showlegend=False), reading)


def _merge_by_chance(demand: float) -> Scenario:
    """Return a merge whose peak brings this flow in veh/h, a fifth of it from the ramp."""

    def peak(share: float) -> dict[str, object]:
        return {
            "times": ["10 min", "25 min", "55 min", "70 min"],
            "values": [2400 * share, *[demand * share] * 2, 2000 * share],
        }

    merge = {"name": "Merge", "length": 1.0, "breakdown": {"scale": 4400.0, "discharge": 3300.0}}
    return from_document(
        {
            "units": "metric",
            "duration": "2 h",
            "inflow": peak(0.8),
            "road": {"lanes": 2, "free_speed": 100, "critical_density": 23, "jam_density": 130, "initial_density": 10},
            "chance": {"bunching": 0.5},
            "control": {"vmin": 40, "vmax": 100},
            "meters": {"hold": "1 min"},
            "stress": {"runs": _MORNINGS, "demand": 0.0, "capacity": 0.0},
            "stretch": [
                {"name": "Approach", "length": 6.0},
                merge | {"on_ramp": {"inflow": peak(0.2), "meter": True, "storage": 60, "priority": 1.0}},
            ],
        }
    )


def chance(demand: float) -> Shown:
    """Shows the delay on many mornings that all have this peak demand in veh/h, and differ only by chance."""
    scenario = _merge_by_chance(demand)
    no_control = solve(scenario, "fixed_max")
    costs = stress_costs(scenario, no_control, range(_MORNINGS), Monitor())
    delays = np.maximum(costs - (no_control.cost - no_control.metrics.delay), 0)
    jammed = np.mean(delays > _JAM_VEHICLE_HOURS)
    bars = {"type": "histogram", "x": packed(delays), "xbins": {"start": 0, "size": _JAM_VEHICLE_HOURS}}
    bars |= {"histnorm": "percent", "marker": {"color": ACCENT}}
    axes = {"xaxis": axis("Delay on a morning (veh·h)", range=[0, 400]), "yaxis": axis("Mornings", ticksuffix="%")}
    reading = (
        f"{jammed:.0%} of {_MORNINGS} mornings lose over {_JAM_VEHICLE_HOURS} vehicle-hours. "
        f"The mean delay is {counted(delays.mean(), 'vehicle-hour')}."
    )
    return Shown(scenario, figure([bars], **axes, showlegend=False), reading)
