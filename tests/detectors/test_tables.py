"""Encodings, separators, headers and the shapes of tables."""

import io
import zipfile
from datetime import time

import pytest

from tests.detectors.traffic import cells, check, count, read, table, times, total, workbook
from vsl_core.detectors.options import Question

PLAIN = table("Time,Count", lambda k, t: f"{t},{count(k)}")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(encoding, line_end):
    text = table("Zählstelle;Zeit;Anzahl", lambda k, t: f"Köln Süd;{t:%d.%m.%Y %R};{count(k)}")
    check(read(text.replace("\n", line_end).encode(encoding), where={"Zählstelle": "Köln Süd"}), total(24), 15)


@pytest.mark.parametrize("separator", [",", ";", "\t", "|", " ", "    ", ", "])
def test_separators(separator):
    text = table(cells(["Time", "Count", "Speed"], separator), lambda k, t: cells([t, count(k), 99.5], separator))
    found = read(text)
    check(found, total(24), 15)
    assert found.speed == pytest.approx(99.5)


@pytest.mark.parametrize(
    "text",
    [
        "Site 12, northbound\nPrinted,2024-05-01 10:00\n\n" + PLAIN,
        "# made up\n# 2 columns\n" + PLAIN + "# end\n",
        "sep=,\n" + PLAIN,
        PLAIN + "Total,9999\nSource: nobody\n",
        PLAIN.replace("\n", ",,\n"),
        PLAIN.replace("\n", "\n\n"),
        PLAIN.replace("Count\n", "Count\n,(veh)\n"),
        PLAIN.replace("Count\n", "Count\n-----,-----\n"),
        PLAIN.replace("2024-03-14 03:00", "Time,Count\n2024-03-14 03:00"),
        PLAIN.replace("Time,Count\n", ""),
        PLAIN.replace("Time,Count", ",717"),
        PLAIN.replace("Time,Count", "when,A4 at the bridge"),
        PLAIN + PLAIN,
        "\n".join(["Time,Count", *reversed(PLAIN.splitlines()[1:])]),
        table(",Time,Count", lambda k, t: f"{k},{t},{count(k)}"),
        table("id,Time,Count", lambda k, t: f"{k},{t},{count(k)}"),
        table("Time,Station,Count", lambda k, t: f"{t},#4,{count(k)}"),
        table("Station,Time,Count", lambda k, t: f"#4,{t},{count(k)}"),
        table('Time,"Count\n(all)",Note', lambda k, t: f'{t},{count(k)},"wet,\ncold"'),
    ],
    ids=range(19),
)
def test_what_surrounds_a_table(text):
    check(read(text), total(24), 15)


@pytest.mark.parametrize("steps", [2, 3, 5])
def test_very_short_files(steps):
    check(read(table("Time,Count", lambda k, t: f"{t},{count(k)}", steps)), total(steps), 15)


@pytest.mark.parametrize(
    ("written", "value"),
    [("1.234,5", 1234.5), ("1,234.5", 1234.5), ("1 234", 1234), ("1'234", 1234), ("1.234", 1234), ("1.2e3", 1200)],
)
def test_numbers(written, value):
    check(read(f"Time;Flow (veh/h)\n2024-03-14 00:00;987\n2024-03-14 01:00;{written}"), 987 + value, 60)


