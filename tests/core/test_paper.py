"""The figures of the paper's two tests, from two independent prototypes."""

import csv
from pathlib import Path

import numpy as np
import pytest

from tests.support.scenarios import EXACT, SIGNS, assert_legal
from vsl_core import cost, input_output_map, link_entering_time, load_scenario, needle_variation, simulate, solve

REFERENCE = list(csv.DictReader((Path(__file__).parents[1] / "data" / "paper-tests.csv").read_text().splitlines()))
BEST_KNOWN = {
    ("godunov", "queue"): (0.004250, 0.022240),
    ("godunov", "spill"): (0.031460, 0.015181),
    ("godunov", "free"): (0.013242, 0.022645),
    ("exact", "queue"): (0.01128, 0.03452),
    ("exact", "spill"): (0.11432, 0.01276),
    ("exact", "free"): (0.11599, 0.03033),
}
CASES = [
    (*key, test, best) for key, pair in BEST_KNOWN.items() for test, best in zip(("test1", "test2"), pair, strict=True)
]


@pytest.mark.parametrize("row", REFERENCE, ids=lambda row: f"{row['scenario']}-{row['inlet']}-{row['policy']}")
def test_reference_figures(row):
    result = solve(load_scenario(row["scenario"], {"road.inlet": row["inlet"]}), row["policy"])
    ours = {
        "godunov_cost": result.cost,
        "total_variation": result.total_variation,
        "queued": result.balance.queued,
        "dropped": result.balance.dropped,
        "exact_cost": result.exact_cost,
    }
    theirs = {key: float(row[key]) for key in ours if row[key]}
    assert {key: ours[key] for key in theirs} == pytest.approx(theirs, abs=1e-6)


@pytest.mark.parametrize(("solver", "inlet", "test", "best"), CASES[:6])
def test_gradient_is_within_2_percent_of_the_best_known(solver, inlet, test, best):
    result = solve(load_scenario(test, {"road.inlet": inlet}), "gradient")
    assert result.cost <= 1.02 * best
    assert result.stop_reason == "converged"
    assert result.history[-1] == pytest.approx(result.cost, rel=1e-6)
    assert np.all(np.diff(result.history) <= 0)


@pytest.mark.parametrize(("solver", "inlet", "test", "best"), CASES)
def test_optimized_is_within_3_percent_of_the_best_known(solver, inlet, test, best):
    assert solve(load_scenario(test, {"road.inlet": inlet, "numerics.solver": solver}), "optimized").cost <= 1.03 * best


@pytest.mark.parametrize(
    ("test", "budget", "best"),
    [("test1", 0.5, 0.01217), ("test2", 2, 0.0794), ("test2", 5, 0.0623), ("test2", 10, 0.0482)],
)
def test_best_known_costs_under_a_budget(test, budget, best):
    result = solve(load_scenario(test, EXACT | {"control.tv_budget": budget}), "optimized")
    assert result.cost <= 1.03 * best
    assert result.total_variation <= budget


@pytest.mark.parametrize(("test", "best"), [("test1", 0.01916), ("test2", 0.0689)])
def test_best_known_sign_plans(test, best):
    scenario = load_scenario(test, EXACT | SIGNS)
    result = solve(scenario, "sign_plan")
    assert result.continuous_cost < result.cost <= 1.03 * best
    assert_legal(scenario, result.speed)
    times, limits = np.array(result.timetable).T
    assert np.array_equal(limits[np.searchsorted(times, scenario.times + 1e-9) - 1], result.speed)


@pytest.mark.parametrize(("test", "typical"), [("test1", 0.26), ("test2", 0.21)])
def test_random_exploration(test, typical):
    result = solve(load_scenario(test), "random")
    assert result.sample_costs.shape == (1000,)
    assert result.cost == pytest.approx(result.sample_costs.min()) == pytest.approx(typical, rel=0.06)
    assert 700 < result.total_variation < 800


def needle_case():
    signals = {"inflow": "0.18 + 0.05*sin(2*pi*t)", "target": "0.2 + 0.05*cos(2*t)"}
    scenario = load_scenario("test1", signals | EXACT | {"road.inlet": "free", "numerics.cells": 2000})
    return scenario, 0.75 + 0.2 * np.sin(1.3 * scenario.times + 0.4)


@pytest.mark.parametrize(("time", "expected"), [(3.0, -0.12776), (5.2, 0.03198), (7.7, 0.03098), (10.1, -0.03521)])
def test_corrected_needle_formula(time, expected):
    scenario, speed = needle_case()
    assert needle_variation(scenario, speed)[round(time / scenario.dt)] == pytest.approx(expected, abs=2e-4)


def test_descent_by_needle_variations_beats_every_simple_policy():
    scenario = load_scenario("test2", {"road.inlet": "free", "gradient.variations": "needle"})
    by_needles = solve(scenario, "gradient")
    assert by_needles.cost < 0.5 * solve(scenario, "instantaneous").cost
    assert not np.array_equal(by_needles.speed, solve(load_scenario("test2", {"road.inlet": "free"}), "gradient").speed)


def test_a_vehicle_covers_the_road_between_entering_and_leaving():
    scenario, speed = needle_case()
    entered = link_entering_time(scenario, speed)
    distance = lambda t: 0.75 * t - 0.2 / 1.3 * np.cos(1.3 * t + 0.4)  # noqa: E731
    started_inside = distance(scenario.times) - distance(0) < 1
    assert (np.isnan(entered) != started_inside).sum() <= 1
    np.testing.assert_allclose((distance(scenario.times) - distance(entered))[~np.isnan(entered)], 1, atol=1e-4)


def test_input_output_map_is_the_papers_formula_and_the_exact_outflow():
    scenario, speed = needle_case()
    entered, outflow = link_entering_time(scenario, speed), input_output_map(scenario, speed)
    formula = (0.18 + 0.05 * np.sin(2 * np.pi * entered)) * speed / (0.75 + 0.2 * np.sin(1.3 * entered + 0.4))
    late = scenario.times > 2
    np.testing.assert_allclose(outflow[late], formula[late], atol=3e-4)
    np.testing.assert_allclose(outflow[late], simulate(scenario, speed).outflow[late], atol=3e-4)


@pytest.mark.parametrize("inlet", ["queue", "spill", "free"])
def test_godunov_converges_to_the_exact_cost(inlet):
    gaps = []
    for cells in (100, 400, 1600):
        settings = {"road.inlet": inlet, "numerics.cells": cells}
        gaps.append(
            abs(cost(load_scenario("test2", settings), 1.0) - cost(load_scenario("test2", settings | EXACT), 1.0))
        )
    assert gaps[1] < gaps[0] / 3 and gaps[2] < gaps[1] / 3 and gaps[2] < 0.01


@pytest.mark.parametrize(
    ("inflow", "target", "best_known"),
    [
        ("0.25 + 0.16*sin(6.2*t)", "0.23 + 0.1*cos(1.9*t)", 0.02426),
        ("0.25 + 0.18*sin(5.25*t)", "0.23 + 0.06*cos(2.27*t)", 0.01842),
    ],
)
def test_the_optimised_plan_does_not_depend_on_luck(inflow, target, best_known):
    """The best known are from searches six times as long."""
    for seed in range(5):
        scenario = load_scenario("test2", EXACT | {"inflow": inflow, "target": target, "search.seed": seed})
        result = solve(scenario, "optimized")
        assert result.cost == pytest.approx(best_known, rel=0.03) and np.all(np.diff(result.history) <= 0)
