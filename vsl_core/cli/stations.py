"""vsl stations"""

import argparse
import json

from vsl_core.cli.reading import add_reading_options, print_facts, reading_options
from vsl_core.detectors.reader import read_stations


def add_options(parser: argparse.ArgumentParser) -> None:
    add_reading_options(parser, window=False)
    parser.add_argument("--stations", metavar="TABLE", help="a table of the stations' positions, kinds and lanes")


def run(options: argparse.Namespace) -> None:
    found = read_stations(options.files, options.stations, **reading_options(options))
    listed = [{key: getattr(each, key) for key in ("id", "position", "kind", "lanes")} for each in found.stations]
    if options.json:
        print(json.dumps({"stations": listed, "assumptions": found.assumptions, "warnings": found.warnings}))
    else:
        facts = {each.id: f"{each.kind}, at {each.position} {found.position_unit}" for each in found.stations}
        print_facts(facts, found.assumptions, found.warnings)
