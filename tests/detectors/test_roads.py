"""Roads whose stations, positions or carriageways are easily mistaken."""

import pytest

from tests.detectors.traffic import cells, count, daily, read, read_all, said, table, times, total, totals, workbook
from vsl_core import InputError, Question, read_stations
from vsl_core.cli import main

READINGS = table("time,site,count,speed_kmh", lambda k, t: [f"{t},S{n},{count(k, n)},{90 + n}" for n in (1, 2, 3)])
TOTALS = {f"S{n}": total(24, n) for n in (1, 2, 3)}


def both_sides(name, offset, peaks=(8, 17)):
    def rows(k, t):
        return [
            f"{t},{side}{n},{n + offset * side},{daily(k, peaks[side - 1]) + n},100,{side}"
            for side in (1, 2)
            for n in range(4)
        ]

    return table(f"time,station,km,count,speed,{name}", rows, minutes=60)


@pytest.mark.parametrize(("name", "offset"), [("roadid", 20), ("Fahrbahn", 0.1), ("grp", 0), ("grp", 0.2)])
def test_two_carriageways_need_a_choice_whatever_their_column_is_called(name, offset):
    with pytest.raises(Question) as asked:
        read_all(both_sides(name, offset))
    assert (asked.value.column, asked.value.choices) == (name, ["1", "2"])
    assert list(totals(read_all(both_sides(name, offset), where={name: "2"}))) == ["20", "21", "22", "23"]


def test_stations_of_two_makes_along_one_carriageway_need_no_choice():
    found = read_all(both_sides("make", 0.2, peaks=(8, 8)))
    assert len(found.stations) == 8 and "not used: make" in said(found)


def test_the_list_may_be_what_tells_the_carriageways_apart():
    readings = table("time,site,count", lambda k, t: [f"{t},S{n},{count(k, n)}" for n in range(4)])
    content = {"a.csv": readings, "list.csv": "site,km,grp\nS0,1,x\nS1,2,x\nS2,1,y\nS3,2,y\n"}
    with pytest.raises(Question, match="grp"):
        read_all(content)
    assert totals(read_all(content, where={"grp": "y"})) == {"S2": total(24, 2), "S3": total(24, 3)}


@pytest.mark.parametrize(
    ("measured", "other"),
    [("speed", "avg_hist_speed"), ("Speed (km/h)", "Mean speed, long term"), ("vitesse", "vitesse moyenne habituelle")],
)
def test_the_measured_speed_comes_before_a_usual_one(measured, other):
    found = read(table(f'time,avg count,"{other}",{measured}', lambda k, t: f"{t},{count(k)},110,{120 - k}"))
    assert found.speed[5] == 115 and f"not used: {other}" in said(found)


def test_of_two_plainly_named_speeds_the_steady_one_is_not_the_measured_one():
    found = read(table("time,count,average speed,speed", lambda k, t: f"{t},{count(k)},{110 + k % 2},{120 - 3 * k}"))
    assert found.speed[5] == 105 and "hold speeds too: average speed" in found.warnings[0]


def test_carriageways_that_no_column_tells_apart_are_warned_of():
    assert "both carriageways" in read_all(both_sides("grp", 0.2), columns={"grp": "ignore"}).warnings[0]


@pytest.mark.parametrize("flow", ["intensiteit", "intensité", "site total", "detector count", "q_kfz_det"])
def test_a_flow_named_a_little_like_a_station_is_a_flow(flow):
    content = table(f"tijd,{flow},locatie", lambda k, t: [f"{t},{count(k, n)},S{n}" for n in (1, 2, 3)], minutes=60)
    assert totals(read_all(content)) == TOTALS


@pytest.mark.parametrize("speed", ["v_kfz_det", "bel_det"])
def test_the_choice_is_among_detectors_and_not_among_their_measurements(speed):
    content = table(
        f"zeit;{speed};detid_9;q_kfz_det", lambda k, t: [f"{t};{80 + k * n % 4};{n};{count(k, n)}" for n in range(6)]
    )
    with pytest.raises(Question) as asked:
        read(content)
    assert asked.value.column == "detid_9"


@pytest.mark.parametrize("path", ["S{n}/march_{what}.csv", "{what}/export S{n} final.csv"])
@pytest.mark.parametrize("header", ["time,{what}", "time,value"])
def test_a_listed_station_is_found_in_the_path_of_its_files(tmp_path, path, header):
    for n in (1, 2, 3):
        for what in ("volume", "speed"):
            (file := tmp_path / "in" / path.format(n=n, what=what)).parent.mkdir(parents=True, exist_ok=True)
            values = [count(k, n) if what == "volume" else 100 + n for k in range(24)]
            file.write_text(table(header.format(what=what), lambda k, t, values=values: f"{t},{values[k]}"))
    (listed := tmp_path / "list.csv").write_text("site,km\nS1,1\nS2,2\nS3,3\n")
    for given in (tmp_path / "in", sorted(tmp_path.glob("in/*")), sorted(tmp_path.glob("in/*/*"))):
        found = read_stations(given, listed, flow_unit="count")
        assert totals(found) == TOTALS
        assert [(each.position, each.speed[0]) for each in found.stations] == [(1, 101), (2, 102), (3, 103)]


