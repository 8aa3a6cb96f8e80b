"""What each metering law and the flow cap do with readings made by hand."""

from collections import deque
from datetime import datetime

import pytest

from tests.support.controllers import METER_SETTINGS, Trial, controller_text, station

SWITCHING = ["fixed_rate", "demand_capacity", "alinea", "coordinated"]


def test_demand_capacity_fills_the_merge_to_its_target_and_runs_its_lowest_rate_while_that_is_slow():
    trial = Trial(controller_text("demand_capacity"))
    assert [trial.rate(flow) for flow in (1500, 2700, 2900)] == [None, 600, 400]
    assert trial.rate(2500, speed=50) == 240


def test_demand_capacity_smooths_the_flow_upstream():
    trial = Trial(controller_text("demand_capacity").replace("smoothing = 0", 'smoothing = "2 min"'))
    assert [trial.rate(flow) for flow in (2500, 3000)] == [800, round(3300 - (3000 - 500 * 2.71828**-0.5), -1)]


def test_a_meter_with_an_on_flow_waits_for_it_and_then_stays_on():
    trial = Trial(controller_text("demand_capacity", meter="on_flow = 3700"))
    assert [trial.rate(flow) for flow in (2800, 2900, 2800)] == [None, 400, 500]


def test_alinea_moves_its_rate_by_70_for_each_point_of_occupancy():
    trial = Trial(controller_text("alinea"))
    rates = [trial.rate(3000, occupancy=occupancy) for occupancy in (25, 20, 20, 15, 13)]
    assert rates == [1100, 750, 400, 400, 540]


def test_a_fixed_rate_runs_between_its_times_unless_traffic_is_light():
    trial = Trial(controller_text("fixed_rate"), datetime(2026, 7, 20, 5, 58))
    assert [trial.rate(flow, ramp_flow=500) for flow in (2500, 2500, 1900, 1700)] == [None, 600, 600, None]


def test_a_meter_upstream_helps_a_ramp_that_fills():
    upstream = '[[meter]]\nid = "F"\ntarget_flow = 9000\nupstream = "E"\nmax_queue = 40\n[[meter]]'
    text = controller_text("coordinated", meter="max_queue = 60", meters='max_wait = "none"')
    rates = {}
    for queue in (10, 30):
        trial = Trial(text.replace("[[meter]]", upstream))
        stations = dict.fromkeys("EG", station(3000)) | {"F.on": station(600), "H.on": station(600)}
        rates[queue] = trial.orders(stations, {"F": 0, "H": queue})["rates"].get("F")
    assert rates == {10: None, 30: 240}


@pytest.mark.parametrize("law", SWITCHING)
def test_a_meter_empties_its_ramp_before_it_goes_dark(law):
    trial = Trial(controller_text(law))
    for _ in range(4):
        trial.rate(3000, queue=10, occupancy=25)
    rates = [trial.rate(500, queue=queue, occupancy=2) for queue in (10, 5, 0, 0)]
    assert all(rates[:2]) and rates[1] > 800 and rates[-1] is None


@pytest.mark.parametrize("law", ["demand_capacity", "alinea", "coordinated", "feedback"])
def test_a_meter_whose_stations_go_dead_keeps_on_for_five_minutes_and_then_comes_to_rest(law):
    trial = Trial(controller_text(law))
    for _ in range(4):
        trial.rate(3000, occupancy=25)
    dead = [trial.orders({"H.on": station(300)}, {"H": 0})["rates"].get("H") for _ in range(9)]
    assert all(rate and rate < 600 for rate in dead[:5]) and dead[-1] is None
    assert sum("gives no readings" in warning for warning in trial.warnings) in (1, 2)


def ramp_through_a_jam(text, seconds, knows_queue=True):
    """The longest wait in seconds and the longest queue, on a ramp with 900 veh/h beside a jam of 40 minutes."""
    trial, waiting, rate, credit, passed, waits, queues = Trial(text), deque(), 1800, 0.0, 0, [0], [0]
    for second in range(1, 2401):
        if second % 4 == 0:
            waiting.append(second)
        credit = min(credit + rate / 3600, 1.5)
        if waiting and credit >= 1:
            credit, passed = credit - 1, passed + 1
            waits.append(second - waiting.popleft())
        queues.append(len(waiting))
        if second % seconds == 0:
            stations = dict.fromkeys("GH", station(3200, 30, 40)) | {"H.on": station(passed * 3600 / seconds)}
            orders = trial.orders(stations, {"H": len(waiting)} if knows_queue else None, seconds)
            rate, passed = orders["rates"].get("H", 1800), 0
    return max(waits), max(queues)


@pytest.mark.parametrize("seconds", [20, 60, 300])
@pytest.mark.parametrize("law", [law for law in METER_SETTINGS if law != "timetable"])
def test_no_law_lets_a_wait_or_a_queue_outgrow_its_limit(law, seconds):
    assert 120 < ramp_through_a_jam(controller_text(law, meters='max_wait = "3 min"'), seconds)[0] < 200
    assert 15 < ramp_through_a_jam(controller_text(law, meter="max_queue = 20"), seconds)[1] <= 23


def test_waits_stay_bounded_with_no_count_of_the_queue():
    text = controller_text("demand_capacity", meters='max_wait = "3 min"')
    assert 120 < ramp_through_a_jam(text, 60, knows_queue=False)[0] < 200


def test_the_flow_cap_comes_on_at_a_queue_and_stays_until_the_peak_is_over():
    trial = Trial(controller_text(sign_law="flow_cap"))

    def limits(flow, speed=95):
        return trial.orders({"F": station(flow), "G": station(flow, speed)}, seconds=120)["limits"]

    assert limits(3600) == {}
    assert [limits(3000, 40), limits(3200), limits(3200)] == [{"E": 80, "F": 80}, *[{"E": 80, "F": 60}] * 2]
    assert [limits(2400), limits(3600)] == [{"F": 80}, {}]


def test_the_flow_cap_leaves_room_for_the_ramp():
    text = controller_text("fixed_rate", "flow_cap").replace('station = "F"', 'station = "F"\nmeters = ["H"]')
    for ramp_flow, limit in ((100, 60), (400, 50), (700, 40)):
        trial = Trial(text)
        stations = {"F": station(3900), "G": station(3900), "H.on": station(ramp_flow)}
        assert [trial.orders(stations, {"H": 0}, 120) for _ in range(3)][-1]["limits"]["F"] == limit
