"""Whatever is left out is named: columns, sheets, lines, and rows that the publisher flags."""

from datetime import datetime

import numpy as np
import pytest

from tests.detectors.traffic import cells, check, count, read, said, table, times, total, workbook
from vsl_core import Question


def test_every_column_and_line_is_used_or_named():
    rows = table("time,site,count,weather,blank,Lkw", lambda k, t: [f"{t},{n},{count(k)},dry,,{k}" for n in "AB"])
    found = read(f"Export no.,12\n{rows}# the end\n", where={"site": "A"})
    assert "Columns that are not used: weather, Lkw." in found.assumptions
    assert "Rows with another site are left out: 24 of 48." in found.assumptions
    assert "remarks, not as data: 1, 51." in said(found) and not found.warnings


def test_a_small_sheet_of_data_is_warned_of():
    def sheet(steps):
        return [["time", "count"], *([t, count(k)] for k, t in times(steps, 15))]

    found = read(workbook(March=sheet(96), April=sheet(12), About=[["Made up"]]))
    assert found.warnings == ["Sheets that hold data but are not read: April."]
    assert "Sheets whose rows are not read: About." in found.assumptions


@pytest.mark.parametrize("prefix", ["", "q_"])
def test_an_unknown_class_beside_known_ones_is_warned_of(prefix):
    names = [prefix + name for name in ("pkw", "lkw", "bus", "lz")]
    content = table(
        cells(["zeit", *names]), lambda k, t: cells([t, 10 * count(k), count(k), 1, count(k, 1)]), minutes=60
    )
    found = read(content)
    check(found, 11 * total(24) + 24, 60)
    assert found.warnings[0].endswith(f"choose all its columns: {prefix}lz.")
    assert not read(content, flow=names).warnings


def test_a_speed_is_not_offered_as_a_flow():
    with pytest.raises(Question) as asked:
        read(table("zeit,PKW,vPKW,LZ,vLZ", lambda k, t: cells([t, count(k), 100 + k, k, 80 + k])))
    assert asked.value.choices == ["PKW", "LZ"]


@pytest.mark.parametrize(("kind", "flow"), [("category", None), ("size", None), ("category", "Flow cat*")])
def test_lanes_beside_categories_and_their_speeds_weighted_by_the_lanes_flows(kind, flow):
    lanes = [f"{what} lane {n}" for n in (1, 2, 3) for what in ("Flow", "Speed")]
    content = table(
        cells(["time", f"Flow {kind} 1", f"Flow {kind} 2", *lanes]),
        lambda k, t: cells([t, 2 * count(k), 2 * count(k), 3 * count(k), 100, count(k), 120, -1, -1]),
    )
    found = read(content, flow=flow, flow_unit="count")
    check(found, 4 * total(24), 15)
    assert np.allclose(found.speed, 105)


@pytest.mark.parametrize(
    ("name", "good", "out", "doubtful"),
    [("K_count", "-", "a", "s"), ("Status", "", "missing", "estimated"), ("Quality", 1, 9, 2), ("mk", "ok", "F", "E")],
)
def test_a_flagged_zero_is_missing_and_other_flagged_rows_are_named(name, good, out, doubtful):
    odd = {3: (0, good), 7: (0, out), 8: (0, out), 12: (count(12), doubtful)}
    found = read(table(f"time,count,{name}", lambda k, t: cells([t, *odd.get(k, (count(k), good))])))
    check(found, total(24) - count(3) - count(7) - count(8), 15, missing=2)
    assert f"In 2 rows count is 0 and {name} is '{out}'" in found.warnings[0]
    assert f"In 1 row {name} is '{doubtful}'" in found.warnings[1]


def test_a_flagged_zero_in_the_hour_that_the_clocks_skip_is_no_gap():
    content = table(
        "time,count,flag", lambda k, t: f"{t},0,z" if k == 2 else f"{t},{count(k)},-", 24, 60, datetime(2024, 3, 31)
    )
    check(read(content), total(24) - count(2), 60, "2024-03-31T00:00:00")


@pytest.mark.parametrize("slip", ["", "n/a", "NaN", "#REF!", "2 *"])
def test_a_row_with_no_readable_lane_costs_only_its_own_interval(slip):
    def rows(k, t):
        return [f"{t},{slip if (k, lane) == (5, 2) else lane},{count(k, lane)}" for lane in (1, 2)]

    found = read(table("time,lane,count", rows))
    check(found, total(24, 1, 2) - count(5, 1) - count(5, 2), 15, missing=1)
    assert found.lanes == 2 and f"no readable lane in lane are left out: 1, first {slip!r} in line 13" in said(found)


@pytest.mark.parametrize("form", ["{}.0", "{}.00", "{}E+00", "{}.000000e+00"])
def test_lanes_that_are_written_as_decimals_are_added_up_even_if_they_carry_the_same(form):
    found = read(table("time,lane,count", lambda k, t: [f"{t},{form.format(lane)},{count(k)}" for lane in (1, 2)]))
    check(found, 2 * total(24), 15)
