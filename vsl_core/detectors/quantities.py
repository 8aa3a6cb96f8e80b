"""Finding the columns of flows and of speeds."""

import itertools
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from vsl_core.detectors import vocabulary as words
from vsl_core.detectors.grid import Grid
from vsl_core.detectors.numbers import is_numeric, peek_numbers
from vsl_core.detectors.options import Notes, Options, Question
from vsl_core.detectors.selection import has_role, matches
from vsl_core.detectors.vocabulary import mentions, without_lane_number
from vsl_core.errors import InputError

_BAND = re.compile(r"[<>≤≥]|(\d[\s_]*(cm|ft)|[-.,]\s?\d+[\s_]*m)(?![a-z])|\d\s*(-\s*\d+|\+)\s*(mph|km)", re.IGNORECASE)
"""A range of lengths or speeds, which marks the count of one class."""
_BRACKETS = re.compile(r"\(.*?\)|\[.*?\]")


class Quantities(NamedTuple):
    flows: list[str]
    """One column, or several that are to be added."""
    speeds: list[str]
    """None, one, or one for each column of flows."""
    lanes: int | None
    """Where the lanes have columns of their own."""


def find_quantities(grid: Grid, taken: list[str], options: Options, notes: Notes) -> Quantities:
    """`taken` are the columns that tell the time or the place."""
    numeric = [name for name in grid.columns if name not in taken and is_numeric(grid, name)]
    if not options.flow and (pair := _unnamed_pair(grid, numeric, options, notes)):
        flows, speeds = [pair[0]], [pair[1]]
    else:
        flows = (
            _chosen_flows(grid, numeric, options.flow) if options.flow else _named_flows(grid, numeric, taken, notes)
        )
        others = [name for name in numeric if name not in flows]
        speeds = [] if options.speed else _named_speeds(others, flows, notes)
    if options.speed:
        speeds = [] if options.speed.lower() == "none" else [grid.named(options.speed, "speed")]
    return Quantities(flows, speeds, _lane_columns(numeric, flows))


def _chosen_flows(grid: Grid, numeric: list[str], pattern: str) -> list[str]:
    return [name for name in numeric if "*" in pattern and matches(name, pattern)] or [grid.named(pattern, "flow")]


def _named_flows(grid: Grid, numeric: list[str], taken: list[str], notes: Notes) -> list[str]:
    if simulated := [name for unit in ("veh/h", "count") for name in numeric if grid.sumo_unit(name) == unit]:
        return simulated[:1]
    possible = [name for name in numeric if _may_be_flow(name)]
    best = _best({name: _flow_rank(name) for name in possible if _says_flow(name)})
    if not best:
        return [_unnamed_flow(grid, numeric, taken, notes)]
    if _is_class(best[0]):
        raise Question("The only flows found are those of a class of vehicles", "flow", numeric)
    if _one_for_each_lane(best):
        return best
    directed = [name for name in possible if _has_direction(name) and not _is_class(name) and name not in best]
    if len(directed) > 1 or (directed and _has_direction(best[0])):
        raise Question("The directions have columns of their own", "flow", [*directed, *best])
    if len(best) == 2 and _are_count_and_rate(grid, *best):
        return [min(best, key=lambda name: np.nansum(peek_numbers(grid, name)))]
    if len(best) > 1:
        raise Question("Several columns hold flows, perhaps for different directions or stations", "flow", best)
    return best


def _unnamed_flow(grid: Grid, numeric: list[str], taken: list[str], notes: Notes) -> str:
    """When no column of numbers is named like a flow, only the one such column of a file can be taken for it."""
    for name in grid.columns:
        if name not in taken and _says_flow(name) and _may_be_flow(name) and not _is_class(name):
            raise InputError(f"{name} holds no measurement in the chosen rows; choose another column or station")
    if not numeric:
        raise InputError("the file has no column of numbers beside its times; it needs a count or a flow in each row")
    unlabelled = [name for name in numeric if not _is_label(name)]
    if len(unlabelled) != 1 or not _may_be_flow(unlabelled[0]) or _is_class(unlabelled[0]):
        raise Question("No column is named like a flow or a count", "flow", numeric)
    notes.assumptions.append(f"{unlabelled[0]} is taken as the flow, since no other column can be.")
    return unlabelled[0]


def _are_count_and_rate(grid: Grid, first: str, second: str) -> bool:
    """Whether one column is always the same multiple of the other."""
    low, high = sorted((np.nan_to_num(peek_numbers(grid, name)) for name in (first, second)), key=np.sum)
    return 0 < 2 * low.sum() <= high.sum() and np.allclose(low * high.sum() / low.sum(), high, rtol=0.01)


