"""One table's stations: its times, quantities, places and units, put together."""

from dataclasses import replace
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
from vsl_core.detectors.traffic import units
from vsl_core.detectors.traffic.adding import Addition, find_addition, rows_with_a_lane
from vsl_core.detectors.traffic.carriageways import require_one_carriageway
from vsl_core.detectors.traffic.columns import Quantities, find_quantities
from vsl_core.detectors.traffic.longer_intervals import check_intervals
from vsl_core.detectors.traffic.occupancy import occupancies, occupancy_columns, storage_column, storages
from vsl_core.detectors.traffic.places import Places, kinds, positions, stated_lanes
from vsl_core.detectors.traffic.series import by_interval, has_values, read_rows
from vsl_core.detectors.traffic.unused import account_for_columns, unused_columns
from vsl_core.detectors.written_times import HOUR
from vsl_core.errors import InputError


def over_time(
    table: Table, stamps: Stamps, selected: list[str], options: Options, notes: Notes, *, many: bool, alone: bool
) -> Stations:
    """The stations of a table whose rows have times, with flows in veh/h and speeds in km/h.

    `selected` are the columns by which the user chose rows. Without `many`, the rows must be of one place. A table that
    is not `alone` may hold only speeds, and its flows are then NaN.
    """
    timed = timed_rows(table, stamps, notes)
    table, stamps = table.rows(timed), stamps.rows(timed)
    with_lane = rows_with_a_lane(table, stamps, notes)
    table, stamps = table.rows(with_lane), stamps.rows(with_lane)
    table = _without_files_as_stations(table, stamps, notes)
    quantities = find_quantities(table, stamps, stamps.columns + selected, options, notes, flow_needed=alone)
    used = stamps.columns + quantities.flows + quantities.speeds
    main_column = (quantities.flows + quantities.speeds)[0]
    places = Places.all(table) if many else Places.one(table)
    addition = find_addition(
        table, stamps, places, peek_numbers(table, main_column, options.decimal), used, selected, notes
    )
    table, stamps, places = table.rows(addition.kept), stamps.rows(addition.kept), places.rows(addition.kept)
    rows, speed_unit = read_rows(table, quantities, places, stamps.seconds, options, notes)

    # A stream is one lane or class at one place. The streams of a place are added up, interval by interval.
    stream_of_row = table.groups(addition.columns, places.of_row)
    timeline = build_timeline(stamps, stream_of_row, rows.flow if quantities.flows else rows.speed, options, notes)
    lanes, lanes_in_row = _count_lanes(table, quantities, places, addition, timeline.interval, options)
    flows, speeds, observed = by_interval(
        table, rows, timeline.slots, stream_of_row, places, used + addition.columns, notes
    )
    if np.isnan(flows).all():
        added = ", ".join(addition.columns)
        raise InputError(f"no interval has a flow for every value of {added}; choose among them with --where")

    # `period` is the time in seconds over which the file's flows were counted.
    period = None
    if quantities.flows:
        period = units.flow_period(table, main_column, rows.flow, timeline.interval, lanes_in_row, options, notes)
        if period == timeline.interval:
            check_intervals(flows, places.names, timeline, notes)
        if table.known_unit(main_column) == "veh/h":
            flows[:, -1] *= _last_share(stamps, timeline, notes)
        if not any(addition.lanes):
            flows, lanes = _over_all_lanes(flows, quantities, lanes, notes)
    flows *= HOUR / period if period else np.nan

    position_of, position_unit = positions(table, places, speed_unit, notes) if many else ([None], None)
    kind_of = kinds(table, places, notes) if many else ["mainline"]
    stations = tuple(
        Station(name, flows[k], _at_place(speeds, k), _at_place(observed, k), lanes[k], position_of[k], kind_of[k])
        for k, name in enumerate(places.names)
    )

    # Every column that was neither measured nor used as a label is named to the user.
    labels = [*stamps.columns, *selected, *addition.looked_at, places.column]
    if stamps.lengths is not None:
        labels += [name for name in table.columns if marks_end(name)]
    if many:
        stations, control_columns = _with_control_data(stations, table, places, timeline, options, notes)
        labels += [roles.position_column(table), roles.kind_column(table), *control_columns]
    unused = unused_columns(table, quantities, labels)
    if many:
        require_one_carriageway(table, places, stations, unused, notes)
    account_for_columns(table, quantities, unused, options, notes)
    reading = _reading(stamps.columns, quantities, period, speed_unit)
    return Stations(stations, timeline.interval, timeline.clock, reading, position_unit)


def _with_control_data(
    stations: tuple[Station, ...], table: Table, places: Places, timeline: Timeline, options: Options, notes: Notes
) -> tuple[tuple[Station, ...], list[str | None]]:
    """The stations with their occupancies and their ramps' storage, and the columns that gave them."""
    columns = occupancy_columns(table)
    occupancy = occupancies(table, columns, places, timeline.slots, options, notes) if columns else None
    completed = tuple(
        replace(station, occupancy=_at_place(occupancy, k), storage=storage)
        for k, (station, storage) in enumerate(zip(stations, storages(table, places, notes), strict=True))
    )
    return completed, [storage_column(table), *(columns if occupancy is not None else [])]


