"""Traffic situations against kinematic-wave theory, and the measures taken of them."""

import numpy as np
import pytest

from tests.support.corridors import corridor
from vsl_core import simulate, solve
from vsl_core.scenario.conversion import in_units

LANE_DROP = {"length": 10.0, "lanes": 3}, {}


def at_rest(*stretches, **settings):
    return solve(corridor(*stretches, **settings), "fixed_max")


def test_free_flow_has_no_delay_and_no_warning():
    result = at_rest({}, {"length": 3.0, "free_speed": 60, "critical_density": 33}, inflow=1800)
    assert result.metrics.delay == 0 and not result.warnings
    assert result.metrics.travel_time == pytest.approx(2 / 100 + 3 / 60)
    assert np.isnan(result.travel_times[-1]) and not np.isnan(result.travel_times[result.density_times < 0.92]).any()
    np.testing.assert_allclose(result.station_speed[-1], [100, 60])
    np.testing.assert_allclose(result.station_flow[-1], 1800)


@pytest.mark.parametrize(("priority", "ramp_flow"), [(None, 4000 / 3), (0.1, 500), (0.9, 1600)])
def test_a_merge_shares_its_room_by_priority(priority, ramp_flow):
    """The ramp gets its share of 4,000 veh/h, or what the mainline's 3,500 leave, and never more than it asks for."""
    ramp = {"inflow": 1600} | ({"priority": priority} if priority else {})
    result = at_rest({}, {"on_ramp": ramp}, inflow=3500)
    assert result.outflow[-1] == pytest.approx(4000)
    assert result.ramp_flow[-1, 0] == pytest.approx(ramp_flow, rel=1e-3)


def test_at_a_lane_drop_the_queue_grows_backward_at_the_shock_speed():
    result = at_rest(*LANE_DROP, inflow=5000, **{"road.initial_density": 50 / 3})
    queue_density = 120 - 4000 / 3 / 20
    shock = (5000 - 4000) / (3 * queue_density - 50)
    assert result.outflow[-1] == pytest.approx(4000)
    assert result.density[-1, 38] == pytest.approx(queue_density, rel=1e-5)
    assert result.metrics.congested_length == pytest.approx(shock, abs=0.4)
    # Each vehicle meets the queue's tail once, and the tail moves toward them.
    assert result.metrics.sharp_drops == pytest.approx(5000, rel=0.06)
    assert result.warnings == (
        "A queue is left at the end, and its later delay is not counted; let the plan run longer.",
    )


def test_behind_a_queue_the_capacity_drops_and_before_one_it_does_not():
    assert at_rest(*LANE_DROP, inflow=4500, **{"road.drop": 0.1}).outflow[-1] == pytest.approx(3600)
    assert at_rest(*LANE_DROP, inflow=3990, **{"road.drop": 0.1}).outflow[-1] == pytest.approx(3990)


def test_a_queue_blocks_an_exit_and_reaches_the_entry():
    result = at_rest({"off_ramp": {"share": 0.25}}, {}, {"lanes": 1}, inflow=3600, duration="2 h")
    assert result.exit_flow[:, 0].max() == pytest.approx(900)
    assert result.exit_flow[-1, 0] == pytest.approx(2000 / 0.75 * 0.25)
    assert result.entering[-1] == pytest.approx(2000 / 0.75)
    assert result.warnings[0].startswith("A queue reaches the entry")
    metrics = result.metrics
    assert metrics.entry_delay == pytest.approx(result.queue[:-1].sum() * result.dt) and metrics.entry_delay > 500
    assert metrics.delay == pytest.approx(metrics.entry_delay + metrics.mainline_delay)


def test_a_meter_gives_way_when_its_ramp_is_full():
    scenario = corridor({}, {"on_ramp": {"inflow": 900, "meter": True, "storage": 50}}, inflow=1000)
    result = simulate(scenario, rates=300)
    filled = result.times >= 50 / 600
    np.testing.assert_allclose(result.ramp_flow[:, 0], np.where(filled, 900, 300), atol=1e-6)
    assert result.ramp_queue.max() == pytest.approx(50)
    assert result.metrics.ramp_delays["B"] == pytest.approx(50 * (1 - 50 / 600 / 2), rel=0.01)
    # The 25th vehicle arrives after 100 s, and is the last to leave at the slow rate.
    assert result.metrics.longest_ramp_wait == pytest.approx(25 / 300 - 25 / 900, rel=0.02)


def test_an_incident_and_a_jam_beyond_the_end_hold_for_their_time():
    works = at_rest({}, {"length": 0.25, "incident": {"capacity": 2400, "start": "10 min", "end": "20 min"}}, {})
    assert works.station_flow[[1, 3, 4, -1], 1] == pytest.approx([3000, 2400, 4000, 3000], rel=0.04)
    # 100 vehicles pile up in ten minutes and clear in six.
    assert works.metrics.delay == pytest.approx(100 * (16 / 60) / 2, rel=0.03)
    assert at_rest({}, exit_capacity=2500).outflow[-1] == pytest.approx(2500)


def test_travel_time_counts_the_wait_at_the_entry():
    result = at_rest({"lanes": 1}, inflow={"times": ["0 h", "20 min"], "values": [3000, 0], "between": "hold"})
    leaving = result.density_times < 1 / 3
    np.testing.assert_allclose(result.travel_times[leaving], 0.5 * result.density_times[leaving] + 0.02, atol=1e-4)


def test_signs_that_step_down_gently_make_no_sharp_drop():
    scenario = corridor({}, *[{"sign": True, "length": 1.0}] * 3, inflow=2000, **{"road.initial_density": 10})
    assert simulate(scenario, {"B": 80, "C": 60, "D": 40}).metrics.sharp_drops == 0
    abrupt = simulate(scenario, 40)
    assert abrupt.metrics.sharp_drops == pytest.approx(2000, rel=1e-3)


@pytest.mark.parametrize("policy", ["sign_plan", "predictive", "feedback"])
def test_with_no_drop_and_no_exit_signs_gain_nothing(policy):
    peak = {"times": ["15 min", "30 min"], "values": [4800, 1500]}
    parts = {"lanes": 3, "sign": True}, {"lanes": 3, "sign": True}, {"lanes": 3, "length": 0.5}, {}
    flat, dropping = (
        corridor(*parts, inflow=peak, **{"road.drop": drop, "search.effort": 0.2, "control.vmin": 20})
        for drop in (0, 0.2)
    )
    assert solve(flat, policy).cost == pytest.approx(solve(flat, "fixed_max").cost, rel=1e-4)
    assert solve(dropping, policy).cost < 0.98 * solve(dropping, "fixed_max").cost


@pytest.mark.parametrize("model", ["first_order", "metanet"])
def test_miles_give_what_kilometres_do(model):
    changes = {"road.model": model, "road.drop": 0.1, "road.initial_density": 12, "metanet.phi": 1, "control.vmax": 130}
    metric = corridor(
        {"lanes": 3, "sign": True}, {"critical_density": 22, "on_ramp": {"inflow": 900}}, inflow=3800, **changes
    )
    ours, theirs = solve(metric, "fixed_max"), solve(in_units(metric, "us"), "fixed_max")
    assert theirs.cost == pytest.approx(ours.cost, rel=1e-3) and ours.metrics.delay > 10
    assert theirs.metrics.sharp_drops == pytest.approx(ours.metrics.sharp_drops, rel=0.02)
