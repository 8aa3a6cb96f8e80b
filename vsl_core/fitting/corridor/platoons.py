"""What a ramp's platoons cost a bottleneck, and the averaging time that follows from it."""

from vsl_core.detectors.written_times import HOUR
from vsl_core.fitting.corridor.bottlenecks import BottleneckEstimate
from vsl_core.fitting.corridor.measuring import MeasuredCorridor

_SHORTEST_AVERAGING, _LONGEST_AVERAGING = 18 / HOUR, 300 / HOUR
_PLATOON_SHARE_OF_DROP = 0.5
"""Breaking up a ramp's platoons is taken to raise a bottleneck's capacity by at most this share of its drop."""


def platoon_costs(corridor: MeasuredCorridor, estimates: list[BottleneckEstimate]) -> list[float]:
    """Return the share of each bottleneck's capacity that its ramp's platoons cost, times the averaging time in hours.

    Platoons make the load vary. The hazard of breakdown goes with the load to the power `shape`, so, to second order,
    a relative variance raises its mean as much as a load that is higher by the share (shape - 1) * variance / 2.
    """
    costs = []
    for bottleneck, estimate in zip(corridor.bottlenecks, estimates, strict=True):
        joining = float(corridor.demand.joining[..., bottleneck.stretch][bottleneck.is_discharging].mean())
        # Over T hours, the ramp's flow has the variance bunching * flow / T. Each of its vehicles adds 1 + ramp_loss
        # to the load, which is taken relative to the discharge.
        variance = corridor.bunching * joining * ((1 + estimate.ramp_loss) / estimate.discharge) ** 2
        costs.append((estimate.shape - 1) * variance / 2)
    return costs


def averaging_time(costs: list[float], estimates: list[BottleneckEstimate]) -> float:
    """Return the time over which bottlenecks with these `platoon_costs` feel the flow, in hours.

    Five-minute data cannot show it. The shorter it is, the more a meter gains by breaking up platoons. But drivers who
    lose no capacity in a queue lose none to a platoon either, so it is longer where the capacity drop is small.
    """
    drops = sum(max(estimate.log_drop, 0) for estimate, cost in zip(estimates, costs, strict=True) if cost)
    return min(max(sum(costs) / max(_PLATOON_SHARE_OF_DROP * drops, 1e-9), _SHORTEST_AVERAGING), _LONGEST_AVERAGING)
