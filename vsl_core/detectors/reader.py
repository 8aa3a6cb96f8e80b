"""The one reader of detector files."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from vsl_core import limits
from vsl_core.arrays import Array, Indices
from vsl_core.detectors import quantities, selection, vocabulary
from vsl_core.detectors.decoding import read_sheets
from vsl_core.detectors.grid import Grid, build_grid, choose_sheet
from vsl_core.detectors.measurements import Measurements
from vsl_core.detectors.numbers import read_numbers
from vsl_core.detectors.options import Notes, Options
from vsl_core.detectors.stamps import Stamps, read_stamps
from vsl_core.detectors.timeline import HOUR, build_timeline
from vsl_core.errors import InputError

_TOLERATED_SHARE = 0.02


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
    notes = Notes()
    return build_grid(*choose_sheet(read_sheets(content), sheet, notes), notes), notes


def measure(grid: Grid, opening: Notes, options: Options) -> Measurements:
    notes = Notes(list(opening.assumptions), list(opening.warnings))
    kept, selected = selection.select(grid, options)
    grid = grid.rows(kept)
    stamps = read_stamps(grid, options, notes)
    if stamps is None and not options.flow and (triple := quantities.unnamed_triple(grid, options, notes)):
        options = options.model_copy(update={"flow": triple[0], "speed": options.speed or triple[1]})
    times = stamps.columns if stamps else ()
    flows = quantities.flow_columns(grid, (*times, *selected), options)
    speeds = quantities.speed_columns(grid, flows, options)
    if stamps:
        grid, stamps = _keep(grid, stamps, _timed_rows(grid, stamps, notes))
    elif not speeds:
        raise InputError("no column tells the time; the file needs dates or times, or speeds if it is for calibration")

    measured = [*times, *flows, *speeds]
    kept, parts = selection.part_columns(grid, measured, selected, notes) if stamps else (None, [])
    if stamps and kept is not None:
        grid, stamps = _keep(grid, stamps, kept)
    values = np.array([read_numbers(grid, name, options.decimal, notes) for name in flows])
    values, flows, speeds = _without_empty_lanes(values, flows, speeds)
    speed, unit = _speeds(grid, speeds, values, options, notes)
    flow = values.sum(axis=0)
    if not np.isfinite(flow).any():
        raise InputError(
            f"{', '.join(flows)} holds no measurement in the chosen rows; choose another column or station"
        )
    if len(flows) > 1:
        notes.assumptions.append(f"Columns {', '.join(flows)} are added up.")
    _note_estimates(grid, notes)

    lanes = options.lanes or (len(flows) if len(flows) > 1 else selection.lane_count(grid, parts))
    interval, clock = None, None
    if stamps:
        part = np.unique(
            ["\n".join(cells) for cells in zip(*(grid.columns[name] for name in parts), strict=True)]
            or [""] * flow.size,
            return_inverse=True,
        )[1]
        timeline = build_timeline(stamps, part, flow, options, notes)
        interval, clock = timeline.interval, timeline.clock
        row_lanes = 1 if parts and lanes else lanes
        period = quantities.flow_period(
            grid,
            flows[0],
            values.max(axis=0) if len(flows) > 1 else flow,
            interval,
            1 if len(flows) > 1 else row_lanes,
            options,
            notes,
        )
        flow, speed = _by_interval(grid, timeline.slots, part, flow, speed, measured + parts, notes)
        if not np.isfinite(flow).any():
            raise InputError(
                f"no interval has a flow for every value of {', '.join(parts)}; choose among them with --where"
            )
    else:
        period = quantities.flow_period(grid, flows[0], flow, HOUR, lanes, options, notes)
    reading = {
        "time_columns": list(times),
        "flow_columns": flows,
        "flow_unit": "veh/h"
        if period == HOUR
        else f"veh/{period / 60:g} min"
        if period % 60 == 0
        else f"veh/{period:g} s",
        "speed_columns": speeds if unit else [],
        "speed_unit": unit,
    }
    whole = Measurements(
        flow * HOUR / period, speed, interval, clock, lanes, reading, tuple(notes.assumptions), tuple(notes.warnings)
    )
    return whole.between(options.start, options.end)


def _keep(grid: Grid, stamps: Stamps, kept: np.ndarray) -> tuple[Grid, Stamps]:
    lengths = None if stamps.lengths is None else stamps.lengths[kept]
    return grid.rows(kept), replace(stamps, seconds=stamps.seconds[kept], offsets=stamps.offsets[kept], lengths=lengths)


def _timed_rows(grid: Grid, stamps: Stamps, notes: Notes) -> np.ndarray:
    """Totals and footnotes have no time, and go. Many rows without one mean that the times are misread."""
    timed = np.isfinite(stamps.seconds)
    if (lost := np.flatnonzero(~timed)).size:
        cells = " ".join(grid.columns[name][lost[0]] for name in stamps.columns)
        first = f"{cells[:40]!r} in {grid.place(lost[0])}"
        if lost.size > max(0.1 * timed.size, 5) or not timed.any():
            raise InputError(f"{lost.size} rows have no readable time, first {first}; write times as 2024-03-05 06:30")
        notes.warnings.append(f"Rows with no readable time are left out: {lost.size}, first {first}.")
    return timed


def _without_empty_lanes(values: Array, flows: list[str], speeds: list[str]) -> tuple[Array, list[str], list[str]]:
    """Some downloads have columns for eight lanes, whatever the road."""
    used = np.flatnonzero(np.isfinite(values).any(axis=1)).tolist() or [0]
    return values[used], [flows[k] for k in used], [speeds[k] for k in used] if len(speeds) == len(flows) else speeds


def _speeds(
    grid: Grid, names: list[str], flows: Array, options: Options, notes: Notes
) -> tuple[Array | None, str | None]:
    """Each row's speed in km/h, and the unit that the file has."""
    values = np.array([read_numbers(grid, name, options.decimal, notes, may_be_thousands=False) for name in names])
    if not (values > 0).any():
        return None, None
    values[values == 0] = np.nan
    unit = quantities.speed_unit(grid, names[0], values, options, notes)
    return (values[0] if len(names) == 1 else _weighted(values, flows)) * quantities.KMH[unit], unit


