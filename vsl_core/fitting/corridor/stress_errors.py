"""How large the errors of a fitted corridor's stress runs may be.

Its measured days already differ as real days do. The usual errors on top of them would fill a busy road far more than
the detectors ever saw, and a saving would then be of queues that only the model has. Some errors must stay, since a
fit can leave flows on the very edge of a breakdown.
"""

from typing import NamedTuple

from vsl_core.monitor import Monitor
from vsl_core.result import BASELINE
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.sections import Stress
from vsl_core.solving import solve
from vsl_core.studies.stress import stress_costs

_SHARES_OF_DEFAULT_ERRORS = (1.0, 0.8, 0.6, 0.5, 0.4, 0.3, 0.2)
_MAX_ADDED_TIME_SHARE, _RUNS = 0.15, 96


class StressErrors(NamedTuple):
    demand: float
    capacity: float
    added_time: float
    """The share by which they raise the mean time spent with no control."""


def bearable_errors(scenario: Scenario) -> StressErrors:
    """Return the largest errors that add at most 15% to the time spent, or else the smallest that are tried."""
    defaults = Stress()
    uncontrolled = solve(scenario, BASELINE)

    def mean_time(demand: float, capacity: float) -> float:
        stress = scenario.stress.model_copy(update={"demand": demand, "capacity": capacity, "runs": _RUNS})
        stressed = scenario.model_copy(update={"stress": stress})
        return float(stress_costs(stressed, uncontrolled, range(_RUNS), Monitor()).mean())

    as_fitted = mean_time(0.0, 0.0)
    for share in _SHARES_OF_DEFAULT_ERRORS:
        demand, capacity = round(share * defaults.demand, 4), round(share * defaults.capacity, 4)
        added = mean_time(demand, capacity) / as_fitted - 1
        if added <= _MAX_ADDED_TIME_SHARE:
            break
    return StressErrors(demand, capacity, added)
