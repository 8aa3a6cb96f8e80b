"""The one reader of detector files. It takes them through the four stages."""

import contextlib
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

import numpy as np

from vsl_core.detectors import vocabulary as words
from vsl_core.detectors.first_look import refuse_too_many_intervals
from vsl_core.detectors.measurements import Measurements
from vsl_core.detectors.opening import Weighed, weighed
from vsl_core.detectors.opening.budget import TooLarge
from vsl_core.detectors.opening.files import File, files_at, unpacked
from vsl_core.detectors.opening.sheets import HEAD_ROWS, Sheet
from vsl_core.detectors.options import Notes, Options, Question, listing
from vsl_core.detectors.stations import Stations, merged
from vsl_core.detectors.table import roles
from vsl_core.detectors.table.finding import find_table
from vsl_core.detectors.table.joining import stacked_by_layout, with_stations_named
from vsl_core.detectors.table.preview import showing_rows_of
from vsl_core.detectors.table.selection import NoSuchRows, select
from vsl_core.detectors.table.sheet_choice import account_for_sheets, data_sheets
from vsl_core.detectors.table.station_list import account_for_list, is_list_of_stations, with_list
from vsl_core.detectors.table.table import Table, matches
from vsl_core.detectors.table.unfolding import unfold_stations
from vsl_core.detectors.times.stamps import read_stamps
from vsl_core.detectors.times.timeline import UNEVEN, read_interval
from vsl_core.detectors.traffic.measuring import as_points, no_times, over_time
from vsl_core.detectors.traffic.no_flows import ONLY_SPEEDS
from vsl_core.errors import InputError

Paths = str | Path | Iterable[str | Path]

_WORTH_A_FIRST_LOOK = 5_000_000
_NOT_DATA = (".md", ".pdf", ".png", ".jpg", ".html", ".docx", ".py", ".toml")


class Opened(NamedTuple):
    """A table for each layout. The Data page keeps them while the user tries options."""

    tables: list[Table]
    notes: Notes
    lists: tuple[Table, ...] = ()
    """The lists of stations, whose columns have been added to the tables."""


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


def open_files(files: Iterable[File], options: Options, *, many: bool = False, lists: Iterable[File] = ()) -> Opened:
    """Among several files, one that holds no table is left out with a warning."""
    notes, members = Notes(), weighed(unpacked(files))
    several = len(members) > 1
    station_lists = [_list_of_stations(file, options) for file in weighed(unpacked(lists))]
    tables: list[Table] = []
    refusals, rows_of_refused = [], []
    while members:
        file = members.pop(0)  # So that its bytes can go once it is split.
        path = PurePosixPath(file.name.lower())
        if several and (path.suffix in _NOT_DATA or path.stem.startswith(("readme", "licen"))):
            notes.assume(f"{file.name} is not data, and is left out.")
            continue
        try:
            for table, is_list in _tables_in(file, options, many or several, notes):
                (station_lists if is_list else tables).append(table)
        except InputError as error:
            if not several or isinstance(error, Question | TooLarge):
                raise
            refusals.append(f"{file.name} is left out: {error}.")
            rows_of_refused += [error.first_rows] if error.first_rows else []
    if not tables:
        lone_list = station_lists and "this is a list of stations; give the files of their flows with it"
        refusal = InputError(lone_list or " ".join(refusals[:3]).rstrip(".") or "there is no file of data among these")
        refusal.first_rows = next(iter([each.sources[0].first_rows for each in station_lists] + rows_of_refused), [])
        raise refusal
    notes.warnings += refusals
    if many:
        tables = [unfold_stations(table, notes).with_roles(options.columns) for table in tables]
    tables, station_lists = stacked_by_layout(tables), stacked_by_layout(station_lists)
    _check_stated(options.columns, tables + station_lists)
    tables = [with_stations_named(table) for table in tables] if many or several else tables
    for stations in station_lists:
        with showing_rows_of(tables[0]):
            tables = [with_list(table, stations, notes) for table in tables]
        account_for_list(tables, stations, notes)
    return Opened(tables, notes, tuple(station_lists))


