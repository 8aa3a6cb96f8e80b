"""The headline and the warnings."""

from vsl_core.models.sign_rules import can_be_shown
from vsl_core.policies import POLICIES
from vsl_core.reporting.summary.formats import number, percent
from vsl_core.reporting.summary.ranking import best_policy, gain
from vsl_core.result import BASELINE, Results
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.warnings import scenario_warnings, why_no_limit_helps
from vsl_core.text import counted

_NEGLIGIBLE_SHARE = 1e-3
"""Costs that differ by less than this share count as equal."""
_MAX_EXACT_TO_GRID_COST = 1.5
"""A plan gets a warning if its cost on the exact solution is more than this many times its cost on the grid."""


def headline(scenario: Scenario, results: Results) -> str:
    """Return a sentence on which policy wins on the forecast, and by how much. `results` must hold the baseline."""
    best = best_policy(results)
    saving_share = gain(results[best], results) or 0
    if saving_share < _NEGLIGIBLE_SHARE:
        return _no_saving_headline(scenario, results)
    if scenario.objective == "tracking":
        return _tracking_headline(results, best, saving_share)
    return _time_spent_headline(scenario, results, best, saving_share)


def _no_saving_headline(scenario: Scenario, results: Results) -> str:
    if reason := why_no_limit_helps(scenario):
        return f"A speed limit cannot save time here: {reason}."
    if scenario.bottleneck and scenario.objective == "time_spent" and not results[BASELINE].metrics.breakdown_time:
        return "A speed limit cannot save time here: the bottleneck never breaks down."
    return "None of these policies does better than no control."


def _tracking_headline(results: Results, best: str, saving_share: float) -> str:
    """Return a sentence that names the winner, and also the runner-up if that is as good."""
    sentence = (
        f"{POLICIES[best].label} keeps the outflow closest to its target, "
        f"with {percent(saving_share)} less error than no control"
    )
    rivals = {name: result for name, result in results.items() if name not in (best, BASELINE)}
    if rivals:
        runner_up = rivals[best_policy(rivals)]
        lead = 1 - results[best].cost / runner_up.cost if runner_up.cost > 0 else 0.0
        if lead < _NEGLIGIBLE_SHARE:
            sentence += f", level with {POLICIES[runner_up.policy].label}"
    exact_winner = _other_winner_on_exact_solution(results, best)
    if exact_winner:
        sentence += f", but only on this grid: on the exact solution, {POLICIES[exact_winner].label} wins"
    return sentence + "."


def _time_spent_headline(scenario: Scenario, results: Results, best: str, saving_share: float) -> str:
    """Return a sentence that names the winner and, if no sign can show its plan, the best plan that a sign can show."""
    unit = "vehicle-hours" if scenario.unit.real else "units of time spent"
    baseline_cost = results[BASELINE].cost
    saving = number(baseline_cost - results[best].cost, 3)
    sentence = f"{POLICIES[best].label} saves {saving} {unit} against no control ({saving_share:.0%})"
    showable = {
        name: result
        for name, result in results.items()
        if result.cost < baseline_cost and can_be_shown(scenario, result)
    }
    if showable and best not in showable:
        name = best_policy(showable)
        sentence += f"; on a real sign, {POLICIES[name].label} saves {number(baseline_cost - showable[name].cost, 3)}"
    return sentence + "."


def _other_winner_on_exact_solution(results: Results, best: str) -> str | None:
    """Return the policy that clearly beats `best`, the winner on the grid, on the exact solution, if there is one."""
    exact_costs = {name: result.exact_cost for name, result in results.items() if result.exact_cost is not None}
    if best not in exact_costs:
        return None
    winner = min(exact_costs, key=exact_costs.__getitem__)
    return None if exact_costs[winner] >= exact_costs[best] * (1 - _NEGLIGIBLE_SHARE) else winner


def all_warnings(scenario: Scenario, results: Results) -> list[str]:
    """Return the warnings about the scenario, and then those about the results."""
    return [*scenario_warnings(scenario), *result_warnings(scenario, results)]


def result_warnings(scenario: Scenario, results: Results) -> list[str]:
    """Return the warnings about the results. One that several policies share is given once, with all their names."""
    labels_by_warning: dict[str, list[str]] = {}
    for name, result in results.items():
        if name == "fixed_min" and name != best_policy(results):
            continue
        for warning in result.warnings:
            labels_by_warning.setdefault(warning, []).append(POLICIES[name].label)
    policy_warnings = [f"{', '.join(labels)}: {warning}" for warning, labels in labels_by_warning.items()]
    return [*policy_warnings, *filter(None, [_delay_warning(scenario, results), grid_warning(results)])]


def _delay_warning(scenario: Scenario, results: Results) -> str | None:
    """Return a warning that names the policies which track the target at the price of over 10% more time spent."""
    if not (scenario.unit.real and scenario.objective == "tracking" and BASELINE in results):
        return None
    baseline_time = results[BASELINE].metrics.time_spent
    extra_shares = {
        name: result.metrics.time_spent / baseline_time - 1 for name, result in results.items() if baseline_time > 0
    }
    slower = [
        f"{POLICIES[name].label} {share:+.0%}"
        for name, share in extra_shares.items()
        if share > 0.1 and name != "fixed_min"
    ]
    return f"Tracking costs time. Time spent against no control: {', '.join(slower)}." if slower else None


def grid_warning(results: Results) -> str | None:
    """Return a warning if numerical diffusion hides much of a plan's true cost. It names the cheapest such plan."""
    for result in sorted(results.values(), key=lambda result: result.cost):
        if result.exact_cost is not None and result.exact_cost > _MAX_EXACT_TO_GRID_COST * result.cost + 1e-12:
            return (
                f"The grid flatters {POLICIES[result.policy].label}: {number(result.cost, 3)} here, "
                f"{number(result.exact_cost, 3)} on the exact solution."
            )
    return None


def solver_and_grid(scenario: Scenario) -> str:
    """Return the name of the solver or model, and the size of its grid."""
    names = {
        "first_order": "First-order model",
        "metanet": "METANET",
        "godunov": "Godunov solver",
        "exact": "Exact solver",
    }
    return f"{names[scenario.solver]}, {counted(scenario.cells, 'cell')}, {counted(scenario.steps, 'step')}"
