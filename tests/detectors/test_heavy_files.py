"""What a file unpacks to is weighed before it is built, and no sheet or column is lost without a word."""

import gzip
import io
import json
import struct
import zipfile
from decimal import Decimal

import polars as pl
import pytest
import xlwt

from tests.detectors.traffic import check, read, read_all, workbook
from tests.support.heavy import (
    REMARK,
    deflated,
    in_small_sectors,
    parquet,
    raw_workbook,
    readings,
    sheet_rows,
    text_cell,
)
from vsl_core import InputError, limits
from vsl_core.detectors import opening
from vsl_core.detectors.opening import encodings, json_parts, splitting
from vsl_core.detectors.opening.workbooks import xlsx

TABLE = readings(48)
VEHICLES = TABLE["count"].sum()
ROWS = sheet_rows(TABLE)


def old_workbook(change, rows=48, sheets=1):
    book, file = xlwt.Workbook(), io.BytesIO()
    for number in range(sheets):
        sheet = book.add_sheet(f"Süd {number + 1}", cell_overwrite_ok=True)
        for r, row in enumerate([TABLE.columns, *readings(rows).iter_rows()]):
            for c, value in enumerate(row):
                sheet.write(r, c, value)
        change(sheet)
    book.save(file)
    return file.getvalue()


@pytest.fixture
def never_built(monkeypatch):
    for where, name in ((opening.workbooks, "_cells"), (opening.parquet, "_as_cells"), (splitting, "_joined")):
        monkeypatch.setattr(where, name, lambda *_: pytest.fail("it was built"))


@pytest.mark.parametrize(
    ("rows", "address"),
    [
        (f'<row r="1048576">{text_cell("x", "N1048576")}</row>', "N1048576"),
        (f'<row r="1048576">{text_cell("x", "A1048576")}</row>', "A1048576"),
        (f'<row r="90000">{"<c/>" * 299}{text_cell("x")}</row>', "KN90000"),
        ("<row r='90000'><c r='AY90000'/><c><v>1</v></c></row>", "AZ90000"),
        (f'<row r="89000"/>{"<row/>" * 999}<row>{"<c></c>" * 51}<c><v>1</v></c></row>', "AZ90000"),
        (f"<row>{text_cell('x', 'XFD50')}</row>", "XFD50"),
    ],
    ids=range(6),
)
def test_a_stray_cell_is_named_with_its_sheet(never_built, monkeypatch, rows, address):
    monkeypatch.setattr(xlsx, "_PIECE_BYTES", 3000)
    with pytest.raises(InputError, match=f"cell {address}") as refused:
        read(raw_workbook({"Good": ROWS, "Süd": ROWS + rows}))
    assert "sheet Süd" in str(refused.value)


def test_stray_cells_add_up_over_sheets_and_over_files(never_built):
    rows = f"{ROWS}<row>{text_cell('x', 'J100000')}</row>"
    with pytest.raises(InputError, match="cell J100000 of sheet A lies far outside"):
        read(raw_workbook(dict.fromkeys("ABC", rows)))
    with pytest.raises(InputError, match=r"when c\.xlsx is added: cell J100000"):
        read_all(deflated({f"{name}.xlsx": raw_workbook({"A": rows}) for name in "abc"}))


def test_a_stray_cell_of_an_old_workbook_is_named(never_built):
    with pytest.raises(InputError, match="cell IV65536 of sheet Süd 1 lies far outside"):
        read(old_workbook(lambda sheet: sheet.write(65535, 255, "x")))


def test_an_old_workbook_so_short_that_it_lies_in_small_sectors():
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    for r, row in enumerate([TABLE.columns, *TABLE.head(12).iter_rows()]):
        for c, value in enumerate(row):
            sheet.write(r, c, value)
    check(read(in_small_sectors(book.get_biff_data())), TABLE["count"].head(12).sum(), 5)


def test_a_cell_that_is_only_formatted_is_no_stray():
    check(read(raw_workbook({"Data": f'{ROWS}<row r="1048576"><c r="Z1048576" s="0"/></row>'})), VEHICLES, 5)


@pytest.mark.parametrize("runs", [1, 300])
def test_a_long_shared_text_is_cut_short(monkeypatch, runs):
    remark = f"<r><t>{REMARK[: len(REMARK) // runs].replace('&', '&amp;')}</t></r>" * runs
    rows = sheet_rows(TABLE, '<c t="s"><v>1</v></c>').replace("</row>", '<c t="s"><v>0</v></c></row>', 1)
    content = raw_workbook({"Data": rows}, ["<t>remark</t>", remark])
    monkeypatch.setattr(limits, "DETECTOR_TEXT_BYTES", 48 * 500)
    check(read(content), VEHICLES, 5)
    monkeypatch.setattr(limits, "DETECTOR_TEXT_BYTES", 47 * 500)
    with pytest.raises(InputError, match="sheet Data repeats texts such as that of cell D2"):
        read(content)


