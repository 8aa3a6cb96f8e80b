"""The policies on a corridor."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.corridors import assert_legal, corridor, random_corridor
from tests.support.scenarios import LITTLE_EFFORT, quick
from vsl_core import InputError, cost, load_scenario, simulate, solve, stress_test, tradeoff
from vsl_core.models.corridor.problem import CorridorProblem
from vsl_core.policies.control.bottlenecks import find_bottlenecks

seeds, models = st.integers(0, 10**6), st.sampled_from(["first_order", "metanet"])
CLOSED_LOOPS = ("feedback", "speed_matching", "predictive")


@pytest.mark.parametrize(
    ("preset", "known"), [("merge", (1301.1, 1187.3, 1187.2)), ("hegyi", (1310.0, 1349.9, 1220.7))]
)
def test_the_best_known_legal_plans_are_met(preset, known):
    costs = []
    for use in ("signs", "meters", "both"):
        scenario = load_scenario(preset, {"control.use": use})
        result = solve(scenario, "sign_plan")
        assert_legal(scenario, result)
        assert cost(scenario, result.limits, result.rates) == pytest.approx(result.cost, rel=1e-12)
        costs.append(result.cost)
    assert np.all(np.array(costs) <= 1.01 * np.array(known))


def test_predictive_control_of_hegyis_benchmark():
    scenario = load_scenario("hegyi")
    result = solve(scenario, "predictive")
    assert_legal(scenario, result)
    assert result.cost <= 1240


@settings(max_examples=12)
@given(seeds, models, st.sampled_from(["both", "signs"]))
def test_every_policy_is_legal(seed, model, use):
    scenario = random_corridor(seed, model, **LITTLE_EFFORT, **{"control.use": use})
    results = {
        name: solve(scenario, name)
        for name in ("fixed_max", "fixed_min", "sign_plan", "robust_plan", "optimized", *CLOSED_LOOPS)
    }
    for result in results.values():
        assert_legal(scenario, result)
        assert not [text for text in result.warnings if "sign rules" in text]
    assert results["optimized"].cost <= results["sign_plan"].cost * (1 + 1e-12)
    assert results["sign_plan"].cost <= min(results["fixed_max"].cost, results["fixed_min"].cost) * (1 + 1e-12)


@pytest.mark.parametrize("seed", range(5))
def test_both_are_never_worse_than_either_alone(seed):
    base = random_corridor(seed).model_dump(mode="json", exclude_none=True)["stretch"]
    base[-1]["on_ramp"] = {"inflow": 900, "meter": True, "storage": 60}
    changes = LITTLE_EFFORT | {"stretch": base, "control.vmax": (100, 105)[seed % 2]}
    signs, meters, both = (
        solve(random_corridor(seed, **changes, **{"control.use": use}), "sign_plan")
        for use in ("signs", "meters", "both")
    )
    assert both.cost <= min(signs.cost, meters.cost) * (1 + 1e-12)
    assert np.all(meters.speed == changes["control.vmax"]) and not [text for text in meters.warnings if "rules" in text]


def test_a_seed_fixes_the_plan_and_a_cancelled_search_keeps_a_legal_one():
    scenario, done = quick("merge"), []
    assert solve(scenario, "sign_plan").limits == solve(scenario, "sign_plan").limits
    for policy in ("sign_plan", "robust_plan", "optimized", "predictive", "feedback"):
        done.clear()
        result = solve(scenario, policy, progress=done.append, cancel=lambda: bool(done) and done[-1] > 0.2)
        assert result.stop_reason == "cancelled" and done == sorted(done)
        assert_legal(scenario, result)


@pytest.mark.parametrize(
    ("preset", "stretch", "sign"), [("merge", "G", "E"), ("hegyi", "5", "3"), ("roadworks", "Works", "Warning")]
)
def test_feedback_finds_the_bottleneck_and_leaves_a_run_up(preset, stretch, sign):
    problem = CorridorProblem(load_scenario(preset))
    last = find_bottlenecks(problem)[-1]
    assert (problem.layout.names[last.stretch], problem.layout.names[last.sign]) == (stretch, sign)


def test_feedback_shows_gains_that_give_its_result_again():
    tuned = solve(load_scenario("merge"), "feedback")
    assert tuned.cost < 1691.8 * 0.9 and any(rule.startswith("Sign E") for rule in tuned.rules)
    entered = solve(load_scenario("merge", {"feedback": tuned.gains, "search.seed": 5}), "feedback")
    assert (entered.limits, entered.rates, entered.stop_reason) == (tuned.limits, tuned.rates, None)
    partly = solve(load_scenario("merge", LITTLE_EFFORT | {"feedback.meter_gain": 40}), "feedback")
    assert partly.gains["meter_gain"] == 40 and partly.stop_reason == "gains tuned"


def test_alinea_holds_the_merge_at_its_set_point():
    gains = {"feedback": {"meter_gain": 70, "meter_set_point": 0.9}}
    result = solve(corridor({}, {"on_ramp": {"inflow": 900, "meter": True}}, **gains), "feedback")
    assert result.station_flow[-1, 1] == pytest.approx(0.9 * 4000, abs=10) and result.rates["B"][-1] == 600


def test_speed_matching_warns_of_a_queue_in_steps_and_lets_go():
    parts = [{"sign": True, "length": 1.0}] * 6
    crash = {"length": 1.0, "incident": {"capacity": 2000, "start": "10 min", "end": "16 min"}}
    result = solve(corridor(*parts, crash), "speed_matching")
    assert result.speed[0].tolist() == result.speed[-1].tolist() == [100] * 6
    lowest = result.speed[result.speed.sum(axis=1).argmin()]
    assert lowest[-1] == 40 and lowest[0] == 100 and np.all(np.diff(lowest) <= 0)
    assert solve(corridor(*parts), "speed_matching").total_variation == 0


@pytest.mark.parametrize("policy", ["sign_plan", *CLOSED_LOOPS])
def test_with_no_errors_every_stress_run_is_the_forecast(policy):
    scenario = quick("merge", {"stress": {"runs": 3, "demand": 0, "capacity": 0, "noise": 0}})
    result = solve(scenario, policy)
    np.testing.assert_allclose(stress_test(scenario, result).costs, result.cost, rtol=1e-9)


def test_closed_loops_react_and_a_run_does_not_depend_on_its_batch():
    scenario = load_scenario("hegyi", {"stress.runs": 12, "search.effort": 0.3})
    tests = {
        name: stress_test(scenario, solve(scenario, name))
        for name in ("fixed_max", "sign_plan", "feedback", "predictive")
    }
    means = {name: test.costs.mean() for name, test in tests.items()}
    assert max(means["feedback"], means["predictive"]) < means["sign_plan"] < means["fixed_max"]
    fewer = load_scenario("hegyi", {"stress.runs": 3, "search.effort": 0.3})
    np.testing.assert_allclose(stress_test(fewer, solve(fewer, "feedback")).costs, tests["feedback"].costs[:3])
    assert tests["fixed_max"].breakdown_share == 1


def test_predictive_learns_of_an_error_only_through_the_stations(monkeypatch):
    """With the stations' word set aside, it can only replay its plan for the forecast."""
    monkeypatch.setattr("vsl_core.policies.control.estimation._CORRECTION", 0.0)
    monkeypatch.setattr("vsl_core.policies.control.estimation._MAX_DEVIATIONS", 0)
    monkeypatch.setattr("vsl_core.policies.predictive._CAUTION", 0.0)  # It reads an uncertainty that they also set.
    scenario = quick("merge", {"stress.runs": 3})
    result = solve(scenario, "predictive")
    replayed = stress_test(scenario, simulate(scenario, result.limits, result.rates))
    np.testing.assert_allclose(stress_test(scenario, result).costs, replayed.costs, rtol=1e-9)


