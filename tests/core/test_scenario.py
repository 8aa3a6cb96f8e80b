import contextlib
import shutil
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vsl_core import InputError, calibrate, cost, load_scenario, read_detector, save_scenario, simulate
from vsl_core.fitting.single_road import with_calibration
from vsl_core.scenario.clock import read_table
from vsl_core.scenario.conversion import in_units
from vsl_core.scenario.documents import from_document, to_document, with_settings
from vsl_core.scenario.files import PRESETS, read_document, to_toml
from vsl_core.scenario.formula import evaluate
from vsl_core.scenario.links import pack, unpack

DATA = Path(__file__).parents[1] / "data"
SAMPLE = Path(__file__).parents[2] / "assets" / "samples" / "made-up-detector.csv"


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("1 + 2*t^2", 19),
        ("-t^2 + 2^3^2", 503),
        ("min(t, 2, 5) + max(1, t)", 5),
        ("step(t - 3) + (1 < t < 2) + (t >= 3) - (t > 1)", 1),
        ("abs(cos(pi*t)) * 1e-1 + t % 2", 1.1),
        ("2 × t − 1", 5),
    ],
)
def test_formulas(formula, expected):
    assert evaluate(formula, "t", np.array([3.0])) == pytest.approx([expected])


@pytest.mark.parametrize(
    ("field", "value", "words"),
    [
        ("inflow", "9**9**9**9", "not a finite number"),
        ("inflow", "1/t", "not a finite number at t = 0"),
        ("inflow", "sin(t)", "negative"),
        ("inflow", "__import__('os').getcwd()", "not allowed"),
        ("inflow", "t.real", "unknown name 'real'"),
        ("inflow", "1/2t", "above or below the /"),
        ("inflow", "2 3", "cannot read the formula"),
        ("inflow", "0,3", "decimals with a point"),
        ("inflow", "sin(1, 2)", "takes one value"),
        ("inflow", "1+" * 600 + "1", "at most 1000 characters"),
        ("inflow", "-" * 200 + "1", "nest at most"),
        ("inflow", -1, "greater than or equal to 0"),
        ("inflow", True, "must be a number"),
        ("target", float("nan"), "finite"),
        ("target", {"times": [0, 2, 1], "values": [1, 1, 1]}, "must increase"),
        ("target", {"times": [0], "values": [1, 1]}, "1 time and 2 values"),
        ("target", None, "is needed"),
        ("duration", float("inf"), "must be a time"),
        ("duration", "3 h", "plain number"),
        ("duration", 1e6, "limit is 1,000,000"),
        ("road.lenght", 1, "did you mean length"),
        ("road.inlet", "open", "'queue', 'spill' or 'free'"),
        ("road.critical_density", 2, "below the jam density"),
        ("road.initial_density", "2*x", "jam density"),
        ("control.vmin", 0, "greater than 0"),
        ("control.vmin", 2, "must not exceed"),
        ("numerics.cells", 10**6, "5000"),
        ("numerics.cells", 2.5, "whole number"),
        ("random.samples", 10**9, "100000"),
        ("gradient.variations", "needle", "free"),
        ("start", "31/03/2026 06:00", "written as 2026-03-31T06:00"),
        ("format", 3, "newer version"),
        ("format", "1", "no quotes"),
        ("format", 2, "needs a [[stretch]]"),
        ("road.drop", 0.1, "a setting of a corridor"),
        ("road.length", None, "is missing"),
    ],
)
def test_a_bad_value_names_its_field_and_cause(field, value, words):
    with pytest.raises(InputError) as refusal:
        load_scenario("test1", {field: value})
    assert words in refusal.value.problems[field]


def test_limits_that_span_fields():
    with pytest.raises(InputError, match=r"numerics\.cells: cells times steps"):
        load_scenario("test1", {"numerics.cells": 5000, "duration": 50})
    with pytest.raises(InputError, match="duration: with real units a time carries its unit"):
        load_scenario("metric", {"duration": 3})


