"""Where a result's plan breaks the rules of real signs and meters."""

from collections.abc import Sequence

import numpy as np

from vsl_core.arrays import Array
from vsl_core.result import CorridorResult, Result
from vsl_core.scenario.clock import time_label
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.units import time_text


def broken_rules(scenario: Scenario, timetable: Sequence[tuple[float, float]], sign: str = "it") -> dict[str, str]:
    """Return, for each sign rule that a timetable of (time, limit) breaks, a clause on where it first does.

    `sign` is what the clause calls the sign.
    """
    times, values = np.array(timetable).T
    step, hold = scenario.sign_step, scenario.sign_hold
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
        hold = scenario.meter_hold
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
