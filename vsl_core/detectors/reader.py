"""The one reader of detector files."""

from pathlib import Path
from typing import Any

import numpy as np

from vsl_core import limits
from vsl_core.arrays import Array
from vsl_core.detectors import units, vocabulary
from vsl_core.detectors.decoding import read_sheets
from vsl_core.detectors.grid import Grid
from vsl_core.detectors.measurements import Measurements
from vsl_core.detectors.moments import HOUR
from vsl_core.detectors.numbers import peek_numbers
from vsl_core.detectors.options import Notes, Options
from vsl_core.detectors.parts import find_parts, stated_lanes
from vsl_core.detectors.quality import note_quality
from vsl_core.detectors.quantities import Quantities, find_quantities
from vsl_core.detectors.selection import select
from vsl_core.detectors.series import by_interval, read_rows
from vsl_core.detectors.stamps import Stamps, read_stamps, timed_rows
from vsl_core.detectors.tables import build_grid
from vsl_core.detectors.timeline import Timeline, build_timeline
from vsl_core.errors import InputError


def read_detector(path: str | Path, **options: Any) -> Measurements:
    """Read a CSV, text, .xlsx or SUMO loop file. The options are those of `vsl inspect`, with `where` a dictionary."""
    try:
        with Path(path).open("rb") as file:
            content = file.read(limits.UPLOAD_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot open {path}: {getattr(error, 'strerror', error)}") from None
    checked = Options.checked(options)
    return measure(*open_grid(content, checked.sheet), checked)


def open_grid(content: bytes, sheet: str | None) -> tuple[Grid, Notes]:
    """The file's table as text. The Data page keeps it while the user tries options."""
    notes = Notes()
    return build_grid(read_sheets(content), sheet, notes), notes


def measure(grid: Grid, opening: Notes, options: Options) -> Measurements:
    """The series that `options` pick from a table. `opening` holds the notes of `open_grid`, and is not changed."""
    notes = Notes(list(opening.assumptions), list(opening.warnings))
    grid, selected = select(grid, options.where)
    if stamps := read_stamps(grid, options, notes):
        timed = timed_rows(grid, stamps, notes)
        whole = _over_time(grid.rows(timed), stamps.rows(timed), selected, options, notes)
    else:
        whole = _as_points(grid, selected, options, notes)
    return whole.between(options.start, options.end)


def _over_time(grid: Grid, stamps: Stamps, selected: list[str], options: Options, notes: Notes) -> Measurements:
    found = find_quantities(grid, stamps.columns + selected, options, notes)
    used = stamps.columns + found.flows + found.speeds
    parts = find_parts(grid, stamps, peek_numbers(grid, found.flows[0], options.decimal), used, selected, notes)
    grid, stamps = grid.rows(parts.kept), stamps.rows(parts.kept)
    rows, speed_unit = read_rows(grid, found, options, notes)
    note_quality(grid, notes)

    part_of_row = grid.groups(parts.columns)
    timeline = build_timeline(stamps, part_of_row, rows.flow, options, notes)
    lanes = options.lanes or parts.lanes or found.lanes or stated_lanes(grid, timeline.interval)
    lanes_in_row = found.lanes or (1 if parts.lanes and parts.columns else lanes)
    period = units.flow_period(grid, found.flows[0], rows.flow, timeline.interval, lanes_in_row, options, notes)
    flow, speed = by_interval(grid, rows, timeline.slots, part_of_row, used + parts.columns, notes)
    if not np.isfinite(flow).any():
        added = ", ".join(parts.columns)
        raise InputError(f"no interval has a flow for every value of {added}; choose among them with --where")
    if grid.sumo_unit(found.flows[0]) == "veh/h":
        flow[-1] *= _last_share(stamps.lengths, timeline, notes)
    if not parts.lanes:
        flow, lanes = _over_all_lanes(flow, found, lanes, notes)
    return Measurements(
        flow=flow * HOUR / period,
        speed=speed,
        interval=timeline.interval,
        clock=timeline.clock,
        lanes=lanes,
        reading=_reading(stamps.columns, found, period, speed_unit),
        assumptions=tuple(notes.assumptions),
        faults=tuple(notes.warnings),
    )


def _as_points(grid: Grid, selected: list[str], options: Options, notes: Notes) -> Measurements:
    """Flows and speeds with no times still serve for calibration."""
    found = find_quantities(grid, selected, options, notes)
    for name in grid.columns:
        if vocabulary.consists_of(name, vocabulary.DATE, vocabulary.TIME) and len(grid.distinct(name)) > 1:
            cause = f"{grid.columns[name][0][:40]!r} in column {name} cannot be read as a time"
            if not found.speeds:
                raise InputError(f"{cause}; write times as 2024-03-05 06:30")
            notes.warnings.append(f"{cause}, so the rows serve for calibration only.")
    if not found.speeds:
        raise InputError("no column tells the time; the file needs dates or times, or speeds if it is for calibration")
    rows, speed_unit = read_rows(grid, found, options, notes)
    note_quality(grid, notes)
    lanes = options.lanes or found.lanes or stated_lanes(grid, None)
    period = units.flow_period(grid, found.flows[0], rows.flow, HOUR, lanes, options, notes)
    flow, lanes = _over_all_lanes(rows.flow, found, lanes, notes)
    return Measurements(
        flow=flow * HOUR / period,
        speed=rows.speed,
        interval=None,
        clock=None,
        lanes=lanes,
        reading=_reading([], found, period, speed_unit),
        assumptions=tuple(notes.assumptions),
        faults=tuple(notes.warnings),
    )


def _last_share(lengths: Array, timeline: Timeline, notes: Notes) -> float:
    """A simulation may stop part of the way through its last interval, whose rate then holds for that part only."""
    last = lengths[timeline.slots.argmax()]
    if not 0 < last < lengths[timeline.slots.argmin()]:
        return 1
    notes.assumptions.append(f"The last interval lasts only {last:g} s; its vehicles are spread over a whole one.")
    return float(last / timeline.interval)


def _over_all_lanes(flow: Array, found: Quantities, lanes: int | None, notes: Notes) -> tuple[Array, int | None]:
    """The road's flow and its lanes, where the file gives the mean flow of a lane."""
    if found.lanes or not vocabulary.mentions(found.flows[0], vocabulary.PER_LANE):
        return flow, lanes
    lanes = lanes or 1
    notes.assumptions.append(f"{found.flows[0]} is for one lane, and the number of lanes is taken as {lanes}.")
    return flow * lanes, lanes


def _reading(times: list[str], found: Quantities, period: float, speed_unit: str | None) -> dict[str, Any]:
    return {
        "time_columns": times,
        "flow_columns": found.flows,
        "flow_unit": units.flow_unit_name(period),
        "speed_columns": found.speeds if speed_unit else [],
        "speed_unit": speed_unit,
    }
