"""From files to their tables: one for each layout, with what the lists of stations add."""

import contextlib
import re
from collections.abc import Iterable, Iterator
from pathlib import PurePosixPath
from typing import NamedTuple

from vsl_core.detectors import vocabulary as words
from vsl_core.detectors.first_look import refuse_early, refuse_too_many_intervals
from vsl_core.detectors.opening import Weighed, weighed
from vsl_core.detectors.opening.budget import TooLarge
from vsl_core.detectors.opening.files import File, unpacked
from vsl_core.detectors.opening.sheets import HEAD_ROWS, Sheet
from vsl_core.detectors.options import Notes, Options, Question, listing
from vsl_core.detectors.table.finding import find_table
from vsl_core.detectors.table.joining import stacked_by_layout, with_stations_named
from vsl_core.detectors.table.preview import showing_rows_of
from vsl_core.detectors.table.sheet_choice import account_for_sheets, data_sheets
from vsl_core.detectors.table.station_list import account_for_list, is_list_of_stations, with_list
from vsl_core.detectors.table.table import Table, matches
from vsl_core.detectors.table.unfolding import unfold_stations
from vsl_core.errors import InputError

_WORTH_A_FIRST_LOOK = 5_000_000  # In bytes. The first rows of a larger file are checked before it is split.
_NOT_DATA = (".md", ".pdf", ".png", ".jpg", ".html", ".docx", ".py", ".toml")


class Opened(NamedTuple):
    """A table for each layout. The Data page keeps them while the user tries options."""

    tables: list[Table]
    notes: Notes
    lists: tuple[Table, ...] = ()
    """The lists of stations, whose columns have been added to the tables."""


def open_files(files: Iterable[File], options: Options, *, many: bool = False, lists: Iterable[File] = ()) -> Opened:
    """The tables of these files, one for each layout, with the columns that the `lists` of stations add.

    With `many`, all stations are to be read and not just one. Among several files, one that holds no table is left out
    with a warning.
    """
    notes = Notes()
    members = weighed(unpacked(files))
    several = len(members) > 1
    station_lists = [_list_of_stations(file, options, notes) for file in weighed(unpacked(lists))]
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
            if error.first_rows:
                rows_of_refused.append(error.first_rows)
    if not tables:
        raise _no_table_of_readings(station_lists, refusals, rows_of_refused)
    notes.warnings += refusals
    if many:
        tables = [unfold_stations(table, notes).with_roles(options.columns) for table in tables]
    tables, station_lists = stacked_by_layout(tables), stacked_by_layout(station_lists)
    _check_stated(options.columns, tables + station_lists)
    if many or several:
        tables = [with_stations_named(table) for table in tables]
    for stations in station_lists:
        with showing_rows_of(tables[0]):
            tables = [with_list(table, stations, notes) for table in tables]
        account_for_list(tables, stations, notes)
    return Opened(tables, notes, tuple(station_lists))


def _no_table_of_readings(
    station_lists: list[Table], refusals: list[str], rows_of_refused: list[list[list[str]]]
) -> InputError:
    """The error for files of which none holds readings, with the first rows of one of them to show."""
    if station_lists:
        error = InputError("this is a list of stations; give the files of their flows with it")
        error.first_rows = station_lists[0].sources[0].first_rows
    else:
        error = InputError(" ".join(refusals[:3]).rstrip(".") or "there is no file of data among these")
        error.first_rows = rows_of_refused[0] if rows_of_refused else []
    return error


def _check_stated(columns: dict[str, str], tables: list[Table]) -> None:
    """Raises InputError if the user stated a role for a column that no table has."""
    names = list(dict.fromkeys(name for table in tables for name in table.sources[0].first_rows[0]))
    for wanted in columns:
        is_in_file = any(words.words(name) == words.words(wanted) or matches(name, wanted) for name in names)
        if not is_in_file and not any(table.matching(wanted) for table in tables):
            with showing_rows_of(tables[0]):
                raise InputError(f"there is no column {wanted!r}; the columns are {listing(names)}", "columns")


def _tables_in(file: Weighed, options: Options, several: bool, notes: Notes) -> Iterator[tuple[Table, bool]]:
    """Yields each table of a file, with whether it is a list of stations. `several` allows many sheets of data."""
    sheets = file.sheets(notes)
    lists = []
    for sheet in (sheet for sheet in sheets if several and not _has_clock(sheet)):
        with contextlib.suppress(InputError):
            if is_list_of_stations(find_table(sheet, file.name, [], options.columns, Notes(), head_only=True)):
                lists.append(sheet)
    yield from ((find_table(sheet, file.name, [], options.columns, notes), True) for sheet in lists)
    sheets = [sheet for sheet in sheets if all(sheet is not other for other in lists)]
    if sheets:
        chosen = data_sheets(sheets, options.sheet, several)
        asides = [sheet for sheet in sheets if all(sheet is not other for other in chosen)]
        tables = []
        for sheet in chosen:
            if file.size > _WORTH_A_FIRST_LOOK:
                refuse_early(sheet, options)
            refuse_too_many_intervals(sheet, options)
            name = f"{file.name}/{sheet.name}" if len(chosen) > 1 else file.name
            tables.append(find_table(sheet, name, asides, options.columns, notes))
        if len(tables) == 2 and (options.sheet or not several):
            tables = _joinable(tables, options, several)
        read = [table.sources[0].sheet for table in tables]
        account_for_sheets(read, [sheet for sheet in sheets if sheet.name not in read], options.sheet, notes)
        yield from ((table, False) for table in tables)


def _joinable(pair: list[Table], options: Options, several: bool) -> list[Table]:
    """A sheet of flows and its sheet of speeds; or one alone, if the second would add no speeds to the first."""
    first_has_speeds, second_has_speeds = (
        any(words.mentions(table.meaning(name), words.SPEED) for name in table.columns) for table in pair
    )
    if first_has_speeds:
        is_second_wanted = pair[1].sources[0].sheet.casefold() == (options.sheet or "").casefold()
        return pair[1:] if is_second_wanted else pair[:1]
    wants_speeds = (options.speed or "").lower() != "none"
    return pair if wants_speeds and (second_has_speeds or several) else pair[:1]


def _has_clock(sheet: Sheet) -> bool:
    """Whether a long sheet has a time of day in the last of its first rows, so that it is no list of stations."""
    return len(sheet.head) == HEAD_ROWS and any(re.search(r"\d:\d\d", cell) for cell in sheet.head[-1].cells)


def _list_of_stations(file: Weighed, options: Options, notes: Notes) -> Table:
    try:
        first, *others = file.sheets(notes)
        table = find_table(first, file.name, [], options.columns, notes)
    except InputError as error:
        raise InputError(str(error), "stations") from None
    if not is_list_of_stations(table):
        with showing_rows_of(table):
            raise InputError(
                "needs a row for each station, with its name and a column such as km or milepost", "stations"
            )
    notes.leave_out(f"Sheets of {file.name} that are not read", [sheet.name for sheet in others if sheet.head])
    return table
