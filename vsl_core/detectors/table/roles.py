"""Which columns say where a row was measured."""

import re

from vsl_core.detectors import vocabulary as words
from vsl_core.detectors.table.numbers import is_numeric
from vsl_core.detectors.table.positions import holds_positions
from vsl_core.detectors.table.table import Table
from vsl_core.detectors.vocabulary import consists_of, mentions

FILE_COLUMN = "station by file"
"""Added to rows that name no station themselves."""


def has_role(name: str, vocabulary: str) -> bool:
    """Whether a column labels its rows. "Station" and "Lane" do; "Station Length" and "Lane 2" do not."""
    describes = (mentions(name, words.NOT_LABEL) or _names_a_measurement(name)) and not mentions(name, "id")
    return mentions(name, vocabulary) and not describes and not words.without_lane_number(name)


def _names_a_measurement(name: str) -> bool:
    """Whether the name is that of a measurement, though it has a word for a place, as v_kfz_det and "loop count" do.

    "Intensiteit" and "densité" hold the letters of "site" by chance.
    """
    ends_in_count = words.words(name)[-1:] in (("count",), ("counts",))
    return ends_in_count or mentions(name, words.AMOUNT, words.SPEED, "densit* kfz pkw lkw")


def is_road(name: str) -> bool:
    """Whether a column names a road or one of its carriageways, as "Road name" and highwayid do."""
    roads, numbering = ("|".join(vocabulary.split()) for vocabulary in (words.CARRIAGEWAY, words.NUMBERING))
    return bool(re.fullmatch(f"({numbering})?({roads})({numbering})?", "".join(words.words(name))))


def is_lane(name: str) -> bool:
    return has_role(name, words.LANE) and not mentions(name, words.LANE_COUNT)


def is_station(name: str) -> bool:
    return has_role(name, words.STATION) or consists_of(name, words.IDENTIFIER) or is_position(name)


def is_position(name: str) -> bool:
    if consists_of(name, words.DISTANCE):
        return not consists_of(name, "m") and not consists_of(name, "location")
    return has_role(name, words.POSITION) and not mentions(name, words.LANE, words.FLOW, words.SPEED)


def place_columns(table: Table) -> list[str]:
    """The columns that are named like a station, a detector or a position."""
    return [name for name in table.columns if is_station(table.meaning(name))]


def column_of(table: Table, vocabulary: str) -> str | None:
    """The first column that labels its rows with a lane or a direction, say. A stated one comes first."""
    names = [name for name in table.columns if has_role(table.meaning(name), vocabulary)]
    return min(names, key=lambda name: name not in table.stated, default=None)


def station_column(table: Table) -> str | None:
    """The column that best names each row's station, or None.

    A station's own name comes before its detectors', and any name before a position.
    """

    def preference(name: str) -> tuple[bool, ...]:
        """A sort key of reasons against the column, the weightiest first. The lowest key wins."""
        is_running_number = len(table[name].sample) == table[name].sample.total() > 150
        meaning = table.meaning(name)
        is_vague = not has_role(meaning, words.STATION)
        is_detector, is_numbered = mentions(meaning, words.DETECTOR), bool(re.search(r"\d", meaning))
        holds_counts = (
            mentions(meaning, words.FLOW, "total*") and is_numeric(table[name]) and len(table[name].sample) > 30
        )
        faults = (
            is_running_number,
            holds_counts and not mentions(meaning, "id point counter"),
            is_road(meaning),
            is_position(meaning),
            is_numbered,
        )
        return *faults, is_detector, is_vague, not mentions(meaning, "id")

    if stated := table.stated_as("station"):
        return stated[0]
    names = [name for name in place_columns(table) if table[name].sample]
    # "Station 7" holds that station's counts, while detid_15 holds identifiers.
    names = [name for name in names if mentions(name, "id") or not re.search(r"\d", table.meaning(name))]
    return min(names, key=preference, default=None)


def position_column(table: Table) -> str | None:
    """The column of positions, or None. Of PeMS's two postmiles, only the absolute one runs on across counties."""
    if stated := table.stated_as("position", "km", "milepost", "metres"):
        return stated[0]
    names = [name for name in table.columns if is_position(table.meaning(name)) and holds_positions(table[name])]
    return min(names, key=lambda name: not mentions(name, "abs absolute"), default=None)


def lane_column(table: Table) -> str | None:
    return next((name for name in table.columns if is_lane(table.meaning(name))), None)


def kind_column(table: Table) -> str | None:
    """The column that says whether a station is on the mainline or a ramp, or None."""
    if stated := table.stated_as("kind"):
        return stated[0]
    names = (name for name in table.columns if mentions(table.meaning(name), words.KIND))
    return next((name for name in names if any(map(kind_of, table[name].sample))), None)


def kind_of(cell: str) -> str | None:
    return next((kind for kind, vocabulary in words.KINDS.items() if mentions(cell, vocabulary)), None)


def plain(text: str) -> str:
    """The text in a form for comparing names, since spreadsheets turn 0042 into 42, and data frames 42 into 42.0."""
    text = " ".join(text.casefold().split())
    if re.fullmatch(r"\d+[.,]\d+", text):
        text = text.replace(",", ".").rstrip("0").rstrip(".")
    if text.isdecimal():
        return text.lstrip("0") or "0"
    return text
