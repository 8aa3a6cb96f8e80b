"""Finding the columns of speeds, and the flows by which several of them are weighted."""

import numpy as np

from vsl_core.detectors import vocabulary as words
from vsl_core.detectors.options import Notes
from vsl_core.detectors.table.numbers import peek_numbers
from vsl_core.detectors.table.table import Table
from vsl_core.detectors.traffic.names import CARS, best_ranked, has_direction, is_class, motor_class, one_for_each_lane
from vsl_core.detectors.vocabulary import lane_number, mentions

_PLAIN_WORDS = words.SPEED, words.MEAN, words.ALL_VEHICLES, words.LANE, "km h mi m s hr per in current actual now"


def named_speeds(table: Table, numeric: list[str], flows: list[str], notes: Notes) -> list[str]:
    """The one column that holds the measured speed, or one for each lane or class; none if that is unclear."""
    names = [name for name in numeric if mentions(name, words.SPEED)]
    names = [name for name in names if not mentions(name, words.NOT_MEASUREMENT, words.NOT_MEAN, words.NOT_NOW)]
    by_class = {motor_class(name): name for name in names if is_class(name)}
    names = [name for name in names if not is_class(name)]
    if not names:
        flow_classes = [motor_class(flow) for flow in flows]
        of_counted_classes = [by_class[kind] for kind in flow_classes if kind is not None and kind in by_class]
        # Cars are most of the traffic, so their speed must be among them.
        return (
            of_counted_classes
            if len(of_counted_classes) == len(flows) or (CARS in flow_classes and CARS in by_class)
            else []
        )
    by_lane = [name for name in names if lane_number(name) is not None]
    counted_lanes = set(map(lane_number, flows)) - {None}
    of_counted_lanes = [name for name in by_lane if lane_number(name) in counted_lanes]
    if len(of_counted_lanes) == len(flows) > 1:
        return of_counted_lanes
    if len(by_lane) == len(names) > 1 and len(counted_lanes) != 1 and one_for_each_lane(by_lane):
        return of_counted_lanes or by_lane
    return _one_speed(table, names, flows, notes)


def weights_of(speeds: list[str], flows: list[str], lanes: list[str]) -> list[str]:
    """For each of several columns of speeds, the column of flows in its lane or class; none if any lacks one."""
    if len(speeds) < 2:
        return []
    for group_of in (lane_number, motor_class):
        flow_of = {group_of(name): name for name in (*lanes, *flows)}
        groups = list(map(group_of, speeds))
        if None not in groups and len(set(groups)) == len(groups):
            return [flow_of[group] for group in groups] if flow_of.keys() >= set(groups) else []
    return flows if len(flows) == len(speeds) else []


def _one_speed(table: Table, names: list[str], flows: list[str], notes: Notes) -> list[str]:
    """A list of the one column among `names` that best goes with the flows, or an empty list if several tie."""
    flow = flows[0] if flows else ""
    flow_words = {word for word in words.words(flow) if not mentions(word, *_PLAIN_WORDS)}
    lane = lane_number(flow) if len(flows) == 1 else None
    steady = _steadier_than_the_rest(table, [name for name in names if lane_number(name) == lane])

    def is_plain(name: str) -> bool:
        return all(word in flow_words or mentions(word, *_PLAIN_WORDS) for word in words.words(name))

    def rank(name: str) -> tuple[bool, int, bool, bool, bool]:
        """Highest for a column in the flow's lane and direction that varies and has no unknown word in its name."""
        shared = len(flow_words.intersection(words.words(name)))
        return lane_number(name) == lane, shared, name not in steady, is_plain(name), mentions(name, words.MEAN)

    best = best_ranked({name: rank(name) for name in names})
    if len(best) > 1:
        notes.warn(f"No speed is read, since it may be any of {', '.join(best[:8])}; choose its column.")
        return []
    if lane_number(best[0]) not in (None, lane):
        notes.warn(f"{best[0]} is the speed of one lane, and stands for the whole road.")
    rivals = [name for name in names if name not in best and rank(name)[:2] == rank(best[0])[:2]]
    rivals = [name for name in rivals if is_plain(name) or not is_plain(best[0])]
    notes.leave_out(f"The speeds are read from {best[0]}, but these hold speeds too", rivals, may_matter=True)
    return best


def _steadier_than_the_rest(table: Table, names: list[str]) -> list[str]:
    """The columns that vary far less than another, as a long-term mean does beside measured speeds."""
    if len(names) < 2 or any(map(has_direction, names)):
        return []
    speeds = {name: peek_numbers(table, name) for name in names}
    spreads = {name: np.std(values[values > 0]) if (values > 0).any() else 0 for name, values in speeds.items()}
    return [name for name, spread in spreads.items() if spread < max(spreads.values()) / 3]
