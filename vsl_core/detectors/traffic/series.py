"""From the cells of each row to one flow and one speed for each place and interval."""

from typing import NamedTuple

import numpy as np

from vsl_core.arrays import Array, Indices
from vsl_core.detectors.measurements import KMH
from vsl_core.detectors.options import Notes, Options
from vsl_core.detectors.stations import check_readings
from vsl_core.detectors.table.column import numbered
from vsl_core.detectors.table.numbers import peek_numbers, read_numbers
from vsl_core.detectors.table.selection import ask_for
from vsl_core.detectors.table.table import Table
from vsl_core.detectors.traffic import units
from vsl_core.detectors.traffic.adding import telling_column
from vsl_core.detectors.traffic.columns import Quantities
from vsl_core.detectors.traffic.flags import observed_shares, without_flagged_zeros
from vsl_core.detectors.traffic.places import Places
from vsl_core.errors import InputError

_TOLERATED_CLASHES = 0.02
_NO_SPEED = 250
"""From here up, a speed is a code for "none", such as 255 or 999."""


class Series(NamedTuple):
    flow: Array
    """In the file's unit. A table of speeds alone has 1 wherever it has a speed."""
    speed: Array | None
    """In km/h."""
    observed: Array | None


def read_rows(
    table: Table, found: Quantities, places: Places, times: Array | None, options: Options, notes: Notes
) -> tuple[Series, str | None]:
    """Each row's flow and speed, and the unit in which the file has its speeds."""
    observed = observed_shares(table, notes)
    speeds = np.array([read_numbers(table, name, options.decimal, notes) for name in found.speeds])
    speeds[(speeds == 0) | (speeds >= _NO_SPEED)] = np.nan
    columns = {name: read_numbers(table, name, options.decimal, notes, grouped=True) for name in found.flows}
    flows = np.array([without_flagged_zeros(table, name, values, times, notes) for name, values in columns.items()])
    flows, names = flows if found.flows else speeds[:1] * 0 + 1, ", ".join(found.flows or found.speeds)
    if len(flows) > 1:
        notes.assume(f"Columns {names} are added up.")
        has = np.array([has_values(column, places) for column in flows])
        flows[(~has & has.any(axis=0))[:, places.of_row]] = 0  # A lane that this station does not have.
    flow = flows.sum(axis=0) if len(flows) > 1 else flows[0]
    if np.isnan(flow).all():
        raise InputError(f"{names} holds no measurement in the chosen rows; choose another column or station")
    if np.isnan(speeds).all():
        return Series(flow, None, observed), None
    unit = units.speed_unit(table, found.speeds[0], speeds, options, notes)
    weights = np.array([peek_numbers(table, name, options.decimal) for name in found.weights] or np.ones_like(speeds))
    if len(speeds) > 1 and not found.weights:
        notes.assume(f"The speed is the plain mean of {', '.join(found.speeds)}, since no flows go with each.")
    speed = _mean_speeds(speeds, weights, np.zeros(1, int))[0] * KMH[unit]
    return Series(flow, speed, observed), unit


def has_values(values: Array, places: Places) -> np.ndarray:
    return np.bincount(places.of_row[np.isfinite(values)], minlength=len(places.names)) > 0


def by_interval(
    table: Table, rows: Series, slots: Indices, streams: Indices, places: Places, used: list[str], notes: Notes
) -> Series:
    """Add each place's streams. A repeated row counts once, and an interval that lacks one is missing."""
    firsts = np.zeros(1, int)
    if streams.any():  # So that the streams of a place lie together.
        owners = places.of_row[numbered(streams)[1]]
        order = np.argsort(owners, kind="stable")
        streams = np.argsort(order)[numbered(streams)[0]]
        firsts = np.searchsorted(owners[order], range(len(places.names)))
    shape = (int(streams.max()) + 1, int(slots.max()) + 1)
    check_readings(*shape)
    keys, measured = streams * shape[1] + slots, np.isfinite(rows.flow)
    taken = slice(None) if measured.all() else measured

    def spread(values: Array) -> Array:
        spread_out = np.full(shape[0] * shape[1], np.nan)
        spread_out[keys[taken]] = values[taken]
        return spread_out.reshape(shape)

    flows = spread(rows.flow)
    if shared := int(measured.sum() - np.isfinite(flows).sum()):
        is_speed_alone = rows.speed is not None and np.nanmin(rows.flow) == np.nanmax(rows.flow) == 1
        telling = rows.speed if is_speed_alone and rows.speed is not None else rows.flow
        clashes = np.flatnonzero(measured & (np.abs(spread(telling).ravel()[keys] - telling) > 0))
        if shared > clashes.size:
            notes.assume(f"Repeated rows count once: {shared - clashes.size:,}.")
        if clashes.size:
            _report_clashes(table, keys, clashes, measured, used, notes)
            flows.ravel()[keys[clashes]] = np.nan
    observed = None if rows.observed is None else spread(rows.observed)
    speed = None if rows.speed is None else spread(rows.speed)
    if firsts.size == shape[0]:
        return Series(flows, speed, observed)
    total = np.add.reduceat(flows, firsts)
    if partial := int((np.isnan(total) & np.logical_or.reduceat(np.isfinite(flows), firsts)).sum()):
        notes.warn(f"Intervals that lack a lane or class count as missing: {partial:,}.")
    if observed is not None:
        observed = np.add.reduceat(observed, firsts) / np.diff(firsts, append=shape[0])[:, None]
    return Series(total, None if speed is None else _mean_speeds(speed, flows, firsts), observed)


def _report_clashes(
    table: Table, keys: Indices, clashes: Indices, measured: np.ndarray, used: list[str], notes: Notes
) -> None:
    """A few rows that disagree about an interval are a fault. Many mean that the file covers several places."""
    twin = np.flatnonzero(measured & (keys == keys[clashes[0]]))[-1]
    cause = f"{table.place(clashes[0])} and {table.place(twin)} give different flows for one interval"
    if clashes.size <= _TOLERATED_CLASHES * measured.sum():
        notes.warn(f"Rows that contradict each other count as missing: {clashes.size}. First, {cause}.")
    elif name := telling_column(table, used, keys):
        raise ask_for(table, name)
    else:
        raise InputError(f"{cause}, and no column tells them apart; add one for the station, direction or lane")


def _mean_speeds(speeds: Array, flows: Array, firsts: Indices) -> Array:
    """Of the rows from each of `firsts` to the next, weighted by flow."""
    if len(speeds) == firsts.size:
        return speeds
    weights = np.where(np.isfinite(speeds) & np.isfinite(flows), flows, 0)
    with np.errstate(invalid="ignore"):
        return np.add.reduceat(np.where(weights > 0, speeds * weights, 0), firsts) / np.add.reduceat(weights, firsts)
