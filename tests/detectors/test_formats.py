"""Files that are not text with separators, large files, and damage to any of them."""

import gzip
import io
import json
import random

import openpyxl
import polars as pl
import pytest
import xlwt
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from tests.detectors.traffic import check, count, read, read_all, table, times, total, workbook
from vsl_core import InputError
from vsl_core.detectors import gathering
from vsl_core.detectors.opening import splitting

RECORDS = [{"time": t.isoformat(), "count": count(k), "speed_kmh": 99.125} for k, t in times(24, 15)]
ROWS = [["Time", "Count", "Speed (km/h)"], *([t, count(k), 99.125] for k, t in times(24, 15))]


def parquet():
    file = io.BytesIO()
    pl.DataFrame(RECORDS).with_columns(pl.col("time").str.to_datetime(), tags=[1, 2]).write_parquet(file)
    return file.getvalue()


def old_workbook():
    book, file = xlwt.Workbook(), io.BytesIO()
    sheet, date = book.add_sheet("Data"), xlwt.easyxf(num_format_str="YYYY-MM-DD hh:mm")
    for r, row in enumerate(ROWS):
        for c, value in enumerate(row):
            sheet.write(r, c, value, *[date] * (r > 0 and c == 0))
    book.save(file)
    return file.getvalue()


FILES = {
    "parquet": parquet(),
    "xls": old_workbook(),
    "xlsx": workbook(Data=ROWS),
    "records": json.dumps(RECORDS).encode(),
    "lines": "\n".join(map(json.dumps, RECORDS)).encode(),
    "nested": json.dumps(
        {"site": "A", "links": [{"rel": "self"}], "features": [{"properties": each} for each in RECORDS]}
    ).encode(),
    "gzip": gzip.compress(table("Time,Count,Speed (km/h)", lambda k, t: f'"{t}",{count(k)},99.125').encode(), mtime=0),
}


@pytest.mark.parametrize("kind", FILES)
def test_each_kind_of_file(kind):
    found = read(FILES[kind])
    check(found, total(24), 15, warnings=[])
    assert found.speed == pytest.approx(99.125)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", FILES)
def test_damage_gives_figures_or_an_input_error(kind):
    rng, refused = random.Random(kind), 0
    for attempt in range(60):
        content = bytearray(FILES[kind])
        for _ in range(rng.choice([1, 3, 10])):
            at = rng.randrange(len(content))
            content[at : at + rng.choice([1, 1, 1, 40])] = rng.randbytes(1)
        try:
            assert (read if attempt % 2 else read_all)(bytes(content)).interval != 0
        except InputError:
            refused += 1
    assert refused


def test_a_stray_cell_far_away_is_refused_before_it_takes_all_memory():
    with pytest.raises(InputError, match="at most"):
        read(workbook(Data=[*ROWS, *[[]] * 60_000, [None] * 1500 + ["x"]]))


@pytest.mark.parametrize("note", ["dry", '"wet,\ncold"'])
def test_a_file_read_in_pieces_gives_the_same(monkeypatch, note):
    def rows(k, t):
        return [
            f"{t},{site},{n},{'broken' if (k, site, n) == (150, 'B', 1) else count(k, n)},{note}"
            for site in "AB"
            for n in (1, 2)
        ]

    text = table("Time,Site,Lane,Count,Note", rows, 200)
    whole = read(text, where={"Site": "B"}).summary()
    monkeypatch.setattr(splitting, "_PIECE_BYTES", 5000)
    assert read(text, where={"Site": "B"}).summary() == whole
    assert f"'broken' in line {604 if note == 'dry' else 1206}" in whole["warnings"][0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Count\n" + "5\n" * 2000, "no table"),
        ("Lane,Count\n" + "1,5\n" * 2000, "no column tells the time"),
        ("Time (s),Count\n" + "".join(f"{total(k) / 7:.1f},1\n" for k in range(400)), "single vehicles"),
    ],
    ids=range(3),
)
def test_a_large_file_that_cannot_be_used_is_never_split(monkeypatch, text, cause):
    monkeypatch.setattr(gathering, "_WORTH_A_FIRST_LOOK", 1000)
    monkeypatch.setattr(splitting, "_joined", lambda *_: pytest.fail("it was split"))
    with pytest.raises(InputError, match=cause):
        read(text)


def test_a_workbook_that_counts_days_from_1904():
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.epoch = CALENDAR_MAC_1904
    for row in [["Date", "Time", "Count"], *([t.date(), t.time(), count(k)] for k, t in times(24, 15))]:
        book.active.append(row)
    book.save(file)
    check(read(file.getvalue()), total(24), 15)
