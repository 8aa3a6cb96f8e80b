"""Several stations and several files as one set of stations."""

import gzip
from datetime import timedelta

import pytest

from tests.detectors.traffic import THURSDAY, cells, check, count, read, read_all, table, times, total, totals, workbook
from tests.support.largest import zipped
from vsl_core import InputError, Question, read_stations

DAY = timedelta(days=1)
READINGS = table(
    "Time,Station,Count,Speed (km/h)", lambda k, t: [f"{t},0{n},{count(k, n)},{90 + n}" for n in (1, 2, 3)]
)
LIST = "ID;Type;Km;Lanes\n1;Main;0,5;3\n2;On ramp;0,9;1\n3;FR;1,25;2\n4;Main;2,0;3"


@pytest.mark.parametrize("given", ["files", "folder", "zip", "table"])
def test_a_list_of_stations_gives_positions_kinds_and_lanes(tmp_path, given):
    files = {"data.csv.gz": gzip.compress(READINGS.encode()), "list.csv": LIST.encode(), "README.txt": b"Made up"}
    (tmp_path / "in").mkdir()
    for name, content in files.items():
        (tmp_path / "in" / name).write_bytes(content)
    (tmp_path / "in.zip").write_bytes(zipped(files))
    data, listed = tmp_path / "in" / "data.csv.gz", tmp_path / "in" / "list.csv"
    arguments = {
        "files": [[listed, data]],
        "folder": [tmp_path / "in"],
        "zip": [tmp_path / "in.zip"],
        "table": [data, listed],
    }
    found = read_stations(*arguments[given])
    assert totals(found) == {f"0{n}": total(24, n) for n in (1, 2, 3)}
    assert [(each.position, each.kind, each.lanes, each.speed[0]) for each in found.stations] == [
        (0.5, "mainline", 3, 91),
        (0.9, "on-ramp", 1, 92),
        (1.25, "off-ramp", 2, 93),
    ]
    assert (found.position_unit, found.warnings) == ("km", ())


def test_flows_and_speeds_in_a_workbook_for_each_day_with_the_date_on_its_second_sheet():
    def book(name, day, value):
        rows = [[f"{t:%R}", 1.5 * n, 700 + n, value(k + 24 * day, n), 100 * n] for k, t in times(24, 5) for n in (0, 1)]
        about = [["Report generated", "05/05/2024 00:23"], ["Start Date", f"{THURSDAY + day * DAY:%m/%d/%Y} 00:00"]]
        return workbook(Data=[["Time", "Postmile (Abs)", "VDS", name, "% Observed"], *rows], About=about)

    files = {f"f{day}.xlsx": book("AggFlow", day, count) for day in (0, 1)}
    files |= {f"s{day}.xlsx": book("AggSpeed", day, lambda k, n: 50 + n) for day in (0, 1)}
    found = read_all(files)
    assert totals(found) == {"700": total(48, 0), "701": total(48, 1)}
    assert [(each.position, each.observed[0]) for each in found.stations] == [(0, 0), (1.5, 1)]
    assert (found.position_unit, found.stations[1].speed[288]) == ("mi", pytest.approx(51 * 1.609344))
    check(read(files, where={"VDS": 701}), total(48, 1), 5, missing=264, speed_unit="mph")


@pytest.mark.parametrize(
    "name", ["{station}_{day:%Y%m%d}.csv", "{day:%F}/flow {station}.txt", "{station}/{day:%d.%m.%Y}.csv"]
)
def test_the_station_and_the_date_in_a_files_name(name):
    files = {
        name.format(station=station, day=THURSDAY + day * DAY): table(
            "Time,Count", lambda k, t, n=n, day=day: f"{t:%R},{count(k + 24 * day, n)}", 24, 60
        )
        for n, station in enumerate(["A1", "B2"])
        for day in (0, 1)
    }
    assert totals(read_all(files)) == {"A1": total(48, 0), "B2": total(48, 1)}
    with pytest.raises(Question):
        read(files)
    check(read(files, where={"station": "B2"}), total(48, 1), 60)


def test_the_station_on_a_second_sheet():
    def book(n):
        return workbook(
            Data=[["Time", "Count"], *([t, count(k, n)] for k, t in times(24, 15))], About=[["Station ID", f"S{n}"]]
        )

    assert totals(read_all({"a.xlsx": book(0), "b.xlsx": book(1)})) == {"S0": total(24, 0), "S1": total(24, 1)}


def test_files_that_follow_each_other_are_one_station():
    header, *rows = table("Time,Count", lambda k, t: f"{t},{count(k)}", 48).splitlines()
    check(
        read({"early.csv": "\n".join([header, *rows[:24]]), "late.csv": "\n".join([header, *rows[24:]])}), total(48), 15
    )


def test_a_column_for_each_station_in_a_file_for_each_quantity():
    flows = table("Time,401,402", lambda k, t: cells([t, count(k), count(k, 1)]), 24, 60)
    found = read_all({"flow.csv": flows, "speed_mph.csv": table("Time,401,402", lambda k, t: f"{t},60,30", 24, 60)})
    assert totals(found) == {"401": total(24), "402": total(24, 1)}
    assert found.stations[1].speed[0] == pytest.approx(48.28, abs=0.01)


def test_stations_differ_in_their_lanes():
    def in_rows(k, t):
        return [
            f"{t},{name},{n},{count(k, n)},{100 - 10 * n}"
            for name, lanes in (("A", 2), ("B", 3))
            for n in range(1, lanes + 1)
        ]

    def in_columns(k, t):
        return [cells([t, "A", count(k, 1), count(k, 2), ""]), cells([t, "B", count(k, 1), count(k, 2), count(k, 3)])]

    for text in (
        table("Time,Site,Lane,Count,Speed (km/h)", in_rows),
        table("Time,Site,Lane 1,Lane 2,Lane 3", in_columns),
    ):
        found = read_all(text)
        assert totals(found) == {"A": total(24, 1, 2), "B": total(24, 1, 2, 3)}
        assert [each.lanes for each in found.stations] == [2, 3]


def test_two_directions_need_a_choice():
    text = table(
        "Time,Station,Direction,Count", lambda k, t: [f"{t},{n},{'NS'[n % 2]},{count(k, n)}" for n in range(4)]
    )
    with pytest.raises(Question, match="Direction has 2"):
        read_all(text)
    assert totals(read_all(text, where={"direction": "S"})) == {"1": total(24, 1), "3": total(24, 3)}


def test_a_damaged_file_among_several_is_named():
    found = read_all({"good.csv": READINGS, "bad.csv": b"\x00\x01 junk"})
    assert found.warnings[0].startswith("bad.csv is left out: this is not a text")


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        (table("Zeit,Station,Anzahl", lambda k, t: f"{t},9,{k}", 24, 5), "intervals of 300 s and of 900 s"),
        (table("Zeit,Station,Anzahl", lambda k, t: f"{t},1,{k}"), "different flows for 01"),
        (LIST.replace("\n", "\nx"), "no station of the list, such as 'x1'"),
    ],
    ids=range(3),
)
def test_files_that_do_not_go_together(other, cause):
    with pytest.raises(InputError, match=cause):
        read_all({"a.csv": READINGS, "b.csv": other})
