"""From the cells of each row to one flow and one speed for each interval."""

from typing import NamedTuple

import numpy as np

from vsl_core import limits
from vsl_core.arrays import Array, Indices
from vsl_core.detectors import units
from vsl_core.detectors.grid import Grid
from vsl_core.detectors.numbers import read_numbers
from vsl_core.detectors.options import Notes, Options
from vsl_core.detectors.parts import telling_column
from vsl_core.detectors.quantities import Quantities
from vsl_core.detectors.selection import ask_for
from vsl_core.errors import InputError

_TOLERATED_CLASHES = 0.02
_NO_SPEED = 250
"""From here up, a speed is a code for "none", such as 255 or 999."""


class Series(NamedTuple):
    flow: Array
    """In the file's unit."""
    speed: Array | None
    """In km/h."""


def read_rows(grid: Grid, found: Quantities, options: Options, notes: Notes) -> tuple[Series, str | None]:
    """Each row's flow and speed, and the unit in which the file has its speeds."""
    flows = np.array([read_numbers(grid, name, options.decimal, notes, grouped=True) for name in found.flows])
    flow, names = flows.sum(axis=0), ", ".join(found.flows)
    if not np.isfinite(flow).any():
        raise InputError(f"{names} holds no measurement in the chosen rows; choose another column or station")
    if len(flows) > 1:
        notes.assumptions.append(f"Columns {names} are added up.")
    speeds = np.array([read_numbers(grid, name, options.decimal, notes) for name in found.speeds])
    speeds[(speeds == 0) | (speeds >= _NO_SPEED)] = np.nan
    if not np.isfinite(speeds).any():
        return Series(flow, None), None
    unit = units.speed_unit(grid, found.speeds[0], speeds, options, notes)
    return Series(flow, _mean_speed(speeds, flows) * units.KMH[unit]), unit


def by_interval(grid: Grid, rows: Series, slots: Indices, parts: Indices, used: list[str], notes: Notes) -> Series:
    """Add the parts of each interval. A repeated row counts once, and an interval that lacks a part is missing."""
    shape = (parts.max() + 1, slots.max() + 1)
    if shape[0] * shape[1] > limits.DETECTOR_CELLS:
        raise InputError(f"{shape[0]:,} parts over {shape[1]:,} intervals are too many; choose fewer with --where")
    keys, measured = parts * shape[1] + slots, np.isfinite(rows.flow)

    def spread(values: Array) -> Array:
        table = np.full(shape, np.nan)
        table.flat[keys[measured]] = values[measured]
        return table

    flows = spread(rows.flow)
    clashes = np.flatnonzero(measured & (flows.flat[keys] != rows.flow))
    if repeats := measured.sum() - np.isfinite(flows).sum() - clashes.size:
        notes.assumptions.append(f"Repeated rows count once: {repeats:,}.")
    if clashes.size:
        _report_clashes(grid, keys, clashes, measured, used, notes)
        flows.flat[keys[clashes]] = np.nan
    if partial := int((np.isnan(flows).any(axis=0) & np.isfinite(flows).any(axis=0)).sum()):
        notes.warnings.append(f"Intervals that lack a lane or class count as missing: {partial:,}.")
    return Series(flows.sum(axis=0), None if rows.speed is None else _mean_speed(spread(rows.speed), flows))


def _report_clashes(
    grid: Grid, keys: Indices, clashes: Indices, measured: np.ndarray, used: list[str], notes: Notes
) -> None:
    """A few rows that disagree about an interval are a fault. Many mean that the file covers several places."""
    twin = np.flatnonzero(measured & (keys == keys[clashes[0]]))[-1]
    cause = f"{grid.place(clashes[0])} and {grid.place(twin)} give different flows for one interval"
    if clashes.size <= _TOLERATED_CLASHES * measured.sum():
        notes.warnings.append(f"Rows that contradict each other count as missing: {clashes.size}. First, {cause}.")
    elif name := telling_column(grid, used, keys):
        raise ask_for(grid, name)
    else:
        raise InputError(f"{cause}, and no column tells them apart; add one for the station, direction or lane")


def _mean_speed(speeds: Array, flows: Array) -> Array:
    """Over the first axis, weighted by flow."""
    if len(speeds) == 1:
        return speeds[0]
    weights = np.where(np.isfinite(speeds), np.nan_to_num(flows), 0)
    with np.errstate(invalid="ignore"):
        return np.nansum(speeds * weights, axis=0) / weights.sum(axis=0)
