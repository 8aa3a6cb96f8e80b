"""CSV files."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, timedelta

import numpy as np

from vsl_core.arrays import Array
from vsl_core.findings import Advice
from vsl_core.result import CorridorResult, Result
from vsl_core.scenario.clock import moment
from vsl_core.scenario.schema import Scenario
from vsl_core.scoring.corridor import STATION_HOURS
from vsl_core.summary import Results, standing, timetable, with_unit

_PIECE_VALUES = 200_000
_FORMULA_INSIDE = re.compile(r"""(?<=[;,\t\r\n])(?=[\s"]*[=+@-])""")
_PLAIN_NUMBER = re.compile(r"[-+]?([0-9]+([.,][0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")
_SOME_MONDAY = datetime(2024, 1, 1)
"""The start of a scenario that has none, where a file needs a date."""


def series_csv(scenario: Scenario, results: Results) -> str:
    return "".join(series_pieces(scenario, results))


def series_pieces(scenario: Scenario, results: Results) -> Iterator[str]:
    """The header, and then some rows at a time: a million steps as text would take gigabytes."""
    unit, times = scenario.unit, scenario.times
    series = {with_unit("time", unit.time): times, with_unit("inflow", unit.flow): scenario.inflow_values()}
    if (target := scenario.target_values()) is not None:
        series[with_unit("target", unit.flow)] = target
    for name, result in results.items():
        if isinstance(result, CorridorResult):
            series |= _corridor_series(scenario, result)
        else:
            series[with_unit(f"{name} speed", unit.speed)] = result.speed
        series[with_unit(f"{name} outflow", unit.flow)] = result.outflow
        series[with_unit(f"{name} queue", unit.vehicles)] = result.queue[:-1]
    yield _csv(["clock"] * bool(scenario.start) + list(series), [])
    each, row = _PIECE_VALUES // len(series) + 1, ",".join(["%.12g"] * len(series))
    for first in range(0, times.size, each):
        table = np.column_stack([values[first : first + each] for values in series.values()]).tolist()
        lines = [(row % tuple(values)).replace("nan", "") for values in table]
        if scenario.start:
            clocks = (moment(scenario, values[0]).isoformat(" ", "milliseconds") for values in table)
            lines = [f"{clock},{line}" for clock, line in zip(clocks, lines, strict=True)]
        yield "\r\n".join([*lines, ""])


def _corridor_series(scenario: Scenario, result: CorridorResult) -> dict[str, Array]:
    unit, ramps = scenario.unit, list(result.metrics.ramp_delays)
    tables = (
        ("limit", unit.speed, result.limits, result.speed),
        ("meter rate", unit.flow, result.rates, result.metering),
        ("ramp flow", unit.flow, ramps, result.ramp_flow),
        ("ramp queue", unit.vehicles, ramps, result.ramp_queue[:-1]),
        ("exit flow", unit.flow, [each.name for each in scenario.stretch if each.off_ramp], result.exit_flow),
    )
    trips = np.interp(result.times, result.density_times, result.travel_times * 60)
    return {
        with_unit(f"{result.policy} {quantity} {name}", text): column
        for quantity, text, names, values in tables
        for name, column in zip(names, values.T, strict=True)
    } | {f"{result.policy} travel time (min)": trips}


def stations_csv(scenario: Scenario, result: CorridorResult) -> str:
    """What each stretch's station would measure, always in km and km/h."""
    kilometres, start = scenario.unit.metres / 1000, scenario.start or _SOME_MONDAY
    places = [f"{position * kilometres:.6g}" for position in scenario.layout.station_positions]
    names = [_as_text(stretch.station or place) for stretch, place in zip(scenario.stretch, places, strict=True)]
    rows = (
        (
            (start + k * timedelta(hours=STATION_HOURS)).isoformat(" ", "seconds"),
            name,
            place,
            f"{flow:.1f}",
            f"{speed * kilometres:.2f}",
        )
        for k, (flows, speeds) in enumerate(zip(result.station_flow, result.station_speed, strict=True))
        for name, place, flow, speed in zip(names, places, flows, speeds, strict=True)
    )
    return _csv(("time", "station", "km", "flow_vph", "speed_kmh"), rows)


def summary_csv(scenario: Scenario, results: Results, advice: Advice | None) -> str:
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
    if scenario.is_corridor:
        metrics |= dict.fromkeys(("mainline_delay", "entry_delay"), unit.time_spent)
        metrics |= {"longest_ramp_wait": unit.time, "sharp_drops": ""}
    header = [with_unit(key, text.replace("²", "^2").replace("·", " ")) for key, text in (own | metrics).items()]
    rows = (
        [
            _as_text(scenario.name),
            name,
            *(getattr(run, key) for key in own),
            *(getattr(run.metrics, k) for k in metrics),
            *(_judged(advice, name) if advice else ()),
        ]
        for name, run in results.items()
    )
    header += ["expected_cost", "saving_share", "loss_share", "standing"] * bool(advice)
    return _csv(["scenario", "policy", *header], rows)


def _judged(advice: Advice, policy: str) -> tuple[object, ...]:
    found = advice.expectations.get(policy)
    return (found.expected_cost, found.saving_share, found.loss_share, standing(advice, policy)) if found else ("",) * 4


def timetable_csv(scenario: Scenario, result: Result) -> str:
    header, rows = timetable(scenario, result)
    return _csv(header, ([_as_text(row[0]), *row[1:]] for row in rows))


def for_excel(text: str) -> str:
    """Return CSV text with a byte-order mark if it needs one: without it, Excel does not read the file as UTF-8."""
    return text if text.isascii() else f"\ufeff{text}"


def _as_text(text: str) -> str:
    """A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first. A number is safe."""
    is_formula = text.lstrip().startswith(("=", "+", "-", "@")) and not _PLAIN_NUMBER.fullmatch(text)
    return f"'{text}" if is_formula else text


def _csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    # A spreadsheet may split on semicolons or tabs, and so find the start of a cell inside ours.
    guarded = (
        [_FORMULA_INSIDE.sub("'", cell) if isinstance(cell, str) else cell for cell in row] for row in (header, *rows)
    )
    csv.writer(text).writerows(guarded)
    return text.getvalue()