@pytest.mark.parametrize("preset", PRESETS)
def test_files_and_links_give_back_the_scenario(preset, tmp_path):
    scenario = load_scenario(preset, {"name": 'Straße "A1" <b>', "search.seed": 7})
    save_scenario(scenario, tmp_path / "saved.toml")
    assert load_scenario(tmp_path / "saved.toml") == scenario
    assert unpack(pack(scenario, {"focus": "random"})) == (scenario, {"focus": "random"})


def test_what_was_stored_in_format_1_still_opens_whole():
    text = (DATA / "format-1.toml").read_text(encoding="utf-8")
    scenario = load_scenario(DATA / "format-1.toml")
    stored, now = read_document(text.encode()), to_document(scenario)
    for key, value in stored.items():
        assert now[key] == (now[key] | value if isinstance(value, dict) else value)
    assert unpack((DATA / "link-1.txt").read_text().strip())[0] == scenario


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows(encoding):
    scenario = load_scenario("test2", {"name": "Brücke"})
    assert from_document(read_document(to_toml(scenario).replace("\n", "\r\n").encode(encoding))) == scenario


def test_tables_interpolate_hold_and_jump():
    def inflow(**table):
        return load_scenario("test1", {"inflow": table}).inflow_values()[[0, 300, 399, 400, 2999]]

    assert inflow(times=[1, 3], values=[0.1, 0.5]) == pytest.approx([0.1, 0.2, 0.299, 0.3, 0.5])
    assert inflow(times=[0, 2], values=[0.1, 0.5], between="hold") == pytest.approx([0.1, 0.1, 0.1, 0.5, 0.5])
    assert inflow(times=[2, 2], values=[0.1, 0.5]) == pytest.approx([0.1, 0.1, 0.1, 0.5, 0.5])


@pytest.mark.parametrize("cells", [3, 17, 100])
def test_resampling_conserves_vehicles(cells):
    series = {"interval": "7 s", "values": np.random.default_rng(0).uniform(0, 4000, 600).tolist()}
    scenario = load_scenario("metric", {"inflow": series, "duration": "70 min", "numerics.cells": cells})
    assert simulate(scenario, 100).balance.arrived == pytest.approx(sum(series["values"]) * 7 / 3600, rel=1e-12)


def test_a_smoothed_target_removes_waves_of_its_windows_length():
    scenario = load_scenario("metric", {"inflow": "3000 + 500*sin(2*pi*t*3)", "target": {"smooth": "20 min"}})
    assert scenario.target_values()[500:-500] == pytest.approx(3000, abs=1)


def test_a_saved_scenario_holds_its_detector_data(tmp_path):
    shutil.copy(SAMPLE, tmp_path / "loops.csv")
    document = to_toml(load_scenario("metric", {"start": None, "inflow": 1.0})).replace('duration = "2 h"\n', "")
    named = document.replace("inflow = 1.0", 'inflow = { file = "loops.csv", start = "06:00", end = "09:00" }')
    (tmp_path / "road.toml").write_text(named)
    scenario = load_scenario(tmp_path / "road.toml")
    save_scenario(scenario, tmp_path / "whole.toml")
    (tmp_path / "loops.csv").unlink()
    assert load_scenario(tmp_path / "whole.toml") == scenario
    assert (scenario.start, scenario.horizon) == (datetime(2026, 3, 3, 6), 3)
    counted = read_detector(SAMPLE, start="06:00", end="09:00").summary()["total_vehicles"]
    assert simulate(scenario, 100).balance.arrived == pytest.approx(counted)
    with pytest.raises(InputError, match=r"inflow: .*not on the page"):
        from_document(read_document(named.encode()))


def test_a_detector_file_is_read_from_the_scenarios_start():
    scenario = load_scenario("metric", {"target": {"file": str(SAMPLE)}})
    assert scenario.target.values == tuple(read_detector(SAMPLE, start="06:30", end="08:30").flow)


def test_a_fit_sets_the_lanes_only_if_the_file_states_them():
    found, road = read_detector(SAMPLE), load_scenario("bottleneck")
    assert [with_calibration(road, calibrate(each)).road.lanes for each in (found, replace(found, lanes=None))] == [
        2,
        3,
    ]


