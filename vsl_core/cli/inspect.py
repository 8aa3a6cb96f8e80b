"""vsl inspect"""

import argparse
import json

from vsl_core.cli.reading import add_reading_options, print_overview, reading_options
from vsl_core.detectors.reader import read_detector


def add_options(parser: argparse.ArgumentParser) -> None:
    add_reading_options(parser, window=True)


def run(options: argparse.Namespace) -> None:
    found = read_detector(options.files, **reading_options(options))
    if options.json:
        print(json.dumps(found.summary()))
    else:
        print_overview(found.facts(), found.assumptions, found.warnings)