def test_long_texts_within_the_cells_are_weighed(never_built, monkeypatch):
    monkeypatch.setattr(limits, "DETECTOR_TEXT_BYTES", 40_000)
    with pytest.raises(InputError, match="sheet Data repeats texts such as that of cell D2"):
        read(raw_workbook({"Data": sheet_rows(TABLE, text_cell("x" * 1000))}))


def test_a_false_count_of_shared_texts_is_not_believed():
    source = zipfile.ZipFile(io.BytesIO(raw_workbook({"Data": ROWS}, ["<t>a</t>"])))
    stated = b'<sst uniqueCount="4000000000" '
    check(
        read(deflated({name: source.read(name).replace(b"<sst ", stated) for name in source.namelist()})), VEHICLES, 5
    )


def test_a_long_shared_text_of_an_old_workbook_is_named(never_built):
    def add_remarks(sheet):
        sheet.write(0, 3, "é" * 9000)  # So that the texts run over several records, in both widths.
        sheet.write(0, 4, "東" * 9000)
        for row in range(1, 2100):
            sheet.write(row, 3, REMARK)

    with pytest.raises(InputError, match="sheet Süd 1 repeats texts such as that of cell D2"):
        read(old_workbook(add_remarks))


@pytest.mark.parametrize("error", ["#SPILL!", "#CALC!", "#DIV/0!", "#N/A"])
@pytest.mark.parametrize("others", [{}, {"About": [["Counts of one station"]]}], ids=len)
def test_an_error_value_is_no_value(error, others):
    rows = [TABLE.columns, *map(list, TABLE.iter_rows())]
    lost, rows[5][1] = rows[5][1], "#REF!"
    source = zipfile.ZipFile(io.BytesIO(workbook(Data=rows, **others)))
    found = read(deflated({name: source.read(name).replace(b"#REF!", error.encode()) for name in source.namelist()}))
    check(found, VEHICLES - lost, 5, missing=1)
    assert "On sheet Data, 1 cell holds an error and counts as no value, first B6." in found.assumptions


def test_an_unknown_error_value_of_an_old_workbook_is_no_value():
    content = old_workbook(lambda sheet: sheet.row(5).set_cell_error(1, "#REF!"))
    known = struct.pack("<HHHH", 0x0205, 8, 5, 1)
    place = content.index(known) + len(known) + 2
    check(read(content[:place] + b"\x2d" + content[place + 1 :]), VEHICLES - TABLE["count"][4], 5, missing=1)


@pytest.mark.parametrize("rows", ['<row><c t="?"><v>1</v></c></row>', "<row><c><v>1</v>", None], ids=range(3))
def test_a_sheet_that_cannot_be_read_is_named(rows):
    content = raw_workbook({"Data": ROWS, "Süd": rows})
    check(read(content), VEHICLES, 5)
    assert read(content).warnings[0].startswith("Sheet Süd is damaged and is left out")
    assert read({"a.xlsx": content, "readme.txt": "Counts"}).warnings[0].startswith("a.xlsx: Sheet Süd is damaged")


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        (pl.Series([b"\x01\xff\xfe"] * 48), "neither numbers, times nor text"),
        (pl.Series([b"text"] * 47 + [b"\xff"]), "neither numbers, times nor text"),
        (pl.Series([[1, 2]] * 48), "lists or records"),
        (pl.Series([{"x": 1}] * 48), "lists or records"),
        (pl.Series([REMARK * 10] * 48, dtype=pl.Categorical), "long texts"),
        (pl.Series([REMARK * 10] * 48), "long texts"),
        (pl.Series([f"{k}{REMARK * 10}" for k in range(48)]), "long texts"),
    ],
    ids=range(7),
)
def test_a_parquet_column_that_is_left_out_is_named(values, cause):
    found = read(parquet(TABLE.with_columns(extra=values)))
    check(found, VEHICLES, 5)
    assert f"Column extra is left out, since it holds {cause}." in found.assumptions


def test_parquet_columns_of_other_kinds_are_read():
    odd = TABLE.with_columns(
        pl.col("time").cast(pl.Binary),
        pl.col("count").cast(pl.Decimal(8, 1)),
        nothing=None,
        weather=pl.lit("dry", pl.Enum(["dry"])),
        toll=Decimal("1.5"),
    )
    check(read(parquet(odd)), VEHICLES, 5)


@pytest.mark.parametrize(
    "content",
    [TABLE.write_csv().encode(), parquet(TABLE), raw_workbook({"Data": ROWS})],
    ids=["csv", "parquet", "xlsx"],
)
def test_rows_add_up_over_files_before_any_is_built(never_built, monkeypatch, content):
    monkeypatch.setattr(limits, "DETECTOR_ROWS", 120)
    with pytest.raises(InputError, match=r"when c is added: .* at most 120 rows"):
        read_all(dict.fromkeys("abcd", content))


