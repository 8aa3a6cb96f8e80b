"""vsl run"""

import argparse
import tomllib
from typing import Any

from vsl_core import summary
from vsl_core.cli.terminal import pairs, print_json, print_table, solve_all, write_file
from vsl_core.errors import InputError
from vsl_core.export import EXPORTS
from vsl_core.policies import POLICIES, checked_policy
from vsl_core.policies.base import NotApplicable
from vsl_core.result import Result, StressResult, Tradeoff
from vsl_core.scenario.files import PRESETS, load_scenario, to_toml
from vsl_core.scenario.rules import is_default
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.warnings import scenario_warnings
from vsl_core.studies.stress import stress_test
from vsl_core.studies.tradeoff import tradeoff

_NOT_IN_JSON = {"policy", "dt", "lower_bound", "density", "traffic_speed", "station_flow", "station_speed"}
_FOR_A_CORRIDOR = {"sumo": "; for a corridor, a whole case in this folder or .zip"}


def add_commands(commands: Any) -> None:
    parser = commands.add_parser("run", help="compare policies on a scenario")
    parser.set_defaults(command=_run)
    add = parser.add_argument
    add("scenario", metavar="SCENARIO", help=f"a TOML file or a preset: {', '.join(PRESETS)}")
    add("--policy", action="append", metavar="NAME", help=f"{', '.join(POLICIES)}; by default all that apply")
    add("--set", action="append", default=[], metavar="KEY=VALUE", help="change a setting; no value removes it")
    add("--json", action="store_true", help="print JSON in place of tables")
    add("--stress", action="store_true", help="replay each policy under errors of demand and capacity")
    add("--tradeoff", action="store_true", help="find the best cost under several variation budgets")
    for name, export in EXPORTS.items():
        add(f"--{name}", metavar="FILE", help=f"write: {export.label}{_FOR_A_CORRIDOR.get(name, '')}")
    add("--lanes", action="append", default=[], metavar="IDS", help="the lane ids for --sumo")
    add("--save", metavar="FILE", help="write the scenario, with its changes and its data, as TOML")


def _run(options: argparse.Namespace) -> None:
    settings = {key: _setting(text) for key, text in pairs(options.set, "--set").items()}
    scenario = load_scenario(options.scenario, settings)
    names = list(dict.fromkeys(options.policy or [name for name in POLICIES if _applies(scenario, name)]))
    for name in names:
        checked_policy(scenario, name)
    if options.detectors and not (scenario.is_corridor and len(names) == 1):
        raise InputError("needs a corridor and just one policy, as in --policy fixed_max", "--detectors")
    if options.sumo and not (options.lanes or scenario.is_corridor):
        raise InputError('name the lanes that the sign governs, as in --lanes "main_0 main_1"', "--lanes")
    if options.save:
        write_file(options.save, to_toml(scenario))

    results = solve_all(scenario, names)
    stress = {name: stress_test(scenario, result) for name, result in results.items()} if options.stress else {}
    frontier = tradeoff(scenario) if options.tradeoff else None
    (_print_json if options.json else _print_tables)(scenario, results, stress, frontier)
    for name, export in EXPORTS.items():
        if path := getattr(options, name):
            write_file(path, export.write(scenario, results, options.lanes))


def _setting(text: str) -> Any:
    """A TOML value, or else the text itself, so that formulas and names need no inner quotes."""
    try:
        return tomllib.loads(f"value = {text}")["value"] if text else None
    except (ValueError, RecursionError):
        return text


def _applies(scenario: Scenario, name: str) -> bool:
    """A policy whose subject the scenario lacks is passed over; any other fault is the user's to see."""
    try:
        checked_policy(scenario, name)
    except NotApplicable:
        return False
    except InputError as error:
        # Default sign rules that do not fit the road are nobody's mistake.
        return not (error.field.startswith("signs.") and is_default(scenario, "signs"))
    return True


def _print_tables(
    scenario: Scenario, results: dict[str, Result], stress: dict[str, StressResult], frontier: Tradeoff | None
) -> None:
    print(f"{scenario.name}: {summary.method(scenario)}")
    print_table(summary.comparison(scenario, results))
    if scenario.is_corridor:
        print(summary.SHARP_DROPS_NOTE)
        print_table(summary.delay_table(results))
    for name, result in results.items():
        if summary.has_timetable(result):
            print(" ".join([f"{POLICIES[name].label}: {summary.timetable_note(scenario, result)}", *result.rules]))
        if result.gains:
            print_table(summary.gains_table(scenario, result))
        if result.timetable:  # A corridor's run to hundreds of lines, so they go only into --timetable.
            print_table(summary.timetable(scenario, result))
    if stress:
        print(f"Stress test, {scenario.stress.runs} runs: {summary.cost_name(scenario)}")
        print_table(summary.stress_table(scenario, stress))
    if frontier:
        rows = [[summary.number(v) for v in point] for point in zip(frontier.variations, frontier.costs, strict=True)]
        print_table(summary.Table(("Variation", summary.cost_name(scenario)), rows))
    if summary.BASELINE in results and len(results) > 1:
        print(summary.headline(scenario, results))
    for warning in summary.warnings(scenario, results):
        print(f"Warning: {warning}")


def _print_json(
    scenario: Scenario, results: dict[str, Result], stress: dict[str, StressResult], frontier: Tradeoff | None
) -> None:
    policies = {
        name: result.model_dump(exclude=_NOT_IN_JSON | (set() if scenario.is_corridor else {"density_times"}))
        for name, result in results.items()
    }
    for name, test in stress.items():
        policies[name]["stress"] = {"costs": test.costs, "breakdown_share": test.breakdown_share}
    document = {
        "name": scenario.name,
        "units": scenario.units,
        "objective": scenario.objective,
        "solver": scenario.solver,
        "dt": scenario.dt,
        "lower_bound": next(iter(results.values())).lower_bound,
        "warnings": scenario_warnings(scenario),
        "policies": policies,
        **({"tradeoff": frontier.model_dump()} if frontier else {}),
    }
    print_json(document)
