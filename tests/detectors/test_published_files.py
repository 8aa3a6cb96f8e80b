"""Real downloads, which are kept beside the project with a manifest of their figures."""

import json
from pathlib import Path

import numpy as np
import pytest

from vsl_core.detectors.calibration import calibrate
from vsl_core.detectors.options import Question
from vsl_core.detectors.reader import read_detector
from vsl_core.detectors.units import KMH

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
