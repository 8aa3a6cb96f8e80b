"""Finding the columns of flows and of speeds."""

import itertools
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from vsl_core.detectors import vocabulary as words
from vsl_core.detectors.options import Notes, Options, Question
from vsl_core.detectors.table.numbers import is_numeric, peek_numbers
from vsl_core.detectors.table.roles import has_role, is_position
from vsl_core.detectors.table.table import Table, matches
from vsl_core.detectors.times.stamps import Stamps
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
    lanes: list[str]
    """The columns of flows in single lanes."""


def find_quantities(
    table: Table, stamps: Stamps | None, taken: list[str], options: Options, notes: Notes, *, flow_needed: bool = True
) -> Quantities:
    """`taken` are the columns that tell the time or the place."""
    numeric = [name for name in table.columns if name not in taken and is_numeric(table[name])]
    numeric, taken = [name for name in numeric if name not in table.stated], taken + list(table.stated)
    stated_flows, stated_speeds = table.stated_as("flow"), table.stated_as("speed")
    rivals = {
        name
        for name in numeric
        if not (options.flow or stated_flows) and _may_be_flow(name) and len(table[name].sample) > 1
    }
    identifiers = [name for name in numeric if not rivals <= {name} and _is_identifier(table, stamps, name)]
    numeric, taken = [name for name in numeric if name not in identifiers], taken + identifiers
    for name in identifiers:
        cause = f"{name} is named like a flow, but only numbers the rows or their streams"
        if not any(_says_flow(other) or _is_class(other) for other in numeric):
            raise Question(cause, "flow", [*numeric, name])
        notes.warn(f"{cause}, and is not used.")
    speeds = []
    if options.flow:
        flows = list(dict.fromkeys(name for each in options.flow for name in _chosen_flows(table, numeric, each)))
    elif stated_flows or (stated_speeds and not flow_needed and not any(map(_says_flow, numeric))):
        flows = stated_flows
    elif pair := _unnamed_pair(table, numeric, options, notes):
        flows, speeds = [pair[0]], [pair[1]]
    elif flow_needed or any(_says_flow(name) and _may_be_flow(name) for name in numeric):
        flows = _named_flows(table, numeric, taken, notes)
    else:
        flows = (
            [] if any(mentions(name, words.SPEED) for name in numeric) else _named_flows(table, numeric, taken, notes)
        )
    if options.speed:
        speeds = [] if options.speed.lower() == "none" else [table.named(options.speed, "speed")]
    else:
        speeds = stated_speeds or speeds or _named_speeds([name for name in numeric if name not in flows], flows, notes)
    if not (flows or speeds):
        raise Question("No column is named like a flow or a count", "flow", numeric)
    return Quantities(flows, speeds, _lane_columns(numeric, flows))


def _is_identifier(table: Table, stamps: Stamps | None, name: str) -> bool:
    """A column that is named like a flow, but numbers the rows or the streams."""
    if not (_says_flow(name) and _may_be_flow(name)) or _is_class(name) or without_lane_number(name):
        return False
    first = peek_numbers(table.rows(np.arange(min(table.size, 200))), name)
    counts_rows = first.size > 5 and (np.diff(first) == 1).all()
    rows_at_once = table.size / stamps.moments[0].size if stamps else 1
    is_fixed = (
        table.size > 3 * rows_at_once
        and len(table[name].sample) <= min(np.ceil(rows_at_once), 40)
        and bool((first > 0).all())
    )
    if is_fixed and stamps and rows_at_once > 1:
        is_fixed = table.groups([name], stamps.moments[1]).max() + 1 == table.size or len(table[name].values) == 1
    return bool(counts_rows or is_fixed)


def _chosen_flows(table: Table, numeric: list[str], pattern: str) -> list[str]:
    return [name for name in numeric if "*" in pattern and matches(name, pattern)] or [table.named(pattern, "flow")]


def _named_flows(table: Table, numeric: list[str], taken: list[str], notes: Notes) -> list[str]:
    simulated = [name for unit in ("veh/h", "count") for name in numeric if table.known_unit(name) == unit]
    if simulated and not _is_class(simulated[0]):
        return simulated[:1]
    possible = [name for name in numeric if _may_be_flow(name)]
    best = _best({name: _flow_rank(name) for name in possible if _says_flow(name)})
    if (not best or _is_class(best[0])) and (classes := _classes_to_add(possible)):
        return classes
    if not best:
        return [_unnamed_flow(table, numeric, taken, notes)]
    if _is_class(best[0]):
        raise Question("The only flows found are those of a class of vehicles", "flow", numeric)
    if _one_for_each_lane(best):
        return best
    directed = [name for name in possible if _has_direction(name) and not _is_class(name) and name not in best]
    if len(directed) > 1 or (directed and _has_direction(best[0])):
        raise Question("The directions have columns of their own", "flow", [*directed, *best])
    if len(best) == 2 and _are_count_and_rate(table, *best):
        return [min(best, key=lambda name: np.nansum(peek_numbers(table, name)))]
    if len(best) > 1:
        raise Question("Several columns hold flows, perhaps for different directions or stations", "flow", best)
    return best