def _check_stated(columns: dict[str, str], tables: list[Table]) -> None:
    """A role for a column that no table has is a slip, which must not pass unnoticed."""
    names = list(dict.fromkeys(name for table in tables for name in table.sources[0].first_rows[0]))
    for wanted in columns:
        is_in_file = any(words.words(name) == words.words(wanted) or matches(name, wanted) for name in names)
        if not is_in_file and not any(table.matching(wanted) for table in tables):
            with showing_rows_of(tables[0]):
                raise InputError(f"there is no column {wanted!r}; the columns are {listing(names)}", "columns")


def _tables_in(file: Weighed, options: Options, several: bool, notes: Notes) -> Iterator[tuple[Table, bool]]:
    """Each with whether it is a list of stations."""
    sheets, lists = file.sheets(notes), []
    for sheet in (sheet for sheet in sheets if several and not _has_clock(sheet)):
        with contextlib.suppress(InputError):
            if is_list_of_stations(find_table(sheet, file.name, [], options.columns, Notes(), head_only=True)):
                lists.append(sheet)
    yield from ((find_table(sheet, file.name, [], options.columns, notes), True) for sheet in lists)
    if sheets := [sheet for sheet in sheets if all(sheet is not each for each in lists)]:
        chosen = data_sheets(sheets, options.sheet, several)
        asides = [sheet for sheet in sheets if all(sheet is not each for each in chosen)]
        tables = []
        for sheet in chosen:
            if file.size > _WORTH_A_FIRST_LOOK:
                _refuse_early(sheet, options)
            refuse_too_many_intervals(sheet, options)
            name = f"{file.name}/{sheet.name}" if len(chosen) > 1 else file.name
            tables.append(find_table(sheet, name, asides, options.columns, notes))
        if len(tables) == 2 and (options.sheet or not several):
            tables = _joinable(tables, options, several)
        read = [table.sources[0].sheet for table in tables]
        account_for_sheets(read, [sheet for sheet in sheets if sheet.name not in read], options.sheet, notes)
        yield from ((table, False) for table in tables)


def _joinable(pair: list[Table], options: Options, several: bool) -> list[Table]:
    """A sheet of flows and its sheet of speeds; or the first alone, if the second would add no speeds to it."""
    has_own, has_other = (
        any(words.mentions(table.meaning(name), words.SPEED) for name in table.columns) for table in pair
    )
    if not has_own and (has_other or several) and (options.speed or "").lower() != "none":
        return pair
    asked_for = [
        table for table in pair if has_own and table.sources[0].sheet.casefold() == (options.sheet or "").casefold()
    ]
    return asked_for or pair[:1]


def _has_clock(sheet: Sheet) -> bool:
    return len(sheet.head) == HEAD_ROWS and any(re.search(r"\d:\d\d", cell) for cell in sheet.head[-1].cells)


def _list_of_stations(file: Weighed, options: Options) -> Table:
    try:
        table = find_table(file.sheets(Notes())[0], file.name, [], options.columns, Notes())
    except InputError as error:
        raise InputError(str(error), "stations") from None
    if not is_list_of_stations(table):
        with showing_rows_of(table):
            raise InputError(
                "needs a row for each station, with its name and a column such as km or milepost", "stations"
            )
    return table


def _refuse_early(sheet: Sheet, options: Options) -> None:
    """For faults that no later row can mend, so that a large file need not be split."""
    head = find_table(sheet, "", [], options.columns, Notes(), head_only=True)
    try:
        stamps = read_stamps(head, options, Notes())
    except InputError:
        return
    names = " ".join(map(head.meaning, head.columns))
    if stamps is None and not words.mentions(
        names, words.SPEED, words.DATE, words.TIME, words.HOUR, words.MINUTE, "column"
    ):
        with showing_rows_of(head):
            raise no_times(head)
    if stamps and (np.diff(stamps.seconds) >= 0).all() and stamps.moments[0].size > head.size / 2:
        try:
            read_interval(stamps.moments[0], None)
        except InputError as error:
            if str(error) == UNEVEN:
                raise


