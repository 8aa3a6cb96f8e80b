"""Which stations to trust."""

from typing import NamedTuple

import numpy as np

from vsl_core.arrays import Array
from vsl_core.detectors.days import mean, percentile
from vsl_core.detectors.measurements import QUEUED_SHARE
from vsl_core.fitting.survey.freeway import Freeway
from vsl_core.fitting.survey.outages import DEAD_SHARE

_MIN_OBSERVED, _MIN_OBSERVED_ON_RAMP = 0.2, 0.7
"""The share of a station's data that the publisher must have measured, and not filled in."""
_MIN_PRESENT = 0.3
"""A station needs this share of the intervals that the most complete station has."""
_FREE_SHARE = 0.8
"""Traffic runs free above this share of the free speed."""
_ALWAYS_ALONE, _OFTEN_ALONE = 0.2, 0.03
"""The shares of light traffic, and of all the time, for which a station may be slow while its neighbours run free."""
_CLOSE_KM = 0.8
"""Neighbours within this distance should see a station's queues too."""
_MIN_FLOW_RATIO, _MIN_FLOW_RATIO_AT_END = 0.62, 0.35
"""A station's mean flow may differ from its neighbours' by this factor, either way."""
_ABOVE_FREE_FLOW, _UNSTEADY_FLOW = 1.1, 1.1
"""Slow traffic is no queue if its flow exceeds free traffic's by the first factor, and varies by the second."""
_MIN_INTERVALS = 6
_MISSED_QUEUES, _MORE_SCATTER = 0.8, 2.5
"""A station is suspect if it misses this share of its neighbours' queues, and its flow scatters this much more."""
_SAME_TRAFFIC, _OTHER_TRAFFIC = 0.04, 0.1
"""Two stations count the same traffic, or other traffic, if the ratio of their half-hourly flows scatters this much."""
_OTHER_CARRIAGEWAY = "its flows do not follow theirs; it may be on the other carriageway"
SAME_PLACE_KM = 0.08


class StationFault(NamedTuple):
    """Why a station is set aside."""

    reason: str
    may_be_overruled: bool = True
    """Whether the user may keep the station all the same."""


def own_faults(road: Freeway) -> dict[str, StationFault]:
    """Return the first fault that a station's own record shows, by its id. Sound stations are left out."""
    present = np.isfinite(road.flow).sum(axis=(1, 2))
    observed, faults = mean(road.observed, (1, 2)), {}
    for k, station in enumerate(road.stations):
        flow = road.flow[k][np.isfinite(road.flow[k])]
        is_mainline = station.kind == "mainline"
        lacks = {
            "it is neither on the mainline nor on a ramp": station.kind == "other",
            "it has no flows": not flow.size,
            "it has no speeds": is_mainline and np.isnan(road.speed[k]).all(),
        }
        doubts = {
            "the publisher observed none of it, and filled it all in": observed[k] < 0.005,
            f"the publisher observed only {observed[k]:.0%} of it, and filled in the rest": (
                observed[k] < (_MIN_OBSERVED if is_mainline else _MIN_OBSERVED_ON_RAMP)
            ),
            "most of its intervals are missing": present[k] < _MIN_PRESENT * present.max(),
            "it counts next to nothing": flow.size
            and (flow.mean() < 5 or (is_mainline and np.mean(flow == 0) > DEAD_SHARE)),
            "its flow never changes": is_mainline and flow.size > 12 and not np.ptp(flow),
        }
        if reason := next((reason for reason, applies in (lacks | doubts).items() if applies), None):
            faults[station.id] = StationFault(reason, may_be_overruled=reason in doubts)
    return faults


