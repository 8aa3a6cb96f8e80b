"""Who waits on the ramps under a policy, and for how long."""

from typing import NamedTuple

import numpy as np

from vsl_core.findings import Advice
from vsl_core.policies import POLICIES
from vsl_core.policies.control.ramp_waits import WAIT_TOLERANCE_HOURS
from vsl_core.result import Result
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.units import time_value

_BAD_DAY_PERCENTILE = 95


class RampWaiting(NamedTuple):
    """The waiting on one on-ramp over the simulated days, in hours."""

    ramp: str
    extra_delay: float
    """The mean delay of all its vehicles in a day, less that under the baseline."""
    usual_longest_wait: float
    bad_longest_wait: float
    """The longest wait of any one vehicle: on the median day, and on the day that only one in twenty exceeds."""


def ramp_waiting(advice: Advice, policy: str) -> list[RampWaiting]:
    """Return the waiting on each on-ramp in the policy's stress runs. It is empty if the road has no on-ramps."""
    test, baseline = advice.stress[policy], advice.stress[advice.baseline]
    if test.ramp_waits is None or test.ramp_delays is None or baseline.ramp_delays is None or not test.ramp_waits.size:
        return []
    runs = min(len(test.ramp_delays), len(baseline.ramp_delays))
    extra_delays = (test.ramp_delays[:runs] - baseline.ramp_delays[:runs]).mean(axis=0)
    usual, bad = np.percentile(test.ramp_waits, (50, _BAD_DAY_PERCENTILE), axis=0)
    names = advice.results[policy].metrics.waits_by_ramp
    return list(map(RampWaiting, names, extra_delays.tolist(), usual.tolist(), bad.tolist()))


def keeps_stated_wait(scenario: Scenario, result: Result) -> bool:
    """Whether, on the forecast, no meter that acts holds anybody for much longer than a stated `meters.max_wait`.

    A law always does, since it raises its rate for that. A longer wait under it comes from a blocked mainline.
    """
    if scenario.meters.max_wait is None or POLICIES[result.policy].law:
        return True
    layout, allowed = scenario.layout, time_value(scenario.meters.max_wait) + WAIT_TOLERANCE_HOURS
    acts = (result.controls[:, scenario.sign_count :] < layout.ramp_capacity[layout.meters]).any(axis=0)
    return all(result.metrics.waits_by_ramp[layout.names[k]] <= allowed for k in np.array(layout.meters)[acts])
