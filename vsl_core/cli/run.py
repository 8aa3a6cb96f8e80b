"""`vsl run`: compare policies on a scenario's forecast."""

import argparse

from vsl_core.advising import judge, with_sensitivities
from vsl_core.cli.files import add_scenario_options, chosen_policies, chosen_scenario, write_exports
from vsl_core.cli.terminal import print_json, print_table, say, solve_all, watched
from vsl_core.errors import InputError
from vsl_core.findings import Advice
from vsl_core.monitor import Monitor
from vsl_core.policies import POLICIES
from vsl_core.reporting.export import PLANS
from vsl_core.reporting.export.handover import Handover
from vsl_core.reporting.presentation import presentation_of
from vsl_core.reporting.summary.formats import cost_name, number
from vsl_core.reporting.summary.sentences import all_warnings, headline
from vsl_core.reporting.summary.tables import stress_table
from vsl_core.result import BASELINE, Result, Results, StressResult, Tradeoff
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.warnings import scenario_warnings
from vsl_core.studies.stress import stress_test
from vsl_core.studies.tradeoff import tradeoff
from vsl_core.text import TextTable, counted


def add_options(parser: argparse.ArgumentParser) -> None:
    add_scenario_options(parser, f"{', '.join(POLICIES)}; by default all that apply")
    parser.add_argument("--stress", action="store_true", help="replay each policy under errors of demand and capacity")
    parser.add_argument("--tradeoff", action="store_true", help="find the best cost under several variation budgets")


def run(options: argparse.Namespace) -> None:
    scenario = chosen_scenario(options)
    names = chosen_policies(options, scenario, POLICIES)
    if options.detectors and len(names) > 1:
        raise InputError("needs just one policy, as in --policy fixed_max", "--detectors")
    results = solve_all(scenario, names)
    stress = {name: stress_test(scenario, result) for name, result in results.items()} if options.stress else {}
    frontier = tradeoff(scenario) if options.tradeoff else None
    if options.json:
        _print_json(scenario, results, stress, frontier)
    else:
        _print_tables(scenario, results, stress, frontier)
    advice = _advice_for_exports(options, scenario, results)
    exported: Results = results
    if advice and not options.policy:
        exported = presentation_of(scenario).default_export_order(results, advice)
    write_exports(options, Handover(scenario, exported, advice))


def _advice_for_exports(options: argparse.Namespace, scenario: Scenario, results: dict[str, Result]) -> Advice | None:
    """Return advice among the policies that ran, if a plan or report for a real road is to be written; else None.

    This way, no plan for a real road is exported without a stress test.
    """
    if not (scenario.unit.real and any(getattr(options, name) for name in (*PLANS, "report"))):
        return None
    with watched("Stress runs") as (progress, cancel):
        monitor = Monitor(progress, cancel)
        with monitor.part(0, 0.5 if options.report else 1):
            advice = judge(scenario, results, monitor)
        with monitor.part(0.5, 1):
            return with_sensitivities(scenario, advice, monitor) if options.report else advice


def _print_tables(
    scenario: Scenario, results: dict[str, Result], stress: dict[str, StressResult], frontier: Tradeoff | None
) -> None:
    presentation = presentation_of(scenario)
    say(f"{scenario.name}: {presentation.method_text()}")
    print_table(presentation.comparison_table(results))
    if delays := presentation.delay_table(results):
        say(presentation.comparison_note())
        print_table(delays)
    for name, result in results.items():
        if result.has_timetable:
            say(" ".join([f"{POLICIES[name].label}: {presentation.timetable_note(result)}", *result.rules]))
        if result.gains:
            print_table(presentation.gains_table(result))
        if result.timetable:  # A corridor's timetables have hundreds of lines, so only --timetable gives them.
            print_table(presentation.timetable(result))
    if stress:
        say(f"Stress test, {counted(scenario.stress.runs, 'run')}: {cost_name(scenario)}")
        print_table(stress_table(scenario, stress))
    if frontier:
        rows = [[number(v) for v in point] for point in zip(frontier.variations, frontier.costs, strict=True)]
        print_table(TextTable(("Variation", cost_name(scenario)), rows))
    if BASELINE in results and len(results) > 1:
        say(headline(scenario, results))
        if scenario.unit.real:
            say("That is on the forecast alone. `vsl advise` says what to expect on days that differ from it.")
    for warning in all_warnings(scenario, results):
        say(f"Warning: {warning}")


def _print_json(
    scenario: Scenario, results: dict[str, Result], stress: dict[str, StressResult], frontier: Tradeoff | None
) -> None:
    policies = {name: presentation_of(scenario).json_fields(result) for name, result in results.items()}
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
