"""The headline and the warnings."""

from vsl_core.policies import POLICIES
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.signs import can_be_shown
from vsl_core.scenario.warnings import scenario_warnings, why_no_limit_helps
from vsl_core.summary.formats import number, percent
from vsl_core.summary.ranking import BASELINE, Results, best_policy, gain
from vsl_core.text import counted

_NEGLIGIBLE = 1e-3
_FLATTERY = 1.5


def headline(scenario: Scenario, results: Results) -> str:
    """One sentence on which policy wins on the forecast, and by how much. `results` must hold the baseline."""
    best = best_policy(results)
    winner, label, share = results[best], POLICIES[best].label, gain(results[best], results) or 0
    if share < _NEGLIGIBLE:
        if reason := why_no_limit_helps(scenario):
            return f"A speed limit cannot save time here: {reason}."
        if scenario.bottleneck and scenario.objective == "time_spent" and not results[BASELINE].metrics.breakdown_time:
            return "A speed limit cannot save time here: the bottleneck never breaks down."
        return "None of these policies does better than no control."
    if scenario.objective == "tracking":
        rivals = {name: result for name, result in results.items() if name != best and name != BASELINE}
        sentence = f"{label} keeps the outflow closest to its target, with {percent(share)} less error than no control"
        if rivals:
            second = rivals[best_policy(rivals)]
            rival, lead = POLICIES[second.policy].label, 1 - winner.cost / second.cost if second.cost > 0 else 0.0
            if lead < _NEGLIGIBLE:
                sentence += f", level with {rival}"
        return sentence + _on_the_exact_solution(results, best)
    unit = "vehicle-hours" if scenario.unit.real else "units of time spent"
    baseline = results[BASELINE].cost
    sentence = f"{label} saves {number(baseline - winner.cost, 3)} {unit} against no control ({share:.0%})"
    legal = {
        name: result for name, result in results.items() if result.cost < baseline and can_be_shown(scenario, result)
    }
    if legal and best not in legal:
        name = best_policy(legal)
        sentence += f"; on a real sign, {POLICIES[name].label} saves {number(baseline - legal[name].cost, 3)}"
    return sentence + "."


def _on_the_exact_solution(results: Results, best: str) -> str:
    """The end of the headline, which must not crown a plan that wins only on the grid."""
    exact = {name: result.exact_cost for name, result in results.items() if result.exact_cost is not None}
    if best not in exact or exact[winner := min(exact, key=exact.__getitem__)] >= exact[best] * (1 - _NEGLIGIBLE):
        return "."
    return f", but only on this grid: on the exact solution, {POLICIES[winner].label} wins."


def warnings(scenario: Scenario, results: Results) -> list[str]:
    return [*scenario_warnings(scenario), *result_warnings(scenario, results)]


def result_warnings(scenario: Scenario, results: Results) -> list[str]:
    """Those that policies share are said once."""
    shared: dict[str, list[str]] = {}
    for name, result in results.items():
        for warning in result.warnings if name != "fixed_min" or name == best_policy(results) else ():
            shared.setdefault(warning, []).append(POLICIES[name].label)
    own = [f"{', '.join(labels)}: {warning}" for warning, labels in shared.items()]
    return [*own, *filter(None, [_delay_warning(scenario, results), grid_warning(results)])]


def _delay_warning(scenario: Scenario, results: Results) -> str | None:
    """On a real road, an even outflow is bought with travel time."""
    if not (scenario.unit.real and scenario.objective == "tracking" and BASELINE in results):
        return None
    usual = results[BASELINE].metrics.time_spent
    extra = {name: result.metrics.time_spent / usual - 1 for name, result in results.items() if usual > 0}
    slower = [
        f"{POLICIES[name].label} {share:+.0%}" for name, share in extra.items() if share > 0.1 and name != "fixed_min"
    ]
    return f"Tracking costs time. Time spent against no control: {', '.join(slower)}." if slower else None


def grid_warning(results: Results) -> str | None:
    """Says so when numerical diffusion hides much of a plan's true cost; of several, the one that looks best."""
    for result in sorted(results.values(), key=lambda result: result.cost):
        if result.exact_cost is not None and result.exact_cost > _FLATTERY * result.cost + 1e-12:
            return (
                f"The grid flatters {POLICIES[result.policy].label}: {number(result.cost, 3)} here, "
                f"{number(result.exact_cost, 3)} on the exact solution."
            )
    return None


def method(scenario: Scenario) -> str:
    names = {
        "first_order": "First-order model",
        "metanet": "METANET",
        "godunov": "Godunov solver",
        "exact": "Exact solver",
    }
    step = f" of {scenario.dt * 3600:.3g} s" * scenario.is_corridor
    return f"{names[scenario.solver]}, {counted(scenario.cells, 'cell')}, {counted(scenario.steps, 'step')}{step}"
