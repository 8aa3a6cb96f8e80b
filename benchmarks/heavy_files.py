"""Small files that unpack to much, each read in a fresh process whose memory has a cap. Part of `limits`."""

import gzip
import multiprocessing
import os
import resource
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.memory import peak_megabytes
from tests.support.heavy import REMARK, deflated, parquet, raw_workbook, readings, sheet_rows, text_cell
from vsl_core import limits

_CAP_BYTES = 4_000_000_000


def _with_stray(address: str, sheets: int = 1) -> bytes:
    rows = f"{sheet_rows(readings(288))}<row>{text_cell('x', address)}</row>"
    return raw_workbook({f"Day {k + 1}": rows for k in range(sheets)})


def _with_shared_remark(rows: int) -> bytes:
    remark = REMARK.replace("&", "&amp;")
    table = sheet_rows(readings(rows), '<c t="s"><v>0</v></c>').replace("</row>", f"{text_cell('remark')}</row>", 1)
    return raw_workbook({"Data": table}, [f"<t>{remark}</t>"])


def _noisy(rows: int, columns: int, digits: int) -> pl.DataFrame:
    """Readings with further columns whose values hardly repeat."""
    rng = np.random.default_rng(0)
    more = {f"x{k}": rng.integers(10 ** (digits - 1), 10**digits, rows) for k in range(columns)}
    return readings(rows, 100).with_columns(**more)


def _csv(frame: pl.DataFrame, line_end: str = "\n") -> bytes:
    return frame.write_csv(line_terminator=line_end).encode()


def _gz(content: bytes) -> bytes:
    return gzip.compress(content, 1)


def _xml(frame: pl.DataFrame) -> bytes:
    element = "<interval " + " ".join(f'{name}="{{}}"' for name in frame.columns) + "/>"
    return f"<data>{frame.select(pl.format(element, *frame.columns).str.join('')).item()}</data>".encode()


def _cases() -> dict[str, Callable[[], bytes]]:
    most = limits.DETECTOR_ROWS - 2
    remark = pl.lit(REMARK, pl.Categorical)
    return {
        "xlsx, a stray cell at Z1048576": lambda: _with_stray("Z1048576"),
        "xlsx, a stray cell at C800000": lambda: _with_stray("C800000"),
        "xlsx, a stray cell at C800000 on 20 sheets": lambda: _with_stray("C800000", 20),
        "xlsx, the same long remark in each of 100,000 rows": lambda: _with_shared_remark(100_000),
        "xlsx, the same long remark in each of a million rows": lambda: _with_shared_remark(1_000_000),
        "xlsx, 10 million cells": lambda: raw_workbook({"Data": sheet_rows(_noisy(990_000, 5, 3))}),
        "Parquet, 30 million cells": lambda: parquet(readings(5_999_000, 100)),
        "Parquet, 30 million cells that hardly repeat": lambda: parquet(_noisy(990_000, 25, 15)),
        "Parquet, 12 million rows": lambda: parquet(readings(12_000_000, 100)),
        "Parquet, 3 million intervals": lambda: parquet(readings(3_000_000, minutes=1)),
        "Parquet, 7 million intervals": lambda: parquet(readings(most, minutes=1)),
        "Parquet, the same long remark in each of 200,000 rows": lambda: parquet(
            readings(200_000, 100).with_columns(remark=remark)
        ),
        "JSON, 100 MB of records": lambda: _gz(readings(1_250_000, 100).write_json().encode()),
        "JSON, 100 MB of short records": lambda: _gz(b"[" + b'{"t":1,"q":2},' * 7_000_000 + b"{}]"),
        "JSON, 100 MB of lists": lambda: _gz(b'{"data":[' + b"[1,120,95]," * 9_000_000 + b"[]]}"),
        "XML, 100 MB": lambda: _gz(_xml(readings(1_150_000, 100))),
        "CSV, 7 million rows": lambda: _gz(_csv(_noisy(most, 1, 4), "\r\n")),
        "CSV, 7 million intervals": lambda: _gz(_csv(readings(most, minutes=1))),
        "CSV, 300 MB that hardly repeat": lambda: _gz(_csv(_noisy(1_200_000, 30, 6))),
        "CSV, 300 MB of short lines": lambda: _gz(b"time,count\r\n" + b"1,2\r\n" * 59_000_000),
        "gz, a gigabyte": lambda: _gz(b"1,2\n" * 25_000_000) * 10,
        "zip, 30 CSV files of 230,000 rows": lambda: deflated(
            {f"{k}.csv": _csv(part) for k, part in enumerate(_noisy(6_900_000, 3, 2).iter_slices(230_000))}
        ),
        "zip, 30 Parquet files of a million rows": lambda: deflated(
            dict.fromkeys((f"{k}.parquet" for k in range(30)), parquet(readings(1_000_000, 100)))
        ),
    }


def _read(path: Path) -> tuple[str, str]:
    """Return the process's most megabytes, and what came of reading all stations."""
    from vsl_core import InputError, read_stations

    resource.setrlimit(resource.RLIMIT_DATA, (_CAP_BYTES, _CAP_BYTES))
    started, outcome = time.monotonic(), "Read"
    try:
        read_stations(path)
    except InputError:
        outcome = "Refused"
    return f"{peak_megabytes():,.0f}", f"{outcome} in {time.monotonic() - started:.0f} s"


def measured_rows() -> list[tuple[str, str, str]]:
    """Return the name, the peak megabytes and the outcome of each case."""
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for name, make in _cases().items():
            if os.environ.get("CASE", "") in name:
                (path := Path(folder, "heavy")).write_bytes(make())
                with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                    rows.append((name, *pool.submit(_read, path).result()))
    return rows
