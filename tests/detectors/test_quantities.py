"""Which columns hold the flow and the speed, and in which units."""

import numpy as np
import pytest

from tests.detectors.traffic import cells, check, count, read, table, total


def with_flows(name, scale):
    return table(f"Time,{name}", lambda k, t: f"{t},{count(k) * scale:g}", minutes=5)


@pytest.mark.parametrize(
    ("name", "scale"),
    [
        *[("Flow (veh/h)", 12), ("flow_vph", 12), ("flow_veh_h", 12), ("VehiclesPerHour", 12), ("Kfz/h", 12)],
        *[("Flow [veh/min]", 0.2), ("Flow (veh/15 min)", 3), ("Flow", 12), ("Volume", 12), ("Hourly rate", 12)],
        *[("Volume", 1), ("volume_5m", 1), ("Number of vehicles", 1), ("Total", 1), ("Anzahl", 1)],
    ],
)
def test_counts_and_rates(name, scale):
    found = read(with_flows(name, scale))
    check(found, total(24), 5)
    assert found.warnings == []


def test_a_flow_with_no_unit_is_a_count_with_a_warning():
    found = read(with_flows("Flow", 1))
    check(found, total(24), 5)
    assert "names no unit" in found.warnings[0]


def test_the_user_may_state_the_unit():
    check(read(with_flows("Flow", 3), flow_unit="veh/15min"), total(24), 5)


def test_a_flow_that_is_density_times_speed_is_a_rate():
    text = table("Time,Flow,Speed,Density", lambda k, t: cells([t, 4 * count(k) + (-1) ** k, 100, count(k) / 25]))
    check(read(text), total(24), 15)


def test_an_intensity_too_small_to_be_a_rate_is_a_count():
    check(read(table("Tijd,Intensiteit", lambda k, t: f"{t},{k}", 24, 1)), sum(range(24)), 1)


def test_a_count_beside_its_rate():
    check(read(table("Time,Flow,Count", lambda k, t: f"{t},{4 * count(k)},{count(k)}")), total(24), 15)


@pytest.mark.parametrize("other", ["Total precipitation", "Cumulative count", "Truck count", "Occupancy", "County"])
def test_lookalikes_are_not_flows(other):
    check(read(table(f"Time,{other},Volume", lambda k, t: f"{t},{k},{count(k)}")), total(24), 15)


def test_a_flow_for_each_lane_is_multiplied_by_the_lanes():
    text = with_flows("Flow (veh/h/lane)", 12)
    check(read(text), total(24), 5, lanes=1)
    check(read(text, lanes=3), 3 * total(24), 5, lanes=3)


def test_a_lane_that_the_road_lacks_is_left_out():
    text = table("Time,Lane 1 Volume,Lane 2 Volume,Lane 3 Volume", lambda k, t: cells([t, count(k), count(k, 1), -1]))
    check(read(text), total(24, 0, 1), 15, lanes=2)


@pytest.mark.parametrize(
    ("name", "value", "kmh"),
    [
        ("Speed (mph)", 50, 80.467),
        ("speed_kph", 50, 50),
        ("v [m/s]", 25, 90),
        ("Speed", 105, 105),
        ("Snelheid", 60, 60),
    ],
)
def test_speed_units(name, value, kmh):
    found = read(table(f"Time,Count,{name},Speed limit", lambda k, t: f"{t},{count(k)},{value},120"))
    assert found.speed == pytest.approx(kmh, abs=0.001)
    assert found.warnings == []


def test_a_guessed_speed_unit_is_a_warning():
    text = table("Time,Count,Speed", lambda k, t: f"{t},{count(k)},65")
    assert "read as mph" in read(text).warnings[0]
    assert read(text, speed_unit="km/h").speed == pytest.approx(65)
    assert read(text, speed="none").speed is None


def test_lane_speeds_are_weighted_by_flow_and_codes_for_none_are_skipped():
    def rows(k, t):
        return [f"{t},1,30,100", f"{t},2,10,{[120, -1, 255, 0][k]}"]

    assert read(table("Time,Lane,Count,Speed (km/h)", rows, 4)).speed.tolist() == [105, 100, 100, 100]


def test_points_with_no_names_are_known_by_their_product():
    density, speed = np.linspace(2, 60, 30), np.linspace(110, 30, 30)
    found = read("\n".join(f" {k:.3f}  {k * v:.2f}  {v:.4f}" for k, v in zip(density, speed, strict=True)))
    assert found.interval is None
    assert found.flow == pytest.approx(density * speed, abs=0.01)
    assert found.speed == pytest.approx(speed, abs=0.01)
