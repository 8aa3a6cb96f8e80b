"""The metering laws in the model: what they save, who waits, and on which days they are tuned."""

import re

import numpy as np
import pytest

from tests.support.corridors import assert_legal, corridor, random_corridor
from tests.support.scenarios import advice_among, quick, quickly
from vsl_core import InputError, advise, load_scenario, solve, stress_test
from vsl_core.models.choice import problem_for
from vsl_core.policies.control.tuning import tuning_errors
from vsl_core.reporting.summary.expectations import who_pays

LAWS = ["fixed_rate", "demand_capacity", "alinea", "coordinated"]
QUICK = {"search.effort": 0.02, "stress.runs": 24}


def test_coordinated_saves_12_percent_on_400_unseen_days_and_loses_on_under_one_in_ten():
    fresh = load_scenario("merge", {"stress.runs": 400, "stress.seed": 2024})
    before = stress_test(fresh, solve(fresh, "fixed_max")).costs
    after = stress_test(fresh, solve(load_scenario("merge"), "coordinated")).costs
    assert 1 - after.mean() / before.mean() >= 0.12 and np.mean(after > 1.001 * before) < 0.1


@pytest.mark.parametrize("law", [*LAWS, "feedback"])
def test_with_three_minutes_allowed_nobody_waits_over_four(law):
    firm = {"rate": 300, "target_flow": 5000, "set_point": 8, "priority": 1.0}  # The mainline blocks no ramp.
    stated = {f"stretch.{ramp}.on_ramp.{key}": value for ramp in "BG" for key, value in firm.items()}
    stated |= {"feedback.meter_set_point": 0.6, "feedback.meter_gain": 200, "metering.on_load": 0.9}
    scenario = load_scenario("merge", QUICK | stated | {"meters.max_wait": "3 min"})
    result = solve(scenario, law)
    assert 2 < 60 * result.metrics.longest_ramp_wait < 4
    assert 2 < 60 * stress_test(scenario, result).ramp_waits.max() < 4


@pytest.mark.parametrize("seed", range(4))
def test_the_laws_are_legal_on_any_corridor(seed):
    signs = ("flow_cap", "speed_matching", "feedback", "none")[seed]
    model = "metanet" if seed == 2 else "first_order"
    scenario = next(
        road
        for draw in range(10 * seed, 100)
        if (road := random_corridor(draw, model, **QUICK, **{"metering.sign_law": signs})).meter_count
    )
    for law in LAWS:
        assert_legal(scenario, solve(scenario, law))


def test_a_meter_never_cycles_above_its_highest_rate():
    scenario = quick("merge", {"stretch.G.on_ramp.max_rate": 900})
    for policy in ("demand_capacity", "feedback", "sign_plan"):
        rates = solve(scenario, policy).metering[:, 1]
        assert not ((rates > 900) & (rates < 1800)).any()


def test_the_tuned_gains_give_the_same_result_when_they_are_stated():
    tuned = solve(quick("merge"), "coordinated")
    stated = tuned.gains | {"metering.smoothing": f"{tuned.gains['metering.smoothing']} min"}
    again = solve(quick("merge", stated), "coordinated")
    assert (again.rates, again.limits, again.history) == (tuned.rates, tuned.limits, ())


def test_a_law_needs_a_meter():
    for scenario in (
        load_scenario("bottleneck"),
        corridor({"sign": True}),
        load_scenario("merge", {"control.use": "signs"}),
    ):
        with pytest.raises(InputError, match="runs ramp meters"):
            solve(scenario, "alinea")


def test_tuning_meets_every_measured_day_and_each_run_gets_its_own():
    days = {f"2026-03-{day:02}": [2000 + 50 * day] for day in range(1, 21)}
    scenario = corridor(
        {},
        {"on_ramp": {"inflow": 500, "meter": True}},
        day="2026-03-01",
        inflow={"interval": "1 h", "days": days},
        **{"stress.demand": 0.0, "stress.capacity": 0.0},
    )
    problem, errors = problem_for(scenario), tuning_errors(scenario, 16)
    drive = problem.drive(errors)
    flows = drive.advance(problem.steps, np.tile(problem.at_rest, (errors.runs, 1))).flow[:, 0]
    assert sorted(errors.days) == list(range(1, 21))
    assert flows == pytest.approx(2000 + 50 * errors.days, rel=0.02)


def test_the_stress_runs_measure_the_waits_that_a_single_run_does():
    scenario = load_scenario("merge", QUICK | {"stress.demand": 0.0, "stress.capacity": 0.0, "stress.noise": 0.0})
    result = solve(scenario, "fixed_rate")
    test = stress_test(scenario, result)
    assert test.ramp_delays[0] == pytest.approx(list(result.metrics.ramp_delays.values()), abs=1e-6)
    assert test.ramp_waits[0] == pytest.approx(list(result.metrics.ramp_waits.values()), abs=0.25 / 60)
    assert test.ramp_waits.max() > 1 / 60


def test_the_advice_says_who_waits_and_tries_the_law_under_other_assumptions():
    advice = advise(load_scenario("merge", {"search.effort": 0.25, "stress.runs": 48}), ["coordinated"])
    assert advice.recommendation.sentence.startswith("Run coordinated metering on the signs and meters")
    assert "At ramp G the longest wait is " in who_pays(advice) and "and 4.0 on a bad one" in who_pays(advice)
    shares = {each.change: each.expectation.saving_share for each in advice.sensitivities}
    assert shares["all is as assumed"] == pytest.approx(advice.recommendation.saving_share)
    assert shares["there is no capacity drop"] < 0.005


def test_the_report_of_a_metering_law_has_one_ceiling_and_no_blank_picture_of_the_signs(vsl, tmp_path):
    firm = ("--set=stretch.G.on_ramp.storage=400", "--set=meters.max_wait=30 min")
    vsl("advise", *quickly("merge"), "--policy=alinea", *firm, "--report=r.html")
    report = (tmp_path / "r.html").read_text(encoding="utf-8")
    [ceiling] = re.findall(r"to save more than (\d+%)", report)
    assert re.search(rf"Ceiling\D*{ceiling}", report)
    assert "Meter rates and ramp queues" in report and "What each sign shows" not in report


def test_a_timetable_that_breaks_a_stated_wait_is_only_a_reference():
    plan = {"stretch.G.on_ramp.plan": 600, "stretch.G.on_ramp.storage": 200}
    for wait, references in (("3 min", ("manual",)), ("1 h", ()), (None, ())):
        scenario = load_scenario("merge", QUICK | plan | {"meters.max_wait": wait})
        assert advice_among(scenario, "manual").references == references
