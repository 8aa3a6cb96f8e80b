"""What a controller needs of a road's files besides flows and speeds: occupancies, and the storage of ramps."""

import numpy as np

from vsl_core.arrays import Array, Indices
from vsl_core.detectors import vocabulary as words
from vsl_core.detectors.options import Notes, Options, listing
from vsl_core.detectors.table.column import Column
from vsl_core.detectors.table.numbers import is_numeric, peek_numbers
from vsl_core.detectors.table.table import Table
from vsl_core.detectors.traffic.places import Places
from vsl_core.detectors.vocabulary import mentions, without_lane_number

_MAX_STORAGE = 5000


def occupancy_columns(table: Table) -> list[str]:
    """The column of the occupancy over all lanes, or else one for each lane. It is empty if there is neither."""
    named = table.stated_as("occupancy") or [
        name
        for name in table.columns
        if name not in table.stated
        and mentions(name, words.OCCUPANCY)
        and not mentions(name, words.NOT_MEAN, words.NOT_NOW, words.QUALITY, words.FLAG)
    ]
    numeric = [name for name in named if is_numeric(_without_percent_signs(table[name]))]
    return [name for name in numeric if not without_lane_number(name)][:1] or numeric


def occupancies(
    table: Table, columns: list[str], places: Places, slots: Indices, options: Options, notes: Notes
) -> Array | None:
    """The mean occupancy of each place's lanes in percent, with shape (places, intervals), or None if there is none.

    `slots` has each row's interval.
    """
    shape = len(places.names), int(slots.max()) + 1
    totals, counts, highest = np.zeros(shape), np.zeros(shape), 0.0
    for name in columns:
        values = peek_numbers(table.with_columns({name: _without_percent_signs(table[name])}), name, options.decimal)
        is_sound = (values >= 0) & (values <= 100)
        cells = places.of_row[is_sound] * shape[1] + slots[is_sound]
        totals += np.bincount(cells, values[is_sound], totals.size).reshape(shape)
        counts += np.bincount(cells, minlength=counts.size).reshape(shape)
        highest = max(highest, values[is_sound].max(initial=0))
    if not highest:
        return None
    if highest <= 1 and "%" not in columns[0] and not _has_percent_signs(table[columns[0]]):
        notes.assume(f"{listing(columns)} never exceeds 1, and is read as a share and not in percent.")
        totals *= 100
    return totals / np.where(counts > 0, counts, np.nan)


def _has_percent_signs(column: Column) -> bool:
    return any(cell.endswith("%") for cell in column.sample)


def _without_percent_signs(column: Column) -> Column:
    """The column with "12.5%" written as "12.5". A spreadsheet saves cells that are formatted as percentages so."""
    return Column(column.text.str.strip_chars_end("% \u00a0\u202f")) if _has_percent_signs(column) else column


def storage_column(table: Table) -> str | None:
    return next((name for name in table.columns if mentions(table.meaning(name), words.STORAGE)), None)


def storages(table: Table, places: Places, notes: Notes) -> list[float | None]:
    """The vehicles that can wait on each place's ramp, or None where the table does not say."""
    name = storage_column(table)
    if name is None:
        return [None] * len(places.names)
    if mentions(name, "m metres meters ft feet km mi length"):
        notes.warn(f"{name} is a length, and is not used; give a ramp's storage in vehicles.")
        return [None] * len(places.names)
    cells = places.usual(table[name])
    values = [_vehicles(cell) for cell in cells]
    if unread := [
        place for place, cell, value in zip(places.names, cells, values, strict=True) if cell and value is None
    ]:
        notes.warn(f"Stations whose {name} is no number of vehicles, and is not used: {listing(unread)}.")
    return values


def _vehicles(cell: str) -> float | None:
    try:
        vehicles = float(cell.replace(",", "."))
    except ValueError:
        return None
    return vehicles if 0 <= vehicles <= _MAX_STORAGE else None