def test_own_plans_and_the_rules_that_they_break():
    plan = {"times": ["0 min", "31 min"], "values": [100, 55], "between": "hold"}
    changes = {"plan": 90, "stretch.D.plan": plan, "stretch.G.on_ramp.plan": {**plan, "values": [1800, 900]}}
    result = solve(load_scenario("merge", changes), "manual")
    assert result.sign_timetables["D"] == ((0, 100), pytest.approx((31 / 60, 55)))
    assert set(result.limits["B"]) == {90} and set(result.rates["B"]) == {1800} and len(result.rates["G"]) == 90
    breaches = result.warnings[0].removeprefix("It breaks the sign rules: ").split("; ")
    rules = "of the step", "of a hold", "the largest change", "the step down", "the meters' hold"
    assert all(rule in text and text.startswith("at 0:") for rule, text in zip(rules, breaches, strict=True))
    assert solve(load_scenario("merge", changes | {"control.use": "meters"}), "manual").total_variation == 0


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda s: solve(s, "instantaneous"), "does not apply to a corridor: it sets one limit"),
        (lambda s: solve(s, "random"), "the sign rules forbid"),
        (lambda s: solve(s, "gradient"), "free of the sign rules"),
        (lambda s: solve(s, "manual"), "no plan of your own"),
        (tradeoff, "single road"),
        (lambda s: simulate(s, {"A": 60}), "no sign 'A'; the corridor has B, C, D, E"),
        (lambda s: simulate(s, [60] * 7), "each of the 90 holds"),
        (lambda s: simulate(s, rates={"G": 100}), "rates.G: must stay between min_rate = 240"),
        (lambda _: solve(corridor({}), "sign_plan"), "no sign and no meter"),
        (lambda _: solve(load_scenario("merge", {"meters.hold": "1 s"}), "fixed_max"), "meters.hold: is shorter"),
        (lambda _: solve(corridor({"length": 400.0}, duration="15 h"), "fixed_max"), "more than 375 holds"),
    ],
)
def test_what_does_not_apply_says_why(call, words):
    with pytest.raises(InputError) as refusal:
        call(load_scenario("merge"))
    assert words in str(refusal.value)
