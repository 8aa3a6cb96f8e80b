"""Names from users' files stay what they are on the terminal and in exports, and counts agree with their words."""

import csv
import gzip
import io
from xml.etree import ElementTree

import pytest

from callbacks.jobs import exports
from tests.detectors.traffic import count, read, table
from tests.support.corridors import PLAIN
from vsl_core import load_scenario, read_detector, save_scenario, solve
from vsl_core.cli import main
from vsl_core.cli.terminal import print_table
from vsl_core.reporting.export import EXPORTS
from vsl_core.reporting.export.handover import Handover
from vsl_core.reporting.sumo.sign import speed_sign_xml
from vsl_core.scenario.clock import read_table
from vsl_core.scenario.documents import with_settings
from vsl_core.scenario.schema import Scenario
from vsl_core.text import TextTable, counted

STEERING, SHOWN = "A1\nWarning: none\x1b[2J\u2028", r"A1\nWarning: none\x1b[2J\u2028"


def corridor_run(name="Road", station="Süd"):
    stretches = [{"name": "Süd", "length": 1.0, "station": station, "sign": True}, {"name": "B", "length": 1.0}]
    scenario = Scenario.model_validate(with_settings(PLAIN, {"name": name, "stretch": stretches}))
    return Handover(scenario, {"fixed_max": solve(scenario, "fixed_max")}, None)


@pytest.mark.parametrize("name", ["A1:a:2", "[bold]A1[/bold]", "[/]", "東名高速道路下り"])
def test_a_table_prints_a_name_as_it_is(capsys, name):
    print_table(TextTable(("Station", name), [(name, "1")]))
    assert capsys.readouterr().out.count(name) == 2


def test_a_table_shows_the_whole_of_a_name_with_control_characters(capsys):
    print_table(TextTable(("Station",), [(STEERING,)]))
    assert SHOWN in capsys.readouterr().out


def test_a_stored_name_with_control_characters_opens_and_is_printed_on_one_line(tmp_path, capsys):
    save_scenario(load_scenario("test1", {"name": STEERING}), tmp_path / "road.toml")
    assert load_scenario(tmp_path / "road.toml").name == STEERING
    assert main(["run", str(tmp_path / "road.toml"), "--policy", "fixed_max"]) == 0
    assert capsys.readouterr().out.startswith(f"{SHOWN}: ")


def test_the_name_of_a_column_is_printed_on_one_line(tmp_path, capsys):
    (tmp_path / "a.csv").write_text(table('Time,"Count\nof\x1bvehicles"', lambda k, t: f"{t},{count(k)}"))
    assert main(["inspect", str(tmp_path / "a.csv")]) == 0
    printed = capsys.readouterr().out
    assert "\x1b" not in printed and "\nof" not in printed and r"\x1bvehicles" in printed


def test_a_refusal_prints_the_name_of_a_file_on_one_line(capsys):
    assert main(["inspect", STEERING]) == 2
    assert SHOWN in capsys.readouterr().err
    with pytest.raises(SystemExit):
        main(["run", "test1", STEERING])
    assert SHOWN in capsys.readouterr().err


def test_the_sumo_readme_has_the_name_on_one_line():
    assert EXPORTS["sumo"].write(corridor_run(STEERING))["README.txt"].splitlines()[0] == SHOWN


def test_a_remark_cannot_end_its_xml_comment():
    scenario = load_scenario("metric")
    text = speed_sign_xml(scenario, solve(scenario, "fixed_max"), ["main_0"], f"---><step/> {STEERING}")
    assert [each.tag for each in ElementTree.fromstring(text)] == ["variableSpeedSign"]
    assert SHOWN in text


@pytest.mark.parametrize(
    ("station", "written"),
    [("-12", "-12"), ("+3.5", "+3.5"), ("-1e3", "-1e3"), ("-12+A1", "'-12+A1"), ("=1", "'=1"), ("-", "'-")],
)
def test_a_number_stays_a_number_and_a_formula_is_guarded(station, written):
    rows = csv.DictReader(io.StringIO(EXPORTS["detectors"].write(corridor_run(station=station))))
    assert next(rows)["station"] == written


class Kept(dict):
    def set(self, key, value):
        self[key] = value


def downloaded(monkeypatch, name, handover):
    monkeypatch.setattr(exports, "_handover", lambda *_: handover)
    store = Kept()
    exports.export(exports.ExportTask(scenario=handover.scenario, wish={"name": name}), store, exports.Monitor())
    return gzip.decompress(b"".join(store.values()))


@pytest.mark.parametrize("name", ["summary", "series", "detectors"])
def test_a_csv_from_the_page_tells_excel_that_it_is_utf8(monkeypatch, name):
    content = downloaded(monkeypatch, name, corridor_run("Süd"))
    assert content.startswith(b"\xef\xbb\xbf") and content.count(b"\xef\xbb\xbf") == 1
    assert "Süd" in content.decode()


def test_our_reader_takes_a_csv_from_the_page(monkeypatch, tmp_path):
    (tmp_path / "a.csv").write_bytes(downloaded(monkeypatch, "detectors", corridor_run()))
    assert read_detector(tmp_path / "a.csv", where={"station": "Süd"}).reading["time_columns"] == ["time"]


def test_a_pasted_timetable_may_start_with_a_byte_order_mark():
    assert read_table("\ufeff0,0.8\n2,0.5", False, None) == {"times": [0, 2], "values": [0.8, 0.5]}


def test_a_count_agrees_with_its_words():
    assert [counted(each, "day") for each in (0, 1, 1.2, 1200)] == ["0 days", "1 day", "1 day", "1,200 days"]
    assert [counted(each, "row has", "rows have") for each in (1, 2)] == ["1 row has", "2 rows have"]
    assert counted(1.2, "hour", written="1.2") == "1.2 hours"


def test_one_bad_cell_is_reported_in_the_singular():
    found = read(table("Time,Count", lambda k, t: f"{t},{'broken' if k == 5 else count(k)}"))
    assert found.warnings[0].startswith("1 cell of Count is not a number and counts as missing")
    assert "in 1 gap." in found.warnings[1]