@pytest.mark.parametrize("text", [TABLE.write_json(), "<d>" + '<i begin="0" flow="1" speed="9"/>' * 48 + "</d>"])
def test_fields_add_up_over_files(monkeypatch, text):
    monkeypatch.setattr(limits, "DETECTOR_CELLS", 2000)
    with pytest.raises(InputError, match=r"when c is added: .* at most 2,000 cells"):
        read_all(dict.fromkeys("abcd", text))


def test_short_lines_under_a_wide_header_count_as_wide(never_built, monkeypatch):
    wide = TABLE.with_columns(**{f"x{k}": 1 for k in range(20)})
    monkeypatch.setattr(limits, "DETECTOR_CELLS", 20_000)
    with pytest.raises(InputError, match="at most 20,000 cells"):
        read(wide.write_csv() + "\n" * 1000)


@pytest.mark.parametrize("write", [lambda frame: frame.write_csv(), parquet], ids=["csv", "parquet"])
def test_too_many_intervals_show_in_the_first_and_last_rows(never_built, monkeypatch, write):
    monkeypatch.setattr(limits, "DETECTOR_INTERVALS", 900)
    with pytest.raises(InputError, match="2024-03-14 00:00:00 to 2024-03-17 11:15:00, over 900 intervals"):
        read(write(readings(1000)))


def test_many_rows_of_few_intervals_are_read(monkeypatch):
    monkeypatch.setattr(limits, "DETECTOR_INTERVALS", 900)
    assert read_all(readings(1000, stations=4).write_csv()).clock.size == 250


def test_an_archive_is_refused_by_the_sizes_that_it_states(monkeypatch):
    content = deflated(dict.fromkeys("abc", TABLE.write_csv()))
    monkeypatch.setattr(limits, "DETECTOR_BYTES", 3000)
    monkeypatch.setattr(opening.files, "_read_within", lambda *_: pytest.fail("it was unpacked"))
    with pytest.raises(InputError, match="unpacks to more"):
        read(content)


RECORDS = [each | {"note": 'a "}],\\ \\" ü', "rain": float("nan")} for each in TABLE.to_dicts()]


@pytest.mark.parametrize("part_bytes", [7, 150, 1000])
@pytest.mark.parametrize(
    "text",
    [
        json.dumps(RECORDS),
        json.dumps(RECORDS, indent=2) + "\n\n",
        "\n\n".join(map(json.dumps, RECORDS)),
        json.dumps({"links": [], "about": {}, "result": {"records": RECORDS}, "site": "A"}, ensure_ascii=False),
        json.dumps([{"rows": RECORDS[:24], "site": "A"}, {"rows": RECORDS[24:], "site": "A"}]),
    ],
    ids=range(5),
)
def test_json_parsed_in_parts_gives_the_same(monkeypatch, text, part_bytes):
    whole = read(text).summary()
    monkeypatch.setattr(json_parts, "_PART_BYTES", part_bytes)
    assert read(text).summary() == whole
    assert whole["total_vehicles"] == VEHICLES
    with pytest.raises(InputError, match="malformed"):
        read(text.strip()[:-9])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (json.dumps([[1, 120, 95]] * 5), "no list of records"),
        (json.dumps({"count": dict.fromkeys(map(str, range(3000)), 5)}), "at most 2,000 fields"),
        (json.dumps([{f"field {k}": 1} for k in range(3000)]), "in 2,000 columns"),
    ],
    ids=range(3),
)
def test_json_that_is_no_table_is_refused(monkeypatch, text, cause):
    monkeypatch.setattr(json_parts, "_PART_BYTES", 1000)
    with pytest.raises(InputError, match=cause):
        read(gzip.compress(text.encode()))


def test_a_long_text_that_every_record_inherits_is_weighed(monkeypatch):
    monkeypatch.setattr(limits, "DETECTOR_TEXT_BYTES", 10_000)
    with pytest.raises(InputError, match="long texts may unpack to at most"):
        read(json.dumps({"remark": REMARK, "rows": TABLE.to_dicts()}))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_text_converted_in_chunks_gives_the_same(monkeypatch, encoding):
    content = (readings(480).with_columns(Ort=pl.lit("Süd")).write_csv(line_terminator="\r\n")).encode(encoding)
    whole = read(content).summary()
    monkeypatch.setattr(encodings, "_CHUNK_BYTES", 1001)
    assert read(content).summary() == whole
    assert whole["intervals"] == 480


def test_files_that_keep_each_text_once_stack_with_those_that_do_not(monkeypatch):
    first, second, third = readings(600, stations=4).iter_slices(200)
    files = {"a": parquet(first), "b": second.write_csv(), "c": parquet(third)}
    monkeypatch.setattr(splitting, "_PIECE_CELLS", 1500)
    monkeypatch.setattr(opening.parquet, "_SAMPLE", 100)
    flows = [each.flow.tolist() for each in read_all(files).stations]
    assert flows == [(12 * readings(150)["count"]).to_list()] * 4
