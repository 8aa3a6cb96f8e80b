"""CSV files."""

from collections.abc import Iterator

import numpy as np

from vsl_core.arrays import Array
from vsl_core.findings import Advice
from vsl_core.reporting.csv_writing import csv_text, guarded_cell
from vsl_core.reporting.presentation import presentation_of
from vsl_core.reporting.summary.expectations import standing
from vsl_core.reporting.summary.formats import with_unit
from vsl_core.reporting.summary.settings_sheet import settings_of_result, settings_sheet
from vsl_core.result import Result, Results
from vsl_core.scenario.clock import moment
from vsl_core.scenario.schema import Scenario

_VALUES_PER_PIECE = 200_000
_ADVICE_COLUMNS = ("expected_cost", "saving_share", "loss_share", "standing")


def series_csv(scenario: Scenario, results: Results) -> str:
    return "".join(series_pieces(scenario, results))


def series_pieces(scenario: Scenario, results: Results) -> Iterator[str]:
    """Yield the CSV header, and then some rows at a time, since a million steps as text would take gigabytes."""
    series = _series_columns(scenario, results)
    yield csv_text(["clock", *series] if scenario.start else list(series), [])
    rows_per_piece = _VALUES_PER_PIECE // len(series) + 1
    row_format = ",".join(["%.12g"] * len(series))
    for first in range(0, scenario.steps, rows_per_piece):
        table = np.column_stack([values[first : first + rows_per_piece] for values in series.values()]).tolist()
        lines = [(row_format % tuple(values)).replace("nan", "") for values in table]
        if scenario.start:
            clocks = (moment(scenario, values[0]).isoformat(" ", "milliseconds") for values in table)
            lines = [f"{clock},{line}" for clock, line in zip(clocks, lines, strict=True)]
        yield "\r\n".join([*lines, ""])


def _series_columns(scenario: Scenario, results: Results) -> dict[str, Array]:
    """Return each column by its heading, with a value for each time step. The first column is the time."""
    unit = scenario.unit
    series = {with_unit("time", unit.time): scenario.times, with_unit("inflow", unit.flow): scenario.inflow_values()}
    target = scenario.target_values()
    if target is not None:
        series[with_unit("target", unit.flow)] = target
    for name, result in results.items():
        series |= presentation_of(scenario).series_columns(result)
        series[with_unit(f"{name} outflow", unit.flow)] = result.outflow
        series[with_unit(f"{name} queue", unit.vehicles)] = result.queue[:-1]
    return series


def stations_csv(scenario: Scenario, result: Result) -> str:
    """Return what each station would measure, as a detector file."""
    header, rows = presentation_of(scenario).station_table(result)
    return csv_text(header, ([time, guarded_cell(station), *readings] for time, station, *readings in rows))


def summary_csv(scenario: Scenario, results: Results, advice: Advice | None) -> str:
    """Return a row for each policy, with its cost and measures, and with its expected saving if there is advice."""
    unit = scenario.unit
    cost_unit = unit.squared_error if scenario.objective == "tracking" else unit.time_spent
    result_units = {"cost": cost_unit, "exact_cost": cost_unit, "total_variation": unit.speed, "seconds": ""}
    metric_units = {
        **dict.fromkeys(("rms_error", "throughput"), unit.flow),
        **dict.fromkeys(("travel_time", "breakdown_time"), unit.time),
        **dict.fromkeys(("time_spent", "delay"), unit.time_spent),
        "longest_queue": unit.vehicles,
        "congested_length": unit.length,
        **presentation_of(scenario).own_metric_units(),
    }
    header = [
        with_unit(key, unit_name.replace("²", "^2").replace("·", " "))
        for key, unit_name in (result_units | metric_units).items()
    ]
    rows = (
        [
            guarded_cell(scenario.name),
            name,
            *(getattr(run, key) for key in result_units),
            *(getattr(run.metrics, key) for key in metric_units),
            *(_advice_cells(advice, name) if advice else ()),
        ]
        for name, run in results.items()
    )
    if advice:
        header += _ADVICE_COLUMNS
    return csv_text(["scenario", "policy", *header], rows)


def _advice_cells(advice: Advice, policy: str) -> tuple[object, ...]:
    """Return a policy's cells under `_ADVICE_COLUMNS`. They are empty if it was not in the stress test."""
    expectation = advice.expectations.get(policy)
    if expectation is None:
        return ("",) * len(_ADVICE_COLUMNS)
    return expectation.expected_cost, expectation.saving_share, expectation.loss_share, standing(advice, policy)


def timetable_csv(scenario: Scenario, result: Result) -> str:
    header, rows = presentation_of(scenario).timetable(result)
    return csv_text(header, ([guarded_cell(row[0]), *row[1:]] for row in rows))


def settings_csv(scenario: Scenario, result: Result) -> str:
    """Return the settings sheet, with a row for each setting of each meter and sign."""
    sheet = settings_sheet(settings_of_result(scenario, result))
    rows = ([title, *map(guarded_cell, row)] for title, table in sheet.items() for row in table.rows)
    return csv_text(("Device", "Setting", "Value", "Unit"), rows)


def for_excel(text: str) -> str:
    """Return CSV text with a byte-order mark if it needs one: without it, Excel does not read the file as UTF-8."""
    return text if text.isascii() else f"\ufeff{text}"