@pytest.mark.parametrize("names", [["Station A", "Station B"], ["717", "718"], ["Northbound", "Southbound"]])
def test_a_column_for_each_place(names):
    text = table(cells(["Time", *names]), lambda k, t: cells([t, count(k) // 20, count(k, 1)]), 96)
    with pytest.raises(Question) as asked:
        read(text)
    assert asked.value.choices == names
    check(read(text, flow=names[1]), total(96, 1), 15)


@pytest.mark.parametrize("names", ["NB,SB", "Volume East,Volume West", "Richtung 1,Richtung 2"])
def test_the_sum_of_two_directions_is_not_taken_silently(names):
    text = table(f"Time,{names},Total", lambda k, t: cells([t, count(k), count(k, 1), count(k) + count(k, 1)]))
    with pytest.raises(Question) as asked:
        read(text)
    assert asked.value.choices == [*names.split(","), "Total"]


def test_columns_that_only_number_their_lanes_are_added():
    text = table("Time,Lane 1,Lane 2,Lane 3", lambda k, t: cells([t, count(k), count(k, 1), ""]))
    check(read(text), total(24, 0, 1), 15, lanes=2)


def test_classes_that_are_added_are_not_lanes():
    text = table("Time,Count cars,Count trucks", lambda k, t: cells([t, count(k), count(k, 1)]))
    check(read(text, flow="Count*"), total(24, 0, 1), 15, lanes=None)


def test_captions_over_repeated_names():
    text = table(
        ",North,,South,\nTime,Count,Speed,Count,Speed", lambda k, t: cells([t, count(k), 90, count(k, 1), 110])
    )
    check(read(text, flow="South Count"), total(24, 1), 15, speed_columns=["South Speed"])


@pytest.mark.parametrize(("clock", "first"), [("%F %R", "2024-03-14T00:00:00"), ("%R", "2000-01-01T00:00:00")])
def test_stacked_tables_need_a_choice(clock, first):
    def block(title, lane):
        return table(f"{title}\nTime,Count", lambda k, t: f"{t:{clock}},{count(k, lane)}", 96)

    text = block("Northbound", 0) + "\n" + block("Southbound", 1)
    with pytest.raises(Question) as asked:
        read(text)
    assert asked.value.choices == ["Northbound", "Southbound"]
    check(read(text, where={"section": "South*"}), total(96, 1), 15, first)


def test_a_workbook_with_titles_and_real_dates():
    rows = [["Counts at the bridge"], [], [None, "Date", "Time", "Vehicles"]]
    rows += [[None, t.date(), t.time(), count(k)] for k, t in times(120, 15)]
    check(read(workbook(About=[["Made up"]], Data=rows)), total(120), 15)


def test_a_workbook_with_a_sheet_for_each_direction():
    def sheet(lane):
        return [["Date", "14 March 2024"], ["Time", "Volume"], *([time(k), count(k, lane)] for k in range(24))]

    content = workbook(North=sheet(0), South=sheet(1))
    with pytest.raises(Question) as asked:
        read(content)
    assert (asked.value.option, asked.value.choices) == ("sheet", ["North", "South"])
    check(read(content, sheet="south"), total(24, 1), 60)


def test_a_zip_of_one_file():
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("counts.csv", PLAIN)
    check(read(file.getvalue()), total(24), 15)


@pytest.mark.parametrize(
    "header",
    ["Date        Time   Total Flow   Mean Speed", "# date time count [veh] speed [km/h]"],
)
@pytest.mark.parametrize("gap", [" ", "     "])
def test_names_of_several_words_over_columns_parted_by_spaces(header, gap):
    found = read(table(header, lambda k, t: cells([f"{t:%F %R}", count(k), 99.5], gap)))
    check(found, total(24), 15)
    assert found.speed == pytest.approx(99.5)


def test_a_station_that_is_named_on_its_first_row_only():
    rows = [f"{name if k == 0 else ''},{t},{count(k, n)}" for n, name in enumerate("AB") for k, t in times(24, 15)]
    check(read("\n".join(["Station,Time,Count", *rows]), where={"Station": "B"}), total(24, 1), 15)


def test_24_numbered_stations_are_not_hours():
    text = table(
        "Date,Hour," + cells(range(24)), lambda k, t: cells([t.date(), k, *(count(k, n) for n in range(24))]), 24, 60
    )
    check(read(text, flow="3"), total(24, 3), 60)


def test_names_that_end_in_a_number_are_not_dates():
    text = table("Time,Total Flow 11,Total Flow 12", lambda k, t: cells([t, count(k), count(k, 1)]))
    check(read(text, flow="Total Flow 12"), total(24, 1), 15)


@pytest.mark.parametrize(("name", "multiple"), [("0", 3), ("3", 6)])
def test_a_lane_that_equals_the_others_is_their_total_unless_it_has_a_usual_number(name, multiple):
    def rows(k, t):
        return [f"{t},{lane},{share * count(k)}" for share, lane in enumerate(("1", "2", name), start=1)]

    check(read(table("Time,Lane,Count", rows)), multiple * total(24), 15)
