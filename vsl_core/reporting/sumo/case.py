"""A corridor under a plan as a SUMO case that runs as it is, and in closed loop."""

import contextlib
import json
import math
from datetime import datetime
from importlib import resources
from xml.etree.ElementTree import Element

import numpy as np

from vsl_core.errors import InputError
from vsl_core.models.choice import problem_for
from vsl_core.policies import POLICIES
from vsl_core.reporting.summary.settings_sheet import controller_file
from vsl_core.reporting.sumo.demand import routes_xml
from vsl_core.reporting.sumo.drivers import STEP_SECONDS, Drivers
from vsl_core.reporting.sumo.loops import LoopStation, loop_stations, loops_xml, stations_list
from vsl_core.reporting.sumo.meters import AMBER_SECONDS, meters_xml
from vsl_core.reporting.sumo.network import Network
from vsl_core.reporting.sumo.sign import add_speed_sign
from vsl_core.reporting.sumo.xml import child, document
from vsl_core.result import CorridorResult
from vsl_core.scenario.schema import Scenario
from vsl_core.text import harmless

_SOME_MIDNIGHT = datetime(2024, 1, 1)
_LINE_SECONDS = 60
"""The controller gets a line of readings this often, or more often if a hold calls for it."""
_USAGE = """\
sumo -c corridor.sumocfg     replays what the policy showed on the forecast
python run.py                runs controller.toml in closed loop, through vsl operate
python run.py --none         runs with no control, to compare with
vsl stations loops.out.xml --stations stations.csv     reads what the loops of the last run measured

Each stretch has its own drivers, whose spacing and headway give its jam density and its capacity. So do roadworks,
and a jam beyond the end. A meter is a traffic light with green, amber and red.
"""


def sumo_case(scenario: Scenario, result: CorridorResult, remark: str | None = None) -> dict[str, str]:
    """Return the text of each file of the case, by its name. The `remark` goes into its README."""
    network = Network(scenario)
    drivers, stations = Drivers(scenario, network), loop_stations(scenario, network)
    road = {"drivers.add.xml": drivers.xml(), "loops.add.xml": loops_xml(stations)}
    plan = {
        "signs.add.xml": _signs_xml(scenario, result, network),
        "meters.add.xml": meters_xml(scenario, result, network),
    }
    controller = {}
    with contextlib.suppress(InputError):  # The README then says that there is none.
        controller["controller.toml"] = controller_file(scenario, result, remark)
    return {
        "corridor.sumocfg": _configuration(scenario, [*road, *plan]),
        "closed-loop.sumocfg": _configuration(scenario, [*road]),
        "corridor.net.xml": network.xml(),
        "corridor.rou.xml": routes_xml(scenario, network, drivers),
        **road,
        **plan,
        **controller,
        "stations.csv": stations_list(stations),
        "devices.json": _devices_json(scenario, network, stations),
        "run.py": resources.files(__package__).joinpath("runner.py").read_text(encoding="utf-8"),
        "README.txt": _readme(scenario, result, remark, drivers, has_controller=bool(controller)),
    }


def _configuration(scenario: Scenario, additional_files: list[str]) -> str:
    settings: dict[str, dict[str, object]] = {
        "input": {
            "net-file": "corridor.net.xml",
            "route-files": "corridor.rou.xml",
            "additional-files": ",".join(additional_files),
        },
        "time": {"begin": 0, "end": round(scenario.horizon * 3600, 3), "step-length": STEP_SECONDS},
        # With -1, SUMO never moves a vehicle out of a jam because it has stood for long.
        "processing": {"time-to-teleport": -1, "extrapolate-departpos": "true"},
    }
    root = Element("configuration")
    for title, options in settings.items():
        section = child(root, title)
        for option, value in options.items():
            child(section, option, value=value)
    return document(root)


