"""Finding the columns of flows and of speeds."""

import itertools
from typing import NamedTuple

import numpy as np

from vsl_core.detectors import vocabulary as words
from vsl_core.detectors.options import Notes, Options, Question
from vsl_core.detectors.table.numbers import is_numeric, peek_numbers
from vsl_core.detectors.table.table import Table, matches
from vsl_core.detectors.times.stamps import Stamps
from vsl_core.detectors.traffic.names import (
    CARS,
    best_ranked,
    flow_rank,
    has_direction,
    is_class,
    is_label,
    may_be_flow,
    motor_class,
    one_for_each_lane,
    says_flow,
)
from vsl_core.detectors.traffic.no_flows import no_flows
from vsl_core.detectors.traffic.speeds import named_speeds, weights_of
from vsl_core.detectors.vocabulary import mentions, without_lane_number
from vsl_core.errors import InputError

_NONE_NAMED = "No column is named like a flow or a count, and flows are needed"


class Quantities(NamedTuple):
    """The names of a table's columns of flows and speeds."""

    flows: list[str]
    """One column, or several that are to be added."""
    speeds: list[str]
    """No column, one, or one for each lane or class."""
    lanes: list[str]
    """The columns of flows in single lanes."""
    weights: list[str]
    """The flows by which each of several speeds is weighted. With none, they count alike."""


def find_quantities(
    table: Table, stamps: Stamps | None, taken: list[str], options: Options, notes: Notes, *, flow_needed: bool = True
) -> Quantities:
    """The columns of flows and speeds: those that the user chose, or else those known by name or by value.

    `taken` are the columns that tell the time or the place. Without `flow_needed`, speeds alone are accepted.
    """
    taken = taken + list(table.stated)
    numeric = [name for name in table.columns if name not in taken and is_numeric(table[name])]
    stated_flows, stated_speeds = table.stated_as("flow"), table.stated_as("speed")
    identifiers = _identifiers(table, stamps, numeric, bool(options.flow or stated_flows), notes)
    numeric = [name for name in numeric if name not in identifiers]
    taken += identifiers
    speeds: list[str] = []
    has_speeds = any(mentions(name, words.SPEED) for name in numeric)
    if options.flow:
        flows = list(dict.fromkeys(name for pattern in options.flow for name in _chosen_flows(table, numeric, pattern)))
    elif stated_flows or (stated_speeds and not flow_needed and not any(map(says_flow, numeric))):
        flows = stated_flows
    elif pair := _unnamed_pair(table, numeric, options, notes):
        flows, speeds = [pair[0]], [pair[1]]
    elif flow_needed or not has_speeds or any(says_flow(name) and may_be_flow(name) for name in numeric):
        flows = _named_flows(table, stamps, numeric, taken, notes)
    else:
        flows = []
    if options.speed:
        speeds = [] if options.speed.lower() == "none" else [table.named(options.speed, "speed")]
    else:
        speeds = (
            stated_speeds
            or speeds
            or named_speeds(table, [name for name in numeric if name not in flows], flows, notes)
        )
    if not (flows or speeds):
        raise no_flows(table, stamps, numeric, _NONE_NAMED)
    lanes = _lane_columns(numeric, flows)
    weights = weights_of(speeds, flows, _flows_by_lane(numeric))
    return Quantities(flows, speeds, lanes, weights)


def _identifiers(
    table: Table, stamps: Stamps | None, numeric: list[str], is_flow_chosen: bool, notes: Notes
) -> list[str]:
    """The columns that are named like a flow but only number the rows or their streams, each with a warning.

    A column is given the benefit of the doubt if no other could be the flow.
    """
    possible_flows: set[str] = set()
    if not is_flow_chosen:
        possible_flows = {name for name in numeric if may_be_flow(name) and len(table[name].sample) > 1}
    identifiers = [name for name in numeric if possible_flows - {name} and _is_identifier(table, stamps, name)]
    others = [name for name in numeric if name not in identifiers]
    for name in identifiers:
        cause = f"{name} is named like a flow, but only numbers the rows or their streams"
        if not any(says_flow(other) or is_class(other) for other in others):
            raise Question(cause, "flow", [*others, name])
        notes.warn(f"{cause}, and is not used.")
    return identifiers


def _is_identifier(table: Table, stamps: Stamps | None, name: str) -> bool:
    """Whether a column is named like a flow, but counts up row by row or has one fixed value for each stream."""
    if not (says_flow(name) and may_be_flow(name)) or is_class(name) or without_lane_number(name):
        return False
    first_values = peek_numbers(table.rows(np.arange(min(table.size, 200))), name)
    counts_rows = first_values.size > 5 and (np.diff(first_values) == 1).all()
    rows_per_time = table.size / stamps.moments[0].size if stamps else 1
    labels_streams = (
        table.size > 3 * rows_per_time
        and len(table[name].sample) <= min(np.ceil(rows_per_time), 40)
        and bool((first_values > 0).all())
    )
    if labels_streams and stamps and rows_per_time > 1:
        labels_streams = table.groups([name], stamps.moments[1]).max() + 1 == table.size or len(table[name].values) == 1
    return bool(counts_rows or labels_streams)


def _chosen_flows(table: Table, numeric: list[str], pattern: str) -> list[str]:
    return [name for name in numeric if "*" in pattern and matches(name, pattern)] or [table.named(pattern, "flow")]


