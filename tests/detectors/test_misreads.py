"""Files that look like something else, and choices and warnings that must not get lost."""

import json

import numpy as np
import pytest

from tests.detectors.traffic import cells, check, count, read, table, total
from vsl_core import InputError, Question, calibrate, load_scenario

LOOPS = table("Loop,Time,Volume", lambda k, t: [f"{n},{t},{count(k, n)}" for n in (1, 2, 3)])


@pytest.mark.parametrize("where", [["Loop=1", "Loop=3"], ["loop=1", "station=3"]])
def test_values_of_one_column_are_added(vsl, tmp_path, where):
    (tmp_path / "a.csv").write_text(LOOPS)
    figures = json.loads(vsl("inspect", "a.csv", "--json", *(f"--where={each}" for each in where)))
    assert (figures["total_vehicles"], figures["lanes"]) == (total(24, 1, 3), 2)


def test_no_choice_is_dropped(vsl, tmp_path):
    (tmp_path / "a.csv").write_text(table("Time,A,B,C", lambda k, t: cells([t, count(k), 7, count(k, 1)]), 24, 60))
    assert json.loads(vsl("inspect", "a.csv", "--json", "--flow=A", "--flow=C"))["total_vehicles"] == total(24, 0, 1)
    assert "both 2 and 3" in vsl("inspect", "a.csv", "--flow=A", "--lanes=2", "--lanes=3", status=2)
    with pytest.raises(Question, match="No row has Loop = 9"):
        read(LOOPS, where={"Loop": [1, 9]})


@pytest.mark.parametrize("identifier", [lambda k: 12, lambda k: k + 1])
def test_an_identifier_that_is_named_like_a_flow(identifier):
    found = read(
        table("Traffic stream,Time,Cars,Trucks", lambda k, t: cells([identifier(k), t, count(k), count(k, 1)]))
    )
    check(found, total(24, 0, 1), 15, flow_columns=["Cars", "Trucks"])
    assert "only numbers the rows" in found.warnings[0]
    with pytest.raises(Question, match="named like a flow"):
        read(table("Traffic stream,Time,Value", lambda k, t: cells([identifier(k), t, count(k)])))


def test_numbered_streams_side_by_side_need_a_choice():
    text = table("Verkehrsstrom,Zeit,Pkw,Lkw", lambda k, t: [cells([n, t, count(k, n), 2]) for n in (1, 2)])
    with pytest.raises(Question) as asked:
        read(text)
    assert asked.value.column == "Verkehrsstrom"
    check(read(text, where={"Verkehrsstrom": 2}), total(24, 2) + 48, 15)


@pytest.mark.parametrize("names", ["Trucks,Buses", "Cars,Cars with trailer", "Cars,Short,Long"])
def test_classes_that_may_overlap_or_lack_the_cars_are_asked_about(names):
    with pytest.raises(Question):
        read(table(f"Time,{names}", lambda k, t: cells([t, *(count(k, n) for n in range(names.count(",") + 1))])))


def test_classes_have_their_own_speeds():
    found = read(
        table("Time,Car count,Truck count,Car speed (km/h),Truck speed (km/h)", lambda k, t: f"{t},30,10,120,80")
    )
    assert (found.flow[0], found.speed[0]) == (160, 110)


def test_flows_with_no_times_are_not_taken_as_hourly_in_silence():
    def points(scale):
        return "Flow,Density,Speed (km/h)\n" + "\n".join(
            f"{scale * count(k)},{scale * count(k) / 80},80" for k in range(30)
        )

    with pytest.raises(Question, match="over how long") as asked:
        read(points(2))
    assert read(points(2), flow_unit=asked.value.choices[1]).flow[0] == 8 * count(0)
    assert "read as veh/h" in read(points(25)).warnings[0]


def test_slow_speeds_with_no_unit_are_asked_about_unless_only_the_flow_is_wanted(tmp_path):
    text = table("Time,Count,Speed", lambda k, t: f"{t},{count(k)},{25 + k % 9}")
    with pytest.raises(Question) as asked:
        read(text)
    assert asked.value.choices == ["km/h", "mph", "m/s"]
    (tmp_path / "a.csv").write_text(text)
    assert load_scenario("metric", {"inflow": {"file": str(tmp_path / "a.csv")}}).inflow.values[0] == 4 * count(0)


def test_a_warning_travels_to_every_result(vsl, tmp_path):
    (tmp_path / "dead.csv").write_text(table("Time,Count", lambda k, t: f"{t},0"))
    run = "run", "metric", "--policy=fixed_max", '--set=inflow={file="dead.csv"}', "--set=start=", "--set=duration="
    assert "From dead.csv: Every flow is zero" in vsl(*run, "--save=saved.toml", "--report=report.html")
    assert "may be dead" in " ".join(json.loads(vsl("run", "saved.toml", "--policy=fixed_max", "--json"))["warnings"])
    assert "may be dead" in (tmp_path / "report.html").read_text()


def queue(k):
    """Three lanes' count in five minutes and their speed, with a queue in every third row."""
    speed = 20 + k % 40 if k % 3 == 0 else 100
    return round(18 * 125 * speed / (speed + 18) / 4) if k % 3 == 0 else 200 + count(k) * 3, speed


