"""`vsl study`: say what to build, and whether it pays."""

import argparse

from vsl_core.cli.files import add_source_options, scenario_with_changes
from vsl_core.cli.terminal import print_json, print_table, say, watched, write_file
from vsl_core.reporting.export.study_report import study_report
from vsl_core.reporting.summary import study as words
from vsl_core.scenario.warnings import scenario_warnings
from vsl_core.studying import study
from vsl_core.text import TextTable


def add_options(parser: argparse.ArgumentParser) -> None:
    add_source_options(parser)
    parser.add_argument("--report", metavar="FILE", help="write the study as one HTML file")


def run(options: argparse.Namespace) -> None:
    scenario = scenario_with_changes(options)
    with watched("Study") as (progress, cancel):
        found = study(scenario, progress=progress, cancel=cancel)
    if options.json:
        about = {
            "name": scenario.name,
            "economics": scenario.economics.model_dump(),
            "warnings": scenario_warnings(scenario),
        }
        print_json(about | found.model_dump())
    else:
        header, rows = words.side_by_side(scenario, found)
        say(scenario.name, "", found.sentence)
        print_table(TextTable(header, [[cell.replace("\n", " ") for cell in row] for row in rows]))
        say(words.how_it_runs(found), *words.how_sure(scenario, found), *words.what_would_change_it(scenario, found))
        if devices := words.devices_in_words(found):
            say("", devices)
            print_table(words.device_table(found))
        print_table(words.economics_table(scenario))
        say(*words.cost_sources(scenario), *(f"Warning: {each}" for each in scenario_warnings(scenario)))
    if options.report:
        write_file(options.report, study_report(scenario, found, options.title))
