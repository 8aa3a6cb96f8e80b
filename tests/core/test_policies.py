import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

from tests.support.scenarios import EXACT, assert_legal, quick, random_scenario
from vsl_core import InputError, cost, load_scenario, solve, total_variation, tradeoff
from vsl_core.models.road.problem import RoadProblem
from vsl_core.policies import POLICIES
from vsl_core.policies.control import timetables
from vsl_core.reporting.summary.sentences import all_warnings, headline
from vsl_core.search.continuous import variation

seeds = st.integers(0, 10**6)
QUICK = {"search.effort": 0.2}


@settings(max_examples=20)
@given(seeds, st.sampled_from([None, 0.0, 0.05, 1.0]))
def test_searches_are_feasible_and_beat_every_feasible_baseline(seed, budget):
    scenario = random_scenario(seed, **QUICK, **{"control.tv_budget": budget})
    results = {
        name: solve(scenario, name) for name in ("optimized", "gradient", "fixed_max", "fixed_min", "instantaneous")
    }
    for name, result in results.items():
        assert scenario.control.vmin <= result.speed.min() and result.speed.max() <= scenario.control.vmax
        feasible = budget is None or result.total_variation <= budget
        assert feasible or (name == "instantaneous" and any("budget" in text for text in result.warnings))
        assert not feasible or results["optimized"].cost <= result.cost * (1 + 1e-6)


@settings(max_examples=12)
@given(seeds, st.sampled_from([0.0, 0.1, 0.25]), st.floats(0.1, 1))
def test_sign_plans_are_legal(seed, max_change, hold):
    scenario = random_scenario(seed, **QUICK, signs={"step": 0.1, "hold": hold, "max_change": max_change})
    assert_legal(scenario, solve(scenario, "sign_plan").speed)