@pytest.mark.parametrize("lanes", [3, None])
def test_calibration_sets_impossible_rows_aside(vsl, tmp_path, lanes):
    def text(spoilt):
        rows = {4: (1700, 101), 5: (1690, 99), 7: (300, 0), 8: (300, 230)}
        return table(
            "Time,Count,Speed (km/h)",
            lambda k, t: cells([t, *(queue(k) if k not in rows else rows[k] if spoilt else ("", ""))]),
            60,
            5,
        )

    fit, clean = (calibrate(read(text(spoilt), lanes=lanes, flow_unit="count")) for spoilt in (True, False))
    assert (fit.lanes, fit.capacity, fit.jam_density) == (clean.lanes, clean.capacity, clean.jam_density)
    assert [each.split(": ")[1][:22] for each in fit.warnings[:3]] == [
        "1 with a flow but a sp",
        "2 with an impossible f",
        "1 with an impossible s",
    ]
    (tmp_path / "a.csv").write_text(text(True))
    vsl("calibrate", "a.csv", "--flow-unit=count", "--apply=metric", "--save=fitted.toml")
    assert "From the fit of the road: Rows left out" in vsl("run", "fitted.toml", "--policy=fixed_max")


def test_a_headerless_pems_file_tells_its_lanes():
    def row(k, t):
        return f"{t:%m/%d/%Y %T},400,4,101,N,ML,.4,20,100,{count(k)},.02,65.1," + "10,5,.01,66,1," * 3 + ",,,,0"

    assert read(table("", row, 24, 5)).lanes == 3


@pytest.mark.parametrize("labels", [["07-19", "06-22", "00-00"], ["Total", "AM peak", "Subtotal"], ["0700-1900"] * 3])
def test_subtotals_between_the_days(labels):
    def rows(k, t):
        return [f"{t:%F,%H%M},{count(k)}", *(f"{t:%F},{label},999" for label in labels * (t.hour == 23))]

    found = read(table("Date,Time,Total", rows, 120, 60))
    check(found, total(120), 60)
    assert found.warnings == []


@pytest.mark.parametrize(
    ("name", "write", "options"),
    [
        ("Interval", lambda k: f"{900 * k}-{900 * k + 900}", {}),
        ("Minutes", lambda k: f"{15 * k} - {15 * k + 15}", {}),
        ("Time", lambda k: f"{k // 4:02}{k % 4 * 15:02}-{(k + 1) // 4:02}{(k + 1) % 4 * 15:02}", {}),
        ("Time", lambda k: 15 * k, {"time_unit": "min"}),
    ],
)
def test_times_as_ranges_or_minutes(name, write, options):
    check(
        read(table(f"{name};Count", lambda k, t: f"{write(k)};{count(k)}"), **options),
        total(24),
        15,
        "2000-01-01T00:00:00",
    )


def test_dfrouter_counts_minutes_and_two_classes():
    found = read(table("Detector;Time;qPKW;qLKW;vPKW;vLKW", lambda k, t: f"a;{5 * k};{3 * count(k)};{count(k)};100;60"))
    check(found, 4 * total(24), 5, "2000-01-01T00:00:00", warnings=[])
    assert found.speed == pytest.approx(90)


def test_vissim_counts_seconds():
    header = "$VISION\n* Table: Results\n*\n$DATACOLLECTIONMEASUREMENTEVALUATION:"
    header += "SIMRUN;TIMEINT;DATACOLLECTIONMEASUREMENT;VEHS(ALL)"
    text = table(header, lambda k, t: [f"1;{60 * k}-{60 * k + 60};{n};{count(k, n)}" for n in (1, 2)])
    check(read(text, where={"station": 2}), total(24, 2), 1, "2000-01-01T00:00:00", warnings=[])


@pytest.mark.parametrize("name", ["h{:02}", "{:02}00", "{}:00"])
def test_some_hours_across_the_page(name):
    text = f"Date,{cells(map(name.format, range(6, 18)))}\n"
    text += f"2024-03-14,{cells(map(count, range(12)))}\n2024-03-15,{cells([1] * 12)}"
    check(read(text), total(12) + 12, 60, "2024-03-14T06:00:00", missing=12)


@pytest.mark.parametrize("split_rows", [range(1, 24), range(24), [9]])
def test_a_decimal_comma_between_commas_is_named(split_rows):
    with pytest.raises(InputError, match="decimal comma"):
        read(table("Time,Count,Speed", lambda k, t: f"{t},{count(k)},91" + ",5" * (k in split_rows)))


@pytest.mark.parametrize(
    ("header", "encoding"),
    [("时间,流量,平均速度", "gbk"), ("時刻,交通量,速度", "cp932"), ("시간,교통량,속도", "cp949")],
)
def test_east_asian_code_pages(header, encoding):
    found = read(table(header, lambda k, t: f"{t},{count(k)},95").encode(encoding))
    check(found, total(24), 15, flow_columns=[header.split(",")[1]], speed_columns=[header.split(",")[2]])


def test_a_long_column_of_times_is_read_by_halves_and_its_odd_cells_alone():
    text = table("Time,Count", lambda k, t: f"{t.month}/{t.day}/{t.year} {t.hour}:{t:%M},{count(k)}", 2000)
    text = text.replace("3/15/2024 0:00,", "3/15/2024 0:xx,").replace("3/16/2024 0:00,", "3/16/2024,")
    found = read(text)
    assert np.flatnonzero(np.isnan(found.flow)).tolist() == [96]
    check(found, total(2000) - count(96), 15, missing=1)
