"""Where recognition fails, the user sees the first rows and says what each column is."""

import pytest

from tests.detectors.traffic import check, count, files, read, read_all, table, total
from vsl_core import InputError
from vsl_core.cli import main
from vsl_core.detectors.options import Options
from vsl_core.detectors.reader import first_rows, open_files

FOREIGN = table(
    "kiedy,gdzie,ile,szybko,droga,pas",
    lambda k, t: [f"{t},P{n},{count(k, n + lane)},{100 + n},{n}.5,{lane}" for n in (1, 2) for lane in (1, 2)],
)
ROLES = {"gdzie": "station", "ile": "flow", "szybko": "speed", "droga": "milepost", "pas": "lane"}


def test_roles_read_a_road_whose_names_are_all_unknown():
    found = read_all(FOREIGN, columns=ROLES)
    assert [(each.id, each.position, each.lanes, each.flow.sum() / 4) for each in found.stations] == [
        ("P1", 1.5, 2, total(24, 2, 3)),
        ("P2", 2.5, 2, total(24, 3, 4)),
    ]
    assert (found.position_unit, found.stations[1].speed[0]) == ("mi", 102)
    check(read(FOREIGN, columns=ROLES, where={"station": "P2"}), total(24, 3, 4), 15, flow_columns=["ile"])


def test_roles_overrule_names_that_mislead():
    content = table("time,volume,speed,station", lambda k, t: f"{t},{90 + k},{count(k)},{k % 2}")
    found = read(content, columns={"volume": "speed", "speed": "flow", "station": "ignore"})
    check(found, total(24), 15, speed_columns=["volume"])


def test_the_parts_of_a_time_in_a_file_with_no_header():
    content = table("", lambda k, t: f"7;{t.day};{t.month};{t.year};{t.hour};{t.minute};{count(k)}")
    roles = ["station", "day", "month", "year", "hour", "minute", "flow"]
    columns = {f"column {k}": role for k, role in enumerate(roles, start=1)}
    assert first_rows(open_files(files(content), Options()))[:2] == [
        list(columns),
        ["7", "14", "3", "2024", "0", "0", "20"],
    ]
    check(read(content, columns=columns), total(24), 15)


def test_a_stated_date_comes_before_another():
    content = table("date,b,c,count", lambda k, t: f"2020-01-01,{t:%Y%m%d},{t:%H%M},{count(k)}")
    check(read(content, columns={"b": "date", "c": "time"}), total(24), 15, time_columns=["b", "c"])


def test_roles_hold_in_the_list_of_stations():
    listed = "kod,gdzie na drodze,pasy,rodzaj\nP1,500,3,main\nP2,900,1,on ramp\n"
    readings = table("time,station,count", lambda k, t: [f"{t},P{n},{count(k, n)}" for n in (1, 2)])
    roles = {"kod": "station", "gdzie na drodze": "metres", "pasy": "lanes", "rodzaj": "kind"}
    found = read_all({"a.csv": readings, "b.csv": listed}, columns=roles)
    assert [(each.position, each.lanes, each.kind) for each in found.stations] == [
        (500, 3, "mainline"),
        (900, 1, "on-ramp"),
    ]


def test_a_role_for_one_column_across_the_page_holds_for_all():
    def stations(value):
        return table("time,101,102", lambda k, t: f"{t},{value(k, 1)},{value(k, 2)}")

    with pytest.raises(InputError, match="flows are needed"):
        read_all(stations(count), columns={"101": "speed"}, speed_unit="km/h")
    found = read_all({"speed survey.csv": stations(count)}, columns={"101": "flow"})
    assert [each.flow.sum() / 4 for each in found.stations] == [total(24, 1), total(24, 2)]


def test_stated_speeds_are_weighted_by_the_stated_flows():
    content = table("time,a1,b1,a2,b2", lambda k, t: f"{t},{3 * count(k)},100,{count(k)},120")
    found = read(content, columns={"a*": "flow", "b*": "speed"}, flow_unit="count")
    check(found, 4 * total(24), 15)
    assert found.speed[0] == 105


@pytest.mark.parametrize(
    ("columns", "cause"), [({"ilee": "flow"}, "no column 'ilee'"), ({"ile": "cars"}, "'cars' is no role for ile")]
)
def test_a_slip_in_a_role_is_named(columns, cause):
    with pytest.raises(InputError, match=cause):
        read(FOREIGN, columns=columns)


def test_the_command_shows_the_first_rows_and_takes_the_answer(tmp_path, capsys):
    (path := tmp_path / "road.csv").write_text(FOREIGN)
    assert main(["inspect", str(path)]) == 2
    shown = "".join(capsys.readouterr())
    assert "| gdzie | ile" in shown and "| P1    | 42" in shown and '--column "NAME=ROLE"' in shown
    flags = [f"--column={name}={role}" for name, role in ROLES.items()]
    assert main(["inspect", str(path), *flags, "--where", "gdzie=P1"]) == 0
    assert f"{total(24, 2, 3):,}" in capsys.readouterr().out
