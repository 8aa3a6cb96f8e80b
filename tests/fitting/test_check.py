"""The check passes a true road on days that it has not seen, and fails a spoiled one."""

import json
from dataclasses import replace

import numpy as np
import pytest

from tests.detectors.traffic import read_all
from tests.support.freeways import REAL, merge_by_chance, mornings_by_chance, real_stations, real_survey
from vsl_core import InputError, check_corridor, fit_corridor, load_scenario, save_scenario, solve, stress_test, survey
from vsl_core.scenario.conversion import in_units
from vsl_core.scenario.documents import from_document, to_document, with_settings


@pytest.fixture(scope="module")
def fresh_days():
    return read_all(mornings_by_chance(seed=1))


@pytest.fixture(scope="module")
def fitted():
    return fit_corridor(survey(read_all(mornings_by_chance(seed=2)), direction="rising"), "06:00", "08:00").scenario


def test_the_true_road_and_a_fitted_one_seldom_fail_on_fresh_days(fitted):
    samples = [read_all(mornings_by_chance(seed=seed)) for seed in range(3, 13)]
    assert all(check_corridor(merge_by_chance(), days).is_fit for days in samples)
    assert sum(check_corridor(fitted, days).is_fit for days in samples) >= 9


@pytest.mark.parametrize(
    ("settings", "fault"),
    [
        ({"demand_factor": 1.06}, "its mean flow"),
        ({"demand_factor": 0.94}, "its mean flow"),
        ({"stretch.S7.breakdown": None}, "it never has a queue"),
        ({"stretch.S7.breakdown.scale": 4850.0}, "its share of days with a queue"),
        ({"stretch.S7.breakdown.scale": 3950.0}, "its delay in a day"),
        ({"stretch.S7.breakdown.discharge": 3650.0}, "its queue discharge at S7"),
        ({"stretch.S7.breakdown.discharge": 3150.0}, "its queue discharge at S7"),
        (
            {"stretch.S7.breakdown": None, "stretch.S4.breakdown": {"scale": 3000.0, "discharge": 2300.0}},
            "no queue discharge",
        ),
        ({"road.free_speed": 88.0}, "its free speed"),
        ({"road.jam_density": 330.0}, "its length of the queues"),
        ({"start": "2026-03-02T06:30:00", "duration": "90 min"}, "its start of the queues"),
        ({"stress.capacity": 0.15}, "its spread of the delay"),
    ],
)
def test_a_spoiled_road_fails_and_is_told_why(fresh_days, settings, fault):
    check = check_corridor(merge_by_chance(**settings), fresh_days)
    assert not check.is_fit and any(fault in found for found in check.faults)
    assert check.verdict.startswith(f"This model is not fit to judge control: {check.faults[0]}")


@pytest.mark.parametrize("factor", [0.88, 1.12])
def test_a_fitted_road_fails_on_its_own_days_with_other_flows(fitted, factor):
    check = check_corridor(fitted, read_all(mornings_by_chance(seed=2, flow_factor=factor)))
    assert "its mean flow" in check.faults[0]


def test_the_delay_is_the_one_that_results_give(fitted, fresh_days):
    no_control = solve(fitted, "fixed_max")
    free_flow_time = no_control.cost - no_control.metrics.delay
    in_stress_runs = stress_test(fitted, no_control).costs.mean() - free_flow_time
    assert check_corridor(fitted, fresh_days).score.simulated_delay == pytest.approx(in_stress_runs, rel=0.12)
    steady = from_document(
        with_settings(to_document(merge_by_chance()), {"stress.demand": 0.0, "chance.bunching": 0.0})
    )
    steady = from_document(
        with_settings(to_document(steady), {"stretch.S7.breakdown": None, "stretch.S7.capacity": 3200})
    )
    delay = solve(steady, "fixed_max").metrics.delay
    assert check_corridor(steady, fresh_days).score.simulated_delay == pytest.approx(delay, rel=0.01) and delay > 50


def test_the_command_checks_chosen_days_in_other_units_and_with_no_positions(vsl, tmp_path, fitted):
    (tmp_path / "readings.csv").write_text(mornings_by_chance(seed=2, counts_ramp=False)["readings.csv"])
    save_scenario(in_units(fitted, "us"), tmp_path / "road.toml")
    said = json.loads(vsl("check", "road.toml", "readings.csv", "--json"))
    assert said["is_fit"] and "It was fitted to these very days" in said["verdict"]
    assert said["checked"]["simulated_delay"] == pytest.approx(said["checked"]["measured_delay"], rel=0.15)
    said = json.loads(vsl("check", "road.toml", "readings.csv", "--days=2026-03-03,2026-03-05", "--json"))
    assert [day["date"] for day in said["days"]] == ["2026-03-03", "2026-03-05"]
    assert "Queue discharge at S7" in vsl("check", "road.toml", "readings.csv")


def test_a_station_that_the_files_lack_is_named_and_left_out(fitted, fresh_days):
    check = check_corridor(
        fitted, replace(fresh_days, stations=tuple(each for each in fresh_days.stations if each.id != "S1"))
    )
    assert check.is_fit and check.left_out == ["S1"]


@pytest.mark.parametrize(
    ("scenario", "days", "cause"),
    [
        (load_scenario("merge"), None, "stretches name their station"),
        (load_scenario("metric"), None, "stretches name their station"),
        (merge_by_chance(start=None), None, "needs the time of day"),
        (merge_by_chance(start="2026-03-02T14:00:00"), None, "no day in the files"),
        (merge_by_chance(duration="10 min"), None, "must cover 3"),
        (merge_by_chance(**{f"stretch.S{k}.station": f"X{k}" for k in range(1, 8)}), None, "the files have 1"),
        (merge_by_chance(**{"stretch.S2.station": "S3", "stretch.S3.station": "S2"}), None, "in another order"),
        (merge_by_chance(), ["2026-03-07"], "has no data"),
    ],
)
def test_what_cannot_be_checked(fresh_days, scenario, days, cause):
    with pytest.raises(InputError, match=cause):
        check_corridor(scenario, fresh_days, days=days)


@pytest.mark.real_freeways
def test_i210w_passes_on_its_own_days_and_fails_with_other_flows():
    fit, stations = fit_corridor(real_survey("i210w"), *REAL["i210w"].hours), real_stations("i210w")
    assert fit.is_fit and check_corridor(fit.scenario, stations).is_fit
    for factor in (0.88, 1.12):
        scaled = replace(stations, stations=tuple(replace(each, flow=each.flow * factor) for each in stations.stations))
        assert "its mean flow" in check_corridor(fit.scenario, scaled).faults[0]


@pytest.mark.real_freeways
@pytest.mark.parametrize("name", ["i405n", "i15n"])
def test_freeways_with_no_ramp_counts_fail_on_the_spread_of_their_delay(name):
    fit = fit_corridor(real_survey(name), *REAL[name].hours)
    assert not fit.is_fit and any("spread of" in fault for fault in fit.on_fitted_days.faults)
    assert np.isfinite(fit.fitted.speed_error)
