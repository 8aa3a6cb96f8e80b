"""`vsl advise`: say which policy to use, how sure that is, and what it rests on."""

import argparse

from vsl_core.advising import advise
from vsl_core.cli.files import add_scenario_options, chosen_policies, chosen_scenario, write_exports
from vsl_core.cli.terminal import print_json, print_table, say, watched
from vsl_core.findings import Advice
from vsl_core.reporting.export.handover import Handover
from vsl_core.reporting.presentation import presentation_of
from vsl_core.reporting.summary.expectations import (
    recommended_first,
    sensitivity_method,
    sensitivity_table,
    stress_method,
    who_pays,
)
from vsl_core.reporting.summary.sentences import all_warnings
from vsl_core.result import BASELINE
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.warnings import scenario_warnings
from vsl_core.studies.candidates import CANDIDATES
from vsl_core.studies.waiting import ramp_waiting


def add_options(parser: argparse.ArgumentParser) -> None:
    add_scenario_options(parser, "a policy to choose among; by default all that real signs and meters can run")


def run(options: argparse.Namespace) -> None:
    scenario = chosen_scenario(options)
    names = chosen_policies(options, scenario, CANDIDATES)
    with watched("Advice") as (progress, cancel):
        advice = advise(scenario, names, progress=progress, cancel=cancel)
    if options.json:
        _print_json(scenario, advice)
    else:
        _print_text(scenario, advice)
    write_exports(options, Handover(scenario, recommended_first(advice), advice))


def _print_text(scenario: Scenario, advice: Advice) -> None:
    presentation = presentation_of(scenario)
    chosen = advice.results[advice.recommendation.policy]
    say(f"{scenario.name}: {presentation.method_text()}", "")
    say(*filter(None, (advice.recommendation.sentence, advice.caveat, who_pays(advice), *chosen.rules)))
    if chosen.gains:
        print_table(presentation.gains_table(chosen))
    elif chosen.timetable and not chosen.rules:
        print_table(presentation.timetable(chosen))
    say("", stress_method(scenario, advice))
    print_table(presentation.expectation_table(advice))
    if advice.sensitivities:
        say(sensitivity_method(advice))
        print_table(sensitivity_table(advice))
    compared = {name: advice.results[name] for name in (BASELINE, chosen.policy)}
    for warning in all_warnings(scenario, compared):
        say(f"Warning: {warning}")


def _print_json(scenario: Scenario, advice: Advice) -> None:
    policies = {
        name: presentation_of(scenario).json_fields(advice.results[name])
        | {"expected": expectation.model_dump(), "reference": name in advice.references}
        | {"ramp_waiting": [waiting._asdict() for waiting in ramp_waiting(advice, name)]}
        for name, expectation in advice.expectations.items()
    }
    print_json(
        {
            "name": scenario.name,
            "units": scenario.units,
            "objective": scenario.objective,
            "dt": scenario.dt,
            "baseline": advice.baseline,
            "lower_bound": advice.results[BASELINE].lower_bound,
            "warnings": scenario_warnings(scenario),
            **advice.model_dump(include={"recommendation", "caveat", "sensitivities"}),
            "policies": policies,
        }
    )
