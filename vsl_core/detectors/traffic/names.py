"""What the name of a column of numbers says about it."""

import re
from collections.abc import Mapping
from typing import Any

from vsl_core.detectors import vocabulary as words
from vsl_core.detectors.table.roles import has_role, is_position, is_road
from vsl_core.detectors.vocabulary import mentions, without_lane_number

# Matches, for example, "<5", "520cm", "5.2m", "50-60 mph" and "80+ km/h".
_BAND = re.compile(r"[<>≤≥]|(\d[\s_]*(cm|ft)|[-.,]\s?\d+[\s_]*m)(?![a-z])|\d\s*(-\s*\d+|\+)\s*(mph|km)", re.IGNORECASE)
"""A range of lengths or speeds, which marks the count of one class."""
CARS = 0
"""The `motor_class` of cars."""
_BRACKETS = re.compile(r"\(.*?\)|\[.*?\]")


def motor_class(name: str) -> int | None:
    """The index in MOTOR_CLASSES of the class of vehicles that the name mentions; None unless it mentions just one."""
    kinds = [k for k, vocabulary in enumerate(words.MOTOR_CLASSES) if mentions(name, vocabulary)]
    return kinds[0] if len(kinds) == 1 else None


def is_label(name: str) -> bool:
    """Whether the name is that of an identifier, a place or a road, and not of a measurement."""
    names_place = any(has_role(name, role) for role in (words.STATION, words.DIRECTION, words.LANE))
    is_identifier = words.consists_of(name, words.STATION, words.IDENTIFIER, words.LANE_COUNT)
    return (
        is_identifier
        or is_position(name)
        or (is_road(name) and not mentions(name, words.ALL_VEHICLES))
        or (names_place and not mentions(name, words.FLOW, "total*") and not re.search(r"\d", name))
    )


def may_be_flow(name: str) -> bool:
    """Whether nothing in the name rules out a flow."""
    if is_label(name) or "%" in name or "/km" in name:
        return False
    return not mentions(_BRACKETS.sub(" ", name), words.NOT_FLOW)


def says_flow(name: str) -> bool:
    """Whether the name says that the column holds flows. "Total" and "Lane 2" do; "Total precipitation" does not."""
    bare = " ".join(without_lane_number(name) or words.words(_BRACKETS.sub(" ", name)))
    return mentions(name, words.FLOW, "vtg") or words.consists_of(bare, words.SUM, words.LANE, "l")


def flow_rank(name: str) -> tuple[bool, ...]:
    """A key that is highest for the column most likely to hold the road's whole flow.

    What was measured ranks above what is usual, all vehicles above a class, a whole road above one lane, and then a
    named total above the rest.
    """
    # An "hourly total" adds up over time, not over vehicles.
    is_total = mentions(_BRACKETS.sub(" ", name), words.ALL_VEHICLES) and not mentions(name, "hourly")
    return not mentions(name, words.NOT_NOW), not is_class(name), not without_lane_number(name), is_total


def is_class(name: str) -> bool:
    """Whether the name is that of one class of vehicles, or of one band of lengths or speeds."""
    is_numbered = mentions(name, words.CLASS, "cat kat kategorie cls bin") and re.search(r"\d", name)
    return mentions(name, words.VEHICLE_CLASS) or bool(is_numbered or _BAND.search(name))


def has_direction(name: str) -> bool:
    numbered = mentions(name, words.DIRECTION, "r") and re.search(r"\d", name)
    # In French, nb is short for "number".
    return bool(numbered) or (mentions(name, words.COMPASS) and not mentions(name, "easting northing vehicules"))


def one_for_each_lane(names: list[str]) -> bool:
    """Whether the names differ only in the number of their lane."""
    shared = set(map(without_lane_number, names))
    return len(shared) == 1 and None not in shared


def best_ranked(ranks: Mapping[str, tuple[Any, ...]]) -> list[str]:
    """The names that share the highest rank."""
    highest = max(ranks.values(), default=None)
    return [name for name, rank in ranks.items() if rank == highest]
