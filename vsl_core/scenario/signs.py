"""What real signs and meters can show."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vsl_core import limits
from vsl_core.arrays import Array
from vsl_core.errors import InputError
from vsl_core.result import CorridorResult, Result
from vsl_core.scenario.clock import time_label
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.units import time_text, time_value

_USUAL_STEP = {"metric": 10.0, "us": 5.0}
_USUAL_HOLD_HOURS = 5 / 60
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


def sign_step(scenario: Scenario) -> float:
    """Return the step between the limits that a sign shows: the scenario's own, or else the usual one for its units."""
    return (
        scenario.signs.step or _USUAL_STEP.get(scenario.units) or 10.0 ** round(math.log10(scenario.control.vmax) - 1)
    )


def sign_hold(scenario: Scenario) -> float:
    """Return the time for which a sign keeps each limit, in hours on a real road."""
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
    _check_hold(scenario, hold, "signs.hold")
    values = np.clip([float(f"{k * step:.12g}") for k in range(lowest, highest + 1)], control.vmin, control.vmax)

    def places(difference: float | None) -> int:
        return values.size if difference is None else min(math.floor(difference / step + 1e-9), values.size)

    return SignRules(values, hold, places(scenario.signs.max_change), places(scenario.signs.max_step_down))


def meter_hold(scenario: Scenario) -> float:
    return time_value(scenario.meters.hold) if scenario.meters.hold else sign_hold(scenario)


def meter_rates(scenario: Scenario, capacity: float) -> Array:
    """Return the rates that a meter may run, in veh/h: the lowest, round numbers above it, and the ramp's capacity."""
    min_rate = scenario.meters.min_rate
    step = _RATE_STEP * math.ceil(capacity / _RATE_STEP / _MAX_METER_RATES)
    return np.unique([min_rate, *np.arange(math.ceil(min_rate / step), capacity / step) * step, capacity])


def check_holds(scenario: Scenario) -> None:
    _check_hold(scenario, sign_hold(scenario), "signs.hold")
    _check_hold(scenario, meter_hold(scenario), "meters.hold")


def _check_hold(scenario: Scenario, hold: float, field: str) -> None:
    max_holds = limits.SIGN_HOLDS
    if scenario.is_corridor:  # A search keeps the state of every cell at every hold.
        max_holds = min(limits.CORRIDOR_HOLDS, limits.CORRIDOR_CELL_HOLDS // scenario.cells)
    if hold < scenario.dt * (1 - 1e-9):
        cure = "shorten the step" if scenario.is_corridor else "use more cells"
        raise InputError(f"is shorter than one time step; hold longer or {cure}", field)
    if scenario.horizon / hold > max_holds:
        raise InputError(f"gives more than {max_holds:,} holds; hold each value longer", field)


def broken_rules(scenario: Scenario, timetable: Sequence[tuple[float, float]], sign: str = "it") -> dict[str, str]:
    """Return, for each sign rule that a timetable of (time, limit) breaks, a clause on where it first does.

    `sign` is what the clause calls the sign.
    """
    times, values = np.array(timetable).T
    step, hold = sign_step(scenario), sign_hold(scenario)
    max_change = np.inf if scenario.signs.max_change is None else scenario.signs.max_change
    changes = np.abs(np.diff(values, prepend=values[0]))
    broken = {}
    for rule, breaks, why in (
        ("step", _is_not_whole(values / step), f"which is no multiple of the step, {step:g}"),
        ("hold", _is_not_whole(times / hold), f"in the middle of a hold of {_span_text(scenario, hold)}"),
        ("largest change", changes > max_change * (1 + 1e-9), f"beyond the largest change, {max_change:g}"),
    ):
        if breaks.any():
            k = breaks.argmax()
            broken[rule] = f"at {time_label(scenario, times[k])} {sign} goes to {values[k]:.6g}, {why}"
    return broken


def broken_corridor_rules(scenario: Scenario, result: CorridorResult) -> dict[str, str]:
    """Return, for each rule of the signs and meters that a result breaks, a clause on where it does.

    A sign that stays at vmax is the fixed limit, and breaks no rule whatever the step.
    """
    broken: dict[str, str] = {}
    for name, changes in result.sign_timetables.items():
        if changes != ((0, scenario.control.vmax),):
            broken = broken_rules(scenario, changes, f"sign {name}") | broken
    return broken | _broken_step_down(scenario, result) | _broken_meter_hold(scenario, result)


def _broken_step_down(scenario: Scenario, result: CorridorResult) -> dict[str, str]:
    """Return a clause on where a sign first lies too far below the one before it, if any does."""
    largest = scenario.signs.max_step_down
    if largest is None:
        return {}
    too_steep = -np.diff(result.speed, axis=1) > largest * (1 + 1e-9)
    if not too_steep.any():
        return {}
    names = list(result.sign_timetables)
    step, k = np.unravel_index(too_steep.argmax(), too_steep.shape)
    shown = f"sign {names[k + 1]} shows {result.speed[step, k + 1]:.6g} after {result.speed[step, k]:.6g}"
    return {"step down": f"at {time_label(scenario, step * result.dt)} {shown}, beyond the step down, {largest:g}"}


def _broken_meter_hold(scenario: Scenario, result: CorridorResult) -> dict[str, str]:
    """Return a clause on the first meter that changes its rate in the middle of a hold, if any does."""
    for name, changes in result.meter_timetables.items():
        times, rates = np.array(changes).T
        hold = meter_hold(scenario)
        breaks = _is_not_whole(times / hold)
        if breaks.any():
            change = f"at {time_label(scenario, times[breaks][0])} meter {name} goes to {rates[breaks][0]:.6g}"
            return {"meters' hold": f"{change}, in the middle of the meters' hold of {_span_text(scenario, hold)}"}
    return {}


def _span_text(scenario: Scenario, time: float) -> str:
    return time_text(time) if scenario.unit.real else f"{time:g}"


def _is_not_whole(multiples: Array) -> np.ndarray:
    return np.abs(multiples - np.round(multiples)) > 1e-6


def can_be_shown(scenario: Scenario, result: Result) -> bool:
    """Whether real signs and meters can show a result's plan."""
    if isinstance(result, CorridorResult):
        return not broken_corridor_rules(scenario, result)
    if not np.ptp(result.speed):
        return result.speed[0] == scenario.control.vmax or not broken_rules(scenario, [(0, result.speed[0])])
    return bool(result.timetable) and not broken_rules(scenario, result.timetable or ())
