"""Which stations and which days to trust."""

from datetime import date

import numpy as np

from vsl_core.arrays import Array
from vsl_core.detectors.days import is_weekday, mean, percentile
from vsl_core.detectors.measurements import QUEUED_SHARE
from vsl_core.detectors.times.written import as_datetime
from vsl_core.fitting.survey.freeway import Freeway
from vsl_core.fitting.survey.outages import DEAD_SHARE

_LEAST_OBSERVED, _LEAST_ON_A_RAMP, _LEAST_PRESENT = 0.2, 0.7, 0.3
_FREE_SHARE = 0.8
_ALWAYS_ALONE, _OFTEN_ALONE, _CLOSE_KM = 0.2, 0.03, 0.8
_FLOW_RATIO, _END_FLOW_RATIO = 0.62, 0.35
_ABOVE_FREE_FLOW, _UNSTEADY_FLOW, _FEWEST_INTERVALS = 1.1, 1.1, 6
_MISSED_QUEUES, _MORE_SCATTER = 0.8, 2.5
_SAME_TRAFFIC, _OTHER_TRAFFIC = 0.04, 0.1
"""The scatter of the ratio of two stations' half-hourly flows."""
_OTHER_CARRIAGEWAY = "its flows do not follow theirs; it may be on the other carriageway"
SAME_PLACE_KM = 0.08
_LIGHT_DAY, _ODD_DAY_KMH = 0.85, 8


def own_faults(road: Freeway) -> list[str]:
    """For each station, what its own record shows to be wrong, or ""."""
    present = np.isfinite(road.flow).sum(axis=(1, 2))
    observed, faults = mean(road.observed, (1, 2)), []
    for k, station in enumerate(road.stations):
        flow, is_mainline = road.flow[k][np.isfinite(road.flow[k])], station.kind == "mainline"
        checks = {
            "it is neither on the mainline nor on a ramp": station.kind == "other",
            "it has no flows": not flow.size,
            "it has no speeds": is_mainline and np.isnan(road.speed[k]).all(),
            "the publisher observed none of it, and filled it all in": observed[k] < 0.005,
            f"the publisher observed only {observed[k]:.0%} of it, and filled in the rest": (
                observed[k] < (_LEAST_OBSERVED if is_mainline else _LEAST_ON_A_RAMP)
            ),
            "most of its intervals are missing": present[k] < _LEAST_PRESENT * present.max(),
            "it counts next to nothing": flow.size
            and (flow.mean() < 5 or (is_mainline and np.mean(flow == 0) > DEAD_SHARE)),
            "its flow never changes": is_mainline and flow.size > 12 and not np.ptp(flow),
        }
        faults.append(next((fault for fault, found in checks.items() if found), ""))
    return faults


def disagreements(road: Freeway, usable: np.ndarray) -> dict[int, str]:
    """The mainline stations that their neighbours contradict. The worst goes first, since it taints those beside it."""
    kept, found = np.flatnonzero(usable & road.of_kind("mainline")).tolist(), {}
    joining = (
        (road.of_kind("on-ramp") * 1.0 - road.of_kind("off-ramp")) * usable * np.nan_to_num(mean(road.flow, (1, 2)))
    )
    free = float(percentile(road.free_speed[kept], 50))
    # A station that misses queues goes first, since it makes the queue at its neighbour look lonely.
    for test in (_free_inside_queues, _odd_speeds, _slow_when_busy, _odd_flows, _other_traffic):
        while len(kept) > 3:
            # At an end, the next two stand in for the neighbours.
            around = [kept[1:3], *(kept[k - 1 : k + 2 : 2] for k in range(1, len(kept) - 1)), kept[-3:-1]]
            verdicts = [test(road, k, others, free, joining) for k, others in zip(kept, around, strict=True)]
            (degree, reason), worst = max(zip(verdicts, kept, strict=True))
            if degree <= 1:
                break
            found[worst] = reason
            kept.remove(worst)
    observed = np.nan_to_num(mean(road.observed, (1, 2)), nan=1) * np.isfinite(road.flow).mean(axis=(1, 2))
    last = kept[0] if kept else 0
    for k in kept[1:]:
        if road.km[k] - road.km[last] < SAME_PLACE_KM:
            worse, last = (last, k) if observed[k] > observed[last] else (k, last)
            found[worse] = f"it shares its position with {road.stations[last].id}"
        else:
            last = k
    return found


