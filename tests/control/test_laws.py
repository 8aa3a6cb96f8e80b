"""The control laws, with readings made by hand and no simulator."""

import subprocess
import sys

import numpy as np
import pytest

from vsl_core.laws.controller import Controller
from vsl_core.laws.feedback import FeedbackMeter, FeedbackSign
from vsl_core.laws.proportional_integral import ProportionalIntegral
from vsl_core.laws.readings import Readings, combined
from vsl_core.laws.rules import SignRules, legal_rates, nearest_rates
from vsl_core.laws.settings import ControllerSettings, StationSettings
from vsl_core.laws.speed_matching import SpeedMatchingSign

RULES = SignRules(vmin=40, vmax=120, step=10, hold=1 / 12, max_change=20, max_step_down=20)
STATIONS = tuple(StationSettings(id=name, lanes=2, free_speed=120, critical_density=(20,)) for name in "ABC")


def readings(speeds, densities, hours=1 / 12):
    speed, density = np.array([speeds], float), np.array([densities], float)
    empty_ramp = np.zeros((1, 1))
    return Readings(hours, hours, 2 * speed * density, speed, density, 0.65 * density, empty_ramp, empty_ramp)


def orders(controller, seen):
    controller.act(seen, signs_are_due=True, meters_are_due=True)
    return controller.limits[0].tolist() + controller.rates[0].tolist()


def test_the_laws_and_their_command_load_nothing_heavier_than_numpy():
    program = (
        "import sys, numpy; before = set(sys.modules); import vsl_core.cli.operate;"
        "print(*{name.split('.')[0] for name in set(sys.modules) - before} - sys.stdlib_module_names)"
    )
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout
    assert set(loaded.split()) - {"numpy"} == {"vsl_core"}


def test_the_integral_does_not_wind_up_at_its_bound():
    law = ProportionalIntegral(start=100.0, integral_gain=np.array(10.0), proportional_gain=2.0)
    for _ in range(50):
        assert law.output(np.array(-3.0), lowest=60, highest=100) <= 70 - 6
    assert law.output(np.array(1.0), lowest=60, highest=100) == 60 + 10 + 2


def test_a_meter_closes_by_its_gain_and_opens_when_its_station_is_dead():
    meter = FeedbackMeter(id="B", stations=("B",), min_rate=240, max_rate=1800, capacity=1800, set_point=1.0, gain=1000)
    controller = Controller(ControllerSettings(stations=STATIONS, meter_law="feedback", meters=(meter,)))
    half_over_the_set_point = readings([100, 60, 100], [10, 30, 10])
    assert [orders(controller, half_over_the_set_point)[0] for _ in range(4)] == [1300, 800, 300, 240]
    dead = readings([100, np.nan, 100], [10, np.nan, 10])
    assert [orders(controller, dead)[0] for _ in range(2)] == [1240, 1800]


def test_a_sign_comes_down_within_the_rules_and_the_one_before_it_leads_down():
    signs = (FeedbackSign(id="A"), FeedbackSign(id="B", stations=("C",)))
    controller = Controller(ControllerSettings(stations=STATIONS, sign_law="feedback", sign_rules=RULES, signs=signs))
    jam = readings([100, 100, 20], [10, 10, 60])
    assert [orders(controller, jam) for _ in range(4)] == [[100, 100], [80, 80], [60, 60], [60, 40]]


def test_speed_matching_shows_the_speed_of_a_queue_and_lifts_its_warning_step_by_step():
    sign = SpeedMatchingSign(id="A", stations=("A", "B"), trigger=90)
    settings = ControllerSettings(stations=STATIONS, sign_law="speed_matching", sign_rules=RULES, signs=(sign,))
    controller = Controller(settings)
    assert orders(controller, readings([118, 118, 20], [10, 10, 60])) == [120]
    assert [orders(controller, readings([118, 73, 20], [10, 30, 60]))[0] for _ in range(3)] == [100, 80, 80]
    assert [orders(controller, readings([118] * 3, [10] * 3))[0] for _ in range(2)] == [90, 100]


def test_combined_readings_give_the_space_mean_speed_and_leave_out_what_is_missing():
    both = combined([readings([100, 100], [10, 10]), readings([20, np.nan], [50, np.nan])])
    assert both.hours == pytest.approx(1 / 6)
    assert both.density[0] == pytest.approx([30, 10])
    assert both.speed[0] == pytest.approx([1000 / 30, 100])


@pytest.mark.parametrize(("min_rate", "capacity"), [(240, 1800), (0, 2000), (233, 1777), (100, 9000)])
def test_any_wanted_rate_becomes_the_nearest_legal_one(min_rate, capacity):
    legal, wanted = legal_rates(min_rate, capacity), np.random.default_rng(0).uniform(-100, capacity + 100, 2000)
    nearest = legal[np.abs(wanted[:, None] - legal).argmin(axis=1)]
    assert nearest_rates(wanted, np.array(min_rate), np.array(capacity)).tolist() == nearest.tolist()
