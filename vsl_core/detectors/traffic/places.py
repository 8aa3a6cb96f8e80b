"""The places that a table's rows are of, and what it says about each."""

import re
from typing import NamedTuple

import numpy as np

from vsl_core.arrays import Indices
from vsl_core.detectors import vocabulary as words
from vsl_core.detectors.options import Notes, listing
from vsl_core.detectors.table import roles
from vsl_core.detectors.table.column import Column, numbered
from vsl_core.detectors.table.positions import position_unit, read_position
from vsl_core.detectors.table.selection import ask_for, lane_stems
from vsl_core.detectors.table.table import Table
from vsl_core.detectors.vocabulary import mentions
from vsl_core.errors import InputError

AS_A_DECIMAL = r"([.,]0+)?([eE]\+?0+)?"
"""A pattern for what some programs write after a whole number, as in 2.0 or 2E+00."""


class Places(NamedTuple):
    """The stations of a table: their `names`, the index of each row's station, and the `column` that names them."""

    names: list[str]
    of_row: Indices
    column: str | None = None

    @classmethod
    def one(cls, table: Table) -> "Places":
        """A single station for all rows."""
        return cls(["the station"], np.zeros(table.size, np.int64))

    @classmethod
    def all(cls, table: Table) -> "Places":
        """Every station in the table. Detectors that are named like the lanes of one place, as in SUMO, make one.

        A table with several roads or directions raises a question, since the user must choose one.
        """
        for name, column in table.columns.items():
            meaning = table.meaning(name)
            is_road = roles.has_role(meaning, words.DIRECTION) or words.consists_of(meaning, words.ROAD)
            if is_road and len(column.distinct) > 1:
                raise ask_for(table, name)
        name_column = roles.station_column(table)
        if name_column is None:
            return cls.one(table)
        if "" in table[name_column].values:
            raise InputError(f"{table.place(int(table[name_column].filled.argmin()))} has no {name_column}; fill it in")
        stems = lane_stems(table[name_column].values)
        # The stem of the detector main_0 is main_*, and its station is main.
        is_by_lane = table.publisher == words.SUMO and all(stem.endswith("*") for stem in stems.values())
        names = Column.of([stem[:-2] if is_by_lane else value for value, stem in stems.items()])
        return cls(names.values, names.codes[table[name_column].codes], name_column)

    def rows(self, kept: np.ndarray) -> "Places":
        return self if kept.all() else self._replace(of_row=self.of_row[kept])

    def variety(self, keys: Indices) -> Indices:
        """How many different keys the rows of each place have."""
        rows = numbered(keys * len(self.names) + self.of_row)[1]
        return np.bincount(self.of_row[rows], minlength=len(self.names))

    def usual(self, column: Column, *, throughout: bool = False) -> list[str]:
        """Each place's commonest filled cell in the column, or "" if it has none.

        With `throughout`, a place whose filled cells differ gets "" too.
        """
        size = len(column.values)
        pairs, rows = numbered(self.of_row * size + column.codes)
        commonest = [""] * len(self.names)
        varies = set()
        # The rarest pairs of place and cell come first, so that the commonest is written last.
        for row in rows[np.argsort(np.bincount(pairs), kind="stable")].tolist():
            if cell := column.values[column.codes[row]]:
                place = self.of_row[row]
                if commonest[place]:
                    varies.add(place)
                commonest[place] = cell
        return ["" if throughout and place in varies else cell for place, cell in enumerate(commonest)]


def stated_lanes(table: Table, places: Places, interval: float | None) -> list[int | None]:
    """Each place's number of lanes, or None where the table does not say.

    It comes from a column that gives the number, or that names the one lane that a place's rows are of.
    """
    lanes: list[int | None] = [None] * len(places.names)
    for name in sorted(table.columns, key=lambda name: (name in table.stated, roles.is_lane(name))):
        meaning = table.meaning(name)
        # PeMS counts one "lane point" for each lane in five minutes.
        counts_lanes = mentions(meaning, words.LANE_COUNT) or (mentions(meaning, "lane_points") and interval == 300)
        if not (counts_lanes or roles.is_lane(meaning)):
            continue
        for place, value in enumerate(places.usual(table[name], throughout=True)):
            if counts_lanes and re.fullmatch(r"[1-9](\.0)?", value):
                lanes[place] = int(value[0])
            elif not counts_lanes and looks_like_lane(value) and value != "0":  # Lane 0 stands for all together.
                lanes[place] = 1
    return lanes


def looks_like_lane(value: str) -> bool:
    if mentions(value, words.COMPASS, words.DIRECTION, words.SUM):
        return False
    return bool(re.fullmatch(rf"\D{{0,16}}\d\d?{AS_A_DECIMAL}|[A-H]", value)) or mentions(value, words.LANE_PLACES)


def positions(
    table: Table, places: Places, speed_unit: str | None, notes: Notes
) -> tuple[list[float | None], str | None]:
    """Each place's position along the road (None where it has none), and their unit: "km", "mi" or "m"."""
    name = roles.position_column(table)
    if name is None:
        return [None] * len(places.names), None
    cells = places.usual(table[name])
    unit = position_unit([table.meaning(name), name, *cells])
    values = [read_position(cell, unit) for cell in cells]
    if unit is None:
        span = np.ptp([value for value in values if value is not None] or [0])
        if span > 300:  # So long a road is unlikely in km or miles.
            unit = "m"
        elif speed_unit == "mph":
            unit = "mi"
        else:
            unit = "km"
        notes.warn(
            f"{name} names no unit and is read as {unit}; if that is wrong, add the unit to its name, "
            "or give it the role km, milepost or metres."
        )
    lacking = [station for station, value in zip(places.names, values, strict=True) if value is None]
    if lacking:
        notes.warn(f"Stations with no number as their {name}: {listing(lacking)}.")
    return values, unit


def kinds(table: Table, places: Places, notes: Notes) -> list[str]:
    """Each place's kind: "mainline", "on-ramp", "off-ramp" or "other"."""
    name = roles.kind_column(table)
    if name is None:
        return ["mainline"] * len(places.names)
    cells = places.usual(table[name])
    if unknown := sorted({cell for cell in cells if cell and not roles.kind_of(cell)}):
        notes.warn(f"Stations whose {name} is {', '.join(unknown[:8])} are taken as neither mainline nor ramp.")
    return [roles.kind_of(cell) or ("other" if cell else "mainline") for cell in cells]
