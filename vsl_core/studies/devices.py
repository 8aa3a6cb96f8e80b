"""What each sign and meter is worth: how much of the saving is lost without it."""

from typing import Literal

import numpy as np

from vsl_core.analysis import simulate
from vsl_core.findings import DeviceWorth
from vsl_core.monitor import Monitor
from vsl_core.policies import POLICIES, applicable
from vsl_core.result import BASELINE, Result
from vsl_core.scenario.documents import from_document, to_document, with_settings
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.stretches import Stretch
from vsl_core.solving import solve
from vsl_core.studies.sensitivity import carried_over
from vsl_core.studies.stress import judged_runs, stress_costs


def device_worths(scenario: Scenario, result: Result, with_all: float, monitor: Monitor) -> list[DeviceWorth]:
    """Return what is lost without each sign and meter, the most first, while the others carry on as they did.

    `with_all` is the result's mean cost on the simulated days.
    """
    runs = judged_runs(scenario, result.policy)
    devices: list[tuple[Stretch, Literal["sign", "meter"]]] = [(each, "sign") for each in scenario.stretch if each.sign]
    devices += [(each, "meter") for each in scenario.stretch if each.metered]
    idle = solve(scenario, BASELINE).controls

    def lost(column: int) -> float:
        if not POLICIES[result.policy].steers and np.array_equal(result.controls[:, column], idle[:, column]):
            return 0.0
        road = _without(scenario, *devices[column])
        plan = _carried_on(scenario, result, road, column, monitor)
        return float(stress_costs(road, plan, runs, monitor).mean()) - with_all

    worths = (DeviceWorth(stretch=each.name, kind=kind, saving=lost(k)) for k, (each, kind) in enumerate(devices))
    return sorted(worths, key=lambda worth: -worth.saving)


def _without(scenario: Scenario, stretch: Stretch, kind: str) -> Scenario:
    removed = {"sign": False, "plan": None} if kind == "sign" else {"on_ramp.meter": False, "on_ramp.plan": None}
    settings = {stretch.key(key): value for key, value in removed.items()}
    return from_document(with_settings(to_document(scenario), settings))


def _carried_on(scenario: Scenario, result: Result, road: Scenario, column: int, monitor: Monitor) -> Result:
    """Return the result on `road`, which lacks the device in this column of the controls, of what the others did."""
    if not POLICIES[result.policy].steers:
        controls = np.delete(result.controls, column, axis=1)
        limits, rates = controls[:, : road.sign_count], controls[:, road.sign_count :]
        return simulate(road, limits if limits.size else None, rates if rates.size else None)
    if applicable(road, [result.policy]):
        return carried_over(scenario, result, road, monitor)
    return solve(road, BASELINE)
