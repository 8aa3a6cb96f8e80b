"""The range of a saving covers what a fit cannot know, and a road that failed its check gets no advice."""

import numpy as np
import pytest
from scipy.stats import t

from tests.support.freeways import merge_by_chance
from tests.support.scenarios import advice_among
from vsl_core import advise
from vsl_core.studies.doubt import Doubt
from vsl_core.studies.expectation import expectation

RUNS = 960
BASELINE, ALIKE, IN_TURN = np.full(RUNS, 100.0), np.zeros(RUNS, int), np.arange(RUNS)


def half_width(saved, refits=ALIKE, days=ALIKE, model_error=0.0):
    found = expectation("alinea", BASELINE - saved, BASELINE, Doubt(refits, days, model_error))
    assert np.array(found.saving_range) == pytest.approx(100 * np.array(found.saving_share_range))
    return np.ptp(found.saving_range) / 2


def test_two_days_that_save_26_and_3_leave_both_within_the_range():
    saved = np.resize([26.0, 3.0], RUNS)
    assert half_width(saved) < 1
    assert half_width(saved, days=IN_TURN % 2) == pytest.approx(t.ppf(0.9, 1) * 11.5, rel=0.001)


def test_the_spread_of_the_refits_is_covered_whole_and_the_luck_of_the_runs_is_not_taken_for_it():
    rng, of_refits = np.random.default_rng(0), np.linspace(6, 14, 16)
    luck = 15 * rng.normal(size=RUNS)
    with_spread = half_width(np.resize(of_refits, RUNS) + luck, refits=IN_TURN % 16)
    assert with_spread == pytest.approx(t.ppf(0.9, 15) * of_refits.std(ddof=1), rel=0.3)
    assert half_width(10 + luck, refits=IN_TURN % 16) < 0.6 * with_spread


def test_the_models_error_grows_with_the_saving_and_is_none_where_nothing_changes():
    widths = [half_width(np.full(RUNS, saved), model_error=0.1) for saved in (0.0, 3.0, 10.0, 20.0)]
    assert widths == pytest.approx([0, 1.922, 1.922, 2.563], abs=0.001)


def test_costs_that_differ_only_by_rounding_save_exactly_nothing_whatever_the_models_error():
    assert half_width(np.resize([1e-13, -2e-13], RUNS), model_error=0.1) == 0


def metered(**settings):
    meter = {"stretch.S7.on_ramp.meter": True, "stretch.S7.on_ramp.rate": 720, "meters.hold": "1 min"}
    return merge_by_chance(**meter | {"metering.start": "0 min", "metering.end": "2 h", "stress.runs": 200} | settings)


def test_a_saving_beyond_what_the_field_reports_gets_a_caution_and_its_assumptions_are_varied():
    advice = advise(
        metered(**{"stretch.S7.breakdown.discharge": 3300.0, "stretch.S7.on_ramp.rate": 680, "demand_factor": 1.02}),
        ["fixed_rate"],
    )
    assert (
        advice.recommendation.saving_share > 0.1
        and "local metering seldom saved over 10%" in advice.recommendation.sentence
    )
    shares = {each.change: each.expectation.saving_share for each in advice.sensitivities}
    assert shares["there is no capacity drop"] < 0 < shares["a bottleneck feels the flow over 36 s"]
    assert shares["a bottleneck feels the flow over 36 s"] < shares["a bottleneck feels the flow over 9 s"]
    assert "seldom saved" not in advice_among(metered(demand_factor=0.96), "fixed_rate").recommendation.sentence


@pytest.mark.parametrize(("model_error", "policy"), [(0.55, "fixed_rate"), (0.7, "fixed_max")])
def test_a_large_saving_is_worth_a_small_risk_but_not_a_large_one(model_error, policy):
    advice = advice_among(metered(**{"chance.model_error": model_error}), "fixed_rate")
    assert advice.expectations["fixed_rate"].saving_range[0] < 0 and advice.recommendation.policy == policy


def test_a_road_that_failed_its_check_gets_no_advice_however_much_the_model_saves():
    failed = metered(calibration=["Warning: This model is not fit to judge control: it never has a queue."])
    found = advice_among(failed, "fixed_rate").recommendation
    assert (found.policy, found.saving, found.is_confident, found.contender) == ("fixed_max", 0, False, "fixed_rate")
    assert found.sentence.startswith("No advice can be given") and "do not act on that" in found.sentence


def test_the_ceiling_allows_for_the_models_error_so_that_no_range_reaches_above_it():
    exact, doubted = (
        advice_among(metered(**{"chance.model_error": error}), "fixed_rate").recommendation for error in (0.0, 0.3)
    )
    assert doubted.ceiling_share > (1 + 1.282 * 0.3) * exact.ceiling_share > doubted.saving_share_range[1]
