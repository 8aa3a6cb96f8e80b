"""The solvers against kinematic-wave theory, finite differences and a plain transcription of the scheme."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.scenarios import EXACT, random_scenario, wavy_plan
from vsl_core import InputError, cost, cost_gradient, load_scenario, simulate, solve
from vsl_core.models.road import godunov
from vsl_core.models.road.problem import RoadProblem

seeds = st.integers(0, 10**6)
CONGESTED = {"road.initial_density": "0.5 + 0.45*sin(7*x)", "road.inlet": "queue", "numerics.solver": "godunov"}


def riemann(left, right, inflow):
    """Critical density 0.25 and speed 1, so the backward wave runs at 1/3. The jump is at x = 2 of 4."""
    profile = {"positions": [2.0, 2.0], "values": [left, right]}
    road = {"road.length": 4.0, "road.critical_density": 0.25, "road.initial_density": profile}
    scenario = load_scenario("test1", road | {"duration": 1.2, "inflow": inflow, "numerics.cells": 2000})
    return (np.arange(2000) + 0.5) / 500, simulate(scenario, 1.0).density[-1]


@pytest.mark.parametrize(("left", "right"), [(0.2, 0.9), (0.05, 0.4), (0.1, 0.7)])
def test_a_shock_runs_at_the_rankine_hugoniot_speed(left, right):
    x, density = riemann(left, right, inflow=left)
    place = 2 + 1.2 * ((1 - right) / 3 - left) / (right - left)
    near = x < 3.2  # The open exit sends its own wave back.
    assert np.abs(density - np.where(x < place, left, right))[near].sum() / 500 < 0.002


def test_a_released_jam_fans_out_through_the_critical_density():
    x, density = riemann(1.0, 0.0, inflow=0.0)
    for start, end, expected in ((0, 1.45, 1.0), (1.75, 3.05, 0.25), (3.35, 4, 0.0)):
        np.testing.assert_allclose(density[(x > start) & (x < end)], expected, atol=1e-3)
    assert x[np.argmax(density < 0.625)] == pytest.approx(2 - 1.2 / 3, abs=0.01)
    assert x[np.argmax(density < 0.125)] == pytest.approx(2 + 1.2, abs=0.01)


def plain_godunov(scenario, limits):
    road, dx, queue, outflow = scenario.road, scenario.road.length / scenario.cells, 0.0, []
    density = scenario.initial_values()
    for inflow, speed in zip(scenario.inflow_values(), scenario.driven(limits), strict=True):
        wave = (speed if scenario.diagram == "scaled" else scenario.free_speed) * road.critical_density
        wave /= road.jam_density - road.critical_density
        peak = wave * road.jam_density / (speed + wave)
        demand, supply = speed * np.minimum(density, peak), wave * (road.jam_density - np.maximum(density, peak))
        entering = min(inflow + queue / scenario.dt, supply[0])
        queue += (inflow - entering) * scenario.dt
        flux = np.concatenate([[entering], np.minimum(demand[:-1], supply[1:]), demand[-1:]])
        density = density - scenario.dt / dx * np.diff(flux)
        outflow.append(flux[-1])
    return outflow


@settings(max_examples=15)
@given(seeds)
def test_the_kernel_is_the_textbook_scheme(seed):
    scenario = random_scenario(seed, **CONGESTED)
    plan = wavy_plan(scenario)
    np.testing.assert_allclose(simulate(scenario, plan).outflow, plain_godunov(scenario, plan), atol=1e-11)


@given(seeds, st.booleans(), st.booleans())
def test_vehicles_are_conserved_and_densities_bounded_across_jumps_of_the_limit(seed, congested, narrow):
    changes = (CONGESTED if congested or narrow else {}) | (
        {"bottleneck": {"capacity": 0.2, "drop": 0.2}} if narrow else {}
    )
    scenario, rng = (
        random_scenario(seed, **changes, **{"numerics.cfl": (0.5, 1.0)[seed % 2]}),
        np.random.default_rng(seed),
    )
    jumps = np.cumsum(rng.random(scenario.steps) < rng.random()) % 2
    result = simulate(scenario, np.where(jumps, scenario.control.vmin, scenario.control.vmax))
    assert abs(result.balance.error) < 1e-10
    assert result.density.min() >= -1e-12 and result.queue.min() >= 0
    if scenario.road.inlet != "free":
        free = scenario.exact_obstacle is None
        assert result.density.max() <= (scenario.road.critical_density if free else scenario.road.jam_density) + 1e-6
    assert result.balance.dropped == 0 or scenario.road.inlet == "spill"


@settings(max_examples=60)
@given(seeds, st.sampled_from([{}, CONGESTED, {"objective": "time_spent", "road.inlet": "queue"}]))
def test_the_adjoint_matches_finite_differences(seed, changes):
    scenario = random_scenario(seed, **changes)
    plan, direction = wavy_plan(scenario, seed), np.random.default_rng(seed).normal(size=scenario.steps)
    measured = (cost(scenario, plan + 1e-7 * direction) - cost(scenario, plan - 1e-7 * direction)) / 2e-7
    assert cost_gradient(scenario, plan) @ direction == pytest.approx(measured, rel=1e-4, abs=1e-6)


def test_the_adjoint_through_a_broken_down_bottleneck():
    scenario = load_scenario("bottleneck")
    plan, direction = wavy_plan(scenario), np.random.default_rng(0).normal(size=scenario.steps)
    assert simulate(scenario, plan).metrics.breakdown_time > 0.1
    measured = (cost(scenario, plan + 1e-5 * direction) - cost(scenario, plan - 1e-5 * direction)) / 2e-5
    assert cost_gradient(scenario, plan) @ direction == pytest.approx(measured, rel=1e-4)


def test_checkpoints_give_the_same_gradient_as_a_whole_history(monkeypatch):
    scenario = random_scenario(3, **CONGESTED)
    whole = RoadProblem(scenario).solver.cost_and_gradient(wavy_plan(scenario))
    monkeypatch.setattr(godunov, "_HISTORY_VALUES", 7 * scenario.cells)
    pieced = RoadProblem(scenario).solver.cost_and_gradient(wavy_plan(scenario))
    assert pieced[0] == pytest.approx(whole[0], rel=1e-12)
    np.testing.assert_allclose(pieced[1], whole[1], rtol=1e-10, atol=1e-15)


@settings(max_examples=40)
@given(seeds)
def test_a_windowed_change_costs_what_a_whole_run_says(seed):
    problem, rng = RoadProblem(random_scenario(seed, duration=12.0)), np.random.default_rng(seed)
    solver, edges = problem.solver, problem.edges(0.4)
    base = rng.uniform(problem.model.slowest, problem.model.fastest, edges.size - 1)
    spans = np.array([[first, first + 2] for first in rng.integers(0, base.size - 1, 6)])
    plans = np.tile(base, (6, 1))
    for plan, (first, last) in zip(plans, spans, strict=True):
        plan[first:last] = rng.uniform(problem.model.slowest, problem.model.fastest)
    expand = lambda plan: np.repeat(plan, np.diff(edges))  # noqa: E731
    expected = [solver.cost(expand(plan)) - solver.cost(expand(base)) for plan in plans]
    np.testing.assert_allclose(solver.try_changes(expand(base), edges, plans, spans)[0], expected, atol=1e-6)


def test_the_exact_density_is_the_inflow_carried_along():
    result = simulate(load_scenario("test1", EXACT | {"road.inlet": "free", "inflow": "0.2 + 0.01*t"}), 0.5)
    x = (np.arange(100) + 0.5) / 100
    np.testing.assert_allclose(result.density[-1], (0.2 + 0.01 * (15 - x / 0.5)) / 0.5, atol=1e-4)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"road.diagram": "capped"}, "capped"),
        ({"road.initial_density": 0.8}, "free flow"),
        ({"bottleneck.capacity": 0.3}, "bottleneck"),
    ],
)
def test_the_exact_solver_says_why_it_does_not_apply_and_auto_avoids_it(changes, reason):
    with pytest.raises(InputError, match=f"numerics.solver: .*{reason}"):
        load_scenario("test1", changes | EXACT)
    result = solve(load_scenario("test1", changes | {"numerics.solver": None}), "fixed_max")
    assert (result.solver, result.exact_cost) == ("godunov", None)
    assert load_scenario("test1", {"numerics.solver": None}).solver == "exact"


def test_the_capped_diagram_keeps_most_of_its_capacity():
    scenario = load_scenario("bottleneck", {"bottleneck": None, "inflow": 7000.0, "duration": "20 min"})
    carried = [simulate(scenario, limit).outflow[-1] / 3 for limit in (100, 60, 40)]
    assert carried == pytest.approx([2000, 1800, 1600])


def test_drivers_exceed_the_sign_up_to_the_free_speed():
    steady = {"bottleneck": None, "inflow": 3000.0, "road.overspeed": 0.2}
    trips = [simulate(load_scenario("bottleneck", steady), limit).density[-1, -1] * 3 / 3000 for limit in (50, 90)]
    assert trips == pytest.approx([1 / 60, 1 / 100], rel=1e-5)


def test_metrics_of_steady_traffic():
    steady = {"bottleneck": None, "inflow": 3000.0, "target": 3100.0, "road.initial_density": 20.0}
    metrics = simulate(load_scenario("bottleneck", steady), 50).metrics
    assert (metrics.throughput, metrics.rms_error, metrics.longest_queue) == pytest.approx((3000, 100, 0))
    assert (metrics.travel_time, metrics.time_spent, metrics.delay) == pytest.approx((0.04, 360, 180))


@pytest.mark.parametrize("speed", [2.0, float("nan"), [1.0, 1.0], "fast"])
def test_a_plan_that_does_not_fit_is_refused(speed):
    with pytest.raises(InputError, match="speed: must"):
        simulate(load_scenario("test1"), speed)


def test_calls_that_reuse_a_problem_give_what_a_fresh_one_gives():
    first, second = load_scenario("test1"), load_scenario("test2")
    plans = np.random.default_rng(0).uniform(0.5, 1, (2, first.steps))
    in_turn = [cost_gradient(scenario, plan) for scenario in (first, second) for plan in plans]
    fresh = [cost_gradient(load_scenario(name), plan) for name in ("test1", "test2") for plan in plans]
    np.testing.assert_array_equal(in_turn, fresh)
    assert len({gradient.tobytes() for gradient in in_turn}) == 4
