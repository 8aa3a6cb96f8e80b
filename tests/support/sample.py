"""Writes the Data page's made-up freeway: python -m tests.support.sample

Its second merge breaks down by chance. Weekends are light, and one station counts half of its traffic.
"""

import gzip
from datetime import timedelta
from pathlib import Path

import numpy as np

from tests.support.freeways import BOTTLENECK, FAULTY, LENGTH, MONDAY, STATIONS
from vsl_core.models.corridor.problem import CorridorProblem
from vsl_core.models.forecast_errors import ForecastErrors
from vsl_core.scenario.documents import from_document

DAYS, EXIT, EXIT_SHARE, NOISE = 26, 5, 0.1, 0.015
NAMES = [f"M{k + 1:02}" for k in range(STATIONS)]
RAMPS = {"R1": ("on-ramp", 2), "R2": ("on-ramp", BOTTLENECK), "X1": ("off-ramp", EXIT + 1)}


def road(load):
    def peak(low, high):
        values = [load * flow for flow in (low, high, high, 0.9 * low)]
        return {"times": ["35 min", "65 min", "105 min", "125 min"], "values": values}

    stretches = [{"name": name, "length": LENGTH} for name in NAMES]
    stretches[2]["on_ramp"] = {"inflow": peak(300, 500), "priority": 1.0}
    stretches[EXIT]["off_ramp"] = {"share": EXIT_SHARE}
    stretches[BOTTLENECK]["on_ramp"] = {"inflow": peak(550, 1150), "priority": 1.0}
    stretches[BOTTLENECK]["breakdown"] = {"scale": 6500.0, "shape": 22.0, "discharge": 4950.0, "ramp_loss": 0.5}
    diagram = {"lanes": 3, "free_speed": 100.0, "critical_density": 22.0, "jam_density": 130.0}
    document = {"units": "metric", "duration": "3 h", "inflow": peak(2800, 4150), "stretch": stretches}
    document |= {"road": diagram | {"initial_density": 10.0 * load}, "control": {"vmin": 40, "vmax": 100}}
    return from_document(document | {"chance": {"bunching": 0.4}, "stress": {"demand": 0.02, "capacity": 0.0}})


def readings(day):
    start, rng = MONDAY + timedelta(days=day), np.random.default_rng(day)
    scenario = road(1.0 if start.weekday() < 5 else 0.6)
    problem = CorridorProblem(scenario)
    drive = problem.drive(ForecastErrors.drawn(scenario.stress, 1, [7, day]))
    for interval, last in enumerate(problem.edges(5 / 60)[1:].tolist()):
        seen = drive.advance(last, problem.at_rest[None])
        flows = np.r_[seen.flow[0], seen.ramp_flow[0], EXIT_SHARE * seen.flow[0, EXIT]]
        flows *= rng.normal(1, NOISE, flows.size)
        flows[NAMES.index(FAULTY)] /= 2
        speeds = seen.flow[0] / (3 * seen.density[0]) * rng.normal(1, NOISE, STATIONS)
        cells = [*(f"{speed:.1f}" for speed in speeds), *[""] * len(RAMPS)]
        for name, flow, speed in zip([*NAMES, *RAMPS], flows, cells, strict=True):
            yield f"{start + timedelta(minutes=5 * interval):%F %R},{name},{flow:.0f},{speed}"


if __name__ == "__main__":
    folder = Path("assets/samples/made-up-freeway")
    rows = ["time,station,flow (veh/h),speed (km/h)", *(row for day in range(DAYS) for row in readings(day))]
    (folder / "made-up-readings.csv.gz").write_bytes(gzip.compress("\n".join(rows).encode(), mtime=0))
    listed = [f"{name},mainline,{(k + 0.5) * LENGTH:.1f},3" for k, name in enumerate(NAMES)]
    listed += [f"{name},{kind},{k * LENGTH:.1f},1" for name, (kind, k) in RAMPS.items()]
    (folder / "made-up-stations.csv").write_text("\n".join(["station,type,km,lanes", *listed, ""]))