def _named_flows(table: Table, stamps: Stamps | None, numeric: list[str], taken: list[str], notes: Notes) -> list[str]:
    """The columns that add up to the road's flow, going by their names. Where that is in doubt, the user is asked."""
    simulated = [name for unit in ("veh/h", "count") for name in numeric if table.known_unit(name) == unit]
    if simulated and not is_class(simulated[0]):
        return simulated[:1]
    possible = [name for name in numeric if may_be_flow(name)]
    best = best_ranked({name: flow_rank(name) for name in possible if says_flow(name)})
    is_part = bool(best) and (is_class(best[0]) or _are_fewer_than_a_class(table, best, possible))
    if (not best or is_part) and (classes := _classes_to_add(possible)):
        return classes
    if not best:
        return [_unnamed_flow(table, stamps, numeric, taken, notes)]
    if is_part:
        raise no_flows(table, stamps, numeric, "The only flows found are those of a class of vehicles")
    if one_for_each_lane(best):
        return best
    directed = [name for name in possible if has_direction(name) and not is_class(name) and name not in best]
    if len(directed) > 1 or (directed and has_direction(best[0])):
        raise Question("The directions have columns of their own", "flow", [*directed, *best])
    if len(best) == 2 and _are_count_and_rate(table, *best):
        return [min(best, key=lambda name: np.nansum(peek_numbers(table, name)))]
    if len(best) > 1:
        lanes = _flows_by_lane(numeric)
        if lanes and np.isclose(_vehicles(table, lanes), _vehicles(table, best), rtol=0.02):  # Classes, then.
            return lanes
        cause = "Several columns hold flows, perhaps for different directions or stations"
        raise Question(cause, "flow", [*best, *lanes])
    return best


def _are_fewer_than_a_class(table: Table, flows: list[str], possible: list[str]) -> bool:
    """Whether each of the `flows` counts fewer vehicles than the column of cars does.

    They are then classes with unknown names, as q_lz is beside q_pkw, and not all the traffic.
    """
    cars = [name for name in possible if motor_class(name) == CARS]
    if len(cars) != 1 or any(without_lane_number(name) or mentions(name, words.ALL_VEHICLES) for name in flows):
        return False
    return all(_vehicles(table, [name]) < _vehicles(table, cars) for name in flows)


def _vehicles(table: Table, names: list[str]) -> float:
    """The sum of all values in these columns."""
    return float(sum(np.nansum(peek_numbers(table, name)) for name in names))


def _classes_to_add(names: list[str]) -> list[str]:
    """The columns of cars and of other motor vehicles, if each class has one and none overlaps; otherwise none."""
    classes = [name for name in names if is_class(name) and not mentions(name, "bicycle* bike* pedestrian*")]
    kinds = [motor_class(name) for name in classes]
    return classes if len(kinds) > 1 and CARS in kinds and None not in kinds and len(set(kinds)) == len(kinds) else []


def _unnamed_flow(table: Table, stamps: Stamps | None, numeric: list[str], taken: list[str], notes: Notes) -> str:
    """The only column that can be the flow, when none is named like one. InputError is raised unless there is one."""
    for name in table.columns:
        if name not in taken and says_flow(name) and may_be_flow(name) and not is_class(name):
            raise InputError(f"{name} holds no measurement in the chosen rows; choose another column or station")
    if not numeric and not table.stated_as("speed"):
        raise InputError("the file has no column of numbers beside its times; it needs a count or a flow in each row")
    unlabelled = [name for name in numeric if not is_label(name)]
    if len(unlabelled) != 1 or not may_be_flow(unlabelled[0]) or is_class(unlabelled[0]):
        raise no_flows(table, stamps, numeric, _NONE_NAMED)
    notes.assume(f"{unlabelled[0]} is taken as the flow, since no other column can be.")
    return unlabelled[0]


def _are_count_and_rate(table: Table, first: str, second: str) -> bool:
    """Whether one column is always the same multiple of the other."""
    low, high = sorted((np.nan_to_num(peek_numbers(table, name)) for name in (first, second)), key=np.sum)
    return 0 < 2 * low.sum() <= high.sum() and np.allclose(low * high.sum() / low.sum(), high, rtol=0.01)


def _lane_columns(numeric: list[str], flows: list[str]) -> list[str]:
    """The columns of flows in single lanes: the `flows` themselves, or those that stand beside their total."""
    if one_for_each_lane(flows):
        return flows
    return _flows_by_lane(numeric) if len(flows) == 1 else []


def _flows_by_lane(numeric: list[str]) -> list[str]:
    by_lane = [name for name in numeric if without_lane_number(name) and may_be_flow(name) and says_flow(name)]
    return by_lane if one_for_each_lane(by_lane) else []


def _unnamed_pair(table: Table, numeric: list[str], options: Options, notes: Notes) -> tuple[str, str] | None:
    """The flow and speed columns of a table with no names, known by flow = density × speed."""
    names = [name for name in numeric if name.startswith("column ")][:6] if len(numeric) > 2 else []
    if any(map(says_flow, numeric)):
        return None
    values = {name: peek_numbers(table, name, options.decimal) for name in names}
    for flow, density, speed in itertools.permutations(names, 3):
        holds = np.abs(values[density] * values[speed] - values[flow]) < 0.05 * values[flow]
        if holds.mean() > 0.8 and np.nanmedian(values[speed]) > np.nanmedian(values[density]):
            notes.assume(f"{flow} is {density} times {speed}, so they are flow, density and speed.")
            return flow, speed
    return None
