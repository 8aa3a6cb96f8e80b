"""The controller file and the settings sheet: what is written, what is read, and how a mistake is named."""

import csv
import json
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.controllers import METER_SETTINGS, SIGN_SETTINGS, Trial, controller_text, station
from tests.support.scenarios import quickly
from tests.support.servers import ROOT
from vsl_core import InputError
from vsl_core.operating.reading import load_controller, parse_controller
from vsl_core.operating.writing import controller_toml


@pytest.mark.parametrize(
    ("meter_law", "sign_law"), [*((law, None) for law in METER_SETTINGS), *((None, law) for law in SIGN_SETTINGS)]
)
def test_what_is_written_is_read_back_the_same(meter_law, sign_law):
    text = controller_text(meter_law, sign_law).replace("format = 1", 'format = 1\nname = "Ä \\"\\u007f\\n"')
    settings = parse_controller(text)
    assert repr(parse_controller(controller_toml(settings, ["a remark\nformat = 2"]))) == repr(settings)


def test_a_stored_file_of_format_1_gives_the_orders_that_it_always_has():
    trial = Trial((ROOT / "tests" / "data" / "controller-1.toml").read_text(encoding="utf-8"))
    stations = dict.fromkeys("ABCG", station(5000)) | {
        "F": station(4900, 60),
        "B.on": station(600),
        "G.on": station(1200),
    }
    answers = [trial.orders(stations, {"B": 0, "G": 0}, 120) for _ in range(2)]
    assert answers == [
        {"limits": {"B": 80, "C": 80}, "rates": {"G": 240}},
        {"limits": {"B": 80, "C": 60}, "rates": {"G": 240}},
    ]


@pytest.mark.parametrize(
    ("old", "new", "key", "cause"),
    [
        ("format = 1", "format = 2", "format", "newer version"),
        ("format = 1", "", "format", "must be 1"),
        ("format = 1", 'format = 1\nunits = "SI"', "units", "metric, us"),
        ('"demand_capacity"', '"hero"', "meters.law", "fixed_rate, demand_capacity"),
        ("target_flow", "taget_flow", "meter.H.taget_flow", "did you mean target_flow?"),
        ("target_flow = 3300", "", "meter.H.target_flow", "is missing"),
        ("3300", '"3,300"', "meter.H.target_flow", "must be a number"),
        ("3300", "nan", "meter.H.target_flow", "above 0"),
        ('upstream = "G"', "", "meter.H.upstream", "is missing"),
        ("smoothing = 0", "smoothing = 2", "meter.H.smoothing", "with its unit"),
        ("smoothing = 0", "min_rate = 1700", "meter.H.min_rate", "max_rate"),
        ('law = "demand_capacity"', 'law = "demand_capacity"\nmax_wait = "0 s"', "meters.max_wait", "above 0"),
        ("[[meter]]", "[meter]", "meter", "[[meter]]"),
        ("vmin = 40", "vmin = 140", "signs.vmin", "vmax"),
        ("step = 10", "step = 300", "signs.step", "limits between"),
        ('id = "F"\nstations', 'id = "E"\nstations', "sign.E.id", "2 signs"),
        ("critical_occupancy = 13", "", "station.G.critical_occupancy", "sign F needs it"),
        ("critical_occupancy = 13", "critical_occupancy = [13, 14]", "station.E.critical_occupancy", "7 legal limits"),
        ("lanes = 2", 'sign = "Z"', "station.E.sign", "names no"),
        ('stations = ["G"]', 'stations = ["G"]\nstart = "25:00"', "sign.F.start", "time of day"),
    ],
)
def test_a_mistake_is_named_by_its_key(old, new, key, cause):
    with pytest.raises(InputError) as refusal:
        parse_controller(controller_text("demand_capacity", "feedback").replace(old, new))
    assert cause in refusal.value.problems[key]


@settings(max_examples=150)
@given(st.sampled_from([*METER_SETTINGS]), st.sampled_from([*SIGN_SETTINGS]), st.data())
def test_any_edit_of_a_line_is_refused_or_runs(meter_law, sign_law, data):
    lines = controller_text(meter_law, sign_law).splitlines()
    place = data.draw(st.integers(0, len(lines) - 1))
    value = data.draw(
        st.sampled_from(["0", "-1", "1e-300", "1e300", "inf", '""', '"x"', "[]", "[0]", "{}", "true", "06:00:00"])
    )
    lines[place] = f"{lines[place].partition('=')[0]} = {value}" if "=" in lines[place] else ""
    try:
        trial = Trial("\n".join(lines))
    except InputError as error:
        assert error.field or "TOML" in str(error)
    else:
        assert all(json.dumps(trial.orders({"G": station(3000, 40)}, seconds=120), allow_nan=False) for _ in range(3))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_by_an_editor_on_windows_is_read(tmp_path, encoding):
    (tmp_path / "c.toml").write_bytes(controller_text("alinea").replace("\n", "\r\n").encode(encoding))
    assert load_controller(tmp_path / "c.toml").meters[0].set_point == 15


def test_what_no_file_can_hold_is_refused_before_any_work(vsl):
    assert "model running live" in vsl("run", "merge", "--policy=predictive", "--controller=c.toml", status=2)
    assert "real signs" in vsl("run", "test1", "--policy=fixed_max", "--controller=c.toml", status=2)
    vsl("run", "merge", "--policy=fixed_max", "--save=road.toml")
    assert "is a scenario" in vsl("operate", "road.toml", status=2)
    assert "cannot read" in vsl("operate", "c.toml", status=2)


def test_the_advice_chooses_among_what_a_file_holds(vsl):
    printed = json.loads(vsl("advise", *quickly("bottleneck"), "--json", "--controller=c.toml"))
    policy = printed["recommendation"]["policy"]
    assert "predictive" not in printed["policies"] and policy != "fixed_max"
    assert load_controller("c.toml").sign_law == (policy if policy in SIGN_SETTINGS else "timetable")


def test_the_controller_of_keeping_the_limit_does_nothing(vsl):
    vsl("advise", *quickly("merge"), "--set=road.drop=0", "--policy=alinea", "--controller=c.toml")
    jam = dict.fromkeys("ABCDEFG", station(4000, 20, 50))
    assert Trial(Path("c.toml").read_text()).orders(jam, seconds=300) == {"limits": {}, "rates": {}}


def test_the_settings_sheet_is_in_the_fields_units_as_an_export_and_in_the_report(vsl):
    stated = ("--set=stretch.Elm St.on_ramp.set_point=9", "--set=stretch.Elm St.on_ramp.max_rate=900")
    vsl(
        "run",
        *quickly("roadworks"),
        "--policy=alinea",
        "--set=metering.sign_law=speed_matching",
        "--settings=s.csv",
        "--report=r.html",
        *stated,
    )
    rows = {
        (device, name): (value, unit)
        for device, name, value, unit in csv.reader(Path("s.csv").read_text().splitlines())
    }
    assert rows["Meter Elm St", "Set point"] == ("9", "%")
    assert rows["Meter Elm St", "Stations"][0].startswith("Oak St, Elm St")
    assert [rows["Meter Elm St", f"Cycle at the {rate} rate"] for rate in ("highest", "lowest")] == [
        ("4.0", "s"),
        ("15.0", "s"),
    ]
    assert rows["All meters", "Longest wait"][0] == "4 min" and rows["All signs", "Lowest limit"] == ("25", "mph")
    assert "<span>Cycle at the lowest rate</span> <span>15.0 s</span>" in Path("r.html").read_text(encoding="utf-8")
