"""Finding the columns of speeds, and the flows by which several of them are weighted."""

from vsl_core.detectors import vocabulary as words
from vsl_core.detectors.options import Notes
from vsl_core.detectors.traffic.names import best_ranked, is_class, motor_class, one_for_each_lane
from vsl_core.detectors.vocabulary import lane_number, mentions

_PLAIN_WORDS = words.SPEED, words.MEAN, words.ALL_VEHICLES, words.LANE, "km h mi m s hr per in current actual measured"


def named_speeds(numeric: list[str], flows: list[str], notes: Notes) -> list[str]:
    """The one column that holds the measured speed, or one for each lane or class; none if that is unclear."""
    names = [name for name in numeric if mentions(name, words.SPEED)]
    names = [name for name in names if not mentions(name, words.NOT_MEASUREMENT, words.NOT_MEAN, words.NOT_NOW)]
    by_class = {motor_class(name): name for name in names if is_class(name)}
    names = [name for name in names if not is_class(name)]
    if not names:
        kinds = [motor_class(flow) for flow in flows]
        of_flows = [by_class[kind] for kind in kinds if kind is not None and kind in by_class]
        # Cars are most of the traffic, so their speed must be among them.
        return of_flows if len(of_flows) == len(flows) or (0 in kinds and 0 in by_class) else []
    by_lane = [name for name in names if lane_number(name) is not None]
    counted = set(map(lane_number, flows)) - {None}
    of_counted_lanes = [name for name in by_lane if lane_number(name) in counted]
    if len(of_counted_lanes) == len(flows) > 1:
        return of_counted_lanes
    if len(by_lane) == len(names) > 1 and len(counted) != 1 and one_for_each_lane(by_lane):
        return of_counted_lanes or by_lane
    return _one_speed(names, flows, notes)


def weights_of(speeds: list[str], flows: list[str], lanes: list[str]) -> list[str]:
    """For each of several columns of speeds, the column of flows in its lane or class; none if any lacks one."""
    if len(speeds) < 2:
        return []
    for tell in (lane_number, motor_class):
        flow_of = {tell(name): name for name in (*lanes, *flows)}
        told = list(map(tell, speeds))
        if None not in told and len(set(told)) == len(told):
            return [flow_of[each] for each in told] if flow_of.keys() >= set(told) else []
    return flows if len(flows) == len(speeds) else []


def _one_speed(names: list[str], flows: list[str], notes: Notes) -> list[str]:
    flow = flows[0] if flows else ""
    flow_words = {word for word in words.words(flow) if not mentions(word, words.MEAN)}
    lane = lane_number(flow) if len(flows) == 1 else None

    def is_plain(name: str) -> bool:
        return all(word in flow_words or mentions(word, *_PLAIN_WORDS) for word in words.words(name))

    def rank(name: str) -> tuple[bool, bool, int, bool]:
        """A name with no unknown word, since one may mean anything; and one that shares the flow's direction."""
        shared_words = flow_words.intersection(words.words(name))
        return lane_number(name) == lane, is_plain(name), len(shared_words), mentions(name, words.MEAN)

    best = best_ranked({name: rank(name) for name in names})
    if len(best) > 1:
        notes.warn(f"No speed is read, since it may be any of {', '.join(best[:8])}; choose its column.")
        return []
    if lane_number(best[0]) not in (None, lane):
        notes.warn(f"{best[0]} is the speed of one lane, and stands for the whole road.")
    elif not is_plain(best[0]):
        rivals = [name for name in names if name not in best and lane_number(name) == lane]
        notes.leave_out(f"The speeds are read from {best[0]}, but these hold speeds too", rivals, may_matter=True)
    return best
