"""A small freeway in SUMO whose truth is known: one lane, one merge, and drivers who are slow to start.

It shares no model with VSL Lab. Its mornings differ by chance, and the same morning has the same arrivals under any
controller. The meter is a queue beside the road, which releases vehicles at the ordered rate.
"""

import json
import os
import subprocess
import sys
from contextlib import ExitStack
from datetime import datetime, timedelta
from pathlib import Path
from unittest.mock import patch

import numpy as np

with patch.dict(os.environ):  # It points SUMO_HOME to a folder without programs, which other tests would inherit.
    import libsumo

MINUTES, START, END = 70, "07:05", "08:10"
STORAGE = 40
_PEAK_MINUTES = (0, 5, 20, 38, 46)
_DEMAND = {"main": (800, 850, 1300, 1300, 700), "ramp": (200, 200, 480, 480, 150)}
_EDGES = {"A": 600, "B": 600, "C": 600, "D": 500, "join": 200, "E": 500, "F": 400}
_STATIONS = [name for name in _EDGES if name != "join"]
_DRIVER = 'accel="0.8" sigma="0.75" tau="1.1" length="5" speedDev="0.04"'
_SPEED, _OPEN_RATE = 25.0, 1800


def build(folder):
    """Writes the network, the drivers and the loops, and returns the position of each station in km."""
    ends = dict(zip(_EDGES, np.cumsum(list(_EDGES.values())).tolist(), strict=True))
    nodes = {"entry": (0, 0), "meter": (ends["D"] - 200, -25)} | {name: (end, 0) for name, end in ends.items()}
    edges = [(name, before, name) for name, before in zip(_EDGES, ["entry", *_EDGES], strict=False)]
    lane_links = [("ramp", "join", 0, 0), ("D", "join", 0, 1), ("join", "E", 1, 0)]
    files = {
        "nodes": [f'<node id="{name}" x="{x}" y="{y}"/>' for name, (x, y) in nodes.items()],
        "edges": [
            f'<edge id="{name}" from="{start}" to="{end}" speed="{_SPEED}" numLanes="{2 if name == "join" else 1}"/>'
            for name, start, end in [*edges, ("ramp", "meter", "D")]
        ],
        "connections": [f'<connection from="{a}" to="{b}" fromLane="{i}" toLane="{j}"/>' for a, b, i, j in lane_links],
        "additional": [
            f'<vType id="slow" {_DRIVER}/>',
            f'<route id="main" edges="{" ".join(_EDGES)}"/><route id="ramp" edges="ramp join E F"/>',
            *(_loop(name, _EDGES[name] / 2) for name in _STATIONS),
            _loop("ramp", 50),
        ],
    }
    for name, lines in files.items():
        (folder / f"{name}.xml").write_text("\n".join([f"<{name}>", *lines, f"</{name}>"]))
    options = ["--node-files=nodes.xml", "--edge-files=edges.xml", "--connection-files=connections.xml"]
    netconvert = Path(sys.executable).with_name("netconvert")
    subprocess.run(
        [netconvert, *options, "--no-internal-links", "-o", "net.xml"], cwd=folder, check=True, capture_output=True
    )
    return {name: (ends[name] - _EDGES[name] / 2) / 1000 for name in _STATIONS} | {"ramp": ends["D"] / 1000}


def _loop(edge, position):
    return f'<inductionLoop id="{edge}" lane="{edge}_0" pos="{position}" period="60" file="NUL"/>'


def _arrivals(day):
    """The vehicles that arrive at each origin in each second."""
    rng = np.random.default_rng([7, day])
    level, minutes = rng.normal(1, 0.02), np.arange(60 * MINUTES) / 60
    # Every second event of a Poisson process is a vehicle, so counts vary half as much as random ones.
    events = {
        origin: rng.poisson(2 * level * np.interp(minutes, _PEAK_MINUTES, flows) / 3600)
        for origin, flows in _DEMAND.items()
    }
    return {origin: np.diff(np.cumsum(counts) // 2, prepend=0).tolist() for origin, counts in events.items()}


def _reading(loop):
    vehicles = libsumo.inductionloop.getLastIntervalVehicleNumber(loop)
    speed = 3.6 * libsumo.inductionloop.getLastIntervalMeanSpeed(loop) if vehicles else None
    return {"flow_vph": 60.0 * vehicles, "speed_kmh": speed}


def morning(folder, day, controller=None):
    """Returns the vehicle-hours spent, all waits included, and each minute's line of readings."""
    arrivals, start = _arrivals(day), datetime(2026, 6, 1, 7) + timedelta(weeks=day // 5, days=day % 5)
    waiting, greens, rate, vehicle_seconds, lines = 0, 0.0, _OPEN_RATE, 0, []
    with ExitStack() as stack:
        if controller:
            command = [Path(sys.executable).with_name("vsl"), "operate", controller]
            operator = stack.enter_context(
                subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
            )
        quiet = ["--no-warnings", "--no-step-log", "--time-to-teleport=-1", "--collision.action=none"]
        libsumo.start(
            ["sumo", "-n", str(folder / "net.xml"), "-a", str(folder / "additional.xml"), f"--seed={day}", *quiet]
        )
        stack.callback(libsumo.close)
        for second in range(60 * MINUTES):
            waiting, greens = waiting + arrivals["ramp"][second], min(greens, 1) + rate / 3600
            is_released = waiting > STORAGE or (waiting > 0 and greens >= 1)
            waiting, greens = waiting - is_released, max(greens - is_released, 0)
            for number, route in enumerate(["main"] * arrivals["main"][second] + ["ramp"] * is_released):
                libsumo.vehicle.add(f"{second}.{number}", route, "slow", departSpeed="avg")
            libsumo.simulationStep()
            vehicle_seconds += libsumo.vehicle.getIDCount() + len(libsumo.simulation.getPendingVehicles()) + waiting
            if second % 60 == 59:
                stations = {name: _reading(name) for name in [*_STATIONS, "ramp"]}
                time = (start + timedelta(minutes=second // 60)).isoformat()
                lines.append({"time": time, "seconds": 60, "stations": stations, "queues": {"E": waiting}})
                if controller:
                    print(json.dumps(lines[-1]), file=operator.stdin, flush=True)
                    rate = json.loads(operator.stdout.readline()).get("rates", {}).get("E", _OPEN_RATE)
    return vehicle_seconds / 3600, lines


def write_files(folder, positions, mornings):
    """Writes the detector files of these mornings' lines, from START on, when the road has filled."""
    rows = [
        f"{line['time']},{name},{seen['flow_vph']},{seen['speed_kmh'] or ''}"
        for lines in mornings
        for line in lines[5:]
        for name, seen in line["stations"].items()
    ]
    listed = [f"{name},mainline,{km},1," for name, km in positions.items() if name != "ramp"]
    folder.mkdir()
    (folder / "readings.csv").write_text("\n".join(["time,station,flow (veh/h),speed (km/h)", *rows]))
    ramp = f"ramp,on-ramp,{positions['ramp']},1,{STORAGE}"
    (folder / "stations.csv").write_text("\n".join(["station,type,km,lanes,storage", *listed, ramp]))