def disagreements(road: Freeway, usable: np.ndarray) -> dict[str, StationFault]:
    """Return the fault of each mainline station that its neighbours contradict, by the station's id.

    Each test takes a station k and its two neighbours, and returns a severity and a reason. A severity above 1 is a
    fault. The worst station is removed first and the test repeated, since it makes those beside it look wrong too.
    """
    kept = np.flatnonzero(usable & road.of_kind("mainline")).tolist()
    faults = {}
    ramp_sign = road.of_kind("on-ramp").astype(float) - road.of_kind("off-ramp")
    net_ramp_flow = np.where(usable, ramp_sign * np.nan_to_num(mean(road.flow, (1, 2))), 0.0)
    free_speed = float(percentile(road.free_speed[kept], 50))
    # A station that misses queues goes first, since it makes a real queue at its neighbour look like a fault.
    for test in (_free_inside_queues, _odd_speeds, _slow_when_busy, _odd_flows, _other_traffic):
        while len(kept) > 3:
            # At an end, the next two stand in for the neighbours.
            around = [kept[1:3], *(kept[k - 1 : k + 2 : 2] for k in range(1, len(kept) - 1)), kept[-3:-1]]
            verdicts = [
                test(road, k, neighbours, free_speed, net_ramp_flow) for k, neighbours in zip(kept, around, strict=True)
            ]
            (severity, reason), worst = max(zip(verdicts, kept, strict=True))
            if severity <= 1:
                break
            faults[road.stations[worst].id] = StationFault(reason)
            kept.remove(worst)
    return faults | _duplicates(road, kept)


def _duplicates(road: Freeway, kept: list[int]) -> dict[str, StationFault]:
    """Return the fault of each kept station that shares its position with a better observed one, by its id."""
    faults = {}
    observed = np.nan_to_num(mean(road.observed, (1, 2)), nan=1) * np.isfinite(road.flow).mean(axis=(1, 2))
    last = kept[0] if kept else 0
    for k in kept[1:]:
        if road.km[k] - road.km[last] < SAME_PLACE_KM:
            worse, last = (last, k) if observed[k] > observed[last] else (k, last)
            reason = f"it shares its position with {road.stations[last].id}"
            faults[road.stations[worse].id] = StationFault(reason, may_be_overruled=False)
        else:
            last = k
    return faults


def _odd_speeds(road: Freeway, k: int, neighbours: list[int], free_speed: float, _: Array) -> tuple[float, str]:
    """Return a severity, above 1 for a station that shows queues which its neighbours do not, and the reason."""
    own, theirs = road.speed[k] / free_speed, road.speed[neighbours] / free_speed
    known_intervals = max(np.isfinite(own + theirs.sum(axis=0)).sum(), 1)
    is_slow, all_slow = own < QUEUED_SHARE, (theirs < QUEUED_SHARE).all(axis=0)
    share_slow_alone = (is_slow & (theirs > _FREE_SHARE).all(axis=0)).sum() / known_intervals
    # A real queue may cover one station only, but not while the road is nearly empty.
    is_empty = road.flow[neighbours].mean(axis=0) < 0.5 * percentile(road.flow[neighbours], 95)
    when_empty = (is_slow & is_empty & (theirs > _FREE_SHARE).all(axis=0)).sum() / max(is_empty.sum(), 24)
    severity = max(when_empty / _ALWAYS_ALONE, float(np.mean(is_slow[np.isfinite(own)])) / 0.9)
    if severity > 1:
        return (
            severity,
            f"it is slow for {share_slow_alone:.0%} of the time while its neighbours run free, even in light traffic",
        )
    is_between = neighbours[0] < k < neighbours[1]
    misses_queues = is_between and all_slow.sum() >= 12 and (own[all_slow] > _FREE_SHARE).mean() > 0.6
    has_close_neighbours = is_between and np.abs(road.km[neighbours] - road.km[k]).max() < _CLOSE_KM
    slow_intervals = is_slow.sum()
    is_mostly_alone = share_slow_alone > 0.8 * slow_intervals / known_intervals
    often_crawls = (own < 0.4).sum() / known_intervals > _OFTEN_ALONE
    if misses_queues or (has_close_neighbours and is_mostly_alone and often_crawls):
        # One that also misses its neighbours' queues makes those look like faults. The factor 100 removes it first.
        severity = share_slow_alone / _OFTEN_ALONE * (100 if misses_queues and share_slow_alone > _OFTEN_ALONE else 1)
        return severity, f"for {share_slow_alone:.0%} of the time it shows a queue that no neighbour sees"
    return 0, ""


