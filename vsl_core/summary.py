"""Results in words and numbers, the same on the page, in the report and on the terminal."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from vsl_core.policies import POLICIES
from vsl_core.result import Result, StressResult
from vsl_core.scenario.clock import time_label
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.signs import broken_rules
from vsl_core.scenario.warnings import scenario_warnings, why_no_limit_helps

Results = Mapping[str, Result]
BASELINE = "fixed_max"
_NEGLIGIBLE = 1e-3
_FLATTERY = 1.5


class Table(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[str]]


def number(value: float | None, digits: int = 4) -> str:
    if value is None:
        return "–"
    if value == 0 or not 1e-5 <= abs(value) < 1e12:
        return f"{value:.2g}"
    return f"{value:,.{max(digits - 1 - math.floor(math.log10(abs(value))), 0)}f}"


def with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def cost_name(scenario: Scenario) -> str:
    if scenario.objective == "tracking":
        return with_unit("Cost J", scenario.unit.squared_error)
    return with_unit("Time spent", scenario.unit.time_spent)


def duration_text(seconds: float) -> str:
    return f"{seconds:.2f} s" if seconds >= 0.1 else f"{max(round(seconds * 1000), 1)} ms"


def gain(result: Result, results: Results) -> float | None:
    """The share of the cost of no control that a result saves."""
    baseline = results.get(BASELINE)
    return 1 - result.cost / baseline.cost if baseline and baseline.cost > 1e-20 else None


def percent(share: float | None) -> str:
    return "–" if share is None else f"{round(share, 3) + 0:.1%}".replace("-", "−")


def best_policy(results: Results) -> str:
    return min(results, key=lambda name: results[name].cost)


def headline(scenario: Scenario, results: Results) -> str:
    """One sentence on which policy wins and by how much. `results` must hold the baseline."""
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
        sentence = f"{label} tracks the target best: its cost is {percent(share)} below no control"
        if rivals:
            second = rivals[best_policy(rivals)]
            rival, lead = POLICIES[second.policy].label, 1 - winner.cost / second.cost if second.cost > 0 else 0.0
            sentence += f" and {percent(lead)} below {rival}" if lead >= _NEGLIGIBLE else f", level with {rival}"
        return sentence + "."
    unit = "vehicle-hours" if scenario.unit.real else "units of time spent"
    baseline = results[BASELINE].cost
    sentence = f"{label} saves {number(baseline - winner.cost, 3)} {unit} against no control ({share:.0%})"
    legal = {
        name: result
        for name, result in results.items()
        if result.timetable and result.cost < baseline and not broken_rules(scenario, result.timetable)
    }
    if legal and best not in legal:
        name = best_policy(legal)
        sentence += f"; on a real sign, {POLICIES[name].label} saves {number(baseline - legal[name].cost, 3)}"
    return sentence + "."


def warnings(scenario: Scenario, results: Results) -> list[str]:
    """The scenario's warnings, then the results', with those that policies share said once."""
    shared: dict[str, list[str]] = {}
    for name, result in results.items():
        for warning in result.warnings if name != "fixed_min" or name == best_policy(results) else ():
            shared.setdefault(warning, []).append(POLICIES[name].label)
    own = [f"{', '.join(labels)}: {warning}" for warning, labels in shared.items()]
    return [
        *scenario_warnings(scenario),
        *own,
        *filter(None, [_delay_warning(scenario, results), grid_warning(results)]),
    ]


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


def comparison(scenario: Scenario, results: Results) -> Table:
    """A row for each policy. A column that no policy has a value for is left out."""
    unit, runs = scenario.unit, list(results.values())
    metrics = [run.metrics for run in runs]
    columns = {
        "Policy": [POLICIES[name].label for name in results],
        cost_name(scenario): [number(run.cost) for run in runs],
        "Gain": [percent(gain(run, results)) for run in runs],
        "Exact cost": [number(run.exact_cost) for run in runs],
        with_unit("RMS error", unit.flow): [number(each.rms_error, 3) for each in metrics],
        with_unit("Variation", unit.speed): [number(run.total_variation) for run in runs],
    }
    if unit.real or scenario.objective == "time_spent":
        per_time, minutes = (60, "min") if unit.real else (1, "")
        columns |= {
            with_unit("Throughput", unit.flow): [number(each.throughput) for each in metrics],
            with_unit("Travel time", minutes): [number(m.travel_time and m.travel_time * per_time, 3) for m in metrics],
            with_unit("Time spent", unit.time_spent): [number(each.time_spent) for each in metrics],
            with_unit("Delay", unit.time_spent): [number(each.delay, 3) for each in metrics],
            with_unit("Longest entry queue", unit.vehicles): [number(each.longest_queue, 3) for each in metrics],
            with_unit("Longest jam", unit.length): [number(each.congested_length or None, 2) for each in metrics],
        }
    columns["Computed in"] = [duration_text(run.seconds) for run in runs]
    shown = {name: cells for name, cells in columns.items() if set(cells) != {"–"}}
    return Table(list(shown), list(zip(*shown.values(), strict=True)))


def balance_table(results: Results) -> Table:
    names = {
        "initial": "On the road at first",
        "arrived": "Arrived",
        "left": "Left",
        "on_road": "On the road at the end",
        "queued": "Still queued",
        "dropped": "Turned away",
        "error": "Unaccounted for",
    }
    rows = [
        [POLICIES[name].label, *(number(getattr(result.balance, key), 5) for key in names)]
        for name, result in results.items()
    ]
    return Table(["Policy", *names.values()], rows)


def timetable(scenario: Scenario, result: Result) -> Table:
    changes = result.timetable or ()
    labels = [time_label(scenario, time) for time in (*(time for time, _ in changes), scenario.horizon)]
    rows = [(labels[k], labels[k + 1], f"{limit:.10g}") for k, (_, limit) in enumerate(changes)]
    return Table(("From", "Until", with_unit("Limit", scenario.unit.speed)), rows)


def timetable_note(scenario: Scenario, result: Result) -> str:
    changes = len(result.timetable or ()) - 1
    note = f"{changes} change{'' if changes == 1 else 's'}. {cost_name(scenario)}: {number(result.cost)}"
    if result.continuous_cost is not None:
        note += f", against {number(result.continuous_cost)} for the continuous optimum, which obeys no sign rules"
    return note + "."


def stress_table(scenario: Scenario, tests: Mapping[str, StressResult]) -> Table:
    header = ["Policy", "As forecast", "Median", "5th percentile", "95th percentile"]
    rows = [
        [POLICIES[name].label, number(test.nominal_cost), *map(number, test.percentiles(50, 5, 95))]
        for name, test in tests.items()
    ]
    if scenario.bottleneck:
        header += ["Runs with a breakdown", "Time broken down, mean"]
        for row, test in zip(rows, tests.values(), strict=True):
            row += [f"{test.breakdown_share:.0%}", f"{test.breakdown_times.mean() / scenario.horizon:.0%}"]
    return Table(header, rows)
