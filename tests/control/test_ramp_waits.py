"""A searched timetable keeps a stated longest wait, and gives up no more of its saving than it must."""

import numpy as np
import pytest

from tests.support.corridors import assert_legal, corridor
from tests.support.scenarios import advice_among, quick
from vsl_core import load_scenario, solve
from vsl_core.models.choice import problem_for
from vsl_core.policies.control.legal import legal_plans
from vsl_core.policies.control.ramp_waits import within_stated_wait


def rates_from_the_lowest(*stretches, **changes):
    """The one meter's rate in each hold, when a plan with its lowest rate throughout is kept within 6 minutes."""
    settings = {"duration": "30 min", "meters": {"hold": "2 min", "min_rate": 240, "max_wait": "6 min"}} | changes
    problem = problem_for(corridor(*stretches, **settings))
    legal = legal_plans(problem)
    return legal.shown(within_stated_wait(problem, legal, legal.lattice.lowest))[:, -1]


def test_a_meter_keeps_its_rate_until_the_wait_is_reached_and_then_passes_the_demand():
    # At 600 veh/h in and 240 out, the vehicle that leaves at 10 minutes came at 4 minutes, and so waited 6.
    rates = rates_from_the_lowest({}, {"on_ramp": {"inflow": 600, "meter": True}}, inflow=1000)
    assert rates[:5].tolist() == [240] * 5
    assert rates[5:].mean() == pytest.approx(600, abs=10) and np.ptp(rates[5:]) <= 120


def test_a_meter_whose_ramp_the_mainline_blocks_is_put_to_rest():
    ramp = {"inflow": 900, "meter": True, "priority": 0.01}
    assert set(rates_from_the_lowest({}, {"on_ramp": ramp}, inflow=9000)) == {1800}


@pytest.mark.parametrize("policy", ["sign_plan", "robust_plan", "optimized"])
def test_every_search_keeps_the_wait(policy):
    settings = {"control.use": "meters", "stretch.G.on_ramp.storage": 400, "meters.hold": "3 min"}
    assert 60 * solve(quick("merge", settings), policy).metrics.waits_by_ramp["G"] > 3
    scenario = quick("merge", settings | {"meters.max_wait": "2 min"})
    result = solve(scenario, policy)
    assert 60 * result.metrics.longest_ramp_wait <= 3
    assert_legal(scenario, result)


def test_a_robust_plan_that_must_keep_a_wait_is_still_recommended():
    scenario = load_scenario("merge", {"meters.max_wait": "3 min", "search.effort": 0.2, "stress.runs": 100})
    advice = advice_among(scenario, "robust_plan")
    assert advice.recommendation.policy == "robust_plan" and advice.recommendation.saving_share > 0.1
    assert (advice.results["robust_plan"].metering < 1800).any()
