"""vsl inspect and vsl calibrate"""

import argparse
import json
from pathlib import Path
from typing import Any

from vsl_core.cli.terminal import pairs, write_file
from vsl_core.detectors.calibration import calibrate
from vsl_core.detectors.facts import calibration_facts, detector_facts
from vsl_core.detectors.measurements import Measurements
from vsl_core.detectors.options import Options
from vsl_core.detectors.reader import read_detector
from vsl_core.errors import InputError
from vsl_core.scenario.files import load_scenario, to_toml
from vsl_core.scenario.from_data import with_calibration

_HELP = {
    "flow": ("COLUMN", "the column of flows; with *, the matching columns are added"),
    "flow_unit": ("UNIT", "veh/h, count (vehicles in each interval), or a period such as veh/5min"),
    "speed": ("COLUMN", "the column of speeds, or none"),
    "speed_unit": ("UNIT", "km/h, mph or m/s"),
    "time": ("COLUMN", "the column of times"),
    "dates": ("ORDER", "day-first, month-first or year-first"),
    "marks": ("SIDE", "whether a time marks the start or the end of its interval"),
    "decimal": ("MARK", "point or comma"),
    "sheet": ("NAME", "the workbook's sheet"),
    "lanes": ("N", "how many lanes the flow covers"),
    "start": ("TIME", "the start of a window: 2024-03-05 06:30, or 06:30"),
    "end": ("TIME", "the end of the window"),
}


def add_commands(commands: Any) -> None:
    inspecting = commands.add_parser("inspect", help="read a detector file and say what is in it")
    inspecting.set_defaults(command=_inspect)
    calibrating = commands.add_parser("calibrate", help="fit the fundamental diagram to a detector file")
    calibrating.set_defaults(command=_calibrate)
    for parser in (inspecting, calibrating):
        add = parser.add_argument
        add("file", metavar="FILE", help="CSV or text, .xlsx, or SUMO loop XML")
        add("--where", action="append", default=[], metavar="COLUMN=VALUE", help="keep these rows; * matches any text")
        for name, (metavar, text) in _HELP.items():
            add(f"--{name.replace('_', '-')}", metavar=metavar, help=text)
        add("--json", action="store_true", help="print JSON")
    calibrating.add_argument("--units", choices=("metric", "us"), help="of the result (default: metric)")
    calibrating.add_argument("--apply", metavar="SCENARIO", help="a scenario to put the fit into")
    calibrating.add_argument("--save", metavar="FILE", help="where to write that scenario")


def _read(options: argparse.Namespace) -> Measurements:
    given = {name: getattr(options, name) for name in Options.model_fields}
    return read_detector(options.file, **given | {"where": pairs(options.where, "--where")})


def _inspect(options: argparse.Namespace) -> None:
    found = _read(options)
    if options.json:
        print(json.dumps(found.summary()))
    else:
        _print(detector_facts(found), found.assumptions, found.warnings)


def _calibrate(options: argparse.Namespace) -> None:
    if bool(options.apply) != bool(options.save):
        raise InputError("--apply and --save go together: the scenario to change, and the file to write")
    scenario = load_scenario(options.apply) if options.apply else None
    found = _read(options)
    fit = calibrate(found, options.units or (scenario.units if scenario and scenario.unit.real else "metric"))
    warnings = [*fit.warnings, *found.warnings]
    if scenario:
        write_file(options.save, to_toml(with_calibration(scenario, fit, Path(options.file).name)))
    if options.json:
        figures = {key: value for key, value in vars(fit).items() if key not in ("density", "flow")}
        print(json.dumps(figures | {"points": fit.flow.size, "assumptions": found.assumptions, "warnings": warnings}))
    else:
        _print(calibration_facts(fit), found.assumptions, warnings)


def _print(facts: dict[str, str], assumptions: tuple[str, ...], warnings: list[str]) -> None:
    for name, value in facts.items():
        print(f"{name:<18}{value}")
    for kind, texts in (("Assumed", assumptions), ("Warning", warnings)):
        for text in texts:
            print(f"{kind}: {text}")