def test_a_road_in_miles_is_the_same_road():
    metric = load_scenario("bottleneck", {"road.initial_density": "5 + 4*x"})
    miles = in_units(metric, "us")
    assert (miles.control.vmin, miles.control.vmax, miles.signs.step, miles.signs.max_change) == (25, 60, 5, 10)
    assert cost(miles, 30) == pytest.approx(cost(metric, 30 * 1.609344), rel=1e-3)


@pytest.mark.parametrize(
    ("text", "start", "times", "values"),
    [
        ("0, 80\n30 min; 62,5\n\n1:15\t100", None, ["0 min", "30 min", "75 min"], [80, 62.5, 100]),
        (
            "From,Until,Limit (km/h)\r\n23:30,00:15,80\r\n00:15,01:00,60",
            datetime(2026, 1, 1, 23, 30),
            ["0 h", "45 min"],
            [80, 60],
        ),
    ],
)
def test_typed_tables(text, start, times, values):
    assert read_table(text, True, start) == {"times": times, "values": values}


@pytest.mark.parametrize("text", ["0, 1\n1,0,5", "0, 1\n2;1,500", "0, 1\nlater, 2"])
def test_an_unclear_table_names_its_line(text):
    with pytest.raises(ValueError, match="line 2"):
        read_table(text, False, None)


def reads_or_refuses(read):
    with contextlib.suppress(InputError):
        scenario = read()
        assert np.isfinite(scenario.inflow_values()).all() and scenario.inflow_values().min() >= 0
        assert from_document(to_document(scenario)) == scenario


TOKENS = [*"t()+-*/^,.<%", "**", "sin(", "min(", "log(", "pi", "9", "0", "1e308", " ", "if", "0x", "_", "j", "\n", "=="]
leaves = st.one_of(
    st.none(), st.booleans(), st.integers(), st.floats(), st.text(max_size=9), st.sampled_from(["3 h", "t", 1e-9, 1e9])
)
KEYS = ["times", "values", "interval", "smooth", "positions", "file", "capacity"]
anything = st.recursive(
    leaves, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(KEYS), inner), max_leaves=6
)
FULL = to_document(load_scenario(DATA / "format-1.toml"))
FIELDS = [*FULL, *(f"{table}.{key}" for table, keys in FULL.items() if isinstance(keys, dict) for key in keys)]


@settings(max_examples=500)
@given(st.lists(st.sampled_from(TOKENS), max_size=12).map("".join) | st.text())
def test_any_formula_reads_or_is_refused(formula):
    reads_or_refuses(lambda: load_scenario("test1", {"inflow": formula, "duration": 0.1}))


@settings(max_examples=700)
@given(st.dictionaries(st.sampled_from(FIELDS), anything, min_size=1, max_size=2))
def test_any_document_reads_or_is_refused(changes):
    reads_or_refuses(lambda: from_document(with_settings(FULL, changes)))


@settings(max_examples=300)
@given(st.integers(0, 1200), st.integers(0, 9), st.binary(max_size=6))
def test_any_damaged_file_or_link_reads_or_is_refused(place, cut, inserted):
    def damaged(name):
        content = (DATA / name).read_bytes().strip()
        return content[: place % len(content)] + inserted + content[place % len(content) + cut :]

    reads_or_refuses(lambda: from_document(read_document(damaged("format-1.toml"))))
    reads_or_refuses(lambda: unpack(damaged("link-1.txt").decode("latin-1"))[0])


def test_oversized_links_and_files_are_refused():
    with pytest.raises(InputError, match="at most 16,000 characters"):
        unpack("v1." + "A" * 16_000)
    with pytest.raises(InputError, match="cut short or damaged"):
        unpack(pack(load_scenario("test1"), {"padding": " " * 21_000_000}), 10**6)
    with pytest.raises(InputError, match="at most 20 MB"):
        read_document(b"#" * 20_000_001)