def _is_label(name: str) -> bool:
    names_place = any(has_role(name, role) for role in (words.STATION, words.DIRECTION, words.LANE))
    is_identifier = words.consists_of(name, words.STATION, words.IDENTIFIER, words.LANE_COUNT)
    return is_identifier or (names_place and not mentions(name, words.FLOW) and not re.search(r"\d", name))


def _may_be_flow(name: str) -> bool:
    if _is_label(name) or "%" in name or "/km" in name:
        return False
    return not mentions(_BRACKETS.sub(" ", name), words.NOT_FLOW)


def _says_flow(name: str) -> bool:
    """A column that is only called "Total" or "Lane 2" holds counts, though "Total precipitation" does not."""
    bare = " ".join(without_lane_number(name) or words.words(_BRACKETS.sub(" ", name)))
    return mentions(name, words.FLOW, "vtg") or words.consists_of(bare, words.SUM, words.LANE, "l")


def _flow_rank(name: str) -> tuple[bool, bool, bool]:
    """All vehicles come before a class, a whole road before one lane, and a named total before the rest."""
    # An "hourly total" adds up over time, not over vehicles.
    is_total = mentions(_BRACKETS.sub(" ", name), words.ALL_VEHICLES) and not mentions(name, "hourly")
    return not _is_class(name), not without_lane_number(name), is_total


def _is_class(name: str) -> bool:
    return mentions(name, words.VEHICLE_CLASS) or bool(_BAND.search(name))


def _has_direction(name: str) -> bool:
    numbered = mentions(name, words.DIRECTION, "r") and re.search(r"\d", name)
    # In French, nb is short for "number".
    return bool(numbered) or (mentions(name, words.COMPASS) and not mentions(name, "easting northing vehicules"))


def _one_for_each_lane(names: list[str]) -> bool:
    shared = set(map(without_lane_number, names))
    return len(shared) == 1 and None not in shared


def _lane_columns(numeric: list[str], flows: list[str]) -> int | None:
    if _one_for_each_lane(flows):
        return len(flows)
    by_lane = [name for name in numeric if without_lane_number(name) and _may_be_flow(name) and _says_flow(name)]
    return len(by_lane) if len(flows) == 1 and _one_for_each_lane(by_lane) else None


def _named_speeds(numeric: list[str], flows: list[str], notes: Notes) -> list[str]:
    names = [name for name in numeric if mentions(name, words.SPEED) and not _is_class(name)]
    names = [name for name in names if not mentions(name, words.NOT_MEASUREMENT, words.NOT_MEAN)]
    by_lane = [name for name in names if without_lane_number(name)]
    if len(flows) > 1 and len(by_lane) == len(flows):
        return by_lane
    one_lane = len(flows) == 1 and bool(without_lane_number(flows[0]))

    def rank(name: str) -> tuple[bool, int, bool]:
        """With a column for each direction or lane, the speed that shares the flow's words."""
        shared_words = set(words.words(name)) & set(words.words(flows[0]))
        return (name in by_lane) == one_lane, len(shared_words), mentions(name, words.MEAN)

    best = _best({name: rank(name) for name in names})
    if len(best) > 1:
        notes.warnings.append(f"No speed is read, since it may be any of {', '.join(best[:8])}; choose its column.")
    return best if len(best) == 1 else []


def _unnamed_pair(grid: Grid, numeric: list[str], options: Options, notes: Notes) -> tuple[str, str] | None:
    """The flow and speed columns of a table with no names, known by flow = density × speed."""
    names = [name for name in numeric if name.startswith("column ")][:6] if len(numeric) > 2 else []
    if any(map(_says_flow, numeric)):
        return None
    values = {name: peek_numbers(grid, name, options.decimal) for name in names}
    for flow, density, speed in itertools.permutations(names, 3):
        holds = np.abs(values[density] * values[speed] - values[flow]) < 0.05 * values[flow]
        if holds.mean() > 0.8 and np.nanmedian(values[speed]) > np.nanmedian(values[density]):
            notes.assumptions.append(f"{flow} is {density} times {speed}, so they are flow, density and speed.")
            return flow, speed
    return None


def _best(ranks: Mapping[str, tuple[Any, ...]]) -> list[str]:
    highest = max(ranks.values(), default=None)
    return [name for name, rank in ranks.items() if rank == highest]