def _classes_to_add(names: list[str]) -> list[str]:
    """Cars and other motor vehicles, if each kind has one column and none is a part of another."""
    classes = [name for name in names if _is_class(name) and not mentions(name, "bicycle* bike* pedestrian*")]
    kinds = [_motor_class(name) for name in classes]
    return classes if len(kinds) > 1 and 0 in kinds and None not in kinds and len(set(kinds)) == len(kinds) else []


def _motor_class(name: str) -> int | None:
    kinds = [k for k, vocabulary in enumerate(words.MOTOR_CLASSES) if mentions(name, vocabulary)]
    return kinds[0] if len(kinds) == 1 else None


def _unnamed_flow(table: Table, numeric: list[str], taken: list[str], notes: Notes) -> str:
    """When no column of numbers is named like a flow, only the one such column of a file can be taken for it."""
    for name in table.columns:
        if name not in taken and _says_flow(name) and _may_be_flow(name) and not _is_class(name):
            raise InputError(f"{name} holds no measurement in the chosen rows; choose another column or station")
    if not numeric:
        raise InputError("the file has no column of numbers beside its times; it needs a count or a flow in each row")
    unlabelled = [name for name in numeric if not _is_label(name)]
    if len(unlabelled) != 1 or not _may_be_flow(unlabelled[0]) or _is_class(unlabelled[0]):
        raise Question("No column is named like a flow or a count", "flow", numeric)
    notes.assume(f"{unlabelled[0]} is taken as the flow, since no other column can be.")
    return unlabelled[0]


def _are_count_and_rate(table: Table, first: str, second: str) -> bool:
    """Whether one column is always the same multiple of the other."""
    low, high = sorted((np.nan_to_num(peek_numbers(table, name)) for name in (first, second)), key=np.sum)
    return 0 < 2 * low.sum() <= high.sum() and np.allclose(low * high.sum() / low.sum(), high, rtol=0.01)


def _is_label(name: str) -> bool:
    names_place = any(has_role(name, role) for role in (words.STATION, words.DIRECTION, words.LANE))
    is_identifier = words.consists_of(name, words.STATION, words.IDENTIFIER, words.LANE_COUNT)
    return (
        is_identifier
        or is_position(name)
        or (names_place and not mentions(name, words.FLOW) and not re.search(r"\d", name))
    )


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


def _lane_columns(numeric: list[str], flows: list[str]) -> list[str]:
    if _one_for_each_lane(flows):
        return flows
    by_lane = [name for name in numeric if without_lane_number(name) and _may_be_flow(name) and _says_flow(name)]
    return by_lane if len(flows) == 1 and _one_for_each_lane(by_lane) else []


def _named_speeds(numeric: list[str], flows: list[str], notes: Notes) -> list[str]:
    names = [name for name in numeric if mentions(name, words.SPEED)]
    names = [name for name in names if not mentions(name, words.NOT_MEASUREMENT, words.NOT_MEAN)]
    by_class = {_motor_class(name): name for name in names if _is_class(name)}
    names = [name for name in names if not _is_class(name)]
    if not names and flows and all(_motor_class(flow) in by_class.keys() - {None} for flow in flows):
        return [by_class[_motor_class(flow)] for flow in flows]
    by_lane = [name for name in names if without_lane_number(name)]
    if len(by_lane) > 1 and len(by_lane) == (len(flows) or len(names)):
        return by_lane
    one_lane = len(flows) == 1 and bool(without_lane_number(flows[0]))

    def rank(name: str) -> tuple[bool, int, bool]:
        """With a column for each direction or lane, the speed that shares the flow's words."""
        shared_words = set(words.words(name)) & set(words.words("".join(flows[:1])))
        return (name in by_lane) == one_lane, len(shared_words), mentions(name, words.MEAN)

    best = _best({name: rank(name) for name in names})
    if len(best) > 1:
        notes.warn(f"No speed is read, since it may be any of {', '.join(best[:8])}; choose its column.")
    return best if len(best) == 1 else []


def _unnamed_pair(table: Table, numeric: list[str], options: Options, notes: Notes) -> tuple[str, str] | None:
    """The flow and speed columns of a table with no names, known by flow = density × speed."""
    names = [name for name in numeric if name.startswith("column ")][:6] if len(numeric) > 2 else []
    if any(map(_says_flow, numeric)):
        return None
    values = {name: peek_numbers(table, name, options.decimal) for name in names}
    for flow, density, speed in itertools.permutations(names, 3):
        holds = np.abs(values[density] * values[speed] - values[flow]) < 0.05 * values[flow]
        if holds.mean() > 0.8 and np.nanmedian(values[speed]) > np.nanmedian(values[density]):
            notes.assume(f"{flow} is {density} times {speed}, so they are flow, density and speed.")
            return flow, speed
    return None


def _best(ranks: Mapping[str, tuple[Any, ...]]) -> list[str]:
    highest = max(ranks.values(), default=None)
    return [name for name, rank in ranks.items() if rank == highest]
