"""Runs this SUMO case in closed loop: its loops' readings go to a controller, whose orders set the signs and meters.

    python run.py                              with `vsl operate controller.toml`
    python run.py --none                       with no control, to compare with
    python run.py -- python my_controller.py   with any program that speaks the same lines

It needs SUMO (`pip install eclipse-sumo`), and prints the time that all vehicles spent.
"""

import argparse
import importlib
import json
import os
import shutil
import subprocess
import sys
from datetime import datetime, timedelta
from pathlib import Path
from typing import IO, Any

FOLDER = Path(__file__).parent
_WAITING_SPEED_SHARE = 0.9
"""A vehicle before a meter waits if it is slower than this share of the ramp's limit."""


class LoopGroup:
    """Adds up what the loops of one station see."""

    def __init__(self, sumo: Any, loops: list[str]) -> None:
        self._sumo, self._loops = sumo, loops
        self._vehicles, self._paces, self._occupancies, self._steps = 0, 0.0, 0.0, 0

    def observe(self) -> None:
        """Note the last step. A vehicle counts when it leaves a loop."""
        for loop in self._loops:
            for _, length, entered_at, left_at, _ in self._sumo.inductionloop.getVehicleData(loop):
                if left_at >= 0:
                    self._vehicles += 1
                    # A pace is 1 / speed, in s/m, so the reading's speed is the harmonic mean.
                    self._paces += (left_at - entered_at) / length
            self._occupancies += self._sumo.inductionloop.getLastStepOccupancy(loop) / len(self._loops)
        self._steps += 1

    def reading(self, seconds: float) -> dict[str, float | None]:
        """Return the means since the last reading."""
        reading = {
            "flow_vph": 3600 * self._vehicles / seconds,
            "speed_kmh": round(3.6 * self._vehicles / self._paces, 1) if self._paces else None,
            "occupancy": round(min(self._occupancies / self._steps, 100), 1),
        }
        self._vehicles, self._paces, self._occupancies, self._steps = 0, 0.0, 0.0, 0
        return reading


class Meter:
    """A traffic light that is green whenever its rate has allowed one more vehicle than has passed."""

    def __init__(self, sumo: Any, description: dict[str, Any], amber_seconds: float) -> None:
        self._sumo, self._light, self._edge = sumo, description["light"], description["edge"]
        self._storage, self._amber_seconds = description["storage"], amber_seconds
        self._allowed, self._seconds_since_green = 0.0, 0.0
        self._approaching: set[str] = set()
        self.rate: float | None = None

    def queue(self) -> int:
        """Return the vehicles that wait at the light, or for room on the ramp."""
        slow = _WAITING_SPEED_SHARE * self._sumo.lane.getMaxSpeed(f"{self._edge}_0")
        waiting = sum(self._sumo.vehicle.getSpeed(vehicle) < slow for vehicle in self._approaching)
        return waiting + len(self._sumo.edge.getPendingVehicles(self._edge))

    def step(self, seconds: float) -> None:
        approaching = set(self._sumo.edge.getLastStepVehicleIDs(self._edge))
        passed, self._approaching = len(self._approaching - approaching), approaching
        if self.rate is None or (self._storage is not None and len(approaching) > self._storage):
            self._allowed = 1.0
        else:  # Greens that nobody used are not saved up.
            self._allowed = min(self._allowed + self.rate * seconds / 3600 - passed, 2.0)
        self._seconds_since_green = 0.0 if self._allowed >= 1 else self._seconds_since_green + seconds
        state = "y" if self._seconds_since_green <= self._amber_seconds else "r"
        self._sumo.trafficlight.setRedYellowGreenState(self._light, "G" if self._allowed >= 1 else state)


def run(sumo: Any, road: dict[str, Any], to_controller: IO[str] | None, from_controller: IO[str] | None) -> float:
    """Simulate the whole case, and return the time spent in vehicle-hours, waits before the road included."""
    stations = {name: LoopGroup(sumo, loops) for name, loops in road["stations"].items()}
    meters = {name: Meter(sumo, meter, road["amber_seconds"]) for name, meter in road["meters"].items()}
    step, interval, start = road["step_seconds"], road["interval_seconds"], datetime.fromisoformat(road["start"])
    vehicle_seconds = 0.0
    for number in range(1, round(road["seconds"] / step) + 1):
        sumo.simulationStep()
        vehicle_seconds += step * (sumo.vehicle.getIDCount() + len(sumo.simulation.getPendingVehicles()))
        if not (to_controller and from_controller):
            continue
        for station in stations.values():
            station.observe()
        for meter in meters.values():
            meter.step(step)
        if number % round(interval / step) == 0:
            line = {
                "time": (start + timedelta(seconds=number * step - interval)).isoformat(),
                "seconds": interval,
                "stations": {name: station.reading(interval) for name, station in stations.items()},
                "queues": {name: meter.queue() for name, meter in meters.items()},
            }
            _obey(sumo, road, meters, _ask(to_controller, from_controller, line))
    return vehicle_seconds / 3600


def _ask(to_controller: IO[str], from_controller: IO[str], line: dict[str, Any]) -> dict[str, Any]:
    try:
        print(json.dumps(line), file=to_controller, flush=True)
        return dict(json.loads(from_controller.readline()))
    except (OSError, TypeError, ValueError):
        sys.exit("The controller gave no orders; see its own message above.")


def _obey(sumo: Any, road: dict[str, Any], meters: dict[str, Meter], orders: dict[str, Any]) -> None:
    for name, meter in meters.items():
        meter.rate = orders.get("rates", {}).get(name)
    for name, sign in road["signs"].items():
        limit = orders.get("limits", {}).get(name)
        for edge in sign["edges"]:
            sumo.edge.setMaxSpeed(edge, min(limit / 3.6, sign["speed"]) if limit else sign["speed"])


def _sumo_home() -> Path:
    try:
        return Path(os.environ.get("SUMO_HOME") or importlib.import_module("sumo").SUMO_HOME)
    except ImportError:
        sys.exit("SUMO was not found; run `pip install eclipse-sumo`, or set SUMO_HOME.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--none", action="store_true", help="leave all signs and meters at rest")
    parser.add_argument("--seed", type=int, default=0, help="SUMO's seed, which draws each vehicle's exit")
    parser.add_argument("command", nargs="*", help="the controller; by default, vsl operate controller.toml")
    options = parser.parse_args()
    vsl = shutil.which("vsl", path=os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")]))
    command = options.command or [vsl or "vsl", "operate", str(FOLDER / "controller.toml")]
    home = _sumo_home()
    sys.path.append(str(home / "tools"))
    sumo = importlib.import_module("traci")
    road = json.loads((FOLDER / "devices.json").read_text(encoding="utf-8"))
    sumo.start(
        [
            str(home / "bin" / "sumo"),
            "-c",
            str(FOLDER / "closed-loop.sumocfg"),
            "--no-step-log",
            "--seed",
            str(options.seed),
        ]
    )
    try:
        if options.none:
            spent = run(sumo, road, None, None)
        else:
            with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as controller:
                spent = run(sumo, road, controller.stdin, controller.stdout)
    except FileNotFoundError:
        sys.exit(f"{command[0]} was not found; install VSL Lab, or name the controller's command after --.")
    finally:
        sumo.close()
    print(json.dumps({"time_spent_vehicle_hours": round(spent, 2)}))


if __name__ == "__main__":
    main()