def _odd_speeds(road: Freeway, k: int, others: list[int], free: float, _: Array) -> tuple[float, str]:
    """Above 1, it is at fault."""
    own, theirs = road.speed[k] / free, road.speed[others] / free
    known = max(np.isfinite(own + theirs.sum(axis=0)).sum(), 1)
    is_slow, all_slow = own < QUEUED_SHARE, (theirs < QUEUED_SHARE).all(axis=0)
    alone = (is_slow & (theirs > _FREE_SHARE).all(axis=0)).sum() / known
    # A real queue may cover one station only, but not while the road is nearly empty.
    is_empty = road.flow[others].mean(axis=0) < 0.5 * percentile(road.flow[others], 95)
    when_empty = (is_slow & is_empty & (theirs > _FREE_SHARE).all(axis=0)).sum() / max(is_empty.sum(), 24)
    if (degree := max(when_empty / _ALWAYS_ALONE, float(np.mean(is_slow[np.isfinite(own)])) / 0.9)) > 1:
        return degree, f"it is slow for {alone:.0%} of the time while its neighbours run free, even in light traffic"
    is_between = others[0] < k < others[1]
    misses = is_between and all_slow.sum() >= 12 and (own[all_slow] > _FREE_SHARE).mean() > 0.6
    is_hemmed_in = is_between and np.abs(road.km[others] - road.km[k]).max() < _CLOSE_KM
    is_unshared = alone > 0.8 * is_slow.sum() / known and (own < 0.4).sum() / known > _OFTEN_ALONE
    if misses or (is_hemmed_in and is_unshared):
        # One that also misses its neighbours' queues makes theirs look lonely, so it goes first.
        degree = alone / _OFTEN_ALONE * (100 if misses and alone > _OFTEN_ALONE else 1)
        return degree, f"for {alone:.0%} of the time it shows a queue that no neighbour sees"
    return 0, ""


def _slow_when_busy(road: Freeway, k: int, others: list[int], free: float, _: Array) -> tuple[float, str]:
    """Return a degree, above 1 for a station whose speeds read too low in heavy traffic, and the reason.

    A short queue also slows one station only. But it discharges steadily, and no more than passes before it forms.
    """
    own, flow = road.speed[k] / free, road.flow[k]
    alone = flow[(own < QUEUED_SHARE) & (road.speed[others] > _FREE_SHARE * free).all(axis=0) & (flow > 0)]
    flowing = flow[(own >= QUEUED_SHARE) & (flow > 0)]
    if min(alone.size, flowing.size) < _FEWEST_INTERVALS:
        return 0, ""
    low, high = np.percentile(alone, (10, 90))
    degree = min(high / np.percentile(flowing, 99) / _ABOVE_FREE_FLOW, high / low / _UNSTEADY_FLOW)
    return float(
        degree
    ), "it reads slow whenever traffic is heavy, while its neighbours run free and no flow is held back"


def _free_inside_queues(road: Freeway, k: int, others: list[int], free: float, _: Array) -> tuple[float, str]:
    """Return a degree, above 1 for a station that sees neither the queues nor the flows around it, and the reason.

    Between two bottlenecks a station also runs free while both neighbours queue. But it counts their vehicles.
    """
    speeds = road.speed[k][(road.speed[others] < QUEUED_SHARE * free).all(axis=0) & np.isfinite(road.speed[k])]
    misses = speeds.size >= _FEWEST_INTERVALS and (speeds > _FREE_SHARE * free).mean() > _MISSED_QUEUES
    if not (misses and others[0] < k < others[1] and (scatters := _flow_scatters(road, [k, *others]))):
        return 0, ""
    own, theirs = scatters
    degree = own / max(_MORE_SCATTER * theirs, _SAME_TRAFFIC)
    return degree, f"it runs free inside its neighbours' queues, and {_OTHER_CARRIAGEWAY}"


