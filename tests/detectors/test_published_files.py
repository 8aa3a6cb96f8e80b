"""Real downloads, which are kept beside the project with a manifest of their figures."""

import json
from pathlib import Path

import numpy as np
import pytest

from vsl_core.detectors.measurements import KMH
from vsl_core.detectors.options import Question
from vsl_core.detectors.reader import read_detector, read_stations
from vsl_core.fitting.calibration import calibrate

FOLDER = Path(__file__).parents[3] / "shared" / "detectors"
MANIFEST = json.loads((FOLDER / "manifest.json").read_text(encoding="utf-8")) if FOLDER.is_dir() else []
CHOICES = {
    "de_bast_hourly_a1.csv": {"flow": "KFZ_R1"},
    "nl_ndw_15min_a13_3sites.csv": {"where": {"id_meetlocatie": "*0132ra"}},
    "no_trafikkdata_hourly_helsfyr.csv": {"where": {"Felt": "*Alnabru"}},
    "pems_corridor_i405n_flow.xlsx": {"where": {"VDS": "1214461"}},
    "pems_station5min_i405s_with_header.csv": {"where": {"Station": "717821"}},
    "sumo_e1_i24.xml": {"where": {"id": "556-westbound_*"}},
}

pytestmark = pytest.mark.skipif(not FOLDER.is_dir(), reason="there is no folder shared/detectors beside the project")


@pytest.mark.parametrize("entry", MANIFEST, ids=lambda entry: entry["file"])
def test_a_file_gives_the_figures_of_its_manifest(entry):
    found, expected = read_detector(FOLDER / entry["file"], **CHOICES.get(entry["file"], {})), entry["expected"]
    figures = found.summary()
    assert figures["total_vehicles"] == pytest.approx(expected["total_vehicles"])
    assert figures["peak_flow"] == pytest.approx(expected["peak_flow_veh_h"])
    assert figures["interval_seconds"] == expected["interval_s"]
    assert figures["missing_intervals"] == expected["missing_intervals"]
    assert figures["speed_unit"] == expected["speed_unit"]
    if isinstance(expected["first_timestamp"], str):
        assert figures["first"][:13] == expected["first_timestamp"][:13]
    if span := expected.get("speed_min_max"):
        speeds = found.speed / KMH[expected["speed_unit"]]
        assert [np.nanmin(speeds), np.nanmax(speeds)] == pytest.approx(span, abs=0.01)


@pytest.mark.parametrize("name", CHOICES)
def test_a_file_of_several_places_asks_for_one(name):
    with pytest.raises(Question) as asked:
        read_detector(FOLDER / name)
    [(option, choice)] = CHOICES[name].items()
    assert asked.value.option == option
    assert asked.value.column in choice


@pytest.mark.parametrize(
    ("name", "free_speed", "capacity", "jam_density"),
    [("nl_ndw_1min_a20_semicolon.csv", 105, 2283, 103), ("ga400_flow_density_speed.txt", 102, 1886, 215)],
)
def test_real_roads_get_sensible_diagrams(name, free_speed, capacity, jam_density):
    fit = calibrate(read_detector(FOLDER / name))
    assert (fit.free_speed, fit.capacity, fit.jam_density) == pytest.approx((free_speed, capacity, jam_density), 0.03)


MISREAD = (
    json.loads((FOLDER.parent / "misread" / "expected.json").read_text(encoding="utf-8")) if FOLDER.is_dir() else []
)
ANSWERS = {
    "counts_with_derived_density.csv": ["--speed-unit=km/h", "--flow-unit=veh/15min"],
    "slow_mph_read_as_ms.csv": ["--speed-unit=mph"],
}


@pytest.mark.parametrize("entry", MISREAD, ids=lambda entry: entry["file"])
def test_a_file_that_is_easy_to_misread(vsl, entry):
    command = ["inspect", str(FOLDER.parent / "misread" / entry["file"]), "--json", *entry["options"]]
    if entry["file"] == "unquoted_decimal_comma.csv":
        assert "decimal comma" in vsl(*command, status=2)
        return
    for answer in ANSWERS.get(entry["file"], ()):
        assert answer.partition("=")[0] in vsl(*command, status=2)
        command.append(answer)
    figures = json.loads(vsl(*command))
    assert all(figures[key] == entry[key] for key in ("total_vehicles", "interval_seconds", "peak_flow"))


def test_spikes_do_not_move_a_fit():
    fit = calibrate(read_detector(FOLDER.parent / "misread" / "pems_raw_spikes.txt"))
    assert (fit.lanes, fit.congested_points, fit.capacity) == (3, 20, pytest.approx(1900, rel=0.05))
    assert "2 with an impossible flow" in fit.warnings[0]


@pytest.mark.parametrize(
    ("name", "mainline", "days", "unit"), [("i405n", 22, 22, "mi"), ("i210w", 40, 7, "km"), ("i15n", 19, 13, "mi")]
)
def test_a_freeway_reads_as_it_was_downloaded(name, mainline, days, unit):
    found = read_stations(FOLDER.parent / "corridors" / name)
    stations = [each for each in found.stations if each.kind == "mainline"]
    assert (len(stations), found.position_unit, found.interval) == (mainline, unit, 300)
    assert np.unique(found.clock[np.isfinite(stations[0].flow * stations[0].speed)] // 86400).size == days
    assert None not in [each.position for each in found.stations]
