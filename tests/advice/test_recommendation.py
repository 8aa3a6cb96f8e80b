"""The rules of the recommendation, on made-up costs whose right answer is plain."""

import numpy as np
import pytest

from vsl_core import load_scenario, simulate, solve
from vsl_core.advising import recommend
from vsl_core.findings import Sensitivity
from vsl_core.reporting.summary.assumptions import caveat
from vsl_core.reporting.summary.expectations import not_recommended
from vsl_core.result import StressResult
from vsl_core.studies.expectation import expectation
from vsl_core.studies.recommendation import choose, more_runs

SCENARIO = load_scenario("bottleneck")
USUAL = np.random.default_rng(0).uniform(800, 1200, 100)
SWING = np.resize([1.0, -1.0], 100)


def advice_for(**shares):
    """Each policy saves its share, or its share in each run. Only `optimized` has a plan that no sign can show."""
    legal, illegal = solve(SCENARIO, "fixed_max"), simulate(SCENARIO, 63)
    costs = {"fixed_max": USUAL} | {
        name: USUAL[: np.size(share) if np.ndim(share) else None] * (1 - np.array(share))
        for name, share in shares.items()
    }
    results = {name: (illegal if name == "optimized" else legal).model_copy(update={"policy": name}) for name in costs}
    tests = {
        name: StressResult(policy=name, nominal_cost=1, costs=each, breakdown_times=0 * each)
        for name, each in costs.items()
    }
    return recommend(SCENARIO, results, tests)


@pytest.mark.parametrize(
    ("shares", "chosen"),
    [
        ({"robust_plan": 0.1, "feedback": 0.2}, "feedback"),
        ({"robust_plan": 0.2, "feedback": 0.21 + 0.1 * SWING}, "robust_plan"),
        ({"robust_plan": 0.2, "feedback": 0.203}, "robust_plan"),
        ({"feedback": 0.2, "predictive": [0.25] * 16}, "predictive"),
        ({"feedback": 0.2, "predictive": 0.25 + 0.1 * SWING[:16]}, "feedback"),
        ({"optimized": 0.5, "sign_plan": 0.1}, "sign_plan"),
        ({"robust_plan": 0.019, "feedback": 0.021}, "feedback"),
    ],
)
def test_the_simplest_that_cannot_be_told_from_the_best(shares, chosen):
    advice = advice_for(**shares)
    assert advice.recommendation.policy == chosen
    assert advice.references == tuple({"optimized"} & shares.keys())
    assert (costs := [each.expected_cost for each in advice.expectations.values()]) == sorted(costs)


@pytest.mark.parametrize(
    ("shares", "reason"),
    [
        ({"feedback": 0.0199}, "Feedback, saves only 1.9%"),
        ({"feedback": 0.04 + 0.3 * SWING}, "cannot tell that from nothing"),
        ({"feedback": -0.1}, "no policy does better"),
        ({"feedback": -0.1, "optimized": 0.4}, "does better. Optimised would save 40%, but is left out"),
        ({"optimized": 0.5}, "none of these policies is one that real signs"),
    ],
)
def test_when_to_keep_the_fixed_limit(shares, reason):
    advice = advice_for(**shares)
    chosen = advice.recommendation
    assert (chosen.policy, chosen.saving, chosen.saving_share, chosen.loss_share) == ("fixed_max", 0, 0, 0)
    assert chosen.sentence.startswith("Keep the fixed limit: ") and reason in chosen.sentence
    assert not_recommended(advice, next(iter(shares))).endswith("The advice is to keep the fixed limit.")


def test_the_sentence_and_its_figures():
    shares = np.where(np.arange(100) < 10, -0.05, 0.2)
    chosen = advice_for(feedback=shares).recommendation
    assert chosen.saving == pytest.approx((USUAL * shares).mean()) and chosen.loss_share == 0.1
    assert chosen.saving_share == pytest.approx(chosen.saving / USUAL.mean())
    assert chosen.sentence == (
        "Run feedback control on the sign: it saves about 180 vehicle-hours a day (17%, likely 16 to 19%), "
        "and loses on 1 day in 10. Treat that with caution: on real roads, signs alone seldom saved over 5%."
    )


@pytest.mark.parametrize("runs", [8, 100])
def test_the_range_holds_the_true_saving_about_99_times_in_100(runs):
    rng, held = np.random.default_rng(1), []
    for _ in range(2000):
        usual = rng.uniform(800, 1200, runs)
        found = expectation("feedback", usual * (0.85 + 0.1 * rng.normal(size=runs)), usual)
        held.append(
            [low <= true <= high for true, (low, high) in ((150, found.saving_range), (0.15, found.saving_share_range))]
        )
    assert np.mean(held, axis=0) == pytest.approx([0.99, 0.99], abs=0.007)


@pytest.mark.parametrize(("lead", "wanted"), [(0.05, {"predictive": range(16, 64)}), (0.01, {})])
def test_a_costly_policy_that_seems_ahead_gets_more_runs(lead, wanted):
    def further_runs(advice):
        return more_runs(SCENARIO, choose(SCENARIO, advice.results, advice.stress), advice.stress)

    assert further_runs(advice_for(feedback=0.2, predictive=0.2 + lead + 0.1 * SWING[:16])) == wanted
    assert not further_runs(advice_for(feedback=0.2, predictive=0.2 + lead + 0.3 * SWING[:64]))


@pytest.mark.parametrize(("as_fitted", "said"), [(0.03, "is only 3%: most of the saving"), (0.15, "it is 15%;")])
def test_a_saving_that_the_measured_days_do_not_show_is_called_so(as_fitted, said):
    shares = {"none": 0.2, "demand": 0.2, "day": 0.2, "fit": as_fitted}
    unknown = {"change": "", "ramp_delay": None, "longest_ramp_wait": None}
    found = [
        Sensitivity(assumption=kind, expectation=expectation("robust_plan", USUAL * (1 - share), USUAL), **unknown)
        for kind, share in shares.items()
    ]
    assert said in caveat(advice_for(robust_plan=0.2).recommendation, found)