def _readme(
    scenario: Scenario, result: CorridorResult, remark: str | None, drivers: Drivers, *, has_controller: bool
) -> str:
    label = POLICIES[result.policy].label
    lines = [scenario.name, f"Policy: {label}. {remark or ''}", "", *_USAGE.splitlines()]
    if not has_controller:
        lines.append(f"No controller file can hold {label}, so run.py needs the command of a controller.")
    lines += ["", "What could not be matched:", *(f"- {sentence}" for sentence in _unmatched(scenario, drivers))]
    lines += ["", *(f"s{k + 1}: {stretch.name}" for k, stretch in enumerate(scenario.stretch))]
    return "".join(f"{harmless(line)}\n" for line in lines)


def _unmatched(scenario: Scenario, drivers: Drivers) -> list[str]:
    """Return a sentence on each way in which the case is not the scenario's road."""
    layout, sentences = scenario.layout, list(drivers.unmatched)
    no_drop = "These drivers pass the full capacity out of a queue too, so a saving that rests on a drop will not show."
    if layout.metanet:
        sentences.append(f"METANET's own capacity drop. {no_drop}")
    elif layout.drop.any():
        drops = ", ".join(f"{drop:.1%} on {name}" for name, drop in zip(layout.names, layout.drop, strict=True) if drop)
        sentences.append(f"The capacity drop: {drops}. {no_drop}")
    if layout.breakdowns:
        places = ", ".join(layout.names[k] for k in layout.breakdowns)
        sentences.append(f"Breakdown by chance at {places}, whose capacity here is its discharge. {no_drop}")
    if layout.on_ramps:
        sentences.append("A ramp's share of a jammed merge, which follows from SUMO's lane changes.")
    if (layout.lanes[layout.off_ramps] > 3).any():
        sentences.append("Weaving before an exit, which on a wide road can cost nearly a tenth of the capacity.")
    return [*sentences, "The errors of the forecast. All drivers are alike, and the demand is exactly the forecast's."]


def _signs_xml(scenario: Scenario, result: CorridorResult, network: Network) -> str:
    """Return the file of speed signs, which show the plan's limits."""
    root = Element("additional")
    for column, k in enumerate(scenario.layout.signs):
        speeds = np.minimum(result.speed[:, column] * scenario.unit.metres / 3600, network.lane_speed(k))
        changes = np.flatnonzero(np.diff(speeds.round(2), prepend=-1))
        lanes = [lane for edge in network.pieces[k] for lane in edge.lane_ids]
        add_speed_sign(root, f"s{k + 1}.sign", lanes, zip(changes * result.dt, speeds[changes], strict=True))
    return document(root)


def _devices_json(scenario: Scenario, network: Network, stations: list[LoopStation]) -> str:
    """Return what the runner must know: which of SUMO's loops, edges and lights go by each of the controller's ids."""
    ids = [station.id for station in problem_for(scenario).stations]
    holds = (round(3600 * hold) for hold in (scenario.sign_hold, scenario.meter_hold))
    signs = {
        ids[k]: {"edges": [edge.id for edge in network.pieces[k]], "speed": round(network.lane_speed(k), 2)}
        for k in scenario.layout.signs
    }
    meters = {
        ids[k]: {"light": network.on_ramps[k][0].end, "edge": network.on_ramps[k][0].id, "storage": ramp.storage}
        for k, ramp in enumerate(stretch.on_ramp for stretch in scenario.stretch)
        if ramp and ramp.meter
    }
    description = {
        "start": (scenario.start or _SOME_MIDNIGHT).isoformat(),
        "seconds": round(scenario.horizon * 3600, 3),
        "step_seconds": STEP_SECONDS,
        "interval_seconds": math.gcd(_LINE_SECONDS, *holds),
        "amber_seconds": AMBER_SECONDS,
        "stations": {station.id: station.edge.lane_ids for station in stations},
        "signs": signs,
        "meters": meters,
    }
    return json.dumps(description, indent=1) + "\n"
