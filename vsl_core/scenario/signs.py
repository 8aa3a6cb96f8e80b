"""What a real sign can show."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vsl_core import limits
from vsl_core.arrays import Array
from vsl_core.errors import InputError
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.units import time_value

_USUAL_STEP = {"metric": 10.0, "us": 5.0}
_USUAL_HOLD_HOURS = 5 / 60


@dataclass(frozen=True)
class SignRules:
    values: Array
    """The legal limits, in rising order."""
    hold: float
    reach: int
    """How many places in `values` one change may move."""


def sign_step(scenario: Scenario) -> float:
    return (
        scenario.signs.step or _USUAL_STEP.get(scenario.units) or 10.0 ** round(math.log10(scenario.control.vmax) - 1)
    )


def sign_hold(scenario: Scenario) -> float:
    if scenario.signs.hold:
        return time_value(scenario.signs.hold)
    return max(_USUAL_HOLD_HOURS if scenario.unit.real else scenario.horizon / 60, scenario.dt)


def sign_rules(scenario: Scenario) -> SignRules:
    control, step, hold = scenario.control, sign_step(scenario), sign_hold(scenario)
    lowest, highest = max(math.ceil(control.vmin / step - 1e-9), 1), math.floor(control.vmax / step + 1e-9)
    if highest < lowest:
        raise InputError(f"no multiple of {step:g} lies between vmin and vmax; use a smaller step", "signs.step")
    if highest - lowest >= limits.SIGN_VALUES:
        raise InputError(f"gives more than {limits.SIGN_VALUES} values for the sign; use a larger step", "signs.step")
    if hold < scenario.dt * (1 - 1e-9):
        raise InputError("is shorter than one time step; hold longer or use more cells", "signs.hold")
    if scenario.horizon / hold > limits.SIGN_HOLDS:
        raise InputError(f"gives more than {limits.SIGN_HOLDS:,} holds; hold each value longer", "signs.hold")
    values = np.clip([float(f"{k * step:.12g}") for k in range(lowest, highest + 1)], control.vmin, control.vmax)
    most = scenario.signs.max_change
    return SignRules(values, hold, values.size if most is None else min(math.floor(most / step + 1e-9), values.size))


def broken_rules(scenario: Scenario, timetable: Sequence[tuple[float, float]]) -> list[str]:
    """The sign rules that a timetable breaks, by name."""
    times, values = np.array(timetable).T
    most = np.inf if scenario.signs.max_change is None else scenario.signs.max_change

    def off_grid(multiples: Array) -> bool:
        return bool(np.abs(multiples - np.round(multiples)).max() > 1e-6)

    broken = {
        "step": off_grid(values / sign_step(scenario)),
        "hold": off_grid(times / sign_hold(scenario)),
        "largest change": np.abs(np.diff(values)).max(initial=0) > most * (1 + 1e-9),
    }
    return [name for name, is_broken in broken.items() if is_broken]
