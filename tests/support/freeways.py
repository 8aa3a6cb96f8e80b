"""Real freeways, and made-up stations on a road whose truth is known. As a script, it writes the Data page's sample."""

import gzip
from collections import namedtuple
from datetime import datetime, timedelta
from functools import cache
from pathlib import Path

import numpy as np

from vsl_core import read_stations, solve, survey
from vsl_core.scenario.documents import from_document

MONDAY = datetime(2026, 3, 2, 5, 30)
LENGTH, STATIONS, BOTTLENECK, CAPACITY = 0.8, 12, 9, 6000.0
FAULTY = "M04"
_TIMES = ["0 min", "25 min", "85 min", "135 min", "195 min", "4.5 h"]


FOLDER = Path(__file__).parents[3] / "shared" / "corridors"
Case = namedtuple("Case", "between hours days check most_errors")
REAL = {
    "i210w": Case((5, 27), ("05:00", "11:00"), ["2014-02-04", "2014-02-05"], ["2014-02-03", "2014-02-06"], (9, 10)),
    "i405n": Case(
        (8.1, 14.4), ("12:00", "21:00"), ["2019-04-09", "2019-04-10"], ["2019-04-16", "2019-04-17"], (12, 15)
    ),
    "i15n": Case(None, ("06:00", "10:30"), ["2019-08-06", "2019-08-07"], ["2019-08-13", "2019-08-14"], (16, 16)),
}


@cache
def real_stations(name):
    return read_stations(FOLDER / name)


def real_survey(name):
    return survey(real_stations(name), between=REAL[name].between)


def road(drop, rng, kind="merge", load=1.0):
    """Its queue begins where stretch BOTTLENECK does: at a merge, or where a lane ends."""

    def peak(low, high):
        values = np.array([low, low, high, high, low, low]) * load * rng.normal(1, 0.015) * rng.normal(1, 0.01, 6)
        return {"times": _TIMES, "values": values.tolist()}

    stretches = [{"name": f"M{k + 1:02}", "length": LENGTH} for k in range(STATIONS)]
    stretches[2]["on_ramp"] = {"inflow": peak(350, 650), "priority": 1.0}
    stretches[5]["off_ramp"] = {"share": 0.1}
    if kind == "merge":
        stretches[BOTTLENECK]["on_ramp"] = {"inflow": peak(600, 1350), "priority": 1.0}
    for stretch in stretches[:BOTTLENECK] * (kind != "merge"):
        stretch["lanes"] = 4
    diagram = {"lanes": 3, "free_speed": 100.0, "critical_density": 20.0, "jam_density": 120.0}
    return from_document(
        {
            "units": "metric",
            "duration": "4.5 h",
            "inflow": peak(2900, 4650 if kind == "merge" else 6300),
            "road": diagram | {"initial_density": 10.0, "drop": drop},
            "control": {"vmin": 40, "vmax": 100},
            "stretch": stretches,
        }
    )


def made_up(drop=0.1, days=10, seed=0, kind="merge", noise=0.03, faulty=False, ramps=False, falling=False):
    """Files by their names. Weekends are light, and a faulty station counts half its traffic."""
    rng, rows = np.random.default_rng(seed), ["time,station,flow (veh/h),speed (km/h)"]
    places = {f"M{k + 1:02}": ("mainline", (k + 0.5) * LENGTH) for k in range(STATIONS)}
    if ramps:
        places |= {
            "R1": ("on-ramp", 2 * LENGTH),
            "X1": ("off-ramp", 6 * LENGTH),
            "R2": ("on-ramp", BOTTLENECK * LENGTH),
        }
    for day in range(days):
        start = MONDAY + timedelta(days=day)
        result = solve(road(drop, rng, kind, 1.0 if start.weekday() < 5 else 0.6), "fixed_max")
        flows, speeds = result.station_flow.copy(), result.station_speed
        flows[:, 3] *= 0.5 if faulty else 1
        if ramps:
            on, off = (
                each.reshape(len(flows), -1, each.shape[1]).mean(axis=1)
                for each in (result.ramp_flow, result.exit_flow)
            )
            flows = np.column_stack([flows, on[:, 0], off[:, 0], on[:, 1]])
        flows, speeds = flows * rng.normal(1, noise, flows.shape), speeds * rng.normal(1, noise, speeds.shape)
        for k, (flow, speed) in enumerate(zip(flows, speeds, strict=True)):
            cells = [*(f"{each:.1f}" for each in speed), "", "", ""]
            time = f"{start + timedelta(minutes=5 * k):%F %R}"
            rows += [f"{time},{name},{flow[n]:.0f},{cells[n]}" for n, name in enumerate(places)]
    listed = [f"{name},{kind},{20 - km if falling else km:.1f}" for name, (kind, km) in places.items()]
    return {"readings.csv": "\n".join(rows), "stations.csv": "\n".join(["station,type,km", *listed, ""])}


if __name__ == "__main__":
    files, folder = made_up(days=12, faulty=True, ramps=True), Path("assets/samples/made-up-freeway")
    folder.mkdir(exist_ok=True)
    (folder / "made-up-readings.csv.gz").write_bytes(gzip.compress(files["readings.csv"].encode(), mtime=0))
    (folder / "made-up-stations.csv").write_text(files["stations.csv"])
