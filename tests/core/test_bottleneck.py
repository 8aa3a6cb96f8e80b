import numpy as np
import pytest

from tests.support.scenarios import assert_legal
from vsl_core import InputError, cost, load_scenario, simulate, solve, stress_test
from vsl_core.reporting.summary.sentences import all_warnings, headline

SCENARIO = load_scenario("bottleneck")


def four_changes(scenario, low=60, first=30, last=114):
    """Down through one step of the sign, and up again."""
    minutes = scenario.times * 60 + 1e-6
    return np.select(
        [minutes < first, minutes < first + 6, minutes < last, minutes < last + 6], [100, 80, low, 80], 100
    )


def test_reference_figures():
    no_drop = load_scenario("bottleneck", {"bottleneck.drop": 0})
    ours = [cost(SCENARIO, 100), cost(SCENARIO, 60), cost(SCENARIO, four_changes(SCENARIO)), cost(no_drop, 100)]
    assert ours == pytest.approx([1337.680, 872.838, 777.524, 585.718], abs=5.1e-4)
    assert simulate(SCENARIO, 100).cost == pytest.approx(ours[0], rel=1e-11)


@pytest.mark.parametrize(
    ("peak", "capacity", "drop"), [(5900, 5500, 0.1), (5700, 5450, 0.15), (5950, 5700, 0.2), (5600, 5200, 0.12)]
)
def test_sign_plan_beats_every_simple_hand_made_plan(peak, capacity, drop):
    changes = {
        "inflow.values": [4000, 4000, peak, peak, 3500, 3500],
        "bottleneck": {"capacity": capacity, "drop": drop},
        "numerics.cells": 8,
    }
    scenario = load_scenario("bottleneck", changes)
    minutes, by_hand = scenario.times * 60 + 1e-6, []
    for low in (40, 50, 60, 70, 80):
        for first in range(18, 40, 3):
            for last in range(96, 150, 3):
                holds_outside = np.maximum(np.maximum(first // 3 - minutes // 3, minutes // 3 - last // 3), 0)
                by_hand.append(cost(scenario, np.minimum(low + 20 * holds_outside, 100)))
    result = solve(scenario, "sign_plan")
    assert result.cost <= min(by_hand) * (1 + 1e-9)
    assert_legal(scenario, result.speed)
    reactive = solve(scenario, "feedback")
    assert_legal(scenario, reactive.speed)
    assert result.cost <= reactive.cost * (1 + 1e-9) and reactive.cost < 0.85 * cost(scenario, 100)


@pytest.mark.parametrize("policy", ["gradient", "optimized"])
def test_continuous_searches_cross_the_jump_and_come_near_the_bound(policy):
    result = solve(SCENARIO, policy)
    assert 585.718 <= result.cost < 590
    assert result.metrics.breakdown_time == 0
    calm = solve(load_scenario("bottleneck", {"control.tv_budget": 40}), policy)
    assert calm.total_variation <= 40 and calm.cost < 700


def test_with_no_target_the_instantaneous_policy_stays_just_under_capacity():
    result = solve(SCENARIO, "instantaneous")
    assert result.outflow[result.times.searchsorted(1.2)] == pytest.approx(0.98 * 5500, rel=1e-3)


def test_a_queue_discharges_at_the_dropped_capacity_and_its_tail_runs_at_the_shock_speed():
    long_road = {"inflow": 5800.0, "road.length": 10.0, "road.initial_density": 58 / 3, "numerics.cells": 500}
    result = simulate(load_scenario("bottleneck", long_road | {"duration": "20 min"}), 100)
    queue_density = 360 - 4950 / 20
    assert result.outflow == pytest.approx(4950)
    assert result.density[-1, -1] * 3 == pytest.approx(queue_density, rel=1e-5)
    tail_speed = (5800 - 4950) / (queue_density - 58)
    assert (result.density[-1] * 3 > (queue_density + 58) / 2).mean() * 10 == pytest.approx(tail_speed / 3, abs=0.03)


def test_the_bottleneck_recovers_once_the_queue_has_gone():
    pulses = {"times": ["0 h", "10 min", "60 min"], "values": [5900, 4000, 5400], "between": "hold"}
    result = simulate(load_scenario("bottleneck", {"inflow": pulses, "duration": "90 min"}), 100)
    # 950 veh/h pile up for 10 minutes and drain at 950 veh/h.
    assert result.metrics.breakdown_time * 60 == pytest.approx(20, abs=1)
    assert result.outflow[-1] == pytest.approx(5400)


def test_roadworks_act_only_in_their_window():
    works = {"capacity": 3000, "drop": 0.1, "start": "30 min", "end": "45 min"}
    result = simulate(load_scenario("bottleneck", {"inflow": 4000.0, "bottleneck": works}), 100)
    flows = [result.outflow[result.times.searchsorted(minute / 60)] for minute in (29, 31, 44, 47, 170)]
    assert flows == pytest.approx([4000, 2700, 2700, 6000, 4000])
    assert result.metrics.congested_length > 1.8 and result.metrics.longest_queue > 0


def test_with_no_drop_no_policy_gains_and_the_headline_says_so():
    scenario = load_scenario("bottleneck", {"bottleneck.drop": 0, "search.effort": 0.3, "random.samples": 50})
    names = ("fixed_max", "instantaneous", "random", "gradient", "optimized", "sign_plan", "feedback")
    results = {name: solve(scenario, name) for name in names}
    assert min(result.cost for result in results.values()) == pytest.approx(results["fixed_max"].cost, rel=1e-6)
    assert headline(scenario, results).startswith("A speed limit cannot save time here")


def test_a_plan_that_breaks_the_sign_rules_is_flagged_and_not_called_a_sign_plan():
    plan = {"times": ["0 h", "31 min", "140 min"], "values": [100, 63, 100], "between": "hold"}
    scenario = load_scenario("bottleneck", {"plan": plan})
    results = {name: solve(scenario, name) for name in ("fixed_max", "gradient", "manual")}
    [warning] = results["manual"].warnings
    assert all(rule in warning for rule in ("of the step, 10", "a hold of 3 min", "the largest change, 20"))
    assert "real sign" not in headline(scenario, results)


def test_a_lowest_limit_that_is_too_high_to_help_is_a_warning():
    assert "allow a lower one" in all_warnings(load_scenario("bottleneck", {"control.vmin": 70}), {})[0]


def test_a_queue_left_at_the_end_is_a_warning():
    assert "queue is left" in solve(load_scenario("bottleneck", {"duration": "1 h"}), "fixed_max").warnings[0]
    assert not solve(SCENARIO, "fixed_max").warnings


def test_time_spent_refuses_the_spill_inlet():
    with pytest.raises(InputError, match=r"road\.inlet: .*turning vehicles away"):
        load_scenario("bottleneck", {"road.inlet": "spill"})


def test_feedback_needs_no_forecast():
    gains = {"feedback": {"proportional": 0.1, "integral": 0.5}}
    usual = load_scenario("bottleneck", gains)
    later = load_scenario("bottleneck", gains | {"inflow.values": [4000, 4000, 5900, 5900, 6000, 6000]})
    until = SCENARIO.times < 1.5
    assert np.array_equal(solve(usual, "feedback").speed[until], solve(later, "feedback").speed[until])


def test_the_stress_test_shows_a_knifes_edge_and_lets_closed_loops_react():
    best, reactive = solve(SCENARIO, "gradient"), solve(SCENARIO, "feedback")
    edge, loop = stress_test(SCENARIO, best), stress_test(SCENARIO, reactive)
    frozen = stress_test(SCENARIO, reactive.model_copy(update={"policy": "gradient"}))
    assert edge.breakdown_share > 0.5 and edge.costs.mean() > 1.5 * best.cost
    assert loop.costs.mean() < min(frozen.costs.mean(), edge.costs.mean())
    assert np.array_equal(edge.costs, stress_test(SCENARIO, best).costs)
    calm = load_scenario("bottleneck", {"stress": {"demand": 0, "capacity": 0, "runs": 2}})
    assert stress_test(calm, reactive).costs == pytest.approx(reactive.cost)