def _weighted(speeds: Array, flows: Array) -> Array:
    """The mean over the first axis, by flow."""
    weights = np.where(np.isfinite(speeds), np.nan_to_num(flows), 0)
    with np.errstate(invalid="ignore"):
        return np.nansum(speeds * weights, axis=0) / weights.sum(axis=0)


def _by_interval(
    grid: Grid, slots: Indices, parts: Indices, flow: Array, speed: Array | None, used: list[str], notes: Notes
) -> tuple[Array, Array | None]:
    """Add the lanes of each interval. A repeated row counts once, and an interval that lacks a lane is missing."""
    shape = (parts.max() + 1, slots.max() + 1)
    if shape[0] * shape[1] > limits.DETECTOR_CELLS:
        raise InputError(
            f"{shape[0]:,} parts over {shape[1]:,} intervals are too many to add; choose fewer with --where"
        )
    rows = np.flatnonzero(np.isfinite(flow))
    places, flows = (parts[rows], slots[rows]), np.full(shape, np.nan)
    flows[places] = flow[rows]
    repeats = rows.size - int(np.isfinite(flows).sum())
    if (clashes := rows[flows[places] != flow[rows]]).size:
        if clashes.size > _TOLERATED_SHARE * rows.size:
            if name := selection.telling_column(grid, used, list(zip(parts, slots, strict=True))):
                raise selection.ask_for(grid, name)
        twin = np.flatnonzero((parts == parts[clashes[0]]) & (slots == slots[clashes[0]]))[-1]
        cause = f"{grid.place(clashes[0])} and {grid.place(twin)} give different flows for one interval"
        if clashes.size > _TOLERATED_SHARE * rows.size:
            raise InputError(f"{cause}, and no column tells them apart; add one for the station, direction or lane")
        flows[parts[clashes], slots[clashes]] = np.nan
        notes.warnings.append(f"Rows that contradict each other count as missing: {clashes.size}. First, {cause}.")
    if repeats > clashes.size:
        notes.assumptions.append(f"Repeated rows count once: {repeats - clashes.size:,}.")
    if partial := int((np.isnan(flows).any(axis=0) & np.isfinite(flows).any(axis=0)).sum()):
        notes.warnings.append(f"Intervals that lack a lane count as missing: {partial:,}.")
    if speed is None:
        return flows.sum(axis=0), None
    speeds = np.full(shape, np.nan)
    speeds[places] = speed[rows]
    return flows.sum(axis=0), speeds[0] if shape[0] == 1 else _weighted(speeds, flows)


def _note_estimates(grid: Grid, notes: Notes) -> None:
    for name in [name for name in grid.columns if vocabulary.mentions(name, vocabulary.OBSERVED)][:1]:
        if poor := int((read_numbers(grid, name, None, Notes(), may_be_thousands=False) < 50).sum()) * ("%" in name):
            notes.warnings.append(
                f"In {poor:,} rows {name} is below 50, so their flows are largely the publisher's estimates."
            )
