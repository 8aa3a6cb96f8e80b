"""Reading detector files, beside pandas with its dates parsed. Each read has a fresh process."""

import multiprocessing
import statistics
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from benchmarks.memory import peak_megabytes

_START = np.datetime64("2024-01-01T00:00", "ms")
_ROUNDS = 5


def _one_station(rows: int) -> pl.DataFrame:
    rng = np.random.default_rng(0)
    columns = {"count": rng.integers(0, 99, rows), "speed_kmh": rng.integers(100, 1200, rows) / 10}
    times = pl.Series(_START + np.arange(rows) * 60_000).dt.strftime("%F %T")
    return pl.DataFrame({"time": times, **columns, "occupancy": rng.integers(0, 9999, rows) / 1e4})


def _lanes(days: float, stations: int = 100, lanes: int = 4) -> pl.DataFrame:
    rng, each = np.random.default_rng(0), stations * lanes
    rows = np.arange(int(days * 288) * each)
    return pl.DataFrame(
        {
            "time": pl.Series(_START + rows // each * 300_000).dt.strftime("%m/%d/%Y %T"),
            "station": 400_000 + rows // lanes % stations,
            "lane": 1 + rows % lanes,
            "count": rng.integers(0, 180, rows.size),
            "occupancy": rng.integers(0, 9999, rows.size) / 1e4,
            "speed_mph": rng.integers(100, 750, rows.size) / 10,
        }
    )


def _measure(reader: str, path: Path, options: dict[str, Any], rounds: int) -> tuple[float, float]:
    """The median CPU seconds of all threads, and the most megabytes of the process in the first read."""
    if reader == "pandas":
        import pandas

        def read() -> object:
            return pandas.read_csv(path, parse_dates=["time"] * ("refused" not in path.name))
    else:
        import vsl_core

        def read() -> object:
            try:
                return getattr(vsl_core, reader)(path, **options)
            except vsl_core.InputError:
                assert "refused" in path.name
                return None

        getattr(vsl_core, reader)
    times, peaks = [], []
    for _ in range(rounds):
        started = time.process_time()
        read()
        times.append(time.process_time() - started)
        peaks.append(peak_megabytes())
    return statistics.median(times), peaks[0]


def run() -> None:
    from benchmarks.common import print_table, seconds  # Here, so that the fresh processes load no solver.

    one = {"where": {"station": "400007"}}
    cases = {
        "One station, by the minute": (lambda: _one_station(570_000), "read_detector", {}),
        "A tenth of those rows": (lambda: _one_station(57_000), "read_detector", {}),
        "100 stations with lanes, one chosen": (lambda: _lanes(4), "read_detector", one),
        "The same, all stations": (lambda: _lanes(4), "read_stations", {}),
        "Ten times those rows": (lambda: _lanes(40), "read_stations", {}),
        "One column, refused": (lambda: pl.DataFrame({"count": np.arange(5_000_000) % 90}), "read_detector", {}),
    }
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for name, (make, reader, options) in cases.items():
            path = Path(folder, f"{name}.csv")
            make().write_csv(path)
            size, measured = path.stat().st_size / 1e6, []
            for each in (reader, "pandas"):
                with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                    measured.append(pool.submit(_measure, each, path, options, _ROUNDS if size < 50 else 2).result())
            (ours, memory), (theirs, their_memory) = measured
            times = seconds(ours), seconds(theirs), f"{ours / theirs:.1f}"
            rows.append((name, f"{size:.0f} MB", *times, f"{memory:.0f} / {their_memory:.0f}"))
    print_table(("File", "Size", "Ours", "pandas", "Ratio", "Peak MB, ours / pandas"), rows)
