"""Limits and rates that a user gives, checked and laid out step by step."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from vsl_core.arrays import Array, Indices
from vsl_core.errors import InputError
from vsl_core.scenario.schema import Scenario
from vsl_core.text import counted

Given = ArrayLike | Mapping[str, ArrayLike]


def checked_limits(scenario: Scenario, speed: ArrayLike, field: str = "speed") -> Array:
    """Return a limit for each step, from one number or a series. Raise InputError if any is outside vmin to vmax."""
    vmin, vmax = scenario.control.vmin, scenario.control.vmax
    return _checked_within(
        _each_step(speed, scenario.steps, field), vmin, vmax, f"vmin = {vmin:g} and vmax = {vmax:g}", field
    )


def checked_rates(scenario: Scenario, rates: ArrayLike, capacity: float, field: str) -> Array:
    """Return a meter's rate for each step. Raise InputError if any is below min_rate or above `capacity`."""
    min_rate = scenario.meters.min_rate
    bounds = f"min_rate = {min_rate:g} and the ramp's capacity, {capacity:g}"
    return _checked_within(_each_step(rates, scenario.steps, field), min_rate, capacity, bounds, field)


def series_by_name(given: Given | None, names: list[str], hold_edges: Indices, field: str) -> dict[str, Array]:
    """Return the given values by the name of their sign or meter, each as one number or one for each step.

    `given` is a mapping by name, an array with a column for each of `names`, or one series for all of them. A series
    with a value for each hold is repeated over the hold's steps. `hold_edges` has the first step of each hold, and then
    the number of steps.
    """
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        array = _numbers(given, field)
        if array.ndim == 2 and array.shape[1] != len(names):
            raise InputError(f"has {counted(array.shape[1], 'column')}; give one for each of {', '.join(names)}", field)
        given = dict(zip(names, array.T, strict=True)) if array.ndim == 2 else dict.fromkeys(names, array)
    unknown = [name for name in given if name not in names]
    if unknown:
        kind = "sign" if field == "speed" else "meter"
        raise InputError(f"there is no {kind} {unknown[0]!r}; the corridor has {', '.join(names) or 'none'}", field)
    hold_steps = np.diff(hold_edges)
    steps = int(hold_edges[-1])
    series = {name: _numbers(values, f"{field}.{name}") for name, values in given.items()}
    for name, values in series.items():
        if values.shape not in ((), (1,), hold_steps.shape, (steps,)):
            cure = f"{_one_for_each(hold_steps.size, 'hold')}, or {_one_for_each(steps, 'step')}"
            raise InputError(f"must be one number, {cure}", f"{field}.{name}")
    return {
        name: np.repeat(values, hold_steps) if values.shape == hold_steps.shape else values
        for name, values in series.items()
    }


def _numbers(values: ArrayLike, field: str) -> Array:
    try:
        return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError("must be a number or a series of numbers", field) from None


def _each_step(values: ArrayLike, steps: int, field: str) -> Array:
    try:
        return np.broadcast_to(np.asarray(values, dtype=np.float64), (steps,))
    except (TypeError, ValueError):
        raise InputError(f"must be one number, or {_one_for_each(steps, 'step')}", field) from None


def _checked_within(values: Array, low: float, high: float, bounds: str, field: str) -> Array:
    """Return the values, clipped where only rounding puts them out of range. `bounds` words the range for errors."""
    if not np.all((values >= low * (1 - 1e-9)) & (values <= high * (1 + 1e-9))):
        raise InputError(f"must stay between {bounds}", field)
    return np.clip(values, low, high)


def _one_for_each(count: int, noun: str) -> str:
    return f"one for the only {noun}" if count == 1 else f"one for each of the {counted(count, noun)}"
