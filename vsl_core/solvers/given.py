"""Limits and rates that a user gives, checked and laid out as a problem's controls."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from vsl_core.arrays import Array
from vsl_core.errors import InputError
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.signs import meter_hold, sign_hold
from vsl_core.solvers.problem import CorridorProblem, Problem
from vsl_core.text import counted

Given = ArrayLike | Mapping[str, ArrayLike]


def checked_limits(scenario: Scenario, speed: ArrayLike, field: str = "speed") -> Array:
    """A limit, one number or one for each step, as an array within the scenario's bounds."""
    vmin, vmax = scenario.control.vmin, scenario.control.vmax
    return _within(_each_step(speed, scenario.steps, field), vmin, vmax, f"vmin = {vmin:g} and vmax = {vmax:g}", field)


def checked_rates(scenario: Scenario, rates: ArrayLike, capacity: float, field: str) -> Array:
    least = scenario.meters.min_rate
    bounds = f"min_rate = {least:g} and the ramp's capacity, {capacity:g}"
    return _within(_each_step(rates, scenario.steps, field), least, capacity, bounds, field)


def given_controls(problem: Problem, speed: Given | None, rates: Given | None) -> Array:
    """A row for each step. What is not given stays at rest."""
    scenario, controls = problem.scenario, np.tile(problem.at_rest, (problem.steps, 1))
    if not isinstance(problem, CorridorProblem):
        if rates is not None:
            raise InputError("a single road has no meters", "rates")
        return checked_limits(scenario, scenario.control.vmax if speed is None else speed)[:, None]  # type: ignore[arg-type]
    names = problem.layout.names
    signs, meters = [names[k] for k in problem.layout.signs], [names[k] for k in problem.layout.meters]
    for name, values in _by_name(problem, speed, signs, sign_hold(scenario), "speed").items():
        controls[:, signs.index(name)] = checked_limits(scenario, values, f"speed.{name}")
    for name, values in _by_name(problem, rates, meters, meter_hold(scenario), "rates").items():
        column = len(signs) + meters.index(name)
        controls[:, column] = checked_rates(scenario, values, problem.at_rest[column], f"rates.{name}")
    return controls


def _by_name(problem: Problem, given: Given | None, names: list[str], hold: float, field: str) -> dict[str, Array]:
    """From a table by name, an array with a column for each name, or one series for all. Holds become steps."""
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        array = _numbers(given, field)
        if array.ndim == 2 and array.shape[1] != len(names):
            raise InputError(f"has {counted(array.shape[1], 'column')}; give one for each of {', '.join(names)}", field)
        given = dict(zip(names, array.T, strict=True)) if array.ndim == 2 else dict.fromkeys(names, array)
    if unknown := [name for name in given if name not in names]:
        kind = "sign" if field == "speed" else "meter"
        raise InputError(f"there is no {kind} {unknown[0]!r}; the corridor has {', '.join(names) or 'none'}", field)
    widths = np.diff(problem.edges(hold))
    series = {name: _numbers(values, f"{field}.{name}") for name, values in given.items()}
    for name, values in series.items():
        if values.shape not in ((), (1,), widths.shape, (problem.steps,)):
            cure = f"{_one_for_each(widths.size, 'hold')}, or {_one_for_each(problem.steps, 'step')}"
            raise InputError(f"must be one number, {cure}", f"{field}.{name}")
    return {
        name: np.repeat(values, widths) if values.shape == widths.shape else values for name, values in series.items()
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


def _within(values: Array, low: float, high: float, bounds: str, field: str) -> Array:
    if not np.all((values >= low * (1 - 1e-9)) & (values <= high * (1 + 1e-9))):
        raise InputError(f"must stay between {bounds}", field)
    return np.clip(values, low, high)


def _one_for_each(count: int, noun: str) -> str:
    return f"one for the only {noun}" if count == 1 else f"one for each of the {counted(count, noun)}"
