"""Fitting the diagram to simulated measurements whose parameters are known."""

import numpy as np
import pytest

from vsl_core.detectors.measurements import Measurements
from vsl_core.errors import InputError
from vsl_core.fitting.calibration import calibrate


def points(flow, speed, lanes=2):
    return Measurements(flow, speed, None, None, lanes, {}, (), ())


def simulated(free_speed, capacity, jam, noise="relative", seed=0, congested=800):
    random, critical = np.random.default_rng(seed), capacity / free_speed
    density = np.concatenate([random.uniform(1, critical, 1000), random.uniform(critical, 0.8 * jam, congested)])
    flow = np.minimum(free_speed * density, capacity * (jam - density) / (jam - critical))
    speed, size = flow / density, density.size
    if noise == "counted":
        flow, speed = 12.0 * random.poisson(flow / 6) / 2, speed + random.normal(0, 1.5, size)
    else:
        flow, speed = flow * random.normal(1, 0.05, size), speed * random.normal(1, 0.05, size)
    if noise == "outliers":
        wild = random.random(size) < 0.05
        flow[wild], speed[wild] = random.uniform(0, 3000, wild.sum()), random.uniform(3, 160, wild.sum())
    return points(2 * flow, speed)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("noise", ["relative", "counted", "outliers"])
@pytest.mark.parametrize("road", [(100, 2000, 130), (120, 2300, 110), (80, 1800, 160), (60, 1500, 140)])
def test_known_parameters_are_recovered(road, noise, seed):
    fit = calibrate(simulated(*road, noise, seed))
    found = (fit.free_speed, fit.capacity, fit.jam_density, fit.critical_density)
    assert found == pytest.approx((*road, road[1] / road[0]), rel=0.05)
    assert all("a speed of 0 or none" in text for text in fit.warnings)  # Noise takes a crawl below zero.


@pytest.mark.parametrize("noise", ["relative", "counted", "outliers"])
def test_data_that_never_congests_says_so(noise):
    fit = calibrate(simulated(100, 2000, 130, noise, congested=0))
    assert (fit.jam_density, fit.wave_speed) == (None, None)
    assert fit.free_speed == pytest.approx(100, rel=0.02)
    assert "congested branch is unknown" in fit.warnings[0]
    assert fit.facts()["Capacity"].startswith("at least")


def test_us_units_give_the_same_diagram():
    data = simulated(100, 2000, 130)
    metric, us = calibrate(data), calibrate(data, "us")
    assert us.capacity == metric.capacity
    assert (us.free_speed * 1.609344, us.jam_density / 1.609344) == pytest.approx(
        (metric.free_speed, metric.jam_density)
    )


def test_unknown_lanes_are_estimated_with_a_warning():
    data = simulated(100, 2000, 130)
    fit = calibrate(points(data.flow, data.speed, lanes=None))
    assert fit.lanes == 2
    assert "2 is assumed" in fit.warnings[0]


@pytest.mark.parametrize(("speed", "cause"), [(None, "needs speeds"), (np.full(5, 90.0), "at least 10 intervals")])
def test_too_little_data_is_refused(speed, cause):
    with pytest.raises(InputError, match=cause):
        calibrate(points(np.full(5, 900.0), speed))
