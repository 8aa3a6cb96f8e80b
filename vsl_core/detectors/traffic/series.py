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
from vsl_core.detectors.traffic.flags import flag_columns, observed_shares, without_flagged_zeros
from vsl_core.detectors.traffic.places import Places
from vsl_core.errors import InputError

_MAX_SHARE_OF_CLASHES = 0.02
_NO_SPEED = 250
"""From here up, a speed is a code for "none", such as 255 or 999."""


class RawReadings(NamedTuple):
    """Flows and speeds, either for each row of a table or with shape (places, intervals)."""

    flow: Array
    """In the file's unit. A table of speeds alone has 1 wherever it has a speed."""
    speed: Array | None
    """In km/h."""
    observed: Array | None
    """The share of the interval that the publisher says was measured."""


def read_rows(
    table: Table, quantities: Quantities, places: Places, times: Array | None, options: Options, notes: Notes
) -> tuple[RawReadings, str | None]:
    """Each row's flow and speed, and the unit in which the file has its speeds."""
    observed = observed_shares(table, notes)
    speeds = np.array([read_numbers(table, name, options.decimal, notes) for name in quantities.speeds])
    speeds[(speeds == 0) | (speeds >= _NO_SPEED)] = np.nan
    columns = {name: read_numbers(table, name, options.decimal, notes, grouped=True) for name in quantities.flows}
    flags = flag_columns(table, quantities.flows)
    flows = np.array([without_flagged_zeros(table, name, flags[name], columns[name], times, notes) for name in columns])
    if not quantities.flows:
        flows = np.where(np.isnan(speeds[:1]), np.nan, 1.0)
    names = ", ".join(quantities.flows or quantities.speeds)
    if len(flows) > 1:
        notes.assume(f"Columns {names} are added up.")
        has_column = np.array([has_values(column, places) for column in flows])
        lacks_lane = ~has_column & has_column.any(axis=0)
        flows[lacks_lane[:, places.of_row]] = 0  # A lane that a station does not have carries nothing.
    flow = flows.sum(axis=0) if len(flows) > 1 else flows[0]
    if np.isnan(flow).all():
        raise InputError(f"{names} holds no measurement in the chosen rows; choose another column or station")
    if np.isnan(speeds).all():
        return RawReadings(flow, None, observed), None
    unit = units.speed_unit(table, quantities.speeds[0], speeds, options, notes)
    weights = np.array(
        [peek_numbers(table, name, options.decimal) for name in quantities.weights] or np.ones_like(speeds)
    )
    if len(speeds) > 1 and not quantities.weights:
        notes.assume(f"The speed is the plain mean of {', '.join(quantities.speeds)}, since no flows go with each.")
    speed = _mean_speeds(speeds, weights, np.zeros(1, int))[0] * KMH[unit]
    return RawReadings(flow, speed, observed), unit


def has_values(values: Array, places: Places) -> np.ndarray:
    """For each place, whether any of its rows has a value."""
    return np.bincount(places.of_row[np.isfinite(values)], minlength=len(places.names)) > 0


def by_interval(
    table: Table, rows: RawReadings, slots: Indices, streams: Indices, places: Places, used: list[str], notes: Notes
) -> RawReadings:
    """The readings of the `rows` with shape (places, intervals), each place's lanes and classes added up.

    `slots` has each row's interval and `streams` its lane or class. `used` are the columns that have been read already.
    A repeated row counts once, and an interval that lacks one of a place's streams is missing.
    """
    first_streams = np.zeros(1, int)
    if streams.any():  # So that the streams of a place lie together.
        place_of_stream = places.of_row[numbered(streams)[1]]
        order = np.argsort(place_of_stream, kind="stable")
        streams = np.argsort(order)[numbered(streams)[0]]
        first_streams = np.searchsorted(place_of_stream[order], range(len(places.names)))
    shape = (int(streams.max()) + 1, int(slots.max()) + 1)
    check_readings(*shape)
    keys = streams * shape[1] + slots
    measured = np.isfinite(rows.flow)
    taken = slice(None) if measured.all() else measured

    def on_grid(values: Array) -> Array:
        grid = np.full(shape[0] * shape[1], np.nan)
        grid[keys[taken]] = values[taken]
        return grid.reshape(shape)

    flows = on_grid(rows.flow)
    surplus_rows = int(measured.sum() - np.isfinite(flows).sum())
    if surplus_rows:
        is_speed_alone = rows.speed is not None and np.nanmin(rows.flow) == np.nanmax(rows.flow) == 1
        compared = rows.speed if is_speed_alone and rows.speed is not None else rows.flow
        clashes = np.flatnonzero(measured & (np.abs(on_grid(compared).ravel()[keys] - compared) > 0))
        if surplus_rows > clashes.size:
            notes.assume(f"Repeated rows count once: {surplus_rows - clashes.size:,}.")
        if clashes.size:
            _report_clashes(table, keys, clashes, measured, used, notes)
            flows.ravel()[keys[clashes]] = np.nan
    observed = None if rows.observed is None else on_grid(rows.observed)
    speed = None if rows.speed is None else on_grid(rows.speed)
    if first_streams.size == shape[0]:
        return RawReadings(flows, speed, observed)
    total = np.add.reduceat(flows, first_streams)
    incomplete = int((np.isnan(total) & np.logical_or.reduceat(np.isfinite(flows), first_streams)).sum())
    if incomplete:
        notes.warn(f"Intervals that lack a lane or class count as missing: {incomplete:,}.")
    if observed is not None:
        observed = np.add.reduceat(observed, first_streams) / np.diff(first_streams, append=shape[0])[:, None]
    return RawReadings(total, None if speed is None else _mean_speeds(speed, flows, first_streams), observed)


def _report_clashes(
    table: Table, keys: Indices, clashes: Indices, measured: np.ndarray, used: list[str], notes: Notes
) -> None:
    """Warns of a few rows that disagree about an interval, and refuses many, as those are of several places.

    `keys` numbers each row's stream and interval, and `clashes` are the rows that disagree with another of their key.
    """
    twin = np.flatnonzero(measured & (keys == keys[clashes[0]]))[-1]
    cause = f"{table.place(clashes[0])} and {table.place(twin)} give different flows for one interval"
    if clashes.size <= _MAX_SHARE_OF_CLASHES * measured.sum():
        notes.warn(f"Rows that contradict each other count as missing: {clashes.size}. First, {cause}.")
    elif name := telling_column(table, used, keys):
        raise ask_for(table, name)
    else:
        raise InputError(f"{cause}, and no column tells them apart; add one for the station, direction or lane")


def _mean_speeds(speeds: Array, flows: Array, group_starts: Indices) -> Array:
    """The flow-weighted mean speed of each group of rows. A group runs from one of `group_starts` to the next."""
    if len(speeds) == group_starts.size:
        return speeds
    weights = np.where(np.isfinite(speeds) & np.isfinite(flows), flows, 0)
    with np.errstate(invalid="ignore"):
        return np.add.reduceat(np.where(weights > 0, speeds * weights, 0), group_starts) / np.add.reduceat(
            weights, group_starts
        )
