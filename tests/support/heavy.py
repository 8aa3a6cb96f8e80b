"""Small files that stand for large or awkward tables."""

import io
import struct
import zipfile
from datetime import datetime

import polars as pl

_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_LINKS = f"{_SCHEMAS}/officeDocument/2006/relationships"
REMARK = "seen & checked " * 2000


def raw_workbook(sheets, texts=()):
    """An .xlsx from the XML of each sheet's rows, by the sheet's name, and that of its shared texts."""
    numbers = range(1, len(sheets) + 1)
    tabs = "".join(f'<sheet name="{name}" sheetId="{n}" r:id="r{n}"/>' for n, name in enumerate(sheets, start=1))
    links = "".join(f'<Relationship Id="r{n}" Type="{_LINKS}/worksheet" Target="worksheets/{n}.xml"/>' for n in numbers)
    parts = {
        "[Content_Types].xml": f'<Types xmlns="{_SCHEMAS}/package/2006/content-types"/>',
        "_rels/.rels": _relationships(
            f'<Relationship Id="r" Type="{_LINKS}/officeDocument" Target="xl/workbook.xml"/>'
        ),
        "xl/workbook.xml": f'<workbook {_MAIN} xmlns:r="{_LINKS}"><sheets>{tabs}</sheets></workbook>',
        "xl/_rels/workbook.xml.rels": _relationships(links),
        "xl/sharedStrings.xml": f"<sst {_MAIN}>{''.join(f'<si>{text}</si>' for text in texts)}</sst>",
    }
    for n, rows in enumerate(sheets.values(), start=1):
        if rows is not None:
            parts[f"xl/worksheets/{n}.xml"] = f"<worksheet {_MAIN}><sheetData>{rows}</sheetData></worksheet>"
    return deflated(parts)


def _relationships(links):
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{links}</Relationships>'


def deflated(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


def in_small_sectors(stream):
    """A compound file ([MS-CFB]) with a workbook of under 4,096 bytes, which xlwt would pad to that size."""
    end, free, of_table = -2, -1, -3

    def table(numbers):
        return struct.pack("<128i", *numbers, *[free] * (128 - len(numbers)))

    def entry(name, kind, child, first, size):
        return struct.pack(
            "<64sHBBiii36xiQ", name.encode("utf-16-le"), 2 * len(name) + 2, kind, 1, free, free, child, first, size
        )

    # The sectors hold the table of sectors, the directory, the table of small sectors, and then those.
    header = struct.pack(
        "<8s16x5H6x10i", bytes.fromhex("d0cf11e0a1b11ae1"), 62, 3, 0xFFFE, 9, 6, 0, 1, 1, 0, 4096, 2, 1, end, 0, 0
    )
    directory = entry("Root Entry", 5, 1, 3, 4096) + entry("Workbook", 2, free, 0, len(stream))
    small_sectors = table([*range(1, -(-len(stream) // 64)), end])
    sectors = table([of_table, end, end, *range(4, 11), end]) + directory.ljust(512, b"\0") + small_sectors
    return header.ljust(512, b"\xff") + sectors + stream.ljust(4096, b"\0")


def text_cell(text, address=None):
    place = f' r="{address}"' if address else ""
    return f'<c{place} t="inlineStr"><is><t>{text}</t></is></c>'


def sheet_rows(frame, more=""):
    """The XML of a table's rows, with no addresses. `more` is added to each row of data."""
    cells = (
        pl.format("<c><v>{}</v></c>", name) if kind.is_numeric() else pl.format(text_cell("{}"), name)
        for name, kind in frame.schema.items()
    )
    rows = frame.select(pl.concat_str(pl.lit("<row>"), *cells, pl.lit(f"{more}</row>")).str.join("")).item()
    return f"<row>{''.join(map(text_cell, frame.columns))}</row>{rows}"


def readings(rows, stations=1, minutes=5):
    """Counts and speeds, station by station for each interval. They repeat, so that they pack small."""
    row = pl.int_range(rows)
    step = row // stations
    times = pl.lit(datetime(2024, 3, 14)) + pl.duration(minutes=step * minutes)
    places = {"station": row % stations, "km": row % stations / 2} if stations > 1 else {}
    return pl.select(time=times.dt.strftime("%F %R"), **places, count=20 + step % 61, speed_kmh=90 + step % 17)


def parquet(frame):
    file = io.BytesIO()
    frame.write_parquet(file)
    return file.getvalue()
