"""`vsl calibrate`: fit the fundamental diagram to one station."""

import argparse
import json
from pathlib import Path

from vsl_core.cli.reading import add_reading_options, print_overview, reading_options
from vsl_core.cli.terminal import write_file
from vsl_core.detectors.reader import read_detector
from vsl_core.errors import InputError
from vsl_core.fitting.calibration import calibrate
from vsl_core.fitting.single_road import with_calibration
from vsl_core.loading import load_scenario
from vsl_core.scenario.files import to_toml


def add_options(parser: argparse.ArgumentParser) -> None:
    add_reading_options(parser, window=True)
    parser.add_argument("--units", choices=("metric", "us"), help="the units of the result (default: metric)")
    parser.add_argument("--apply", metavar="SCENARIO", help="a scenario to put the fit into")
    parser.add_argument("--save", metavar="FILE", help="where to write that scenario")


def run(options: argparse.Namespace) -> None:
    if bool(options.apply) != bool(options.save):
        raise InputError("--apply and --save go together: the scenario to change, and the file to write")
    scenario = load_scenario(options.apply) if options.apply else None
    measured = read_detector(options.files, **reading_options(options))
    default_units = scenario.units if scenario and scenario.unit.real else "metric"
    fit = calibrate(measured, options.units or default_units)
    warnings = [*fit.warnings, *measured.warnings]
    if scenario:
        write_file(
            options.save, to_toml(with_calibration(scenario, fit, Path(options.files[0]).name, measured.warnings))
        )
    if options.json:
        figures = {key: value for key, value in vars(fit).items() if key not in ("density", "flow")}
        print(
            json.dumps(figures | {"points": fit.flow.size, "assumptions": measured.assumptions, "warnings": warnings})
        )
    else:
        print_overview(fit.facts(), measured.assumptions, warnings)
