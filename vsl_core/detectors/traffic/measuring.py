"""One table's stations: its times, quantities, places and units, put together."""

from typing import Any

import numpy as np

from vsl_core.arrays import Array
from vsl_core.detectors import vocabulary as words
from vsl_core.detectors.measurements import Measurements
from vsl_core.detectors.options import Notes, Options
from vsl_core.detectors.stations import Station, Stations
from vsl_core.detectors.table import roles
from vsl_core.detectors.table.numbers import peek_numbers
from vsl_core.detectors.table.table import Table
from vsl_core.detectors.times.number_columns import marks_end
from vsl_core.detectors.times.stamps import Stamps, timed_rows
from vsl_core.detectors.times.timeline import Timeline, build_timeline
from vsl_core.detectors.times.written import HOUR
from vsl_core.detectors.traffic import units
from vsl_core.detectors.traffic.adding import find_addition
from vsl_core.detectors.traffic.carriageways import require_one_carriageway
from vsl_core.detectors.traffic.columns import Quantities, find_quantities
from vsl_core.detectors.traffic.longer_intervals import check_intervals
from vsl_core.detectors.traffic.places import Places, kinds, positions, stated_lanes
from vsl_core.detectors.traffic.series import by_interval, has_values, read_rows
from vsl_core.detectors.traffic.unused import account_for_columns, unused_columns
from vsl_core.errors import InputError


def over_time(
    table: Table, stamps: Stamps, selected: list[str], options: Options, notes: Notes, *, many: bool, alone: bool
) -> Stations:
    """Without `many`, the rows must be of one place. A table that is not `alone` may hold only speeds."""
    timed = timed_rows(table, stamps, notes)
    table, stamps = table.rows(timed), stamps.rows(timed)
    table = _without_files_as_stations(table, stamps, notes)
    found = find_quantities(table, stamps, stamps.columns + selected, options, notes, flow_needed=alone)
    used, measured = stamps.columns + found.flows + found.speeds, (found.flows + found.speeds)[0]
    places = Places.all(table) if many else Places.one(table)
    addition = find_addition(
        table, stamps, places, peek_numbers(table, measured, options.decimal), used, selected, notes
    )
    table, stamps, places = table.rows(addition.kept), stamps.rows(addition.kept), places.rows(addition.kept)
    rows, speed_unit = read_rows(table, found, places, stamps.seconds, options, notes)

    stream_of_row = table.groups(addition.columns, places.of_row)
    timeline = build_timeline(stamps, stream_of_row, rows.flow if found.flows else rows.speed, options, notes)
    in_columns = _lanes_in_columns(table, found, places)
    stated = stated_lanes(table, places, timeline.interval)
    lanes = [options.lanes or a or b or c for a, b, c in zip(addition.lanes, in_columns, stated, strict=True)]
    in_row = max(in_columns) or (
        1 if any(addition.lanes) and addition.columns else all(lanes) and max(filter(None, lanes))
    )
    flows, speeds, observed = by_interval(
        table, rows, timeline.slots, stream_of_row, places, used + addition.columns, notes
    )
    if np.isnan(flows).all():
        added = ", ".join(addition.columns)
        raise InputError(f"no interval has a flow for every value of {added}; choose among them with --where")
    period = None
    if found.flows:
        period = units.flow_period(table, measured, rows.flow, timeline.interval, in_row or None, options, notes)
        if period == timeline.interval:
            check_intervals(flows, places.names, timeline, notes)
        if table.known_unit(measured) == "veh/h":
            flows[:, -1] *= _last_share(stamps, timeline, notes)
        if not any(addition.lanes):
            flows, lanes = _over_all_lanes(flows, found, lanes, notes)
    flows *= HOUR / period if period else np.nan
    along, unit = positions(table, places, speed_unit, notes) if many else ([None], None)
    stations = tuple(
        Station(name, flows[k], _of(speeds, k), _of(observed, k), lanes[k], along[k], kind)
        for k, (name, kind) in enumerate(
            zip(places.names, kinds(table, places, notes) if many else ["mainline"], strict=True)
        )
    )
    labels = [*stamps.columns, *selected, *addition.looked_at, places.column]
    labels += [name for name in table.columns if stamps.lengths is not None and marks_end(name)]
    labels += [roles.position_column(table), roles.kind_column(table)] if many else []
    unused = unused_columns(table, found, labels)
    if many:
        require_one_carriageway(table, places, stations, unused, notes)
    account_for_columns(table, found, unused, options, notes)
    return Stations(
        stations, timeline.interval, timeline.clock, _reading(stamps.columns, found, period, speed_unit), unit
    )


