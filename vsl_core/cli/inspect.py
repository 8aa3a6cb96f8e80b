"""`vsl inspect`: read detector files and say what is in them."""

import argparse
import json

from vsl_core.cli.reading import add_reading_options, print_overview, reading_options
from vsl_core.detectors.reader import read_detector


def add_options(parser: argparse.ArgumentParser) -> None:
    add_reading_options(parser, window=True)


def run(options: argparse.Namespace) -> None:
    measured = read_detector(options.files, **reading_options(options))
    if options.json:
        print(json.dumps(measured.summary()))
    else:
        print_overview(measured.facts(), measured.assumptions, measured.warnings)
