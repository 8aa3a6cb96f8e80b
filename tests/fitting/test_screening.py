"""Faulty stations and single crashes make no bottleneck, and hide none."""

from dataclasses import replace

import numpy as np
import pytest

from tests.detectors.traffic import read_all
from tests.fitting.test_survey import aside, changed
from tests.support.freeways import made_up
from vsl_core import advise, fit_corridor, survey
from vsl_core.fitting.survey.words import overview
from vsl_core.scenario.sections import Stress
from vsl_core.scenario.warnings import scenario_warnings

DAY, HOUR = 86400, 3600


@pytest.fixture(scope="module", params=[("merge", 5, 1), ("lane drop", 2, 1), ("lane drop", 4, 3)], ids=str)
def stations(request):
    """Roads of several kinds and numbers of days, by five minutes or by quarter hours."""
    kind, days, merged = request.param
    found = read_all(made_up(days=days, seed=3, kind=kind))
    starts = np.arange(0, found.clock.size - merged + 1, merged)

    def coarse(values):
        return values[starts[:, None] + np.arange(merged)].mean(axis=1)

    each = (replace(one, flow=coarse(one.flow), speed=coarse(one.speed)) for one in found.stations)
    return replace(found, stations=tuple(each), clock=found.clock[starts], interval=found.interval * merged)


def heads(found):
    return [found.mainline.stations[each.station].id for each in found.bottlenecks]


def station(stations, name):
    return next(each for each in stations.stations if each.id == name)


