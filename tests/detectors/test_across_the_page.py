"""Sheets for each measure, blocks side by side, and days or half days with a column for each period."""

from datetime import timedelta

import pytest

from tests.detectors.traffic import (
    THURSDAY,
    cells,
    check,
    count,
    daily,
    read,
    read_all,
    said,
    table,
    times,
    total,
    totals,
    workbook,
)
from vsl_core import InputError, Question

DAY = sum(map(daily, range(24)))


def days_across(value):
    days = [THURSDAY + timedelta(days=day) for day in (0, 1)]
    return [[None, *days], *([t.time(), value(k), value(k + 24)] for k, t in times(24, 60))]


@pytest.mark.parametrize("sheet", [None, "Anzahl", "geschwindigkeit"])
def test_a_sheet_of_flows_is_joined_to_its_sheet_of_speeds(sheet):
    sheets = {"Belegung": lambda k: 3, "Geschwindigkeit": lambda k: 60 + k % 5, "Anzahl": count}
    found = read(workbook(**{name: days_across(value) for name, value in sheets.items()}), sheet=sheet)
    check(found, total(48), 60, speed_unit="km/h")
    assert found.speed[26] == 61 and "not read: Belegung" in said(found)


def test_each_direction_has_its_own_pair_of_sheets():
    def lanes(value):
        return [["Time", "Lane 1", "Lane 2"], *([t, value(k, 1), value(k, 2)] for k, t in times(24, 15))]

    sheets = {"SB Speed": lambda k, n: 50, "NB Speed (kmh)": lambda k, n: 90, "NB Counts": count, "SB Counts": max}
    book = workbook(**{name: lanes(value) for name, value in sheets.items()})
    with pytest.raises(Question, match="several sheets"):
        read(book)
    found = read(book, sheet="NB Counts")
    check(found, total(24, 1, 2), 15, lanes=2)
    assert found.speed[0] == 90
    check(read(book, sheet="NB Counts", speed="none"), total(24, 1, 2), 15, speed_unit=None)


@pytest.mark.parametrize("name", ["Speed", "Occupancy"])
def test_a_lone_sheet_of_speeds_or_occupancies_is_not_added_up(name):
    with pytest.raises(InputError, match="flows are needed"):
        read(workbook(**{name: days_across(lambda k: 60 + k % 5)}))


@pytest.mark.parametrize(
    "header",
    ["Zone,Vol,Speed (mph)," * 2 + "Time", "Site,Vol,Speed (mph),Site.1,Vol.1,Speed (mph).1,Time"],
)
def test_blocks_side_by_side_are_all_read(header):
    content = table(header, lambda k, t: f"A,{count(k)},50,B,{count(k, 1)},60,{t}")
    label = header[:4]
    with pytest.raises(Question) as asked:
        read(content)
    assert (asked.value.column, asked.value.choices) == (label, ["A", "B"])
    check(read(content, where={label: "B"}), total(24, 1), 15)
    assert totals(read_all(content, columns={label: "station"})) == {"A": total(24), "B": total(24, 1)}


@pytest.mark.parametrize("per_hour", [1, 4, 12])
@pytest.mark.parametrize("row", ["9,{day},1,{values}", "{day},9,1,{values},{sum}", "9,{day},N,{values},0,{sum}"])
def test_days_across_with_no_header(per_hour, row):
    values = [daily(slot // per_hour) for slot in range(24 * per_hour)]
    lines = [row.format(day=f"2024-03-{day}", values=cells(values), sum=sum(values)) for day in (14, 15)]
    found = read("\n".join(lines), flow_unit="count")
    check(found, 2 * per_hour * DAY, 60 / per_hour, peak_at="2024-03-14T08:00:00")


@pytest.mark.parametrize(
    ("name", "marks", "where"),
    [
        ("half", ["AM", "PM"], {}),
        ("part", ["a", "b"], {}),
        ("from", ["00:00", "12:00"], {}),
        ("side", ["1-", "1=", "2-", "2="], {"side": "2"}),
        ("remark", ["x", "x"], {}),
    ],
)
def test_half_days_across(name, marks, where):
    lines = [cells(["date", name, *(f"HOR{hour}" for hour in range(1, 13))])]
    for day in (14, 15):
        for k, mark in enumerate(marks):
            lines.append(cells([f"2024-03-{day}", mark, *(daily(12 * (k % 2) + hour) for hour in range(12))]))
    check(read("\n".join(lines), where=where), 2 * DAY, 60, peak_at="2024-03-14T08:00:00")


@pytest.mark.parametrize("name", ["{}", "V{:02}", "Stunde {}"])
def test_the_daytime_hours_across(name):
    hours = range(6, 18)
    lines = [
        cells(["date", *map(name.format, hours)]),
        *(cells([f"2024-03-{d}", *map(daily, hours)]) for d in (14, 15)),
    ]
    check(read("\n".join(lines)), 2 * sum(map(daily, hours)), 60, "2024-03-14T06:00:00", missing=12)
