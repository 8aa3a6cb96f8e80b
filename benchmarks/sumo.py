"""An exported sign plan replayed in SUMO, and its outflow beside ours."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.common import print_table
from vsl_core import Result, Scenario, load_scenario, read_detector, solve
from vsl_core.arrays import Array
from vsl_core.reporting.export import EXPORTS
from vsl_core.reporting.export.handover import Handover

_BIN_SECONDS = 120
_DRIVERS = {
    "alike": 'sigma="0" speedFactor="1" speedDev="0"',
    "SUMO's defaults": "",
}


def run() -> None:
    scenario, rows = load_scenario("metric"), []
    results = {name: solve(scenario, name) for name in ("fixed_max", "sign_plan")}
    target = _binned(scenario, np.asarray(scenario.target_values()))
    # SUMO's road starts empty, so the first trip is left out.
    settled = slice(int(scenario.road.length / scenario.control.vmin * 3600 / _BIN_SECONDS) + 1, None)

    def rms(values: Array) -> str:
        return f"{np.sqrt(np.mean(values[settled] ** 2)):.0f}"

    for drivers, habits in _DRIVERS.items():
        for name, result in results.items():
            ours, theirs = _binned(scenario, result.outflow), _replay(scenario, result, habits)
            vehicles = " / ".join(f"{flow[settled].sum() * _BIN_SECONDS / 3600:,.0f}" for flow in (ours, theirs))
            rows.append(
                (drivers, f"`{name}`", vehicles, rms(ours - theirs), f"{rms(ours - target)} / {rms(theirs - target)}")
            )
    print_table(
        ("Drivers", "Plan", "Vehicles, ours / SUMO", "RMS gap (veh/h)", "RMS error to target, ours / SUMO"), rows
    )


def _binned(scenario: Scenario, flow: Array) -> Array:
    bins = (scenario.times * 3600 / _BIN_SECONDS + 1e-9).astype(int)
    return np.bincount(bins, flow) / np.bincount(bins)


def _replay(scenario: Scenario, result: Result, habits: str) -> Array:
    road, end = scenario.road, scenario.horizon * 3600
    metres, lanes = road.length * 1000, [f"main_{lane}" for lane in range(road.lanes)]
    arrived = np.cumsum(scenario.inflow_values()) * scenario.dt
    departures = np.interp(np.arange(1, int(arrived[-1])), arrived, (scenario.times + scenario.dt) * 3600)
    vehicles = (
        f'<vehicle id="{k}" type="car" route="trip" depart="{time:.2f}" '
        f'departLane="{k % road.lanes}" departSpeed="max"/>'
        for k, time in enumerate(departures)
    )
    loops = (
        f'<inductionLoop id="{lane}" lane="{lane}" pos="-10" period="{_BIN_SECONDS}" file="out.xml"/>' for lane in lanes
    )
    trips = "".join(vehicles)
    files = {
        "road.nod.xml": f'<nodes><node id="a" x="0" y="0"/><node id="b" x="{metres}" y="0"/></nodes>',
        "road.edg.xml": f'<edges><edge id="main" from="a" to="b" numLanes="{road.lanes}" speed="40"/></edges>',
        "trips.rou.xml": f'<routes><vType id="car" {habits}/><route id="trip" edges="main"/>{trips}</routes>',
        "loops.add.xml": f"<additional>{''.join(loops)}</additional>",
        "sign.add.xml": EXPORTS["sumo"].write(Handover(scenario, {result.policy: result}, lanes=lanes)),
    }
    commands = (
        "netconvert -n road.nod.xml -e road.edg.xml -o road.net.xml",
        f"sumo -n road.net.xml -r trips.rou.xml -a sign.add.xml,loops.add.xml --end {end} --step-length 0.5 --seed 1",
    )
    with tempfile.TemporaryDirectory() as folder:
        for name, text in files.items():
            (Path(folder) / name).write_text(text, encoding="utf-8")
        for program, *arguments in map(str.split, commands):
            command = [Path(sys.executable).with_name(program), *arguments, "--xml-validation", "never"]
            subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
        return read_detector(Path(folder) / "out.xml", where={"id": "main_*"}).flow