def during(stations, day, start, end):
    hours = (stations.clock - stations.clock[0] // DAY * DAY - day * DAY) / HOUR
    return (start <= hours) & (hours < end)


def test_a_sound_road_keeps_all_its_stations(stations):
    found = survey(stations, direction="rising")
    assert (aside(found), heads(found), found.warnings) == ({}, ["M09"], stations.warnings)


@pytest.mark.parametrize("name", ["M02", "M05", "M11", "M12"])
def test_a_station_that_reads_slow_in_heavy_traffic_is_set_aside(stations, name):
    flow = station(stations, name).flow
    is_busy = flow > 0.7 * np.nanpercentile(flow, 99)
    faulty = changed(stations, name, speed=lambda speed: np.where(is_busy, 0.6 * speed, speed))
    found = survey(faulty, direction="rising")
    assert (list(aside(found)), heads(found)) == ([name], ["M09"])


@pytest.mark.parametrize("name", ["M08", "M11"])
def test_a_station_on_the_other_carriageway_is_set_aside(stations, name):
    rng, own = np.random.default_rng(0), station(stations, name).flow
    rising = 0.6 + (stations.clock % DAY / HOUR - 5) / 8  # That side fills up as the morning goes on.
    flow = np.nanmean(own) * rising * rng.normal(1, 0.03, own.size) + 0 * own
    speed = rng.normal(100, 3, own.size) + 0 * own
    found = survey(changed(stations, name, flow=lambda _: flow, speed=lambda _: speed), direction="rising")
    assert (list(aside(found)), heads(found)) == ([name], ["M09"])
    assert "other carriageway" in aside(found)[name]


def test_a_station_that_runs_free_between_two_bottlenecks_is_kept(stations):
    between = changed(stations, "M07", speed=lambda speed: 100 + 0 * speed)
    assert aside(survey(between, direction="rising")) == {}


@pytest.mark.parametrize("names", [["M04"], ["M01"], ["M10", "M11"], [f"M{k:02}" for k in range(1, 13)]], ids=len)
def test_zeros_while_traffic_goes_on_are_an_outage(stations, names):
    is_out = during(stations, 1, 7.5, 9)
    for name in names:
        stations = changed(stations, name, flow=lambda flow: np.where(is_out, 0, flow))
    found = survey(stations, direction="rising")
    assert (aside(found), heads(found)) == ({}, ["M09"])
    assert f"Station {names[0]} counted nothing on {found.dates[1]} from 07:30 to 09:00" in " ".join(found.warnings)
    assert all(name in " ".join(found.warnings) for name in names)
    assert not (found.road.flow == 0).any()
    assert np.isnan(station(found.road, names[-1]).speed[is_out]).all()


def test_a_reading_that_is_repeated_for_hours_is_an_outage(stations):
    is_out = during(stations, 0, 6, 8)
    frozen = dict.fromkeys(("flow", "speed"), lambda values: np.where(is_out, values[is_out][0], values))
    found = survey(changed(stations, "M03", **frozen), direction="rising")
    assert "Station M03 repeated one reading" in found.warnings[-1]
    assert np.isnan(station(found.road, "M03").flow[is_out][1:]).all()


def test_zeros_on_a_nearly_empty_road_are_measurements(stations):
    is_night = during(stations, 0, 0, 6)
    for each in stations.stations:
        level = 0 if each.id == "M03" else 24
        stations = changed(stations, each.id, flow=lambda flow, level=level: np.where(is_night, level, flow))
    found = survey(stations, direction="rising")
    assert found.warnings == stations.warnings
    assert (station(found.road, "M03").flow[is_night] == 0).all()


def with_speeds_free(stations, is_free):
    for each in stations.stations:
        stations = changed(stations, each.id, speed=lambda speed: np.where(is_free, 100 + 0 * speed, speed))
    return stations


def test_a_queue_on_one_day_of_several_is_no_bottleneck(stations):
    found = survey(with_speeds_free(stations, ~during(stations, 1, 0, 24)), direction="rising")
    assert found.mainline.queued[:, 1].any()
    assert found.bottlenecks == []


def test_a_single_day_shows_its_queue_and_says_that_it_may_be_a_crash(stations):
    is_kept = during(stations, 0, 0, 24)
    each = (replace(one, flow=one.flow[is_kept], speed=one.speed[is_kept]) for one in stations.stations)
    found = survey(replace(stations, stations=tuple(each), clock=stations.clock[is_kept]), direction="rising")
    assert heads(found) == ["M09"]
    assert "covers 1 day, of which 1 is a usual weekday. One day cannot tell" in overview(found)


def test_a_crash_at_a_bottleneck_does_not_enlarge_its_drop(stations):
    [usual] = survey(stations, direction="rising").bottlenecks
    is_blocked = during(stations, 1, 0, 24) & (station(stations, "M09").speed < 70)
    for each in stations.stations:
        stations = changed(stations, each.id, flow=lambda flow: np.where(is_blocked, 0.7 * flow, flow))
    [found] = survey(stations, direction="rising").bottlenecks
    assert found.drop.breakdowns == usual.drop.breakdowns - 1
    assert found.drop.after == pytest.approx(usual.drop.after, rel=0.02)


def test_a_fit_to_one_crash_is_not_fit_and_its_drop_is_unknown():
    stations = read_all(made_up(days=3, seed=3))
    found = survey(with_speeds_free(stations, ~during(stations, 1, 0, 24)), direction="rising")
    fit = fit_corridor(found, effort=0.01)
    assert not fit.is_fit and "no checked day has a queue" in fit.scenario.calibration[0]
    assert any(note.startswith("Warning: The capacity drop is unknown") for note in fit.scenario.calibration)
    advice = advise(fit.scenario.model_copy(update={"stress": Stress(runs=8)}), ["fixed_min"])
    assert "The capacity drop is unknown." in advice.recommendation.sentence
    assert not any("loses no capacity" in warning for warning in scenario_warnings(fit.scenario))


def test_a_queue_from_beyond_is_warned_of_however_many_bottlenecks_lie_before_it(monkeypatch):
    stations = read_all(made_up(days=2, seed=3))
    is_jammed = during(stations, 0, 7, 9) | during(stations, 1, 7, 9)
    found = survey(changed(stations, "M12", speed=lambda speed: np.where(is_jammed, 40, speed)), direction="rising")
    monkeypatch.setattr("vsl_core.fitting.corridor.notes._MAX_DROPS_NOTED", 0)
    notes = " ".join(fit_corridor(found, effort=0.01).scenario.calibration)
    assert "1 further bottleneck." in notes and "A queue comes from beyond the last station" in notes
