"""`vsl stations`: screen a road's stations, and find its bottlenecks."""

import argparse

from vsl_core.cli.reading import add_reading_options, print_overview, reading_options
from vsl_core.cli.terminal import print_json, print_table, say
from vsl_core.detectors.reader import read_stations
from vsl_core.fitting.survey import Survey, words
from vsl_core.fitting.survey.direction import DIRECTIONS
from vsl_core.fitting.survey.part import survey_between


def add_options(parser: argparse.ArgumentParser) -> None:
    add_reading_options(parser, window=False)
    add = parser.add_argument
    add("--stations", metavar="TABLE", help="a table of the stations' positions, kinds and lanes")
    add("--from", dest="first", type=float, metavar="POSITION", help="where traffic enters, in the files' unit")
    add("--to", dest="last", type=float, metavar="POSITION", help="where it leaves")
    add(
        "--direction",
        choices=DIRECTIONS,
        help="whether positions rise or fall as traffic drives; by default found from the data",
    )
    add("--use", action="append", default=[], metavar="IDS", help="keep stations that the screening sets aside")
    add("--skip", action="append", default=[], metavar="IDS", help="set these stations aside")


def surveyed(options: argparse.Namespace) -> Survey:
    """Read the stations in the files, and return the survey of the part of the road that the options choose."""
    stations = read_stations(options.files, options.stations, **reading_options(options))
    return survey_between(
        stations,
        options.first,
        options.last,
        direction=options.direction,
        use=listed(options.use),
        skip=listed(options.skip),
    )


def listed(given: list[str]) -> list[str]:
    """Return the items of an option that may be repeated, and may hold several items between commas."""
    return [item.strip() for items in given for item in items.split(",") if item.strip()]


def run(options: argparse.Namespace) -> None:
    survey = surveyed(options)
    if options.json:
        print_json(words.survey_json(survey))
        return
    say(words.overview(survey))
    print_table(words.station_table(survey))
    if survey.bottlenecks:
        print_table(words.bottleneck_table(survey))
    else:
        say("No queue comes back on two weekdays or more, and on a quarter of them.")
    unusual_days = {date: mark for date, mark in zip(survey.dates, survey.day_marks, strict=True) if mark}
    print_overview(unusual_days, survey.assumptions, survey.warnings)