def measure(opened: Opened, options: Options) -> Measurements:
    """The one series that `options` pick. `opened` is not changed."""
    notes = Notes().take(opened.notes)
    found = _measure_each(opened, options, notes, many=False)
    if not isinstance(found, Measurements):
        whole = found[0] if len(found) == 1 else merged(found, [["one"]] * len(found))
        [station], assumed, faults = whole.stations, tuple(notes.assumptions), tuple(notes.warnings)
        if np.isnan(station.flow).all():
            with showing_rows_of(opened.tables[0]):
                raise InputError(ONLY_SPEEDS)
        found = Measurements(
            station.flow, station.speed, whole.interval, whole.clock, station.lanes, whole.reading, assumed, faults
        )
    return found.window(options.day, options.start, options.end)


def measure_stations(opened: Opened, options: Options) -> Stations:
    notes = Notes().take(opened.notes)
    found = _measure_each(opened, options, notes, many=True)
    assert not isinstance(found, Measurements)
    keys = [[roles.plain(station.id) for station in part.stations] for part in found]
    if (
        len(found) == 2
        and all(len(each) == 1 for each in keys)
        and not all(part.reading["flow_unit"] for part in found)
    ):
        keys = [["one"]] * 2  # A file of flows and a file of speeds, whatever their names.
    whole = merged(found, keys)
    if all(np.isnan(station.flow).all() for station in whole.stations):
        with showing_rows_of(opened.tables[0]):
            raise InputError(ONLY_SPEEDS)
    if any((np.diff(part.clock) <= 0).any() for part in found):
        notes.assume("Of the hour that the clocks repeat, the second run is left out.")
    return replace(
        whole, assumptions=tuple(notes.assumptions), warnings=tuple(notes.warnings), first_rows=first_rows(opened)
    )


def _measure_each(opened: Opened, options: Options, notes: Notes, *, many: bool) -> list[Stations] | Measurements:
    """Measurements, for a lone table with no times."""
    found, absent, alone = [], [], len(opened.tables) == 1
    for whole in opened.tables:
        try:
            with showing_rows_of(whole):
                its_options = options if alone else _as_far_as_they_apply(options, whole, opened.tables)
                table, selected = _as_chosen(whole, its_options, notes)
                if stamps := read_stamps(table, its_options, notes):
                    found.append(over_time(table, stamps, selected, its_options, notes, many=many, alone=alone))
                elif alone and not many:
                    return as_points(table, selected, options, notes)
                else:
                    raise no_times(table)
        except NoSuchRows as question:
            absent.append(question)
            notes.leave_out("Files that have none of the chosen rows", [source.name for source in whole.sources])
        except InputError as error:
            if alone or isinstance(error, Question):
                raise
            with showing_rows_of(whole):
                raise InputError(f"{whole.sources[0].name}: {error}") from None
    if not found:
        raise absent[0]
    return found


def _as_chosen(whole: Table, options: Options, notes: Notes) -> tuple[Table, list[str]]:
    """Without the rows and columns that the user set aside; and the columns by which the rows were chosen."""
    table, selected = select(whole, options.where)
    if others := whole.size - table.size:
        notes.assume(f"Rows with another {' or '.join(selected)} are left out: {others:,} of {whole.size:,}.")
    ignored = [name for name in table.stated_as("ignore") if name not in selected]
    notes.leave_out("Columns that are stated as not used", ignored)
    return table.with_columns({}, ignored), selected


def _as_far_as_they_apply(options: Options, table: Table, tables: list[Table]) -> Options:
    """A column that the user names may be in only some of the layouts."""

    def is_elsewhere(name: str | None) -> bool:
        return bool(name and not table.find(name) and any(other.find(name) for other in tables))

    changes: dict[str, Any] = {name: None for name in ("speed", "time") if is_elsewhere(getattr(options, name))}
    where = {
        "station" if is_elsewhere(name) and roles.is_station(name) else name: values
        for name, values in options.where.items()
    }
    changes["where"] = {name: values for name, values in where.items() if not is_elsewhere(name)}
    return options.model_copy(update=changes | {"flow": [name for name in options.flow if not is_elsewhere(name)]})
