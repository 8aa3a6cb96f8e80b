"""Where a fit proposes signs and meters."""

from vsl_core.fitting.corridor.measuring import MeasuredCorridor
from vsl_core.scenario.untried import METER_REACH_KM

RAMP_STORAGE = 60
"""The vehicles that may wait in each lane of a metered ramp, unless the list of stations says."""
_SIGN_REACH_KM = 6.0
_MIN_SIGN_GAP_KM = 0.7
_MAX_SIGNS_PER_BOTTLENECK = 4


def _heads(corridor: MeasuredCorridor) -> list[int]:
    """Return the stretches at whose start a bottleneck lies. With none, the road's end stands in for one."""
    return sorted(corridor.recurring) or [corridor.road.lanes.size]


def sign_stretches(corridor: MeasuredCorridor) -> list[int]:
    """Return the stretches that get a sign: a few before each bottleneck.

    The stretch right before the bottleneck is left free, for traffic to gather speed.
    """
    edges = corridor.road.edges
    signs: list[int] = []
    for head in _heads(corridor):
        placed = 0
        nearest = head - 2 if head > 1 else head - 1
        for k in range(nearest, -1, -1):
            is_clear = all(abs(edges[k] - edges[other]) >= _MIN_SIGN_GAP_KM for other in signs)
            if is_clear and placed < _MAX_SIGNS_PER_BOTTLENECK and edges[head] - edges[k + 1] <= _SIGN_REACH_KM:
                signs.append(k)
                placed += 1
    return sorted(signs)


def feeds_a_bottleneck(corridor: MeasuredCorridor, stretch: int) -> bool:
    """Whether the on-ramp at the start of this stretch lies near enough before a bottleneck to get a meter."""
    edges = corridor.road.edges
    return any(0 <= edges[head] - edges[stretch] <= METER_REACH_KM for head in _heads(corridor))
