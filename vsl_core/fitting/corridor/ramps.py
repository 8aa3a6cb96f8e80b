"""The ramps of a fitted corridor: how much of each was counted, and which are more likely a detector's bias."""

from typing import NamedTuple

import numpy as np

from vsl_core.fitting.corridor.batch import Flows
from vsl_core.fitting.corridor.setup import Setup, ramps_before
from vsl_core.fitting.survey import Survey

_MOSTLY_COUNTED = 0.6
_SLIGHT, _NOTICEABLE, _UNDONE = 0.02, 0.05, 0.5


class Ramp(NamedTuple):
    stretch: int
    """It lies just before this one."""
    kind: str
    flow: float
    """The mean over all days, in veh/h."""
    counted: float
    """The share of it that sound detectors counted. The rest is imputed."""
    stations: tuple[str, ...]
    lanes: int
    doubt: str
    is_slight: bool
    """Whether it only evens out the detectors' noise."""

    @property
    def is_real(self) -> bool:
        return self.counted >= _MOSTLY_COUNTED


def fitted_ramps(found: Survey, setup: Setup, flows: Flows) -> list[Ramp]:
    days, level = setup.days, setup.days.flow.mean(axis=(0, 2))
    totals = {
        "on-ramp": (flows.joining.mean(axis=(0, 2)), days.counted_on.mean(axis=(0, 2))),
        "off-ramp": (
            np.roll((flows.leaving_share * days.flow).mean(axis=(0, 2)), 1),
            days.counted_off.mean(axis=(0, 2)),
        ),
    }
    imputed = np.r_[0, (np.subtract(*totals["on-ramp"]) - np.subtract(*totals["off-ramp"]))[1:], 0]
    ramps = []
    for kind, (flow, counted) in totals.items():
        sound, listed = ramps_before(found, kind), ramps_before(found, kind, sound=False)
        for k in (np.flatnonzero(flow[1:] > 0) + 1).tolist():
            stations, step = (
                [found.road.stations[each] for each in sound[k]],
                imputed[k] * (1 if kind == "on-ramp" else -1),
            )
            doubt = ""
            if step > _NOTICEABLE * level[k]:
                undone = [each for each in (k - 1, k + 1) if -imputed[each] / imputed[k] > _UNDONE]
                if undone:
                    culprit = setup.mainline.stations[
                        min(k, min(undone, key=lambda each: abs(imputed[each] + imputed[k])))
                    ]
                    doubt = f"the next gap undoes it, so {culprit.id} may miscount"
                elif any(listed) and listed[k] == sound[k]:
                    doubt = "the counted ramps leave no room for it" if listed[k] else "no such ramp is listed here"
            lanes = sum(each.lanes or 1 for each in stations) or 1
            share = float(min(counted[k] / flow[k], 1))
            ramps.append(
                Ramp(
                    k,
                    kind,
                    float(flow[k]),
                    share,
                    tuple(each.id for each in stations),
                    lanes,
                    doubt,
                    bool(not stations and flow[k] < _SLIGHT * level[k]),
                )
            )
    return sorted(ramps)
