"""Pictures that say something, and that can be read without their colours."""

import base64
from collections import Counter

import numpy as np
import pytest

from vsl_core import load_scenario, solve
from vsl_core.policies import POLICIES
from vsl_core.reporting.plots.corridor import signs_figure, trips_figure
from vsl_core.reporting.plots.outflow import outflow_figure
from vsl_core.reporting.plots.road import density_figure, vehicle_numbers
from vsl_core.reporting.presentation import presentation_of
from vsl_core.scenario.conversion import in_units


def values(packed):
    return np.frombuffer(base64.b64decode(packed["bdata"]), "<f4")


def test_no_two_policies_have_the_same_line_pattern():
    assert len({policy.dash for policy in POLICIES.values()}) == len(POLICIES)
    scenario = load_scenario("merge", {"duration": "1 h"})
    drawn = trips_figure(scenario, {name: solve(scenario, name) for name in ("fixed_max", "speed_matching")})
    assert len({trace["line"]["dash"] for trace in drawn["data"]}) == 2


def test_each_outflow_has_a_named_row_with_the_target_and_an_awaited_policy_keeps_its_row():
    scenario = load_scenario("test1")
    results = {name: solve(scenario, name) for name in ("fixed_max", "fixed_min", "instantaneous")}
    drawn = outflow_figure(scenario, results, awaited={"gradient": "computing"})
    assert Counter(trace["yaxis"] for trace in drawn["data"]) == {"y": 2, "y2": 2, "y3": 1}
    texts = [each["text"] for each in drawn["layout"]["annotations"]]
    assert texts[:4] == ["No control", "Instantaneous", "Gradient", "computing"]


def test_the_density_scale_spans_the_densities_that_occur():
    scenario = load_scenario("test1", {"inflow": "0.35 + 0.05*sin(t)"})
    maps = density_figure(scenario, solve(scenario, "instantaneous"), baseline=solve(scenario, "fixed_max"))["data"]
    densities = np.concatenate([values(each["z"]) for each in maps])
    assert len(maps) == 2 and densities.min() > 0.25
    assert (maps[0]["zmin"], maps[0]["zmax"]) == pytest.approx((densities.min(), densities.max()), rel=1e-5)


def test_stated_positions_label_the_axes_in_their_own_unit_even_after_a_conversion():
    positions = {f"stretch.{name}.position": 20.5 - k for k, name in enumerate("ABCDEFG")}
    scenario = in_units(load_scenario("merge", positions | {"duration": "1 h"}), "us")
    result = solve(scenario, "fixed_max")
    assert presentation_of(scenario).contour_figure(result)["layout"]["yaxis"]["ticktext"][0] == "A at 20.5 km"
    assert all(label.endswith(".5 km") for label in signs_figure(scenario, result)["data"][0]["y"])


def test_a_vehicles_number_counts_those_ahead_of_it_and_those_that_have_left():
    steady = {"inflow": 0.3, "road.initial_density": 0.3, "numerics.cells": 7}
    scenario = load_scenario("test1", steady)
    result = solve(scenario, "fixed_max")
    expected = 0.3 * (result.density_times[:, None] + np.linspace(1, 0, 5))
    np.testing.assert_allclose(vehicle_numbers(scenario, result, 5), expected, atol=1e-6)
