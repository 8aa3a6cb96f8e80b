"""vsl fit"""

import argparse

from vsl_core.cli import stations
from vsl_core.cli.terminal import print_json, print_table, say, watched, write_file
from vsl_core.fitting.corridor import fit_corridor, words
from vsl_core.fitting.survey.words import survey_json
from vsl_core.scenario.files import to_toml


def add_options(parser: argparse.ArgumentParser) -> None:
    stations.add_options(parser)
    add = parser.add_argument
    add("--start", metavar="TIME", help="of each day's window, as 06:00; by default before the worst queue")
    add("--end", metavar="TIME", help="of the window")
    add("--days", action="append", metavar="DATES", help="to fit the road to; by default up to four usual weekdays")
    add("--check", action="append", metavar="DATES", help="to try it on; by default up to four others")
    add("--effort", type=float, default=1.0, help="2 searches twice as long")
    add("--save", metavar="FILE", help="write the corridor, with every day's flows, as TOML")


def run(options: argparse.Namespace) -> None:
    found = stations.surveyed(options)
    days, check = (given and stations.listed(given) for given in (options.days, options.check))
    with watched("Fit") as (progress, cancel):
        fit = fit_corridor(
            found,
            options.start,
            options.end,
            days=days,
            check=check,
            effort=options.effort,
            progress=progress,
            cancel=cancel,
        )
    if options.json:
        print_json(survey_json(found) | words.fit_json(fit))
    else:
        print_table(words.ramp_table(fit))
        print_table(words.check_table(fit))
        say(*(fit.scenario.calibration or ()))
    if options.save:
        write_file(options.save, to_toml(fit.scenario))
