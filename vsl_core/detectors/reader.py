"""The one reader of detector files. It takes them through the four stages."""

import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from vsl_core.detectors.gathering import Opened, open_files
from vsl_core.detectors.measurements import Measurements
from vsl_core.detectors.opening.files import files_at
from vsl_core.detectors.options import Notes, Options, Question
from vsl_core.detectors.stations import Stations, merged
from vsl_core.detectors.table import roles
from vsl_core.detectors.table.preview import showing_rows_of
from vsl_core.detectors.table.selection import NoSuchRows, select
from vsl_core.detectors.table.table import Table
from vsl_core.detectors.times.stamps import read_stamps
from vsl_core.detectors.traffic.measuring import as_points, no_times, over_time
from vsl_core.detectors.traffic.no_flows import ONLY_SPEEDS
from vsl_core.errors import InputError

Paths = str | Path | Iterable[str | Path]


def first_rows(opened: Opened) -> list[list[str]]:
    """The first table as its file has it: the names that the option `columns` accepts, and then a few rows."""
    return opened.tables[0].sources[0].first_rows


def read_detector(path: Paths, **options: Any) -> Measurements:
    """One station's series, from a file, several, a folder or a zip. The options are those of `vsl inspect`."""
    checked = Options.checked(options)
    return measure(open_files(files_at(_listed(path)), checked), checked)


def read_stations(paths: Paths, stations: str | Path | None = None, **options: Any) -> Stations:
    """All the stations in these files. `stations` is a table of their positions, kinds and lanes."""
    checked = Options.checked(options)
    lists = files_at([stations] if stations else [])
    return measure_stations(open_files(files_at(_listed(paths)), checked, many=True, lists=lists), checked)


def _listed(paths: Paths) -> list[str | Path]:
    return [paths] if isinstance(paths, str | os.PathLike) else list(paths)


def measure(opened: Opened, options: Options) -> Measurements:
    """The one series that `options` pick. `opened` is not changed."""
    notes = Notes().take(opened.notes)
    parts = _measure_each(opened, options, notes, many=False)
    if isinstance(parts, Measurements):
        return parts.window(options.day, options.start, options.end)
    whole = parts[0] if len(parts) == 1 else merged(parts, [["one"]] * len(parts))
    [station] = whole.stations
    if np.isnan(station.flow).all():
        with showing_rows_of(opened.tables[0]):
            raise InputError(ONLY_SPEEDS)
    assumptions, faults = tuple(notes.assumptions), tuple(notes.warnings)
    measurements = Measurements(
        station.flow, station.speed, whole.interval, whole.clock, station.lanes, whole.reading, assumptions, faults
    )
    return measurements.window(options.day, options.start, options.end)


def measure_stations(opened: Opened, options: Options) -> Stations:
    """All the stations of the opened tables, on one clock. `opened` is not changed."""
    notes = Notes().take(opened.notes)
    parts = _measure_each(opened, options, notes, many=True)
    assert not isinstance(parts, Measurements)
    keys = [[roles.plain(station.id) for station in part.stations] for part in parts]
    if (
        len(parts) == 2
        and all(len(its_keys) == 1 for its_keys in keys)
        and not all(part.reading["flow_unit"] for part in parts)
    ):
        keys = [["one"]] * 2  # A file of flows and a file of speeds, whatever their names.
    whole = merged(parts, keys)
    if all(np.isnan(station.flow).all() for station in whole.stations):
        with showing_rows_of(opened.tables[0]):
            raise InputError(ONLY_SPEEDS)
    if any((np.diff(part.clock) <= 0).any() for part in parts):
        notes.assume("Of the hour that the clocks repeat, the second run is left out.")
    files = dict.fromkeys(source.name for table in (*opened.tables, *opened.lists) for source in table.sources)
    return replace(
        whole,
        assumptions=tuple(notes.assumptions),
        warnings=tuple(notes.warnings),
        first_rows=first_rows(opened),
        files=tuple(files),
    )


def _measure_each(opened: Opened, options: Options, notes: Notes, *, many: bool) -> list[Stations] | Measurements:
    """The stations of each table that has any of the chosen rows.

    If one station is asked for and the only table has no times, its points come back as Measurements instead.
    """
    parts = []
    without_chosen_rows = []
    alone = len(opened.tables) == 1
    for whole in opened.tables:
        try:
            with showing_rows_of(whole):
                its_options = options if alone else _as_far_as_they_apply(options, whole, opened.tables)
                table, selected = _as_chosen(whole, its_options, notes)
                if stamps := read_stamps(table, its_options, notes):
                    parts.append(over_time(table, stamps, selected, its_options, notes, many=many, alone=alone))
                elif alone and not many:
                    return as_points(table, selected, options, notes)
                else:
                    raise no_times(table)
        except NoSuchRows as question:
            without_chosen_rows.append(question)
            notes.leave_out("Files that have none of the chosen rows", [source.name for source in whole.sources])
        except InputError as error:
            if alone or isinstance(error, Question):
                raise
            with showing_rows_of(whole):
                raise InputError(f"{whole.sources[0].name}: {error}") from None
    if not parts:
        raise without_chosen_rows[0]
    return parts


def _as_chosen(whole: Table, options: Options, notes: Notes) -> tuple[Table, list[str]]:
    """The table without the rows and columns that the user set aside, and the columns by which rows were chosen."""
    table, selected = select(whole, options.where)
    if others := whole.size - table.size:
        notes.assume(f"Rows with another {' or '.join(selected)} are left out: {others:,} of {whole.size:,}.")
    ignored = [name for name in table.stated_as("ignore") if name not in selected]
    notes.leave_out("Columns that are stated as not used", ignored)
    return table.with_columns({}, ignored), selected


def _as_far_as_they_apply(options: Options, table: Table, tables: list[Table]) -> Options:
    """The options without those that name a column which this table lacks and another of the `tables` has."""

    def is_elsewhere(name: str | None) -> bool:
        return bool(name and not table.find(name) and any(other.find(name) for other in tables))

    changes: dict[str, Any] = {name: None for name in ("speed", "time") if is_elsewhere(getattr(options, name))}
    where = {
        "station" if is_elsewhere(name) and roles.is_station(name) else name: values
        for name, values in options.where.items()
    }
    changes["where"] = {name: values for name, values in where.items() if not is_elsewhere(name)}
    return options.model_copy(update=changes | {"flow": [name for name in options.flow if not is_elsewhere(name)]})
