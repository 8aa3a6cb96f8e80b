"""Made-up traffic, and helpers to write it in any layout."""

import io
from datetime import datetime, timedelta

import numpy as np
import openpyxl

from vsl_core.detectors.opening.files import File
from vsl_core.detectors.options import Options
from vsl_core.detectors.reader import measure, measure_stations, open_files

THURSDAY = datetime(2024, 3, 14)


def count(step, lane=0):
    """Irregular, and different for each lane."""
    return 20 + (step * 37 + lane * 11 + step * step * (lane + 3)) % 61


def total(steps, *lanes):
    return sum(count(step, lane) for step in range(steps) for lane in lanes or [0])


def times(steps, minutes, start=THURSDAY):
    return [(step, start + timedelta(minutes=minutes * step)) for step in range(steps)]


def table(header, row, steps=24, minutes=15, start=THURSDAY):
    """`row(step, time)` writes one line, or a list of lines."""
    written = (row(step, time) for step, time in times(steps, minutes, start))
    lines = [line for each in written for line in ([each] if isinstance(each, str) else each)]
    return "\n".join([header, *lines]) + "\n"


def cells(values, separator=","):
    return separator.join(map(str, values))


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def files(content):
    """One file's text or bytes, or several by their names."""
    named = content if isinstance(content, dict) else {"": content}
    return [File(name, each.encode() if isinstance(each, str) else each) for name, each in named.items()]


def read(content, **options):
    checked = Options.checked(options)
    return measure(open_files(files(content), checked), checked)


def read_all(content, **options):
    checked = Options.checked(options)
    return measure_stations(open_files(files(content), checked, many=True), checked)


def check(found, vehicles, minutes, first="2024-03-14T00:00:00", missing=0, **others):
    figures = found.summary()
    figures["total_vehicles"] = round(figures["total_vehicles"], 3)
    expected = {"total_vehicles": vehicles, "interval_seconds": minutes * 60, "first": first, **others}
    expected["missing_intervals"] = missing
    actual = {key: figures[key] for key in expected}
    assert actual == expected, f"{actual} is not {expected}"


def daily(hour, peak=8):
    """Vehicles in an hour of a day that is quiet at night, with one peak."""
    return round(100 + 900 * (5 <= hour < 22) + 1000 / (1 + (hour - peak) ** 2))


def totals(found):
    """The vehicles of each station."""
    return {each.id: round(np.nansum(each.flow) * found.interval / 3600) for each in found.stations}


def said(found):
    """All that the reader assumed or warned of."""
    return " ".join([*found.assumptions, *found.warnings])
