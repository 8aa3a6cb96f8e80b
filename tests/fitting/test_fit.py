"""Fitting a corridor: what it recovers of roads whose truth is known."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from tests.detectors.traffic import read_all
from tests.support.freeways import BOTTLENECK, CAPACITY, CHANCE, made_up, merge_by_chance, mornings_by_chance
from tests.support.scenarios import advice_among
from tests.support.servers import ROOT
from vsl_core import (
    InputError,
    cost,
    fit_corridor,
    load_scenario,
    read_stations,
    save_scenario,
    solve,
    stress_test,
    survey,
)
from vsl_core.fitting.corridor.words import fit_json
from vsl_core.scenario.documents import from_document, to_document, with_settings

QUICK = 0.15
COST_OF_THE_STORED_FIT = 1228.5285680474747


@pytest.fixture(scope="module")
def stations():
    return read_all(made_up(days=4, ramps=True))


def fit_to(files, **options):
    return fit_corridor(survey(read_all(files), direction="rising"), "06:00", "08:00", **options)


def mean_time_spent(scenario):
    stressed = scenario.model_copy(update={"stress": scenario.stress.model_copy(update={"runs": 400})})
    return stress_test(stressed, solve(stressed, "fixed_max")).costs.mean()


@pytest.mark.parametrize("speed_share", [1.0, 0.6])
def test_the_chance_the_discharge_and_the_demand_are_recovered(speed_share):
    fit = fit_to(mornings_by_chance(days=60, speed_share=speed_share))
    [(stretch, found)] = fit.scenario.layout.breakdowns.items()
    assert stretch == 6 and fit.is_fit and len(fit.scenario.days) >= 58
    assert found.ramp_loss == pytest.approx(CHANCE["ramp_loss"], abs=0.1)
    assert found.discharge == pytest.approx(CHANCE["discharge"], rel=0.02)
    assert found.shape == pytest.approx(CHANCE["shape"], rel=0.35)
    assert found.capacity == pytest.approx(merge_by_chance().layout.breakdowns[6].capacity, rel=0.06)
    assert fit.scenario.chance.bunching == pytest.approx(0.4, abs=0.1)
    assert fit.corridor.demand.daily_spread == pytest.approx(0.02, abs=0.006)
    assert fit.corridor.delay_factor == pytest.approx(1 / speed_share, rel=0.15)
    assert mean_time_spent(fit.scenario) == pytest.approx(mean_time_spent(merge_by_chance()), rel=0.06)
    # Equal stretches that never limit traffic are alike, and hold nothing back.
    assert np.ptp(fit.scenario.layout.capacity) < 0.1 * fit.scenario.layout.capacity.min()


def test_a_long_queue_between_two_stations_is_no_pair_of_ramps():
    fit = fit_corridor(read_stations(ROOT / "assets" / "samples" / "made-up-freeway"), effort=QUICK)
    assert [ramp.stations for ramp in fit.ramps] == [("R1",), ("X1",), ("R2",)]
    assert len(fit.scenario.layout.on_ramps) == 2 and len(fit.scenario.layout.off_ramps) == 1


def test_a_ramp_loss_counts_only_where_a_queue_costs_capacity():
    """Both roads pass less in a queue when more join, but the first breaks down below its discharge."""
    no_drop, with_drop = (
        fit_to(mornings_by_chance(**{"stretch.S7.breakdown.scale": scale}), effort=QUICK).estimates[0]
        for scale in (3600.0, CHANCE["scale"])
    )
    assert no_drop.log_drop < 0.02 and no_drop.ramp_loss < 0.1 and with_drop.ramp_loss > 0.3


def test_fewer_days_give_a_wider_spread_of_refits():
    def spread(days):
        refits = (
            fit_to(mornings_by_chance(days, **{"chance.bunching": 0.0}), effort=0.5)
            .scenario.stretch[6]
            .breakdown.refits
        )
        return np.std(np.array(refits.scale) / refits.discharge)

    assert spread(6) > 1.2 * spread(60)


def test_breakdowns_on_few_days_are_a_bottleneck_and_no_unusual_days():
    fit = fit_to(mornings_by_chance(days=40, **{"stretch.S7.breakdown.scale": 5000.0}))
    assert 0.1 <= fit.on_fitted_days.measured.has_queue.mean() < 0.25
    assert fit.scenario.has_chance and "unusual queues" not in fit.survey.day_marks


def test_a_station_that_is_slow_just_past_the_merge_does_not_move_the_bottleneck():
    found = read_all(mornings_by_chance())
    by_id = {each.id: each for each in found.stations}
    gathering = replace(by_id["S7"], speed=np.where(by_id["S6"].speed < 60, 60, by_id["S7"].speed))
    found = survey(replace(found, stations=tuple((by_id | {"S7": gathering}).values())), direction="rising")
    assert [neck.station for neck in found.bottlenecks] == [6]
    [(stretch, breakdown)] = fit_corridor(found, effort=QUICK).scenario.layout.breakdowns.items()
    assert stretch == 6 and breakdown.ramp_loss > 0.3


def test_nothing_is_fitted_to_the_days_that_check_it():
    files, checked = mornings_by_chance(days=10), ["2026-03-12", "2026-03-13"]
    lighter = mornings_by_chance(days=10, flow_factor=0.9)["readings.csv"].splitlines()
    rows = [
        other if row[:10] in checked else row
        for row, other in zip(files["readings.csv"].splitlines(), lighter, strict=True)
    ]
    fit, other_fit = (
        fit_to(each, check=checked, effort=QUICK) for each in (files, files | {"readings.csv": "\n".join(rows)})
    )
    assert fit.scenario.layout.breakdowns[6].refits == other_fit.scenario.layout.breakdowns[6].refits
    assert fit.checked.simulated_delay == other_fit.checked.simulated_delay
    assert fit.is_fit and "on the checked days, its mean flow" in other_fit.verdict
    assert [str(day) for day in fit.scenario.stress.days] == checked and len(fit.scenario.search.days) == 8


def test_an_uncounted_ramp_gets_no_meter_until_it_is_confirmed_and_the_advice_says_so(vsl, tmp_path):
    for name, text in mornings_by_chance(counts_ramp=False).items():
        (tmp_path / name).write_text(text)
    command = ("fit", "readings.csv", "stations.csv", "--direction=rising", f"--effort={QUICK}", "--save=road.toml")
    assert "No ramp meter is tried: traffic seems to join before 1 station (S7)" in vsl(*command)
    said = json.loads(
        vsl("advise", "road.toml", "--policy=fixed_min", "--set=stress.runs=8", "--json", "--report=r.html")
    )
    assert "Five-minute counts on each ramp" in said["recommendation"]["not_tried"]
    assert "leaves open what meters would gain" in said["recommendation"]["sentence"]
    assert "No ramp meter is tried" in (tmp_path / "r.html").read_text()
    assert json.loads(vsl(*command, "--ramps=S7", "--json"))["not_tried"] == ""
    assert load_scenario(tmp_path / "road.toml").layout.meters == [6]
    assert "it does before S7" in vsl(*command, "--ramps=S3", status=2)


@pytest.mark.parametrize(("kind", "drop"), [("merge", 0.12), ("lane drop", 0.08), ("merge", 0.0)])
def test_a_sharp_bottlenecks_place_capacity_and_drop_are_recovered(kind, drop):
    fit = fit_corridor(survey(read_all(made_up(drop, days=12, seed=11, kind=kind)), direction="rising"), effort=0.4)
    stretches = fit_json(fit)["stretches"]
    assert list(fit.scenario.layout.breakdowns) == [BOTTLENECK]
    assert stretches[BOTTLENECK]["capacity"] == pytest.approx(CAPACITY, rel=0.04)
    assert stretches[BOTTLENECK]["drop"] == pytest.approx(drop, abs=0.035)
    assert fit.is_fit and fit.checked.speed_error < 1.25 * fit.checked.guess_error
    assert {ramp.stretch for ramp in fit.ramps} == {2, 6} | ({BOTTLENECK} if kind == "merge" else set())
    assert fit.scenario.layout.meters == []  # No ramp was counted.
    assert any("No capacity drop" in note for note in fit.scenario.calibration) == (drop == 0)


def test_a_delay_that_the_capacity_cannot_explain_does_not_drag_it_under_the_discharge():
    """With no drop, the delay hardly depends on the capacity, and very much on the discharge."""
    fit = fit_corridor(survey(read_all(made_up(0.0, days=12, seed=1)), direction="rising"), effort=QUICK)
    [found] = fit.estimates
    assert (found.capacity, found.discharge) == pytest.approx((CAPACITY, CAPACITY), rel=0.02)
    assert fit.fitted.simulated_delay == pytest.approx(fit.fitted.measured_delay, rel=0.06)


def test_meters_are_not_advised_where_a_queue_costs_no_capacity():
    fit = fit_corridor(survey(read_all(made_up(0.0, days=12, ramps=True)), between=(5, 10)), effort=0.4)
    assert fit.is_fit and fit.scenario.meter_count == 1
    quick = from_document(with_settings(to_document(fit.scenario), {"search.effort": 0.3, "stress.runs": 320}))
    assert advice_among(quick, "fixed_rate").recommendation.sentence.startswith("Keep the fixed limit")


def test_a_corridor_that_an_earlier_release_fitted_opens_and_runs_as_it_did():
    scenario = load_scenario(Path(__file__).parents[1] / "data" / "fitted-2.toml")
    assert cost(scenario) == pytest.approx(COST_OF_THE_STORED_FIT, rel=1e-9)
    assert not scenario.has_chance and to_document(scenario)["stretch"][-3]["drop"] > 0


def test_gaps_a_lost_day_and_a_biased_station(stations):
    def spoilt(each):
        flow, day = each.flow.copy(), (stations.clock - stations.clock[0]) // 86400
        flow[{"M02": day == 1, "M08": np.arange(flow.size) % 7 == 0, "R1": day == 0}.get(each.id, [])] = np.nan
        return replace(each, flow=flow * (0.8 if each.id == "M05" else 1))

    fit = fit_corridor(replace(stations, stations=tuple(map(spoilt, stations.stations))), effort=QUICK)
    assert fit.fitted.simulated_delay == pytest.approx(fit.fitted.measured_delay, rel=0.15)
    assert {ramp.doubt for ramp in fit.ramps} == {
        "",
        "an opposite ramp on the other side of M05 cancels it, so that station may miscount",
    }
    assert [fit.scenario.layout.names[k] for k in fit.scenario.layout.meters] == ["M03", "M10"]


def test_a_queue_from_downstream_becomes_the_exits_capacity(stations):
    fit = fit_corridor(survey(stations, between=(0, 7)), effort=QUICK)
    assert fit.fitted.simulated_delay == pytest.approx(fit.fitted.measured_delay, rel=0.2)
    assert fit.scenario.exit_capacities().min() < 4500
    assert any("from beyond the last station" in note for note in fit.scenario.calibration)


def test_a_cancelled_fit_is_poor_and_says_so_in_the_advice(stations, vsl, tmp_path):
    fit = fit_corridor(stations, check=[], cancel=lambda: True)
    assert not fit.is_fit and "cancelled" in fit.scenario.calibration[0]
    save_scenario(fit.scenario, tmp_path / "poor.toml")
    said = json.loads(
        vsl("advise", "poor.toml", "--policy=fixed_min", "--set=stress.runs=4", "--json", "--report=r.html")
    )
    assert said["recommendation"]["sentence"].startswith("No advice can be given. This model is not fit to judge")
    assert not said["recommendation"]["is_confident"]
    assert fit.verdict in " ".join(said["warnings"])
    assert "not fit to judge control" in (tmp_path / "r.html").read_text()


@pytest.mark.parametrize(
    ("options", "field", "cause"),
    [
        ({"start": "09:00", "end": "08:00"}, "end", "an hour or more after"),
        ({"start": "14:00", "end": "18:00"}, "start", "no day is left"),
        ({"days": ["2026-04-01"]}, "days", "no data for most"),
        ({"days": ["3 March"], "check": ["2026-03-03"]}, "check", "is fitted"),
    ],
)
def test_choices_that_cannot_be_fitted(stations, options, field, cause):
    with pytest.raises(InputError, match=cause) as error:
        fit_corridor(stations, **options)
    assert error.value.field == field
