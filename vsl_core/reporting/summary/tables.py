"""Tables that compare policies."""

from collections.abc import Mapping

from vsl_core.policies import POLICIES
from vsl_core.reporting.summary.formats import cost_name, duration_text, number, percent, with_unit
from vsl_core.reporting.summary.ranking import gain
from vsl_core.result import CorridorResult, Result, Results, StressResult
from vsl_core.scenario.schema import Scenario
from vsl_core.text import TextTable


def comparison_table(scenario: Scenario, results: Results, further_columns: Mapping[str, list[str]]) -> TextTable:
    """Return a row for each policy, with its cost and measures. A column that no policy has a value for is left out.

    `further_columns` are by heading, and follow the measures that every road has.
    """
    unit = scenario.unit
    runs = list(results.values())
    metrics = [run.metrics for run in runs]
    columns = {
        "Policy": [POLICIES[name].label for name in results],
        cost_name(scenario): [number(run.cost) for run in runs],
        "Gain on the forecast" if unit.real else "Gain": [percent(gain(run, results)) for run in runs],
        "Exact cost": [number(run.exact_cost) for run in runs],
        with_unit("RMS error", unit.flow): [number(measures.rms_error, 3) for measures in metrics],
        with_unit("Variation", unit.speed): [number(run.total_variation) for run in runs],
    }
    if unit.real or scenario.objective == "time_spent":
        time_scale, time_unit = (60, "min") if unit.real else (1, "")
        travel_times = [
            None if measures.travel_time is None else measures.travel_time * time_scale for measures in metrics
        ]
        columns |= {
            with_unit("Throughput", unit.flow): [number(measures.throughput) for measures in metrics],
            with_unit("Travel time", time_unit): [number(time, 3) for time in travel_times],
            with_unit("Time spent", unit.time_spent): [number(measures.time_spent) for measures in metrics],
            with_unit("Delay", unit.time_spent): [number(measures.delay, 3) for measures in metrics],
            with_unit("Longest entry queue", unit.vehicles): [
                number(measures.longest_queue, 3) for measures in metrics
            ],
            with_unit("Longest jam", unit.length): [
                number(measures.congested_length or None, 2) for measures in metrics
            ],
        }
    columns |= further_columns
    columns["Computed in"] = [duration_text(run.seconds) for run in runs]
    shown = {name: cells for name, cells in columns.items() if set(cells) != {"–"}}
    return TextTable(list(shown), list(zip(*shown.values(), strict=True)))


def delay_table(results: Mapping[str, CorridorResult]) -> TextTable:
    """Return where a corridor's delay falls, with a row for each place and a column for each policy."""
    metrics = [run.metrics for run in results.values()]
    rows = [
        ["Mainline (veh·h)", *(f"{measures.mainline_delay:,.1f}" for measures in metrics)],
        ["Entry (veh·h)", *(f"{measures.entry_delay:,.1f}" for measures in metrics)],
    ]
    for ramp in metrics[0].ramp_delays:
        rows.append([f"Ramp {ramp} (veh·h)", *(f"{measures.ramp_delays[ramp]:,.1f}" for measures in metrics)])
        rows.append(
            [f"Ramp {ramp}, longest wait (min)", *(f"{measures.ramp_waits[ramp] * 60:.1f}" for measures in metrics)]
        )
    return TextTable(["Delay", *(POLICIES[name].label for name in results)], rows)


def balance_table(results: Results) -> TextTable:
    """Return a row for each policy, which accounts for every vehicle that was on the road or arrived."""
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
        [
            POLICIES[name].label,
            *(number(_without_rounding_error(getattr(result.balance, key), result), 5) for key in names),
        ]
        for name, result in results.items()
    ]
    return TextTable(["Policy", *names.values()], rows)


def _without_rounding_error(vehicles: float, result: Result) -> float:
    """Return the count of vehicles, or 0 if it is so small a share of all vehicles that it is a rounding error."""
    return vehicles if abs(vehicles) > 1e-9 * (result.balance.initial + result.balance.arrived) else 0.0


def stress_table(scenario: Scenario, tests: Mapping[str, StressResult]) -> TextTable:
    """Return a row for each policy, with the spread of its cost in the stress runs and the share of breakdowns."""
    header = ["Policy", "As forecast", "Median", "5th percentile", "95th percentile"]
    rows = [
        [POLICIES[name].label, number(test.nominal_cost), *map(number, test.percentiles(50, 5, 95))]
        for name, test in tests.items()
    ]
    if scenario.can_break_down:
        header += ["Runs with a breakdown", "Time broken down, mean"]
        for row, test in zip(rows, tests.values(), strict=True):
            row += [f"{test.breakdown_share:.0%}", f"{test.breakdown_times.mean() / scenario.horizon:.0%}"]
    return TextTable(header, rows)