def as_points(table: Table, selected: list[str], options: Options, notes: Notes) -> Measurements:
    """The flows and speeds of a table that has no times. Such points still serve for calibration."""
    quantities, places = find_quantities(table, None, selected, options, notes), Places.one(table)
    if cause := why_no_times(table):
        notes.warn(f"{cause}, so the rows serve for calibration only.")
    if not quantities.speeds:
        raise no_times(table)
    rows, speed_unit = read_rows(table, quantities, places, None, options, notes)
    lanes = options.lanes or _lanes_in_columns(table, quantities, places)[0] or stated_lanes(table, places, None)[0]
    period = units.period_of_points(table, quantities.flows[0], rows.flow, options, notes)
    [flow], [lanes] = _over_all_lanes(rows.flow[None], quantities, [lanes], notes)
    account_for_columns(table, quantities, unused_columns(table, quantities, [*selected]), options, notes)
    reading = _reading([], quantities, period, speed_unit)
    return Measurements(
        flow * HOUR / period, rows.speed, None, None, lanes, reading, tuple(notes.assumptions), tuple(notes.warnings)
    )


def why_no_times(table: Table) -> str | None:
    """A sentence about a column that is named like a time but cannot be read, or None if there is no such column."""
    for name, column in table.columns.items():
        if words.consists_of(table.meaning(name), words.DATE, words.TIME) and len(column.sample) > 1:
            return f"{next(iter(column.sample))[:40]!r} in column {name} cannot be read as a time"
    return None


def no_times(table: Table) -> InputError:
    if cause := why_no_times(table):
        return InputError(f"{cause}; write times as 2024-03-05 06:30")
    return InputError("no column tells the time; the file needs dates or times, or speeds if it is for calibration")


def _without_files_as_stations(table: Table, stamps: Stamps, notes: Notes) -> Table:
    """The table without its column of files, if these never cover the same time and so are of one station."""
    if roles.FILE_COLUMN not in table.columns or len(table[roles.FILE_COLUMN].values) < 2:
        return table
    moments, of_row = stamps.moments
    if table.groups([roles.FILE_COLUMN], of_row).max() >= 1.02 * moments.size:
        return table
    notes.assume("The files follow each other in time, and are taken as one station.")
    return table.with_columns({}, [roles.FILE_COLUMN])


def _count_lanes(
    table: Table, quantities: Quantities, places: Places, addition: Addition, interval: float, options: Options
) -> tuple[list[int | None], int | None]:
    """Each place's number of lanes, and the most lanes that one row's flow covers. None stands for unknown."""
    in_columns = _lanes_in_columns(table, quantities, places)
    stated = stated_lanes(table, places, interval)
    lanes = [options.lanes or addition.lanes[k] or in_columns[k] or stated[k] for k in range(len(places.names))]
    if any(in_columns):
        return lanes, max(in_columns)
    if any(addition.lanes) and addition.columns:  # Each lane has rows of its own.
        return lanes, 1
    return lanes, max(filter(None, lanes)) if all(lanes) else None


def _lanes_in_columns(table: Table, quantities: Quantities, places: Places) -> list[int]:
    """For each place, the number of lanes that have a column of flows."""
    if len(places.names) == 1:
        return [len(quantities.lanes)]
    return sum(
        (has_values(peek_numbers(table, name), places) for name in quantities.lanes), np.zeros(len(places.names), int)
    ).tolist()


def _last_share(stamps: Stamps, timeline: Timeline, notes: Notes) -> float:
    """The share of a whole interval that the last one lasts.

    A simulation may stop part of the way through its last interval, whose rate then holds for that part only.
    """
    if stamps.lengths is None:
        return 1
    first, last = stamps.lengths[timeline.slots.argmin()], stamps.lengths[timeline.slots.argmax()]
    if not 0 < last < first:
        return 1
    notes.assume(f"The last interval lasts only {last:g} s; its vehicles are spread over a whole one.")
    return float(last / timeline.interval)


def _over_all_lanes(
    flows: Array, quantities: Quantities, lanes: list[int | None], notes: Notes
) -> tuple[Array, list[int | None]]:
    """The flows over all lanes, and each place's lanes. They change only if the file gives the mean flow of a lane."""
    if quantities.lanes or not words.mentions(quantities.flows[0], words.PER_LANE):
        return flows, lanes
    lane_counts = [number or 1 for number in lanes]
    count = " to ".join(map(str, sorted({min(lane_counts), max(lane_counts)})))
    note = notes.assume if all(lanes) else notes.warn
    note(f"{quantities.flows[0]} is for one lane, and the number of lanes is taken as {count}.")
    return flows * np.array(lane_counts)[:, None], [*lane_counts]


def _at_place(series: Array | None, place: int) -> Array | None:
    """One place's row of the series, or None if it has no value."""
    return None if series is None or np.isnan(series[place]).all() else series[place]


def _reading(times: list[str], quantities: Quantities, period: float | None, speed_unit: str | None) -> dict[str, Any]:
    """The columns and units that were used. `period` is the seconds to which a value of the flow refers."""
    return {
        "time_columns": times,
        "flow_columns": quantities.flows,
        "flow_unit": period and units.flow_unit_name(period),
        "speed_columns": quantities.speeds if speed_unit else [],
        "speed_unit": speed_unit,
    }
