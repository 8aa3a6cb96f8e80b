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
    """As in v_kfz_det or "loop count". "Intensiteit" and "densité" hold the letters of "site" by chance."""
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
    """All that are named like a station, a detector or a position."""
    return [name for name in table.columns if is_station(table.meaning(name))]


def column_of(table: Table, vocabulary: str) -> str | None:
    """The first column that labels its rows with a lane or a direction, say. A stated one comes first."""
    names = [name for name in table.columns if has_role(table.meaning(name), vocabulary)]
    return min(names, key=lambda name: name not in table.stated, default=None)


def station_column(table: Table) -> str | None:
    """A station's own name comes before its detectors', and any name before a position."""

    def preference(name: str) -> tuple[bool, ...]:
        is_running_number = len(table[name].sample) == table[name].sample.total() > 150
        said = table.meaning(name)
        is_vague = not has_role(said, words.STATION)
        is_detector, is_numbered = mentions(said, words.DETECTOR), bool(re.search(r"\d", said))
        holds_counts = mentions(said, words.FLOW, "total*") and is_numeric(table[name]) and len(table[name].sample) > 30
        is_no_name = (
            is_running_number,
            holds_counts and not mentions(said, "id point counter"),
            is_road(said),
            is_position(said),
            is_numbered,
        )
        return *is_no_name, is_detector, is_vague, not mentions(said, "id")

    if stated := table.stated_as("station"):
        return stated[0]
    names = [name for name in place_columns(table) if table[name].sample]
    # "Station 7" holds that station's counts, while detid_15 holds identifiers.
    names = [name for name in names if mentions(name, "id") or not re.search(r"\d", table.meaning(name))]
    return min(names, key=preference, default=None)


def position_column(table: Table) -> str | None:
    """PeMS gives two postmiles, and only the absolute one runs on across county lines."""
    if stated := table.stated_as("position", "km", "milepost", "metres"):
        return stated[0]
    names = [name for name in table.columns if is_position(table.meaning(name)) and holds_positions(table[name])]
    return min(names, key=lambda name: not mentions(name, "abs absolute"), default=None)


def lane_column(table: Table) -> str | None:
    return next((name for name in table.columns if is_lane(table.meaning(name))), None)


def kind_column(table: Table) -> str | None:
    if stated := table.stated_as("kind"):
        return stated[0]
    names = (name for name in table.columns if mentions(table.meaning(name), words.KIND))
    return next((name for name in names if any(map(kind_of, table[name].sample))), None)


def kind_of(cell: str) -> str | None:
    return next((kind for kind, vocabulary in words.KINDS.items() if mentions(cell, vocabulary)), None)


def plain(text: str) -> str:
    """Spreadsheets turn 0042 into 42, and data frames 42 into 42.0."""
    text = " ".join(text.casefold().split())
    if re.fullmatch(r"\d+[.,]\d+", text):
        text = text.replace(",", ".").rstrip("0").rstrip(".")
    return text.lstrip("0") or "0" if text.isdecimal() else text