def _other_traffic(road: Freeway, k: int, others: list[int], _: float, __: Array) -> tuple[float, str]:
    """Return a degree, above 1 for a station whose flows differ from those that both neighbours share, and why."""
    if not (others[0] < k < others[1] and (scatters := _flow_scatters(road, [k, *others]))):
        return 0, ""
    own, theirs = scatters
    degree = own / _OTHER_TRAFFIC if theirs < _SAME_TRAFFIC else 0
    return degree, f"its neighbours count the same traffic, and {_OTHER_CARRIAGEWAY}"


def _flow_scatters(road: Freeway, three: list[int]) -> tuple[float, float] | None:
    """Return how the first station's flow scatters against the nearer of the other two, and theirs between them.

    Half hours even out the noise and the time that traffic takes between them. None if few of those are busy.
    """
    each, flows = max(round(1800 / road.interval), 1), road.flow[three].reshape(3, -1)
    flows = flows[:, : flows.shape[1] // each * each].reshape(3, -1, each).mean(axis=2)
    busy = flows[:, (flows > 0.3 * percentile(flows, 95, 1)[:, None]).all(axis=0)]
    if busy.shape[1] < _FEWEST_INTERVALS:
        return None
    own, before, after = np.log(busy)
    return float(min(np.std(own - before), np.std(own - after))), float(np.std(before - after))


def _odd_flows(road: Freeway, k: int, others: list[int], _: float, joining: Array) -> tuple[float, str]:
    """Against both neighbours, since a step against one alone may be a ramp."""
    both = np.isfinite(road.flow[[k, *others]]).all(axis=0)
    if not both.any():
        return 0, ""
    joined, own = np.cumsum(joining), road.flow[k][both].mean()
    plain = road.flow[others][:, both].mean(axis=1)
    ratios = own / np.maximum([*plain, *(plain + joined[k] - joined[others])], 1)
    least = _FLOW_RATIO if others[0] < k < others[1] else _END_FLOW_RATIO
    ratio = ratios.max() if ratios.max() < 1 else max(ratios.min(), 1)
    return least * max(ratio, 1 / max(ratio, 0.01)), f"it counts {ratio:.0%} of what its neighbours do"


def odd_days(road: Freeway) -> list[str]:
    """For each day of a road of sound mainline stations, why it is no usual weekday, or ""."""
    weekdays, present = is_weekday(road.midnights), np.isfinite(road.flow * road.speed).mean(axis=(0, 2))
    whole = present > 0.7 * percentile(present, 75)
    pool = weekdays & whole if (weekdays & whole).any() else whole
    usual_flow = percentile(road.flow[:, pool], 50, 1)[:, None]
    # Not the median, since a queue that is just longer than on half of the days is nothing unusual.
    low_speed = percentile(road.speed[:, pool], 25, 1)[:, None]
    is_busy = usual_flow > 0.7 * percentile(usual_flow, 99, (1, 2))[:, None, None]
    load = mean(np.where(is_busy, road.flow / np.maximum(usual_flow, 1), np.nan), (0, 2))
    slower = np.nan_to_num(np.sqrt(mean(np.maximum(low_speed - road.speed, 0) ** 2, (0, 2))))
    queues = road.queued.mean(axis=(0, 2))
    is_quiet = (load < _LIGHT_DAY) | ((load < 0.97) & (queues < 0.1 * np.median(queues[pool])) & (pool.sum() > 4))
    marks = []
    for k, midnight in enumerate(road.midnights):
        checks = {
            "weekend": not weekdays[k],
            "holiday": _is_holiday_everywhere(as_datetime(midnight).date()),
            "much is missing": not whole[k],
            "light traffic, as on a holiday": pool.sum() > 2 and is_quiet[k],
            "unusual queues": pool.sum() > 3 and slower[k] > max(2.5 * np.median(slower[pool]), _ODD_DAY_KMH),
        }
        marks.append(next((mark for mark, found in checks.items() if found), ""))
    return marks


def _is_holiday_everywhere(day: date) -> bool:
    """The files do not name their country, so other holidays must show in the traffic."""
    return (day.month, day.day) in ((1, 1), (12, 25))
