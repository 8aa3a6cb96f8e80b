"""Seeing a road in its stations: direction, screening, bottlenecks and the drop."""

import json
from dataclasses import replace

import numpy as np
import pytest

from tests.detectors.traffic import read_all
from tests.support.freeways import BOTTLENECK, FAULTY, FOLDER, made_up, real_stations
from vsl_core import InputError, Question, survey
from vsl_core.fitting.survey.part import survey_between

needs_files = pytest.mark.skipif(not FOLDER.is_dir(), reason="there is no folder shared/corridors beside the project")


@pytest.fixture(scope="module")
def stations():
    return read_all(made_up(days=9, ramps=True))


def changed(stations, name, **changes):
    """Each change is a function of what the station has."""

    def change(each):
        return replace(each, **{key: how(getattr(each, key)) for key, how in changes.items()})

    return replace(stations, stations=tuple(change(each) if each.id == name else each for each in stations.stations))


def aside(found):
    return {
        each.id: why
        for each, why, used in zip(found.road.stations, found.reasons, found.usable, strict=True)
        if not used
    }


@pytest.mark.parametrize("falling", [False, True])
def test_one_end_alone_cuts_the_road_there(falling):
    found = read_all(made_up(days=5, falling=falling))
    whole = [each.position for each in survey(found).road.stations]
    for first, last, kept in ((None, whole[7], whole[:8]), (whole[3], None, whole[3:])):
        assert [each.position for each in survey_between(found, first, last).road.stations] == kept
    with pytest.raises(InputError, match="leaves no part of the road"):
        survey_between(found, whole[-1], None)


@pytest.mark.parametrize("falling", [False, True])
def test_the_command_lists_stations_as_traffic_passes_them_and_the_bottleneck(vsl, tmp_path, falling):
    for name, text in made_up(days=5, faulty=True, falling=falling).items():
        (tmp_path / name).write_text(text)
    found = json.loads(vsl("stations", "readings.csv", "--stations", "stations.csv", "--json"))
    assert [each["id"] for each in found["stations"]] == [f"M{k:02}" for k in range(1, 13)]
    assert [each["id"] for each in found["stations"] if not each["usable"]] == [FAULTY]
    [neck] = found["bottlenecks"]
    assert (neck["position"], neck["share_of_days"]) == (12.8 if falling else 7.2, 1)
    assert "06:30" < neck["start"] < "07:15" and neck["queue_km"] > 2 and neck["delay"] > 300
    assert "counts 50% of what its neighbours do" in vsl("stations", ".")


def test_a_road_with_no_queue_does_not_show_its_direction(stations):
    quiet = np.flatnonzero(stations.clock % 86400 < 6 * 3600)
    series = [
        {name: getattr(each, name)[quiet] for name in ("flow", "speed") if getattr(each, name) is not None}
        for each in stations.stations
    ]
    early = replace(
        stations,
        clock=stations.clock[quiet],
        stations=tuple(replace(each, **own) for each, own in zip(stations.stations, series, strict=True)),
    )
    with pytest.raises(Question) as asked:
        survey(early)
    assert survey(early, direction=asked.value.choices[1]).road.stations[0].id == "M12"
    assert survey(early, between=(1, 5)).bottlenecks == []


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"speed": lambda speed: speed * 0.5}, "it is slow"),
        ({"flow": lambda flow: flow * 2}, "it counts 200%"),
        ({"flow": lambda flow: flow * 0 + 900}, "never changes"),
        ({"flow": lambda flow: flow * 0}, "next to nothing"),
        ({"speed": lambda speed: None}, "no speeds"),
        ({"speed": lambda speed: np.where(np.arange(speed.size) % 288 > 48, 30, speed * 0 + 100)}, "neighbour"),
        ({"position": lambda _: 6.01}, "shares its position with M08"),
    ],
)
def test_a_faulty_station_is_set_aside_and_no_other(stations, changes, reason):
    name = "M09" if "position" in changes else "M08"
    found = aside(survey(changed(stations, name, **changes), direction="rising"))
    assert list(found) == [name]
    assert reason in found[name]


def test_the_stations_can_be_given_under_either_name(stations):
    assert survey(stations=stations).direction == survey(found=stations).direction == "rising"


def test_the_user_overrules_the_screening(stations):
    faulty = changed(stations, "M02", observed=lambda _: np.zeros(stations.clock.size))
    assert "observed none of it" in aside(survey(faulty))["M02"]
    found = survey(faulty, use=["M02"], skip=["M11"])
    assert aside(found) == {"M11": "you set it aside"}
    with pytest.raises(InputError, match="there is no station 'M99'"):
        survey(faulty, skip=["M99"])


def test_weekends_holidays_and_odd_days_are_marked(stations):
    day = (stations.clock - stations.clock[0]) // 86400
    for each in stations.stations:
        speed = {"speed": lambda speed: np.where(day == 3, speed * 0.4, speed)} if each.speed is not None else {}
        stations = changed(stations, each.id, flow=lambda flow: np.where(day == 1, 0.6 * flow, flow), **speed)
    marks = survey(stations).day_marks
    assert marks == ["", "light traffic, as on a holiday", "", "unusual queues", "", "weekend", "weekend", "", ""]


def test_a_queue_that_is_only_longer_than_most_is_not_unusual():
    assert "unusual queues" not in survey(read_all(made_up(days=12, ramps=True))).day_marks


@pytest.mark.parametrize("kind", ["merge", "lane drop"])
@pytest.mark.parametrize("drop", [0.0, 0.07, 0.15])
def test_the_drop_is_measured_or_found_absent(kind, drop):
    [neck] = survey(read_all(made_up(drop, days=5, seed=7, kind=kind)), direction="rising").bottlenecks
    assert (neck.station + 1, neck.drop.is_clear) == (BOTTLENECK, drop > 0)
    assert neck.drop.share == pytest.approx(drop, abs=0.025)
    assert neck.drop.low < drop < neck.drop.high


@needs_files
@pytest.mark.parametrize(
    ("name", "imputed", "wrong", "head"),
    [
        ("i405n", 5, set(), (12.9, 14.3)),
        ("i210w", 8, {"717657", "772902"}, (18, 20)),
        ("i15n", 0, {"291.15", "290.06"}, (292, 294)),
    ],
)
def test_real_freeways(name, imputed, wrong, head):
    found = survey(real_stations(name))
    reasons = {
        each.id: why
        for each, why in zip(found.road.stations, found.reasons, strict=True)
        if why and each.kind == "mainline"
    }
    assert found.direction == "rising"
    assert {key for key, why in reasons.items() if "publisher" not in why} == wrong
    assert len(reasons) == imputed + len(wrong)
    heads = [np.mean([s.position for s in found.mainline.stations[each.station :][:2]]) for each in found.bottlenecks]
    assert any(head[0] <= place <= head[1] for place in heads)
