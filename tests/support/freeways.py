"""Real freeways, and made-up stations on a road whose truth is known."""

from collections import namedtuple
from datetime import datetime, timedelta
from functools import cache
from pathlib import Path

import numpy as np

from vsl_core import read_stations, solve, survey
from vsl_core.models.corridor.problem import CorridorProblem
from vsl_core.models.forecast_errors import ForecastErrors
from vsl_core.scenario.documents import from_document, with_settings

MONDAY = datetime(2026, 3, 2, 5, 30)
LENGTH, STATIONS, BOTTLENECK, CAPACITY = 0.8, 12, 9, 6000.0
FAULTY = "M04"
CHANCE = {"scale": 4400.0, "shape": 18.0, "discharge": 3400.0, "ramp_loss": 0.5}
_TIMES = ["0 min", "25 min", "85 min", "135 min", "195 min", "4.5 h"]


FOLDER = Path(__file__).parents[3] / "shared" / "corridors"
Case = namedtuple("Case", "between hours")
REAL = {
    "i210w": Case((5, 27), ("05:00", "11:00")),
    "i405n": Case((8.1, 14.4), ("12:00", "21:00")),
    "i15n": Case(None, ("06:00", "10:30")),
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


def merge_by_chance(**settings):
    """Eight stations, and a merge before the seventh that breaks down on about three mornings in four."""

    def peak(low, high):
        return {"times": ["10 min", "35 min", "65 min", "80 min"], "values": [low, high, high, 0.8 * low]}

    stretches = [{"name": f"S{k + 1}", "station": f"S{k + 1}", "length": 0.6} for k in range(8)]
    stretches[6] |= {"on_ramp": {"inflow": peak(400, 800), "priority": 1.0}, "breakdown": CHANCE}
    road = {"lanes": 2, "free_speed": 100.0, "critical_density": 22.0, "jam_density": 130.0, "initial_density": 9.5}
    document = {"units": "metric", "start": "2026-03-02T06:00:00", "duration": "2 h", "inflow": peak(1900, 2700)}
    document |= {"road": road, "control": {"vmin": 40, "vmax": 100}, "chance": {"bunching": 0.4}, "stretch": stretches}
    return from_document(with_settings(document | {"stress": {"demand": 0.025, "capacity": 0.0}}, settings))


def mornings_by_chance(days=20, seed=0, flow_factor=1.0, speed_share=1.0, counts_ramp=True, **settings):
    """Files by their names, of weekdays on `merge_by_chance`. Stations see only `speed_share` of a queue's delay."""
    scenario = merge_by_chance(**settings)
    problem, errors = CorridorProblem(scenario), ForecastErrors.drawn(scenario.stress, days, [99, seed])
    drive, rows = problem.drive(errors), ["time,station,flow (veh/h),speed (km/h)"]
    for interval, last in enumerate(problem.edges(5 / 60)[1:].tolist()):
        seen = drive.advance(last, np.tile(problem.at_rest, (days, 1)))
        speeds = 1 / (0.01 + speed_share * (2 * seen.density / seen.flow - 0.01))
        for day in range(days):
            time = f"{scenario.start + timedelta(weeks=day // 5, days=day % 5, minutes=5 * interval):%F %R}"
            readings = zip(scenario.layout.names, flow_factor * seen.flow[day], speeds[day], strict=True)
            rows += [f"{time},{name},{flow:.0f},{speed:.1f}" for name, flow, speed in readings]
            rows += [f"{time},R,{flow_factor * seen.ramp_flow[day, 0]:.0f},"] * counts_ramp
    listed = [f"S{k + 1},mainline,{0.3 + 0.6 * k:.1f},2" for k in range(8)] + ["R,on-ramp,3.6,1"] * counts_ramp
    return {"readings.csv": "\n".join(rows), "stations.csv": "\n".join(["station,type,km,lanes", *listed, ""])}
