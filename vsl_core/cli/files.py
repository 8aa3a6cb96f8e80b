"""The options that `run`, `advise` and `study` share: the scenario with its changes, and the files to write."""

import argparse
import sys
from collections.abc import Iterable

from vsl_core.cli.terminal import pairs, say, write_file
from vsl_core.errors import InputError
from vsl_core.loading import load_scenario
from vsl_core.policies import applicable, checked_policy
from vsl_core.policies.handing_over import check_fits_a_file
from vsl_core.reporting.export import EXPORTS, FOR_CONTROLLERS, PLANS
from vsl_core.reporting.export.handover import Handover
from vsl_core.reporting.presentation import presentation_of
from vsl_core.scenario.files import PRESETS, setting_value, to_toml
from vsl_core.scenario.schema import Scenario

_CORRIDOR_HELP = {"sumo": "; for a corridor, a whole case in this folder or .zip"}


def add_source_options(parser: argparse.ArgumentParser) -> None:
    """Add the options of every command that works on one scenario."""
    add = parser.add_argument
    add("scenario", metavar="SCENARIO", help=f"a TOML file or a preset: {', '.join(PRESETS)}")
    add("--set", action="append", default=[], metavar="KEY=VALUE", help="change a setting; no value removes it")
    add("--json", action="store_true", help="print JSON in place of tables")
    add("--title", default="", help="the title of the report; by default the scenario's name")


def scenario_with_changes(options: argparse.Namespace) -> Scenario:
    return load_scenario(
        options.scenario, {key: setting_value(text) for key, text in pairs(options.set, "--set").items()}
    )


def add_scenario_options(parser: argparse.ArgumentParser, policy_help: str) -> None:
    add_source_options(parser)
    add = parser.add_argument
    add("--policy", action="append", metavar="NAME", help=policy_help)
    for name, export in EXPORTS.items():
        add(f"--{name}", metavar="FILE", help=f"write: {export.label}{_CORRIDOR_HELP.get(name, '')}")
    add("--lanes", action="append", default=[], metavar="IDS", help="the lane ids for --sumo")
    add("--save", metavar="FILE", help="write the scenario, with its changes and its data, as TOML")


def chosen_scenario(options: argparse.Namespace) -> Scenario:
    """Return the scenario with the changes of --set, and write it if --save asks for that.

    Options that would make an export fail are refused here, before any work is done.
    """
    scenario = scenario_with_changes(options)
    presentation = presentation_of(scenario)
    if options.sumo and presentation.sumo_needs_lanes and not options.lanes:
        raise InputError('name the lanes that the sign governs, as in --lanes "main_0 main_1"', "--lanes")
    if options.detectors and not presentation.has_stations:
        raise InputError("only a corridor has stations", "--detectors")
    if options.save:
        write_file(options.save, to_toml(scenario))
    return scenario


def chosen_policies(options: argparse.Namespace, scenario: Scenario, usual: Iterable[str]) -> list[str]:
    """Return the policies of --policy, or else those of the `usual` ones that apply.

    If a controller or its settings are to be written, these must be policies that a file can hold.
    """
    names = list(dict.fromkeys(options.policy or applicable(scenario, usual)))
    policies = [checked_policy(scenario, name) for name in names]
    if not any(getattr(options, export) for export in FOR_CONTROLLERS):
        return names
    policies = [policy for policy in policies if policy.fits_a_file or options.policy]
    for policy in policies:
        check_fits_a_file(scenario, policy)
    return [policy.name for policy in policies]


def write_exports(options: argparse.Namespace, handover: Handover) -> None:
    """Write each file that the options ask for, and warn if a plan in one is not recommended."""
    handover = handover._replace(lanes=options.lanes, title=options.title)
    for name, export in EXPORTS.items():
        if path := getattr(options, name):
            write_file(path, export.write(handover))
            if name in PLANS and export.pick:
                objection = handover.objection(export.pick(handover))
                if objection:
                    say(f"Warning: {path}: {objection}", file=sys.stderr)
