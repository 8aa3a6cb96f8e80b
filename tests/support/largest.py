"""Inputs just under the limits."""

import io
import zipfile

import numpy as np

from vsl_core import limits

WIDE_FORMULA = f"max(0.2{',-t' * 330})"
LARGEST_SEARCH = {"numerics.cells": 1000, "duration": 500.0, "signs.step": 0.5 / 198, "signs.hold": 0.05}
"""On test1, this is a million steps, 10,000 holds and 199 sign values."""


def long_table(duration, seed=0, level=0.3):
    rng = np.random.default_rng(seed)
    times = np.sort(rng.uniform(0, duration, limits.TABLE_POINTS))
    return {"times": times.tolist(), "values": (level * rng.random(times.size)).tolist()}


def road_series(stretches, days, intervals):
    """The settings of a corridor whose every ramp has a series for each day, as a fit gives."""
    rng, dates = np.random.default_rng(0), [str(np.datetime64("2026-01-01") + day) for day in range(days)]

    def series(level):
        values = {date: (level * rng.uniform(0.5, 1, intervals)).round().tolist() for date in dates}
        return {"interval": "5 min", "days": values}

    parts = [
        {"name": f"S{k}", "length": 2.0, "sign": True, "on_ramp": {"inflow": series(90)}} for k in range(stretches)
    ]
    return {"stretch": parts, "inflow": series(3000), "day": dates[0], "duration": f"{5 * intervals} min"}


def detector_file(rows, stations=100, lanes=4):
    """Five-minute counts of each lane, about 44 bytes to a row. Few digits vary, so that it packs small."""
    import polars as pl

    rng, row = np.random.default_rng(0), np.arange(rows)
    times = pl.Series(np.datetime64("2024-01-01T00:00", "ms") + row // (stations * lanes) * 300_000)
    columns = {"time": times.dt.strftime("%m/%d/%Y %T"), "station": 400_000 + row // lanes % stations}
    columns |= {"lane": 1 + row % lanes, "count": rng.integers(100, 180, rows)}
    columns |= {"occupancy": rng.integers(101, 199, rows) / 1e3, "speed_mph": rng.integers(550, 750, rows) / 10}
    return pl.DataFrame(columns).write_csv().encode()


def whole_days(stations, km_apart, days):
    """The files of a freeway in free flow, by five minutes."""
    times = (np.datetime64("2026-01-01T00:00") + 5 * np.arange(288 * days)).astype(str)
    rng, rows = np.random.default_rng(0), ["time,station,flow (veh/h),speed (km/h)"]
    for k, at in enumerate(times):
        flows, speeds = rng.normal(3000 - 2000 * np.cos(k * np.pi / 144), 50, stations), rng.normal(100, 2, stations)
        rows += [f"{at},S{n},{flows[n]:.0f},{speeds[n]:.1f}" for n in range(stations)]
    places = ["station,km", *(f"S{n},{km_apart * n}" for n in range(stations))]
    return {"readings.csv": "\n".join(rows).encode(), "stations.csv": "\n".join(places).encode()}


def minute_counts(rows, columns=1, first=0):
    times = (np.datetime64("2020-01-01T00:00") + first + np.arange(rows)).astype(str)
    header = ",".join(["time", *(f"lane {k + 1} count" for k in range(columns))])
    return "\n".join([header, *(f"{at}{f',{k % 23}' * columns}" for k, at in enumerate(times))]).encode()


def json_records(size):
    record = '{"time":"%s","count":%2d,"speed":101}'
    times = (np.datetime64("2020-01-01T00:00") + np.arange(size // 52)).astype(str)
    return f"[{','.join(record % (at, k % 23) for k, at in enumerate(times))}]".encode()


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()