@pytest.mark.parametrize("annealed", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_sign_plan_finds_what_exhaustive_search_finds(seed, annealed, monkeypatch):
    rules = {
        "duration": 3.0,
        "control": {"vmin": 0.4, "vmax": 1.0},
        "signs": {"step": 0.2, "hold": 0.5, "max_change": 0.4},
    }
    scenario = random_scenario(seed, **rules, **QUICK)
    problem, holds = RoadProblem(scenario), np.floor(scenario.times / 0.5 + 1e-9).astype(int)
    plans = (np.array(plan) for plan in itertools.product((0.4, 0.6, 0.8, 1.0), repeat=6))
    best = min(problem.cost(plan[holds]) for plan in plans if np.abs(np.diff(plan)).max() < 0.41)
    if annealed:
        monkeypatch.setattr(timetables, "enumerate_plans", lambda *_: None)
    result = solve(scenario, "sign_plan")
    assert result.cost == pytest.approx(best, rel=1e-7)
    assert result.stop_reason == ("search complete" if annealed else "every plan tried")


@pytest.mark.parametrize("seed", range(10))
def test_projection_onto_the_budget_is_the_nearest_feasible_point(seed):
    rng = np.random.default_rng(seed)
    values, budget = rng.normal(0.5, 0.6, 7), rng.uniform(0.05, 1)
    ours = variation.project(values, 0.0, 1.0, budget, 1e-3)[0]
    signs = np.array(list(itertools.product((-1, 1), repeat=6)))
    within = {"type": "ineq", "fun": lambda point: budget - signs @ np.diff(point)}
    theirs = minimize(
        lambda x: ((x - values) ** 2).sum(), np.full(7, 0.5), bounds=[(0, 1)] * 7, constraints=within, tol=1e-12
    )
    np.testing.assert_allclose(ours, theirs.x, atol=1e-4)


@pytest.mark.parametrize(("policy", "table"), [("random", "random"), ("optimized", "search"), ("sign_plan", "search")])
def test_a_seed_fixes_the_result(policy, table):
    runs = [solve(load_scenario("test2", EXACT | QUICK | {f"{table}.seed": seed}), policy) for seed in (1, 1, 2)]
    assert np.array_equal(runs[0].speed, runs[1].speed)
    assert runs[0].history != runs[2].history or not np.array_equal(runs[0].speed, runs[2].speed)


@settings(max_examples=25)
@given(seeds, st.sampled_from([{}, {"objective": "time_spent", "road.inlet": "queue"}]))
def test_a_batch_of_random_plans_costs_what_single_runs_do(seed, changes):
    problem = RoadProblem(random_scenario(seed, **changes))
    choices = np.random.default_rng(seed).integers(0, 2, (35, problem.steps), dtype=np.uint8)
    speeds = np.where(choices, problem.model.fastest, problem.model.slowest)
    np.testing.assert_allclose(
        problem.solver.switching_costs(choices), list(map(problem.solver.cost, speeds)), rtol=1e-9
    )


def test_random_plans_switch_only_at_their_interval():
    result = solve(load_scenario("test1", {"random.interval": 0.5, "random.samples": 77}), "random")
    assert result.sample_costs.size == 77
    assert set(result.speed) == {0.5, 1.0}
    assert not np.ptp(result.speed.reshape(30, 100), axis=1).any()


@pytest.mark.parametrize("policy", ["random", "gradient", "optimized", "sign_plan"])
def test_a_cancelled_search_keeps_its_best_plan(policy):
    scenario, done = load_scenario("test2", {"gradient.iterations": 100}), []
    result = solve(scenario, policy, progress=done.append, cancel=lambda: bool(done) and done[-1] > 0.15)
    assert result.stop_reason == "cancelled" and "stopped early" in result.warnings[0]
    assert result.cost == pytest.approx(cost(scenario, result.speed))
    assert result.cost < 0.23  # The lowest fixed limit costs 0.232.
    assert done[-1] == 1 and len(done) > 2


@pytest.mark.parametrize("policy", ["optimized", "sign_plan"])
def test_a_search_out_of_time_is_no_worse_than_a_fixed_limit(policy):
    scenario = load_scenario("test2", {"search.time_limit": 1e-6})
    result = solve(scenario, policy)
    assert result.stop_reason == "time limit"
    assert result.cost <= cost(scenario, 0.5) * (1 + 1e-9)


@pytest.mark.parametrize("policy", ["instantaneous", "random", "gradient", "optimized", "sign_plan"])
def test_a_scenario_and_its_dimensionless_twin_give_the_same_plan(policy):
    """2 km, 100 km/h and 2 lanes of 120 veh/km: one unit of time is 72 s, and one of flow 24,000 veh/h."""
    shared = QUICK | {
        "numerics.cells": 20,
        "numerics.solver": "godunov",
        "road.diagram": "capped",
        "random.samples": 50,
    }
    real = {"duration": "12 min", "inflow": "2400 + 1200*sin(100*t)", "target": 2400.0, "bottleneck": None}
    real |= {"objective": "tracking", "road.lanes": 2, "road.initial_density": 12.0, "signs.hold": "36 s"}
    twin = {"duration": 10.0, "inflow": "0.1 + 0.05*sin(2*t)", "target": 0.1, "control.vmin": 0.4}
    twin |= {
        "road.critical_density": 1 / 6,
        "road.initial_density": 0.1,
        "signs": {"step": 0.1, "hold": 0.5, "max_change": 0.2},
    }
    first, second = (
        solve(load_scenario("bottleneck", shared | real), policy),
        solve(load_scenario("test1", shared | twin), policy),
    )
    np.testing.assert_allclose(first.speed, 100 * second.speed, rtol=1e-8)
    assert first.cost == pytest.approx(second.cost * 24_000**2 * 0.02, rel=1e-6)


def test_calmer_signs_cost_more():
    scenario = load_scenario("test2", EXACT)
    frontier = tradeoff(scenario)
    assert frontier.variations[0] == 0 and np.all(np.diff(frontier.costs) < 0)
    assert frontier.costs[0] == pytest.approx(min(cost(scenario, v) for v in np.linspace(0.5, 1, 201)), rel=0.01)
    assert frontier.costs[-1] < 1.05 * 0.03452


@pytest.mark.parametrize(
    "changes", [{"control.vmin": 1.0}, {"inflow": 0, "road.initial_density": 0}, {"duration": 0.001}, {"target": 0}]
)
def test_degenerate_scenarios_run_under_every_policy(changes):
    scenario = quick("test1", {"duration": 2.0, "plan": 1.0, "bottleneck.capacity": 0.4, **changes})
    need_a_real_road = {"speed_matching", "predictive", "fixed_rate", "demand_capacity", "alinea", "coordinated"}
    results = {name: solve(scenario, name) for name in POLICIES.keys() - need_a_real_road}
    assert all(np.isfinite(result.cost) for result in results.values())
    assert headline(scenario, results).endswith(".")


def test_own_plan_is_scored_with_its_timetable():
    plan = {"times": [0, 1.0012, 4, 7], "values": [1, 0.6, 0.6, 0.8], "between": "hold"}
    result = solve(load_scenario("test1", {"plan": plan}), "manual")
    assert result.timetable == ((0, 1), (1.0012, 0.6), (7, 0.8))
    assert result.total_variation == total_variation([1, 0.6, 0.8]) == pytest.approx(0.6)


@pytest.mark.parametrize(
    ("changes", "policy", "field"),
    [
        ({}, "fastest", "policy"),
        ({}, "feedback", "bottleneck.capacity"),
        ({"plan": 0.1}, "manual", "plan"),
        ({"signs.step": 3}, "sign_plan", "signs.step"),
        ({"signs.step": 1e-6}, "sign_plan", "signs.step"),
        ({"signs.hold": 1e-4}, "sign_plan", "signs.hold"),
        ({"random.samples": 100_000, "numerics.cells": 1000}, "random", "random.samples"),
    ],
)
def test_a_policy_that_does_not_apply_names_the_field(changes, policy, field):
    with pytest.raises(InputError) as refusal:
        solve(load_scenario("test1", changes), policy)
    assert refusal.value.field == field


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"target": 0.6}, "exceeds the capacity"),
        ({"target": 0.45}, "on the road or arrive"),
        ({"road.inlet": "free", "control.vmax": 0.7}, "exceeds the critical density"),
        ({"road.inlet": "spill", "control.vmax": 0.7}, "turned away"),
        ({}, "The grid flatters Instantaneous"),
    ],
)
def test_warnings(changes, words):
    scenario = load_scenario("test1", changes)
    assert words in " ".join(all_warnings(scenario, {"instantaneous": solve(scenario, "instantaneous")}))


def test_on_a_real_road_the_time_that_tracking_costs_is_a_warning_and_no_jam_is_invented():
    scenario = load_scenario("metric")
    results = {name: solve(scenario, name) for name in ("fixed_max", "instantaneous")}
    assert "Tracking costs time" in all_warnings(scenario, results)[0]
    assert results["instantaneous"].metrics.congested_length == 0


def test_the_headline_when_two_policies_meet_the_target_exactly():
    scenario = load_scenario("test1", {"inflow": 0.25, "target": 0.25, "road.initial_density": 0.5, "plan": 0.5})
    results = {name: solve(scenario, name) for name in ("fixed_max", "fixed_min", "manual")}
    assert results["fixed_min"].cost == results["manual"].cost == 0
    assert headline(scenario, results).endswith("100.0% less error than no control, level with Your plan.")
