"""`vsl fit`: fit a corridor to a road's stations, and check it on other days."""

import argparse

from vsl_core.cli import stations
from vsl_core.cli.terminal import print_json, print_table, say, watched, write_file
from vsl_core.fitting.checking.words import check_table
from vsl_core.fitting.corridor import fit_corridor, words
from vsl_core.fitting.survey.words import survey_json
from vsl_core.scenario.files import to_toml
from vsl_core.scenario.untried import what_was_not_tried


def add_options(parser: argparse.ArgumentParser) -> None:
    stations.add_options(parser)
    add = parser.add_argument
    add("--start", metavar="TIME", help="when each day's window starts, as 06:00; by default before the worst queue")
    add("--end", metavar="TIME", help="when each day's window ends")
    add("--days", action="append", metavar="DATES", help="the days to fit to; by default all usual weekdays")
    add("--check", action="append", metavar="DATES", help="the days to check the fit on; by default every third")
    add(
        "--ramps",
        action="append",
        default=[],
        metavar="IDS",
        help="stations with a real, uncounted on-ramp just before",
    )
    add("--effort", type=float, default=1.0, help="how many days to simulate; 2 is twice as many as the default")
    add("--save", metavar="FILE", help="write the corridor, with every day's flows, as TOML")


def run(options: argparse.Namespace) -> None:
    survey = stations.surveyed(options)
    days = stations.listed(options.days) if options.days else None
    check = stations.listed(options.check) if options.check else None
    with watched("Fit") as (progress, cancel):
        fit = fit_corridor(
            survey,
            options.start,
            options.end,
            days=days,
            check=check,
            ramps=stations.listed(options.ramps),
            effort=options.effort,
            progress=progress,
            cancel=cancel,
        )
    if options.json:
        print_json(survey_json(survey) | words.fit_json(fit))
    else:
        if fit.ramps:
            print_table(words.ramp_table(fit))
        say(*(note for note in fit.scenario.calibration or () if not note.endswith(fit.verdict)))
        if not_tried := what_was_not_tried(fit.scenario):
            say(f"Warning: {not_tried}")
        for title, done in (
            ("The fitted days:", fit.on_fitted_days),
            ("Days that the fit had not seen:", fit.on_other_days),
        ):
            if done:
                say("", title)
                print_table(check_table(done))
        say(fit.verdict)
    if options.save:
        write_file(options.save, to_toml(fit.scenario))
