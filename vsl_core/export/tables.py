"""CSV files."""

import csv
import io
from collections.abc import Iterable, Sequence

from vsl_core.result import Result
from vsl_core.scenario.clock import moment
from vsl_core.scenario.schema import Scenario
from vsl_core.summary import Results, timetable, with_unit


def series_csv(scenario: Scenario, results: Results) -> str:
    unit, times = scenario.unit, scenario.times
    series = {with_unit("time", unit.time): times, with_unit("inflow", unit.flow): scenario.inflow_values()}
    if (target := scenario.target_values()) is not None:
        series[with_unit("target", unit.flow)] = target
    for name, result in results.items():
        series[with_unit(f"{name} speed", unit.speed)] = result.speed
        series[with_unit(f"{name} outflow", unit.flow)] = result.outflow
        series[with_unit(f"{name} queue", unit.vehicles)] = result.queue[:-1]
    columns = {name: [f"{value:.12g}" for value in values.tolist()] for name, values in series.items()}
    if scenario.start:
        columns = {"clock": [moment(scenario, time).isoformat(" ", "milliseconds") for time in times], **columns}
    return _csv(list(columns), zip(*columns.values(), strict=True))


def summary_csv(scenario: Scenario, results: Results) -> str:
    unit = scenario.unit
    cost_unit = unit.squared_error if scenario.objective == "tracking" else unit.time_spent
    own = {"cost": cost_unit, "exact_cost": cost_unit, "total_variation": unit.speed, "seconds": ""}
    metrics = {
        **dict.fromkeys(("rms_error", "throughput"), unit.flow),
        **dict.fromkeys(("travel_time", "breakdown_time"), unit.time),
        **dict.fromkeys(("time_spent", "delay"), unit.time_spent),
        "longest_queue": unit.vehicles,
        "congested_length": unit.length,
    }
    header = [with_unit(key, text.replace("²", "^2").replace("·", " ")) for key, text in (own | metrics).items()]
    rows = (
        [
            _as_text(scenario.name),
            name,
            *(getattr(run, key) for key in own),
            *(getattr(run.metrics, k) for k in metrics),
        ]
        for name, run in results.items()
    )
    return _csv(["scenario", "policy", *header], rows)


def timetable_csv(scenario: Scenario, result: Result) -> str:
    return _csv(*timetable(scenario, result))


def _as_text(text: str) -> str:
    """A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def _csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows([header, *rows])
    return text.getvalue()