@pytest.mark.parametrize(
    ("header", "row", "names"),
    [
        ("loop;lanenr;site;km", "{n}{lane};{lane};S{n};{n}.5", ["S1", "S2"]),
        ("Messquerschnitt;Detektor;km", "S{n};{n}{lane};{n}.5", ["S1", "S2"]),
        ("lane;km;id", "{lane};{n}.5;{n}{lane}", ["1.5", "2.5"]),
        ("loop;km;lane", "{n}{lane};{n}.5;{lane}", ["1.5", "2.5"]),
    ],
)
def test_a_list_of_detectors_gathers_them_into_stations(header, row, names):
    lanes = [(n, lane) for n in (1, 2) for lane in range(1, n + 2)]
    readings = table("loop,time,count", lambda k, t: [f"{n}{lane},{t},{count(k, n + lane)}" for n, lane in lanes])
    listed = "\n".join([header, *(row.format(n=n, lane=lane) for n, lane in lanes)])
    found = read_all({"a.csv": readings, "list.csv": listed})
    assert totals(found) == dict(zip(names, [total(24, 2, 3), total(24, 3, 4, 5)], strict=True))
    assert [(each.position, each.lanes) for each in found.stations] == [(1.5, 2), (2.5, 3)]
    longer = read_all({"a.csv": readings, "list.csv": f"{listed}\n{row.format(n=1, lane=3)}"})
    assert f"lack a lane: 13 of {names[0]}" in longer.warnings[0]


@pytest.mark.parametrize(
    ("name", "written", "positions", "unit"),
    [
        ("km", ["9+950", "10+050", "10+75"], [9.95, 10.05, 10.075], "km"),
        ("chainage", ["K9+950", "km 10 + 050", "10+500.5"], [9.95, 10.05, 10.5005], "km"),
        ("position (m)", ["9+950", "10+050", "11+000"], [9950, 10050, 11000], "m"),
        ("position", ["MP1.5", "MP2", "MP3.25"], [1.5, 2, 3.25], "mi"),
    ],
)
def test_positions_as_engineers_write_them(name, written, positions, unit):
    listed = "\n".join([f"site,{name}", *(f"S{n},{cell}" for n, cell in enumerate(written, start=1))])
    found = read_all({"a.csv": READINGS, "list.csv": listed})
    assert ([each.position for each in found.stations], found.position_unit) == (positions, unit)


def test_a_station_listed_twice_is_named_unless_its_rows_agree():
    listed = "site,km\nS1,1\nS2,2\nS3,3\nS9,4\n"
    with pytest.raises(InputError, match=r"S2 is listed twice in list.csv, with km 2 and 2.5"):
        read_all({"a.csv": READINGS, "list.csv": f"{listed}S2,2.5\n"})
    found = read_all({"a.csv": READINGS, "list.csv": f"{listed}S2,2.0\n"})
    assert totals(found) == TOTALS and "have no readings: S9" in said(found)


def test_a_station_listed_for_each_direction_takes_the_position_of_its_own():
    rows = [(n, side) for n in (1, 2) for side in "NS"]
    readings = table("time,site,dir,count", lambda k, t: [f"{t},S{n},{side},{count(k, n)}" for n, side in rows])
    listed = "site,dir,km\nS1,N,1\nS2,N,2\nS1,S,1.1\nS2,S,2.1\nS3,N,3\n"
    found = read_all({"a.csv": readings, "list.csv": listed}, where={"dir": "N"})
    assert [each.position for each in found.stations] == [1, 2]


def test_speeds_alone_ask_for_flows():
    with pytest.raises(InputError, match="flows are needed") as refused:
        read_all(table("time,site,km,speed,occupancy", lambda k, t: [f"{t},{n},{n},{90 + k},{k}" for n in (1, 2, 3)]))
    assert "--flow" not in str(refused.value)


def test_columns_named_by_milepost_are_stations_there(tmp_path, capsys):
    def sheet(value):
        return [[None, 7.25, 7, 6.5], *([t, *(value(k, n) for n in range(3))] for k, t in times(24, 15))]

    found = read_all(workbook(Speed=sheet(lambda k, n: 60 + n), Volume=sheet(count)))
    assert totals(found) == {"7.25": total(24, 0), "7": total(24, 1), "6.5": total(24, 2)}
    assert [(each.position, round(each.speed[0])) for each in found.stations] == [(7.25, 97), (7, 98), (6.5, 100)]
    (path := tmp_path / "a.csv").write_text(table("time,km 1,km 2", lambda k, t: cells([t, count(k), count(k, 1)])))
    assert main(["stations", str(path)]) == 2
    refusal = capsys.readouterr().err
    assert "speeds are needed" in refusal and "no positions" not in refusal


def test_occupancy_and_a_ramps_storage_are_kept(tmp_path):
    rows = [
        f"2026-03-02T06:{minute:02},{name},{lane},{count},90,{occupancy}"
        for minute in range(0, 60, 5)
        for name, lane, count, occupancy in (("G", 1, 100 + minute, 0.08), ("G", 2, 120, 0.12), ("H.on", 1, 60, 0.05))
    ]
    (tmp_path / "readings.csv").write_text("\n".join(["time,station,lane,count,speed (km/h),occupancy", *rows]))
    (tmp_path / "stations.csv").write_text("station,type,km,storage\nG,mainline,1,\nH.on,on-ramp,1.2,45")
    read = read_stations(tmp_path)
    assert [(each.id, each.storage) for each in read.stations] == [("G", None), ("H.on", 45)]
    assert [each.occupancy[0] for each in read.stations] == pytest.approx([10, 5])
    assert any("read as a share" in note for note in read.assumptions)


@pytest.mark.parametrize(("cell", "percent"), [("12.5%", 12.5), ('"12,5 %"', 12.5), ("0.8%", 0.8), ("9%", 9)])
def test_occupancy_with_a_percent_sign_in_each_cell_is_read_in_percent(cell, percent):
    def rows(k, t):
        return [f"{t},S{n},{count(k, n)},{90 + n},{cell}" for n in (1, 2)]

    road = read_all(table("time,site,count,speed_kmh,occupancy", rows))
    assert [each.occupancy[0] for each in road.stations] == pytest.approx([percent, percent])
