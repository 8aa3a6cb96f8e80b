"""`vsl check`: set a corridor's simulated days beside those that its stations measured."""

import argparse

from vsl_core.cli.reading import add_reading_options, reading_options
from vsl_core.cli.stations import listed
from vsl_core.cli.terminal import print_json, print_table, say
from vsl_core.detectors.reader import read_stations
from vsl_core.fitting.checking import check_corridor, words
from vsl_core.loading import load_scenario


def add_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("scenario", metavar="SCENARIO", help="a corridor whose stretches name their stations")
    add_reading_options(parser, window=False)
    add("--stations", metavar="TABLE", help="a table of the stations' positions, kinds and lanes")
    add("--days", action="append", metavar="DATES", help="the days to check on; by default all usual weekdays")


def run(options: argparse.Namespace) -> None:
    scenario = load_scenario(options.scenario)
    stations = read_stations(options.files, options.stations, **reading_options(options))
    check = check_corridor(scenario, stations, days=listed(options.days or []))
    if options.json:
        print_json(words.check_json(check))
    else:
        print_table(words.check_table(check))
        say(*filter(None, (check.verdict, words.left_out_text(check))))
