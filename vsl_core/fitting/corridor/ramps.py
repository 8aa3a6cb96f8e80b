"""The ramps of a fitted corridor: how much of each was counted, and which are more likely a detector's bias."""

from typing import NamedTuple

import numpy as np

from vsl_core.arrays import Array
from vsl_core.detectors.options import listing
from vsl_core.errors import InputError
from vsl_core.fitting.corridor.devices import feeds_a_bottleneck
from vsl_core.fitting.corridor.measuring import MIN_COUNTED_SHARE, MeasuredCorridor
from vsl_core.fitting.measured import ramps_before
from vsl_core.fitting.survey.freeway import Freeway

_SLIGHT_SHARE, _NOTICEABLE_SHARE = 0.02, 0.05
"""Shares of the mainline's flow. An uncounted ramp under the first is noise; one over the second may be doubted."""
_MIN_CANCELLED_SHARE = 0.5
"""If the opposite ramp next to it takes back more than this share, the station between the two may miscount."""


class Ramp(NamedTuple):
    stretch: int
    """The number of the stretch just after the ramp."""
    kind: str
    flow: float
    """The mean over all days, in veh/h."""
    counted: float
    """The share of it that sound detectors counted. The rest is imputed."""
    stations: tuple[str, ...]
    lanes: int
    storage: float | None
    """The vehicles that can wait on it, if the list of stations gives that for each of its stations."""
    doubt: str
    """Why it is more likely a detector's bias than a ramp, or ""."""
    is_slight: bool
    """Whether it only evens out the detectors' noise."""
    is_metered: bool

    @property
    def is_real(self) -> bool:
        return self.counted >= MIN_COUNTED_SHARE


def fitted_ramps(corridor: MeasuredCorridor, confirmed: list[str]) -> list[Ramp]:
    """Return every ramp that has any flow in the fit, in the direction of travel.

    An on-ramp gets a meter if it is counted and feeds a bottleneck, or if the station after it is among `confirmed`.
    """
    survey, measured, demand = corridor.survey, corridor.measured, corridor.demand
    mainline_flow = measured.flow.mean(axis=(0, 1))
    joining, counted_on = demand.joining.mean(axis=(0, 1)), measured.counted_on.mean(axis=(0, 1))
    # What leaves at the end of a stretch is listed before the next one.
    leaving = np.roll((demand.leaving_share * measured.flow).mean(axis=(0, 1)), 1)
    counted_off = measured.counted_off.mean(axis=(0, 1))
    confirmed_stretches = _confirmed_stretches(survey.mainline, confirmed, joining >= _SLIGHT_SHARE * mainline_flow)
    net_imputed = np.r_[0, ((joining - counted_on) - (leaving - counted_off))[1:], 0]
    ramps = []
    for kind, flow, counted in (("on-ramp", joining, counted_on), ("off-ramp", leaving, counted_off)):
        usable, listed = ramps_before(survey, kind), ramps_before(survey, kind, sound=False)
        for k in (np.flatnonzero(flow[1:] > 0) + 1).tolist():
            stations = [survey.road.stations[number] for number in usable[k]]
            storages = [station.storage for station in stations]
            imputed = net_imputed[k] if kind == "on-ramp" else -net_imputed[k]
            is_noticeable = imputed > _NOTICEABLE_SHARE * mainline_flow[k]
            is_counted = counted[k] >= MIN_COUNTED_SHARE * flow[k]
            gets_a_meter = k in confirmed_stretches or (is_counted and feeds_a_bottleneck(corridor, k))
            ramps.append(
                Ramp(
                    stretch=k,
                    kind=kind,
                    flow=float(flow[k]),
                    counted=float(min(counted[k] / flow[k], 1)),
                    stations=tuple(station.id for station in stations),
                    lanes=sum(station.lanes or 1 for station in stations) or 1,
                    storage=sum(filter(None, storages)) if storages and None not in storages else None,
                    doubt=_doubt(survey.mainline, k, net_imputed, usable, listed) if is_noticeable else "",
                    is_slight=bool(not stations and flow[k] < _SLIGHT_SHARE * mainline_flow[k]),
                    is_metered=bool(kind == "on-ramp" and gets_a_meter),
                )
            )
    return sorted(ramps)


def _confirmed_stretches(mainline: Freeway, confirmed: list[str], is_joined: np.ndarray) -> list[int]:
    """Return the stretches of the stations with these ids, or raise InputError if no traffic joins before one."""
    possible = {station.id: k for k, station in enumerate(mainline.stations) if k and is_joined[k]}
    for name in confirmed:
        if name not in possible:
            others = f"it does before {listing(list(possible))}" if possible else "it joins nowhere"
            raise InputError(f"no traffic joins just before a station {name[:40]!r}; {others}", "ramps")
    return [possible[name] for name in confirmed]


def _doubt(mainline: Freeway, k: int, net_imputed: Array, usable: list[list[int]], listed: list[list[int]]) -> str:
    """Return why the flow imputed before stretch k is more likely a detector's bias, or "".

    For each stretch, `net_imputed` has the uncounted flow that joins before it, `listed` the ramp stations of this
    kind there, and `usable` those of them that were not set aside.
    """
    cancelling = [other for other in (k - 1, k + 1) if -net_imputed[other] / net_imputed[k] > _MIN_CANCELLED_SHARE]
    if cancelling:
        closest = min(cancelling, key=lambda other: abs(net_imputed[other] + net_imputed[k]))
        between = mainline.stations[min(k, closest)]
        return f"an opposite ramp on the other side of {between.id} cancels it, so that station may miscount"
    if any(listed) and listed[k] == usable[k]:
        return "the detectors on the ramps here do not count this flow" if listed[k] else "no such ramp is listed here"
    return ""