def _slow_when_busy(road: Freeway, k: int, neighbours: list[int], free_speed: float, _: Array) -> tuple[float, str]:
    """Return a severity, above 1 for a station whose speeds read too low in heavy traffic, and the reason.

    A short queue also slows one station only. But it discharges steadily, and no more than passes before it forms.
    """
    own, flow = road.speed[k] / free_speed, road.flow[k]
    alone = flow[(own < QUEUED_SHARE) & (road.speed[neighbours] > _FREE_SHARE * free_speed).all(axis=0) & (flow > 0)]
    flowing = flow[(own >= QUEUED_SHARE) & (flow > 0)]
    if min(alone.size, flowing.size) < _MIN_INTERVALS:
        return 0, ""
    low, high = np.percentile(alone, (10, 90))
    severity = min(high / np.percentile(flowing, 99) / _ABOVE_FREE_FLOW, high / low / _UNSTEADY_FLOW)
    reason = "it reads slow whenever traffic is heavy, while its neighbours run free and no flow is held back"
    return float(severity), reason


def _free_inside_queues(road: Freeway, k: int, neighbours: list[int], free_speed: float, _: Array) -> tuple[float, str]:
    """Return a severity, above 1 for a station that sees neither the queues nor the flows around it, and the reason.

    Between two bottlenecks a station also runs free while both neighbours queue. But it counts their vehicles.
    """
    speeds = road.speed[k][
        (road.speed[neighbours] < QUEUED_SHARE * free_speed).all(axis=0) & np.isfinite(road.speed[k])
    ]
    misses = speeds.size >= _MIN_INTERVALS and (speeds > _FREE_SHARE * free_speed).mean() > _MISSED_QUEUES
    if not (misses and neighbours[0] < k < neighbours[1]):
        return 0, ""
    scatters = _flow_scatters(road, [k, *neighbours])
    if not scatters:
        return 0, ""
    own, theirs = scatters
    severity = own / max(_MORE_SCATTER * theirs, _SAME_TRAFFIC)
    return severity, f"it runs free inside its neighbours' queues, and {_OTHER_CARRIAGEWAY}"


def _other_traffic(road: Freeway, k: int, neighbours: list[int], _: float, __: Array) -> tuple[float, str]:
    """Return a severity, above 1 for a station whose flows differ from those that both neighbours share, and why."""
    is_between = neighbours[0] < k < neighbours[1]
    scatters = _flow_scatters(road, [k, *neighbours]) if is_between else None
    if not scatters:
        return 0, ""
    own, theirs = scatters
    severity = own / _OTHER_TRAFFIC if theirs < _SAME_TRAFFIC else 0
    return severity, f"its neighbours count the same traffic, and {_OTHER_CARRIAGEWAY}"


def _flow_scatters(road: Freeway, three: list[int]) -> tuple[float, float] | None:
    """Return how the first station's flow scatters against the nearer of the other two, and theirs between them.

    Half hours even out the noise and the time that traffic takes between them. None if few of those are busy.
    """
    per_half_hour = max(round(1800 / road.interval), 1)
    flows = road.flow[three].reshape(3, -1)
    flows = flows[:, : flows.shape[1] // per_half_hour * per_half_hour].reshape(3, -1, per_half_hour).mean(axis=2)
    busy = flows[:, (flows > 0.3 * percentile(flows, 95, 1)[:, None]).all(axis=0)]
    if busy.shape[1] < _MIN_INTERVALS:
        return None
    own, before, after = np.log(busy)
    return float(min(np.std(own - before), np.std(own - after))), float(np.std(before - after))


def _odd_flows(road: Freeway, k: int, neighbours: list[int], _: float, net_ramp_flow: Array) -> tuple[float, str]:
    """Return a severity, above 1 for a station that counts far more or less than its neighbours, and the reason.

    It must differ from both, with and without the counted ramps, since a step against one alone may be a ramp.
    """
    all_measured = np.isfinite(road.flow[[k, *neighbours]]).all(axis=0)
    if not all_measured.any():
        return 0, ""
    joined = np.cumsum(net_ramp_flow)
    own = road.flow[k][all_measured].mean()
    theirs = road.flow[neighbours][:, all_measured].mean(axis=1)
    ratios = own / np.maximum([*theirs, *(theirs + joined[k] - joined[neighbours])], 1)
    min_ratio = _MIN_FLOW_RATIO if neighbours[0] < k < neighbours[1] else _MIN_FLOW_RATIO_AT_END
    ratio = ratios.max() if ratios.max() < 1 else max(ratios.min(), 1)
    return min_ratio * max(ratio, 1 / max(ratio, 0.01)), f"it counts {ratio:.0%} of what its neighbours do"
