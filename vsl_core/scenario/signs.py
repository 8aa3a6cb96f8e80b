"""What real signs and meters can show."""

import math
from dataclasses import dataclass

import numpy as np

from vsl_core import limits
from vsl_core.arrays import Array
from vsl_core.errors import InputError
from vsl_core.scenario.schema import Scenario

_RATE_STEP = 10.0
_MAX_METER_RATES = 400


@dataclass(frozen=True)
class SignRules:
    values: Array
    """The legal limits, in rising order."""
    hold: float
    reach: int
    """How many places in `values` one change may move."""
    step_down: int
    """How many places in `values` a sign may lie above the next sign downstream."""


def sign_rules(scenario: Scenario) -> SignRules:
    """Return what the signs may show, or raise InputError if the rules leave no value, or too many values or holds."""
    control, step, hold = scenario.control, scenario.sign_step, scenario.sign_hold
    lowest, highest = max(math.ceil(control.vmin / step - 1e-9), 1), math.floor(control.vmax / step + 1e-9)
    if highest < lowest:
        raise InputError(f"no multiple of {step:g} lies between vmin and vmax; use a smaller step", "signs.step")
    if highest - lowest >= limits.SIGN_VALUES:
        raise InputError(f"gives more than {limits.SIGN_VALUES} values for the sign; use a larger step", "signs.step")
    _check_hold(scenario, hold, "signs.hold")
    values = np.clip([float(f"{k * step:.12g}") for k in range(lowest, highest + 1)], control.vmin, control.vmax)

    def places(difference: float | None) -> int:
        return values.size if difference is None else min(math.floor(difference / step + 1e-9), values.size)

    return SignRules(values, hold, places(scenario.signs.max_change), places(scenario.signs.max_step_down))


def meter_rates(scenario: Scenario, capacity: float) -> Array:
    """Return the rates that a meter may run, in veh/h: the lowest, round numbers above it, and the ramp's capacity."""
    min_rate = scenario.meters.min_rate
    step = _RATE_STEP * math.ceil(capacity / _RATE_STEP / _MAX_METER_RATES)
    return np.unique([min_rate, *np.arange(math.ceil(min_rate / step), capacity / step) * step, capacity])


def check_holds(scenario: Scenario) -> None:
    """Raise InputError if the signs' or the meters' hold is shorter than a step, or gives too many holds."""
    _check_hold(scenario, scenario.sign_hold, "signs.hold")
    _check_hold(scenario, scenario.meter_hold, "meters.hold")


def _check_hold(scenario: Scenario, hold: float, field: str) -> None:
    max_holds, cure = scenario.kind.max_holds, scenario.kind.how_to_shorten_the_step
    if hold < scenario.dt * (1 - 1e-9):
        raise InputError(f"is shorter than one time step; hold longer or {cure}", field)
    if scenario.horizon / hold > max_holds:
        raise InputError(f"gives more than {max_holds:,} holds; hold each value longer", field)