def as_points(table: Table, selected: list[str], options: Options, notes: Notes) -> Measurements:
    """Flows and speeds with no times still serve for calibration."""
    found, places = find_quantities(table, None, selected, options, notes), Places.one(table)
    if cause := why_no_times(table):
        notes.warn(f"{cause}, so the rows serve for calibration only.")
    if not found.speeds:
        raise no_times(table)
    rows, speed_unit = read_rows(table, found, places, None, options, notes)
    lanes = options.lanes or _lanes_in_columns(table, found, places)[0] or stated_lanes(table, places, None)[0]
    period = units.period_of_points(table, found.flows[0], rows.flow, options, notes)
    [flow], [lanes] = _over_all_lanes(rows.flow[None], found, [lanes], notes)
    account_for_columns(table, found, unused_columns(table, found, [*selected]), options, notes)
    reading = _reading([], found, period, speed_unit)
    return Measurements(
        flow * HOUR / period, rows.speed, None, None, lanes, reading, tuple(notes.assumptions), tuple(notes.warnings)
    )


def why_no_times(table: Table) -> str | None:
    for name, column in table.columns.items():
        if words.consists_of(table.meaning(name), words.DATE, words.TIME) and len(column.sample) > 1:
            return f"{next(iter(column.sample))[:40]!r} in column {name} cannot be read as a time"
    return None


def no_times(table: Table) -> InputError:
    if cause := why_no_times(table):
        return InputError(f"{cause}; write times as 2024-03-05 06:30")
    return InputError("no column tells the time; the file needs dates or times, or speeds if it is for calibration")


def _without_files_as_stations(table: Table, stamps: Stamps, notes: Notes) -> Table:
    """Files that never cover the same time, such as one for each month, are of one station."""
    if roles.FILE_COLUMN not in table.columns or len(table[roles.FILE_COLUMN].values) < 2:
        return table
    moments, of_row = stamps.moments
    if table.groups([roles.FILE_COLUMN], of_row).max() >= 1.02 * moments.size:
        return table
    notes.assume("The files follow each other in time, and are taken as one station.")
    return table.with_columns({}, [roles.FILE_COLUMN])


def _lanes_in_columns(table: Table, found: Quantities, places: Places) -> list[int]:
    if len(places.names) == 1:
        return [len(found.lanes)]
    return sum(
        (has_values(peek_numbers(table, name), places) for name in found.lanes), np.zeros(len(places.names), int)
    ).tolist()


def _last_share(stamps: Stamps, timeline: Timeline, notes: Notes) -> float:
    """A simulation may stop part of the way through its last interval, whose rate then holds for that part only."""
    if (
        stamps.lengths is None
        or not 0 < (last := stamps.lengths[timeline.slots.argmax()]) < stamps.lengths[timeline.slots.argmin()]
    ):
        return 1
    notes.assume(f"The last interval lasts only {last:g} s; its vehicles are spread over a whole one.")
    return float(last / timeline.interval)


def _over_all_lanes(
    flows: Array, found: Quantities, lanes: list[int | None], notes: Notes
) -> tuple[Array, list[int | None]]:
    """Each place's flow and its lanes, where the file gives the mean flow of a lane."""
    if found.lanes or not words.mentions(found.flows[0], words.PER_LANE):
        return flows, lanes
    taken = [each or 1 for each in lanes]
    count = " to ".join(map(str, sorted({min(taken), max(taken)})))
    (notes.assume if all(lanes) else notes.warn)(
        f"{found.flows[0]} is for one lane, and the number of lanes is taken as {count}."
    )
    return flows * np.array(taken)[:, None], [*taken]


def _of(series: Array | None, place: int) -> Array | None:
    return None if series is None or np.isnan(series[place]).all() else series[place]


def _reading(times: list[str], found: Quantities, period: float | None, speed_unit: str | None) -> dict[str, Any]:
    return {
        "time_columns": times,
        "flow_columns": found.flows,
        "flow_unit": period and units.flow_unit_name(period),
        "speed_columns": found.speeds if speed_unit else [],
        "speed_unit": speed_unit,
    }
